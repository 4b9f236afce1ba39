"""What a run's trace holds beyond the reference's: new peaks, and bumps that may be."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from engine.comparison.broadening import broadened
from engine.comparison.matching import Matches
from engine.comparison.measuring import Measurement
from engine.peaks.baseline import less_line
from engine.peaks.integration import area_between
from engine.reference.result import ReferenceTrace, WholeTrace
from engine.support.arrays import Floats
from engine.support.maxima import find_maxima

# A known peak this many times its largest in the reference hides a new one. Its range decides between.
_GROWN = (2.0, 4.0)
_SHAPE_MARGIN = 1.25  # a peak that has grown may also be this much less pointed
_WIDEST_BUMP = 1 / 8  # of the time range; anything broader is the baseline's drift
# In RMS noise. A lower bump may be noise.
_LEAST_HEIGHT = 5.0
# In typical peak widths. A bump that a shift of the reference by this much explains is the warp's error.
_MISALIGNMENT = 0.3
# In typical peak widths. The excess is smoothed over this, so that noise does not split a bump.
_SMOOTHING = 1 / 12
# In typical peak widths. A broader bump that an end of the run cuts through is the baseline's drift.
_WIDEST_AT_AN_END = 2.5
# In typical peak widths. A bump may be so broad even in a short run, and its feet so many of those apart.
_BUMP_WIDTHS = 4
# A peak of the run's table is a bump's own only if their widths and heights are within this factor.
_LIKE_SIZE = 3
# A bump that is no peak of the run's table must be so many times the reference's own bends, which vary.
_OVER_RELIEF = 2
# In a peak's widths from its apex: the part that shows how pointed it is, and holds little of its neighbours.
_TOP_WIDTHS = 0.75


@dataclass(frozen=True)
class Excess:
    """One bump that the run has beyond the reference."""

    rt_min: float  # in the run
    width_min: float
    area: float
    is_peak: bool  # the run's own table has a distinct peak there; otherwise it may be the gradient
    growth: float | None = None  # of the known peak in its place, over the largest in any reference run


def find_excesses(
    measured: Measurement, matches: Matches, trace: ReferenceTrace, whole: WholeTrace, strength: float
) -> list[Excess]:
    """Each bump in the run less the reference that is not explained by a small misalignment."""
    grid_min, fingerprint = whole.time_min, measured.run.fingerprint
    step_min = float(grid_min[1] - grid_min[0])
    width_points = trace.width_min / step_min
    expected, growths = _expected(measured, matches, trace, whole, max(strength, 1.0))
    tolerated = maximum_filter1d(expected, 2 * round(_MISALIGNMENT * width_points) + 1)
    raised = measured.baseline - measured.reference_baseline
    excess, certain = (np.maximum(measured.signal - each, 0) + raised for each in (expected, tolerated))
    undrifted = _less_undrifted_gradient(measured, trace, whole, expected)
    smooth = gaussian_filter1d(excess, _SMOOTHING * width_points, mode="nearest")

    widest = max(_WIDEST_BUMP * trace.time_min.size, _BUMP_WIDTHS * width_points)
    # The padding lets a peak that an end of the run cuts through count as a bump.
    ends = [smooth[: round(widest)].min(), smooth[-round(widest) :].min()]
    padded = np.pad(smooth, 1, constant_values=ends)
    found = find_maxima(padded, _LEAST_HEIGHT * fingerprint.noise, max(round(_BUMP_WIDTHS * widest) // 2, 1))
    found = found.where(found.widths <= widest)
    distinct = [peak for peak in fingerprint.peaks if peak.distinct]
    rts_min, heights, widths_min = (
        np.array([(p.rt_min, p.height, p.width_min) for p in distinct]).reshape(-1, 3).T
    )
    is_known = np.array(
        [i in matches.own.values() for i, p in enumerate(fingerprint.peaks) if p.distinct], bool
    )
    excesses = []
    for top, height, left, right in zip(
        found.tops - 1, found.prominences, found.fronts - 1, found.tails - 1, strict=True
    ):
        width, base = right - left, smooth[top] - height
        is_cut = min(top, grid_min.size - 1 - top) < width / 2 and width > _WIDEST_AT_AN_END * width_points
        if not trace.covers(grid_min[top]) or is_cut or certain[top] - base < height / 2:
            continue
        points = slice(max(math.floor(left - width), 0), math.ceil(right + width) + 1)
        if undrifted[top] - undrifted[points][[0, -1]].min() < height / 2:
            continue
        rt_min, width_min = float(measured.source_time_min[top]), width * step_min
        is_near = np.abs(rts_min - rt_min) <= max(width_min, trace.width_min) / 2
        is_own = (
            is_near
            & (heights > height / 2)
            & (width_min < np.maximum(_LIKE_SIZE * widths_min, trace.width_min))
        )
        is_own &= ~is_known | (heights < _LIKE_SIZE * height)
        if is_own.any():
            rt_min = float(rts_min[is_own][heights[is_own].argmax()])
        elif height < _OVER_RELIEF * _relief(measured, expected, int(top), width):
            continue
        # A taller neighbour is a bump of its own.
        bump = np.clip(excess[points], base, excess[max(top - 1, 0) : top + 2].max()) - base
        area = area_between(
            measured.source_time_min[points], bump, *measured.source_time_min[points][[0, -1]]
        )
        growth = next((times for k, times in growths.items() if _holds(trace, k, grid_min[top])), None)
        excesses.append(Excess(rt_min, width_min, area, bool(is_own.any()), growth))
    return _one_for_each_peak(excesses)


def _expected(
    measured: Measurement, matches: Matches, trace: ReferenceTrace, whole: WholeTrace, strength: float
) -> tuple[Floats, dict[int, float]]:
    """The highest trace that the reference's peaks explain, and the peaks that have grown beyond it.

    `strength` is at least 1, because the solvent's own peaks do not shrink with a weak sample.
    """
    grid_min = whole.time_min
    highest = broadened(
        np.maximum(whole.highest, 0), measured.broadening, trace.width_min / np.diff(grid_min)[0]
    )
    scales, growths = np.full(grid_min.size, strength), {}
    # Where the solvent's peaks outnumber the sample's, a strong sample is not a run full of new peaks.
    common = [k for k, peak in enumerate(trace.peaks) if peak.common]
    surplus = max(matches.areas[common].sum() / sum(trace.peaks[k].area for k in common) / strength, 1.0)
    for k, peak in enumerate(trace.peaks):
        usual_area = peak.area * peak.usual_range[1] if peak.usual_range and peak.usual else 0.0
        most = strength * float(np.clip(usual_area / (peak.largest_area or np.inf), *_GROWN))
        if matches.areas[k] > most * peak.largest_area * surplus:
            growths[k] = matches.areas[k] / (strength * peak.largest_area) if peak.largest_area else np.inf
            continue
        start, apex, end = np.searchsorted(grid_min, [peak.start_min, peak.rt_min, peak.end_min])
        if start < end and highest[apex] > 0 and (height := measured.signal[apex] / highest[apex]) > strength:
            # A broad adulterant beneath a peak raises its apex, but does not make it any more pointed.
            reach = max(round(peak.width_min / (grid_min[1] - grid_min[0]) * _TOP_WIDTHS), 2)
            around = slice(max(apex - reach, 0), apex + reach + 1)
            shape = highest[around] - highest[around].mean()
            fitted = _SHAPE_MARGIN * (shape @ measured.signal[around]) / (shape @ shape or 1)
            scales[start : end + 1] = np.clip(min(height, fitted), strength, most * surplus)
    return scales * highest, growths


def _less_undrifted_gradient(
    measured: Measurement, trace: ReferenceTrace, whole: WholeTrace, expected: Floats
) -> Floats:
    """The run less the reference, if the gradient's bends kept their times while the peaks drifted."""
    in_a_peak = np.zeros(whole.time_min.size, bool)
    for peak in trace.peaks:
        if peak.distinct:
            in_a_peak[slice(*np.searchsorted(whole.time_min, [peak.start_min, peak.end_min]))] = True
    gradient = np.where(in_a_peak, measured.reference_baseline, whole.signal)
    in_place = np.interp(measured.source_time_min, whole.time_min, gradient)
    return (
        measured.baseline
        + np.where(in_a_peak, np.maximum(measured.signal - expected, 0), measured.signal)
        - in_place
    )


def _holds(trace: ReferenceTrace, k: int, time_min: float) -> bool:
    return abs(trace.peaks[k].rt_min - time_min) <= trace.peaks[k].width_min / 2


def _relief(measured: Measurement, expected: Floats, top: int, width_points: float) -> float:
    """How far the reference itself departs from a straight line there, in its baseline or in its peaks.

    A smooth mass of unresolved compounds does not count, since its growth would make no narrow bump.
    """
    reach = max(round(width_points), 2)
    around = slice(max(top - reach, 0), top + reach + 1)
    bends = [float(np.ptp(less_line(each[around]))) for each in (measured.reference_baseline, expected)]
    return max(bends[0], min(bends[1], float(expected[top])))


def _one_for_each_peak(excesses: list[Excess]) -> list[Excess]:
    """The excesses, largest first, without the ripples on a larger bump, which are part of its area."""
    kept: list[Excess] = []
    for excess in sorted(excesses, key=lambda each: -each.area):
        if all(
            abs(excess.rt_min - each.rt_min) > each.width_min / 2 or excess.is_peak > each.is_peak
            for each in kept
        ):
            kept.append(excess)
    return kept
