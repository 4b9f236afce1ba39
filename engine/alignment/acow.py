"""ACOW (Skov et al. 2006; Jiao et al. 2014): choosing the target run, the segment and the slack."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.alignment.drift import find_drift
from engine.alignment.grid import default_shift_min, even_step_min
from engine.alignment.limits import ShiftLimits, shift_limits
from engine.alignment.result import WarpPlan
from engine.alignment.scores import peak_factor, similarity_indices, simplicity
from engine.alignment.settings import SEGMENT_OVER_SLACK, AlignmentSettings
from engine.alignment.simplex import Choice, best_choice, grid_choices
from engine.alignment.traces import Trace, has_peak, pair_up
from engine.alignment.two_passes import PeakFit, fit_stride
from engine.alignment.warping import as_signal
from engine.support.arrays import Floats
from engine.wording.language import _

Progress = Callable[[str, int, int], None]

# The largest slack that the published search tries (Skov et al. 2006).
_MOST_SLACK = 15
# Of the segment. Replicates need no slack at all, but the plan must also serve the runs of years to come.
_LEAST_SLACK_SHARE = 0.2
# Of the segment. This slack stands where the runs cannot tell one choice from another.
_USUAL_SLACK_SHARE = 1 / 3
# The search takes a spread of the runs where they hold more points than this.
_MOST_SEARCH_POINTS = 60_000
# The search keeps so many runs however long they are, so that it sees how they differ.
_FEWEST_SEARCH_RUNS = 5
# The kernel releases the interpreter, and a person is waiting for the reference.
_THREADS = min(os.cpu_count() or 1, 4)
# In peak widths. The published search tries segments from half a width to this.
_LONGEST_SEGMENT = 1.5


def plan_warp(
    time_min: Floats,
    traces: Floats,
    peak_width_min: float,
    settings: AlignmentSettings,
    noise: float,
    progress: Progress | None = None,
    target_index: int | None = None,
) -> WarpPlan:
    """Choose how a reference's runs, and all later ones, are aligned. What `settings` fixes is not searched.

    `traces` is (runs, points), less their baselines, on the even grid `time_min`. `peak_width_min` is the
    typical width at half height, and `noise` the typical RMS noise. `progress` gets (text, done, total).
    The target is the most typical run, unless `target_index` gives it.
    """
    time_min = as_signal("the time axis", time_min)
    traces = _checked(traces, time_min.size)
    if not (math.isfinite(peak_width_min) and peak_width_min > 0):
        raise ValueError(f"the peak width must be a positive number of minutes, not {peak_width_min!r}")
    width = peak_width_min / even_step_min(time_min)
    limits = shift_limits(time_min, peak_width_min, settings)

    indices = similarity_indices(traces)
    target, *others = sorted(
        range(len(traces)), key=lambda i: (i != target_index, not has_peak(traces[i], noise), indices[i])
    )
    fits = [None, *(_prepare(traces[target], traces[i], noise, width, limits) for i in others)]
    runs = _Runs(traces[[target, *others]], fits)
    space = _Space(width, fit_stride(width, time_min.size), settings)
    segment, slack = space.in_points(
        _search(runs.spread(), space, progress or (lambda text, done, total: None))
    )
    merits = runs.merits(segment, slack)
    return WarpPlan(
        target_index=target,
        segment=segment,
        slack=slack,
        max_shift_min=settings.max_shift_min or default_shift_min(float(time_min[-1]), peak_width_min),
        similarity_indices=tuple(indices.tolist()),
        simplicity=merits[0],
        peak_factor=merits[1],
        warping_effect=sum(merits),
        peak_width_min=float(peak_width_min),
        noise=float(noise),
    )


@dataclass(frozen=True, eq=False)
class _Runs:
    """The target first, then ever less typical runs. A run with no fit stays as it is."""

    traces: Floats
    fits: list[PeakFit | None]

    def spread(self) -> "_Runs":
        count = min(max(_MOST_SEARCH_POINTS // self.traces.shape[1], _FEWEST_SEARCH_RUNS), len(self.fits))
        rows = [round(row) for row in np.linspace(0, len(self.fits) - 1, count)]
        return _Runs(self.traces[rows], [self.fits[row] for row in rows])

    def merits(self, segment: int, slack: int) -> tuple[float, float]:
        """Simplicity and peak factor."""

        def warp(trace: Floats, fit: PeakFit | None) -> Floats:
            return Trace(trace).shifted(fit.shift(segment, slack)) if fit else trace

        with ThreadPoolExecutor(_THREADS) as pool:
            warped = np.array(list(pool.map(warp, self.traces, self.fits)))
        return simplicity(warped), peak_factor(self.traces, warped)


class _Space:
    """The choices to search, counted in the points that the second pass reads."""

    def __init__(self, width: float, stride: int, settings: AlignmentSettings) -> None:
        self._stride, self._settings = stride, settings
        width /= stride
        slack = math.ceil((settings.slack or 1) / stride)
        shortest = max(round(width / 2), slack + SEGMENT_OVER_SLACK)
        self.segments = range(shortest, max(round(_LONGEST_SEGMENT * width), shortest + 2) + 1)
        self.slacks = range(slack, slack + 1) if settings.slack else range(1, _MOST_SLACK + 1)
        if settings.segment:
            fixed = max(round((settings.segment - 1) / stride) + 1, slack + SEGMENT_OVER_SLACK)
            self.segments = range(fixed, fixed + 1)
        segment = min(self.segments, key=lambda segment: abs(segment - width))
        slacks = [slack for slack in self.slacks if (segment, slack) in self]
        self.usual = segment, min(slacks, key=lambda slack: abs(slack - _USUAL_SLACK_SHARE * segment))

    def __contains__(self, choice: Choice) -> bool:
        segment, slack = choice
        least = 1 if self._settings.slack else min(round(_LEAST_SLACK_SHARE * segment), _MOST_SLACK)
        return (
            segment in self.segments
            and slack in self.slacks
            and least <= slack <= segment - SEGMENT_OVER_SLACK
        )

    def in_points(self, choice: Choice) -> Choice:
        """The same choice in points of the reference's grid."""
        segment = self._settings.segment or (choice[0] - 1) * self._stride + 1
        return segment, self._settings.slack or min(choice[1] * self._stride, segment - SEGMENT_OVER_SLACK)


def _search(runs: _Runs, space: _Space, progress: Progress) -> Choice:
    @cache
    def warping_effect(choice: Choice) -> float:
        return sum(runs.merits(*space.in_points(choice))) if choice in space else -math.inf

    # The usual choice is first, so it stands where the runs cannot tell one choice from another.
    grid = list(dict.fromkeys([space.usual, *grid_choices(space.segments, space.slacks)]))
    text, total = _("Choosing the alignment"), len(grid) + 1
    for done, choice in enumerate(grid):
        progress(text, done, total)
        warping_effect(choice)
    best = best_choice(warping_effect, grid)
    progress(text, total, total)
    return best


def _prepare(
    target: Floats, trace: Floats, noise: float, width: float, limits: ShiftLimits
) -> PeakFit | None:
    pair = pair_up(target, noise, Trace(trace), noise, width, 0)
    shift = find_drift(pair, limits).shift if pair else None
    return PeakFit(pair, shift, limits) if pair and shift is not None else None


def _checked(traces: Floats, n_points: int) -> Floats:
    rows = [as_signal(f"run {number}", trace) for number, trace in enumerate(traces, 1)]
    if not rows or any(row.size != n_points for row in rows):
        raise ValueError(f"give one or more traces, each with a value for all {n_points} points of the grid")
    return np.array(rows)
