"""What is worth knowing about a chromatogram, and no cause for an alert."""

import math

from engine.method import Method
from engine.reference.earlier_formats import would_be_stricter_rebuilt
from engine.reference.result import Reference
from engine.result import Fingerprint
from engine.wording.comparison import looser_reference_text, outdated_reference_text
from engine.wording.figures import peak_text
from engine.wording.instrument import offset_notes
from engine.wording.language import _

_NOTED_STRETCH_PERCENT = 2.0
_NOTED_BROADENING = 1.25
_NOTED_TAILING = 1.15


def fingerprint_notes(
    fingerprints: tuple[Fingerprint, ...], method: Method, reference: Reference | None
) -> tuple[str, ...]:
    notes = _column_notes(fingerprints[0])
    text = _("the peak at {rt_min:.2f} min has moved against its neighbours, and its spectrum confirms it")
    notes += dict.fromkeys(text.format(rt_min=t) for each in fingerprints for t in each.displaced_min)
    for fingerprint in fingerprints:
        limited = [fingerprint.common_peaks[k] for grade in fingerprint.grades[:1] for k in grade.limited]
        if limited:
            peaks = ", ".join(f"{peak_text(p.reference_rt_min, p.name)} ×{p.ratio:.2f}" for p in limited)
            text = _("CQRFM limited these ratios to 2 ({trace}): {peaks}")
            notes.append(text.format(trace=fingerprint.label, peaks=peaks))
    if method.wavelength and fingerprints[0].wavelength_nm is None:
        text = _("the file states no wavelength; it was taken to be {nm:g} nm")
        notes.append(text.format(nm=method.wavelength[0]))
    if reference and reference.lacks_ranges:
        notes.append(outdated_reference_text())
    elif reference and would_be_stricter_rebuilt(reference):
        notes.append(looser_reference_text())
    return tuple(notes)


def _column_notes(fingerprint: Fingerprint) -> list[str]:
    if not fingerprint.grades or fingerprint.alignment is None:
        return []
    notes, percent = [], fingerprint.alignment.stretch_percent or 0.0
    if abs(percent) >= _NOTED_STRETCH_PERCENT:
        text = (
            _("peaks elute {percent:.1f}% later than in the reference, by up to {shift_min:.2f} min")
            if percent > 0
            else _("peaks elute {percent:.1f}% earlier than in the reference, by up to {shift_min:.2f} min")
        )
        notes.append(text.format(percent=abs(percent), shift_min=fingerprint.alignment.max_shift_min))
    if (fingerprint.broadening or 1.0) >= _NOTED_BROADENING:
        text = _(
            "peaks are about {times:.1f} times as wide as in the reference; the column may be wearing out"
        )
        notes.append(text.format(times=fingerprint.broadening))
    if abs(math.log(tailing := fingerprint.added_tailing or 1.0)) >= math.log(_NOTED_TAILING):
        text = (
            _("peaks tail more than in the reference, by a tailing factor of {factor:.2f}")
            if tailing > 1
            else _("peaks front more than in the reference, by a tailing factor of {factor:.2f}")
        )
        notes.append(text.format(factor=tailing))
    notes += offset_notes(fingerprint.wavelength_offset_nm)
    return notes
