"""Single-channel runs made to order."""

import numpy as np

from engine.run import Run, RunInfo
from engine.simulation.herbal_runs import peak_shape

# (rt_min, height_mau): an extract with eight peaks, 0.12 min wide.
PEAKS = ((1.5, 200), (2.6, 120), (3.8, 340), (5.0, 600), (6.3, 300), (7.5, 420), (8.8, 150), (10.2, 220))


def trace_run(time_min, signal, wavelength_nm=254.0, unit="mAU", name=""):
    signal = np.ascontiguousarray(signal, dtype=float)[:, None]
    return Run(time_min, np.array([wavelength_nm]), signal, unit, info=RunInfo(file_name=name))


def chromatogram(
    peaks=PEAKS, *, seed=0, dose=1.0, noise=0.02, end_min=12.0, points=2401, width_min=0.12, **keys
):
    time_min = np.linspace(0, end_min, points)
    signal = np.random.default_rng(seed).normal(0, noise, points) + 5 * (time_min / end_min) ** 2
    for rt_min, height, *own_width in peaks:
        signal += dose * height * peak_shape(time_min, rt_min, *(own_width or [width_min]))
    return trace_run(time_min, signal, **keys)


def gaussian_area(height, width_min):
    return 60 * height * width_min * np.sqrt(np.pi / (4 * np.log(2)))
