"""Learns from the reference runs how one peak behaves."""

from collections.abc import Sequence

import numpy as np

from engine.purity.formula import length
from engine.purity.result import Purity, PurityNorm
from engine.purity.scans import MIN_WAVELENGTHS
from engine.purity.spectral_angles import Spectrum, angle_deg, shared_wavelengths, spectrum_of


def learn_norm(purities: Sequence[Purity]) -> PurityNorm | None:
    """One peak's usual spectrum and scatter, from its purity in each run. None if none could assess it."""
    assessed = [purity for purity in purities if purity.verdict != "not_assessable" and purity.curves]
    spectra = [spectrum for purity in assessed if (spectrum := spectrum_of(purity))]
    if not spectra:
        return None
    grid = shared_wavelengths(spectra)
    if grid.size < MIN_WAVELENGTHS:
        return None
    on_grid = [spectrum.on(grid) for spectrum in spectra]
    # A plain mean weighs each run by its height, which is right for the noise.
    mean_mau = np.mean([spectrum.mau for spectrum in on_grid], axis=0)
    sizes = np.array([length(spectrum.mau) for spectrum in on_grid])
    level = float(sizes @ sizes / sizes.sum())
    tallest = on_grid[int(sizes.argmax())]
    mean = Spectrum(grid, mean_mau * level / sizes.mean(), tallest.bend_mau * (level / sizes.max()) ** 2)
    errors_deg = np.array([purity.spectrum_error_deg or 0.0 for purity in assessed])
    return PurityNorm(
        grid,
        mean.mau,
        mean.bend_mau,
        n_runs=len(assessed),
        n_mixed=sum(purity.verdict == "impure" for purity in assessed),
        n_unassessed=len(purities) - len(assessed),
        excess_deg=max(0.0, *(purity.excess_deg or 0.0 for purity in assessed)),
        spread_deg=max(angle_deg(spectrum, mean) or 0.0 for spectrum in spectra),
        spectrum_error_deg=length(errors_deg * sizes) / float(sizes.sum()),
    )
