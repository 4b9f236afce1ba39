"""Giving a run's peaks and the reference's one width, so that a worn column changes no area."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.comparison.strength import weighted_median
from engine.support.arrays import Floats, Ints
from engine.support.kernel_cache import kernel

# The standard deviations in a Gaussian's width at half height.
_SIGMAS_PER_WIDTH = 2.3548
# The factors of width that are tried. They are finest near 1, where most runs are, and go beyond the bounds.
_STEPS = (1.02, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.35, 1.4, 1.45, 1.5, 1.6, 1.7, 1.8, 2.0, 2.2, 2.5)
# Each factor of width and its inverse, since a new column is sharper than the reference's.
FACTORS = np.array([1.0, *_STEPS, *(1 / step for step in _STEPS)])
# Shapes are compared at so many points across a peak. More cost time and add nothing.
POINTS_PER_WIDTH = 7
# In peak widths. Slopes are smoothed over this, which quiets their noise and widens a peak by 4%.
NOISE_SMOOTHING = 1 / 8


def broadened(signal: Floats, factor: float, width_points: float) -> Floats:
    """`signal` with peaks of `width_points` made `factor` times as wide and their areas kept, if over 1."""
    if factor <= 1:
        return signal
    return gaussian_filter1d(
        signal, width_points / _SIGMAS_PER_WIDTH * math.sqrt(factor**2 - 1), axis=0, mode="nearest"
    )


def broadening(reference: Floats, run: Floats, limits: Ints, areas: Floats, width_points: float) -> float:
    """How many times as wide as the reference's the run's peaks are. `limits` is (peaks, 2), in points.

    Each peak chooses the factor that makes its two slopes most alike, and the median of these is taken.
    """
    if not areas.size:
        return 1.0
    stride = max(int(width_points / POINTS_PER_WIDTH), 1)
    known, found = (
        gaussian_filter1d(np.gradient(each), NOISE_SMOOTHING * width_points, mode="nearest")[::stride]
        for each in (reference, run)
    )
    limits, width_points = np.ascontiguousarray(limits // stride, np.int64), width_points / stride
    likenesses = [
        _correlations(
            np.ascontiguousarray(broadened(known, factor, width_points)),
            np.ascontiguousarray(broadened(found, 1 / factor, width_points)),
            limits,
        )
        for factor in FACTORS
    ]
    return weighted_median(FACTORS[np.argmax(likenesses, axis=0)], areas)


@kernel(boundscheck=True, error_model="numpy")
def _correlations(a: Floats, b: Floats, limits: Ints) -> Floats:
    """Pearson r of `a` and `b` between each peak's limits, both included."""
    found = np.empty(limits.shape[0])
    for peak in range(found.size):
        count = limits[peak, 1] - limits[peak, 0] + 1
        sum_a = sum_b = aa = ab = bb = 0.0
        for at in range(limits[peak, 0], limits[peak, 1] + 1):
            sum_a, sum_b = sum_a + a[at], sum_b + b[at]
            aa, ab, bb = aa + a[at] * a[at], ab + a[at] * b[at], bb + b[at] * b[at]
        spreads = (aa - sum_a**2 / count) * (bb - sum_b**2 / count)
        found[peak] = (ab - sum_a * sum_b / count) / math.sqrt(max(spreads, 1e-300))
    return found
