"""Where the solvent front ends."""

import numpy as np
from scipy.ndimage import median_filter

from engine.support.arrays import Floats

# Of the run's length. No method's dead time is later, so a later dip is something else.
LATEST_DIP = 0.2
ALWAYS_FRONT = 0.05  # of the run's length: no method holds its compounds for less
# Times the dead time. What is hardly retained elutes until then, and is never resolved.
FRONT_LENGTH = 1.6
# Fewer early scans show no level that a dip could leave.
FEWEST_SCANS = 20
# The level is a running median over the early scans by this, which is far longer than a dip.
LEVEL_PARTS = 5
# The early scans by this come before any front, and give the level at the start.
START_PARTS = 10
# Normal noise has a standard deviation of about this times its median deviation.
SIGMAS_PER_MEDIAN = 1.5
# In standard deviations. A shallower dip may be noise.
DIP_NOISE = 10
# Of the deepest dip. A shallower one before it is a ripple of the injection.
DIP_SHARE = 0.3
# A shallower dip may be a step of an export that is rounded to 0.1 mAU.
DIP_MAU = 0.2


def solvent_front_min(time_min: Floats, trace_mau: Floats) -> float:
    """The time at which the solvent front ends, or 0 for a run whose start was cut off.

    The injected solvent bends the light, so it shows as a sharp dip, which no compound gives.
    """
    end_min = float(time_min[-1])
    early = trace_mau[: time_min.searchsorted(LATEST_DIP * end_min)]
    if time_min[0] > ALWAYS_FRONT * end_min or early.size < FEWEST_SCANS:
        return 0.0
    level = median_filter(early, size=early.size // LEVEL_PARTS | 1, mode="nearest")
    # A valley between two peaks is below the running median too, but not below the start of the run.
    depth = np.minimum(level, np.median(early[: early.size // START_PARTS])) - early
    scatter = SIGMAS_PER_MEDIAN * float(np.median(np.abs(early - level)))
    noise = max(scatter, float(np.median(np.abs(np.diff(early)))))
    dips = np.flatnonzero(depth > max(DIP_NOISE * noise, DIP_SHARE * float(depth.max()), DIP_MAU))
    dead_min = float(time_min[dips[0]]) if dips.size else 0.0
    return max(FRONT_LENGTH * dead_min, ALWAYS_FRONT * end_min)
