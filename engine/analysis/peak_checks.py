"""Checks on single peaks: markers, system suitability and detector overload."""

from collections.abc import Sequence

import numpy as np

from engine.finding import Finding
from engine.grading.limits import is_between
from engine.method import Method, PeakSuitability
from engine.note import Note
from engine.peaks.result import Peak, least_resolution
from engine.peaks.suitability import limited_figures
from engine.reference.result import ReferenceTrace
from engine.result import Fingerprint, Result
from engine.support.arrays import Floats

# At half height. With fewer scans, an apex may fall between them and heights mean little.
_FEWEST_POINTS_PER_WIDTH = 2.0
# Times the reference's area. A saturated peak that has grown by less is as the reference's was.
_GROWN = 1.1


def marker_findings(fingerprints: Sequence[Fingerprint], method: Method) -> list[Finding]:
    """A failure for each marker that no trace shows."""
    found = {peak.name for each in fingerprints for peak in each.peaks}
    found |= {peak.name for each in fingerprints for peak in each.common_peaks if peak.area}
    return [
        Finding.of("fail", "missing_marker", named.rt_min, name=named.name, rt_min=named.rt_min)
        for named in method.peaks
        if named.marker and named.name not in found
    ]


def overload_findings(
    fingerprint: Fingerprint, trace: ReferenceTrace, areas: Floats, limit_mau: float
) -> list[Finding]:
    """A review for each peak that has grown beyond the linear range, where it could hide an overdose.

    `areas` are those of the reference's peaks in the run.
    """
    return [
        Finding.of(
            "review",
            "overload",
            peak.rt_min,
            rt_min=peak.rt_min,
            name=peak.name,
            height_mau=peak.height,
            limit_mau=limit_mau,
        )
        for peak in fingerprint.peaks
        if fingerprint.unit == "mAU"
        and (k := peak.reference_peak) is not None
        and peak.height > limit_mau
        and areas[k] > _GROWN * trace.peaks[k].area
    ]


def sampling_findings(fingerprint: Fingerprint) -> list[Finding]:
    """A review if the usual peak has too few scans across it."""
    if not fingerprint.peaks:
        return []
    step_min = float(fingerprint.time_min[1] - fingerprint.time_min[0])
    points = float(np.median([peak.width_min for peak in fingerprint.peaks])) / step_min
    if points >= _FEWEST_POINTS_PER_WIDTH:
        return []
    return [Finding.of("review", "undersampled", points=points, least=_FEWEST_POINTS_PER_WIDTH)]


def noise_notes(result: Result, method: Method) -> tuple[str, ...]:
    if not method.limits_noise or not result.peaks or result.sample.role == "blank":
        return ()
    return (Note.of("noise_from_run"),)


def suitability_findings(
    fingerprints: Sequence[Fingerprint], method: Method, has_shape: bool = True
) -> list[Finding]:
    """Each limit that a named peak breaks, where it is largest. With no marker, the largest peak counts.

    `has_shape` is off for a suitability solution, whose peaks may be too small for plates and tailing.
    """
    found = sorted(
        ((peak, each) for each in fingerprints for peak in each.peaks), key=lambda pair: pair[0].area
    )
    largest = {peak.name: (peak, each) for peak, each in found if peak.name}
    chosen = {peak: (each, method.peak_limits(name)) for name, (peak, each) in largest.items()}
    if found and not any(named.marker for named in method.peaks):
        peak, each = found[-1]
        own = chosen[peak][1].model_dump(exclude_none=True) if peak in chosen else {}
        chosen[peak] = each, method.peak_limits(None).model_copy(update=own)
    return [
        finding
        for peak, (each, limits) in chosen.items()
        for finding in _unsuitable(peak, each.peaks, limits, has_shape)
    ]


def _unsuitable(peak: Peak, peaks: Sequence[Peak], limits: PeakSuitability, has_shape: bool) -> list[Finding]:
    figures = limited_figures(peak, least_resolution(peak, peaks), peak.signal_to_noise, limits, has_shape)
    findings = []
    for figure, value, least, most in figures:
        if value is None or not is_between(value, least, most):
            values = {"figure": figure, "value": value, "least": least, "most": most}
            findings.append(
                Finding.of("review", "suitability", peak.rt_min, rt_min=peak.rt_min, name=peak.name, **values)
            )
    return findings
