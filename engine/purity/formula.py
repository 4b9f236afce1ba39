"""The published purity formula (Shimadzu LabSolutions, as given by Luo et al. for Danning tablets)."""

import math

import numpy as np

from engine.support.arrays import Floats
from engine.support.kernel_cache import kernel


@kernel
def purity_curve(spectra: Floats, apex: Floats, noise: float) -> tuple[Floats, Floats]:
    """Similarity and threshold of each of `spectra` (scans, wavelengths) against `apex` (wavelengths).

    `noise` is N, the root of the summed squares of each wavelength's noise, in the spectra's unit.
    The threshold is NaN where a spectrum is no longer than N, and the similarity where it is zero.
    """
    n_scans, n_wavelengths = spectra.shape
    similarity = np.full(n_scans, np.nan)
    threshold = np.full(n_scans, np.nan)
    apex_square = 0.0
    for column in range(n_wavelengths):
        apex_square += apex[column] ** 2
    for scan in range(n_scans):
        product = 0.0
        square = 0.0
        for column in range(n_wavelengths):
            product += spectra[scan, column] * apex[column]
            square += spectra[scan, column] ** 2
        lengths = np.sqrt(square * apex_square)
        if lengths == 0:
            continue
        similarity[scan] = max(-1.0, min(1.0, product / lengths))
        if min(square, apex_square) > noise**2:
            cosines = np.sqrt((1 - noise**2 / apex_square) * (1 - noise**2 / square))
            threshold[scan] = cosines - noise**2 / lengths
    return similarity, threshold


def worst_scan(similarity: Floats, ppi: Floats) -> int | None:
    """The scan with the smallest PPI, the apex aside, which only matches itself. None if no scan has one."""
    others = np.where(np.isnan(ppi), np.inf, ppi)
    others[np.where(np.isnan(ppi), -np.inf, similarity).argmax()] = np.inf
    worst = int(others.argmin())
    return worst if np.isfinite(others[worst]) else None


def degrees(cosine: Floats) -> Floats:
    """The angle of each cosine."""
    return np.degrees(np.arccos(cosine))


def length(spectrum: Floats) -> float:
    """The root of the spectrum's summed squares."""
    return math.sqrt(spectrum @ spectrum)


def across(spectra: Floats, unit: Floats) -> Floats:
    """What is left of one spectrum, or of each row, when its part along `unit` (length 1) is removed."""
    return spectra - (spectra @ unit)[..., None] * unit
