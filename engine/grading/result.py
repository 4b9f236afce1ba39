"""One scheme's grade of one fingerprint."""

from dataclasses import dataclass
from typing import Literal

Scheme = Literal["qufm", "cqrfm"]


@dataclass(frozen=True)
class Grade:
    """S, P and α by one scheme, with their grades from 1 to 8.

    A figure that has no value is None, and its criterion then has grade 8.
    """

    method: Scheme
    s: float | None
    p: float | None  # per cent of the reference
    alpha: float | None
    grade: int
    s_grade: int
    p_grade: int
    alpha_grade: int
    limited: tuple[int, ...] = ()  # positions of the ratios that CQRFM cut to 0–2
