"""The straight line and the spread of replicates, which most studies rest on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import PeakwatchError
from engine.studies.rsd import rsd_percent
from engine.support.arrays import Floats


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float
    r: float
    residual_sd: float  # with n − 2 degrees of freedom


@dataclass(frozen=True)
class Spread:
    """Replicate values. If one is missing, the mean and the RSD have no value."""

    values: tuple[float | None, ...]
    mean: float | None
    rsd_percent: float | None  # with n − 1


def numbers(values: ArrayLike, what: str) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if not np.isfinite(array).all():
        raise PeakwatchError(f"One of the {what} is missing or not a number. Correct it or leave it out.")
    return array


def rising_line(concentrations: ArrayLike, responses: ArrayLike, what: str) -> Line:
    """The least-squares line of the responses on concentration, each (points,), which must rise.

    `what` names the responses in messages.
    """
    x, y = numbers(concentrations, "concentrations"), numbers(responses, what)
    if x.shape != y.shape:
        raise PeakwatchError(f"There are {x.size} concentrations for {y.size} {what}. Give one for each.")
    if (x < 0).any():
        raise PeakwatchError(f"A concentration is negative ({x.min():g}). Correct it.")
    if (levels := np.unique(x).size) < 3:
        raise PeakwatchError(f"A line needs at least 3 different concentrations, not {levels}. Add more.")
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx))
    if slope <= 0 or y.min() == y.max():
        raise PeakwatchError(
            f"The {what} do not rise with concentration. Check that both are given in the same order."
        )
    residuals = dy - slope * dx
    return Line(
        slope,
        float(y.mean() - slope * x.mean()),
        min(float(slope * np.sqrt((dx @ dx) / (dy @ dy))), 1.0),
        float(np.sqrt(residuals @ residuals / (x.size - 2))),
    )


def spread_of(values: Sequence[float | None]) -> Spread:
    array = np.array(values, dtype=np.float64)  # None becomes NaN
    kept = tuple(float(value) if np.isfinite(value) else None for value in array)
    if None in kept:
        return Spread(kept, None, None)
    return Spread(kept, float(array.mean()), rsd_percent(array.tolist()))
