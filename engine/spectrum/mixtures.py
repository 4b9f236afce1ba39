"""Absorbance that no mixture of the reference's own spectra can make.

The shape is judged by curvature, which stresses narrow bands and a small error of the wavelengths. This
test takes the spectrum as it is and allows for that error, so it sees broad bands and much smaller ones.
"""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.finding import Finding
from engine.spectrum.axis import MIN_POINTS, saturated_in, without_line
from engine.spectrum.ellipsoid import FEWEST_ROWS, assumed_ellipsoid, learn_ellipsoid
from engine.spectrum.graded_points import weak_points
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference, Unexplained
from engine.spectrum.settings import SpectrumSettings
from engine.spectrum.shape import FEWEST_TO_LEARN_FROM
from engine.support.arrays import Floats, Mask

# Each table below is by axis unit.
# Batches that a limit is learned from. UV spectra vary in so few ways that six show them.
_FEWEST_BATCHES = {"nm": 6, "1/cm": FEWEST_TO_LEARN_FROM}
# The limit, in upper quartiles of the batches' own distances. In UV a generous one still finds an addition.
_LIMIT_PER_QUARTILE = {"nm": 2.5, "1/cm": 1.9}
# The difference that is allowed in every direction, for what the instrument does and no model describes.
_LEAST_ALLOWED_DEG = {"nm": 0.15, "1/cm": 0.3}
# The standard deviation of the smoothing: about the instrument's resolution, so no band is lost.
_SMOOTHING = {"nm": 2.0, "1/cm": 4.0}
# The standard deviation of a typical band. It locates an addition, and the challenge adds such bands.
BAND_SIGMA = {"nm": 12.0, "1/cm": 15.0}
# Spectra that agree as closely as this, beyond what the instrument explains, are replicates.
_REPLICATES_WITHIN_DEG = {"nm": 0.02, "1/cm": 0.25}

# Below this the sample's solvent absorbs, and that is not the batch's.
_SOLVENT_NM = 220.0
# Standard deviations that noise alone seldom exceeds.
_NOISE_MARGIN = 3.0
# What a UV detector may do on another day. Each is twice what is expected, so that all may come together.
# The last two are shares of the tallest point.
_SHIFT_NM, _BLUR_NM2, _BEND, _TILT = 2.0, 4.0, 0.1, 0.02
# Where batches are too few to learn from, any stretch of a UV spectrum of this standard deviation may change
# by this share. That lets extracts pass whose compounds vary by 10%, and still shows a narrower band.
_ASSUMED_SIGMA_NM, _ASSUMED_SHARE = 20.0, 0.25
# Bands are tried at about this many places, which is several in the width of one.
_BAND_PLACES = 200


def measure_unexplained(
    spectrum: SpectrumFingerprint, reference: SpectrumReference, settings: SpectrumSettings
) -> Unexplained | None:
    """How far the spectrum is from every mixture of the reference's spectra. Both are on one grid.

    Where those do not show how batches differ, a UV spectrum may vary in assumed ways, and only an added band
    counts. None for such an FT-IR reference, for one of format 1, and where too little is unsaturated.
    """
    unit, inputs = reference.axis_unit, reference.inputs_mau
    if inputs is None:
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
        """The rows less their offsets. An infrared baseline also slopes, with the contact and the scatter."""
        return rows - rows.mean(axis=1, keepdims=True) if unit == "nm" else without_line(rows, axis)

    def smoothed(rows: Floats) -> Floats:
        return levelled(gaussian_filter1d(rows[:, points], width_points, mode="nearest"))

    (mean,) = smoothed(reference.absorbance_mau[None])
    size = float(np.linalg.norm(mean)) or 1.0
    usual = mean / size

    def across(rows: Floats) -> Floats:
        """What of each row is no change of the amount."""
        return np.asarray(rows - np.outer(rows @ usual, usual))

    spectra = smoothed(np.vstack([spectrum.absorbance_mau, inputs]))
    amounts = spectra @ usual
    if amounts.min() <= 0:
        return None
    rests = across(spectra) / amounts[:, None]
    own, batches = rests[0], rests[1:]
    allowed = across(smoothed(_instrument_effects(reference, points))) / size

    noise = 0.0 if spectrum.noise_mau is None else float(np.linalg.norm(spectrum.noise_mau[points]))
    gain = min((2 * math.sqrt(math.pi) * width_points) ** -0.5, 1.0)  # of white noise, by the smoothing
    least = math.hypot(math.radians(_LEAST_ALLOWED_DEG[unit]), _NOISE_MARGIN * gain * noise / amounts[0])
    is_learned = (
        len(inputs) >= FEWEST_ROWS
        and (reference.n_batches or len(inputs)) >= _FEWEST_BATCHES[unit]
        and not _are_replicates(batches, allowed, _REPLICATES_WITHIN_DEG[unit])
    )
    if is_learned:
        # Any fair mixture is let through. How far a batch may go in the known ways is the shape's business.
        region = learn_ellipsoid(batches, _LIMIT_PER_QUARTILE[unit], least, allowed, len(inputs))
    elif unit == "nm":
        assumed = across(smoothed(_assumed_changes(reference))) / size
        region = assumed_ellipsoid(batches, least, np.vstack([allowed, assumed]))
    else:
        return None
    distance, part = region.distance(own)
    # The fit spreads an added band over the whole axis, so the band is sought that would leave the same.
    centres = axis[:: (step := max(axis.size // _BAND_PLACES, 1))]
    bands = across(levelled(_gaussians(axis, centres, BAND_SIGMA[unit])))
    fits = bands @ part / np.sqrt((bands * region.unexplained(bands)).sum(axis=1))
    if not is_learned:
        fits[weak_points(reference, settings)[points][::step]] = 0.0
        distance = max(float(fits.max()), 0.0) / region.rest
    at = centres[fits.argmax() if unit == "nm" else np.abs(fits).argmax()]
    return Unexplained(distance / settings.shape_allowance, float(at), len(inputs), is_learned)


def unexplained_findings(spectrum: SpectrumFingerprint) -> list[Finding]:
    """One finding if the spectrum's `unexplained` is beyond its limit."""
    found = spectrum.unexplained
    if found is None or found.distance <= 1:
        return []
    values = {"distance": found.distance, "at": found.at, "n_spectra": found.n_spectra}
    values |= {} if found.is_learned else {"is_learned": False}
    return [Finding.of("review", "unexplained_band", unit=spectrum.axis_unit, **values)]


def _gaussians(axis: Floats, centres: Floats, sigma: float) -> Floats:
    """(centres, axis): a band of height 1 at each centre."""
    return np.exp(-0.5 * ((axis - centres[:, None]) / sigma) ** 2)


def _assumed_changes(reference: SpectrumReference) -> Floats:
    """(changes, wavelengths), in mAU: each broad stretch of the reference, grown as a batch's may."""
    nm, step = reference.wavelength_nm, _ASSUMED_SIGMA_NM
    stretches = _gaussians(nm, np.arange(nm[0] - step, nm[-1] + step, step), step)
    return _ASSUMED_SHARE * stretches * reference.absorbance_mau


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
