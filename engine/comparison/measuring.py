"""Integrating a run between the reference's peak limits, above a baseline through the reference's anchors.

The warp only says where. Every area is measured on the unwarped run.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.alignment.scores import correlation
from engine.comparison.aligned_run import AlignedRun
from engine.comparison.broadening import broadened, broadening
from engine.comparison.humps import hump_area
from engine.comparison.peak_places import carried_times_min, left_over_shifts
from engine.comparison.strength import overall_strength
from engine.peaks.anchors import anchor_levels
from engine.peaks.baseline import less_line
from engine.peaks.integration import areas_between
from engine.reference.result import ReferenceTrace, WholeTrace
from engine.support.arrays import Floats, Ints

_LOST = 0.15  # a peak with less than this share left is gone
_LEAST_KEPT = 0.5  # of its area in the broadened reference; dividing by less would only magnify errors
_OWN_SHARE = 0.25  # of its area; with less above its valleys, a peak is mostly its neighbours
_LEAST_HEIGHT, _CLEAR_HEIGHT = 3.0, 30.0  # times the RMS noise


@dataclass(frozen=True, eq=False)
class Measurement:
    """Arrays have a value for each of the reference's peaks, or for each point of its whole trace."""

    run: AlignedRun  # with the aligned trace less this baseline
    source_time_min: Floats  # the run's time at each point
    places_min: Floats  # (peaks, 3): start, apex and end in the run
    areas: Floats
    lost: frozenset[int]  # the peaks of which the trace shows little or nothing
    flat: frozenset[int]  # those that have lost their shape, but stood on much area that is still there
    unrecorded: frozenset[int]  # those that would elute beyond an end of the run
    broadening: float
    signal: Floats  # aligned, less the baseline, and no sharper than the reference
    baseline: Floats
    reference_baseline: Floats
    hump_area: float


