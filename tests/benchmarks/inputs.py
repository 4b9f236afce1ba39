"""The simulated runs that are timed, and their files."""

import io
from dataclasses import replace

import numpy as np

from engine.simulation.herbal_runs import EXTRACT, Detector, hplc_run
from tests.engine.alignment.chromatograms import herb


def hour_run(seed, scans=9000, dose=1.0):
    """60 min, 211 wavelengths and 50 peaks of 5 to 500 mAU, with a drift of its own."""
    compounds = [
        replace(EXTRACT[n % len(EXTRACT)], rt_min=rt_min, height_mau=height_mau, width_min=0.15)
        for n, (rt_min, height_mau) in enumerate(zip(*herb(end_min=60.0, count=50), strict=True))
    ]
    detector = Detector(first_nm=190, step_nm=1, scans_per_min=(scans - 1) / 60)
    drift_min = np.random.default_rng(seed).uniform(-0.3, 0.3)
    return hplc_run(seed, compounds, dose=dose, drift_min=drift_min, duration_min=60, detector=detector)


def as_csv(time_min, wavelength_nm, absorbance_mau):
    text = io.BytesIO()
    heading = ",".join(["time (min)", *(f"{nm:g} nm (mAU)" for nm in wavelength_nm)])
    formats = ["%.6f"] + ["%.3f"] * len(wavelength_nm)
    np.savetxt(text, np.column_stack([time_min, absorbance_mau]), formats, ",", header=heading, comments="")
    return text.getvalue()


def run_csv(run):
    return as_csv(run.time_min, run.wavelength_nm, run.absorbance_mau)
