"""Which peak a finding is about."""

from engine.finding import Finding
from engine.peaks.result import Peak
from engine.result import Fingerprint, Result


def is_about(finding: Finding, peak: Peak) -> bool:
    """Whether the finding is about this peak.

    A finding on a marker's content has the marker's configured time, so its name decides.
    """
    if finding.code not in ("marker_content", "marker_assay", "marker_vendor"):
        return finding.rt_min == peak.rt_min
    if finding.values is None:  # format 1 holds only the sentence
        return peak.name is not None and finding.text.startswith(f"{peak.name} content ")
    return peak.name is not None and finding.values.get("name") == peak.name


def place_of(finding: Finding, result: Result) -> tuple[int, int] | None:
    """Gives the positions of the trace and the peak that a finding is about, or None."""
    places = (
        (t, n)
        for t, trace in enumerate(result.fingerprints)
        for n, peak in enumerate(trace.peaks)
        if is_about(finding, peak)
    )
    return next(places, None)


def impure_places(result: Result) -> list[tuple[int, int]]:
    """Gives the positions of the trace and the peak for each finding of an impure peak."""
    places = (place_of(each, result) for each in result.findings if each.code == "impure_peak")
    return list(filter(None, places))


def by_time(findings: tuple[Finding, ...], trace: Fingerprint) -> dict[float, list[Finding]]:
    """Groups the findings that have a time by their peak's time, or their own if the trace lacks the peak."""
    grouped: dict[float, list[Finding]] = {}
    for finding in findings:
        if finding.rt_min is not None:
            rt_min = next((peak.rt_min for peak in trace.peaks if is_about(finding, peak)), finding.rt_min)
            grouped.setdefault(rt_min, []).append(finding)
    return grouped
