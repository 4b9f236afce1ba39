"""A small copy of a run's 3D data to store with its result."""

import math

import numpy as np

from engine.result import AbsorbanceMap
from engine.run import Run
from engine.support.arrays import rounded

# About the width of a plot in pixels, so that each stored result stays small.
_MOST_TIMES = 400
# One column for every few nm, which is finer than any band in solution.
_MOST_WAVELENGTHS = 50


def absorbance_map(run: Run) -> AbsorbanceMap | None:
    """The run's absorbance on a coarse grid of times and wavelengths. None if it has no spectra over time."""
    if run.is_spectrum or not run.has_spectra:
        return None
    columns = slice(None, None, math.ceil(run.wavelength_nm.size / _MOST_WAVELENGTHS))
    starts = np.arange(0, run.time_min.size, math.ceil(run.time_min.size / _MOST_TIMES))
    # The largest value of each stretch, so that no narrow peak falls between the rows.
    coarse = np.maximum.reduceat(run.absorbance_mau[:, columns], starts)
    return AbsorbanceMap(
        np.add.reduceat(run.time_min, starts) / np.diff(starts, append=run.time_min.size),
        run.wavelength_nm[columns].copy(),
        rounded(coarse, 8),  # two or three digits are all that a colour can show
    )
