"""A named peak's limits beside the neighbours that the reference shows."""

from dataclasses import replace

import numpy as np

from engine.peaks.new_neighbours import KNOWN_NEIGHBOUR, own_top
from engine.peaks.result import Peak
from engine.peaks.rules import RIDER_AREA, as_line, measured_again, smoothed, tail_beneath
from engine.peaks.settings import IntegrationSettings
from engine.result import CommonPeak, Fingerprint
from engine.support.arrays import Floats
from engine.support.maxima import find_maxima

# In RMS noise, above its valley. A lower top in the reference is no neighbour.
_CLEAR_NEIGHBOUR = 5.0
# Of the peak's height. Above such a valley, a run's own valleys and baseline move with the column's wear.
_FUSED_VALLEY = 0.1
# Of the peak's height, and an assay allows as much. Anything lower beneath a peak counts as the baseline.
HUMP = 0.02
# Enough to draw the reference's baseline beneath one peak.
_FLOOR_POINTS = 9
# Of the area between the reference's limits. A good run's own area is within this of it.
_MOST_EXCESS = 0.03
# The reference's baseline suits a peak of up to so many times its own size, larger or smaller.
_LIKE_SIZE = 2.0


def within_known_neighbours(trace: Fingerprint, peak: Peak, settings: IntegrationSettings) -> Peak:
    """The peak, ended at the reference's valleys where this run has lost them, as it does on a worn column.

    One that has no rule set, and is fused in the reference too or stands on a hump, is measured as it is
    for the grade.
    """
    known = _reference(trace, peak)
    if known is None or trace.alignment is None:
        return peak
    signal, top = known
    tops = find_maxima(signal, max(KNOWN_NEIGHBOUR * signal[top], _CLEAR_NEIGHBOUR * trace.noise)).tops
    before, after = np.append(0, tops[tops < top])[-1], np.append(tops[tops > top], signal.size - 1)[0]
    valleys = [top - np.argmin(signal[before : top + 1][::-1]), top + np.argmin(signal[top : after + 1])]
    start_min, end_min = trace.time_min[valleys].tolist()
    if not start_min < peak.rt_min < end_min:
        return peak
    cut = replace(
        peak,
        start_min=start_min if trace.time_min[before] > peak.start_min else peak.start_min,
        end_min=end_min if trace.time_min[after] < peak.end_min else peak.end_min,
    )
    if (cut.start_min, cut.end_min) != (peak.start_min, peak.end_min):
        cut = measured_again(trace, cut)
    # A skim parts a small neighbour from the peak's own tail, but not from a hump that goes on beneath both.
    beyond = signal[after : 2 * after - top + 1]
    is_rider = signal[after] < RIDER_AREA * signal[top] and beyond.min() < HUMP * signal[top]
    is_fused = signal[valleys[: 2 - int(is_rider)]].max() > _FUSED_VALLEY * signal[top]
    common = next((each for each in trace.common_peaks if each.rt_min == peak.rt_min), None)
    if common and not settings.label and (is_fused or _holds_a_hump(trace, cut, common)):
        source_min, time_min = trace.alignment.source_time_min, np.linspace(start_min, end_min, _FLOOR_POINTS)
        floor = np.interp(source_min, trace.time_min, trace.signal) - trace.alignment.aligned
        floor_line = as_line(time_min, np.interp(time_min, source_min, floor))
        peak = replace(peak, start_min=start_min, end_min=end_min, floor_line=floor_line)
        return replace(peak, area=common.area, by_reference=True)
    if is_rider and cut.end_min != peak.end_min and settings.rule in ("auto", "skim"):
        tail = tail_beneath(trace, cut, float(trace.time_min[after]), peak.width_min)
        return measured_again(trace, replace(cut, skim_line=tail))
    return cut


def _holds_a_hump(trace: Fingerprint, peak: Peak, common: CommonPeak) -> bool:
    """Whether the run's own limits and baseline take in more than the reference's do.

    A peak of quite another size keeps its own baseline, if that reaches its feet.
    """
    feet = np.interp([peak.start_min, peak.end_min], trace.time_min, trace.signal)
    is_comparable = 1 / _LIKE_SIZE < common.ratio < _LIKE_SIZE or feet.max() > HUMP * peak.height
    return bool(is_comparable and peak.area > (1 + _MOST_EXCESS) * common.area > 0)


def _reference(trace: Fingerprint, peak: Peak) -> tuple[Floats, int] | None:
    """The reference at the run's times, and the point of this peak's top in it."""
    if trace.alignment is None or trace.reference_signal is None or peak.reference_peak is None:
        return None
    signal = np.interp(trace.time_min, trace.alignment.source_time_min, trace.reference_signal)
    signal = smoothed(replace(trace, signal=signal), peak.width_min)
    top = own_top(signal, (trace.time_min - peak.rt_min) / peak.width_min)
    return (signal, top) if signal[top] > 0 else None
