"""Ghost peaks: what the blank also has is no finding of the batch."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engine.comparison.grade_and_findings import non_common_findings
from engine.comparison.matching import OTHER_COMPOUND_DEG
from engine.comparison.peak_findings import in_full, shortened
from engine.finding import Finding
from engine.method import Method
from engine.note import Note
from engine.peaks.integration import area_between
from engine.peaks.result import Peak
from engine.purity import apex_angle_deg
from engine.result import AbsorbanceMap, Fingerprint, Result

# A peak of the blank can bring about these. These are the values that go with their `area`, and the limits.
_FIGURES = {
    "new_peak": ("percent", "limit"),
    "baseline_bump": ("percent", "limit"),
    "beyond_reference": ("percent", "limit"),
    "new_peak_in_spectra": ("percent", "limit"),
    "atypical_peak": ("ratio", "most"),
}
# One compound is about as wide in the blank as in the sample. Beyond this ratio they are two.
_WIDTH_RATIO = 2.0
# In peak widths. The blank's level beneath a peak is the lowest that it comes within this on each side.
_BASE_WIDTHS = 4
# In peak widths from the apex, where a Gaussian has 0.2% of its height left.
_FOOT_WIDTHS = 1.5


def may_be_ghosts(findings: Sequence[Finding]) -> bool:
    """Whether a peak of the blank could have caused any of the findings."""
    return any(finding.code in _FIGURES for finding in findings)


def without_ghost_peaks(result: Result, blank: Result, method: Method) -> Result:
    """The result less the findings that the blank's peaks account for, with a note for each such peak."""
    blanks = {each.label: each for each in blank.fingerprints if each.unit == result.unit}
    findings, notes = in_full(result.findings), []
    for fingerprint in result.fingerprints:
        if fingerprint.label not in blanks:
            continue
        own = [
            f for f in findings if (f.values or {}).get("at_trace", fingerprint.label) == fingerprint.label
        ]
        shares = _blank_shares(own, fingerprint, blanks[fingerprint.label], blank.absorbance_map)
        ghosts = {finding: share for finding, share in shares if _is_excused(finding, share)}
        percent = sum(ghosts[f] * f.values["percent"] for f in ghosts if f.code == "new_peak" and f.values)
        findings = [
            left
            for finding in findings
            if finding not in ghosts
            for left in (_less_percent(finding, percent, method) if finding in own else [finding])
        ]
        notes += [Note.of("peak_in_blank", rt_min=finding.rt_min) for finding in ghosts]
    if not notes:
        return result
    return replace(result, findings=tuple(shortened(findings)), notes=(*result.notes, *dict.fromkeys(notes)))


def _less_percent(finding: Finding, blank_percent: float, method: Method) -> list[Finding]:
    """`non_common` without the blank's share of the area, if it still stands. Any other finding as it is."""
    if finding.code != "non_common" or not finding.values or not blank_percent:
        return [finding]
    percent = 100 * (finding.values["percent"] - blank_percent) / max(100 - blank_percent, 1e-9)
    return [finding.with_values(percent=percent)] if non_common_findings(percent, method) else []


def _is_excused(finding: Finding, blank_share: float) -> bool:
    """Whether its figure would be within its limit without the blank's share."""
    figure, limit = ((finding.values or {})[key] for key in _FIGURES[finding.code])
    return bool(figure > limit >= figure * (1 - blank_share))


def _blank_shares(
    findings: list[Finding], fingerprint: Fingerprint, blank: Fingerprint, blank_map: AbsorbanceMap | None
) -> list[tuple[Finding, float]]:
    """Each finding that a ghost can cause, with the blank's share of its peak. A blank's peak counts once."""
    suspects = [(f, f.values) for f in findings if f.code in _FIGURES and f.values and f.rt_min is not None]
    areas = [0.0] * len(suspects)
    for peak in blank.peaks:
        alike = [k for k, (_finding, values) in enumerate(suspects) if _is_alike(peak, values, fingerprint)]
        if alike:
            nearest = min(alike, key=lambda k: abs(suspects[k][1]["rt_min"] - peak.rt_min))
            areas[nearest] += max(peak.area - _known_area(fingerprint, peak), 0.0)
    return [
        (f, min(_share_in_band(values, blank_map) if "first_nm" in values else area / values["area"], 1.0))
        for (f, values), area in zip(suspects, areas, strict=True)
    ]


def _share_in_band(values: dict[str, Any], blank_map: AbsorbanceMap | None) -> float:
    """The blank's share of a new peak's height. A result's coarse map of spectra holds tops, but no areas."""
    if blank_map is None:
        return 0.0
    time_min, nm = blank_map.time_min, blank_map.wavelength_nm
    columns = (nm >= values["first_nm"]) & (nm <= values["last_nm"])
    reach_min = max(values["width_min"], float(time_min[1] - time_min[0]))
    apart = (time_min - values["rt_min"]) / reach_min
    parts = [
        (apart >= start) & (apart <= end) for start, end in ((-1, 1), (-_BASE_WIDTHS, -1), (1, _BASE_WIDTHS))
    ]
    if not columns.any() or not all(part.any() for part in parts):
        return 0.0
    top, before, after = (blank_map.absorbance_mau[part][:, columns].mean(axis=1) for part in parts)
    return max(float(top.max() - max(before.min(), after.min())), 0.0) / float(values["height"])


def _is_alike(peak: Peak, values: dict[str, Any], fingerprint: Fingerprint) -> bool:
    """Whether the blank's peak is like that of a finding's `values` in time, in width and in spectrum."""
    narrower_min, wider_min = sorted((peak.width_min, values["width_min"]))
    if abs(peak.rt_min - values["rt_min"]) > narrower_min or wider_min > _WIDTH_RATIO * narrower_min:
        return False
    own = min(fingerprint.peaks, key=lambda each: abs(each.rt_min - peak.rt_min), default=None)
    # On a known peak the spectrum is that of both compounds, and the purity test judges it.
    purity = own.purity if own and own.reference_peak is None else None
    return (apex_angle_deg(peak.purity, purity) or 0.0) <= OTHER_COMPOUND_DEG


def _known_area(fingerprint: Fingerprint, peak: Peak) -> float:
    """The area of the reference's own peak in that place, which may be this same peak of the system.

    It has been allowed for once, and must not excuse an adulterant beneath it a second time.
    """
    time_min, signal, alignment = (
        fingerprint.reference_time_min,
        fingerprint.reference_signal,
        fingerprint.alignment,
    )
    if time_min is None or signal is None or alignment is None:
        return 0.0
    limits_min = np.interp(
        peak.rt_min + np.array([-_FOOT_WIDTHS, _FOOT_WIDTHS]) * peak.width_min,
        alignment.source_time_min,
        time_min,
    )
    above = signal - np.interp(time_min, limits_min, np.interp(limits_min, time_min, signal))
    return area_between(time_min, np.maximum(above, 0), *limits_min)
