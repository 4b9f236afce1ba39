"""The noise h of the pharmacopoeias' signal to noise, 2H/h: its range over five widths at half height.

A straight drift is no noise, so the range is taken about the stretch's own line.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.peaks.baseline import less_line
from engine.peaks.result import Peak
from engine.support.arrays import Floats, Ints

# At half height: the least that USP <621> asks for.
_WIDTHS = 5.0
# A range over fewer points falls well short of the noise's.
_FEWEST_POINTS = 8
# In widths from the apex. A stretch begins no nearer, where the peak's own limits are cut by a valley.
_OWN_FLANK = 1.5
# Stretches, which reach 20 widths to each side. The definition allows as much.
_NEAREST = 8
# Noise is about as large in one stretch as in the next, and peaks are not. So a ripple counts as noise even
# where the peak table lists its crests.
_ALIKE, _FEWEST_ALIKE = 2.0, 5
# Of the nearest stretches that hold no peak. Their median passes over one that holds a bump.
_FREE_STRETCHES = 3
# The range over the RMS, of white noise in a stretch and of a sine, which has the least.
_WHITE_RANGE, _SINE_RANGE = 6.0, 2.8


def range_in_blank(
    time_min: Floats, raw: Floats, rt_min: float, width_min: float, may_have_carry_over: bool = False
) -> float | None:
    """The noise h around `rt_min`, in the signal's unit. None where the blank ends before, or is constant.

    Carry-over is no noise. Where it may be there and stands out, h is that of the stretches beside it.
    """
    if not time_min[0] <= rt_min <= time_min[-1]:
        return None
    span_min = max(_WIDTHS * width_min, _FEWEST_POINTS * float(time_min[1] - time_min[0]))

    def around(middle_min: float) -> float:
        middle_min = np.clip(middle_min, time_min[0] + span_min / 2, time_min[-1] - span_min / 2)
        stretch = raw[np.abs(time_min - middle_min) <= span_min / 2]
        return float(np.ptp(less_line(stretch))) if np.ptp(stretch) else 0.0

    own, beside = around(rt_min), max(around(rt_min - span_min), around(rt_min + span_min))
    return (beside if may_have_carry_over and own > _ALIKE * beside else own) or None


def with_signal_to_noise(peaks: Sequence[Peak], time_min: Floats, raw: Floats, noise: float) -> list[Peak]:
    """The peaks, each with 2H/h by the run's own noise beside it. `noise` is the RMS where it is quietest."""
    tops = np.searchsorted(time_min, [peak.rt_min for peak in peaks if peak.distinct])
    ranges = [_range_beside(peak, time_min, raw, tops, noise) for peak in peaks]
    return [
        replace(peak, signal_to_noise=None if each is None else 2 * peak.height / each)
        for peak, each in zip(peaks, ranges, strict=True)
    ]


def _range_beside(peak: Peak, time_min: Floats, raw: Floats, tops: Ints, noise: float) -> float | None:
    size = max(round(_WIDTHS * peak.width_min / float(time_min[1] - time_min[0])), _FEWEST_POINTS)
    margin_min = _OWN_FLANK * peak.width_min
    first, last = np.searchsorted(
        time_min, [min(peak.start_min, peak.rt_min - margin_min), max(peak.end_min, peak.rt_min + margin_min)]
    )
    starts = np.concatenate([np.arange(first - size, -1, -size), np.arange(last, raw.size - size + 1, size)])
    if not starts.size:
        return None
    starts = starts[np.argsort(np.abs(2 * starts + size - first - last), kind="stable")]
    width = int(size // _WIDTHS)
    is_free = np.searchsorted(tops, starts - width) == np.searchsorted(tops, starts + size + width)
    near = _ranges(raw, starts[:_NEAREST], size)
    alike = near[near <= _ALIKE * near.min()]
    if alike.size < _FEWEST_ALIKE and is_free.any():
        # Far from the peak the trace may be quieter, so it gets no less than white noise would span.
        return max(
            float(np.median(_ranges(raw, starts[is_free][:_FREE_STRETCHES], size))), _WHITE_RANGE * noise
        )
    # Rounding can leave a stretch constant.
    return max(float(alike.mean()), _SINE_RANGE * noise)


def _ranges(raw: Floats, starts: Ints, size: int) -> Floats:
    stretches, offsets = raw[starts[:, None] + np.arange(size)], np.arange(size) - (size - 1) / 2
    slopes = stretches @ offsets / (offsets @ offsets)
    return np.asarray(np.ptp(stretches - np.outer(slopes, offsets), axis=1))
