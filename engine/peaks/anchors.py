"""A baseline that runs straight between given times, so that two traces can be given the same one."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import find_objects, gaussian_filter1d, grey_opening, label

from engine.peaks.gradient import gradient_of
from engine.peaks.scale import LONGEST_CHORD, WIDEST_PEAK
from engine.support.arrays import Floats, Ints

# In peak widths: anchors are so far apart on bare baseline, and so far from a peak's foot.
_SPACING = 0.5
# Of the longest chord. A valley nearer to an anchor would only bend the line.
_LEAST_APART = 1 / 4
# In peak widths, as a Gaussian's σ: it takes the noise off an anchor's level, and leaves the valleys.
_SMOOTHING = 1 / 8
# Of a peak's area. For less, an anchor is better clear of its foot.
_STRAY_SHARE = 0.01
# Of the gradient's wander. A higher limit is a valley between peaks, and no foot.
_FOOT_WANDER = 1 / 4
# In RMS noise. An anchor may stand so far above the run's floor by noise alone.
_NOISE_ABOVE_FLOOR = 3.0


def choose_anchors(signal: Floats, valleys: Iterable[int], width_points: float, noise: float) -> Ints:
    """The points where `signal` (less its baseline) rests on it, and along a hump its lowest `valleys`."""
    smooth = _smoothed(signal, width_points)
    clearance = max(round(_SPACING * width_points), 1)
    points = [0, signal.size - 1]
    for (rest,) in find_objects(label(np.abs(smooth) <= noise)[0]):
        # An anchor keeps clear of the foot of a peak, which is not in quite the same place in each run.
        first, last = rest.start + clearance, rest.stop - 1 - clearance
        points += [*range(first, last, clearance), last] if first < last else [(first + last) // 2]
    anchors = np.unique(points).astype(np.int64)
    free = np.array(sorted(valleys, key=lambda point: smooth[point]), np.int64)
    for valley in free[(free > 0) & (free < signal.size - 1)]:
        place = int(np.searchsorted(anchors, valley))
        before, after = anchors[place - 1], anchors[place]
        is_apart = min(valley - before, after - valley) > _LEAST_APART * LONGEST_CHORD * width_points
        if is_apart and after - before > LONGEST_CHORD * width_points:
            anchors = np.insert(anchors, place, valley)
    return anchors


def with_gradient_anchors(
    anchors: Ints, signal: Floats, baseline: Floats, limits: Ints, width_points: float
) -> Ints:
    """The anchors, and the feet of each peak on a gradient's wander, which a longer line would count as area.

    `signal` is less its `baseline`, and `limits` is (peaks, 2).
    """
    wander = gradient_of(_smoothed(baseline + signal, width_points), width_points).wander
    stray = np.abs(baseline - np.interp(np.arange(signal.size), anchors, baseline[anchors]))
    feet = [
        foot
        for start, end in limits
        if stray[start:end].sum() > _STRAY_SHARE * signal[start:end].sum()
        for foot in (start, end)
        if abs(signal[foot]) < _FOOT_WANDER * wander[foot]
    ]
    return np.union1d(anchors, np.array(feet, np.int64))


def anchor_levels(
    reference: Floats, run: Floats, anchors: Ints, width_points: float, noise: float
) -> tuple[Floats, Floats]:
    """The baseline's height at each anchor, in both traces. A new peak on an anchor does not lift it."""
    reference, run = _smoothed(reference, width_points), _smoothed(run, width_points)
    window = (round(WIDEST_PEAK * width_points) | 1,)
    # Where the reference's own baseline has a narrow bend, the run may have one too.
    bends = (reference - grey_opening(reference, window, mode="nearest"))[anchors]
    ceiling = grey_opening(run, window, mode="nearest")[anchors] + 2 * bends + _NOISE_ABOVE_FLOOR * noise
    return reference[anchors], np.minimum(run[anchors], ceiling)


def _smoothed(signal: Floats, width_points: float) -> Floats:
    return gaussian_filter1d(signal, _SMOOTHING * width_points, mode="nearest")
