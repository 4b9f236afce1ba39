"""Where the solvent front ends."""

import numpy as np
from scipy.ndimage import median_filter

from engine.support.arrays import Floats

LATEST_DIP = 0.2  # of the run's length
ALWAYS_FRONT = 0.05  # of the run's length: no method holds its compounds for less
FRONT_LENGTH = 1.6  # times the dead time


def solvent_front_min(time_min: Floats, trace_mau: Floats) -> float:
    """The injected solvent bends the light, so it shows as a sharp dip, which no compound gives.

    A run whose start was cut off has no front.
    """
    end_min = float(time_min[-1])
    early = trace_mau[: time_min.searchsorted(LATEST_DIP * end_min)]
    if time_min[0] > ALWAYS_FRONT * end_min or early.size < 20:
        return 0.0
    level = median_filter(early, size=early.size // 5 | 1, mode="nearest")
    # A valley between two peaks is below the running median too, but not below the start of the run.
    depth = np.minimum(level, np.median(early[: early.size // 10])) - early
    scatter = 1.5 * float(np.median(np.abs(early - level)))
    noise = max(scatter, float(np.median(np.abs(np.diff(early)))))
    dips = np.flatnonzero(depth > max(10 * noise, 0.3 * float(depth.max()), 0.2))
    dead_min = float(time_min[dips[0]]) if dips.size else 0.0
    return max(FRONT_LENGTH * dead_min, ALWAYS_FRONT * end_min)
