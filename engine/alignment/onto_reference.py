"""Putting one run on a reference's time axis without doing harm."""

import math

import numpy as np

from engine.alignment.drift import find_drift
from engine.alignment.grid import even_step_min
from engine.alignment.limits import shift_limits
from engine.alignment.result import Alignment, WarpPlan
from engine.alignment.scores import correlation
from engine.alignment.settings import AlignmentSettings
from engine.alignment.stretch import overall_stretch
from engine.alignment.traces import Trace, pair_up
from engine.alignment.two_passes import PeakFit
from engine.alignment.warping import as_signal
from engine.support.arrays import Floats


def align(
    reference_time_min: Floats,
    reference_signal: Floats,
    time_min: Floats,
    signal: Floats,
    plan: WarpPlan,
    settings: AlignmentSettings,
    noise: float,
) -> Alignment:
    """Warp a trace, less its baseline and on its own time axis, onto the reference's even grid.

    Give the whole run: what lies beyond the grid is used where peaks have drifted out of it. `noise` is
    the trace's RMS noise. A run with no peaks, or unlike the reference, is resampled but not warped.
    """
    grid_min, reference = _checked("the reference", reference_time_min, reference_signal)
    time_min, signal = _checked("the run", time_min, signal)
    step_min = even_step_min(grid_min)
    width_min = plan.peak_width_min or plan.segment * step_min
    limits = shift_limits(grid_min, width_min, settings, plan.max_shift_min)
    margin = math.ceil(limits.widest)
    extended_min = grid_min[0] + step_min * np.arange(-margin, grid_min.size + margin)
    run = Trace(np.interp(extended_min, time_min, signal), margin)

    shift = np.zeros(grid_min.size)
    largest, allowed, needed, stretch = 0.0, float(limits.allowed[-1]), None, None
    if pair := pair_up(reference, plan.noise, run, noise, width_min / step_min, allowed):
        drift = find_drift(pair, limits)
        if drift.shift is not None and (levelled := pair.levelled(drift.shift)):
            pair, drift = levelled, find_drift(levelled, limits)
        if drift.shift is not None:
            fit = PeakFit(pair, drift.shift, limits)
            shift = fit.shift(settings.segment or plan.segment, settings.slack or plan.slack)
            largest, stretch = float(np.abs(shift[pair.apexes]).max()), overall_stretch(pair, shift)
        if drift.needed is not None:
            worst = pair.apexes[(np.abs(drift.needed) - limits.allowed)[pair.apexes].argmax()]
            needed, allowed = abs(float(drift.needed[worst])), float(limits.allowed[worst])

    source_time_min = grid_min + shift * step_min
    aligned = _read(time_min, signal, source_time_min)
    return Alignment(
        aligned=aligned,
        source_time_min=source_time_min,
        r_before=correlation(reference, _read(time_min, signal, grid_min)),
        r_after=correlation(reference, aligned),
        max_shift_min=largest * step_min,
        allowed_shift_min=settings.max_shift_min or allowed * step_min,
        needed_shift_min=needed and needed * step_min,
        stretch_percent=None if stretch is None else 100 * stretch,
    )


def _read(time_min: Floats, signal: Floats, wanted_min: Floats) -> Floats:
    """More than a step beyond its ends, a run is taken to be on its baseline."""
    ends_min = 2 * time_min[0] - time_min[1], 2 * time_min[-1] - time_min[-2]
    recorded = (wanted_min >= ends_min[0]) & (wanted_min <= ends_min[1])
    return np.where(recorded, np.interp(wanted_min, time_min, signal), 0.0)


def _checked(name: str, time_min: Floats, signal: Floats) -> tuple[Floats, Floats]:
    time_min, signal = as_signal(f"the time axis of {name}", time_min), as_signal(name, signal)
    if time_min.size != signal.size:
        raise ValueError(f"{name} has {signal.size} values for {time_min.size} times; give one for each")
    if np.diff(time_min).min() <= 0:
        raise ValueError(f"the times of {name} must rise; sort them and remove repeats")
    return time_min, signal
