"""The characteristic chromatogram (特征图谱): listed peaks by time and area relative to the S peak."""

from dataclasses import replace

from engine.finding import Finding
from engine.grading.limits import is_between
from engine.method import Method, NamedPeak
from engine.monograph.result import CharacteristicPeak
from engine.peaks.naming import names_by_position
from engine.result import Fingerprint

# In RMS noise, which is a signal to noise of about 10. A peak that cannot be quantified is not present.
_LEAST_HEIGHT = 30

Place = tuple[float, float]  # time and area


def named_place(fingerprint: Fingerprint, name: str) -> Place | None:
    """A common peak as the reference measures it, and any other from the run's own table."""
    for common in fingerprint.common_peaks:
        if common.name == name:
            return (common.rt_min, common.area) if common.rt_min and common.area else None
    return next(((peak.rt_min, peak.area) for peak in fingerprint.peaks if peak.name == name), None)


def characteristic_peaks(
    fingerprint: Fingerprint, method: Method, s: Place | None
) -> list[CharacteristicPeak]:
    listed = [named for named in method.peaks if named.is_characteristic]
    places = _places(fingerprint, method, listed, s[0]) if s else {}
    return [_measured(named, places.get(named.name), s, method) for named in listed]


def _places(
    fingerprint: Fingerprint, method: Method, listed: list[NamedPeak], s_min: float
) -> dict[str, Place | None]:
    """The reference knows which peak is which. Without it, a peak is the nearest to its relative time."""
    known = {peak.name for peak in fingerprint.common_peaks} | {method.s_peak}
    sought = [
        named.model_copy(
            update={"rt_min": (at_min := named.relative_rt * s_min), "window_min": at_min * _share(method)}
        )
        for named in listed
        if named.relative_rt and named.name not in known
    ]
    names = {named.name for named in sought}
    free = [
        peak
        for peak in fingerprint.peaks
        if (peak.name is None or peak.name in names)
        and peak.distinct
        and peak.height >= _LEAST_HEIGHT * fingerprint.noise
    ]
    found = names_by_position(
        [(peak.rt_min, peak.area, peak.width_min) for peak in free],
        method.model_copy(update={"peaks": sought}),
    )
    by_time = {name: (free[position].rt_min, free[position].area) for position, name in found.items()}
    return {
        named.name: by_time.get(named.name) if named.name in names else named_place(fingerprint, named.name)
        for named in listed
    }


def _share(method: Method) -> float:
    return method.relative_rt_percent / 100


def _measured(named: NamedPeak, place: Place | None, s: Place | None, method: Method) -> CharacteristicPeak:
    stated = named.relative_rt
    allowed = (stated * (1 - _share(method)), stated * (1 + _share(method))) if stated else None
    peak = CharacteristicPeak(named.name, stated, allowed, named.min_relative_area, named.max_relative_area)
    if place is None or s is None:
        return peak
    peak = replace(
        peak, rt_min=place[0], area=place[1], relative_rt=place[0] / s[0], relative_area=place[1] / s[1]
    )
    return replace(peak, passed=not findings_on(peak))


def findings_on(peak: CharacteristicPeak) -> list[Finding]:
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
