"""Grading a measured run against a reference trace, and gathering what the grade cannot see."""

from dataclasses import replace

import numpy as np

from engine.alignment import default_shift_min
from engine.alignment.stretch import FEWEST_PEAKS_FOR_A_STRETCH
from engine.comparison import peak_findings
from engine.comparison.matching import Matches, peak_time_min
from engine.comparison.measuring import Measurement
from engine.comparison.new_peaks import find_excesses
from engine.comparison.ranges import checked_range, hump_findings, range_findings
from engine.comparison.strength import overall_strength, strength_findings
from engine.finding import Finding
from engine.grading import grade_both, grade_findings, similarity_findings, trace_similarity
from engine.method import Method
from engine.peaks.integration import as_table
from engine.reference.names import names_in
from engine.reference.result import ReferenceTrace, WholeTrace
from engine.result import CommonPeak, Fingerprint

# So many changed peaks are named beside a failed grade, so that an alert still fits on a phone.
_CHANGED_PEAKS_LISTED = 4


def compare(
    measured: Measurement,
    matches: Matches,
    trace: ReferenceTrace,
    whole: WholeTrace,
    method: Method,
    mass_factor: float = 1.0,
    whole_run: bool = False,
) -> tuple[Fingerprint, list[Finding]]:
    """The graded fingerprint of a measured run, and the findings on its grade and its peaks.

    `mass_factor` is the reference's mass over the sample's. `whole_run`: no time range is set. A run that
    cannot be matched gets no grade and no names, and the one finding that says why.
    """
    run, names = measured.run, names_in(trace, method)
    judged = _judged_peaks(measured, matches, trace)
    fingerprint = replace(
        run.fingerprint,
        peaks=as_table([run.fingerprint.peaks[i] for i in judged]),
        reference_time_min=trace.time_min,
        reference_signal=trace.signal,
        alignment=run.alignment,
    )
    if obstacle := _shift_finding(measured, matches, trace, method) or _unrecorded(
        measured, trace, names, method
    ):
        return fingerprint, [obstacle]

    strength = overall_strength(matches.areas, trace)
    common = {
        k: _common_peak(measured, matches, trace, k, names.get(k), strength, mass_factor, method)
        for k, peak in enumerate(trace.peaks)
        if peak.common
    }
    areas, reference_areas = np.array([(peak.area, peak.reference_area) for peak in common.values()]).T
    excesses = find_excesses(measured, matches, trace, whole, strength)
    total_area = _total_area(measured, matches, trace, [(e.rt_min, e.area) for e in excesses if e.is_peak])
    known = {i: k for k, i in (matches.substitutes | matches.own).items()}
    own_names = {i: names.get(k) for k, i in matches.own.items()}
    cosine, correlation = trace_similarity(run.alignment.aligned, trace.signal)
    fingerprint = replace(
        fingerprint,
        peaks=tuple(
            replace(peak, reference_peak=known[i], name=own_names.get(i)) if i in known else peak
            for i, peak in zip(judged, fingerprint.peaks, strict=True)
        ),
        common_peaks=tuple(common.values()),
        other_named_peaks=tuple(
            _common_peak(measured, matches, trace, k, name, strength, mass_factor, method)
            for k, name in sorted(names.items())
            if k not in common and trace.peaks[k].area
        ),
        grades=grade_both(areas, reference_areas, method, mass_factor),
        cosine=cosine,
        correlation=correlation,
        non_common_percent=max(100 * (1 - float(areas.sum()) / total_area), 0.0) if total_area else None,
        broadening=measured.broadening * (1 + run.stretch),
        hump_ratio=measured.hump_area / trace.hump_area if trace.hump_area else None,
    )

    findings = grade_findings(fingerprint.grades[0], method)
    findings += [_changed_most(fingerprint.common_peaks)] if findings else []
    findings += peak_findings.new_peak_findings(excesses, total_area, trace, method)
    findings += (missing := peak_findings.missing_findings(common, matches, trace, method))
    findings += non_common_findings(fingerprint.non_common_percent, method)
    findings += similarity_findings(cosine, correlation, method)
    findings += range_findings(measured, matches, trace, names, strength, mass_factor, method)
    if all(finding.code != "content" for finding in findings):
        marker_names = {named.name for named in method.peaks if named.marker}
        markers = [k for k, name in names.items() if name in marker_names]
        findings += strength_findings(matches.areas, trace, markers, mass_factor, method)
    findings += peak_findings.flat_findings(measured, trace, names, method)
    findings += hump_findings(measured, trace, strength, mass_factor)
    unjudged = sorted(set(range(len(run.fingerprint.peaks))) - set(judged)) if whole_run else []
    findings += peak_findings.beyond_findings(measured, unjudged, total_area, method)
    return fingerprint, _certain_first(findings, is_settled=bool(missing))


