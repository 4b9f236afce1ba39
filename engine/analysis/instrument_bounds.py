"""How far the column and the detector may differ from the reference's for a run to be judged."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from engine.finding import Finding

if TYPE_CHECKING:  # the control charts need the bounds, and not numpy
    from engine.result import Result

# By finding code. Within them, the verdict trials show that good batches pass and bad ones do not.
BOUNDS = {
    "broadening": (0.6, 1.7),
    "tailing": (0.63, 2.4),  # the one is the other's mirror image
    "wavelength_offset": (-2.0, 2.0),  # nm: two detectors may each be 1 nm off
    "plug_width": (0.5, 2.0),
}
_LEAST_SIMILARITY = 0.85  # S. Another product's peaks have other shapes, which is not the column's doing.


def with_instrument_first(result: "Result", findings: list[Finding]) -> "Result":
    """The result with these findings first, and its failures as `review`, since they may have that cause."""
    if not findings:
        return result
    if result.grade and (result.grade.s or 0.0) < _LEAST_SIMILARITY:
        return result.with_findings(*findings)
    doubted = (
        replace(each, severity="review") if each.severity == "fail" else each for each in result.findings
    )
    return replace(result, findings=(*findings, *doubted))


def bound_findings(result: "Result") -> list[Finding]:
    """A finding for each of the instrument's figures that is beyond its bounds at any of the wavelengths."""
    figures: list[Mapping[str, float | None]] = [
        {
            "tailing": each.added_tailing,
            "broadening": each.broadening,
            "wavelength_offset": each.wavelength_offset_nm,
        }
        for each in result.fingerprints
    ]
    if spectrum := result.spectrum:
        figures.append({"plug_width": spectrum.plug_width})
    beyond = {
        code: value
        for each in figures[::-1]
        for code, value in each.items()
        if value is not None and not BOUNDS[code][0] <= value <= BOUNDS[code][1]
    }
    return [
        Finding.of("review", code, value=value, least=BOUNDS[code][0], most=BOUNDS[code][1])
        for code, value in beyond.items()
    ]
