"""The noise h of the pharmacopoeias' signal to noise, 2H/h: its range over five widths at half height.

A straight drift is no noise, so the range is taken about the stretch's own line.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.peaks.baseline import less_line
from engine.peaks.result import Peak
from engine.support.arrays import Floats, Ints

_WIDTHS = 5.0
_FEWEST_POINTS = 8
_NEAREST = 8  # stretches, which reach 20 widths to each side
# Noise is about as large in one stretch as in the next, and peaks are not. So a ripple counts as noise even
# where the peak table lists its crests.
_ALIKE, _FEWEST_ALIKE = 2.0, 5


def range_in_blank(time_min: Floats, raw: Floats, rt_min: float, width_min: float) -> float | None:
    """Around `rt_min`. None where the blank was not recorded there, or is only a constant."""
    reach_min = max(_WIDTHS * width_min, _FEWEST_POINTS * float(time_min[1] - time_min[0])) / 2
    if not time_min[0] <= rt_min <= time_min[-1]:
        return None
    middle_min = np.clip(rt_min, time_min[0] + reach_min, time_min[-1] - reach_min)
    stretch = raw[np.abs(time_min - middle_min) <= reach_min]
    return float(np.ptp(less_line(stretch))) if np.ptp(stretch) else None


def with_signal_to_noise(peaks: Sequence[Peak], time_min: Floats, raw: Floats, noise: float) -> list[Peak]:
    """By the run's own noise beside each peak. `noise` is its RMS in the quietest stretches."""
    tops = np.searchsorted(time_min, [peak.rt_min for peak in peaks if peak.distinct])
    ranges = [_range_beside(peak, time_min, raw, tops, noise) for peak in peaks]
    return [
        replace(peak, signal_to_noise=None if each is None else 2 * peak.height / each)
        for peak, each in zip(peaks, ranges, strict=True)
    ]


def _range_beside(peak: Peak, time_min: Floats, raw: Floats, tops: Ints, noise: float) -> float | None:
    size = max(round(_WIDTHS * peak.width_min / float(time_min[1] - time_min[0])), _FEWEST_POINTS)
    margin_min = 1.5 * peak.width_min
    first, last = np.searchsorted(
        time_min, [min(peak.start_min, peak.rt_min - margin_min), max(peak.end_min, peak.rt_min + margin_min)]
    )
    starts = np.concatenate([np.arange(first - size, -1, -size), np.arange(last, raw.size - size + 1, size)])
    if not starts.size:
        return None
    starts = starts[np.argsort(np.abs(2 * starts + size - first - last), kind="stable")]
    is_free = np.searchsorted(tops, starts - size // 5) == np.searchsorted(tops, starts + size + size // 5)
    near = _ranges(raw, starts[:_NEAREST], size)
    alike = near[near <= _ALIKE * near.min()]
    if alike.size < _FEWEST_ALIKE and is_free.any():
        # Far from the peak the trace may be quieter, so it gets no less than white noise would span.
        return max(float(np.median(_ranges(raw, starts[is_free][:3], size))), 6 * noise)
    # Rounding can leave a stretch constant. Even a sine spans nearly three times its RMS.
    return max(float(alike.mean()), 2.8 * noise)


def _ranges(raw: Floats, starts: Ints, size: int) -> Floats:
    stretches, offsets = raw[starts[:, None] + np.arange(size)], np.arange(size) - (size - 1) / 2
    slopes = stretches @ offsets / (offsets @ offsets)
    return np.asarray(np.ptp(stretches - np.outer(slopes, offsets), axis=1))
