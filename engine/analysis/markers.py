"""The content of each named peak that has a standard or a content limit."""

import math
from collections.abc import Sequence
from dataclasses import replace

from engine.finding import Finding
from engine.grading.limits import is_between, reported
from engine.method import ContentSettings, Method, NamedPeak
from engine.peaks.area_checks import with_area_flag
from engine.peaks.naming import with_remaining_names
from engine.peaks.result import Peak
from engine.result import Fingerprint, MarkerContent, MarkerFlag, Result
from engine.studies.assay import Calibration, content_of
from engine.studies.preparation import if_possible, preparation_factor
from engine.studies.units import content_factor, mass_fraction
from engine.wording.language import _
from engine.wording.markers import area_doubt

# These say that the setup is wrong, which is worth a review even where there is no limit.
_OF_THE_SETUP = ("other_trace", "other_unit", "other_rule")


class _NoContent(Exception):
    """Why a content is missing or in doubt."""

    def __init__(self, flag: MarkerFlag, remark: str) -> None:
        self.flag, self.remark = flag, remark


def with_markers(result: Result, method: Method, calibrations: Sequence[Calibration]) -> Result:
    """The result with each marker's content, and the findings on it. Its peaks are integrated already.

    Limits and the sample's preparation apply to batches. A standard shows its plain concentration.
    """
    if result.sample.role in ("blank", "wash"):
        return result
    by_marker = {calibration.marker: calibration for calibration in calibrations}
    is_batch = result.sample.role == "sample"
    for named in method.peaks:
        settings = named.content if is_batch else ContentSettings()
        calibration = by_marker.get(settings.relative_to or named.name)
        if is_batch and method.is_by_sequence(named):
            marker = _left_to_the_sequence(result, method, named)
        elif calibration or settings != ContentSettings():
            marker = assay(result, method, named.name, settings, calibration)
        else:
            continue
        findings = _findings(marker, named, result.sample.batch) if is_batch else []
        is_left_to_its_test = marker.flag == "by_sequence" or (
            settings.decimals is not None and result.sample.batch
        )
        if findings or (settings.has_limit and not is_left_to_its_test):
            marker = replace(marker, verdict=findings[0].severity if findings else "pass")
        result = replace(result, markers=(*result.markers, marker)).with_findings(*findings)
    if is_batch and not result.sample.batch:
        reason = _("the run has no batch number, and a sum is judged only for a batch")
        sums = (Finding.of("review", "marker_assay", name=each.name, reason=reason) for each in method.sums)
        return result.with_findings(*sums)
    return result


def assay(
    result: Result, method: Method, name: str, settings: ContentSettings, calibration: Calibration | None
) -> MarkerContent:
    """One marker's content, not yet judged against its limits."""
    marker = MarkerContent(name, unit=settings.unit, min=settings.min, max=settings.max)
    if calibration is None:
        remark = _("it has no calibration; make one with `peakwatch study calibrate`, then reprocess the run")
        return replace(marker, flag="no_calibration", remark=remark)
    marker = replace(
        marker,
        unit=settings.unit or calibration.unit,
        concentration_unit=calibration.unit,
        trace=calibration.trace,
        calibration_version=calibration.version,
    )
    volume_ratio = 1.0
    try:
        fingerprint = _calibrated_trace(result, calibration)
        peak = _peak(fingerprint, method, name)
        area = peak.area
        marker = replace(marker, area=area, rt_min=peak.rt_min, rule=peak.rule, vendor_area=peak.vendor_area)
        _require_same_rule(peak, calibration)
        if calibration.injection_ul:
            if not result.sample.injection_ul:
                remark = _(
                    "it was calibrated with {volume_ul:g} µL, and the run's "
                    "injection volume is not known; enter it"
                )
                raise _NoContent("no_volume", remark.format(volume_ul=calibration.injection_ul))
            # The line holds for an amount on the column, so its range does too.
            volume_ratio = calibration.injection_ul / result.sample.injection_ul
        concentration = settings.correction_factor * content_of(calibration, area).value * volume_ratio
        marker = replace(marker, concentration=concentration)
        factor = _factor(calibration.unit, settings, result)
        marker = replace(marker, value=concentration * factor)
        if calibration.vendor_line and peak.vendor_area:
            slope, intercept = calibration.vendor_line
            in_vial = settings.correction_factor * (peak.vendor_area - intercept) / slope * volume_ratio
            marker = replace(marker, vendor_value=in_vial * factor)
        _require_sound_area(fingerprint, peak, method, math.inf)  # the line shows how far it is straight
        _require_in_range(calibration, area)
    except _NoContent as obstacle:
        marker = replace(marker, flag=obstacle.flag, remark=obstacle.remark)
    return if_possible(marker)


