"""What an analyst should know about a spectrum's result, short of an alert."""

import numpy as np

from engine.method import Method
from engine.run import Run
from engine.spectrum.axis import covers, saturated_in, span_text, spans_of
from engine.spectrum.graded_points import gradable
from engine.spectrum.plug import dispersion
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference
from engine.support.arrays import Mask
from engine.wording.language import _
from engine.wording.spectrum import spans_text

_NOTED_DISPERSION = 0.05  # a smaller correction of the amount is not worth a note


def run_notes(spectrum: SpectrumFingerprint, method: Method) -> list[str]:
    """The notes that need no reference: on saturation, other peaks, indices and settings."""
    saturated = saturated_in(spectrum)
    notes = []
    if saturated.any():
        text = _("{count} of {total} points left out as saturated ({limit:g} mAU or more): {places}")
        notes.append(text.format(**_counted(spectrum, saturated), limit=method.spectrum.saturation_mau))
    if not spectrum.unit:
        notes.append(_("the file states no unit, so the saturation check took its values as mAU"))
    elif spectrum.unit != "mAU":
        notes.append(
            _("saturation was not checked, because the signal is in {unit}").format(unit=spectrum.unit)
        )
    if spectrum.other_peaks_min:
        times = ", ".join(f"{time_min:.2f}" for time_min in spectrum.other_peaks_min[:5])
        text = _(
            "the spectrum is that of the tallest peak, at {apex_min:.2f} min; the run has others, "
            "as at {times} min; time_range chooses between them"
        )
        notes.append(text.format(apex_min=spectrum.apex_min, times=times))
    if spectrum.has_signal and (spectrum.absorbance_mau[~saturated] <= 0).any():
        notes.append(
            _(
                "indices that take a logarithm have no value, because the spectrum falls to zero; "
                "set spectrum.wavelength_range to where the product absorbs"
            )
        )
    if method.wavelength:
        notes.append(
            _("wavelength has no effect on a spectrum; spectrum.wavelength_range sets what is graded")
        )
    return notes


def plug_notes(spectrum: SpectrumFingerprint, reference: SpectrumReference) -> list[str]:
    """A note if the amount was corrected for the plug's width, or could not be."""
    if reference.plug and spectrum.apex_min is not None and spectrum.plug_width is None:
        return [_("the plug's width could not be measured, so the amount rests on its height alone")]
    factor = dispersion(spectrum.plug, reference.plug)
    if abs(factor - 1) < _NOTED_DISPERSION:
        return []
    text = _("the plug is {times:.2f} times as wide as in the reference, so P was multiplied by {factor:.2f}")
    return [text.format(times=spectrum.plug_width, factor=factor)]


def comparison_notes(
    spectrum: SpectrumFingerprint, reference: SpectrumReference, run: Run, method: Method
) -> list[str]:
    """The notes on what the comparison with the reference left out, or could not check."""
    axis, unit = spectrum.wavelength_nm, spectrum.axis_unit
    near_zero = ~gradable(reference, method.spectrum) & ~saturated_in(reference)
    limited = np.zeros(axis.size, dtype=np.bool_)
    limited[list(spectrum.grades[0].limited if spectrum.grades else ())] = True
    notes = [
        text.format(**_counted(spectrum, points))
        for points, text in (
            (
                saturated_in(reference) & ~saturated_in(spectrum),
                _("{count} of {total} points left out as saturated in the reference: {places}"),
            ),
            (near_zero, _("{count} of {total} points left out where the reference is near zero: {places}")),
            (limited, _("{count} of {total} points had their ratio limited to 0–2: {places}")),
        )
        if points.any()
    ]
    own_axis = run.wavelength_nm
    if method.spectrum.wavelength_range is None and not covers(axis, (own_axis[0], own_axis[-1])):
        text = _("the run covers {whole}; only the reference's {part} was judged")
        notes.append(text.format(whole=span_text(own_axis, unit), part=span_text(axis, unit)))
    if spectrum.unexplained and not spectrum.unexplained.is_learned:
        notes.append(
            _(
                "the reference holds too few different batches to show how they vary, so a small addition "
                "under the product's own bands may be missed"
            )
        )
    if reference.inputs_mau is None:
        notes.append(
            _(
                "the reference holds only its average spectrum, so the shape was judged by correlation; "
                "build it again to learn how the batches vary"
            )
        )
    return notes


def _counted(spectrum: SpectrumFingerprint, points: Mask) -> dict[str, object]:
    places = spans_text(spans_of(spectrum.wavelength_nm, points), spectrum.axis_unit)
    return {"count": int(points.sum()), "total": points.size, "places": places}
