"""One offset of the wavelength scale for a whole run, as after a change of lamp."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from engine.purity import spectra_around_peak
from engine.purity.result import KnownSpectra
from engine.purity.scans import MIN_WAVELENGTHS, Scans
from engine.purity.spectra_around_peak import APEX, PER_WIDTH
from engine.purity.spectral_angles import MAX_SHIFT_NM
from engine.run import Run
from engine.support.arrays import Floats, Ints

# Three times the bound of an offset, so that one beyond it is still measured and named.
_WIDEST_NM = 6.0
# A scale's error is not quite the same at each wavelength, so it is known only to about this.
UNCERTAINTY_NM = 0.25
# Two peaks agree on a large offset within this share of it, since a larger error is also less even.
_UNEVEN_SHARE = 0.25
_OFFSETS_NM = np.linspace(-_WIDEST_NM, _WIDEST_NM, round(2 * _WIDEST_NM / UNCERTAINTY_NM) + 1)
# Of a spectrum's length, about 6°. With more it is not the same compound.
_MOST_MISFIT = 0.1
# Of the misfit at the furthest offset. With more, the spectrum is too featureless to show one.
_CLEAR_GAIN = 0.5
# So many must agree on more than a detector's accuracy. One may be another compound with a like spectrum.
_FEWEST_PEAKS = 2


def shared_offset_nm(scans: Scans, peaks: Sequence[tuple[float, KnownSpectra]]) -> float | None:
    """The nm by which the run's bands lie at longer wavelengths than the reference's.

    `peaks` holds each one's time in the run. None unless half of them ask for the same offset.
    """
    asked = np.array([nm for peak in peaks if (nm := _peak_offset_nm(scans, *peak)) is not None])
    if not asked.size:
        return None
    # Of two middle ones the smaller counts, since their mean would share out one peak's impurity.
    offset_nm = float(min(np.sort(asked)[[(asked.size - 1) // 2, asked.size // 2]], key=abs))
    count = int((np.abs(asked - offset_nm) <= max(2 * UNCERTAINTY_NM, _UNEVEN_SHARE * abs(offset_nm))).sum())
    is_credible = count >= _FEWEST_PEAKS or abs(round(offset_nm, 1)) <= MAX_SHIFT_NM + 2 * UNCERTAINTY_NM
    return round(offset_nm, 2) + 0.0 if 2 * count >= asked.size and is_credible else None


def offset_left_nm(offset_nm: float | None) -> float | None:
    """How much of the run's offset may be left in a peak. A small one is not taken out at all."""
    return None if offset_nm is None else min(abs(offset_nm), UNCERTAINTY_NM)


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
    columns, weights = _interpolation(seen_nm, known_nm[inner] + _OFFSETS_NM[:, None])
    moved_mau = (weights * seen_mau[columns]).sum(axis=0)
    # The constant stands for a change of the background.
    axes = np.linalg.qr(np.vstack([known_mau[:, inner], np.ones(inner.sum())]).T)[0]
    sizes = np.maximum(np.linalg.norm(moved_mau - moved_mau.mean(axis=1, keepdims=True), axis=1), 1e-12)
    misfits = np.linalg.norm(moved_mau - moved_mau @ axes @ axes.T, axis=1) / sizes
    best = int(misfits.argmin())
    if sizes[best] <= 1e-12 or misfits[best] >= min(_MOST_MISFIT, _CLEAR_GAIN * misfits[[0, -1]].max()):
        return None
    # The squared misfit is a parabola around the true offset.
    middle = min(max(best, 1), misfits.size - 2)
    before, at, after = misfits[middle - 1 : middle + 2] ** 2
    steps = np.clip((before - after) / max(2 * (before - 2 * at + after), 1e-300), -1, 1)
    return float(_OFFSETS_NM[middle] + steps * UNCERTAINTY_NM)


def without_offset(run: Run, offset_nm: float) -> Run:
    """The run on the same wavelengths, as the reference's detector would have recorded it."""
    nm = run.wavelength_nm
    columns, weights = _interpolation(nm, nm + offset_nm)
    matrix = np.zeros((nm.size, nm.size))
    matrix[columns, np.arange(nm.size)] = weights
    return replace(run, absorbance_mau=run.absorbance_mau @ matrix)


def _interpolation(wavelength_nm: Floats, wanted_nm: Floats) -> tuple[Ints, Floats]:
    """The columns and their weights, each (4, *wanted), that read a spectrum by the nearest cubic.

    Beyond its ends a spectrum goes straight on.
    """
    inside_nm = np.clip(wanted_nm, wavelength_nm[0], wavelength_nm[-1])
    firsts = np.clip(np.searchsorted(wavelength_nm, inside_nm) - 2, 0, wavelength_nm.size - 4)
    columns = np.add.outer(np.arange(4), firsts)
    nm, weights = wavelength_nm[columns], np.ones(columns.shape)
    for own, other in permutations(range(4), 2):
        weights[own] *= (inside_nm - nm[other]) / (nm[own] - nm[other])
    for end, inner in ((0, 1), (3, 2)):
        steps = np.maximum((wanted_nm - inside_nm) / (nm[end] - nm[inner]), 0)
        weights[end] += steps
        weights[inner] -= steps
    return columns, weights
