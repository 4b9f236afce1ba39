"""Aligning a run to a reference, and checking that it spans what the reference does."""

from dataclasses import dataclass

import numpy as np

from engine.alignment import align
from engine.alignment.result import Alignment, WarpPlan
from engine.errors import CannotJudge, IncompleteRun
from engine.method import Method
from engine.result import Fingerprint
from engine.support.arrays import Floats
from engine.wording.language import _

_END_TOLERANCE = 0.005  # of the span: runs of one method differ by a few scans


@dataclass(frozen=True, eq=False)
class AlignedRun:
    """A run's trace with the warp that takes it to the reference's grid."""

    fingerprint: Fingerprint
    grid_min: Floats
    alignment: Alignment

    @property
    def stretch(self) -> float:
        return (self.alignment.stretch_percent or 0.0) / 100

    @property
    def raw(self) -> Floats:
        return self.fingerprint.signal + self.fingerprint.baseline

    def run_times_min(self, reference_times_min: Floats) -> Floats:
        return carry(reference_times_min, self.grid_min, self.alignment.source_time_min, self.stretch)


def carry(times_min: Floats, from_min: Floats, to_min: Floats, stretch: float) -> Floats:
    """Times on one axis, moved to another. Beyond the known ones, the overall stretch goes on."""
    beyond_min = times_min - np.clip(times_min, from_min[0], from_min[-1])
    return np.asarray(np.interp(times_min, from_min, to_min) + (1 + stretch) * beyond_min)


def align_to(
    fingerprint: Fingerprint, grid_min: Floats, signal: Floats, plan: WarpPlan, method: Method
) -> AlignedRun:
    """The fingerprint, aligned to the reference's `signal` on its even `grid_min`."""
    alignment = align(
        grid_min, signal, fingerprint.time_min, fingerprint.signal, plan, method.alignment, fingerprint.noise
    )
    return AlignedRun(fingerprint, grid_min, alignment)


def require_span(time_min: Floats, start_min: float, end_min: float, shifts_min: Floats) -> None:
    """Raises IncompleteRun if the run ends before the reference's range, and CannotJudge if it starts after.

    A text export declares no length, so only the reference can tell that it was cut. `shifts_min` are those
    of the two ends: a run whose peaks all come earlier may end as much earlier.
    """
    tolerance_min = (
        _END_TOLERANCE * (end_min - start_min) + 2 * float(time_min[-1] - time_min[0]) / time_min.size
    )
    if time_min[-1] < end_min + min(shifts_min[1], 0) - tolerance_min:
        raise IncompleteRun(
            _(
                "the run ends at {time_min:.2f} min, before the reference's range does ({end_min:.2f} "
                "min); export it again in full, or repeat the injection"
            ).format(time_min=time_min[-1], end_min=end_min)
        )
    if time_min[0] > start_min + max(shifts_min[0], 0) + tolerance_min:
        raise CannotJudge(
            _(
                "the run starts at {time_min:.2f} min, after the reference's range does ({start_min:.2f} "
                "min); export the whole run"
            ).format(time_min=time_min[0], start_min=start_min)
        )
