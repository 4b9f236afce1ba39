"""Giving a run's peaks and the reference's one width, so that a worn column changes no area."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.comparison.strength import weighted_median
from engine.support.arrays import Floats, Ints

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
    limits, width_points = limits // stride, width_points / stride

    def sums(values: Floats) -> Floats:
        totals = np.concatenate([[0.0], np.cumsum(values)])
        return np.asarray(totals[limits[:, 1] + 1] - totals[limits[:, 0]])

    counts = limits[:, 1] - limits[:, 0] + 1

    def likeness(factor: float) -> Floats:
        a, b = broadened(known, factor, width_points), broadened(found, 1 / factor, width_points)
        sum_a, sum_b = sums(a), sums(b)
        spreads = (sums(a * a) - sum_a**2 / counts) * (sums(b * b) - sum_b**2 / counts)
        return np.asarray((sums(a * b) - sum_a * sum_b / counts) / np.sqrt(np.maximum(spreads, 1e-300)))

    return weighted_median(FACTORS[np.argmax([likeness(factor) for factor in FACTORS], axis=0)], areas)