def non_common_findings(percent: float | None, method: Method) -> list[Finding]:
    """A finding if the share of the area outside the common peaks is over the method's limit."""
    limit = method.max_non_common_percent
    if limit is None or percent is None or percent <= limit:
        return []
    return [Finding.of("fail", "non_common", percent=percent, limit=limit)]


def _shift_finding(
    measured: Measurement, matches: Matches, trace: ReferenceTrace, method: Method
) -> Finding | None:
    """A finding if the run needs more shift than is allowed, or a stretch that too few peaks bear out."""
    alignment = measured.run.alignment
    if alignment.needed_shift_min is not None:
        shifts = {"needed_min": alignment.needed_shift_min, "allowed_min": alignment.allowed_shift_min}
        return Finding.of("review", "shift", **shifts)
    usual_min = method.alignment.max_shift_min or max(
        trace.plan.max_shift_min, default_shift_min(trace.time_min[-1], trace.width_min)
    )
    if alignment.max_shift_min <= usual_min * (1 + 1e-9):
        return None
    found = [k for k, peak in enumerate(trace.peaks) if peak.usual and k not in matches.absent]
    peaks = measured.run.fingerprint.peaks
    # The purity test compares spectra wherever the reference has any.
    has_spectra = any(peak.purity and peak.purity.obstacle != "no_spectra" for peak in peaks)
    has_spectrum = has_spectra and any(
        peak.purity or (peak.spectra and not peak.spectra.obstacle)
        for peak in (trace.peaks[k] for k in found)
    )
    if len(found) >= FEWEST_PEAKS_FOR_A_STRETCH or has_spectrum:
        return None
    return Finding.of("review", "shift", needed_min=alignment.max_shift_min, allowed_min=usual_min)


def _unrecorded(
    measured: Measurement, trace: ReferenceTrace, names: dict[int, str], method: Method
) -> Finding | None:
    """A finding if a large or named peak would elute beyond an end of the run."""
    for k in sorted(measured.unrecorded, key=lambda k: -trace.peaks[k].area):
        peak = trace.peaks[k]
        if k in names or (peak.common and peak.area_percent > method.missing_peak_percent):
            values = {"rt_min": peak.rt_min, "name": names.get(k), "expected_min": measured.places_min[k, 1]}
            return Finding.of("review", "shift_beyond_run", **values)
    return None


def _judged_peaks(measured: Measurement, matches: Matches, trace: ReferenceTrace) -> list[int]:
    """The positions of the run's peaks that are in the time range once it is aligned."""
    start_min, end_min = measured.run.alignment.source_time_min[[0, -1]]
    inside = {
        i for i, peak in enumerate(measured.run.fingerprint.peaks) if start_min <= peak.rt_min <= end_min
    }
    return sorted(inside | {i for k, i in matches.own.items() if trace.covers(trace.peaks[k].rt_min)})


def _common_peak(
    measured: Measurement,
    matches: Matches,
    trace: ReferenceTrace,
    k: int,
    name: str | None,
    strength: float,
    mass_factor: float,
    method: Method,
) -> CommonPeak:
    peak, area = trace.peaks[k], float(matches.areas[k])
    return CommonPeak(
        reference_rt_min=peak.rt_min,
        reference_area=peak.area,
        rt_min=peak_time_min(measured, matches, k) if area else None,
        area=area,
        ratio=area * mass_factor / peak.area,
        name=name,
        relative_ratio=area / (strength * peak.area),
        usual_range=checked_range(trace, k, name, method),
    )


def _total_area(
    measured: Measurement, matches: Matches, trace: ReferenceTrace, new_peaks: list[tuple[float, float]]
) -> float:
    """The area within the reference's limits, with that of the new peaks outside them."""
    counted = [k for k, peak in enumerate(trace.peaks) if trace.covers(peak.rt_min)]
    areas = np.where(
        [k in matches.substitutes for k in counted], measured.areas[counted], matches.areas[counted]
    )
    starts_min, ends_min = measured.places_min[counted][areas > 0].T[::2]
    outside = [area for rt_min, area in new_peaks if not ((starts_min < rt_min) & (rt_min < ends_min)).any()]
    return float(areas.sum()) + sum(outside)


def _changed_most(common: tuple[CommonPeak, ...]) -> Finding:
    # Both count: large peaks move P, large ratios move the similarity.
    ranked = sorted(common, key=lambda peak: -abs(peak.ratio - 1) * peak.reference_area**0.5)
    peaks = [(peak.reference_rt_min, peak.name, peak.ratio) for peak in ranked[:_CHANGED_PEAKS_LISTED]]
    return Finding.of("fail", "moved_peaks", peaks=peaks)


def _certain_first(findings: list[Finding], is_settled: bool) -> list[Finding]:
    """The failures, then the reviews of other peaks. With `is_settled`, the failures alone."""
    failures = [finding for finding in findings if finding.severity == "fail"]
    grown_min = {f.rt_min for f in failures if f.code == "new_peak"}
    reviews = [f for f in findings if f.severity != "fail" and f.rt_min not in grown_min]
    return failures if is_settled else failures + reviews
