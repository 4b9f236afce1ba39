"""Fits out what a detector and a gradient do to the spectra of a pure peak.

Each effect has a known shape in time, in wavelength or in both, and a largest size that is physically
plausible. The bounds keep the fit from explaining a second compound away.
"""

import numpy as np

from engine.purity.formula import across, length
from engine.support.arrays import Floats
from engine.support.kernel_cache import kernel

# Of the apex spectrum. A detector's non-linearity may be so large even on a low peak.
MAX_BEND = 0.01
# The growth of that non-linearity with absorbance: twice that of the worst real detector.
MAX_BEND_PER_MAU = 0.25e-3
# Non-linearity is alike on both sides of a peak, so it may be only this times what the quieter side shows.
MAX_LOPSIDED = 1.25
# In scans. A diode array reads its last wavelength at most so much later than its first.
MAX_SKEW_SCANS = 1.0
# The background's sag under a peak may be this times its swerve outside the flank, as a smooth curve's is.
MAX_SWERVE = 1.5
# Of the apex spectrum. A larger sag of the background could hide a second compound.
MAX_SAG = 0.1
# The few effects are nearly independent, so their fit settles within so many rounds.
SWEEPS = 8


def fit_artefacts(
    rows_mau: Floats, apex: int, rise: Floats, band_nm: Floats, swerves_mau: Floats
) -> tuple[Floats, Floats]:
    """The detector's and the background's part of `rows_mau` (scans, bands), each of that shape.

    Row `apex` is the spectrum that the others should match. `rise` is the change of the peak's profile
    per scan, with the apex at 1. `swerves_mau` is the Window's.
    """
    apex_mau = rows_mau[apex]
    size = length(apex_mau)
    unit = apex_mau / size
    profile = rows_mau @ unit / size
    skew = across(apex_mau * (band_nm - band_nm[0]) / (band_nm[-1] - band_nm[0]), unit)
    # A curve lies on the other side of its chord between the flanks than outside them. So does the foot
    # of a resolved neighbour, while a hidden compound can only add to the signal.
    sags = -MAX_SWERVE * across(swerves_mau, unit)
    for sag in sags:
        sag /= max(1.0, length(sag) / (MAX_SAG * size))
    residual, bend_shape = across(rows_mau, unit), profile * (1 - profile)
    max_bend = size * (MAX_BEND + MAX_BEND_PER_MAU * float(apex_mau.max()))
    # Non-linearity depends on the amount alone, so the front and the tail must both show it.
    for side in (rise > 0, rise < 0):
        if (weight := bend_shape[side] @ bend_shape[side]) > 0:
            max_bend = min(max_bend, MAX_LOPSIDED * length(bend_shape[side] @ residual[side]) / weight)
    skew_shape = rise - profile * rise[apex]  # with few scans, the apex scan is on a slope itself
    return bounded_fit(residual, bend_shape, float(max_bend), skew_shape, MAX_SKEW_SCANS * skew, sags)


@kernel
def bounded_fit(
    residual: Floats, bend_shape: Floats, max_bend: float, rise: Floats, skew: Floats, sags: Floats
) -> tuple[Floats, Floats]:
    """Least squares by coordinate descent, of

    residual[scan] = bend_shape[scan] bend + rise[scan] lag skew + Σ depth[side, scan] sags[side]

    with |bend| ≤ max_bend, |lag| ≤ 1 and 0 ≤ depth ≤ 1. Returns the first two terms, and the last.
    """
    n_scans, n_bands = residual.shape
    left = residual.copy()
    background = np.zeros((n_scans, n_bands))
    depth = np.zeros((len(sags), n_scans))
    bend = np.zeros(n_bands)
    wanted = np.zeros(n_bands)
    lag = 0.0
    for _ in range(SWEEPS):
        _shares(left, bend_shape, wanted)
        wanted += bend
        scale = min(1.0, max_bend / max(np.sqrt(_dot(wanted, wanted)), 1e-300))
        for band in range(n_bands):
            wanted[band] = scale * wanted[band] - bend[band]
            bend[band] += wanted[band]
        for scan in range(n_scans):
            _subtract(left[scan], bend_shape[scan], wanted)
        _shares(left, rise, wanted)
        change = max(-1.0, min(1.0, lag + _share(wanted, skew))) - lag
        lag += change
        for scan in range(n_scans):
            _subtract(left[scan], change * rise[scan], skew)
            for side in range(len(sags)):
                deeper = max(0.0, min(1.0, depth[side, scan] + _share(left[scan], sags[side])))
                _subtract(left[scan], deeper - depth[side, scan], sags[side])
                _subtract(background[scan], depth[side, scan] - deeper, sags[side])
                depth[side, scan] = deeper
    return residual - left - background, background


@kernel(fastmath={"reassoc"})
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(first.size):
        total += first[index] * second[index]
    return total


@kernel
def _share(values: Floats, shape: Floats) -> float:
    square = _dot(shape, shape)
    return _dot(values, shape) / square if square > 0 else 0.0


@kernel
def _shares(rows: Floats, shape: Floats, shares: Floats) -> None:
    """Fills `shares` with `_share` of each column."""
    square = _dot(shape, shape)
    shares[:] = 0.0
    for scan in range(len(rows) if square > 0 else 0):
        _subtract(shares, -shape[scan] / square, rows[scan])


@kernel
def _subtract(values: Floats, amount: float, shape: Floats) -> None:
    for index in range(values.size):
        values[index] -= amount * shape[index]
