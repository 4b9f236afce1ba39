"""Peaks and humps outside the range that the reference learned, or that the user set."""

from engine.comparison.matching import Matches, peak_time_min
from engine.comparison.measuring import Measurement
from engine.finding import Finding
from engine.method import Method
from engine.reference.result import STEADY_FLOOR_RATIO, ReferenceTrace, Span

# A smaller change of the hump, as a share of the peaks' area, may be the gradient's or the lamp's.
_LEAST_HUMP_CHANGE = 0.25


def checked_range(trace: ReferenceTrace, k: int, name: str | None, method: Method) -> Span | None:
    """The learned range of peak `k`, if runs are held to it."""
    peak = trace.peaks[k]
    named = next((each for each in method.peaks if each.name == name), None)
    if named and named.ratio_range:
        return None
    if named and named.marker:
        return peak.marker_range or peak.usual_range
    return peak.usual_range if peak.common and peak.area_percent > method.missing_peak_percent else None


def range_findings(
    measured: Measurement,
    matches: Matches,
    trace: ReferenceTrace,
    names: dict[int, str],
    strength: float,
    mass_factor: float,
    method: Method,
) -> list[Finding]:
    """A finding for each peak outside its range: first for the user's limits, then the largest peaks.

    `strength` is the run's overall strength, and `mass_factor` the reference's mass over the sample's.
    """
    set_ranges = {named.name: named.ratio_range for named in method.peaks}
    broken, atypical = [], []
    for k, peak in sorted(enumerate(trace.peaks), key=lambda item: -item[1].area):
        if not peak.area:
            continue
        name, area, rt_min = names.get(k), float(matches.areas[k]), peak_time_min(measured, matches, k)
        is_set = set_ranges.get(name or "") is not None
        span = set_ranges[name or ""] if is_set else checked_range(trace, k, name, method)
        ratio = area / peak.area * (mass_factor if is_set else 1 / strength)
        if span is None or span[0] <= ratio <= span[1]:
            continue
        values = {"rt_min": rt_min, "name": name, "ratio": ratio, "least": span[0], "most": span[1]}
        if is_set:
            broken.append(Finding.of("fail", "peak_ratio", rt_min, **values))
        elif area:  # with nothing left, it is missing
            atypical.append(
                Finding.of("review", "atypical_peak", rt_min, **values, area=area, width_min=peak.width_min)
            )
    return broken + atypical


def hump_findings(
    measured: Measurement, trace: ReferenceTrace, strength: float, mass_factor: float
) -> list[Finding]:
    """One finding if the hump is outside its range, and also out of step with the run's strength.

    Part of a hump may be the gradient's, which does not grow with the sample, so either will do. The strength
    does not move the range. Fused peaks lose area with their hump, which would excuse its loss.
    """
    if not trace.hump_area or not trace.hump_range:
        return []
    least = min(trace.hump_range[0] / max(mass_factor, 1), strength / STEADY_FLOOR_RATIO)
    most = max(trace.hump_range[1] / min(mass_factor, 1), strength * STEADY_FLOOR_RATIO)
    ratio = measured.hump_area / trace.hump_area
    if least <= ratio <= most or abs(measured.hump_area - trace.hump_area) < _least_hump_change(trace):
        return []
    return [Finding.of("review", "atypical_hump", ratio=ratio, least=least, most=most)]


def has_a_hump(trace: ReferenceTrace) -> bool:
    """Whether the reference's hump is large enough for its loss to be told."""
    return (trace.hump_area or 0.0) > _least_hump_change(trace)


def _least_hump_change(trace: ReferenceTrace) -> float:
    return _LEAST_HUMP_CHANGE * sum(peak.area for peak in trace.peaks if peak.common)