def _left_to_the_sequence(result: Result, method: Method, named: NamedPeak) -> MarkerContent:
    """The marker with only its area, since the sequence's standards may arrive after the sample."""
    settings = named.content
    marker = MarkerContent(named.name, None, settings.unit or "mg/mL", settings.min, settings.max)
    try:
        fingerprint = _trace_with_largest(result, settings.relative_to or named.name)
        peak = _peak(fingerprint, method, named.name)
        marker = replace(
            marker,
            area=peak.area,
            rt_min=peak.rt_min,
            rule=peak.rule,
            vendor_area=peak.vendor_area,
            trace=fingerprint.label,
            concentration_unit="mg/mL",
        )
        _factor("mg/mL", settings, result)
        _require_sound_area(fingerprint, peak, method, method.purity.overload_mau)
    except _NoContent as obstacle:
        return replace(marker, flag=obstacle.flag, remark=obstacle.remark)
    remark = _("it is assayed against the sequence's standard; see the batch")
    return replace(marker, flag="by_sequence", remark=remark)


def _traces(result: Result) -> dict[str, Fingerprint]:
    if not result.fingerprints:
        raise _NoContent("other_trace", _("the run gave no chromatogram to measure it in"))
    return {each.label: each for each in result.fingerprints}


def _trace_with_largest(result: Result, name: str) -> Fingerprint:
    def size(fingerprint: Fingerprint) -> float:
        return max((peak.area for peak in fingerprint.peaks if peak.name == name), default=0.0)

    return max(_traces(result).values(), key=size)


def _calibrated_trace(result: Result, calibration: Calibration) -> Fingerprint:
    by_label = _traces(result)
    fingerprint = by_label.get(calibration.trace or min(by_label))
    if fingerprint is None:
        remark = _("it was calibrated at {theirs}, and the run is at {ours}; calibrate it again")
        raise _NoContent("other_trace", remark.format(theirs=calibration.trace, ours=", ".join(by_label)))
    if fingerprint.unit != calibration.signal_unit:
        theirs, ours = (unit or _("no stated unit") for unit in (calibration.signal_unit, fingerprint.unit))
        remark = _(
            "its standards were in {theirs}, and the run is in {ours}; "
            "correct the folder's unit, or calibrate it again"
        )
        raise _NoContent("other_unit", remark.format(theirs=theirs, ours=ours))
    return fingerprint


def _peak(fingerprint: Fingerprint, method: Method, name: str) -> Peak:
    """The named line of the run's own table. A stored result may be older than the name."""
    for peak in with_remaining_names(fingerprint, method).peaks:
        if peak.name == name:
            return peak
    if any(peak.name == name and peak.area for peak in fingerprint.common_peaks):
        raise _NoContent("unresolved", _("its peak is fused with a neighbour; check the column"))
    raise _NoContent("not_found", _("its peak was not found"))


