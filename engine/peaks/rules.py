"""Integrating one peak of a run's table by a rule: drop, valley to valley or skim, and any fixed limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.peaks.integration import area_between
from engine.peaks.result import Line, Peak
from engine.peaks.scale import PEAK_SMOOTHING
from engine.peaks.settings import IntegrationSettings
from engine.result import Fingerprint
from engine.support.arrays import Floats

# A neighbour under this share of a peak's area rides on its tail. Between more equal peaks a drop is fair.
RIDER_AREA = 1 / 3
# In a rider's widths before its apex, where a Gaussian has 1% of its height.
_RIDER_FRONT = 1.25
# Of the peak's height. Above this, its top is still round and has no rate of decay.
_TAIL_LEVEL = 0.7
# Of the way from the apex to the skim's start: the stretch over which the rate's growth is measured.
_GROWTH_STRETCH = 1 / 4
# A rate and its growth need so many points of the tail.
_FEWEST_POINTS = 4
# A skim's length in time constants, by when a 400th of the tail is left, and the points that draw it.
_SKIM_LENGTH, _SKIM_POINTS = 6.0, 25
# In RMS noise. A lower tail has no rate of decay to go by.
_CLEAR_HEIGHT = 10.0
# In RMS noise. A recorded point seldom lies further below the true valley.
_VALLEY_NOISE = 2.0


def outline(trace: Fingerprint, peak: Peak) -> tuple[Floats, Floats, Floats]:
    """Times, and the bottom and top of the peak's area at each, above the run's baseline."""
    end_min = peak.skim_line[-1][0] if peak.skim_line else peak.end_min
    inside = trace.time_min[(trace.time_min > peak.start_min) & (trace.time_min < end_min)]
    time_min = np.concatenate([[peak.start_min], inside, [end_min]])
    top = np.interp(time_min, trace.time_min, trace.signal)
    if peak.skim_line:
        top = np.where(
            time_min > peak.skim_line[0][0], np.minimum(_along(peak.skim_line, time_min), top), top
        )
    return time_min, _along(peak.floor_line, time_min), top


def by_rule(trace: Fingerprint, position: int, settings: IntegrationSettings) -> tuple[Peak, ...]:
    """The trace's table, with that peak integrated as `settings` say. A skim also changes its riders."""
    peaks, own = list(trace.peaks), trace.peaks[position]
    start_min = own.rt_min - settings.before_min if settings.before_min else own.start_min
    end_min = own.rt_min + settings.after_min if settings.after_min else own.end_min
    start_min, end_min = max(start_min, float(trace.time_min[0])), min(end_min, float(trace.time_min[-1]))
    own = replace(own, rule=settings.label)
    if settings.before_min or settings.after_min:
        own = replace(own, start_min=start_min, end_min=end_min, floor_line=(), skim_line=())
        own = measured_again(trace, own)
    if settings.rule == "valley":
        own = measured_again(trace, replace(own, floor_line=_between_valleys(trace, own), skim_line=()))
    peaks[position] = own
    if settings.rule in ("auto", "skim"):
        most = RIDER_AREA if settings.rule == "auto" else 1.0
        if position and not settings.before_min:
            peaks = _skimmed(trace, peaks, position - 1, most)
        if not settings.after_min:
            peaks = _skimmed(trace, peaks, position, most)
    return tuple(peaks)


def measured_again(trace: Fingerprint, peak: Peak) -> Peak:
    """The peak, with the area of its present outline."""
    time_min, bottom, top = outline(trace, peak)
    return replace(peak, area=max(area_between(time_min, top - bottom, time_min[0], time_min[-1]), 0.0))


def _along(line: Line, time_min: Floats) -> Floats:
    if not line:
        return np.zeros(time_min.size)
    times_min, heights = np.array(line).T
    return np.asarray(np.interp(time_min, times_min, heights, left=0, right=0))


