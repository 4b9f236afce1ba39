"""Telling a spectrum's bands from its noise."""

import math

import numpy as np
from scipy.ndimage import median_filter

from engine.support.arrays import Floats

# Fourth differences cancel smooth bands and multiply white noise by √70; 0.6745 σ is its median size.
_MEDIAN_DIFFERENCE_PER_SIGMA = 0.6745 * math.sqrt(70)
# Enough points for a steady median, and few enough to follow the noise along the axis.
_WINDOW_POINTS = 31
# Of the span of the values. On a coarse grid the bands themselves look like noise, so it is capped there.
_MOST_COARSE_NOISE = 0.005
# Ten standard deviations are the usual limit of quantitation. A weaker band or injection peak is no signal.
MIN_SIGNAL_TO_NOISE = 10.0


def local_noise(values: Floats) -> Floats:
    """The standard deviation around each point, since lamps and solvents make some regions far noisier."""
    differences = np.pad(np.abs(np.diff(values, 4)), 2, mode="symmetric")
    noise = median_filter(differences, _WINDOW_POINTS, mode="reflect") / _MEDIAN_DIFFERENCE_PER_SIGMA
    noise = np.maximum(noise, _rounding_noise(values))
    if values.size < 2 * _WINDOW_POINTS:
        noise = np.minimum(noise, _MOST_COARSE_NOISE * np.ptp(values))
    return np.asarray(noise, dtype=np.float64)


def without_spikes(values: Floats) -> Floats:
    """The values without what is one point wide."""
    return np.asarray(median_filter(values, 3, mode="mirror"), dtype=np.float64)


def _rounding_noise(values: Floats) -> float:
    """The standard deviation of the export's rounding, which flat stretches hide from the differences."""
    steps = np.diff(np.unique(values))
    return float(steps.min()) / math.sqrt(12) if steps.size else 0.0
