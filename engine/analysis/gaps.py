"""Stretches of a run without data: its scans are missing, or are filled with zeros or with the last value."""

import numpy as np

from engine.finding import Finding
from engine.run import Run, time_gaps
from engine.support.arrays import Floats

# A rounded signal repeats values by chance. A filled stretch lasts so many times as long as a usual repeat.
_FILLED_TIMES = 8
# A usual repeat is as long as this share of them, so that a few filled stretches do not count.
_USUAL_SHARE = 0.95
# So many scans beside a constant stretch show whether the detector was that quiet.
_SCANS_BESIDE = 8
# Noise changes direction at least so often within them, and the flank of a peak does not.
_NOISY_TURNS = 2
# A step into the stretch that is so many times each of the next is a jump, and no flank of a clipped peak.
_JUMP_TIMES = 3.0
# Detectors write zeros while they start, for well under this share of the run.
_STARTING_SHARE = 0.01


def gap_findings(run: Run, time_range: tuple[float, float] | None) -> list[Finding]:
    """A finding for the longest gap that reaches into `time_range`, since a peak may have lain there."""
    start_min, end_min = time_range or (-np.inf, np.inf)
    signals = [(run.time_min, run.absorbance_mau)]
    signals += [(each.time_min, each.signal[:, None]) for each in run.channels if each.wavelength_nm]
    gaps = [
        (first_min, last_min)
        for time_min, values in signals
        for first_min, last_min in time_gaps(time_min) + _filled_stretches(time_min, values)
        if last_min > start_min and first_min < end_min
    ]
    if not gaps:
        return []
    first_min, last_min = max(gaps, key=lambda gap: gap[1] - gap[0])
    return [Finding.of("review", "time_gap", first_min=first_min, last_min=last_min)]


def _filled_stretches(time_min: Floats, values: Floats) -> list[tuple[float, float]]:
    """The first and last time of each constant stretch in a live signal. `values` is (scans, wavelengths)."""
    trace = values.sum(axis=1)
    starts = np.flatnonzero(np.diff(trace, prepend=np.nan) != 0)
    counts = np.diff(starts, append=trace.size)
    is_long = counts >= _FILLED_TIMES * np.quantile(counts, _USUAL_SHARE, method="lower")
    is_long[0] &= counts[0] > _STARTING_SHARE * trace.size
    stretches = []
    for first, last in zip(starts[is_long], (starts + counts - 1)[is_long], strict=True):
        sides = [side[: _SCANS_BESIDE + 1] for side in (trace[first::-1], trace[last:])]
        # Clipping at zero and saturation are level too, and resampling pads it with the value at an end.
        may_be_level = not (trace.min() < trace[first] < trace.max() and first > 0 and last < trace.size - 1)
        if any(
            _jumps_away(side) or (_is_noisy(side) and not may_be_level)
            for side in sides
            if side.size > _SCANS_BESIDE
        ):
            stretches.append((float(time_min[first]), float(time_min[last])))
    return stretches


def _jumps_away(side: Floats) -> bool:
    """Whether the step from the constant value in `side[0]` is far larger than those after it."""
    steps = np.abs(np.diff(side))
    # The smallest step is that of the rounding, which even a quiet signal must take.
    return bool(steps[0] > _JUMP_TIMES * max(steps[1:].max(), steps[steps > 0].min()))


def _is_noisy(side: Floats) -> bool:
    """Whether the signal goes up and down, and never repeats a value."""
    turns = np.count_nonzero(np.diff(np.diff(side) > 0))
    return bool(np.unique(side).size == side.size and turns >= _NOISY_TURNS)
