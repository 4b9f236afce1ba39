"""Each named peak's area by its own rule, which is the same in a standard and in a sample."""

from dataclasses import replace

from engine.method import Method
from engine.peaks.area_checks import with_area_flag
from engine.peaks.known_neighbours import within_known_neighbours
from engine.peaks.naming import with_remaining_names
from engine.peaks.rules import by_rule
from engine.peaks.settings import IntegrationSettings
from engine.result import STANDARD_ROLES, Fingerprint, Result, Role


def with_named_areas(result: Result, method: Method) -> Result:
    """The result with all the method's names, and each named peak integrated by its rule.

    A standard's peaks also get their `area_flag`, which its sequence reads.
    """
    role = result.sample.role
    if role in ("blank", "wash"):
        return result
    traces = (_integrated(with_remaining_names(each, method), method, role) for each in result.fingerprints)
    return replace(result, fingerprints=tuple(traces))


def _integrated(trace: Fingerprint, method: Method, role: Role) -> Fingerprint:
    by_name = {named.name: named.integration for named in method.peaks}
    rules = {k: by_name[peak.name] for k, peak in enumerate(trace.peaks) if peak.name in by_name}
    if role in STANDARD_ROLES and not any(named.marker for named in method.peaks):
        # As in a standard of no product, any peak may be a marker.
        rules = dict.fromkeys(range(len(trace.peaks)), IntegrationSettings()) | rules
    if not rules:
        return trace
    peaks = [
        within_known_neighbours(trace, p, rules[k]) if k in rules else p for k, p in enumerate(trace.peaks)
    ]
    trace = replace(trace, peaks=tuple(peaks))
    chosen = {k: peaks[k] if peaks[k].by_reference else by_rule(trace, k, rules[k])[k] for k in rules}
    for position in sorted(k for k in rules if not peaks[k].by_reference):
        trace = replace(trace, peaks=by_rule(trace, position, rules[position]))
    if role in STANDARD_ROLES:
        chosen = {
            k: with_area_flag(trace, p, rules[k], method.purity.overload_mau) for k, p in chosen.items()
        }
    # A named peak's own rule goes before what a neighbour's skim has done to it.
    peaks = [chosen.get(k, peak) for k, peak in enumerate(trace.peaks)]
    total_area = sum(peak.area for peak in peaks) or 1.0
    return replace(trace, peaks=tuple(replace(p, area_percent=100 * p.area / total_area) for p in peaks))
