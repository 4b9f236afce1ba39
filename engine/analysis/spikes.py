"""Spikes, as a bubble in the flow cell makes them: a few scans that jump off a smooth trace and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from engine.finding import Finding
from engine.method import Method
from engine.note import Note
from engine.peaks.scale import most_noise, rms_noise
from engine.reference.result import Reference
from engine.run import Run
from engine.support.arrays import Floats, Ints
from engine.support.maxima import find_maxima
from engine.wording.instrument import times_text

# A bubble passes the cell in about a second, which is this many scans at the usual fastest rate.
_MOST_SCANS = 20
# A peak that falls between the scans can raise this many. Over more of them, it shows its slopes.
_SLOPELESS_SCANS = 3
# A longer spike starts or ends at this share of its height. The last scan on a peak's slope has a third.
_ABRUPT_SHARE = 0.5
# The fewest scans to each side that show where the trace would have run.
_SCANS_BESIDE = 5
# A polynomial of this degree follows the top of a peak that is seven scans wide.
_DEGREE = 5
# In RMS noise. A spike is far beyond what noise reaches, also where that is several times its quiet level.
_LEAST_HEIGHT = 25.0
# A spike jumps by so many of the trace's own steps there. A scan that is late or skipped is off by one.
_LEAST_STEPS = 1.5
# In RMS noise. The scans beside a spike are on the trace's course within this, as noise always is.
_EDGE_NOISE = 5.0
# Of a spike's height. The scans beside it may be off by this; beside a peak two scans wide they are by 6%.
_EDGE_SHARE = 0.03
# The run's peaks must be so many times as wide for it to be a spike: those of one run differ by about two.
_NARROWER = 2.4
# With peaks so many times as wide, filling the gap changes an area by under 0.5%.
_SAFELY_NARROWER = 4.0
# With more spikes than this the detector needs attention, and smaller ones will have been missed.
_MOST_SPIKES = 5
# Widths grow with this power of the time, or more, in an isocratic run. It is 1 there, and 0 on a gradient.
_ISOCRATIC_POWER = 0.5
# So many of the tallest peaks show whether widths grow with time. Smaller ones are often fused.
_TALL_PEAKS = 8
# A bubble scatters all wavelengths, so it is also sought in this share of them, where peaks absorb least.
_QUIET_SHARE = 0.1
# Noise is measured over so many scans, about one peak's width.
_NOISE_SCANS = 16
# A shorter run has no course that a spike could leave.
_FEWEST_SCANS = 4 * _SCANS_BESIDE


@dataclass(frozen=True)
class Spike:
    """A spike that was left out, with what shows whether that was safe."""

    rt_min: float
    narrowness: float  # the width of the run's peaks over its own
    early_share: float  # of that width, which a peak would have at this time if the run is isocratic


def without_spikes(run: Run, reference: Reference | None = None) -> tuple[Run, list[Spike]]:
    """The run with each spike's scans filled in from those beside them, and the spikes in order of time.

    Nothing is taken for a spike where the reference has as narrow a peak.
    """
    if run.is_spectrum:
        return run, []
    absorbance_mau, spikes = _mended(run.time_min, run.absorbance_mau, reference)
    channels = []
    for channel in run.channels:
        signal, more = channel.signal[:, None], spikes
        if np.array_equal(signal, run.absorbance_mau):  # the main channel is listed again
            signal = absorbance_mau
        else:
            signal, more = _mended(channel.time_min, signal, reference)
        channels.append(replace(channel, signal=signal[:, 0]) if more else channel)
        near_min = _SCANS_BESIDE * float(np.ptp(run.time_min)) / run.time_min.size
        spikes += [new for new in more if all(abs(new.rt_min - each.rt_min) > near_min for each in spikes)]
    if not spikes:
        return run, []
    mended = replace(run, absorbance_mau=absorbance_mau, channels=tuple(channels))
    return mended, sorted(spikes, key=lambda spike: spike.rt_min)


def spike_report(
    spikes: Sequence[Spike], method: Method, is_blank: bool = False
) -> tuple[list[Finding], tuple[str, ...]]:
    """The finding for the spikes in the time range, or the note if they were safe to leave out.

    A blank gets only the note.
    """
    start_min, end_min = method.time_range or (-np.inf, np.inf)
    judged = [spike for spike in spikes if start_min <= spike.rt_min <= end_min]
    times_min = [spike.rt_min for spike in judged]
    is_safe = len(judged) <= _MOST_SPIKES and all(
        spike.narrowness * (spike.early_share if method.kind == "chromatogram" else 1) >= _SAFELY_NARROWER
        for spike in judged
    )
    if not (is_safe or is_blank):
        return [Finding.of("review", "spike", times_min=times_min)], ()
    code = "spike_left_out" if len(judged) == 1 else "spikes_left_out"
    return [], (Note.of(code, times=times_text(times_min)),) if judged else ()


def _mended(time_min: Floats, values: Floats, reference: Reference | None) -> tuple[Floats, list[Spike]]:
    """`values` (scans, wavelengths) with its spikes filled in, and those spikes."""
    trace = values @ np.full(values.shape[1], 1 / values.shape[1])
    if trace.size < _FEWEST_SCANS or not np.isfinite(trace).all():
        return values, []
    found = _jumps(trace)
    if count := int(_QUIET_SHARE * values.shape[1]):
        quietest = np.argsort(values[::_SCANS_BESIDE].std(axis=0))[:count]
        found = _apart(_jumps(values @ (np.bincount(quietest, minlength=values.shape[1]) / count)) + found)
    if not found:
        return values, []
    width_scans, isocratic_min = _peak_width(time_min, trace, found)
    kept, spikes = [], []
    for scans in found:
        rt_min, count = float(time_min[scans].mean()), scans.stop - scans.start
        like_a_peak = min(count, _SLOPELESS_SCANS)
        span_min = float(time_min[scans.start + like_a_peak] - time_min[scans.start - 1])
        if width_scans >= _NARROWER * like_a_peak and not _is_known(rt_min, span_min, reference):
            kept.append(scans)
            early_share = min(rt_min / isocratic_min, 1.0) if isocratic_min > 0 else 1.0
            spikes.append(Spike(rt_min, width_scans / count, early_share))
    return _filled(values, kept), spikes


def _jumps(trace: Floats) -> list[slice]:
    """Each stretch of scans that is far off the trace's course, with all beside it on that course."""
    noise, steps = _noise(trace), np.diff(trace)
    edges = _edges(trace, np.abs(steps), noise)
    found = []
    for count in range(1, _MOST_SCANS + 1) if edges.size else ():
        beside = max(_SCANS_BESIDE, count)
        firsts = np.unique(np.concatenate([edges, edges + 1 - count]))
        firsts = firsts[(firsts >= beside) & (firsts + count + beside <= trace.size)]
        windows = trace[firsts[:, None] + np.arange(-beside, count + beside)]
        off = np.abs(windows - windows @ _course(count, 1).T)
        heights, ends = off[:, beside:-beside].max(axis=1), off[:, [beside, -beside - 1]].max(axis=1)
        misfits = np.maximum(off[:, :beside].max(axis=1), off[:, -beside:].max(axis=1))
        is_spike = heights > _LEAST_HEIGHT * noise
        is_spike &= misfits <= np.maximum(_EDGE_SHARE * heights, _EDGE_NOISE * noise)
        before, after = steps[firsts - 2], steps[firsts + count]
        is_spike &= ends > _LEAST_STEPS * np.maximum(np.abs(before), np.abs(after))
        # A step of the baseline, as from an autozero or a change of wavelength, does not come back.
        stays = trace[firsts + count] - trace[firsts - 1] - (count + 1) * (before + after) / 2
        is_spike &= np.abs(stays) < _ABRUPT_SHARE * heights
        if count > _SLOPELESS_SCANS:  # the course across so wide a gap magnifies the noise
            is_spike &= (ends >= _ABRUPT_SHARE * heights) & (misfits <= _EDGE_SHARE * heights)
        # A longer stretch is chosen only where it leaves much less beside it, as of a spike that decays.
        costs = np.maximum(misfits, _EDGE_NOISE * noise) * count**2
        found += [(costs[k], int(firsts[k]), count) for k in np.flatnonzero(is_spike)]
    return _apart([slice(first, first + count) for _cost, first, count in sorted(found)])


