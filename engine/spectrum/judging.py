"""Grading one run's spectrum against the product's reference."""

import math
from dataclasses import replace

import numpy as np

from engine.errors import CannotJudge
from engine.finding import Finding
from engine.grading import grade_both, grade_findings, similarity_findings, trace_similarity
from engine.method import Method
from engine.run import Run
from engine.spectrum.axis import MIN_POINTS, saturated_in, spans_of
from engine.spectrum.from_run import in_range, measure, own_grid
from engine.spectrum.graded_points import gradable, saturation_findings
from engine.spectrum.indices import digitized_indices
from engine.spectrum.mixtures import measure_unexplained, unexplained_findings
from engine.spectrum.new_bands import new_band_findings
from engine.spectrum.notes import comparison_notes, plug_notes, run_notes
from engine.spectrum.plug import dispersion, width_ratio
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference
from engine.spectrum.shape import measure_shape, shape_findings
from engine.wording.language import _


def judge_spectrum(
    run: Run,
    method: Method,
    reference: SpectrumReference | None,
    mass_mg: float | None = None,
    reference_mass_mg: float | None = None,
    volume_factor: float = 1.0,
) -> tuple[SpectrumFingerprint, tuple[Finding, ...], tuple[str, ...]]:
    """The fingerprint, on the reference's grid if there is one, with its findings and notes.

    `volume_factor` is the reference's injection volume over the run's. Raises CannotJudge where the run does
    not fit the method or the reference.
    """
    if reference is not None:
        reference = _fitted(reference, run, method)
    spectrum = measure(run, method, own_grid(run, method) if reference is None else reference.wavelength_nm)
    indices = digitized_indices(spectrum, method.spectrum, mass_mg, reference_mass_mg)
    spectrum = replace(spectrum, indices=indices)
    notes = run_notes(spectrum, method)
    if reference is None:
        findings = _ungraded_findings(spectrum)
    else:
        factor = volume_factor * _mass_factor(method, mass_mg, reference_mass_mg)
        factor *= dispersion(spectrum.plug, reference.plug)
        spectrum = replace(spectrum, plug_width=width_ratio(spectrum.plug, reference.plug))
        spectrum = _graded(spectrum, reference, method, factor)
        findings = _graded_findings(spectrum, reference, method)
        notes += plug_notes(spectrum, reference) + comparison_notes(spectrum, reference, run, method)
    if not spectrum.has_signal:  # the broken limits would only repeat it
        findings = [Finding.of("fail", "no_signal", is_injection=not run.is_spectrum)]
    return spectrum, tuple(findings), tuple(notes)


def _fitted(reference: SpectrumReference, run: Run, method: Method) -> SpectrumReference:
    """The reference within the method's range, once the run is known to be of the same kind."""
    for ours, theirs in ((run.axis_unit, reference.axis_unit), (run.unit, reference.unit)):
        if ours and theirs and ours != theirs:
            raise CannotJudge(
                _(
                    "the spectrum is in {ours} and the reference in {theirs}; check that the run belongs to "
                    "this product, and export it as the reference runs were"
                ).format(ours=ours, theirs=theirs)
            )
    kept = in_range(reference.wavelength_nm, reference.axis_unit, method, _("the reference"))
    return replace(
        reference,
        wavelength_nm=reference.wavelength_nm[kept],
        absorbance_mau=reference.absorbance_mau[kept],
        saturated=saturated_in(reference)[kept],
        inputs_mau=None if reference.inputs_mau is None else reference.inputs_mau[:, kept],
    )


def _mass_factor(method: Method, mass_mg: float | None, reference_mass_mg: float | None) -> float:
    if not method.mass_correction or mass_mg is None or reference_mass_mg is None:
        return 1.0
    if not (0 < mass_mg < math.inf and 0 < reference_mass_mg < math.inf):
        raise CannotJudge(
            _(
                "the sample mass is {mass_mg:g} mg and the reference's {reference_mass_mg:g} mg; both "
                "must be above zero, so correct the mass"
            ).format(mass_mg=mass_mg, reference_mass_mg=reference_mass_mg)
        )
    return reference_mass_mg / mass_mg


def _graded(
    spectrum: SpectrumFingerprint, reference: SpectrumReference, method: Method, mass_factor: float
) -> SpectrumFingerprint:
    x, y = spectrum.absorbance_mau, reference.absorbance_mau
    used = gradable(reference, method.spectrum) & ~saturated_in(spectrum)
    spectrum = replace(spectrum, reference_mau=y, used=used, mass_factor=mass_factor)
    if used.sum() < MIN_POINTS:
        return spectrum
    positions = np.flatnonzero(used)
    grades = tuple(
        replace(grade, limited=tuple(positions[list(grade.limited)].tolist()))
        for grade in grade_both(x[used], y[used], method, mass_factor)
    )
    linear = ~saturated_in(spectrum) & ~saturated_in(reference)
    cosine, correlation = trace_similarity(x[linear], y[linear])
    shape = measure_shape(spectrum, reference, method.spectrum)
    spectrum = replace(spectrum, grades=grades, cosine=cosine, correlation=correlation, shape=shape)
    return replace(spectrum, unexplained=measure_unexplained(spectrum, reference, method.spectrum))


def _graded_findings(
    spectrum: SpectrumFingerprint, reference: SpectrumReference, method: Method
) -> list[Finding]:
    findings = []
    if spectrum.grades:
        findings += grade_findings(spectrum.grades[0], method)
        findings += similarity_findings(spectrum.cosine, spectrum.correlation, method)
        findings += new_band_findings(spectrum, reference, method.spectrum)
    findings += saturation_findings(spectrum, reference, method)
    # Beside a broken limit, an atypical shape says nothing new.
    return findings or shape_findings(spectrum, method.spectrum) or unexplained_findings(spectrum)


def _ungraded_findings(spectrum: SpectrumFingerprint) -> list[Finding]:
    if spectrum.used.sum() >= MIN_POINTS:
        return []
    spans = spans_of(spectrum.wavelength_nm, saturated_in(spectrum))
    return [Finding.of("review", "saturated", spans=spans, unit=spectrum.axis_unit)]
