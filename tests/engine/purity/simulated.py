"""Seeded runs of pure peaks on imperfect detectors."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from engine import Run, analyse, build_reference
from engine.simulation.herbal_runs import peak_shape

PEAKS_PER_RUN = 10
SPACING_WIDTHS = 12


def _log_uniform(random, low, high, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def _spectrum(random, wavelength_nm):
    centres, sigmas = random.uniform(205, 360, 3), random.uniform(8, 30, 3)
    bands = np.exp(-0.5 * ((wavelength_nm[:, None] - centres) / sigmas) ** 2) @ random.uniform(0.2, 1, 3)
    return bands / bands.max()


@dataclass(frozen=True)
class Design:
    """One method on one detector. `inject` gives its runs, which differ in noise and in amount."""

    seed: int

    def inject(self, injection=0):
        """A run, and the retention times of its peaks."""
        random, luck = np.random.default_rng(self.seed), np.random.default_rng([self.seed, injection + 1])
        wavelength_nm = np.arange(210, 401, random.choice([1.0, 2.0, 4.0]))
        width_min = _log_uniform(random, 0.02, 0.3)
        scan_min = width_min / _log_uniform(random, 4, 40)
        time_min = np.arange(0, (PEAKS_PER_RUN + 2) * SPACING_WIDTHS * width_min, scan_min)
        rts_min = (np.arange(PEAKS_PER_RUN) + 1.5) * SPACING_WIDTHS * width_min
        rts_min = rts_min + luck.normal(0, 0.1 * width_min, PEAKS_PER_RUN)
        lag_min = random.choice([0, 0.5]) * scan_min * np.linspace(0, 1, wavelength_nm.size)
        absorbance = _gradient(random, time_min / time_min[-1], wavelength_nm)
        for rt_min in rts_min:
            shape = peak_shape(time_min, rt_min, width_min * random.uniform(0.8, 1.2), random.uniform(0, 2))
            skewed = shape[:, None] + np.gradient(shape, time_min)[:, None] * lag_min
            height_mau = _log_uniform(random, 5, 1400) * luck.uniform(0.7, 1.3)
            absorbance += height_mau * skewed * _spectrum(random, wavelength_nm)
        return Run(time_min, wavelength_nm, _detected(random, luck, absorbance, wavelength_nm)), rts_min


def _gradient(random, progress, wavelength_nm):
    """The solvent's rising or falling absorbance, a refractive step and a broad hump."""
    solvent = np.exp(-(wavelength_nm - 210) / random.uniform(10, 40))
    course = random.uniform(-100, 200) * progress ** random.uniform(1, 3)
    hump = random.uniform(0, 20) * np.exp(
        -0.5 * ((progress - random.uniform()) / random.uniform(0.05, 0.2)) ** 2
    )
    step = random.uniform(-5, 5) * np.tanh((progress - random.uniform()) / 0.1)
    return np.outer(course, solvent) + np.outer(hump, _spectrum(random, wavelength_nm)) + step[:, None]


def _detected(random, luck, absorbance, wavelength_nm):
    """Stray light, noise that is filtered and grows with absorbance, lamp flicker, and rounding."""
    stray = random.uniform(0, 0.003) * (250 / wavelength_nm) ** 2
    seen = -1000 * np.log10((10 ** (-absorbance / 1000) + stray) / (1 + stray))
    white = luck.normal(size=seen.shape) + random.uniform(0, 1) * luck.normal(size=(len(seen), 1))
    memory = random.uniform(0, 0.8)
    noise = lfilter([(1 - memory**2) ** 0.5], [1, -memory], white, axis=0)
    level_mau = _log_uniform(random, 0.005, 0.5) * (1 + 2 * np.exp(-(wavelength_nm - 210) / 15))
    seen += noise * level_mau * 10 ** (seen / 2000)
    return seen.round(1) if random.uniform() < 0.3 else seen


def count_verdicts(seeds, n_reference_runs=0):
    """How the simulated peaks are called. A peak too small to be picked counts as `not_found`."""
    counts = Counter()
    for seed in seeds:
        design = Design(seed)
        sources = [design.inject(number + 1)[0] for number in range(n_reference_runs)]
        run, rts_min = design.inject()
        peaks = analyse(run, reference=build_reference(sources) if sources else None).peaks
        reach_min = (rts_min[1] - rts_min[0]) / SPACING_WIDTHS
        for rt_min in rts_min:
            peak = min(peaks, key=lambda peak: abs(peak.rt_min - rt_min))
            counts[peak.purity.verdict if abs(peak.rt_min - rt_min) < reach_min else "not_found"] += 1
    return counts
