"""The least foreign compound that the purity test finds exactly under each peak."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.challenge.alterations import with_foreign_spectrum
from engine.challenge.mildest_stopped import PERCENTS, Trial
from engine.comparison.matching import OTHER_COMPOUND_DEG
from engine.comparison.other_wavelengths import is_told
from engine.peaks.trace import default_band_nm
from engine.run import Run
from engine.simulation.herbal_runs import Band, Compound
from engine.support.arrays import Floats

# Made to resemble common kinds of compound. Only their bands are used.
_COMPOUNDS = tuple(
    Compound(name, 0.0, 0.0, bands)
    for name, bands in {
        "xanthine": (Band(205, 12, 2.5), Band(273, 14)),
        "benzoyl": (Band(200, 9, 1.5), Band(249, 12), Band(285, 14, 0.1)),
        "anisoyl": (Band(221, 10, 0.7), Band(284, 17)),
        "cinnamoyl": (Band(218, 14, 0.7), Band(295, 16, 0.6), Band(327, 17)),
        "flavonol": (Band(205, 12, 1.6), Band(257, 14), Band(355, 24, 0.85)),
        "yellow dye": (Band(258, 18, 0.8), Band(428, 38)),
        "red dye": (Band(235, 22, 0.8), Band(520, 40)),
    }.items()
)
# Of the strongest compound in 220–400 nm. One that absorbs less there has no height to give.
_LEAST_ABSORBING = 0.1
_FINDS = ("impure_peak", "new_peak_in_spectra")


@dataclass(frozen=True)
class Place:
    """One of the reference's peaks, in the minutes of a run."""

    start_min: float
    rt_min: float
    end_min: float
    width_min: float


def foreign_percents(
    trials: Sequence[Trial], places: Sequence[Sequence[Place]], on_trial: Callable[[int], None]
) -> list[float | None]:
    """For each peak, the least foreign compound that is found in every trial, in % of its height; or None.

    `places` has the peaks of each trial's run in the order of time, and so has the result. The purity test
    looks at each peak by itself, so every second peak is spoilt in one run.
    """
    count = len(places[0])
    positions = np.zeros(count, int)  # in PERCENTS
    for done, (trial, own) in enumerate(zip(trials, places, strict=True), 1):
        additions = [_addition(trial.run, place) for place in own]
        for first in (0, 1):
            # The first run is searched by halves. A later one seldom needs more than a step above it.
            ends = np.full(count, len(PERCENTS))
            while unsettled := [k for k in range(first, count, 2) if positions[k] < ends[k]]:
                tried, run = (positions + ends) // 2 if done == 1 else positions.copy(), trial.run
                for k in unsettled:
                    height_mau, spectrum = additions[k]
                    added_mau = PERCENTS[tried[k]] / 100 * height_mau
                    run = with_foreign_spectrum(run, own[k].rt_min, own[k].width_min, added_mau, spectrum)
                findings = [each for each in trial.judge(run).findings if each.code in _FINDS]
                for k in unsettled:
                    if is_told(own[k].rt_min, own[k].width_min, findings):
                        ends[k] = tried[k]
                    else:
                        positions[k] = tried[k] + 1
        on_trial(done)
    return [float(PERCENTS[position]) if position < len(PERCENTS) else None for position in positions]


def _addition(run: Run, place: Place) -> tuple[float, Floats]:
    """The peak's height, and the spectrum most like its own that is still clearly another compound's."""
    times_min = [place.start_min, place.rt_min, place.end_min]
    start, apex, end = run.absorbance_mau[
        np.minimum(run.time_min.searchsorted(times_min), run.time_min.size - 1)
    ]
    share = (place.rt_min - place.start_min) / (place.end_min - place.start_min)
    first_nm, last_nm = default_band_nm(run)
    in_band = (run.wavelength_nm >= first_nm) & (run.wavelength_nm <= last_nm)
    own = (apex - start - share * (end - start))[in_band]
    spectra = np.array([compound.spectrum(run.wavelength_nm) for compound in _COMPOUNDS])
    sizes = np.linalg.norm(spectra[:, in_band], axis=1)
    cosines = spectra[:, in_band] @ own / np.maximum(sizes * np.linalg.norm(own), 1e-300)
    is_fit = (cosines <= np.cos(np.radians(OTHER_COMPOUND_DEG))) & (sizes >= _LEAST_ABSORBING * sizes.max())
    chosen = np.where(is_fit, cosines, -1).argmax() if is_fit.any() else sizes.argmax()
    return max(float(own.mean()), 0.0), spectra[chosen]
