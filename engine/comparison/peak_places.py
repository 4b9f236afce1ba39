"""Where in a run each of the reference's peaks is to be found.

The warp can pull any peak onto a lost one. Drift moves neighbours together, and that pull does not.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.comparison.aligned_run import AlignedRun, carry
from engine.comparison.broadening import NOISE_SMOOTHING
from engine.comparison.strength import weighted_median
from engine.comparison.tailing import MOST_MISFIT
from engine.reference.result import ReferenceTrace
from engine.support.arrays import Floats, Ints

PLAUSIBLE_SIZE = 2.5  # a match may be this many times larger or smaller than the rest of the run suggests
# How fast retention may drift beside the overall stretch, in minutes per minute.
_DRIFT_BETWEEN_PEAKS, _DRIFT_BEYOND_PEAKS = 0.03, 0.12
# A match of implausible size may have only this share of the usual displacement, since it is in doubt
# already.
_ODD_SIZE_SHARE = 0.5
# In peak widths. Only up to this does a shift add the peak's slope in proportion.
_MOST_LEFT_OVER = 0.3


def carried_times_min(run: AlignedRun, trace: ReferenceTrace, times_min: Floats) -> tuple[Floats, bool]:
    """The run's times for the reference's, and whether a match of the warp was refused.

    Only the shift at each apex is taken from the warp, since between apexes it also bends peaks' shapes.
    """
    peaks = [peak for peak in trace.peaks if peak.usual and peak.distinct and trace.covers(peak.rt_min)]
    if not peaks or run.alignment.stretch_percent is None:
        return run.run_times_min(times_min), False
    rts_min = np.array([peak.rt_min for peak in peaks])
    shifts_min = run.run_times_min(rts_min) - (1 + run.stretch) * rts_min
    heights = np.maximum(np.interp(rts_min, trace.time_min, trace.signal), run.fingerprint.noise)
    sizes = np.interp(rts_min, trace.time_min, run.alignment.aligned) / heights
    usual_size = weighted_median(sizes, heights)
    is_plausible = (sizes >= usual_size / PLAUSIBLE_SIZE) & (sizes <= usual_size * PLAUSIBLE_SIZE)
    trusted = np.flatnonzero(is_plausible & [peak.common for peak in peaks])
    is_kept = np.ones(len(peaks), bool)
    for k in np.flatnonzero(~is_plausible).tolist() if trusted.size > 1 else ():
        apart_min, allowed_min = displacement_min(rts_min, shifts_min, trusted, k, peaks[k].width_min)
        is_kept[k] = apart_min <= _ODD_SIZE_SHARE * allowed_min
    places_min = np.maximum.accumulate(((1 + run.stretch) * rts_min + shifts_min)[is_kept])
    return carry(times_min, rts_min[is_kept], places_min, run.stretch), not is_kept.all()


def left_over_shifts(reference: Floats, run: Floats, apexes: Ints, width_points: float) -> Floats:
    """At each point, by how many points `run` still lags. The warp moves in whole points; this does not.

    Near an apex, a small shift adds the reference's slope to the run in proportion.
    """
    reach = max(round(width_points), 2)
    around = np.clip(apexes[:, None] + np.arange(-reach, reach + 1), 0, run.size - 1)
    known, found = (
        gaussian_filter1d(np.gradient(each), NOISE_SMOOTHING * width_points, mode="nearest")
        for each in (reference, run)
    )
    shape, slope, seen = (
        each[around] - each[around].mean(axis=1, keepdims=True) for each in (known, np.gradient(known), found)
    )
    terms = np.stack([shape, -slope], axis=2)
    fit = np.linalg.pinv(terms) @ seen[:, :, None]
    misfit = ((seen - (terms @ fit)[:, :, 0]) ** 2).sum(axis=1)
    sizes, lags = fit[:, :, 0].T
    is_clear = (sizes > 0) & (misfit < MOST_MISFIT * (seen**2).sum(axis=1))
    shifts = np.divide(lags, sizes, out=np.zeros(apexes.size), where=is_clear)
    most = _MOST_LEFT_OVER * width_points
    return np.asarray(np.interp(np.arange(run.size), apexes, np.clip(shifts, -most, most)))


def displacement_min(
    rts_min: Floats, shifts_min: Floats, trusted: Ints, k: int, width_min: float
) -> tuple[float, float]:
    """How far the shift of peak `k` is from those of its `trusted` neighbours, and how far it may be."""
    before, after = trusted[trusted < k][-2:], trusted[trusted > k][:2]
    near = np.concatenate([before, after])
    apart_min = max(shifts_min[k] - shifts_min[near].max(), shifts_min[near].min() - shifts_min[k])
    drift = _DRIFT_BETWEEN_PEAKS if before.size and after.size else _DRIFT_BEYOND_PEAKS
    return float(apart_min), width_min + drift * float(np.abs(rts_min[near] - rts_min[k]).min())
