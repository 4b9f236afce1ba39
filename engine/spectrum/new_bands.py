"""Absorbance where the reference has little or none, beyond what the sample's strength explains."""

import numpy as np

from engine.finding import Finding
from engine.spectrum.axis import inside, saturated_in, stretches
from engine.spectrum.graded_points import gradable, tallest_mau, weak_points
from engine.spectrum.noise import without_spikes
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference
from engine.spectrum.settings import SpectrumSettings
from engine.support.arrays import Floats, Mask

# Standard deviations of the noise, and of the batches, that a band must exceed: many points are tried.
_SIGMAS = 5.0
_MOST_NAMED = 5  # bands; more would not help a reader, and one is enough to stop the run
# Moisture and the room's air differ between a sample and its background scan. In 1/cm.
_WATER_BANDS, _CARBON_DIOXIDE_BAND = ((1580.0, 1700.0), (3100.0, 3700.0)), (2280.0, 2400.0)
# Of the tallest point. A damp sample's water bands stay under it.
_WATER_SHARE = 0.1
# The reweighted fit has settled by then.
_FIT_ROUNDS = 20


def new_band_findings(
    spectrum: SpectrumFingerprint, reference: SpectrumReference, settings: SpectrumSettings
) -> list[Finding]:
    """A failure for each new band, the tallest first. The spectrum is graded, and on the reference's grid."""
    axis, x, y = (
        spectrum.wavelength_nm,
        spectrum.absorbance_mau * spectrum.mass_factor,
        reference.absorbance_mau,
    )
    tallest = tallest_mau(reference)
    weak = weak_points(reference, settings)
    terms = y[:, None] / tallest
    if reference.axis_unit == "1/cm":
        # Scatter and the contact with the crystal move an infrared baseline. In UV that is turbidity.
        terms = np.column_stack([terms, np.ones(axis.size), (axis - axis[0]) / np.ptp(axis)])
        factors = _robust_fit(terms, x, ~saturated_in(spectrum) & ~saturated_in(reference))
        # Only a raised baseline is taken off, so that a poor fit cannot make a band.
        x = x - np.maximum(terms[:, 1:] @ factors[1:], 0.0)
        weak &= ~inside(axis, _CARBON_DIOXIDE_BAND)
        for span in _WATER_BANDS:
            weak &= ~inside(axis, span) | (x - y > _WATER_SHARE * tallest)
    strength = max(float(np.median(x[spectrum.used] / y[spectrum.used])), 1.0)
    expected = strength * np.maximum(y, 0.0)
    noise = 0.0 if spectrum.noise_mau is None else spectrum.noise_mau * spectrum.mass_factor
    excess = without_spikes(x - expected)
    # Where the reference is graded, a new band must at least double it; less is the grade's business.
    least = np.maximum(
        np.where(gradable(reference, settings), expected, 0.0),
        _SIGMAS * np.maximum(noise, _batch_deviation(reference, terms)),
    )
    found = weak & (excess > least) & (excess > settings.new_band_percent / 100 * tallest)
    return [
        Finding.of(
            "fail",
            "new_band",
            span=axis[band][[0, -1]].tolist(),
            unit=spectrum.axis_unit,
            percent=100 * float(excess[band].max()) / tallest,
            most=settings.new_band_percent,
        )
        for band in sorted(stretches(found), key=lambda band: -excess[band].max())[:_MOST_NAMED]
    ]


def _robust_fit(terms: Floats, values: Floats, points: Mask) -> Floats:
    """The factor of each column of `terms`, by least absolute deviations, which a new band hardly moves."""
    terms, values = terms[points], values[points]
    weights, smallest = np.ones(values.size), 1e-4 * (float(np.ptp(values)) or 1.0)
    for _ in range(_FIT_ROUNDS):
        factors = np.linalg.lstsq(terms * weights[:, None], values * weights)[0]
        weights = np.maximum(np.abs(values - terms @ factors), smallest) ** -0.5
    return np.asarray(factors, dtype=np.float64)


def _batch_deviation(reference: SpectrumReference, terms: Floats) -> Floats:
    """The standard deviation of the reference's own spectra at each point, beyond what `terms` explain."""
    rows, points = reference.inputs_mau, ~saturated_in(reference)
    if rows is None or len(rows) < 2:
        return np.zeros(len(terms))
    fitted = terms @ np.linalg.lstsq(terms[points], rows[:, points].T)[0]
    return np.asarray((rows - fitted.T).std(axis=0, ddof=1))
