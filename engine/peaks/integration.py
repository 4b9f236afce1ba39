"""Peak limits, areas and the figures of USP <621> in their half-height forms."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from engine.peaks.result import SMALLEST_NEIGHBOUR, Peak, resolution
from engine.support.arrays import Floats, Ints

# Areas are in mAU·s, as most data systems give them.
SECONDS_PER_MINUTE = 60.0
# The area of a Gaussian of unit height and unit width at half height.
_GAUSSIAN_AREA = 1.0645
# USP <621>: the factor for plates by the width at half height, and the level at which tailing is measured.
_PLATES_FACTOR, _TAILING_LEVEL = 5.54, 1 / 20
# Of a peak's height. What is left beyond that is under 0.1% of its area.
_END_LEVEL = 1e-4
# In half widths. What goes on for longer is a pedestal, and no part of the peak.
_LONGEST_FLANK = 12
# In RMS noise. A lower valley is the baseline.
_LOWEST_VALLEY = 3.0
# A front, a top and a tail; a parabola needs as many too.
_FEWEST_POINTS = 3
# The top is fitted down to this share of its height, and further by so many RMS noise, but never below the
# last share, where a peak is no parabola.
_TOP_LEVEL, _TOP_NOISE, _LOWEST_TOP_LEVEL = 0.98, 6.0, 0.6


def area_between(time_min: Floats, signal: Floats, start_min: float, end_min: float) -> float:
    """The area in mAU·s, by trapezoids. The limits need not fall on points."""
    first, last = np.searchsorted(time_min, start_min, "right"), np.searchsorted(time_min, end_min)
    around = slice(max(first - 1, 0), last + 1)
    times = np.concatenate([[start_min], time_min[first:last], [end_min]])
    values = np.interp(times, time_min[around], signal[around])
    return float((times[1:] - times[:-1]) @ (values[1:] + values[:-1])) / 2 * SECONDS_PER_MINUTE


def areas_between(time_min: Floats, signal: Floats, limits_min: Floats) -> Floats:
    """The area in mAU·s for each row of `limits_min`, which is (peaks, 2)."""
    totals = np.concatenate([[0.0], np.cumsum(np.diff(time_min) * (signal[1:] + signal[:-1]) / 2)])
    limits_min = np.clip(limits_min, time_min[0], time_min[-1])
    before = np.searchsorted(time_min, limits_min, "right") - 1
    rest = (limits_min - time_min[before]) * (signal[before] + np.interp(limits_min, time_min, signal)) / 2
    return np.asarray(np.diff(totals[before] + rest)[:, 0] * SECONDS_PER_MINUTE)


def integrate(time_min: Floats, signal: Floats, smooth: Floats, apexes: Ints, noise: float) -> list[Peak]:
    """A peak for each apex, parted from its neighbours by a drop. Both traces are less the baseline."""
    borders = np.concatenate([[0], apexes, [signal.size - 1]])
    valleys = [a + int(np.argmin(smooth[a : b + 1])) for a, b in pairwise(borders)]
    peaks: list[Peak] = []
    for apex, before, after in zip(apexes, valleys[:-1], valleys[1:], strict=True):
        start = apex - _flank_points(smooth[before : apex + 1][::-1])
        end = apex + _flank_points(smooth[apex : after + 1])
        peak = measure(time_min, signal, float(time_min[start]), float(time_min[end]), noise, int(apex))
        if peak is not None:
            peaks.append(peak)
    return peaks


def measure(
    time_min: Floats, signal: Floats, start_min: float, end_min: float, noise: float, apex: int
) -> Peak | None:
    """The peak between two limits whose top is near point `apex`, or None if nothing stands there."""
    first, last = np.searchsorted(time_min, [start_min, end_min])
    times, values = time_min[first : last + 1], signal[first : last + 1]
    area = area_between(time_min, signal, start_min, end_min)
    if values.size < _FEWEST_POINTS or area <= 0 or signal[apex] <= 0:
        return None
    top = int(np.clip(apex - first, 0, values.size - 1))
    rt_min, height = _summit(times, values, top, noise)
    half = _crossings(times, values, top, height / 2)
    foot = _crossings(times, values, top, _TAILING_LEVEL * height)
    width_min = half[1] - half[0] if half else area / SECONDS_PER_MINUTE / height / _GAUSSIAN_AREA
    return Peak(
        rt_min=rt_min,
        start_min=start_min,
        end_min=end_min,
        height=height,
        area=area,
        area_percent=0.0,
        width_min=width_min,
        plates=_PLATES_FACTOR * (rt_min / width_min) ** 2 if half else None,
        tailing=(foot[1] - foot[0]) / (2 * (rt_min - foot[0])) if foot and rt_min > foot[0] else None,
    )


def as_table(peaks: list[Peak]) -> tuple[Peak, ...]:
    """The peaks, each with its share of the area and its resolution from the one before."""
    total_area = sum(peak.area for peak in peaks)
    return tuple(
        replace(
            peak,
            area_percent=100 * peak.area / total_area,
            resolution=resolution(peaks[i - 1], peak) if i else None,
        )
        for i, peak in enumerate(peaks)
    )


def with_peak_to_valley(
    peaks: list[Peak], time_min: Floats, signal: Floats, smooth: Floats, noise: float
) -> list[Peak]:
    """The smaller of two neighbours' heights over the lowest point between them, both above the baseline.

    `peaks` are in order of time, and both traces are less the baseline. Each gets the lower of its two sides.
    """
    tops = np.searchsorted(time_min, [peak.rt_min for peak in peaks])
    # Smoothing finds a valley under noise, but would also fill it.
    valleys = [float(signal[a + np.argmin(smooth[a : b + 1])]) for a, b in pairwise(tops)]

    def ratios(own: int) -> Iterator[float]:
        for step in (-1, 1):
            other, lowest = own + step, math.inf
            while 0 <= other < len(peaks):
                lowest = min(lowest, valleys[min(other, other - step)])
                if lowest <= _LOWEST_VALLEY * noise:
                    break
                if peaks[other].area >= SMALLEST_NEIGHBOUR * peaks[own].area:
                    yield min(peaks[own].height, peaks[other].height) / lowest
                    break
                other += step

    return [replace(peak, peak_to_valley=min(ratios(k), default=None)) for k, peak in enumerate(peaks)]


def _flank_points(outwards: Floats) -> int:
    """The points from the apex to the baseline or the valley, but not on along a pedestal."""
    half_width = _points_above(outwards, outwards[0] / 2)
    return min(_points_above(outwards, _END_LEVEL * outwards[0]), _LONGEST_FLANK * half_width)


def _points_above(outwards: Floats, level: float) -> int:
    below = np.flatnonzero(outwards <= level)
    return int(below[0]) if below.size else outwards.size - 1


def _summit(times: Floats, values: Floats, top: int, noise: float) -> tuple[float, float]:
    """Time and height from a parabola through the top, which lies between scans and under noise."""
    level = max(_TOP_LEVEL * values[top] - _TOP_NOISE * noise, _LOWEST_TOP_LEVEL * values[top])
    reach = max(min(_points_above(values[top::-1], level), _points_above(values[top:], level)), 1)
    if reach <= top < values.size - reach:
        curve, slope, middle = _parabola_fit(reach) @ values[top - reach : top + reach + 1]
        if curve < 0 and abs(slope) <= -2 * curve * reach:
            offset = -slope / (2 * curve)
            height = middle + slope * offset / 2
            if height > 0:
                return float(times[top] + offset * (times[1] - times[0])), float(height)
    return float(times[top]), float(values[top])


@lru_cache
def _parabola_fit(reach: int) -> Floats:
    """The (3, points) matrix that gives the least-squares parabola of the values at −`reach` to `reach`."""
    return np.asarray(np.linalg.pinv(np.vander(np.arange(-reach, reach + 1.0), _FEWEST_POINTS)))


def _crossings(times: Floats, values: Floats, top: int, level: float) -> tuple[float, float] | None:
    """Where the front and the tail pass `level`, or None if a neighbour hides either."""
    before, after = np.flatnonzero(values[:top] <= level), top + np.flatnonzero(values[top:] <= level)
    if not before.size or not after.size or values[top] <= level:
        return None
    front, tail = [before[-1], before[-1] + 1], [after[0], after[0] - 1]
    return float(np.interp(level, values[front], times[front])), float(
        np.interp(level, values[tail], times[tail])
    )
