"""The mildest of a series of alterations that stops every run."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.building.new_reference import judge_fingerprint
from engine.method import Method
from engine.reference.result import Reference
from engine.result import Result
from engine.run import Run

# Each series runs from mild to severe, in steps that are round enough to be quoted.
LOSSES = (*(np.arange(19, 0, -1) / 20).tolist(), 0.01)
DILUTIONS = tuple((np.arange(49, 0, -1) / 50).tolist())
GAINS = (
    *(np.arange(21, 30) / 20).tolist(),
    *(np.arange(15, 20) / 10).tolist(),
    *(2, 2.2, 2.5, 3, 3.5, 4, 5, 7, 10),
)
PERCENTS = (
    *(0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 2.3, 2.6, 3, 3.5, 4, 5, 6, 7, 8),
    *(10, 12, 15, 20, 25, 30, 40, 50, 70, 100),
)


@dataclass(frozen=True, eq=False)
class Trial:
    """One good run, with a reference that was built without it."""

    position: int  # among the reference's inputs
    run: Run
    reference: Reference
    method: Method
    mass_mg: float | None
    blank: Run | None

    def judge(self, run: Run) -> Result:
        """The result of an altered copy of the run, against the trial's reference."""
        return judge_fingerprint(run, self.method, self.reference, self.mass_mg, self.blank)

    def stops(self, run: Run) -> bool:
        """Whether that copy is `fail` or `review`."""
        return self.judge(run).verdict != "pass"


def mildest_stopped(
    levels: Sequence[float], stops: Sequence[Callable[[float], bool]], known_to_need: float | None = None
) -> float | None:
    """The first of `levels` that stops every run, or None. `stops` has a function for each run.

    A run that is stopped at one level is taken to be at worse ones. `known_to_need` is the level that other
    runs have needed.
    """
    if known_to_need is not None:
        position = levels.index(known_to_need)
    else:
        position, stops = bisect_left(levels, True, key=stops[0]) if stops else len(levels), stops[1:]
    for is_stopped in stops:
        while position < len(levels) and not is_stopped(levels[position]):
            position += 1
    return float(levels[position]) if position < len(levels) else None
