"""Compares one peak's spectrum with another's, or with the reference's."""

from dataclasses import dataclass

import numpy as np

from engine.purity.artefacts import MAX_BEND, MAX_BEND_PER_MAU, SWEEPS
from engine.purity.formula import across, length
from engine.purity.result import Purity, PurityNorm
from engine.purity.scans import MIN_WAVELENGTHS, band_edges, in_bands
from engine.support.arrays import Floats
from engine.support.kernel_cache import kernel

MAX_SHIFT_NM = 1.0  # the wavelength accuracy that makers of diode arrays state
MAX_BLUR_NM2 = 2.0  # half the variance that a slit of 7 nm adds
# A peak's non-linearity is measured roughly, so this many times it may be fitted out.
BEND_MARGIN = 1.5


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A peak's spectrum, with its part that comes from the detector's non-linearity."""

    wavelength_nm: Floats
    mau: Floats
    bend_mau: Floats

    def on(self, wavelength_nm: Floats) -> "Spectrum":
        if np.array_equal(wavelength_nm, self.wavelength_nm):
            return self
        from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

        both = CubicSpline(self.wavelength_nm, [self.mau, self.bend_mau], axis=1)(wavelength_nm)
        return Spectrum(wavelength_nm, both[0], both[1])


def spectrum_of(source: Purity | PurityNorm | None) -> Spectrum | None:
    """The apex spectrum of a measured peak or of the reference's, if it has one."""
    if isinstance(source, PurityNorm):
        wavelength_nm, mau, bend_mau = source.wavelength_nm, source.spectrum_mau, source.bend_mau
    elif source is not None and (curves := source.curves) is not None:
        wavelength_nm, mau, bend_mau = curves.wavelength_nm, curves.apex_mau, curves.bend_mau
    else:
        return None
    return Spectrum(wavelength_nm, mau, np.zeros_like(mau) if bend_mau is None else bend_mau)


def shared_wavelengths(spectra: list[Spectrum]) -> Floats:
    """The coarsest of the grids, where they all overlap."""
    low = max(spectrum.wavelength_nm[0] for spectrum in spectra)
    high = min(spectrum.wavelength_nm[-1] for spectrum in spectra)
    grids: list[Floats] = [
        each.wavelength_nm[(each.wavelength_nm >= low) & (each.wavelength_nm <= high)] for each in spectra
    ]
    return min(grids, key=len)


def angle_deg(first: Spectrum | None, second: Spectrum | None) -> float | None:
    """The angle left after a wavelength shift and the detector's non-linearity are fitted out."""
    if first is None or second is None:
        return None
    same_grid = np.array_equal(first.wavelength_nm, second.wavelength_nm)
    grid = first.wavelength_nm if same_grid else shared_wavelengths([first, second])
    if grid.size < MIN_WAVELENGTHS:
        return None
    pair = (first, second) if same_grid else (first.on(grid), second.on(grid))
    low, tall = sorted(pair, key=lambda spectrum: length(spectrum.mau))
    slope = _slope(tall.mau, grid)
    rows = [low.mau, tall.mau, tall.bend_mau, MAX_SHIFT_NM * slope]
    if not same_grid:  # another grid often means another slit
        rows.append(MAX_BLUR_NM2 * _slope(slope, grid))
    bands = in_bands(np.array(rows), band_edges(grid))
    low_size, tall_size = length(bands[0]), length(bands[1])
    if low_size == 0 or tall_size == 0:
        return None
    unit = bands[1] / tall_size
    effects = across(bands[2:], unit) / tall_size
    effects[0] /= max(1.0, length(effects[0]) / (MAX_BEND + MAX_BEND_PER_MAU * float(bands[1].max())))
    effects[0] *= BEND_MARGIN * (1 - low_size / tall_size)
    left = _less_effects(across(bands[0], unit) / low_size, effects)
    return float(np.degrees(np.arctan2(length(left), bands[0] @ unit / low_size)))


def _slope(values: Floats, wavelength_nm: Floats) -> Floats:
    slope = np.empty_like(values)
    slope[1:-1] = (values[2:] - values[:-2]) / (wavelength_nm[2:] - wavelength_nm[:-2])
    slope[0], slope[-1] = 2 * slope[1] - slope[2], 2 * slope[-2] - slope[-3]
    return slope


def _less_effects(difference: Floats, effects: Floats) -> Floats:
    """What is left after the best sum of the rows of `effects`, each taken between −1 and 1 times."""
    fitted: Floats = _amounts(effects @ effects.T, effects @ difference) @ effects
    return difference - fitted


@kernel
def _amounts(gram: Floats, wanted: Floats) -> Floats:
    amounts = np.zeros(wanted.size)
    for _ in range(SWEEPS):
        for index, row in enumerate(gram):
            if row[index] > 0:
                missing = wanted[index] - (row * amounts).sum()
                amounts[index] = max(-1.0, min(1.0, amounts[index] + missing / row[index]))
    return amounts


def spectrum_angle_deg(purity: Purity | None, norm: PurityNorm | None) -> float | None:
    """The angle between a peak's spectrum and the reference's. None without both, or any overlap."""
    return angle_deg(spectrum_of(purity), spectrum_of(norm))


def apex_angle_deg(purity_a: Purity | None, purity_b: Purity | None) -> float | None:
    """The angle between two peaks' spectra. None where either has none, or they do not overlap."""
    return angle_deg(spectrum_of(purity_a), spectrum_of(purity_b))
