"""Judging a chromatogram at each of the product's wavelengths."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.alignment.limits import WIDEST_STRETCH
from engine.analysis.as_recorded import as_recorded
from engine.analysis.notes import fingerprint_notes
from engine.analysis.peak_checks import (
    marker_findings,
    overload_findings,
    sampling_findings,
    suitability_findings,
)
from engine.comparison.aligned_run import require_span
from engine.comparison.displaced_peaks import find_move, put_back, watched_peaks, with_displaced
from engine.comparison.grade_and_findings import compare
from engine.comparison.instrument import Restored, aligned_run, restore
from engine.comparison.matching import Matches, match
from engine.comparison.measuring import Measurement, measure
from engine.comparison.other_wavelengths import band_findings, is_told, unsearched_notes
from engine.comparison.peak_findings import in_full as unshortened
from engine.comparison.peak_findings import shortened
from engine.errors import CannotJudge
from engine.finding import Finding
from engine.method import Method
from engine.peaks import find_fingerprint
from engine.peaks.naming import with_names
from engine.peaks.result import with_purity
from engine.peaks.trace import require_wavelengths
from engine.purity import assess_peaks, judge_run
from engine.purity.result import CarriedPeak, PurityNorm
from engine.purity.wavelength_offset import AGREEMENT_NM
from engine.reference.earlier_formats import in_full
from engine.reference.names import names_in, with_one_time_for_each_name
from engine.reference.result import Reference, ReferenceTrace, WholeTrace
from engine.result import STANDARD_ROLES, Fingerprint, Result, Role
from engine.run import Run
from engine.wording.language import _

# With one of these, it is not known which peak is which.
UNMATCHED_CODES = ("shift", "shift_beyond_run")

Judged = tuple[Fingerprint, list[Finding]]


def judge_chromatogram(
    result: Result,
    run: Run,
    method: Method,
    reference: Reference | None,
    mass_factor: float,
    blank: Run | None,
) -> Result:
    require_wavelengths(run, method.wavelength)
    role = result.sample.role
    if reference is None:
        judged = [
            _alone(run, wavelength_nm, method, role, blank) for wavelength_nm in method.wavelength or (None,)
        ]
    else:
        traces = _traces_for(method, reference)
        named = with_one_time_for_each_name(method, reference)
        judged = [_against(run, trace, reference, named, mass_factor, blank) for trace in traces]
    judged.sort(key=_badness, reverse=True)
    fingerprints = tuple(fingerprint for fingerprint, _findings in judged)
    findings = _told_once(_merged(judged))
    if unmatched := [finding for finding in findings if finding.code in UNMATCHED_CODES]:
        findings = unmatched[:1]
    elif role in ("sample", *STANDARD_ROLES):
        findings += marker_findings(fingerprints, method) if role == "sample" else []
        findings += suitability_findings(fingerprints, method, has_shape=role != "suitability")
    unsearched = unsearched_notes(run, reference.traces[0]) if reference else ()
    return replace(
        result,
        unit=fingerprints[0].unit,
        fingerprints=fingerprints,
        findings=tuple(findings),
        notes=result.notes + fingerprint_notes(fingerprints, method, reference) + unsearched,
    )


def _traces_for(method: Method, reference: Reference) -> list[ReferenceTrace]:
    """A setting that the reference cannot honour must not be passed over in silence."""
    if method.time_range and method.time_range != reference.time_range:
        built = "{:g}–{:g} min".format(*reference.time_range) if reference.time_range else _("the whole run")
        raise CannotJudge(
            _(
                "time_range is {start_min:g}–{end_min:g} min, but the reference was built for "
                "{text}; build the reference again"
            ).format(start_min=method.time_range[0], end_min=method.time_range[1], text=built)
        )
    stored = {trace.wavelength_nm: trace for trace in reference.traces}
    if lacking := [f"{nm:g}" for nm in method.wavelength if nm not in stored]:
        raise CannotJudge(
            _("the reference has no trace at {names} nm, only {stored}; build the reference again").format(
                names=", ".join(lacking), stored=", ".join(trace.label for trace in reference.traces)
            )
        )
    return [stored[nm] for nm in method.wavelength] or list(reference.traces)


def _alone(run: Run, wavelength_nm: float | None, method: Method, role: Role, blank: Run | None) -> Judged:
    fingerprint = find_fingerprint(run, wavelength_nm, method.time_range)
    peaks = with_names(fingerprint.peaks, method)
    peaks = with_purity(peaks, assess_peaks(run, peaks, method, blank))
    fingerprint, findings = _with_purity_judged(run, replace(fingerprint, peaks=peaks), method, blank)
    if role in ("blank", "wash"):  # its peaks are the solvent's
        return fingerprint, []
    return fingerprint, [*sampling_findings(fingerprint), *findings] if peaks else [_no_peaks(fingerprint)]


def _against(
    run: Run,
    trace: ReferenceTrace,
    reference: Reference,
    method: Method,
    mass_factor: float,
    blank: Run | None,
) -> Judged:
    trace, whole = in_full(trace)
    span_min = (float(trace.time_min[0]), float(trace.time_min[-1]))
    if not run.is_spectrum:
        require_span(run.time_min, *span_min, WIDEST_STRETCH * np.array(span_min) * [1, -1])
    if run.has_spectra and trace.wavelength_nm is None and trace.band_nm is None:
        raise CannotJudge(
            _(
                "the reference's runs state no wavelength, so it is not known where to read this run's "
                "spectra; set the product's wavelength and build the reference again"
            )
        )
    recorded = Restored(run, blank, aligned_run(run, trace, method))
    fingerprint, alignment = recorded.aligned.fingerprint, recorded.aligned.alignment
    restored = restore(recorded, trace, whole, method)
    if alignment.needed_shift_min is None:
        require_span(fingerprint.time_min, *span_min, alignment.source_time_min[[0, -1]] - span_min)
    whole_run = reference.time_range is None
    measured, matches = _measured(restored, trace, whole, method, whole_run)
    judged = _compared(restored, measured, matches, trace, whole, method, mass_factor, whole_run)

    move = None
    if judged[0].grades and judged[1]:
        move = find_move(measured, matches, trace, whole, watched_peaks(trace, method))
    if move:
        mended = put_back(restored.run, move)
        tried = replace(restored, run=mended, aligned=aligned_run(mended, trace, method))
        found = _measured(tried, trace, whole, method, whole_run)
        anew = _compared(tried, *found, trace, whole, method, mass_factor, whole_run)
        if anew[0].grades and len(unshortened(anew[1])) < len(unshortened(judged[1])):
            restored, (measured, matches), judged = tried, found, anew
        else:  # it explains none of the findings
            move = None
    if judged[0].grades:
        judged = with_displaced(*judged, measured, matches, trace, method, move)
    return judged if restored.run is run else as_recorded(*judged, fingerprint, move)


def _measured(
    restored: Restored, trace: ReferenceTrace, whole: WholeTrace, method: Method, whole_run: bool
) -> tuple[Measurement, Matches]:
    aligned, fingerprint = restored.aligned, restored.aligned.fingerprint
    start_min, end_min = aligned.alignment.source_time_min[[0, -1]] + [-trace.width_min, trace.width_min]
    peaks = tuple(peak for peak in fingerprint.peaks if whole_run or start_min <= peak.rt_min <= end_min)
    peaks = with_purity(peaks, assess_peaks(restored.run, peaks, method, restored.blank))
    measured = measure(replace(aligned, fingerprint=replace(fingerprint, peaks=peaks)), trace, whole)
    return measured, match(measured, trace, method.alignment.match_window_min or trace.match_window_min)


def _compared(
    restored: Restored,
    measured: Measurement,
    matches: Matches,
    trace: ReferenceTrace,
    whole: WholeTrace,
    method: Method,
    mass_factor: float,
    whole_run: bool,
) -> Judged:
    run, blank = restored.run, restored.blank
    fingerprint, findings = compare(measured, matches, trace, whole, method, mass_factor, whole_run)
    if not fingerprint.grades:
        return fingerprint, findings
    if not fingerprint.peaks and not any(peak.area for peak in fingerprint.common_peaks):
        return fingerprint, [_no_peaks(fingerprint)]
    fingerprint = replace(
        fingerprint, added_tailing=restored.tailing, wavelength_offset_nm=restored.offset_nm
    )
    names, shift_nm = names_in(trace, method), None if restored.offset_nm is None else AGREEMENT_NM
    carried = [
        CarriedPeak(start_min, rt_min, end_min, peak.area_percent, names.get(k), peak.spectra, shift_nm)
        for k, (peak, (start_min, rt_min, end_min)) in enumerate(
            zip(trace.peaks, measured.places_min.tolist(), strict=True)
        )
        if start_min < end_min and k not in measured.unrecorded
    ]
    norms = [
        None if (k := peak.reference_peak) is None else trace.peaks[k].purity for peak in fingerprint.peaks
    ]
    fingerprint, impure = _with_purity_judged(run, fingerprint, method, blank, norms, carried)
    overloads = overload_findings(fingerprint, trace, matches.areas)
    in_bands = band_findings(run, measured, matches, trace, whole, method)
    return fingerprint, [
        *shortened(findings),
        *impure,
        *overloads,
        *sampling_findings(fingerprint),
        *in_bands,
    ]


def _with_purity_judged(
    run: Run,
    fingerprint: Fingerprint,
    method: Method,
    blank: Run | None,
    norms: Sequence[PurityNorm | None] | None = None,
    carried: Sequence[CarriedPeak] = (),
) -> Judged:
    judged = judge_run(run, fingerprint.peaks, method, norms, carried, blank, fingerprint.wavelength_nm)
    peaks = with_purity(fingerprint.peaks, judged.purities)
    return replace(fingerprint, peaks=peaks, purity_checked_percent=judged.checked_percent), [
        *judged.findings
    ]


def _no_peaks(fingerprint: Fingerprint) -> Finding:
    start_min, end_min = fingerprint.time_range or fingerprint.time_min[[0, -1]]
    return Finding.of("fail", "no_peaks", start_min=start_min, end_min=end_min)


def _badness(judged: Judged) -> tuple[bool, int, int]:
    fingerprint, findings = judged
    is_unmatched = any(finding.code in UNMATCHED_CODES for finding in findings)
    n_own = sum(finding.code != "new_peak_in_spectra" for finding in findings)
    return is_unmatched, fingerprint.grades[0].grade if fingerprint.grades else 0, n_own


def _merged(judged: list[Judged]) -> list[Finding]:
    """With several wavelengths each finding names its own, and one peak's fault is told once."""
    if len(judged) == 1:
        return judged[0][1]
    merged: list[Finding] = []
    for fingerprint, findings in judged:
        told = [(finding.code, finding.rt_min) for finding in merged if finding.rt_min is not None]
        near_min = min((peak.width_min for peak in fingerprint.peaks), default=0.0) / 2
        merged += [
            finding.with_values(at_trace=fingerprint.label)
            for finding in findings
            if finding.rt_min is None
            or not any(
                code == finding.code and abs(rt_min - finding.rt_min) <= near_min for code, rt_min in told
            )
        ]
    return merged


def _told_once(findings: list[Finding]) -> list[Finding]:
    """A new peak is told from the spectra only where no trace and no purity test has shown it."""
    others = [each for each in findings if each.code != "new_peak_in_spectra"]
    told = unshortened(others)
    return others + shortened(
        [
            each
            for each in findings
            if each.code == "new_peak_in_spectra"
            and each.values
            and not is_told(each.values["rt_min"], each.values["width_min"], told)
        ]
    )
