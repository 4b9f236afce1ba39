"""A Result as the public JSON object: plain types only, and None for what has no value."""

from dataclasses import asdict, fields
from typing import Any

from engine.note import Note
from engine.peaks.result import Peak
from engine.result import Fingerprint, Result
from engine.support.json_values import plain

_OF_THE_SAMPLE = ("study", "injection_ul", "dilution", "water_percent", "purity_percent", "weighings")
_OF_THE_INSTRUMENT = ("broadening", "added_tailing", "wavelength_offset_nm")
_FIGURES = (
    "non_common_percent",
    "purity_checked_percent",
    *_OF_THE_INSTRUMENT,
    "hump_ratio",
    "displaced_min",
)


def summarise(result: Result) -> dict[str, Any]:
    """The object that `check --json` prints, less `path`."""
    deciding = result.fingerprints[0] if result.fingerprints else None
    compared = result.spectrum or deciding
    summary = {
        "sample": result.sample.name,
        "product": result.sample.product,
        "batch": result.sample.batch,
        "role": result.sample.role,
        "mass_mg": result.sample.mass_mg,
        "standards_mg_ml": dict(result.sample.standards_mg_ml),
        **{name: getattr(result.sample, name) for name in _OF_THE_SAMPLE},
        "sources": dict(result.sample.sources),
        "sequence_line": result.info.sequence_line,
        "sequence": result.info.sequence,
        "acquired": result.info.acquired,
        "format": result.info.format or None,
        "unit": result.unit or None,
        "verdict": result.verdict,
        "reasons": result.reasons,
        "findings": [_fields(finding) for finding in result.findings],
        "notes": list(result.notes),
        "note_codes": [{"code": n.code, "values": n.values} for n in result.notes if isinstance(n, Note)],
        "spikes_min": list(result.spikes_min),
        **_fingerprint(deciding),
        "plug_width": result.spectrum.plug_width if result.spectrum else None,
        "grade": _fields(result.grade) if result.grade else None,
        "grades": [_fields(grade) for grade in result.grades],
        "cosine": compared.cosine if compared else None,
        "correlation": compared.correlation if compared else None,
        "markers": [_fields(marker) for marker in result.markers],
        "monograph": asdict(result.monograph) if result.monograph else None,
        "shape": _fields(result.spectrum.shape) if result.spectrum and result.spectrum.shape else None,
        "unexplained": _fields(found) if (found := result.spectrum and result.spectrum.unexplained) else None,
        "indices": result.spectrum.indices if result.spectrum else None,
        "other_wavelengths": [_fingerprint(other) for other in result.fingerprints[1:]],
    }
    return {key: plain(value) for key, value in summary.items()}


def _fields(record: Any, *left_out: str) -> dict[str, Any]:
    return {item.name: getattr(record, item.name) for item in fields(record) if item.name not in left_out}


def _peak(peak: Peak) -> dict[str, Any]:
    purity = _fields(peak.purity, "curves", "profiles") if peak.purity else None
    return _fields(peak, "floor_line", "skim_line") | {"purity": purity}


def _fingerprint(fingerprint: Fingerprint | None) -> dict[str, Any]:
    if fingerprint is None:
        absent = dict.fromkeys(("trace", "wavelength_nm", "recorded_min", "alignment", *_FIGURES))
        return absent | {"peaks": [], "common_peaks": [], "other_named_peaks": []}
    alignment = fingerprint.alignment
    return {
        "trace": fingerprint.label,
        "wavelength_nm": fingerprint.wavelength_nm,
        "recorded_min": [fingerprint.time_min[0], fingerprint.time_min[-1]],
        "grade": _fields(fingerprint.grades[0]) if fingerprint.grades else None,
        "grades": [_fields(grade) for grade in fingerprint.grades],
        "cosine": fingerprint.cosine,
        "correlation": fingerprint.correlation,
        "alignment": _fields(alignment, "aligned", "source_time_min") if alignment else None,
        **{name: getattr(fingerprint, name) for name in _FIGURES},
        "peaks": [_peak(peak) for peak in fingerprint.peaks],
        "common_peaks": [_fields(peak) for peak in fingerprint.common_peaks],
        "other_named_peaks": [_fields(peak) for peak in fingerprint.other_named_peaks],
    }
