"""Repeats, batches and flow injections made from one real run."""

from dataclasses import replace

import numpy as np

from engine.challenge.alterations import drifted, noisier, with_absorbance, with_peak_scaled
from engine.peaks import find_fingerprint
from engine.simulation.herbal_runs import peak_shape


def peak_width_min(run, time_range=None):
    """At half height, of the peaks that matter."""
    peaks = find_fingerprint(run, time_range=time_range).peaks
    widths_min, heights = np.array([(peak.width_min, peak.height) for peak in peaks]).T
    return float(np.quantile(widths_min, 0.5, weights=heights, method="inverted_cdf"))


def near_copies(run, count=3, seed=100):
    """Repeat injections as they might be: fresh noise, and a content within 1% and times within 0.2%."""
    random = np.random.default_rng(seed)
    copies = [drifted(run, random.uniform(0.998, 1.002)) for _ in range(count)]
    return [
        noisier(with_absorbance(copy, random.uniform(0.99, 1.01) * copy.absorbance_mau), seed + number)
        for number, copy in enumerate(copies)
    ]


def batches_of(run, count, spread, seed=0, time_range=None):
    """Each peak, and the whole run, varies by itself with this relative standard deviation."""
    random, peaks = np.random.default_rng(seed), find_fingerprint(run, time_range=time_range).peaks
    batches = []
    for number in range(count):
        batch = with_absorbance(run, random.lognormal(0, min(spread, 0.03)) * run.absorbance_mau)
        for peak in peaks:
            batch = with_peak_scaled(batch, peak, random.lognormal(0, spread))
        batches.append(noisier(drifted(batch, random.uniform(0.995, 1.005)), 1000 * seed + number))
    return batches


def flow_injection_of(run, seed, spread=0.05, n_parts=12):
    """The run's compounds pass the detector together, 800 mAU high. Each part of the run varies by itself."""
    random, time_min = np.random.default_rng(seed), np.arange(0, 1.5, 0.01)
    above = run.absorbance_mau - np.quantile(run.absorbance_mau, 0.05, axis=0)
    parts = np.array([part.sum(axis=0) for part in np.array_split(above, n_parts)])
    spectrum = random.lognormal(0, spread, n_parts) @ parts * 800 / parts.sum(axis=0).max()
    # The wavelength scale is not quite the same from day to day.
    spectrum = np.interp(run.wavelength_nm + random.normal(0, 0.2), run.wavelength_nm, spectrum)
    scans = np.outer(peak_shape(time_min, 0.5, 0.1, 1.0), spectrum)
    scans += random.normal(0, 0.1, scans.shape)
    return replace(run, time_min=time_min, absorbance_mau=scans, channels=())


def offset(run, offset_nm):
    """Every band lies at a longer wavelength by so much."""
    nm = run.wavelength_nm
    weights = np.array([np.interp(nm - offset_nm, nm, row) for row in np.eye(nm.size)])
    return with_absorbance(run, run.absorbance_mau @ weights)


def spiked(run, rt_min, height_mau, scans=2):
    """A bubble scatters all wavelengths alike."""
    first, absorbance_mau = run.time_min.searchsorted(rt_min), run.absorbance_mau.copy()
    absorbance_mau[first : first + scans] += height_mau
    return with_absorbance(run, absorbance_mau)


def with_peak_changed(run, peak, change):
    """`change` is given a run that holds only what stands above the line between the peak's limits."""
    rest = with_peak_scaled(run, peak, 0).absorbance_mau
    return with_absorbance(run, rest + change(with_absorbance(run, run.absorbance_mau - rest)).absorbance_mau)


def with_peak_moved(run, peak, widths):
    return with_peak_changed(run, peak, lambda own: drifted(own, offset_min=widths * peak.width_min))
