"""Absorbance that no mixture of the reference's own spectra can make.

The shape is judged by curvature, which stresses narrow bands and a small error of the wavelengths. This
test takes the spectrum as it is and allows for that error, so it sees broad bands and much smaller ones.
"""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.finding import Finding
from engine.spectrum.axis import MIN_POINTS, saturated_in, without_line
from engine.spectrum.ellipsoid import learn_ellipsoid
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference, Unexplained
from engine.spectrum.settings import SpectrumSettings
from engine.spectrum.shape import FEWEST_TO_LEARN_FROM
from engine.support.arrays import Floats, Mask

# All by axis unit. In UV, few batches are enough to find an addition, even with a generous limit.
_FEWEST_BATCHES = {"nm": 6, "1/cm": FEWEST_TO_LEARN_FROM}
_LIMIT_PER_QUARTILE = {"nm": 2.5, "1/cm": 1.9}
_LEAST_ALLOWED_DEG = {"nm": 0.15, "1/cm": 0.3}
_SMOOTHING = {"nm": 2.0, "1/cm": 4.0}
BAND_SIGMA = {"nm": 12.0, "1/cm": 15.0}  # of a typical band
_SOLVENT_NM = 220.0  # below it the sample's solvent absorbs, and that is not the batch's
_NOISE_MARGIN = 3.0
_REPLICATES_WITHIN_DEG = {"nm": 0.02, "1/cm": 0.25}
# What a UV detector may do on another day. Each is twice what is expected, so that all may come together.
_SHIFT_NM, _BLUR_NM2, _BEND, _TILT = 2.0, 4.0, 0.1, 0.02  # the last two as shares of the tallest point


def measure_unexplained(
    spectrum: SpectrumFingerprint, reference: SpectrumReference, settings: SpectrumSettings
) -> Unexplained | None:
    """Both are on one grid. None where the reference's spectra do not show how batches differ."""
    unit, inputs = reference.axis_unit, reference.inputs_mau
    if inputs is None or (reference.n_batches or len(inputs)) < _FEWEST_BATCHES[unit] or len(inputs) < 3:
        return None
    points = ~saturated_in(spectrum) & ~saturated_in(reference)
    if unit == "nm":
        # One strong batch may be saturated where the reference as a whole is not.
        points &= (reference.wavelength_nm >= _SOLVENT_NM) & (inputs.max(axis=0) < settings.saturation_mau)
    if points.sum() < 2 * MIN_POINTS:
        return None
    axis = reference.wavelength_nm[points]
    width_points = _SMOOTHING[unit] / float(np.median(np.diff(axis)))

    def levelled(rows: Floats) -> Floats:
        """An infrared baseline also slopes, with the contact and the scatter."""
        return rows - rows.mean(axis=1, keepdims=True) if unit == "nm" else without_line(rows, axis)

    mean, instrument = reference.absorbance_mau, _instrument_effects(reference, points)
    smooth = gaussian_filter1d(
        np.vstack([mean, spectrum.absorbance_mau, inputs, instrument])[:, points],
        width_points,
        mode="nearest",
    )
    smooth = levelled(smooth)
    usual = smooth[0] / (np.linalg.norm(smooth[0]) or 1.0)
    amounts = smooth @ usual
    sizes = amounts[1 : len(inputs) + 2]
    if sizes.min() <= 0:
        return None
    across = smooth - np.outer(amounts, usual)
    rests, allowed = across[1 : len(inputs) + 2] / sizes[:, None], across[len(inputs) + 2 :] / amounts[0]
    if _are_replicates(rests[1:], allowed, _REPLICATES_WITHIN_DEG[unit]):
        return None

    noise = 0.0 if spectrum.noise_mau is None else float(np.linalg.norm(spectrum.noise_mau[points]))
    gain = min((2 * math.sqrt(math.pi) * width_points) ** -0.5, 1.0)  # of white noise, by the smoothing
    noise_angle = _NOISE_MARGIN * gain * noise / float(sizes[0])
    least = math.hypot(math.radians(_LEAST_ALLOWED_DEG[unit]), noise_angle)
    # Any fair mixture is let through. How far a batch may go in the known ways is the shape's business.
    region = learn_ellipsoid(
        rests[1:], _LIMIT_PER_QUARTILE[unit], least, allowed, least_deviations=len(inputs)
    )
    distance, part = region.distance(rests[0])
    # The fit spreads an added band over the whole axis, so the band is sought that would leave the same.
    centres = axis[:: max(axis.size // 200, 1)]
    bands = levelled(np.exp(-0.5 * ((axis - centres[:, None]) / BAND_SIGMA[unit]) ** 2))
    bands -= np.outer(bands @ usual, usual)
    fits = bands @ part / np.sqrt((bands * region.unexplained(bands)).sum(axis=1))
    at = centres[fits.argmax() if unit == "nm" else np.abs(fits).argmax()]
    return Unexplained(distance / settings.shape_allowance, float(at), len(inputs))


def unexplained_findings(spectrum: SpectrumFingerprint) -> list[Finding]:
    found = spectrum.unexplained
    if found is None or found.distance <= 1:
        return []
    values = {"distance": found.distance, "at": found.at, "n_spectra": found.n_spectra}
    return [Finding.of("review", "unexplained_band", unit=spectrum.axis_unit, **values)]


def _instrument_effects(reference: SpectrumReference, points: Mask) -> Floats:
    """(effects, wavelengths): a shift of the wavelengths, another slit, non-linearity, a tilted baseline."""
    axis, mean = reference.wavelength_nm, reference.absorbance_mau
    if reference.axis_unit != "nm":
        return np.empty((0, axis.size))
    slope, tallest = np.gradient(mean, axis), float(np.abs(mean[points]).max()) or 1.0
    tilt = _TILT * tallest * axis / np.ptp(axis[points])
    return np.array(
        [_SHIFT_NM * slope, _BLUR_NM2 * np.gradient(slope, axis), _BEND * mean**2 / tallest, tilt]
    )


def _are_replicates(rests: Floats, instrument: Floats, within_deg: float) -> bool:
    """Whether the instrument and the noise explain how they differ. Noise is alike along all main axes."""
    effects = np.linalg.qr(instrument.T)[0]
    differences = rests - rests.mean(axis=0)
    differences -= differences @ effects @ effects.T
    spreads = np.linalg.svd(differences, compute_uv=False) / math.sqrt(len(rests) - 1)
    weakest = spreads[min(len(rests), rests.shape[1] // 2) - 2]
    return bool(spreads[0] < max(math.radians(within_deg), _NOISE_MARGIN * weakest))
