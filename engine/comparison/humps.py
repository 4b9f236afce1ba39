"""The hump of unresolved compounds on which a crowded extract's peaks stand."""

import numpy as np
from scipy.ndimage import median_filter

from engine.peaks.baseline import taut_line
from engine.peaks.integration import area_between
from engine.support.arrays import Floats

# Points across the whole run. A hump is broad, so more would only cost time.
_POINTS = 300
# A dip up to half as wide as this is filled in. The solvent's narrow dips would pull the lowest line down.
_DIP_POINTS = 15


def hump_area(time_min: Floats, baseline: Floats, start_min: float, end_min: float) -> float:
    """The area in mAU·s, in a time range, between a run's baseline and the lower convex hull of all of it.

    The detector's zero and a straight drift do not count. The gradient's own rise and fall do.
    """
    coarse_min = np.linspace(time_min[0], time_min[-1], _POINTS)
    coarse = median_filter(np.interp(coarse_min, time_min, baseline), _DIP_POINTS, mode="nearest")
    return area_between(coarse_min, coarse - taut_line(coarse, _POINTS), start_min, end_min)
