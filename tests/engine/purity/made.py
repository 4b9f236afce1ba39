"""Small made-up runs with known contents, and their purity without the rest of the analysis."""

from dataclasses import replace

import numpy as np

from engine import Method, Run
from engine.peaks import find_fingerprint
from engine.peaks.naming import with_names
from engine.purity import check_peaks, learn_norm
from engine.simulation.herbal_runs import EXTRACT, peak_shape

TIME_MIN = np.arange(0, 6, 0.005)
WAVELENGTH_NM = np.arange(200.0, 401.0, 2)
WIDTH_MIN = 0.1
HOST, GUEST = EXTRACT[5], EXTRACT[2]


def peak(compound=HOST, height_mau=500, rt_min=3.0, width_min=WIDTH_MIN, wavelength_nm=WAVELENGTH_NM):
    return height_mau * np.outer(
        peak_shape(TIME_MIN, rt_min, width_min, 0.5), compound.spectrum(wavelength_nm)
    )


def guest(percent, resolution):
    return peak(GUEST, 5 * percent, 3 + resolution * 2 * WIDTH_MIN / 1.18)


def run_of(absorbance, seed=0, noise_mau=0.05, wavelength_nm=WAVELENGTH_NM):
    noise = np.random.default_rng(seed).normal(0, noise_mau, absorbance.shape)
    return Run(TIME_MIN, wavelength_nm, absorbance + noise)


def check(run, norm=None, rt_min=3.0, blank=None, peaks=(), **settings):
    """The purity of the peak nearest `rt_min`, which `norm` belongs to, and the run's findings."""
    method = Method(purity=settings, peaks=peaks)
    found = with_names(find_fingerprint(run).peaks, method)
    index = min(range(len(found)), key=lambda each: abs(found[each].rt_min - rt_min))
    norms = norm and [norm if each == index else None for each in range(len(found))]
    purities, findings = check_peaks(run, found, method, norms, blank)
    return purities[index], findings


def norm_of(absorbance, n_runs=3):
    return learn_norm([check(run_of(absorbance, seed))[0] for seed in range(1, n_runs + 1)])


def one_channel(run):
    return replace(
        run, wavelength_nm=run.wavelength_nm[30:31], absorbance_mau=run.absorbance_mau[:, 30:31].copy()
    )
