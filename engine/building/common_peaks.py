"""What the measured runs teach of each peak: its area, its variation, and whether it is common."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.building.averaging import require_common_peak
from engine.building.ranges import (
    count_different,
    learn_floor,
    learn_hump_range,
    learn_marker_ranges,
    learn_ranges,
)
from engine.comparison.matching import OTHER_COMPOUND_DEG, Matches
from engine.comparison.measuring import Measurement
from engine.comparison.strength import overall_strength
from engine.method import Method
from engine.peaks.result import Peak
from engine.purity import apex_angle_deg, learn_norm
from engine.purity.result import PurityNorm
from engine.reference.result import FLOOR_RATIO, ReferenceTrace, WholeTrace
from engine.support.arrays import Floats, Mask

# A common peak is in this share of the runs, so that among five or more one odd run cannot veto it.
_COMMON_SHARE = 0.8
# Of the area. A smaller peak is too easily moved by its neighbours for its floor to be narrowed.
_STEADY_PERCENT = 4.0


@dataclass(frozen=True, eq=False)
class MeasuredInput:
    """A source run, measured exactly as later runs will be."""

    measured: Measurement
    matches: Matches
    mass_factor: float


def with_norms(draft: ReferenceTrace, inputs: Sequence[MeasuredInput]) -> ReferenceTrace:
    """The trace with each peak's usual spectrum and purity, from the inputs that have that peak."""
    peaks = []
    for k, peak in enumerate(draft.peaks):
        holders = [each for each in inputs if k in each.matches.own and k not in each.matches.absent]
        members = [each.measured.run.fingerprint.peaks[each.matches.own[k]] for each in holders]
        peaks.append(replace(peak, purity=_norm(members)))
    return replace(draft, peaks=tuple(peaks))


def _norm(members: list[Peak]) -> PurityNorm | None:
    """The norm of the most usual compound among peaks in one place, as their spectra tell them apart."""
    groups = []
    while members:
        middle = sorted(members, key=lambda peak: peak.area)[len(members) // 2]
        groups.append(
            [
                p
                for p in members
                if p is middle or (apex_angle_deg(p.purity, middle.purity) or 0) <= OTHER_COMPOUND_DEG
            ]
        )
        members = [peak for peak in members if peak not in groups[-1]]
    return learn_norm([peak.purity for peak in max(groups, key=len, default=[]) if peak.purity])


def count_batches(draft: ReferenceTrace, inputs: Sequence[MeasuredInput], method: Method) -> int:
    """How many inputs there are, less those that are as like another as a repeated injection is."""
    trace, areas, present = _averaged(draft, inputs, method)
    checked = _checked(trace, method)
    return count_different(_ratios(trace, areas, present)[:, checked]) if any(checked) else 1


def ratios_of(
    draft: ReferenceTrace, inputs: Sequence[MeasuredInput], n_batches: int, method: Method
) -> tuple[Floats, ReferenceTrace]:
    """The inputs' ratios, as `engine.building.ranges` takes them; and the trace with its areas and floor."""
    trace, areas, present = _averaged(draft, inputs, method)
    floor = learn_floor(_ratios(trace, areas, present), _checked(trace, method), n_batches)
    trace = replace(trace, floor_ratio=floor)
    return _ratios(trace, areas, present), trace


def learned(
    draft: ReferenceTrace, whole: WholeTrace, inputs: Sequence[MeasuredInput], n_batches: int, method: Method
) -> ReferenceTrace:
    """The finished trace: the inputs' average signal, areas and hump, and the range of each."""
    factors = np.array([each.mass_factor for each in inputs])
    areas = np.array([each.matches.areas * each.mass_factor for each in inputs])
    ratios, trace = ratios_of(draft, inputs, n_batches, method)
    is_checked = _checked(trace, method)
    strengths = np.array([overall_strength(each, trace) for each in areas])
    floors = [trace.floor_ratio if p.area_percent >= _STEADY_PERCENT else FLOOR_RATIO for p in trace.peaks]
    ranges = learn_ranges(ratios, is_checked, np.array(floors))
    marker_ranges = learn_marker_ranges(ratios, trace.floor_ratio)
    humps = np.array([each.measured.hump_area for each in inputs]) * factors
    hump_area = float(_average(humps, method))
    signals = np.array([each.measured.run.alignment.aligned for each in inputs]) * factors[:, None]
    highest = np.max(
        [each.measured.signal * scale for each, scale in zip(inputs, factors / strengths, strict=True)],
        axis=0,
    )
    shapeless = frozenset().union(*(each.measured.flat | each.measured.lost for each in inputs))
    largest_areas = (areas / strengths[:, None]).max(axis=0).tolist()
    peaks = tuple(
        replace(
            peak,
            largest_area=largest_areas[k],
            usual_range=ranges[k],
            marker_range=marker_ranges[k],
            always_shaped=k not in shapeless,
        )
        for k, peak in enumerate(trace.peaks)
    )
    return replace(
        trace,
        signal=_average(signals, method),
        peaks=peaks,
        whole=replace(whole, highest=highest),
        hump_area=hump_area,
        hump_range=learn_hump_range(humps / hump_area) if hump_area > 0 else None,
    )


def _averaged(
    draft: ReferenceTrace, inputs: Sequence[MeasuredInput], method: Method
) -> tuple[ReferenceTrace, Floats, Mask]:
    """The trace with average areas; then, as (runs, peaks), the areas at its mass and which are present."""
    areas = np.array([each.matches.areas * each.mass_factor for each in inputs])
    present = np.array([[k not in each.matches.absent for k in range(len(draft.peaks))] for each in inputs])
    trace = _with_areas(draft, areas, present & (areas > 0), method)
    require_common_peak(trace)
    return trace, areas, present


def _checked(trace: ReferenceTrace, method: Method) -> list[bool]:
    """For each peak, whether runs are held to its range though it is no marker."""
    return [peak.common and peak.area_percent > method.missing_peak_percent for peak in trace.peaks]


def _ratios(trace: ReferenceTrace, areas: Floats, present: Mask) -> Floats:
    strengths = np.array([overall_strength(each, trace) for each in areas])
    return np.asarray(np.where(present, areas, 0) / np.outer(strengths, [peak.area for peak in trace.peaks]))


def _with_areas(draft: ReferenceTrace, areas: Floats, present: Mask, method: Method) -> ReferenceTrace:
    """The trace with each peak's average area, and with whether it is usual and common."""
    counts = present.sum(axis=0)
    is_usual = 2 * counts >= len(areas)
    is_graded = is_usual & [peak.distinct for peak in draft.peaks]
    is_shared = counts >= math.ceil(_COMMON_SHARE * len(areas) - 1e-9)
    total_area = float(_average(areas[:, is_graded].sum(axis=1), method))
    peaks = []
    for k, peak in enumerate(draft.peaks):
        area = float(_average(areas[present[:, k], k], method)) if counts[k] else peak.area
        percent = 100 * area / total_area if total_area else 0.0
        peaks.append(
            replace(
                peak,
                area=area,
                area_percent=percent,
                height=peak.height * area / peak.area,
                n_runs=int(counts[k]),
                usual=bool(is_usual[k]),
                common=bool(is_graded[k] and is_shared[k] and percent >= method.min_common_peak_percent),
            )
        )
    return replace(draft, peaks=tuple(peaks))


def _average(values: Floats, method: Method) -> Floats:
    return np.asarray(np.median(values, axis=0) if method.average == "median" else values.mean(axis=0))
