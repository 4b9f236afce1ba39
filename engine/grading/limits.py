"""Whether a value meets limits of which either may be unset."""

import math
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal

from engine.grading.tables import within


def is_between(value: float | None, least: float | None, most: float | None) -> bool:
    return within(value, (-math.inf if least is None else least, math.inf if most is None else most))


def reported(value: float, decimals: int | None, rounding: str = "half_up") -> float:
    """The value as it is compared with a limit: rounded once to `decimals` places, or as it is with None."""
    if decimals is None or not math.isfinite(value):
        return value
    # Twelve digits, so that a mean of exactly 2.45 is not taken for the 2.4499… that a float holds.
    rule = ROUND_HALF_EVEN if rounding == "half_even" else ROUND_HALF_UP
    return float(Decimal(f"{value:.12g}").scaleb(decimals).to_integral_value(rule).scaleb(-decimals))
