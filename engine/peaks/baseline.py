"""The baseline as an integrator draws it: along the signal where there is no peak, taut beneath peaks."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.ndimage import find_objects, grey_opening, label, percentile_filter, uniform_filter1d

from engine.peaks.gradient import Gradient
from engine.peaks.scale import BROADEST_PEAK, LONGEST_CHORD, WIDEST_PEAK, Scale
from engine.support.arrays import Floats, Ints
from engine.support.kernel_cache import kernel

# In peak widths. Compounds on one column are no wider than this, so what is wider may be a hump.
BROAD = 2.5
# A broad feature is a peak only if it is higher than the baseline's bends around it, by this factor.
HUMP_CLEARANCE = 1.0
# In peak widths, on each side: enough baseline to show its bends around a narrow peak.
_SURROUNDINGS = 4.0
# In peak widths. A shorter level stretch is a shoulder or a valley, not the baseline.
_JOINING_GAP = 1.0
# The percentile that lies on the baseline as long as peaks cover under three quarters of a stretch.
_ROUGH_PERCENT = 25
# Two percentiles, and how many times their distance a dip lies below the lower. The first pass is for the
# wide dips of the solvent front, and the second for narrow ones among peaks, where the spread is larger.
_DIP_PASSES = ((25, 50, 4), (15, 35, 2))
# In RMS noise, beyond the spread. Noise alone makes no dip so deep.
_DIP_DEPTH = 8.0
# In RMS of the smoothed noise. A taut line rests on the lowest dips, and so lies this far too low.
_SAG = 1.5
# In peak widths: the running mean for slopes. It is short of a flank, so it does not move the feet.
_SLOPE_SMOOTHING = 0.3
# Factors on that smoothing, which are tried in turn for a peak so low and broad that noise hides its slope.
_COARSER = (5, 15)
# The slope's noise, in RMS noise for each peak width, and the power of the smoothing by which it falls.
_SLOPE_NOISE, _SLOPE_NOISE_POWER = 4.0, 1.5
# In the slope's noise. A steeper flank needs no more smoothing.
_CLEAR_SLOPE = 12.0
# A peak has ended where its slope varies by less than this share of the steepest slope in the run.
# By their own slopes, small peaks would run on into one long cluster wherever the gradient bends.
_FLAT_SLOPE = 0.0005
# Of a flank's steepest slope. Less is ripple on a saturated top, where the real flank is still to come.
_RIPPLE_SLOPE = 0.2
# In the time that a flank takes to ease to half its slope. No real tail goes on for longer.
_LONGEST_TAIL = 20
# In peak widths. A flank that is no gentler so far ahead has come to rest.
_LOOK_AHEAD = 1 / 4
# A valley's height over its curvature, in squared widths: 0.025 between Gaussians, and more after a tail.
_OVERLAP = 0.07
# Shares of the height: the levels at which a bell's top, middle and foot are measured, and its highest end.
_BELL_LEVELS, _BELL_END = (0.9, 0.5, 0.1), 0.05
# Over the middle's width, a Gaussian's top is 0.39 and its foot 1.82. A triangle's top is 0.2.
_BELL_TOP, _BELL_FOOT = (0.3, 0.5), 1.65


def rough_baseline(smooth: Floats, width_points: float, percent: float = _ROUGH_PERCENT) -> Floats:
    """A running low percentile: near the baseline, before any peak is known."""
    window = min(int(LONGEST_CHORD * width_points), smooth.size) | 1
    return percentile_filter(smooth, percent, window, mode="nearest")


def fill_dips(smooth: Floats, width_points: float, noise: float) -> Floats:
    """The trace with its negative peaks levelled, since they would pull the baseline down.

    A dip lies far below the surrounding values by their own spread; a valley between peaks does not.
    """
    filled, reach = smooth.copy(), round(width_points)
    for lower_percent, upper_percent, spreads in _DIP_PASSES:
        lower = rough_baseline(filled, width_points, lower_percent)
        upper = rough_baseline(filled, width_points, upper_percent)
        is_deep = lower - filled > spreads * (upper - lower) + _DIP_DEPTH * noise
        for (stretch,) in find_objects(label(filled < lower)[0]):
            if is_deep[stretch].any():
                dip = slice(max(stretch.start - reach, 0), stretch.stop + reach)
                rim = np.clip(filled[dip][[0, -1]].min(), lower[dip], upper[dip])
                filled[dip] = np.maximum(filled[dip], rim)
    return filled


def draw_baseline(
    smooth: Floats, rough: Floats, apexes: Ints, inside: slice, scale: Scale, noise: float, gradient: Gradient
) -> Floats:
    """The baseline of `smooth` at each point, beneath the peaks at `apexes`.

    `smooth` is less the gradient and has its dips filled, and `rough` is its rough baseline.
    """
    width_points, (ramp, wander) = scale.width_points, gradient
    slopes = _Slopes(smooth, width_points, noise, inside)
    borders = np.concatenate([[0], apexes, [smooth.size - 1]])
    clusters: list[tuple[int, int, int]] = []  # first point, last point, widest member
    rests: set[int] = set()
    for before, apex, after in zip(borders[:-2], apexes, borders[2:], strict=True):
        front_foot, tail_foot = slopes.feet(before, apex, after)
        start, end, extent = apex - front_foot, apex + tail_foot, front_foot + tail_foot
        valley_before = start + int(np.argmin(smooth[start : apex + 1]))
        valley_after = apex + int(np.argmin(smooth[apex : end + 1]))
        if _is_hump(smooth, rough, valley_before, valley_after, scale.width_at(apex)):
            continue
        rests.update(slopes.rests(before, apex, after, float(wander[apex])))
        if clusters and start - clusters[-1][1] <= _JOINING_GAP * width_points:
            earlier = clusters.pop()
            start, end, extent = min(start, earlier[0]), max(end, earlier[1]), max(extent, earlier[2])
        clusters.append((start, end, extent))

    sag = _SAG * noise / max(np.sqrt(_SLOPE_SMOOTHING * width_points), 1.0)
    baseline = smooth.copy()
    for start, end, extent in clusters:
        chord = max(int(LONGEST_CHORD * width_points), 2 * extent)
        inner = np.array(sorted(at - start for at in rests if start < at < end), np.int64)
        lifts = np.column_stack([slopes.overlap(start + inner), 2 * wander[start + inner]])
        line = _resting_line(smooth[start : end + 1], chord, inner, lifts)
        # Where the gradient was misjudged, the line is still no lower than it would be without one.
        rise = ramp[start : end + 1]
        line = np.maximum(line, taut_line(smooth[start : end + 1] + rise, chord) - rise)
        if start > 0 and end < smooth.size - 1:
            line = _over_a_step(smooth[start : end + 1], line, chord, width_points)
        baseline[start : end + 1] = line + sag
    return baseline


def _over_a_step(cluster: Floats, line: Floats, chord: int, width_points: float) -> Floats:
    """The line, lifted onto a step of the gradient: a jump by most of the cluster's height that stays."""
    height = float((cluster - line).max())
    if abs(cluster[-1] - cluster[0]) <= height / 2:
        return line
    floor = grey_opening(cluster, (round(WIDEST_PEAK * width_points) | 1,), mode="nearest")
    reach = round(2 * width_points)
    jumps = np.abs(floor[reach:] - floor[:-reach])
    if jumps.max(initial=0.0) <= height / 2 or np.maximum(floor - line, 0).sum() < height * reach:
        return line
    first = int(np.argmax(jumps))
    before, after = (
        taut_line(np.append(cluster[:first], floor[first]), chord),
        taut_line(np.append(floor[first + reach], cluster[first + reach + 1 :]), chord),
    )
    return np.asarray(np.maximum(line, np.concatenate([before, floor[first + 1 : first + reach], after])))


