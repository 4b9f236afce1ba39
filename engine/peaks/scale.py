"""The run's own yardsticks, noise and peak width. Other sizes are stated in them, so none needs tuning."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening

from engine.support.arrays import Floats, Ints
from engine.support.maxima import find_maxima, find_tops

# In typical widths: a peak with a tailing factor of 2 is back on the baseline within this.
WIDEST_PEAK = 8.0
# In peak widths. Beneath a longer cluster, the baseline follows the hump that the cluster stands on.
LONGEST_CHORD = 25.0
# Of the run, at half height. What is wider belongs to the gradient, unless it has a peak's shape.
BROADEST_PEAK = 1 / 5
# In peak widths, as a Gaussian's σ: it takes off noise, and widens a peak by only 2%.
PEAK_SMOOTHING = 1 / 12

# A cubic has four terms, so fewer points than this leave too little to show the noise.
_SHORTEST_WINDOW, _FEWEST_WINDOWS, _CUBIC_TERMS = 8, 8, 4
# The lower quartile of the windows is free of peaks in all but the most crowded runs. It falls short of the
# true noise by about this, over the root of the degrees of freedom.
_QUIET_SHARE, _QUARTILE_SHORTFALL = 0.25, 0.6
# With fewer minima, their scatter is no estimate.
_FEWEST_MINIMA = 8
# Of the trace's range: the precision of the 32-bit numbers that instruments store.
_FINEST_STEP = 1e-7
# An error that is spread evenly over one step has this much less RMS.
_STEP_PER_RMS = math.sqrt(12)

# In points, before any width is known. A short window misses filtered noise by up to the factor, and a long
# one may hold peaks wherever it lies.
_LONG_WINDOW, _SHORT_WINDOW, _FILTERED_NOISE = 48, 16, 3.0
# In points: it joins the top of a noisy peak, and hardly widens one of three points.
_SMOOTHING = 0.7
# In RMS noise: a peak that counts for the scale, and one whose own width can be trusted.
_LEAST_PROMINENCE, _CLEAR_PROMINENCE = 10.0, 30.0
# Of the tallest peak. Lower ones are mostly bends of the baseline.
_CLEAR_SHARE = 0.002
# What is wider than this share of the run is a hump, and what has fewer points is a spike. Either sets the
# scale only where there is nothing else.
_HUMP_SHARE, _SPIKE_POINTS, _NO_PEAK_WEIGHT = 1 / 15, 3.0, 0.01
# A top is a peak of its own on a hump if it is so much narrower, and has this share of their joint height.
# A hump's own round top is not so narrow, nor is ripple so high.
_NARROWER, _OWN_SHARE = 4.0, 0.05
# A run with no peak is given the width of a usual method's: this share of it, but some points at least.
_USUAL_WIDTH, _FEWEST_POINTS = 1 / 200, 4.0
# An isocratic run: so many peaks, and this share of all, keep width over time within the factor, and their
# times span the range. In a gradient the widths are alike, and so cannot do that.
_FEWEST_ALIKE, _ALIKE_SHARE, _ALIKE_FACTOR, _TIME_RANGE = 4, 0.7, 1.5, 3.0


@dataclass(frozen=True)
class Scale:
    """The width at half height, in points, of the peaks that matter."""

    width_points: float
    growth: float = 0.0  # width over retention time, in an isocratic run
    first_point: float = 0.0  # the time of the trace's first value, in sampling steps

    def width_at(self, point: int) -> float:
        """In points, of a usual peak at that point of the trace."""
        return max(self.width_points, self.growth * (self.first_point + point))


def rms_noise(signal: Floats, window_points: int) -> float:
    """The RMS about a cubic in the quieter windows, in the signal's unit. It is never 0.

    Differences of neighbours would not do: detectors filter their signal, so neighbours share their noise.
    """
    window_points = max(min(window_points, signal.size // _FEWEST_WINDOWS), _SHORTEST_WINDOW)
    windows = signal[: signal.size // window_points * window_points].reshape(-1, window_points)
    windows = windows - windows[:, :1]
    windows = windows[windows.any(axis=1)]  # a constant stretch is padding or saturation
    if windows.size == 0:
        return _rounding_noise(signal)
    cubics = _cubics(window_points)
    residuals, freedom = windows - (windows @ cubics) @ cubics.T, window_points - _CUBIC_TERMS
    spread = np.sqrt((residuals**2).sum(axis=1) / freedom)
    shortfall = 1 - _QUARTILE_SHORTFALL / np.sqrt(freedom)
    return max(float(np.quantile(spread, _QUIET_SHARE) / shortfall), _rounding_noise(signal))


@lru_cache(maxsize=64)
def _cubics(n_points: int) -> Floats:
    """(points, terms): an orthonormal basis of the cubics."""
    return np.asarray(np.linalg.qr(np.vander(np.linspace(-1, 1, n_points), _CUBIC_TERMS))[0])


def most_noise(signal: Floats) -> float:
    """An upper bound on the RMS noise, for a trace whose peaks leave no window free. It may be infinite.

    Noise scatters a trace's minima as it does its maxima, and peaks do not.
    """
    minima = signal[find_tops(-signal)]
    if minima.size < _FEWEST_MINIMA:
        return math.inf
    return max(2 * float(np.std(np.diff(minima))), _rounding_noise(signal))


def _rounding_noise(signal: Floats) -> float:
    """The RMS of the export's rounding: one rounded to 0.1 mAU has that noise, however quiet the detector."""
    steps = np.diff(np.unique(signal))
    floor = _FINEST_STEP * float(np.ptp(signal)) or 1e-12
    return max(float(steps.min()) / _STEP_PER_RMS, floor) if steps.size > 1 else floor


