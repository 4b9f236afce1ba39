"""A run, changed as months of use or a bad batch would change it. The challenge and the trials share these.

Each gives a new run. All but `scaled` drop the file's separate channels, which would hold the old signal.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import gaussian_filter1d, grey_opening

from engine.comparison import broadening
from engine.comparison.tailing import with_tail
from engine.peaks.baseline import taut_line
from engine.peaks.scale import rms_noise
from engine.peaks.trace import default_band_nm
from engine.run import Run
from engine.simulation.herbal_runs import peak_shape
from engine.support.arrays import Floats

GAUSSIAN_AREA = 60 * np.sqrt(np.pi / (4 * np.log(2)))  # mAU·s, of a peak 1 mAU high and 1 min wide
_HUMP_WIDTHS = 10  # what is narrower than this many peaks is no hump


class Limits(Protocol):
    """Anything that says where a peak starts and ends."""

    @property
    def start_min(self) -> float: ...
    @property
    def end_min(self) -> float: ...


def with_absorbance(run: Run, absorbance_mau: Floats) -> Run:
    """The run with another signal of the same size, in place of its own and of its separate channels."""
    absorbance_mau = np.ascontiguousarray(absorbance_mau).reshape(run.absorbance_mau.shape)
    return replace(run, absorbance_mau=absorbance_mau, channels=())


def drifted(
    run: Run, stretch: float = 1.0, offset_min: float = 0.0, bow_min: float = 0.0, is_followed: bool = False
) -> Run:
    """Each compound leaves the column later, with its area kept.

    The recording starts and ends when it did before, unless it `is_followed` and moves with the peaks.
    """
    time_min = run.time_min
    course = np.sin(np.pi * (time_min - time_min[0]) / np.ptp(time_min))
    later_min = stretch * time_min + offset_min + bow_min * course
    slopes = np.gradient(later_min, time_min)
    if is_followed:
        return replace(with_absorbance(run, run.absorbance_mau / slopes[:, None]), time_min=later_min)
    source_min = np.interp(time_min, later_min, time_min)
    moved = make_interp_spline(time_min, run.absorbance_mau)(source_min)
    return with_absorbance(run, moved / np.interp(source_min, time_min, slopes)[:, None])


def broadened(run: Run, factor: float, width_min: float) -> Run:
    """Peaks of `width_min` at half height become `factor` times as wide, with their areas kept."""
    width_points = width_min / float(np.median(np.diff(run.time_min)))
    return with_absorbance(run, broadening.broadened(run.absorbance_mau, factor, width_points))


def tailed(run: Run, tail_min: float) -> Run:
    """Each peak gets an exponential tail of this time constant, or a front if it is negative."""
    return with_absorbance(
        run, with_tail(run.absorbance_mau, tail_min / float(np.median(np.diff(run.time_min))))
    )


def noisier(run: Run, seed: int, times: float = 1.0) -> Run:
    """The run with fresh noise on top, `times` as large as each wavelength's own."""
    levels = np.array([rms_noise(column, 16) for column in run.absorbance_mau.T])
    fresh = np.random.default_rng(seed).normal(size=run.absorbance_mau.shape)
    return with_absorbance(run, run.absorbance_mau + times * levels * fresh)


def with_peak_scaled(run: Run, peak: Limits, factor: float) -> Run:
    """What stands above a straight line between the peak's limits is multiplied by `factor`."""
    first = max(int(np.searchsorted(run.time_min, peak.start_min, "right")) - 1, 0)
    within = slice(first, int(np.searchsorted(run.time_min, peak.end_min)) + 1)
    time_min, absorbance_mau = run.time_min[within], run.absorbance_mau.copy()
    rows = absorbance_mau[within]
    line = rows[0] + np.outer((time_min - time_min[0]) / (np.ptp(time_min) or 1.0), rows[-1] - rows[0])
    absorbance_mau[within] = line + factor * (rows - line)
    return with_absorbance(run, absorbance_mau)


def with_hump_scaled(run: Run, factor: float, width_min: float) -> Run:
    """What lies beneath peaks of `width_min` at half height, and above the run's lowest line, is scaled."""
    points = max(round(_HUMP_WIDTHS * width_min / float(np.median(np.diff(run.time_min)))), 1)
    beneath = grey_opening(run.absorbance_mau, (points, 1), mode="nearest")
    beneath = gaussian_filter1d(beneath, points / 3, axis=0, mode="nearest")
    lowest = np.column_stack([taut_line(column.copy(), column.size) for column in beneath.T])
    return with_absorbance(run, run.absorbance_mau + (factor - 1) * (beneath - lowest))


def scaled(run: Run, factor: float) -> Run:
    """The whole run, with its separate channels, is multiplied by `factor`."""
    channels = tuple(replace(each, signal=factor * each.signal) for each in run.channels)
    return replace(run, absorbance_mau=factor * run.absorbance_mau, channels=channels)


def diluted(run: Run, factor: float, made_up: Sequence[Limits] = ()) -> Run:
    """All of it is multiplied by `factor`, and then the peaks of `made_up` are brought back to their size."""
    run = scaled(run, factor)
    for peak in made_up:
        run = with_peak_scaled(run, peak, 1 / factor)
    return run


def with_peak_added(run: Run, rt_min: float, width_min: float, apex_mau: Floats | float) -> Run:
    """The run with a Gaussian peak. `apex_mau` is its height: one for all wavelengths, or its spectrum."""
    within = slice(*np.searchsorted(run.time_min, [rt_min - 4 * width_min, rt_min + 4 * width_min]))
    absorbance_mau = run.absorbance_mau.copy()
    absorbance_mau[within] += peak_shape(run.time_min[within], rt_min, width_min)[:, None] * apex_mau
    return with_absorbance(run, absorbance_mau)


def with_foreign_spectrum(
    run: Run, rt_min: float, width_min: float, height_mau: float, spectrum: Floats
) -> Run:
    """The run with a peak of this spectrum, whose height is given on the mean of 220–400 nm."""
    first_nm, last_nm = default_band_nm(run)
    in_band = (run.wavelength_nm >= first_nm) & (run.wavelength_nm <= last_nm)
    return with_peak_added(run, rt_min, width_min, height_mau * spectrum / spectrum[in_band].mean())


def with_absorber(run: Run, spectrum_mau: Floats) -> Run:
    """A lone spectrum or a flow injection, with a compound that adds `spectrum_mau` at the plug's top."""
    if run.is_spectrum:
        return with_absorbance(run, run.absorbance_mau + spectrum_mau)
    trace = gaussian_filter1d(run.absorbance_mau.mean(axis=1), 1.0, mode="nearest")
    plug = trace - trace.min()
    return with_absorbance(run, run.absorbance_mau + np.outer(plug / plug.max(), spectrum_mau))
