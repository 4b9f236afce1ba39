"""The published grade tables, and looking a figure up in them."""

import math
from dataclasses import dataclass

from engine.grading.result import Grade, Scheme
from engine.method import Method

Span = tuple[float, float]

# The published tables have eight grades. A figure beyond the seventh limit has the last.
WORST_GRADE = 8
_NAMES = ("best", "better", "good", "fine", "moderate", "common", "defective", "inferior")
# The least S of grades 1 to 7, as published for both schemes.
_SIMILARITY = (0.95, 0.90, 0.85, 0.80, 0.70, 0.60, 0.50)
# The greatest α of grades 1 to 7, as published for both schemes.
_ALPHA = (0.05, 0.10, 0.15, 0.20, 0.30, 0.40, 0.50)
# The span of P, in per cent, of grades 1 to 7. The two publications differ at grades 3 and 4.
_CONTENT: dict[Scheme, tuple[Span, ...]] = {
    "qufm": ((95, 105), (90, 110), (80, 120), (75, 125), (70, 130), (60, 140), (50, 150)),
    "cqrfm": ((95, 105), (90, 110), (85, 115), (80, 120), (70, 130), (60, 140), (50, 150)),
}
# x = 1.2 y can sum to 120.00000000000003%. This is far above such error and far below any measurement.
_FLOAT_ERROR = 1e-10


@dataclass(frozen=True)
class Limits:
    """For each criterion, the span of values that each of grades 1 to 7 allows."""

    similarity: tuple[Span, ...]
    content: tuple[Span, ...]
    alpha: tuple[Span, ...]


def limits_of(scheme: Scheme, method: Method) -> Limits:
    own = method.grade_table if scheme == method.method else None
    return Limits(
        similarity=tuple((low, math.inf) for low in (own and own.similarity) or _SIMILARITY),
        content=(own and own.content) or _CONTENT[scheme],
        alpha=tuple((0.0, high) for high in (own and own.alpha) or _ALPHA),
    )


def grade_name(grade: int) -> str:
    """The papers' word for a grade: "best" for 1, down to "inferior" for 8."""
    return _NAMES[grade - 1]


def within(value: float | None, span: Span) -> bool:
    """Whether the value is in the span, both ends included. What has no value never is."""
    if value is None or not math.isfinite(value):
        return False
    return span[0] - _FLOAT_ERROR <= value <= span[1] + _FLOAT_ERROR


def look_up(
    scheme: Scheme, s: float, p: float, alpha: float, method: Method, limited: tuple[int, ...] = ()
) -> Grade:
    """The grade of three figures, of which the worst decides. NaN stands for no value."""
    limits = limits_of(scheme, method)
    grades = _grade(s, limits.similarity), _grade(p, limits.content), _grade(alpha, limits.alpha)
    return Grade(scheme, _figure(s), _figure(p), _figure(alpha), max(grades), *grades, limited)


def _grade(value: float, spans: tuple[Span, ...]) -> int:
    return next((grade for grade, span in enumerate(spans, 1) if within(value, span)), WORST_GRADE)


def _figure(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