def measure(run: AlignedRun, trace: ReferenceTrace, whole: WholeTrace) -> Measurement:
    """Each of the reference's peaks in the run: its place, its area, and whether it is still there."""
    time_min, grid_min, noise = run.fingerprint.time_min, whole.time_min, run.fingerprint.noise
    step_min = float(grid_min[1] - grid_min[0])
    width_points = trace.width_min / step_min
    source_min, is_corrected = carried_times_min(run, trace, grid_min)
    own_min = np.array([(peak.start_min, peak.rt_min, peak.end_min) for peak in trace.peaks])

    # What the run did not record is taken from the reference too, so that both are measured alike.
    first_min, last_min = np.interp(time_min[[0, -1]], source_min, grid_min)
    reference = np.interp(np.clip(grid_min, first_min, last_min), grid_min, whole.signal)
    limits_min = np.clip(own_min[:, ::2], first_min, last_min)
    limits = np.rint((limits_min - grid_min[0]) / step_min).astype(np.int64)
    reaches_min = np.array([peak.width_min / 2 for peak in trace.peaks])
    is_recorded = (limits_min[:, 0] <= np.maximum(own_min[:, 1] - reaches_min, own_min[:, 0])) & (
        limits_min[:, 1] >= np.minimum(own_min[:, 1] + reaches_min, own_min[:, 2])
    )

    common = [k for k, peak in enumerate(trace.peaks) if peak.common and is_recorded[k]]
    factor, raw = 1.0, run.raw
    if common and run.alignment.stretch_percent is not None:
        aligned = np.interp(source_min, time_min, raw)
        factor = broadening(reference, aligned, limits[common], whole.areas[common], width_points)
        reference = broadened(reference, factor, width_points)
        raw = broadened(raw, 1 / factor, trace.width_min / float(time_min[1] - time_min[0]))
        apexes = np.searchsorted(grid_min, own_min[common, 1])
        lags = left_over_shifts(reference, np.interp(source_min, time_min, raw), apexes, width_points)
        source_min = np.maximum.accumulate(source_min + lags * step_min)
    aligned = np.interp(source_min, time_min, raw)

    anchors = np.rint((whole.anchors_min - grid_min[0]) / step_min).astype(np.int64)
    known_levels, levels = anchor_levels(reference, aligned, anchors, width_points, noise)
    known_baseline = np.interp(grid_min, grid_min[anchors], known_levels)
    baseline = np.interp(grid_min, grid_min[anchors], levels)
    own_baseline = np.interp(time_min, source_min, baseline)
    known, signal = reference - known_baseline, aligned - baseline

    # Broader peaks spill over their limits. The reference, made as broad, shows by how much.
    known_areas = areas_between(grid_min, known, limits_min)
    found_areas = areas_between(time_min, raw - own_baseline, np.interp(limits_min, grid_min, source_min))
    # Where little of a fused peak stays above its valleys, the rest is taken to be of the run's strength.
    divisors = np.maximum(known_areas, _LEAST_KEPT * whole.areas)
    ratios = np.divide(found_areas, divisors, out=np.zeros(divisors.size), where=is_recorded & (divisors > 0))
    is_hidden = is_recorded & (known_areas < divisors) & (divisors > 0)
    strength = overall_strength(np.where(is_hidden, 0, ratios * whole.areas), trace)
    ratios[is_hidden] += strength * (1 - known_areas[is_hidden] / divisors[is_hidden])
    areas = np.maximum(ratios, 0) * whole.areas

    states = [_state(known, signal, each, ratios[k], strength, noise) for k, each in enumerate(limits)]
    shown_min = np.interp(trace.time_min, grid_min, source_min) if is_corrected else None
    return Measurement(
        run=_less_baseline(run, trace, own_baseline, shown_min),
        source_time_min=source_min,
        places_min=np.interp(own_min, grid_min, source_min),
        areas=areas,
        lost=frozenset(k for k, state in enumerate(states) if state == "lost"),
        flat=frozenset(k for k, state in enumerate(states) if state == "flat"),
        unrecorded=frozenset(np.flatnonzero(~is_recorded).tolist()),
        broadening=factor,
        signal=signal,
        baseline=baseline,
        reference_baseline=known_baseline,
        hump_area=hump_area(source_min, baseline, *run.alignment.source_time_min[[0, -1]]),
    )


def _state(
    known: Floats, signal: Floats, limits: Ints, ratio: float, strength: float, noise: float
) -> Literal["found", "flat", "lost"]:
    """Whether a peak is there. One on unresolved neighbours leaves their area, so its shape counts too."""
    expected, found = known[limits[0] : limits[1] + 1], signal[limits[0] : limits[1] + 1]
    least = _LOST * min(strength, 1)
    is_under_the_noise = found.max() < _LEAST_HEIGHT * noise < expected.max() / 2
    if ratio <= least / 2 or expected.mean() <= 0 or is_under_the_noise:
        return "lost"
    shape = less_line(expected)
    # Where a neighbour has grown over it, a peak has lost its shape and none of its area.
    is_flat = ratio < strength and float(shape @ found) < least * float(shape @ shape)
    own_share = 1 - float(np.clip((expected[0] + expected[-1]) / 2 / expected.mean(), 0, 1))
    if own_share < _OWN_SHARE:
        is_lost = ratio < least
    else:
        is_lost = is_flat and ratio <= (1 - own_share) * strength + own_share * min(strength, 1) / 2
    return "lost" if is_lost else "flat" if is_flat and np.ptp(shape) > _CLEAR_HEIGHT * noise else "found"


def _less_baseline(
    run: AlignedRun, trace: ReferenceTrace, baseline: Floats, source_min: Floats | None
) -> AlignedRun:
    """The run with its aligned trace less this baseline. `source_min` replaces a warp with a false match."""
    source_min = run.alignment.source_time_min if source_min is None else source_min
    aligned = np.interp(source_min, run.fingerprint.time_min, run.raw - baseline)
    r_after = correlation(trace.signal, aligned)
    return replace(
        run, alignment=replace(run.alignment, aligned=aligned, source_time_min=source_min, r_after=r_after)
    )
