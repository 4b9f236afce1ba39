"""Adds the monograph tests to a sample's result."""

import math
from dataclasses import replace

import numpy as np

from engine.finding import Finding
from engine.grading.limits import is_between
from engine.grading.similarity import cosine
from engine.method import Method
from engine.monograph.characteristic import characteristic_peaks, findings_on, named_place
from engine.monograph.result import Monograph
from engine.note import Note
from engine.result import Fingerprint, Result

# The grade's criteria, and the ranges that a reference learns. Limits that a laboratory sets still decide.
_OF_THE_GRADE = (
    "similarity",
    "content",
    "alpha",
    "moved_peaks",
    "strength",
    "atypical_peak",
    "atypical_hump",
)


def with_monograph(result: Result, method: Method) -> Result:
    """A sample's result with its characteristic peaks, its cosine over the peaks, and their findings."""
    if result.sample.role != "sample":
        return result
    if method.decided_by == "similarity":
        result = _grade_only_reported(result)
    if not result.fingerprints or not (method.s_peak or method.min_peak_cosine):
        return result
    fingerprint = _first_wavelength(result, method)
    monograph, findings = Monograph(fingerprint.label, method.s_peak), []
    if method.s_peak:
        s = named_place(fingerprint, method.s_peak)
        peaks = tuple(characteristic_peaks(fingerprint, method, s))
        monograph = replace(monograph, s_peak_rt_min=s[0] if s else None, peaks=peaks)
        if s:
            findings += [finding for peak in peaks for finding in findings_on(peak)]
        elif peaks and any(named.name == method.s_peak for named in method.peaks):  # or it was not carried
            findings.append(Finding.of("fail", "s_peak_missing", name=method.s_peak))
    if method.min_peak_cosine and result.grade:
        value, reviews = _peak_cosine(fingerprint, method)
        monograph = replace(monograph, peak_cosine=value)
        if not reviews and not is_between(value, method.min_peak_cosine, None):
            findings.append(Finding.of("fail", "peak_cosine", value=value, least=method.min_peak_cosine))
        findings += reviews
    return replace(result, monograph=monograph).with_findings(*findings)


def _grade_only_reported(result: Result) -> Result:
    reported = (
        Note.of(each.code, **each.values or {}) for each in result.findings if each.code in _OF_THE_GRADE
    )
    notes = [Note.of("reported_only", finding=each) for each in reported]
    findings = tuple(each for each in result.findings if each.code not in _OF_THE_GRADE)
    return replace(result, findings=findings, notes=(*result.notes, *notes))


def _first_wavelength(result: Result, method: Method) -> Fingerprint:
    """The trace at the method's first wavelength, where relative areas hold. A result has its worst first."""
    listed = (each for each in result.fingerprints if (each.wavelength_nm,) == method.wavelength[:1])
    return next(listed, result.fingerprints[0])


def _peak_cosine(fingerprint: Fingerprint, method: Method) -> tuple[float | None, list[Finding]]:
    chosen = method.similarity_peaks
    peaks = [peak for peak in fingerprint.common_peaks if not chosen or peak.name in chosen]
    if lacking := [name for name in chosen if all(peak.name != name for peak in peaks)]:
        return None, [Finding.of("review", "similarity_peaks", names=lacking)]
    value = cosine(np.array([peak.area for peak in peaks]), np.array([peak.reference_area for peak in peaks]))
    return None if math.isnan(value) else value, []
