"""Which course of retention shift a run has, and whether it is within the limits."""

from dataclasses import dataclass

import numpy as np

from engine.alignment.limits import ShiftLimits
from engine.alignment.stretch import straight_shifts
from engine.alignment.traces import Pair
from engine.alignment.two_passes import follow_drift
from engine.support.arrays import Floats

# A warp needs this likeness, which is r with tall peaks compressed. With less it pairs peaks that do not
# belong.
_LEAST_LIKENESS = 0.45
# A stretch within the limits needs this likeness, since it is freer than a drift.
_STRETCHED_LIKENESS = 0.6
# A search of all times needs this likeness, since it is freer still.
_CLEAR_LIKENESS = 0.75
# A shift beyond the limits needs this likeness. Shifted real batches reach 0.88, and few other products do.
_FAR_LIKENESS = 0.85
# A wider search always gains a little, so it is believed only if it gains this much likeness.
_LEAST_GAIN = 0.01
# A wider search must also remove this share of the likeness that was lacking, or it is chance.
_LEAST_SHARE_OF_MISFIT = 1 / 3
# A shift beyond the limits must pair this share more of the peaks, since a series fits itself anywhere.
_LEAST_MORE_PAIRED = 0.2
# With this likeness a far shift need pair no more peaks, since only the product's own heights reach it.
_DECISIVE_LIKENESS = 0.95
# A wider search may pair this share fewer of the peaks, since a wrong path also meets a small one by chance.
_PAIRED_BY_CHANCE = 0.1


@dataclass(frozen=True, eq=False)
class Drift:
    """A run's shift at each point of the reference's grid, in points."""

    shift: Floats | None  # None where nothing within the limits makes the run like the reference
    needed: Floats | None = None  # one that does, and that the limits forbid


def find_drift(pair: Pair, limits: ShiftLimits) -> Drift:
    """The shift that makes the run most like the reference, with as little freedom as will do."""
    none = np.zeros(limits.allowed.size)
    band = min(limits.usual, float(limits.allowed.max()))
    shift = limits.clipped(follow_drift(pair, none, band, limits.usual))
    likeness = pair.likeness(shift)
    # Carrying one tall peak onto another can raise the likeness, but it parts the peaks that were paired.
    most_unpaired = min(pair.unpaired_share(each) for each in (none, shift))

    allowed_line, any_line = straight_shifts(pair, limits)
    if np.abs(allowed_line[pair.apexes]).max() > limits.usual / 2:
        stretched = limits.clipped(follow_drift(pair, allowed_line, band, limits.usual))
        is_alike = (stretched_likeness := pair.likeness(stretched)) > max(likeness, _STRETCHED_LIKENESS)
        if is_alike and pair.unpaired_share(stretched) <= most_unpaired:
            shift, likeness = stretched, stretched_likeness

    within = shift if likeness >= _LEAST_LIKENESS else None
    least = max(likeness + max(_LEAST_GAIN, _LEAST_SHARE_OF_MISFIT * (1 - likeness)), _CLEAR_LIKENESS)
    if least >= 1:
        return Drift(within)
    searches = ((any_line, limits.usual), (none, limits.widest_offset))
    wide = max((follow_drift(pair, line, reach, limits.usual) for line, reach in searches), key=pair.likeness)
    # Carrying a new peak onto a known one raises the likeness too, but finds no more of the reference.
    if pair.likeness(wide) < least or pair.found_share(wide) <= pair.found_share(shift):
        return Drift(within)
    if pair.unpaired_share(wide) > most_unpaired + _PAIRED_BY_CHANCE:
        return Drift(within)
    if (np.abs(wide) <= limits.allowed)[pair.apexes].all():
        return Drift(limits.clipped(wide))
    pairs_more = pair.unpaired_share(wide) < pair.unpaired_share(shift) - _LEAST_MORE_PAIRED
    is_believed = pair.likeness(wide) >= (_FAR_LIKENESS if pairs_more else _DECISIVE_LIKENESS)
    return Drift(None, wide) if is_believed else Drift(within)
