"""What is worth knowing about a chromatogram, and no cause for an alert."""

import math

from engine.method import Method
from engine.note import Note
from engine.reference.earlier_formats import would_be_stricter_rebuilt
from engine.reference.result import Reference
from engine.result import Fingerprint
from engine.wording.figures import peak_text

# Retention times differ by less from day to day. This decides only whether there is a note.
_NOTED_STRETCH_PERCENT = 2.0
# At this width a column has lost a third of its plates. This decides only whether there is a note.
_NOTED_BROADENING = 1.25
# A smaller tailing factor is hard to see on a plot. This decides only whether there is a note.
_NOTED_TAILING = 1.15
# Twice the uncertainty of a fitted offset. This decides only whether there is a note.
_NOTED_OFFSET_NM = 0.5


def fingerprint_notes(
    fingerprints: tuple[Fingerprint, ...], method: Method, reference: Reference | None
) -> tuple[Note, ...]:
    """The notes on the column, the detector, moved peaks, limited ratios and an outdated reference."""
    notes = _column_notes(fingerprints[0])
    notes += dict.fromkeys(
        Note.of("moved_peak_confirmed", rt_min=t) for each in fingerprints for t in each.displaced_min
    )
    for fingerprint in fingerprints:
        limited = [fingerprint.common_peaks[k] for grade in fingerprint.grades[:1] for k in grade.limited]
        if limited:
            peaks = ", ".join(f"{peak_text(p.reference_rt_min, p.name)} ×{p.ratio:.2f}" for p in limited)
            notes.append(Note.of("ratios_limited", trace=fingerprint.label, peaks=peaks))
    if method.wavelength and fingerprints[0].wavelength_nm is None:
        notes.append(Note.of("no_wavelength_stated", nm=method.wavelength[0]))
    if reference and reference.lacks_ranges:
        notes.append(Note.of("reference_without_ranges"))
    elif reference and would_be_stricter_rebuilt(reference):
        notes.append(Note.of("reference_could_be_stricter"))
    return tuple(notes)


def _column_notes(fingerprint: Fingerprint) -> list[Note]:
    if not fingerprint.grades or fingerprint.alignment is None:
        return []
    notes, percent = [], fingerprint.alignment.stretch_percent or 0.0
    if abs(percent) >= _NOTED_STRETCH_PERCENT:
        notes.append(
            Note.of(
                "later_elution" if percent > 0 else "earlier_elution",
                percent=abs(percent),
                shift_min=fingerprint.alignment.max_shift_min,
            )
        )
    if (fingerprint.broadening or 1.0) >= _NOTED_BROADENING:
        notes.append(Note.of("wider_peaks", times=fingerprint.broadening))
    if abs(math.log(tailing := fingerprint.added_tailing or 1.0)) >= math.log(_NOTED_TAILING):
        notes.append(Note.of("more_tailing" if tailing > 1 else "more_fronting", factor=tailing))
    if abs(offset_nm := fingerprint.wavelength_offset_nm or 0.0) >= _NOTED_OFFSET_NM:
        notes.append(Note.of("offset_allowed_for", offset_nm=offset_nm))
    return notes
