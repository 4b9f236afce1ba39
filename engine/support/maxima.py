"""The local maxima of a series, with their prominences and widths.

The definitions are those of `scipy.signal.find_peaks`, and a test holds the two together. That module is not
used, because importing it takes as long as all else in a `check`.
"""

from dataclasses import dataclass

import numpy as np

from engine.support.arrays import Floats, Ints, Mask
from engine.support.kernel_cache import kernel


@dataclass(frozen=True, eq=False)
class Maxima:
    """Each array has one value for each maximum, in order. Positions and widths are in points."""

    tops: Ints
    prominences: Floats  # above the higher of the two valleys that part it from any higher maximum
    fronts: Floats  # where it has fallen by half its prominence, before its top
    tails: Floats  # and after it

    @property
    def widths(self) -> Floats:
        return self.tails - self.fronts

    def where(self, is_kept: Mask) -> "Maxima":
        return Maxima(
            self.tops[is_kept], self.prominences[is_kept], self.fronts[is_kept], self.tails[is_kept]
        )


def find_tops(values: Floats) -> Ints:
    """The index of every maximum. A level top counts at its middle, and neither end is a maximum."""
    return _tops(np.array(values, np.float64))


def find_maxima(values: Floats, least_prominence: float = 0.0, reach_points: int | None = None) -> Maxima:
    """The maxima of at least this prominence. Valleys are looked for within `reach_points` of each top."""
    values = np.array(values, np.float64)  # one layout, so that one compiled kernel serves every caller
    reach = values.size if reach_points is None else int(reach_points)
    return Maxima(*_measured(values, _tops(values), float(least_prominence), reach))


@kernel
def _tops(values: Floats) -> Ints:
    tops, count, rise = np.empty(values.size // 2, np.int64), 0, -1
    for at in range(1, values.size):
        if values[at] > values[at - 1]:
            rise = at
        elif values[at] != values[at - 1]:
            if rise >= 0 and values[at] < values[at - 1]:
                tops[count] = (rise + at - 1) // 2
                count += 1
            rise = -1
    return tops[:count]


@kernel
def _measured(values: Floats, tops: Ints, least: float, reach: int) -> tuple[Ints, Floats, Floats, Floats]:
    kept, count = np.empty(tops.size, np.int64), 0
    prominences, fronts, tails = np.empty(tops.size), np.empty(tops.size), np.empty(tops.size)
    for top in tops:
        before = _valley(values, top, max(top - reach, 0), -1)
        after = _valley(values, top, min(top + reach, values.size - 1), 1)
        prominence = values[top] - max(values[before], values[after])
        if prominence >= least:
            half = values[top] - prominence / 2
            kept[count], prominences[count] = top, prominence
            fronts[count] = _crossing(values, top, before, -1, half)
            tails[count] = _crossing(values, top, after, 1, half)
            count += 1
    return kept[:count], prominences[:count], fronts[:count], tails[:count]


@kernel
def _valley(values: Floats, top: int, last: int, step: int) -> int:
    """The lowest point on one side, before anything higher than the top."""
    lowest = at = top
    while at != last and values[at + step] <= values[top]:
        at += step
        if values[at] < values[lowest]:
            lowest = at
    return lowest


@kernel
def _crossing(values: Floats, top: int, valley: int, step: int, level: float) -> float:
    at = top
    while at != valley and values[at] > level:
        at += step
    if values[at] < level:
        return float(at - step * (level - values[at]) / (values[at - step] - values[at]))
    return float(at)
