"""What an analyst should know about a spectrum's result, short of an alert."""

import numpy as np

from engine.method import Method
from engine.note import Note
from engine.run import Run
from engine.spectrum.axis import covers, saturated_in, span_text, spans_of
from engine.spectrum.graded_points import gradable
from engine.spectrum.plug import dispersion
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference
from engine.support.arrays import Mask
from engine.wording.spectrum import spans_text

_NOTED_DISPERSION = 0.05  # a smaller correction of the amount is not worth a note


def run_notes(spectrum: SpectrumFingerprint, method: Method) -> list[Note]:
    """The notes that need no reference: on saturation, other peaks, indices and settings."""
    saturated = saturated_in(spectrum)
    notes = []
    if saturated.any():
        notes.append(
            Note.of("saturated_points", **_counted(spectrum, saturated), limit=method.spectrum.saturation_mau)
        )
    if not spectrum.unit:
        notes.append(Note.of("taken_as_mau"))
    elif spectrum.unit != "mAU":
        notes.append(Note.of("saturation_unchecked", unit=spectrum.unit))
    if spectrum.other_peaks_min:
        times = ", ".join(f"{time_min:.2f}" for time_min in spectrum.other_peaks_min[:5])
        notes.append(Note.of("tallest_of_several_peaks", apex_min=spectrum.apex_min, times=times))
    if spectrum.has_signal and (spectrum.absorbance_mau[~saturated] <= 0).any():
        notes.append(Note.of("no_logarithmic_indices"))
    if method.wavelength:
        notes.append(Note.of("wavelength_without_effect"))
    return notes


def plug_notes(spectrum: SpectrumFingerprint, reference: SpectrumReference) -> list[Note]:
    """A note if the amount was corrected for the plug's width, or could not be."""
    if reference.plug and spectrum.apex_min is not None and spectrum.plug_width is None:
        return [Note.of("plug_unmeasured")]
    factor = dispersion(spectrum.plug, reference.plug)
    if abs(factor - 1) < _NOTED_DISPERSION:
        return []
    return [Note.of("plug_allowed_for", times=spectrum.plug_width, factor=factor)]


def comparison_notes(
    spectrum: SpectrumFingerprint, reference: SpectrumReference, run: Run, method: Method
) -> list[Note]:
    """The notes on what the comparison with the reference left out, or could not check."""
    axis, unit = spectrum.wavelength_nm, spectrum.axis_unit
    near_zero = ~gradable(reference, method.spectrum) & ~saturated_in(reference)
    limited = np.zeros(axis.size, dtype=np.bool_)
    limited[list(spectrum.grades[0].limited if spectrum.grades else ())] = True
    notes = [
        Note.of(code, **_counted(spectrum, points))
        for points, code in (
            (
                saturated_in(reference) & ~saturated_in(spectrum),
                "saturated_in_reference",
            ),
            (near_zero, "reference_near_zero"),
            (limited, "point_ratios_limited"),
        )
        if points.any()
    ]
    own_axis = run.wavelength_nm
    if method.spectrum.wavelength_range is None and not covers(axis, (own_axis[0], own_axis[-1])):
        notes.append(Note.of("judged_in_part", whole=span_text(own_axis, unit), part=span_text(axis, unit)))
    if spectrum.unexplained and not spectrum.unexplained.is_learned:
        notes.append(Note.of("few_batches_in_reference"))
    if reference.inputs_mau is None:
        notes.append(Note.of("shape_by_correlation"))
    return notes


def _counted(spectrum: SpectrumFingerprint, points: Mask) -> dict[str, object]:
    places = spans_text(spans_of(spectrum.wavelength_nm, points), spectrum.axis_unit)
    return {"count": int(points.sum()), "total": points.size, "places": places}
