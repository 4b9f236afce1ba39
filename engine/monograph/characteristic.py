"""The characteristic chromatogram (特征图谱): listed peaks by time and area relative to the S peak."""

from dataclasses import replace

from engine.finding import Finding
from engine.grading.limits import is_between
from engine.method import Method, NamedPeak
from engine.monograph.result import CharacteristicPeak
from engine.peaks.naming import is_quantifiable
from engine.result import Fingerprint

Place = tuple[float, float]  # time in minutes, and area


def named_place(fingerprint: Fingerprint, name: str) -> Place | None:
    """The time and area of the named peak, or None if it is absent.

    A common peak is measured as for the grade, unless the method sets a rule for its integration.
    """
    own = next((peak for peak in fingerprint.peaks if peak.name == name), None)
    common = next((peak for peak in fingerprint.common_peaks if peak.name == name), None)
    if common and not (own and own.rule):
        return (common.rt_min, common.area) if common.rt_min and common.area else None
    return (own.rt_min, own.area) if own and own.area else None


def characteristic_peaks(
    fingerprint: Fingerprint, method: Method, s: Place | None
) -> list[CharacteristicPeak]:
    """Each listed peak against the S peak at `s`. One found by its relative time must be quantifiable."""
    present = {peak.name for peak in fingerprint.peaks if is_quantifiable(peak, fingerprint)}
    present |= {method.s_peak, *(peak.name for peak in fingerprint.common_peaks)}
    present |= {named.name for named in method.peaks if not named.relative_rt}
    return [
        _measured(named, named_place(fingerprint, named.name) if named.name in present else None, s, method)
        for named in method.peaks
        if named.is_characteristic
    ]


def _measured(named: NamedPeak, place: Place | None, s: Place | None, method: Method) -> CharacteristicPeak:
    stated, share = named.relative_rt, method.relative_rt_percent / 100
    allowed = (stated * (1 - share), stated * (1 + share)) if stated else None
    peak = CharacteristicPeak(named.name, stated, allowed, named.min_relative_area, named.max_relative_area)
    if place is None or s is None:
        return peak
    peak = replace(
        peak, rt_min=place[0], area=place[1], relative_rt=place[0] / s[0], relative_area=place[1] / s[1]
    )
    return replace(peak, passed=not findings_on(peak))


def findings_on(peak: CharacteristicPeak) -> list[Finding]:
    """A failure for its absence, or one for each limit that it breaks."""
    low, high = peak.allowed_relative_rt or (None, None)
    if peak.rt_min is None:
        return [Finding.of("fail", "characteristic_missing", name=peak.name, least=low, most=high)]
    tests = (
        ("characteristic_time", peak.relative_rt, low, high),
        ("characteristic_area", peak.relative_area, peak.min_relative_area, peak.max_relative_area),
    )
    return [
        Finding.of("fail", code, peak.rt_min, name=peak.name, value=value, least=least, most=most)
        for code, value, least, most in tests
        if not is_between(value, least, most)
    ]
