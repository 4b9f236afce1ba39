"""Simulated runs of a herbal extract, for the demo and for tests. The same seed gives the same run.

The compounds are invented. Absorbance is linear and additive, so these runs are kinder than a real
detector's: they show how Peakwatch works, and are no evidence of how well it does.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from engine.run import Run, RunInfo
from engine.support.arrays import Floats

_HALF_HEIGHT_WIDTH_PER_SIGMA = 2.3548


@dataclass(frozen=True)
class Band:
    """A Gaussian absorption band. Only the ratios of one compound's weights matter."""

    centre_nm: float
    sigma_nm: float
    weight: float = 1.0


@dataclass(frozen=True)
class Compound:
    """One peak: `height_mau` at its apex and strongest wavelength, `width_min` at half height before tailing.

    `tailing` is the time constant of an exponential tail in units of sigma: 0 is a Gaussian.
    """

    name: str
    rt_min: float
    height_mau: float
    bands: tuple[Band, ...]
    width_min: float = 0.12
    tailing: float = 0.5

    def spectrum(self, wavelength_nm: Floats) -> Floats:
        """Relative absorbance, (wavelengths,), with a largest value of 1 between 190 and 800 nm."""

        def absorbance(nm: Floats) -> Floats:
            curves = [b.weight * np.exp(-0.5 * ((nm - b.centre_nm) / b.sigma_nm) ** 2) for b in self.bands]
            return np.asarray(np.sum(curves, axis=0))

        return absorbance(wavelength_nm) / float(absorbance(np.arange(190.0, 801.0)).max())


EXTRACT = (
    Compound("phenolic acid A", 1.6, 260, (Band(215, 14), Band(271, 20, 0.45)), 0.09),
    Compound("glycoside A", 2.7, 180, (Band(205, 12), Band(238, 18, 0.8)), 0.10),
    Compound("phenolic acid B", 3.8, 340, (Band(218, 15, 0.7), Band(245, 12, 0.45), Band(325, 24)), 0.11),
    Compound("glycoside B", 5.0, 620, (Band(205, 12, 0.8), Band(232, 17), Band(275, 14, 0.15))),
    Compound("flavonol A", 6.3, 300, (Band(207, 14), Band(256, 16, 0.7), Band(354, 26, 0.55))),
    Compound("flavone", 7.5, 420, (Band(214, 15), Band(272, 18, 0.85), Band(318, 22, 0.45)), 0.13),
    Compound("coumarin", 8.8, 150, (Band(208, 13), Band(250, 14, 0.4), Band(335, 20, 0.6)), 0.13),
    Compound("flavonol B", 10.2, 220, (Band(205, 14), Band(262, 17, 0.65), Band(368, 24, 0.7)), 0.14),
)


@dataclass(frozen=True)
class Detector:
    """A diode-array detector. `gradient_mau` is the baseline's rise over a run at the lowest wavelength."""

    first_nm: float = 200.0
    last_nm: float = 400.0
    step_nm: float = 2.0
    scans_per_min: float = 100.0
    noise_mau: float = 0.03
    gradient_mau: float = 12.0

    def wavelengths_nm(self) -> Floats:
        return np.arange(self.first_nm, self.last_nm + self.step_nm / 2, self.step_nm, dtype=float)

    def times_min(self, duration_min: float) -> Floats:
        return np.arange(round(duration_min * self.scans_per_min) + 1) / self.scans_per_min


DETECTOR = Detector()


def peak_shape(time_min: Floats, rt_min: float, width_min: float, tailing: float = 0.0) -> Floats:
    """An exponentially modified Gaussian, (times,), whose apex is 1 and lies at `rt_min`."""
    sigmas = (time_min - rt_min) * _HALF_HEIGHT_WIDTH_PER_SIGMA / width_min
    if tailing < 0.01:
        return np.asarray(np.exp(-0.5 * sigmas**2))

    def log_height(z: Floats) -> Floats:
        return np.asarray(log_ndtr(z - 1 / tailing) - z / tailing)

    near_apex = np.linspace(0.0, 4.0, 4001)
    apex = near_apex[np.argmax(log_height(near_apex))]
    return np.asarray(np.exp(log_height(sigmas + apex) - log_height(near_apex).max()))


def hplc_run(
    seed: int = 0,
    compounds: Sequence[Compound] = EXTRACT,
    *,
    dose: float = 1.0,
    variation: float = 0.02,
    drift_min: float = 0.0,
    extra: Sequence[Compound] = (),
    duration_min: float = 12.0,
    detector: Detector = DETECTOR,
    sample: str | None = None,
) -> Run:
    """One gradient separation.

    `dose` scales `compounds`, and `variation` is the relative standard deviation of each one between
    batches. Neither touches `extra`, the adulterants. Retention drifts smoothly, by nothing at the two
    ends of the run and by `drift_min` in its middle.
    """
    random = np.random.default_rng(seed)
    time_min, wavelength_nm = detector.times_min(duration_min), detector.wavelengths_nm()
    solvent = np.exp(-(wavelength_nm - wavelength_nm[0]) / 25)
    absorbance = detector.gradient_mau * np.outer((time_min / duration_min) ** 2, solvent)
    for compound, height_mau in _batch(random, compounds, dose, variation, extra):
        rt_min = compound.rt_min + drift_min * np.sin(np.pi * compound.rt_min / duration_min)
        shape = peak_shape(time_min, rt_min, compound.width_min, compound.tailing)
        absorbance += height_mau * np.outer(shape, compound.spectrum(wavelength_nm))
    return _detected(random, time_min, absorbance, detector, sample)


def fia_run(
    seed: int = 0,
    compounds: Sequence[Compound] = EXTRACT,
    *,
    dose: float = 1.0,
    variation: float = 0.02,
    extra: Sequence[Compound] = (),
    detector: Detector = DETECTOR,
    sample: str | None = None,
) -> Run:
    """One flow injection, 1.5 min long: the extract, diluted threefold, passes as one unseparated peak.

    The arguments are those of `hplc_run`.
    """
    random = np.random.default_rng(seed)
    time_min, wavelength_nm = detector.times_min(1.5), detector.wavelengths_nm()
    spectrum = np.zeros(wavelength_nm.size)
    for compound, height_mau in _batch(random, compounds, dose, variation, extra):
        spectrum += height_mau / 3 * compound.spectrum(wavelength_nm)
    absorbance = np.outer(peak_shape(time_min, 0.5, 0.1, 1.0), spectrum)
    return _detected(random, time_min, absorbance, detector, sample)


def _batch(
    random: np.random.Generator,
    compounds: Sequence[Compound],
    dose: float,
    variation: float,
    extra: Sequence[Compound],
) -> list[tuple[Compound, float]]:
    """Each compound with its height in this batch."""
    own = [(c, c.height_mau * dose * random.lognormal(0.0, variation)) for c in compounds]
    return own + [(c, c.height_mau) for c in extra]


def _detected(
    random: np.random.Generator, time_min: Floats, absorbance: Floats, detector: Detector, sample: str | None
) -> Run:
    noisy = absorbance + random.normal(0.0, detector.noise_mau, absorbance.shape)
    return Run(time_min, detector.wavelengths_nm(), noisy, info=RunInfo(format="simulated", sample=sample))
