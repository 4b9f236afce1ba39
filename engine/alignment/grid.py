"""The reference's time axis, and how far from it a run may drift."""

import math
from collections.abc import Sequence

import numpy as np

from engine.errors import CannotJudge
from engine.support.arrays import Floats

# Fewer points cannot hold one peak with its feet.
FEWEST_POINTS = 8
# Of a short run's length. Monographs commonly allow a retention time as much.
_SHORT_RUN_SHIFT = 0.05
# Times the square root of a long run's minutes. A gradient holds peaks in place, so drift grows more slowly.
_LONG_RUN_SHIFT = 0.1


def reference_grid(time_axes: Sequence[Floats]) -> Floats:
    """Even steps over the span that all axes share, at their median sampling rate. All in minutes."""
    if len(time_axes) == 0 or min(len(axis) for axis in time_axes) < 2:
        raise CannotJudge(
            "a reference needs at least one run, each with two or more points in the time range"
        )
    start_min, end_min = max(axis[0] for axis in time_axes), min(axis[-1] for axis in time_axes)
    step_min = float(np.median([(axis[-1] - axis[0]) / (len(axis) - 1) for axis in time_axes]))
    count = round(float(end_min - start_min) / step_min) + 1
    if count < FEWEST_POINTS:
        raise CannotJudge(
            f"the runs share too little time: one starts at {start_min:.2f} min and one ends at "
            f"{end_min:.2f} min; build the reference from runs of one method"
        )
    return np.linspace(start_min, end_min, count, dtype=np.float64)


def even_step_min(grid_min: Floats) -> float:
    """The step of an even grid. Raises ValueError for an uneven or a very short one."""
    step_min = float(grid_min[-1] - grid_min[0]) / (grid_min.size - 1)
    if grid_min.size < FEWEST_POINTS or np.abs(np.diff(grid_min) - step_min).max() >= step_min / 2:
        raise ValueError(
            f"the reference needs {FEWEST_POINTS} or more evenly rising times; use reference_grid"
        )
    return step_min


def default_shift_min(end_min: float, peak_width_min: float = 0.0) -> float:
    """The shift allowed in a fingerprint that ends at `end_min`: 0.075 min at 1.5, 0.57 at 32, 0.77 at 60.

    Drift grows more slowly than run time, since long runs are gradients, which hold peaks in place.
    """
    end_min = max(float(end_min), 0.0)
    return max(
        min(_SHORT_RUN_SHIFT * end_min, _LONG_RUN_SHIFT * math.sqrt(end_min)), 2 * float(peak_width_min)
    )
