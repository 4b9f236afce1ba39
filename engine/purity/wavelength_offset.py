"""One offset of the wavelength scale for a whole run, as after a change of lamp."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.purity import spectra_around_peak
from engine.purity.result import KnownSpectra
from engine.purity.scans import MIN_WAVELENGTHS, Scans
from engine.purity.spectra_around_peak import APEX, PER_WIDTH
from engine.purity.spectral_angles import MAX_SHIFT_NM
from engine.run import Run
from engine.support.arrays import Floats

_WIDEST_NM = 6.0
_OFFSETS_NM = np.linspace(-_WIDEST_NM, _WIDEST_NM, 241)
_MOST_MISFIT = 0.1  # of a spectrum's length, about 6°; with more it is not the same compound
_FEWEST_WITNESSES = 2  # one peak may as well be another compound with a like spectrum
AGREEMENT_NM = 0.5  # a scale's error is not quite the same at each wavelength


def shared_offset_nm(scans: Scans, peaks: Sequence[tuple[float, KnownSpectra]]) -> float | None:
    """By how much the run's bands lie at longer wavelengths than the reference's.

    `peaks` holds each one's time in the run. None unless most of them ask for the same offset.
    """
    asked = np.array([nm for peak in peaks if (nm := _peak_offset_nm(scans, *peak)) is not None])
    if not asked.size:
        return None
    offset_nm = float(np.median(asked))
    count = int((np.abs(asked - offset_nm) <= max(AGREEMENT_NM, abs(offset_nm) / 4)).sum())
    is_witnessed = count >= _FEWEST_WITNESSES or abs(offset_nm) <= MAX_SHIFT_NM + AGREEMENT_NM
    return round(offset_nm, 2) + 0.0 if 2 * count > asked.size and is_witnessed else None


def _peak_offset_nm(scans: Scans, rt_min: float, known: KnownSpectra) -> float | None:
    step_min = known.width_min / PER_WIDTH
    if not spectra_around_peak.spans(scans.band_nm, known.band_nm) or not spectra_around_peak.covers(
        scans, rt_min, step_min
    ):
        return None
    rows_mau = spectra_around_peak.less_background(
        spectra_around_peak.at_places(scans, rt_min, step_min), known.feet
    )
    seen_mau = rows_mau[APEX - 1 : APEX + 2].mean(axis=0)
    return best_offset_nm(scans.band_nm, seen_mau, known.band_nm, known.apex_mau[None])


def best_offset_nm(seen_nm: Floats, seen_mau: Floats, known_nm: Floats, known_mau: Floats) -> float | None:
    """The offset with which a mixture of the rows of `known_mau` best makes the spectrum, if any does."""
    inner = (known_nm >= seen_nm[0] + _WIDEST_NM / 2) & (known_nm <= seen_nm[-1] - _WIDEST_NM / 2)
    if inner.sum() < MIN_WAVELENGTHS:
        return None
    moved_mau = _read_at(seen_nm, seen_mau, known_nm[inner] + _OFFSETS_NM[:, None])
    # The constant stands for a change of the background.
    axes = np.linalg.qr(np.vstack([known_mau[:, inner], np.ones(inner.sum())]).T)[0]
    sizes = np.maximum(np.linalg.norm(moved_mau - moved_mau.mean(axis=1, keepdims=True), axis=1), 1e-12)
    misfits = np.linalg.norm(moved_mau - moved_mau @ axes @ axes.T, axis=1) / sizes
    best = int(misfits.argmin())
    is_clear = sizes[best] > 1e-12 and misfits[best] < min(_MOST_MISFIT, misfits[[0, -1]].max() / 2)
    return float(_OFFSETS_NM[best]) if is_clear else None


def without_offset(run: Run, offset_nm: float) -> Run:
    """On the same wavelengths, as the reference's detector would have recorded it."""
    nm = run.wavelength_nm
    return replace(run, absorbance_mau=run.absorbance_mau @ _read_at(nm, np.eye(nm.size), nm + offset_nm))


def _read_at(wavelength_nm: Floats, spectra: Floats, wanted_nm: Floats) -> Floats:
    """Along the last axis. Beyond its ends a spectrum goes straight on."""
    from scipy.interpolate import CubicSpline  # slow to import

    spline = CubicSpline(wavelength_nm, spectra, axis=-1, bc_type="natural")
    inside_nm = np.clip(wanted_nm, wavelength_nm[0], wavelength_nm[-1])
    return np.asarray(spline(inside_nm) + (wanted_nm - inside_nm) * spline(inside_nm, 1))
