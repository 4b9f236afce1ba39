"""Whether a spectrum has the shape of the reference's batches, whatever its height, offset and slope."""

import math
from typing import Literal

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.finding import Finding
from engine.spectrum.axis import MIN_POINTS, saturated_in, stretches, without_line
from engine.spectrum.ellipsoid import UPPER_QUARTILE, learn_ellipsoid
from engine.spectrum.result import Shape, SpectrumFingerprint, SpectrumReference
from engine.spectrum.settings import SpectrumSettings
from engine.support.arrays import Floats, Mask

# Spectra. With fewer, the upper quartile of their distances is one or two batches' own.
FEWEST_TO_LEARN_FROM = 10
Obstacle = Literal["not_stored", "too_few", "replicates"]

# By axis unit: the standard deviation of the smoothing, which is well under the width of a band.
_SMOOTHING = {"nm": 5.0, "1/cm": 10.0}
# By axis unit: the difference that is allowed in every direction, however alike the batches were.
# A UV detector's wavelengths may be 1 nm off, which alone gives 6°. An interferometer's axis is exact.
_LEAST_ALLOWED_DEG = {"nm": 12.0, "1/cm": 1.0}
# Spectra that mostly agree as closely as this are replicates, and say nothing of how batches vary.
_REPLICATES_WITHIN_DEG = 1.0
# The limit, in upper quartiles of the batches' own distances. It lets about 95% of real purées pass.
_LIMIT_PER_QUARTILE = 1.9
# The run's noise is allowed this many times over. Summed over a whole spectrum, it varies little.
_NOISE_MARGIN = 2.0


def obstacle(reference: SpectrumReference) -> Obstacle | None:
    """Why no limit can be learned from the reference's spectra."""
    if reference.inputs_mau is None:
        return "not_stored"
    if max(len(reference.inputs_mau), reference.n_batches or 0) < FEWEST_TO_LEARN_FROM:
        return "too_few"
    points = ~saturated_in(reference)
    rows = _unit_length(without_line(reference.inputs_mau[:, points], reference.wavelength_nm[points]))
    spread = np.quantile(np.linalg.norm(rows - np.median(rows, axis=0), axis=1), UPPER_QUARTILE)
    return "replicates" if spread < math.radians(_REPLICATES_WITHIN_DEG) else None


def measure_shape(
    spectrum: SpectrumFingerprint, reference: SpectrumReference, settings: SpectrumSettings
) -> Shape | None:
    """How the spectrum's shape compares with the reference's, on one grid. None if too little is linear."""
    points = np.zeros(spectrum.used.size, dtype=np.bool_)
    for stretch in stretches(~saturated_in(spectrum) & ~saturated_in(reference)):
        points[stretch] = stretch.stop - stretch.start > 2  # fewer have no curvature
    if points.sum() < MIN_POINTS:
        return None
    axis = reference.wavelength_nm[points]
    x, y = without_line(np.array([spectrum.absorbance_mau, reference.absorbance_mau])[:, points], axis)
    noise = np.zeros(axis.size) if spectrum.noise_mau is None else spectrum.noise_mau[points]
    correlation = _correlation(x, y, noise)
    if obstacle(reference) or reference.inputs_mau is None:
        ours, theirs = _unit_length(np.array([x, y]))
        return Shape(correlation, float(axis[np.abs(ours - theirs).argmax()]))

    width = _SMOOTHING[reference.axis_unit] / float(np.median(np.diff(axis)))
    curves = _curvatures(np.vstack([spectrum.absorbance_mau, reference.inputs_mau]), reference, points, width)
    shapes = _unit_length(curves)
    noise_angle = _curvature_noise(noise, axis, width) / (float(np.linalg.norm(curves[0])) or math.inf)
    least = math.hypot(math.radians(_LEAST_ALLOWED_DEG[reference.axis_unit]), _NOISE_MARGIN * noise_angle)
    distance, unexplained = learn_ellipsoid(shapes[1:], _LIMIT_PER_QUARTILE, least).distance(shapes[0])
    at = float(axis[np.abs(unexplained).argmax()])
    return Shape(correlation, at, distance / settings.shape_allowance, len(shapes) - 1)


def shape_findings(spectrum: SpectrumFingerprint, settings: SpectrumSettings) -> list[Finding]:
    """One finding if the shape is beyond the learned limit, or else under the least correlation."""
    shape, least = spectrum.shape, settings.min_shape_correlation
    if shape is None or (shape.correlation >= least if shape.distance is None else shape.distance <= 1):
        return []
    values = (
        {"correlation": shape.correlation, "least": least}
        if shape.distance is None
        else {"distance": shape.distance, "n_spectra": shape.n_spectra}
    )
    return [
        Finding.of("review", "atypical_shape", at=shape.differs_most_at, unit=spectrum.axis_unit, **values)
    ]


def _correlation(x: Floats, y: Floats, noise: Floats) -> float:
    """The correlation of two rows that have no offset or slope, as it would be without the noise of `x`."""
    size = math.sqrt(max(x @ x - noise @ noise, x @ x / 2) * (y @ y))
    return float(np.clip(x @ y / size, -1, 1)) if size else 0.0


def _unit_length(rows: Floats) -> Floats:
    lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
    return np.asarray(rows / np.where(lengths > 0, lengths, 1.0))


def _curvatures(rows: Floats, reference: SpectrumReference, points: Mask, width_points: float) -> Floats:
    """The smoothed second derivative, to which a straight baseline adds exactly nothing."""
    parts = []
    for stretch in stretches(points):
        # The axis is smoothed too, which keeps a straight line straight at the ends and on an uneven grid.
        axis = gaussian_filter1d(reference.wavelength_nm[stretch], width_points, mode="nearest")
        smooth = gaussian_filter1d(rows[:, stretch], width_points, mode="nearest")
        slopes = np.gradient(smooth, axis=1) / np.gradient(axis)
        parts.append(np.gradient(slopes, axis=1) / np.gradient(reference.wavelength_nm[stretch]))
    return np.hstack(parts)


def _curvature_noise(noise: Floats, axis: Floats, width_points: float) -> float:
    """The length that white noise of this size has after `_curvatures`."""
    spike = np.zeros(2 * round(4 * width_points) + 7)
    spike[spike.size // 2] = 1.0
    gain = np.linalg.norm(np.gradient(np.gradient(gaussian_filter1d(spike, width_points))))
    return float(gain * np.linalg.norm(noise) / np.median(np.diff(axis)) ** 2)