def peak_scale(signal: Floats, inside: slice, first_point: float) -> Scale:
    """The median width of the peaks whose apex is `inside`, each weighted by its height."""
    smooth = gaussian_filter1d(signal, _SMOOTHING, mode="nearest")
    filtered = _FILTERED_NOISE * rms_noise(signal, _SHORT_WINDOW)
    noise = min(rms_noise(signal, _LONG_WINDOW), filtered, most_noise(signal))
    apexes, heights, widths = _tops(smooth, inside, noise)
    if not apexes.size:
        return Scale(max(_USUAL_WIDTH * signal.size, _FEWEST_POINTS))
    is_no_peak = (widths > _HUMP_SHARE * signal.size) | (widths < _SPIKE_POINTS)
    weights = heights * np.where(is_no_peak, _NO_PEAK_WEIGHT, 1.0)
    order = np.argsort(widths)
    middle = np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)
    clear = heights >= max(_CLEAR_PROMINENCE * noise, _CLEAR_SHARE * heights.max())
    growth = _isocratic_growth(widths[clear], np.maximum(first_point + apexes[clear], 1))
    return Scale(max(float(widths[order][middle]), _SPIKE_POINTS), growth, first_point)


def _tops(smooth: Floats, inside: slice, noise: float) -> tuple[Ints, Floats, Floats]:
    """The point, prominence and width in points of each top.

    The highest peak on a hump or a gradient has all that as its prominence, so it is measured above it.
    """
    found = find_maxima(smooth, _LEAST_PROMINENCE * noise)
    found = found.where((found.tops >= inside.start) & (found.tops < inside.stop))
    window = max(_HUMP_SHARE * smooth.size, _SPIKE_POINTS)
    humps = grey_opening(smooth, (int(window),), mode="nearest")
    own = find_maxima(smooth - humps, _LEAST_PROMINENCE * noise)
    if not own.tops.size:
        return found.tops, found.prominences, found.widths
    k = np.searchsorted((own.tops[1:] + own.tops[:-1]) / 2, found.tops)
    is_own = (own.fronts[k] < found.tops) & (found.tops < own.tails[k])
    is_own &= _NARROWER * own.widths[k] < np.minimum(found.widths, window)
    is_own &= own.prominences[k] > _OWN_SHARE * found.prominences
    heights = np.where(is_own, own.prominences[k], found.prominences)
    return found.tops, heights, np.where(is_own, own.widths[k], found.widths)


def _isocratic_growth(widths: Floats, retentions: Floats) -> float:
    """Width over retention time, if most peaks share it over a wide range of times; otherwise 0."""
    if widths.size < _FEWEST_ALIKE:
        return 0.0
    ratios = widths / retentions
    growth = float(np.median(ratios))
    alike = retentions[(ratios > growth / _ALIKE_FACTOR) & (ratios < growth * _ALIKE_FACTOR)]
    is_shared = alike.size >= max(_FEWEST_ALIKE, _ALIKE_SHARE * widths.size)
    return growth if is_shared and alike.max() >= _TIME_RANGE * alike.min() else 0.0