def _factor(vial_unit: str, settings: ContentSettings, result: Result) -> float:
    """From the concentration in the vial to the content, in the unit of `settings`."""
    unit = settings.unit or vial_unit
    if content_factor(vial_unit, unit, 1.0, settings.volume_ml, 1.0) is None:
        remark = _(
            "it was calibrated in {theirs}, which does not convert to {unit}; calibrate it in {wanted}"
        )
        wanted = "mg/mL" if mass_fraction(unit) else unit
        raise _NoContent("other_unit", remark.format(theirs=vial_unit, unit=unit, wanted=wanted))
    factor = preparation_factor(vial_unit, settings, result.sample)
    if factor is None and result.sample.mass_mg and result.sample.water_percent is None:
        remark = _("the water content is missing; enter it on the sequence's page, or in the sample sheet")
        raise _NoContent("no_water", remark)
    if factor is None:
        remark = _(
            "the sample mass is missing; enter it on the sequence's page, or add it to "
            "the sample sheet and reprocess the run"
        )
        raise _NoContent("no_mass", remark)
    return factor


def _require_sound_area(fingerprint: Fingerprint, peak: Peak, method: Method, linear_mau: float) -> None:
    if peak.purity and peak.purity.verdict == "impure":
        raise _NoContent("impure", _("its peak is impure, so the area holds another compound too"))
    settings = next(named.integration for named in method.peaks if named.name == peak.name)
    peak = with_area_flag(fingerprint, peak, settings, linear_mau)
    if peak.area_flag:
        raise _NoContent(peak.area_flag, area_doubt(peak.area_flag, peak.neighbour_min))


def _require_same_rule(peak: Peak, calibration: Calibration) -> None:
    if peak.rule != calibration.rule:
        remark = _("its standards were integrated by another rule; calibrate it again")
        raise _NoContent("other_rule", remark)


def _require_in_range(calibration: Calibration, area: float) -> None:
    content, (low, high) = content_of(calibration, area), calibration.linear_range
    figures = {"value": content.value, "unit": calibration.unit, "low": low, "high": high}
    if not content.in_range and content.value > high:
        remark = _(
            "{value:.4g} {unit} in the vial is above the linear range ({low:g}–{high:g} {unit}); "
            "dilute the sample, or add a higher standard"
        )
        raise _NoContent("above_range", remark.format(**figures))
    if not content.in_range:
        remark = _(
            "{value:.4g} {unit} in the vial is below the linear range ({low:g}–{high:g} {unit}); "
            "use more sample, or add a lower standard"
        )
        raise _NoContent("below_range", remark.format(**figures))
    if content.below_loq:
        remark = _("{value:.4g} {unit} in the vial is below the LOQ ({loq:.3g} {unit}); add more standards")
        raise _NoContent("below_loq", remark.format(loq=calibration.loq, **figures))


def _findings(marker: MarkerContent, named: NamedPeak, batch: str | None) -> list[Finding]:
    """On a marker's limits and its flag. The failure, if there is one, comes first."""
    reason = marker.remark
    if not named.content.has_limit:
        if marker.flag not in _OF_THE_SETUP:
            return []
        return [Finding.of("review", "marker_assay", name=marker.name, reason=reason)]
    if marker.flag == "by_sequence":
        if batch:
            return []
        reason = _("the run has no batch number, and only a batch is assayed against the sequence's standard")
    limits = {"name": marker.name, "unit": marker.unit, "least": marker.min, "most": marker.max}
    if marker.flag == "not_found" and marker.min:
        return [Finding.of("fail", "marker_content", named.rt_min, value=None, **limits)]
    findings = []
    settings = named.content
    # A rounded limit is for the mean of a test. A run of no batch is a test by itself.
    if marker.value is not None and (settings.decimals is None or not batch):
        value = reported(marker.value, settings.decimals, settings.rounding)
        is_within = is_between(value, marker.min, marker.max)
        theirs = marker.vendor_value and reported(marker.vendor_value, settings.decimals, settings.rounding)
        if theirs and is_between(theirs, marker.min, marker.max) != is_within:
            findings.append(
                Finding.of("review", "marker_vendor", named.rt_min, value=value, theirs=theirs, **limits)
            )
        elif not is_within:
            findings.append(Finding.of("fail", "marker_content", named.rt_min, value=value, **limits))
    if marker.flag:
        findings.append(
            Finding.of("review", "marker_assay", named.rt_min, reason=reason, failed=bool(findings), **limits)
        )
    return findings
