"""The steady rise or fall that a solvent gradient gives a trace, most of all at short wavelengths."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import grey_opening, median_filter, percentile_filter, uniform_filter1d

from engine.peaks.scale import BROADEST_PEAK, WIDEST_PEAK
from engine.support.arrays import Floats
from engine.support.maxima import find_maxima

# In peak widths. A slope that lasts for less may be the flank of a cluster of peaks.
_SHORTEST_RAMP = 25.0
# A gradient is slow, so it needs no more points than these to a peak width.
_POINTS_PER_WIDTH = 3
# A slope is the gradient's only as far as this share of a ramp's length has it. So a step and the top of a
# hump have none.
_STEADY_PERCENT = 70
# A pump mixes unevenly, so a gradient's baseline wanders. It is taken to stray by this many times its median
# bump, but by no more than this share of its rise over one peak width: anything higher is a peak.
_WANDER_BUMPS, _WANDER_RISE = 10.0, 0.5


class Gradient(NamedTuple):
    """At each point, in the signal's unit."""

    ramp: Floats  # its rise since the first point
    wander: Floats  # how far the baseline may stray from it


def gradient_of(smooth: Floats, width_points: float) -> Gradient:
    """The trace's ramp and wander. Where it keeps to no one direction, it neither rises nor wanders."""
    stride = max(round(width_points / _POINTS_PER_WIDTH), 1)
    points, per_width = np.arange(smooth.size), width_points / stride
    base, ramp = (round(widths * per_width) | 1 for widths in (WIDEST_PEAK, _SHORTEST_RAMP))
    coarse = smooth[::stride]
    if coarse.size < ramp:
        return Gradient(np.zeros(smooth.size), np.zeros(smooth.size))
    slopes = uniform_filter1d(np.gradient(_floor(coarse, base)), base)
    least, most = (percentile_filter(slopes, each, ramp) for each in (100 - _STEADY_PERCENT, _STEADY_PERCENT))
    steady = uniform_filter1d(np.clip(0.0, least, most), base)
    level = coarse - np.cumsum(steady)
    bumps = median_filter(level - grey_opening(level, (base,)), 2 * ramp + 1)
    # Where bumps higher than the rise cover most of the trace, it is a hump of compounds that rises.
    steady *= uniform_filter1d(
        np.clip(per_width * np.abs(steady) / np.maximum(bumps, 1e-300) - 1, 0, 1), base
    )
    wander = np.minimum(_WANDER_BUMPS * bumps, _WANDER_RISE * per_width * np.abs(steady))
    slope = np.interp(points, points[::stride], steady / stride)
    return Gradient(np.cumsum(slope), np.interp(points, points[::stride], wander))


def _floor(trace: Floats, base: int) -> Floats:
    """The trace without its narrow peaks, and straight beneath the broad ones."""
    floor = grey_opening(trace, (base,), mode="nearest")
    found = find_maxima(floor, 1e-6 * np.ptp(floor))
    found = found.where(found.widths <= BROADEST_PEAK * floor.size)
    is_kept = np.ones(floor.size, bool)
    for front, tail, width in zip(found.fronts, found.tails, found.widths, strict=True):
        is_kept[max(round(front - width), 1) : min(round(tail + 2 * width), floor.size - 1)] = False
    return np.asarray(np.interp(np.arange(floor.size), np.flatnonzero(is_kept), floor[is_kept]))