def _resting_line(cluster: Floats, chord: int, feet: Ints, lifts: Floats) -> Floats:
    """The taut line, brought up to each of the `feet` that only the gradient's wander has lifted off it.

    `lifts` is (feet, 2): the most that the peaks' own overlap explains, and the most that the wander does.
    """
    line = taut_line(cluster, chord)
    heights = cluster[feet] - line[feet]
    rests = feet[(lifts[:, 0] < heights) & (heights < lifts[:, 1])]
    for first, last in pairwise([0, *rests, cluster.size - 1]) if rests.size else ():
        own = (first < feet) & (feet < last)
        line[first : last + 1] = _resting_line(
            cluster[first : last + 1], chord, feet[own] - first, lifts[own]
        )
    return line


class _Slopes:
    """The trace's slope, smoothed for typical peaks, and more for a peak so low and broad as to need it."""

    def __init__(self, smooth: Floats, width_points: float, noise: float, inside: slice) -> None:
        self._smooth, self._width_points, self._noise = smooth, width_points, noise
        self._known: dict[int, Floats] = {}
        self._flat = _FLAT_SLOPE * float(np.abs(self._slope(1)[inside]).max())

    def _slope(self, coarseness: int) -> Floats:
        if coarseness not in self._known:
            # Running means cost the same at any width; two of them come close to a Gaussian.
            size = round(_SLOPE_SMOOTHING * coarseness * self._width_points) | 1
            self._known[coarseness] = np.gradient(
                uniform_filter1d(uniform_filter1d(self._smooth, size, mode="nearest"), size, mode="nearest")
            )
        return self._known[coarseness]

    def feet(self, before: int, apex: int, after: int) -> tuple[int, int]:
        """Points from `apex` to the foot of its front and of its tail, which end at its neighbours."""
        coarseness = 1
        for coarser in _COARSER:
            steepness = self._steepness(before, apex, after, coarseness)
            is_clear = steepness > _CLEAR_SLOPE * self._slope_noise(coarseness)
            # More smoothing flattens a narrow peak, and leaves a broad one as steep as it was.
            if is_clear or self._steepness(before, apex, after, coarser) < steepness / 2:
                break
            coarseness = coarser
        slope, slope_noise = self._slope(coarseness), self._slope_noise(coarseness)
        front, tail = slope[before : apex + 1][::-1].copy(), -slope[apex : after + 1]
        flat = self._flat + slope_noise
        return _flank(front, slope_noise, flat), _flank(tail, slope_noise, flat)

    def rests(self, before: int, apex: int, after: int, wander: float) -> Iterator[int]:
        """Where each flank has become as gentle as the gradient's wander, and then gets no gentler."""
        slope, ahead = self._slope(1), max(round(_LOOK_AHEAD * self._width_points), 1)
        for side, fall in ((-1, slope[before : apex + 1][::-1]), (1, -slope[apex : after + 1])):
            has_eased = fall < np.maximum.accumulate(fall) / 2
            is_gentle = fall <= wander / self._width_points
            is_least = (fall <= 0) | (fall + self._slope_noise(1) < np.append(fall[ahead:], fall[-ahead:]))
            for points in np.flatnonzero(has_eased & is_gentle & is_least & (fall.cumsum() > 0))[:1]:
                yield apex + side * int(points)

    def overlap(self, points: Ints) -> Floats:
        """How high two flanks can lift a valley that is so sharply curved as the trace is at `points`."""
        slope = self._slope(1)
        return np.asarray(_OVERLAP * self._width_points**2 * (slope[points + 1] - slope[points - 1]) / 2)

    def _slope_noise(self, coarseness: int) -> float:
        return float(_SLOPE_NOISE * self._noise / self._width_points / coarseness**_SLOPE_NOISE_POWER)

    def _steepness(self, before: int, apex: int, after: int, coarseness: int) -> float:
        """The mean of both flanks, in which the gradient's own slope cancels."""
        slope, reach = self._slope(coarseness), round(2 * coarseness * self._width_points)
        front, tail = slope[max(before, apex - reach) : apex + 1], slope[apex : min(after, apex + reach) + 1]
        return float(front.max() - tail.min()) / 2


