"""What a grade cannot see: single peaks that are new, missing or out of place."""

from collections.abc import Sequence

from engine.comparison.matching import Matches
from engine.comparison.measuring import Measurement
from engine.comparison.new_peaks import Excess
from engine.finding import Finding
from engine.method import Method
from engine.reference.result import ReferenceTrace
from engine.result import CommonPeak

# So many findings of one code are spelled out. Another product has dozens, and an alert must fit on a phone.
_LISTED_PEAKS = 4
_ROUGH_AREA_MARGIN = 1.5  # on new_peak_percent: a bump's area is only an estimate
# Of a typical peak's width. The finding on a narrower new peak says that it may be a spike.
_SPIKE_WIDTH = 0.3
_LARGEST_GROWTH_TOLD = 10.0  # beyond it, the known peak is of no account


def new_peak_findings(
    excesses: Sequence[Excess], total_area: float, trace: ReferenceTrace, method: Method
) -> list[Finding]:
    """A failure for each new peak over the limit, then a review for each bump that may be the baseline's."""
    peaks, bumps = [], []
    for each in excesses if total_area else ():
        limit = method.new_peak_percent * (1 if each.is_peak else _ROUGH_AREA_MARGIN)
        if (percent := 100 * each.area / total_area) <= limit:
            continue
        values = {
            "rt_min": each.rt_min,
            "percent": percent,
            "limit": limit,
            "area": each.area,
            "width_min": each.width_min,
        }
        if each.is_peak:
            growth = each.growth if each.growth and each.growth < _LARGEST_GROWTH_TOLD else None
            is_spike = each.width_min < _SPIKE_WIDTH * trace.width_min
            peaks.append(Finding.of("fail", "new_peak", each.rt_min, **values, growth=growth, spike=is_spike))
        else:
            bumps.append(Finding.of("review", "baseline_bump", each.rt_min, **values))
    return peaks + bumps


def missing_findings(
    common: dict[int, CommonPeak], matches: Matches, trace: ReferenceTrace, method: Method
) -> list[Finding]:
    """A failure for each common peak that is absent and too large to be missed, the largest first."""
    limit = method.missing_peak_percent
    return [
        Finding.of(
            "fail",
            "missing_peak",
            peak.reference_rt_min,
            rt_min=peak.reference_rt_min,
            name=peak.name,
            percent=trace.peaks[k].area_percent,
            limit=limit,
            left=peak.ratio or None,
            substituted=k in matches.substitutes,
        )
        for k, peak in sorted(common.items(), key=lambda item: -item[1].reference_area)
        if k in matches.absent and trace.peaks[k].area_percent > limit
    ]


def flat_findings(
    measured: Measurement, trace: ReferenceTrace, names: dict[int, str], method: Method
) -> list[Finding]:
    """A review for each large peak or marker that has lost its shape. Its own area is not known."""
    markers = {named.name for named in method.peaks if named.marker}
    return [
        Finding.of("review", "flat_peak", rt_min, rt_min=rt_min, name=names.get(k))
        for k, peak, rt_min in (
            (k, trace.peaks[k], float(measured.places_min[k, 1])) for k in sorted(measured.flat)
        )
        if names.get(k) in markers
        or (peak.common and peak.always_shaped and peak.area_percent > method.missing_peak_percent)
    ]


def beyond_findings(
    measured: Measurement, unjudged: Sequence[int], total_area: float, method: Method
) -> list[Finding]:
    """A review for each of the `unjudged` peaks, which lie beyond the reference's span, that is large."""
    run, limit = measured.run, method.new_peak_percent
    span = {"start_min": run.grid_min[0], "end_min": run.grid_min[-1]}
    return [
        Finding.of(
            "review",
            "beyond_reference",
            peak.rt_min,
            rt_min=peak.rt_min,
            percent=percent,
            limit=limit,
            area=peak.area,
            width_min=peak.width_min,
            **span,
        )
        for peak in sorted((run.fingerprint.peaks[i] for i in unjudged), key=lambda peak: -peak.area)
        if peak.distinct and (percent := 100 * peak.area / (total_area + peak.area)) > limit
    ]


def shortened(findings: Sequence[Finding]) -> list[Finding]:
    """The findings, with all after the first few of each code joined into one."""
    kept: list[Finding] = []
    for finding in findings:
        alike = [each for each in findings if each.code == finding.code]
        if len(alike) <= _LISTED_PEAKS or finding.rt_min is None or alike.index(finding) < _LISTED_PEAKS - 1:
            kept.append(finding)
        elif alike.index(finding) == _LISTED_PEAKS - 1:
            more = [each.values for each in alike[_LISTED_PEAKS - 1 :]]
            kept.append(Finding.of(finding.severity, finding.code, more=more))
    return kept


def in_full(findings: Sequence[Finding]) -> list[Finding]:
    """The reverse of `shortened`."""
    listed = []
    for finding in findings:
        more = (finding.values or {}).get("more")
        if more is None:
            listed.append(finding)
            continue
        at_trace = {key: value for key, value in (finding.values or {}).items() if key == "at_trace"}
        listed += [
            Finding.of(finding.severity, finding.code, each["rt_min"], **each | at_trace) for each in more
        ]
    return listed
