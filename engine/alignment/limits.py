"""How far from the reference's times a run may be."""

from dataclasses import dataclass

import numpy as np

from engine.alignment.grid import default_shift_min, even_step_min
from engine.alignment.settings import AlignmentSettings
from engine.support.arrays import Floats

# Of the retention time. A run is sought so far beyond the limits, so that its finding can give the shift.
WIDEST_STRETCH = 0.35
# In usual shifts. A run whose peaks all moved alike is sought so far, for the same reason.
_WIDEST_OFFSET = 6.0
# In lengths of the time range. It bounds the search where a short range lies late in a long run.
_WIDEST_SPANS = 4


@dataclass(frozen=True, eq=False)
class ShiftLimits:
    """All in points of the reference's grid."""

    retention: Floats  # of each point, from the injection
    usual: float  # a shift that would surprise no one
    allowed: Floats  # at each point

    @property
    def widest_offset(self) -> float:
        return min(_WIDEST_OFFSET * self.usual, self.allowed.size)

    @property
    def widest(self) -> float:
        return self.widest_offset + min(
            WIDEST_STRETCH * float(self.retention[-1]), _WIDEST_SPANS * self.allowed.size
        )

    def clipped(self, shift: Floats) -> Floats:
        return np.clip(shift, -self.allowed, self.allowed)


def shift_limits(
    grid_min: Floats, width_min: float, settings: AlignmentSettings, planned_min: float | None = None
) -> ShiftLimits:
    """The shift allowed at each point. It grows with time, as ageing does, unless the user has set it."""
    step_min = even_step_min(grid_min)
    default_min = default_shift_min(float(grid_min[-1]), width_min)
    even_min = settings.max_shift_min or planned_min or default_min
    stretch = 0.0 if settings.max_shift_min else settings.max_stretch_percent / 100
    retention = np.maximum(grid_min, 0) / step_min
    return ShiftLimits(
        retention=retention,
        usual=min(max(even_min, default_min) / step_min, grid_min.size),
        allowed=np.minimum(np.hypot(even_min / step_min, stretch * retention), grid_min.size),
    )
