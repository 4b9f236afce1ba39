"""Neighbours that lie within a peak's limits, and what the reference shows of them."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.peaks.result import Peak
from engine.peaks.rules import RIDER_AREA, as_line, measured_again, smoothed, tail_beneath
from engine.peaks.settings import IntegrationSettings
from engine.result import Fingerprint
from engine.support.arrays import Floats
from engine.support.maxima import find_maxima, find_tops

# Shares of the peak's height.
_LOWEST_FLANK = 0.02  # further down, the baseline's errors shape the flank
_KNOWN_NEIGHBOUR = 0.005  # above its valley in the reference
_FUSED_VALLEY = 0.1  # above this, a run's own valleys and baseline move too much with the column's wear
_HIGH_VALLEY = 0.4  # above this, too little of a tail shows to skim by
_HUMP = 0.02  # anything lower beneath a peak counts as the baseline
_CLEAR_HEIGHT = 30.0  # times the RMS noise
_SECOND_FALL = 0.2  # after a shoulder, the decay quickens again by this share of its rate before it


def within_known_neighbours(trace: Fingerprint, peak: Peak, settings: IntegrationSettings) -> Peak:
    """Ended at the reference's valleys where this run has lost them, as it does on a worn column.

    One that has no rule set, and is fused in the reference too or stands on a hump, is measured as it is
    for the grade.
    """
    known = _reference(trace, peak)
    if known is None or trace.alignment is None:
        return peak
    signal, top = known
    tops = find_maxima(signal, max(_KNOWN_NEIGHBOUR * signal[top], 5 * trace.noise)).tops
    before, after = np.append(0, tops[tops < top])[-1], np.append(tops[tops > top], signal.size - 1)[0]
    valleys = [top - np.argmin(signal[before : top + 1][::-1]), top + np.argmin(signal[top : after + 1])]
    start_min, end_min = trace.time_min[valleys].tolist()
    if not start_min < peak.rt_min < end_min:
        return peak
    common = next((each for each in trace.common_peaks if each.rt_min == peak.rt_min), None)
    source_min = trace.alignment.source_time_min
    floor = np.interp(source_min, trace.time_min, trace.signal) - trace.alignment.aligned
    # The reference's baseline is higher there, and the run's own does not reach the peak's feet.
    feet = np.interp([peak.start_min, peak.end_min], trace.time_min, trace.signal)
    is_on_a_hump = min(np.interp(peak.rt_min, source_min, floor), feet.max()) > _HUMP * peak.height
    # A skim parts a small neighbour from the peak's own tail, but not from a hump that goes on beneath both.
    beyond = signal[after : 2 * after - top + 1]
    is_rider = signal[after] < RIDER_AREA * signal[top] and beyond.min() < _HUMP * signal[top]
    is_fused = signal[valleys[: 2 - int(is_rider)]].max() > _FUSED_VALLEY * signal[top]
    if common and not settings.label and (is_on_a_hump or is_fused):
        time_min = np.linspace(start_min, end_min, 9)
        floor_line = as_line(time_min, np.interp(time_min, source_min, floor))
        return replace(
            peak,
            start_min=start_min,
            end_min=end_min,
            area=common.area,
            floor_line=floor_line,
            by_reference=True,
        )
    cut = replace(
        peak,
        start_min=start_min if trace.time_min[before] > peak.start_min else peak.start_min,
        end_min=end_min if trace.time_min[after] < peak.end_min else peak.end_min,
    )
    if is_rider and cut.end_min != peak.end_min and settings.rule in ("auto", "skim"):
        cut = replace(cut, skim_line=tail_beneath(trace, cut, float(trace.time_min[after]), peak.width_min))
    is_same = (cut.start_min, cut.end_min) == (peak.start_min, peak.end_min)
    return peak if is_same else measured_again(trace, cut)


def shoulder(trace: Fingerprint, peak: Peak) -> tuple[float, float]:
    """The time of the peak's largest shoulder, and its share of the area beyond what the reference has there.

    The share is 0 where there is none. It errs low, since part of a shoulder cannot be told from the flank.
    It is 1 where a rider hides most of the tail.
    """
    if peak.skim_line and np.interp(peak.end_min, trace.time_min, trace.signal) > _HIGH_VALLEY * peak.height:
        return peak.end_min, 1.0
    first, top, last = np.searchsorted(trace.time_min, [peak.start_min, peak.rt_min, peak.end_min]).tolist()
    if not first < top < last < trace.time_min.size:
        return peak.rt_min, 0.0
    smooth, known = smoothed(trace, peak.width_min), _reference(trace, peak)
    width_points = peak.width_min / float(trace.time_min[1] - trace.time_min[0])
    if known and (times := trace.broadening or 1.0) > 1:
        blur_points = width_points / 2.355 * np.sqrt(1 - 1 / times**2)
        known = gaussian_filter1d(known[0], blur_points, mode="nearest"), known[1]
    found = [(peak.rt_min, 0.0)]
    for side, points in ((-1, np.arange(top, first - 1, -1)), (1, np.arange(top, last + 1))):
        is_clear = smooth[points] > max(_LOWEST_FLANK * smooth[top], _CLEAR_HEIGHT * trace.noise)
        points = points[np.logical_and.accumulate(is_clear)]
        if points.size < 5 or (start := _before_a_shoulder(smooth[points], width_points)) is None:
            continue
        excess = _over_an_exponential(smooth[points], start)
        if known:
            usual = known[0][np.clip(points + known[1] - top, 0, smooth.size - 1)]
            usual = np.maximum(usual * smooth[top] / usual[0], trace.noise)
            excess = np.minimum(excess - _over_an_exponential(usual, start), (smooth[points] - usual)[start:])
        at = top + side * (start + int(np.argmax(excess)))
        found.append((float(trace.time_min[at]), float(excess.sum() / smooth[first : last + 1].sum())))
    return max(found, key=lambda each: each[1])


def _reference(trace: Fingerprint, peak: Peak) -> tuple[Floats, int] | None:
    """The reference at the run's times, and the point of this peak's top in it."""
    if trace.alignment is None or trace.reference_signal is None or peak.reference_peak is None:
        return None
    signal = np.interp(trace.time_min, trace.alignment.source_time_min, trace.reference_signal)
    signal = smoothed(replace(trace, signal=signal), peak.width_min)
    first, last = np.searchsorted(trace.time_min, peak.rt_min + peak.width_min * np.array([-0.5, 0.5]))
    top = int(first + np.argmax(signal[first : last + 1]))
    return (signal, top) if signal[top] > 0 else None


def _before_a_shoulder(flank: Floats, width_points: float) -> int | None:
    """One compound's flank decays ever faster, or slows into a tail. After a shoulder it quickens again."""
    rates = -gaussian_filter1d(np.gradient(np.log(flank)), width_points / 20, mode="nearest")
    for slowest in find_tops(-rates).tolist():
        start = int(np.argmax(rates[:slowest]))
        if 0 < _SECOND_FALL * rates[start] < rates[slowest:].max() - rates[slowest]:
            return start
    return None


def _over_an_exponential(flank: Floats, start: int) -> Floats:
    rate = max(-np.gradient(np.log(flank))[start], 0.0)
    return np.asarray(
        np.maximum(flank[start:] - flank[start] * np.exp(-rate * np.arange(flank.size - start)), 0)
    )