def _edges(trace: Floats, steps: Floats, noise: float) -> Ints:
    """The scans beside which the trace may jump. Most runs have none, which saves the search."""
    order = _DEGREE + 1  # a smooth course leaves nothing in this difference
    jumps = np.abs(np.diff(trace, order)) / math.comb(order - 1, order // 2)
    at = np.flatnonzero(jumps > _ABRUPT_SHARE * _LEAST_HEIGHT * noise)
    is_edge = jumps[at] > _ABRUPT_SHARE * np.median(steps[at[:, None] + np.arange(order)], axis=1)
    return np.asarray(at[is_edge] + order // 2)


def _apart(stretches: Sequence[slice]) -> list[slice]:
    """Those that overlap none before them in the list."""
    kept: list[slice] = []
    for each in stretches:
        if all(each.stop <= other.start or other.stop <= each.start for other in kept):
            kept.append(each)
    return kept


def _filled(values: Floats, stretches: Sequence[slice]) -> Floats:
    """A copy of `values`, whose rows in each stretch follow the course of those beside it."""
    values = values.copy()
    for scans in stretches:
        count = scans.stop - scans.start
        beside = max(_SCANS_BESIDE, count)
        values[scans] = _course(count, 0)[beside:-beside] @ values[scans.start - beside : scans.stop + beside]
    return values


@cache
def _course(count: int, margin: int) -> Floats:
    """The matrix that takes a window to the polynomial through it, less its middle `count` scans.

    `margin` more scans to each side of those are left out too.
    """
    beside = max(_SCANS_BESIDE, count)
    places = np.arange(count + 2 * beside) - (count - 1) / 2 - beside
    powers = np.vander(places / beside, _DEGREE + 1)
    return np.asarray(powers @ np.linalg.pinv(powers * (np.abs(places) > count / 2 + margin)[:, None]))


def _noise(trace: Floats) -> float:
    return min(rms_noise(trace, _NOISE_SCANS), most_noise(trace))


def _peak_width(time_min: Floats, trace: Floats, jumps: Sequence[slice]) -> tuple[float, float]:
    """The width at half height, in scans, of the peaks that matter, and their time if the run is isocratic.

    That time is 0 on a gradient. The width is infinite where there is no peak that a jump could be.
    """
    found = find_maxima(_filled(trace, jumps), _LEAST_HEIGHT * _noise(trace))
    tops, widths, heights = found.tops, found.widths, found.prominences
    if not tops.size:
        # Several narrow peaks and no wide one are a run that was sampled too slowly.
        return np.inf if len(jumps) < 2 else 0.0, 0.0
    width_scans, rt_min = (
        float(np.quantile(each, 0.5, weights=heights, method="inverted_cdf"))
        for each in (widths, time_min[tops])
    )
    tall = np.argsort(heights)[-_TALL_PEAKS:]
    tall = tall[time_min[tops[tall]] > 0]
    logs = np.log([time_min[tops[tall]], widths[tall]])
    first, second = np.triu_indices(tall.size, 1)
    later, wider = logs[:, first] - logs[:, second]
    may_be_isocratic = not later.size or np.median(wider / later) >= _ISOCRATIC_POWER
    return width_scans, rt_min if may_be_isocratic else 0.0


def _is_known(rt_min: float, span_min: float, reference: Reference | None) -> bool:
    """Whether the reference has a common peak no wider than `span_min` that could elute at this time."""
    return any(
        peak.width_min <= span_min and abs(peak.rt_min - rt_min) <= trace.plan.max_shift_min
        for trace in (reference.traces if reference else ())
        for peak in trace.peaks
        if peak.common
    )
