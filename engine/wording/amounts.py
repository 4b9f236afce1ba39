"""Contents and their limits as they stand in sentences."""

import math

from engine.wording.figures import shown_outside
from engine.wording.language import _


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value) or 1)))


def significant(value: float | None, digits: int = 4) -> str:
    """Writes a value to so many significant digits, or gives "" if it is None or not finite.

    Zeros at the end are kept, and a laboratory's usual sizes have no exponent.
    """
    if value is None or not math.isfinite(value):
        return ""
    if value and abs(value) < 1e-5:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{_decimals(value, digits)}f}"


def with_unit(figure: str, unit: str | None) -> str:
    return f"{figure}{'' if unit == '%' else ' '}{unit or ''}".rstrip()


def amount_outside(value: float, unit: str | None, least: float | None, most: float | None) -> str:
    """The value and its unit, with enough places to show it outside its limits if it is."""
    span = -math.inf if least is None else least, math.inf if most is None else most
    is_within = span[0] <= value <= span[1]
    return with_unit(
        significant(value) if is_within else shown_outside(value, span, _decimals(value, 4)), unit
    )


def allowed_text(least: float | None, most: float | None, unit: str | None = None) -> str:
    if least is not None and most is not None:
        return with_unit(f"{least:.12g}–{most:.12g}", unit)
    if least is not None:
        return _("{limit} or more").format(limit=with_unit(f"{least:.12g}", unit))
    return "" if most is None else _("{limit} or less").format(limit=with_unit(f"{most:.12g}", unit))
