"""Whether a trouble that the grade allows for has changed the area from which a content is computed.

A content comes from the run as it was recorded, as its standard's response does. There a marker may hold
the tail of the peak before it, or a neighbour that has moved.
"""

from dataclasses import replace

import numpy as np

from engine.analysis.named_areas import with_named_areas
from engine.comparison.instrument import Restored
from engine.finding import Finding
from engine.method import Method
from engine.peaks.result import Peak
from engine.result import Fingerprint, Result

# An assay allows as much between two injections.
_LARGEST_CHANGE_PERCENT = 2.0


def worn_area_findings(
    recorded: Fingerprint, judged: Fingerprint, restored: Restored, method: Method
) -> list[Finding]:
    """One for each peak with a content limit whose `recorded` area differs from that in the `judged` run."""
    assayed = {named.name for named in method.peaks if named.content.has_limit}
    assayed |= {name for each in method.sums for name in each.peaks}
    if not assayed:
        return []
    shown, true = (_named_peaks(each, method) for each in (recorded, judged))
    findings = []
    for name in sorted(assayed & shown.keys() & true.keys()):
        peak, area = shown[name], true[name].area
        if not peak.by_reference:
            area *= _offset_factor(restored, peak.rt_min)
        percent = 100 * (peak.area / area - 1) if area > 0 else 0.0
        if abs(percent) > _LARGEST_CHANGE_PERCENT:
            values = {"name": name, "percent": percent, "limit": _LARGEST_CHANGE_PERCENT}
            findings.append(Finding.of("review", "worn_area", peak.rt_min, **values))
    return findings


def _named_peaks(trace: Fingerprint, method: Method) -> dict[str, Peak]:
    integrated = with_named_areas(replace(Result(), fingerprints=(trace,)), method)
    return {peak.name: peak for peak in integrated.peaks if peak.name}


def _offset_factor(restored: Restored, rt_min: float) -> float:
    """A peak's height with the wavelength offset over that without it. The standard has the offset too."""
    if restored.offset_traces is None:
        return 1.0
    before, after = (float(np.interp(rt_min, each.time_min, each.signal)) for each in restored.offset_traces)
    return before / after if after > 0 else 1.0
