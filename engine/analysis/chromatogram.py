"""Judging a chromatogram at each of the product's wavelengths."""

from dataclasses import replace

from engine.analysis.notes import fingerprint_notes
from engine.analysis.one_trace import Judged, judge_against, judge_alone
from engine.analysis.peak_checks import (
    marker_findings,
    suitability_findings,
)
from engine.comparison.other_wavelengths import is_told, unsearched_notes
from engine.comparison.peak_findings import in_full as unshortened
from engine.comparison.peak_findings import shortened
from engine.errors import CannotJudge
from engine.finding import Finding
from engine.method import Method
from engine.peaks.trace import require_wavelengths
from engine.reference.names import with_one_time_for_each_name
from engine.reference.result import Reference, ReferenceTrace
from engine.result import STANDARD_ROLES, Result
from engine.run import Run
from engine.wording.language import _

# With one of these, it is not known which peak is which.
UNMATCHED_CODES = ("shift", "shift_beyond_run")


def judge_chromatogram(
    result: Result,
    run: Run,
    method: Method,
    reference: Reference | None,
    mass_factor: float,
    blank: Run | None,
) -> Result:
    """`result` with a fingerprint for each wavelength, the worst first, and with their findings and notes."""
    require_wavelengths(run, method.wavelength)
    role = result.sample.role
    if reference is None:
        judged = [
            judge_alone(run, wavelength_nm, method, role, blank)
            for wavelength_nm in method.wavelength or (None,)
        ]
    else:
        traces = _traces_for(method, reference)
        named = with_one_time_for_each_name(method, reference)
        is_whole_run = reference.time_range is None
        judged = [judge_against(run, trace, named, blank, mass_factor, is_whole_run) for trace in traces]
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
    """The reference's trace at each of the method's wavelengths. A setting that it lacks is refused."""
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


def _badness(judged: Judged) -> tuple[bool, int, int]:
    fingerprint, findings = judged
    is_unmatched = any(finding.code in UNMATCHED_CODES for finding in findings)
    n_own = sum(finding.code != "new_peak_in_spectra" for finding in findings)
    return is_unmatched, fingerprint.grades[0].grade if fingerprint.grades else 0, n_own


def _merged(judged: list[Judged]) -> list[Finding]:
    """The findings of all wavelengths. Each names its own, and one peak's fault is told once."""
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
    """The findings, less each new peak in the spectra that a trace or the purity test has shown too."""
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