def smoothed(trace: Fingerprint, width_min: float) -> Floats:
    """The trace less its baseline, smoothed for a peak of this width."""
    step_min = float(trace.time_min[1] - trace.time_min[0])
    return gaussian_filter1d(trace.signal, PEAK_SMOOTHING * width_min / step_min, mode="nearest")


def _between_valleys(trace: Fingerprint, peak: Peak) -> Line:
    """The line between the peak's limits: straight on the recorded trace, whatever the baseline does."""
    time_min = np.linspace(peak.start_min, peak.end_min, _SKIM_POINTS)
    baseline = np.interp(time_min, trace.time_min, trace.baseline)
    # Smoothing takes the noise off a valley, but would also fill one that a steep flank ends in.
    valleys = np.minimum(smoothed(trace, peak.width_min), trace.signal + _VALLEY_NOISE * trace.noise)
    ends = np.interp(time_min[[0, -1]], trace.time_min, valleys) + baseline[[0, -1]]
    return as_line(time_min, np.linspace(ends[0], ends[1], time_min.size) - baseline)


def as_line(time_min: Floats, heights: Floats) -> Line:
    """The pairs of time and height, as a peak stores them."""
    return tuple(zip(time_min.tolist(), heights.tolist(), strict=True))


def _skimmed(trace: Fingerprint, peaks: Sequence[Peak], position: int, most: float) -> list[Peak]:
    """The table with that peak's tail beneath those after it, if the next has under `most` of its area."""
    parent, later = peaks[position], peaks[position + 1 :]
    is_fused = later and later[0].start_min <= parent.end_min < later[0].rt_min
    if (
        not is_fused
        or parent.skim_line
        or not (tail := tail_beneath(trace, parent, later[0].rt_min, later[0].width_min))
    ):
        return list(peaks)
    parent = measured_again(trace, replace(parent, skim_line=tail))
    riders = [
        measured_again(trace, replace(each, floor_line=tail))
        if each.start_min < tail[-1][0] and not each.floor_line
        else each
        for each in (replace(later[0], start_min=tail[0][0]), *later[1:])
    ]
    return [*peaks[:position], parent, *riders] if 0 < riders[0].area < most * parent.area else list(peaks)


def tail_beneath(trace: Fingerprint, parent: Peak, rider_min: float, rider_width_min: float) -> Line:
    """The parent's tail, continued beneath the rider. It is empty where the tail shows no clear decay.

    It goes on from the last point before the rider, and decays as there: at a rate that may grow.
    """
    smooth, step_min = smoothed(trace, parent.width_min), float(trace.time_min[1] - trace.time_min[0])
    apex, valley = np.searchsorted(trace.time_min, [parent.rt_min, parent.end_min]).tolist()
    flank = smooth[apex : valley + 1]
    if flank.size < _FEWEST_POINTS or flank.min() < _CLEAR_HEIGHT * trace.noise:
        return ()
    rates = -np.gradient(np.log(flank), step_min)
    clear_min = min(rider_min - _RIDER_FRONT * rider_width_min, 2 * parent.end_min - rider_min)
    below_the_top = np.argmax(flank < _TAIL_LEVEL * flank[0])
    clear = int(np.clip((clear_min - parent.rt_min) / step_min, below_the_top, flank.size - 1))
    # A rider slows the decay before it shows, so the fastest decay is still the tail's own.
    start = clear + int(np.argmax(rates[clear:]))
    if rates[start] <= 0:
        return ()
    back = max(int(_GROWTH_STRETCH * start), 1)
    growth = max(rates[start] - rates[max(start - back, 0)], 0.0) / (back * step_min)
    start_min = float(trace.time_min[apex + start])
    since_min = np.linspace(0, min(_SKIM_LENGTH / rates[start], trace.time_min[-1] - start_min), _SKIM_POINTS)
    heights = flank[start] * np.exp(-rates[start] * since_min - growth * since_min**2 / 2)
    heights = np.clip(np.interp(start_min + since_min, trace.time_min, smooth), 0, heights)
    return as_line(start_min + since_min, np.minimum.accumulate(heights))