def clearance(
    height: float, start: int, end: int, rough: Floats, width_points: float, is_broad: bool
) -> float:
    """A feature's height over how much the baseline moves around it. The limits are in points."""
    reach = max(end - start, round(_SURROUNDINGS * width_points))
    points = np.append(
        np.arange(max(start - reach, 0), start + 1), np.arange(end, min(end + reach + 1, rough.size))
    )
    around = rough[points]
    if not is_broad:  # to a narrow peak, a straight slope is no bend
        around = less_line(around, points)
    bend = float(around.max() - around.min())
    return height / bend if bend else math.inf


def less_line(values: Floats, points: Ints | None = None) -> Floats:
    """The values less their least-squares line over `points`, which are even if not given."""
    offsets = np.arange(values.size) if points is None else points
    centred = offsets - offsets.mean()
    return np.asarray(values - values.mean() - centred * (centred @ values) / (centred @ centred or 1))


def _is_hump(smooth: Floats, rough: Floats, start: int, end: int, width_points: float) -> bool:
    """Whether what stands above a straight line from `start` to `end` belongs to the gradient.

    A gradient makes nothing narrow, and its humps are about as high as its other bends.
    """
    above = np.maximum(smooth[start : end + 1] - np.linspace(smooth[start], smooth[end], end - start + 1), 0)
    height = float(above.max())
    breadth = float(above.sum()) / height if height else 0.0
    # In a blank, the typical width is that of the humps.
    if breadth > BROADEST_PEAK * smooth.size and not _is_bell_shaped(smooth[start : end + 1]):
        return True
    if breadth <= BROAD * width_points:
        return False
    needed = HUMP_CLEARANCE * breadth / (BROAD * width_points)
    return clearance(height, start, end, rough, width_points, is_broad=True) < needed


