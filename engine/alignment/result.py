"""How runs are put on a reference's time axis."""

from dataclasses import dataclass

from engine.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Warp:
    """What `cow` found. Positions count points from 0."""

    aligned: Floats  # the sample, with one value for each point of the target
    path: Floats  # the position in the sample that lands on each point of the target
    target_borders: Ints
    sample_borders: Ints
    score: float  # the sum of the segments' Pearson r; a constant segment counts 0


@dataclass(frozen=True)
class WarpPlan:
    """The choice made when a reference is built. Every later run is aligned with it."""

    target_index: int
    segment: int  # points of the reference's grid
    slack: int
    max_shift_min: float
    similarity_indices: tuple[float, ...] = ()
    simplicity: float | None = None
    peak_factor: float | None = None
    warping_effect: float | None = None
    peak_width_min: float | None = None  # at half height; None takes one segment
    noise: float = 0.0  # RMS, of the reference runs


@dataclass(frozen=True, eq=False)
class Alignment:
    """`aligned` and `source_time_min` have one value for each point of the reference's grid."""

    aligned: Floats
    source_time_min: Floats  # the run's own time that lands on each point; never falls
    r_before: float | None
    r_after: float | None
    max_shift_min: float  # the largest shift applied where there are peaks
    allowed_shift_min: float  # at the end of the grid, or where the run needs more
    needed_shift_min: float | None = None  # set only where the run needs more than is allowed
    stretch_percent: float | None = None  # of all retention times together; None if it was not warped
