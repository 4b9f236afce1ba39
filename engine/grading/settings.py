"""A laboratory's own grade limits: [products.NAME.grade_table]."""

from collections.abc import Sized
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

from engine.support.settings_base import Number, Range, Settings


def _need_seven(limits: Sized) -> None:
    if len(limits) != 7:
        raise ValueError(f"give 7 limits, one for each of grades 1 to 7, not {len(limits)}")


def _falling(limits: tuple[float, ...]) -> tuple[float, ...]:
    _need_seven(limits)
    if any(worse > better for better, worse in pairwise(limits)):
        raise ValueError("start with grade 1, the highest similarity, and let no later limit be higher")
    return limits


def _rising(limits: tuple[float, ...]) -> tuple[float, ...]:
    _need_seven(limits)
    if any(worse < better for better, worse in pairwise(limits)):
        raise ValueError("start with grade 1, the lowest alpha, and let no later limit be lower")
    return limits


def _widening(ranges: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    _need_seven(ranges)
    if not all(0 < low <= 100 <= high for low, high in ranges):
        raise ValueError("write each range in per cent, above 0 and including 100, as in [95, 105]")
    if any(worse[0] > better[0] or worse[1] < better[1] for better, worse in pairwise(ranges)):
        raise ValueError("start with grade 1, the narrowest range, and let each range hold the one before")
    return ranges


_Similarity = Annotated[Number, Field(gt=0, le=1)]
_Alpha = Annotated[Number, Field(ge=0, lt=1)]


class GradeTable(Settings):
    """Limits of grades 1 to 7 for the deciding scheme. A row that is not set stays as published."""

    similarity: Annotated[tuple[_Similarity, ...], AfterValidator(_falling)] | None = None
    content: Annotated[tuple[Range, ...], AfterValidator(_widening)] | None = None
    alpha: Annotated[tuple[_Alpha, ...], AfterValidator(_rising)] | None = None