def _is_bell_shaped(signal: Floats) -> bool:
    """Whether it has a round top, and one level on both sides. A gradient makes ramps and steps."""
    height = (signal - signal.min()) / np.ptp(signal)
    top, middle, foot = (np.count_nonzero(height > level) for level in _BELL_LEVELS)
    is_round = _BELL_TOP[0] < top / middle < _BELL_TOP[1]
    return bool(max(height[0], height[-1]) < _BELL_END and is_round and foot / middle > _BELL_FOOT)


@kernel
def _flank(fall: Floats, slope_noise: float, flat: float) -> int:
    """Points from the apex to the foot. `fall` is the downward slope.

    The foot is where the slope stops changing, not where it is zero, so a gradient does not move it.
    """
    last = fall.size - 1
    steepest, eased = 0, last
    ripple = _RIPPLE_SLOPE * fall.max()
    for i in range(fall.size):
        if fall[i] > fall[steepest]:
            steepest = i
        elif fall[steepest] >= ripple and fall[i] < min(fall[steepest] / 2, fall[steepest] - 2 * slope_noise):
            eased = i
            break
    reach = max(eased - steepest, 2)
    foot = min(eased + 2 * reach, last)
    while foot < min(eased + _LONGEST_TAIL * reach, last):
        ahead = fall[foot : foot + 2 * reach + 1]
        if ahead.max() - ahead.min() <= flat:
            break
        foot += 1
    return foot


@kernel
def taut_line(signal: Floats, chord: int) -> Floats:
    """The lowest line beneath `signal` made of chords no longer than `chord` points."""
    line = signal.copy()
    corners = np.empty(chord + 1, np.int64)
    step = max(chord // 100, 1)
    for start in range(0, max(signal.size - chord + step, 1), step):
        count = 0
        for i in range(start, min(start + chord + 1, signal.size)):
            while count >= 2:
                a, b = corners[count - 2], corners[count - 1]
                if (signal[b] - signal[a]) * (i - a) < (signal[i] - signal[a]) * (b - a):
                    break
                count -= 1
            corners[count] = i
            count += 1
        for k in range(count - 1):
            a, b = corners[k], corners[k + 1]
            for i in range(a + 1, b):
                line[i] = min(line[i], signal[a] + (signal[b] - signal[a]) * (i - a) / (b - a))
    return line
