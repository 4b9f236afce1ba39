"""References of earlier formats. Format 1 holds no whole trace and no ranges; format 2 judges as it is."""

from dataclasses import replace

import numpy as np

from engine.peaks.anchors import choose_anchors
from engine.reference.result import (
    FLOOR_RATIO,
    NARROWING_BATCHES,
    Reference,
    ReferencePeak,
    ReferenceTrace,
    WholeTrace,
)


def in_full(trace: ReferenceTrace) -> tuple[ReferenceTrace, WholeTrace]:
    """The trace and its whole trace. For format 1, the nearest that can be made from what it holds."""
    if trace.whole is not None:
        return trace, trace.whole
    time_min = trace.time_min
    in_a_peak, highest = np.zeros(time_min.size, bool), trace.signal
    for peak in trace.peaks:
        if peak.distinct:
            in_a_peak |= (time_min >= peak.start_min) & (time_min <= peak.end_min)
        if not peak.usual:
            shape = 0.5 ** np.minimum(2 * (time_min - peak.rt_min) / peak.width_min, 30) ** 2
            highest = np.maximum(highest, peak.height * shape)
    peaks = tuple(_peak(peak, trace) for peak in trace.peaks)
    valleys = np.searchsorted(
        time_min, [t for peak in peaks if peak.usual for t in (peak.start_min, peak.end_min)]
    )
    width_points = trace.width_min / float(time_min[1] - time_min[0])
    whole = WholeTrace(
        time_min=time_min,
        signal=trace.background + np.where(in_a_peak, trace.signal, 0),
        anchors_min=time_min[choose_anchors(trace.signal, valleys, width_points, trace.plan.noise)],
        areas=np.array([peak.area for peak in peaks]),
        highest=highest,
    )
    return replace(trace, peaks=peaks), whole


def _peak(peak: ReferencePeak, trace: ReferenceTrace) -> ReferencePeak:
    """Only the usual peaks' limits fit together. The largest area is all that is known of their variation."""
    first_min, last_min = float(trace.time_min[0]), float(trace.time_min[-1])
    if not peak.usual or not trace.covers(peak.rt_min):
        nowhere_min = min(max(peak.rt_min, first_min), last_min)
        return replace(peak, start_min=nowhere_min, end_min=nowhere_min)
    most = FLOOR_RATIO * max(peak.largest_area / peak.area, 1.0)
    start_min, end_min = max(peak.start_min, first_min), min(peak.end_min, last_min)
    return replace(peak, start_min=start_min, end_min=end_min, usual_range=(1 / most, most))


def would_be_stricter_rebuilt(reference: Reference) -> bool:
    """Whether it is a chromatogram of an earlier format, from runs that would now teach it more."""
    if reference.n_batches is not None or not reference.traces:
        return False
    peaks = [peak for trace in reference.traces for peak in trace.peaks if peak.common]
    has_spectra = any(peak.spectra and peak.spectra.obstacle != "no_spectra" for peak in peaks)
    spans = [
        span for span in (*(p.usual_range for p in peaks), *(t.hump_range for t in reference.traces)) if span
    ]
    is_widened = any(most / least > 1.01 * FLOOR_RATIO**2 for least, most in spans)
    return reference.lacks_ranges or has_spectra or is_widened or len(reference.inputs) > NARROWING_BATCHES[0]
