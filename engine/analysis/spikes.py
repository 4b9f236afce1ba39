"""Spikes, as a bubble in the flow cell makes them: a few scans that jump off a smooth trace and back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from engine.finding import Finding
from engine.method import Method
from engine.peaks.scale import rms_noise
from engine.reference.result import Reference
from engine.run import Run
from engine.support.arrays import Floats
from engine.support.maxima import find_maxima
from engine.wording.instrument import spikes_note

_MOST_SCANS = 3
_BESIDE = 5  # scans to each side, which show where the trace would have run
_DEGREE = 5  # follows the top of a peak that is seven scans wide
_LEAST_HEIGHT = 25.0  # times the RMS noise
_EDGE_NOISE = 5.0  # likewise
_EDGE_SHARE = 0.03  # of its height. The scans beside a peak that is only two scans wide are raised by 6%.
# The run's peaks must be so many times as wide for it to be a spike, and for the gap to be filled safely.
_NARROWER, _SAFELY_NARROWER = 2.4, 4.0
_MOST_SPIKES = 5  # with more, the detector needs attention, and smaller ones will have been missed


@dataclass(frozen=True)
class Spike:
    rt_min: float
    is_safe: bool  # the peaks are wide enough for the scans beside it to show what it hid


def without_spikes(run: Run, reference: Reference | None = None) -> tuple[Run, list[Spike]]:
    """The run with each spike's scans filled in from those beside them, and the spikes in order of time.

    Nothing is taken for a spike where the reference has as narrow a peak.
    """
    if run.is_spectrum:
        return run, []
    absorbance_mau, spikes = _mended(run.time_min, run.absorbance_mau, reference)
    channels = []
    for channel in run.channels:
        signal, more = _mended(channel.time_min, channel.signal[:, None], reference)
        channels.append(replace(channel, signal=signal[:, 0]) if more else channel)
        near_min = _BESIDE * float(np.ptp(run.time_min)) / run.time_min.size
        spikes += [new for new in more if all(abs(new.rt_min - each.rt_min) > near_min for each in spikes)]
    if not spikes:
        return run, []
    mended = replace(run, absorbance_mau=absorbance_mau, channels=tuple(channels))
    return mended, sorted(spikes, key=lambda spike: spike.rt_min)


def spike_report(spikes: Sequence[Spike], method: Method) -> tuple[list[Finding], tuple[str, ...]]:
    """The finding or the note, for those in the time range."""
    start_min, end_min = method.time_range or (-np.inf, np.inf)
    judged = [spike for spike in spikes if start_min <= spike.rt_min <= end_min]
    times_min = [spike.rt_min for spike in judged]
    if len(judged) > _MOST_SPIKES or not all(spike.is_safe for spike in judged):
        return [Finding.of("review", "spike", times_min=times_min)], ()
    return [], (spikes_note(times_min),) if judged else ()


def _mended(time_min: Floats, values: Floats, reference: Reference | None) -> tuple[Floats, list[Spike]]:
    """`values` is (scans, wavelengths)."""
    trace = values @ np.full(values.shape[1], 1 / values.shape[1])
    if trace.size < 4 * _BESIDE or not np.isfinite(trace).all():
        return values, []
    noise = rms_noise(trace, 16)
    found = [(first, count) for count in range(1, _MOST_SCANS + 1) for first in _jumps(trace, count, noise)]
    if not found:
        return values, []
    width_scans, values = _width_scans(trace, noise), values.copy()
    spikes, is_mended = [], np.zeros(trace.size, bool)
    for first, count in found:
        own = slice(first, first + count)
        rt_min, span_min = float(time_min[own].mean()), float(time_min[first + count] - time_min[first - 1])
        if is_mended[own].any() or width_scans < _NARROWER * count or _is_known(rt_min, span_min, reference):
            continue
        values[own] = _course(count, 0)[_BESIDE:-_BESIDE] @ values[first - _BESIDE : own.stop + _BESIDE]
        is_mended[own] = True
        spikes.append(Spike(rt_min, width_scans >= _SAFELY_NARROWER * count))
    return values, spikes


def _jumps(trace: Floats, count: int, noise: float) -> list[int]:
    """The first of each `count` scans that are far off the trace's course, with all beside them on it."""
    size = count + 2 * _BESIDE
    off = sliding_window_view(trace, size) @ (np.eye(size) - _course(count, 1)).T
    heights = np.abs(off[:, _BESIDE:-_BESIDE]).max(axis=1)
    tall = np.flatnonzero(heights > _LEAST_HEIGHT * noise)
    edges = np.abs(np.delete(off[tall], np.s_[_BESIDE:-_BESIDE], axis=1)).max(axis=1)
    is_abrupt = edges <= np.maximum(_EDGE_SHARE * heights[tall], _EDGE_NOISE * noise)
    return [int(first) + _BESIDE for first in tall[is_abrupt][np.argsort(edges[is_abrupt])]]


@cache
def _course(count: int, margin: int) -> Floats:
    """Takes a window to the polynomial through its scans, less the middle `count` and `margin` each side."""
    places = np.arange(count + 2 * _BESIDE) - (count - 1) / 2 - _BESIDE
    powers = np.vander(places / _BESIDE, _DEGREE + 1)
    return np.asarray(powers @ np.linalg.pinv(powers * (np.abs(places) > count / 2 + margin)[:, None]))


def _width_scans(trace: Floats, noise: float) -> float:
    """Of the peaks that matter, at half height. Without any, there is none that a spike could be."""
    smooth = median_filter(trace, 2 * _MOST_SCANS + 1, mode="nearest")
    found = find_maxima(smooth, _LEAST_HEIGHT * noise)
    if not found.tops.size:
        # Several narrow peaks and no wide one are a run that was sampled too slowly.
        return np.inf if find_maxima(trace, np.ptp(trace) / 10).tops.size < 2 else 0.0
    return float(np.quantile(found.widths, 0.5, weights=found.prominences, method="inverted_cdf"))


def _is_known(rt_min: float, span_min: float, reference: Reference | None) -> bool:
    return any(
        peak.width_min <= span_min and abs(peak.rt_min - rt_min) <= trace.plan.max_shift_min
        for trace in (reference.traces if reference else ())
        for peak in trace.peaks
        if peak.common
    )
