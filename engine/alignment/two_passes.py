"""COW in two restrained passes: one follows the run's drift, the next fits each peak near where that put it.

Plain COW pins both ends, warps noise, and will carry any peak onto any other within its band.
Everything here is in points of the reference's grid; a shift is the run's position less the reference's.
Costs are in units of r, of which a well matched segment earns 1.
"""

import math

import numpy as np

from engine.alignment.grid import FEWEST_POINTS
from engine.alignment.kernels import Lattice, Restraint, best_borders, segment_borders
from engine.alignment.limits import ShiftLimits
from engine.alignment.traces import Pair
from engine.support.arrays import Floats

# The first pass reads so many points across a peak. More cost time and add nothing.
_DRIFT_POINTS_PER_WIDTH = 6
# The second pass reads so many points across a peak, which places it to a sixteenth of its width.
_FIT_POINTS_PER_WIDTH = 16

# In peak widths. A segment of the first pass holds a pattern of peaks, so that one cannot decide it.
_DRIFT_SEGMENT_WIDTHS = 3.5
# In minutes a minute. A column's drift changes no faster, so a steeper path pairs the wrong peaks.
_STEEPEST_DRIFT = 0.3
# In r for each segment, times its slope squared, so that a smooth drift wins over a jagged one.
_DRIFT_STRAIN_COST = 10.0
# In r, for a change in shift as large as the usual drift, so that one peak cannot buy it.
_DRIFT_STEP_COST = 0.4
# In r, for an offset of the whole run as large as the usual drift: of equal fits, the nearest wins.
_DRIFT_SHIFT_COST = 0.1

# In peak widths. The second pass stays so near the drift, which keeps a peak from reaching its neighbour.
_FIT_BAND_WIDTHS = 0.75
# In r, for a change in shift of one segment, so that nothing is warped without gain.
_FIT_STEP_COST = 0.02
# In r, for a change in shift of one segment, times the noise over a minor peak's height: noise is not warped.
_FIT_NOISE_COST = 0.7
# In r, for each border that is one peak width from the drift, so that bare baseline returns to it.
_FIT_SHIFT_COST = 0.01
# A segment with fewer steps correlates with anything.
_FEWEST_STEPS = 4


def follow_drift(pair: Pair, line: Floats, reach: float, usual: float) -> Floats:
    """The shift at each point, from segments long enough to hold a pattern of peaks. Both ends are free.

    It stays within `reach` of the straight `line`. `usual` is a drift that would surprise no one, and sets
    the scale of the costs.
    """
    size = pair.reference.values.size
    stride = _stride(pair.width, size, _DRIFT_POINTS_PER_WIDTH)
    target = pair.reference.smoothed(stride).compressed().values[::stride]
    steps = max(round(_DRIFT_SEGMENT_WIDTHS * pair.width / stride), _FEWEST_STEPS)
    band = math.ceil(reach / stride)
    points, slope = _points(target.size, band, stride), line[1] - line[0]
    sample = pair.run.smoothed(stride).compressed().at(points + line[0] + slope * points)
    borders = segment_borders(target.size, steps + 1)
    places = borders + band
    lattice = Lattice(
        borders, places, places - band, places + band, min(math.ceil(_STEEPEST_DRIFT * steps), 2 * band)
    )
    restraint = Restraint(
        floor=1.0,
        step_cost=_DRIFT_STEP_COST * stride / usual,
        strain_cost=_DRIFT_STRAIN_COST / steps**2,
        shift_cost=_DRIFT_SHIFT_COST * stride / usual / borders.size,
        like_sizes=True,  # r alone would pair a tall peak with a tiny one
    )
    found, _ = best_borders(target, sample, lattice, restraint)
    # Over bare baseline the path is arbitrary, so there it is drawn straight from peak to peak.
    has_peak = np.maximum.reduceat(target, borders[:-1]) >= min(1.0, target.max())
    held = np.append(has_peak, False) | np.append(False, has_peak)
    shift: Floats = np.interp(np.arange(size), borders[held] * stride, (found - places)[held] * stride)
    return np.asarray(line + (1 + slope) * np.clip(shift, -reach, reach))


def fit_stride(width: float, size: int) -> int:
    """The second pass reads one point in this many."""
    return _stride(width, size, _FIT_POINTS_PER_WIDTH)


class PeakFit:
    """The second pass for one run, ready to be tried with any segment and slack."""

    def __init__(self, pair: Pair, drift: Floats, limits: ShiftLimits) -> None:
        self._stride = stride = fit_stride(pair.width, drift.size)
        self._width, self._floor, self._limits = pair.width / stride, pair.minor_height, limits
        self._band = band = math.ceil(_FIT_BAND_WIDTHS * self._width)
        self._grid = np.arange(float(drift.size))
        self._target = pair.reference.smoothed(stride).values[::stride]
        self._points = _points(self._target.size, band, stride)
        self._drift = np.interp(self._points, self._grid, drift)
        self._sample = pair.run.smoothed(stride).at(self._points + self._drift)

    def shift(self, segment: int, slack: int) -> Floats:
        """The whole shift at each point, drift included."""
        steps = min(max(round((segment - 1) / self._stride), 2), self._target.size - 1)
        slack = min(max(round(slack / self._stride), 1), steps - 1, 2 * self._band)
        borders = segment_borders(self._target.size, steps + 1)
        places = borders + self._band
        restraint = Restraint(
            floor=self._floor,
            step_cost=(_FIT_STEP_COST + _FIT_NOISE_COST / self._floor) / steps,
            shift_cost=_FIT_SHIFT_COST / self._width,
        )
        lattice = Lattice(borders, places, places - self._band, places + self._band, slack)
        found, _ = best_borders(self._target, self._sample, lattice, restraint)
        fit = np.interp(self._grid, borders * self._stride, (found - places) * self._stride)
        return self._limits.clipped(fit + np.interp(self._grid + fit, self._points, self._drift))


def _points(count: int, band: int, stride: int) -> Floats:
    return np.arange(-band, count + band, dtype=np.float64) * stride


def _stride(width: float, size: int, points_per_width: int) -> int:
    return max(int(min(width / points_per_width, size / FEWEST_POINTS)), 1)
