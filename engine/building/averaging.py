"""The average of aligned runs, and the peak limits and baseline anchors that it gives."""

from collections.abc import Sequence

import numpy as np

from engine.alignment.result import WarpPlan
from engine.comparison.aligned_run import AlignedRun
from engine.errors import CannotJudge
from engine.peaks.anchors import anchor_levels, choose_anchors, with_gradient_anchors
from engine.peaks.integration import areas_between
from engine.peaks.picking import fingerprint_of
from engine.reference.result import ReferencePeak, ReferenceTrace, WholeTrace
from engine.run import Channel
from engine.support.arrays import Floats
from engine.wording.language import _


def draft_trace(
    runs: Sequence[AlignedRun], mass_factors: Floats, plan: WarpPlan, window_min: float
) -> tuple[ReferenceTrace, WholeTrace]:
    """The runs' average with its peak limits and anchors, which is enough to measure runs by.

    Every distinct peak is taken for common until they have been measured.
    """
    first, grid_min = runs[0].fingerprint, runs[0].grid_min
    time_min = _shared_times_min(runs)
    # A mean, even where areas are medians: a peak that few runs have needs its limits too.
    mean = np.mean(
        [
            factor * np.interp(run.run_times_min(time_min), run.fingerprint.time_min, run.raw)
            for run, factor in zip(runs, mass_factors, strict=True)
        ],
        axis=0,
    )
    span_min = (float(grid_min[0]), float(grid_min[-1]))
    table = fingerprint_of(Channel(first.label, time_min, mean), span_min, np.inf, plan.noise)
    width_points = (plan.peak_width_min or window_min) / float(time_min[1] - time_min[0])
    valleys = np.searchsorted(time_min, [t for peak in table.peaks for t in (peak.start_min, peak.end_min)])
    anchors = choose_anchors(table.signal, valleys, width_points, table.noise)
    anchors = with_gradient_anchors(
        anchors, table.signal, table.baseline, valleys.reshape(-1, 2), width_points
    )
    baseline = np.interp(time_min, time_min[anchors], anchor_levels(mean, mean, anchors, width_points, 0)[0])

    inside = [peak for peak in table.peaks if span_min[0] <= peak.rt_min <= span_min[1]]
    limits_min = np.array([(peak.start_min, peak.end_min) for peak in inside]).reshape(-1, 2)
    areas = areas_between(time_min, mean - baseline, limits_min)
    peaks = tuple(
        ReferencePeak(
            rt_min=peak.rt_min,
            start_min=peak.start_min,
            end_min=peak.end_min,
            width_min=peak.width_min,
            area=area,
            area_percent=0.0,
            height=float(np.interp(peak.rt_min, time_min, mean - baseline)),
            n_runs=len(runs),
            common=peak.distinct,
            distinct=peak.distinct,
        )
        for peak, area in zip(inside, areas.tolist(), strict=True)
        if area > 0
    )
    trace = ReferenceTrace(
        label=first.label,
        wavelength_nm=first.wavelength_nm,
        band_nm=first.band_nm,
        time_min=grid_min,
        signal=np.interp(grid_min, time_min, mean - baseline),
        background=np.interp(grid_min, time_min, baseline),
        peaks=peaks,
        plan=plan,
        match_window_min=window_min,
    )
    require_common_peak(trace)
    return trace, WholeTrace(time_min, mean, time_min[anchors], areas[areas > 0], mean - baseline)


def require_common_peak(trace: ReferenceTrace) -> None:
    """Raises CannotJudge if the trace has no peak to grade."""
    if not any(peak.common for peak in trace.peaks):
        raise CannotJudge(
            _(
                "no distinct peak is common to the runs ({label}); check that all are good batches of one"
                " product, and leave out blanks and standards"
            ).format(label=trace.label)
        )


def _shared_times_min(runs: Sequence[AlignedRun]) -> Floats:
    """The grid, continued at both ends for as long as every run was recorded."""
    grid_min = runs[0].grid_min
    step_min = float(grid_min[1] - grid_min[0])
    spare_min = np.min(
        [
            np.array([1, -1])
            * (run.alignment.source_time_min[[0, -1]] - run.fingerprint.time_min[[0, -1]])
            / (1 + run.stretch)
            for run in runs
        ],
        axis=0,
    )
    before, after = np.maximum(spare_min // step_min, 0).astype(int)
    return np.asarray(grid_min[0] + step_min * np.arange(-before, grid_min.size + after))
