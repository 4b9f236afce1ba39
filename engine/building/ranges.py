"""The range within which each peak's share of a good batch is expected to lie.

`ratios` is always (runs, peaks): each area over the reference's, after allowing for the run's strength,
and 0 where the run lacks the peak.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, stdtrit

from engine.reference.result import FLOOR_RATIO, NARROWING_BATCHES, STEADY_FLOOR_RATIO, Span
from engine.support.arrays import Floats, Ints, Mask

# The chance that a good run has any peak, or its hump, outside its range. More would be crying wolf.
FALSE_ALARM = 0.01
# The hump gets the share of the false alarms that one among this many peaks has.
_HUMP_AMONG_PEAKS = 10
# A hump counts as at least this share of the average one. The logarithm of none would make its range endless.
_LEAST_HUMP_RATIO = FLOOR_RATIO**-4
# A few batches say little of one peak's variation, so the other peaks count as this many more.
_BORROWED_BATCHES = 6
# Borrowing raises a peak's standard deviation by this factor at most. Ten batches seldom need more.
_MOST_BORROWED = 1.5
# How far beyond its batches' extremes a range may reach. Natural batches have longer tails than a normal
# distribution, and with 1.5 for every peak about one good batch in fifteen more was stopped.
_MOST_BEYOND = 2.0
# The same for a marker. Markers are few and matter most, so they are worth more false alarms.
_MOST_BEYOND_FOR_A_MARKER = 1.4
# The floor, in standard deviations of the typical peak. Only a product that is steady throughout is narrowed.
_FLOOR_DEVIATIONS = 7.0
# The RMS of two runs' log ratios under which they are repeats: different batches do not agree as closely.
_REPEAT_RMS = 0.012
# Stands for the ratio of an absent peak, which has no logarithm.
_ABSENT_RATIO = 1e-3


def learn_ranges(ratios: Floats, is_checked: list[bool], floors: Floats | float = FLOOR_RATIO) -> list[Span]:
    """Each peak's range: a prediction interval of its log ratio, and at least 1 / floor to floor.

    The false alarms are shared among the checked peaks.
    """
    counts, own = _variances(ratios)
    freedom = np.maximum(counts - 1, 0)
    shared = _typical_variance(ratios, np.array(is_checked))
    pooled = (freedom * own + _BORROWED_BATCHES * shared) / (freedom + _BORROWED_BATCHES)
    # From two or three runs a peak may look steady by chance.
    most = np.where(counts >= _BORROWED_BATCHES, _MOST_BORROWED**2 * own, np.inf)
    borrowed = min(_BORROWED_BATCHES, freedom[is_checked].sum())
    t = stdtrit(np.maximum(freedom + borrowed, 1), 1 - FALSE_ALARM / 2 / (sum(is_checked) + 1))
    halves = _deviations(t, counts) * np.sqrt(np.clip(pooled, own, most))
    return _spans(ratios, halves, _MOST_BEYOND, floors)


def learn_marker_ranges(ratios: Floats, floor: float) -> list[Span]:
    """The closer range that each peak has if it is named a marker. It rests on that peak alone."""
    counts, own = _variances(ratios)
    t = stdtrit(np.maximum(counts - 1, 1), 1 - FALSE_ALARM / 2)
    return _spans(ratios, _deviations(t, counts) * np.sqrt(own), _MOST_BEYOND_FOR_A_MARKER, floor)


def learn_hump_range(ratios: Floats) -> Span:
    """The hump's range. `ratios` is (runs,): each run's hump over the average one."""
    column = np.maximum(ratios, _LEAST_HUMP_RATIO)[:, None]
    counts, own = _variances(column)
    t = stdtrit(counts - 1 + _BORROWED_BATCHES, 1 - FALSE_ALARM / 2 / _HUMP_AMONG_PEAKS)
    return _spans(column, _deviations(t, counts) * np.sqrt(own), _MOST_BEYOND, FLOOR_RATIO)[0]


def learn_floor(ratios: Floats, is_checked: list[bool], n_batches: int) -> float:
    """How many times larger or smaller a large peak may always be: less, the steadier the batches are."""
    steady = _FLOOR_DEVIATIONS * math.sqrt(_typical_variance(ratios, np.array(is_checked)))
    narrowest = min(max(math.exp(steady), STEADY_FLOOR_RATIO), FLOOR_RATIO)
    return float(np.interp(n_batches, NARROWING_BATCHES, (FLOOR_RATIO, narrowest)))


def count_different(ratios: Floats) -> int:
    """How many of the runs differ from all before them by more than a repeated injection does."""
    logs = np.log(np.maximum(ratios, _ABSENT_RATIO))
    return 1 + sum(
        bool(np.all(np.square(logs[:k] - logs[k]).sum(axis=1) > _REPEAT_RMS**2 * logs.shape[1]))
        for k in range(1, len(logs))
    )


def _extremes(ratios: Floats) -> tuple[Floats, Floats]:
    """Each peak's least and largest ratio in the runs that have it; 1 where none has."""
    present = ratios > 0
    least, most = np.where(present, ratios, np.inf).min(axis=0), ratios.max(axis=0)
    return np.where(most > 0, least, 1.0), np.where(most > 0, most, 1.0)


def _logs(ratios: Floats) -> tuple[Floats, Ints, Floats]:
    """The log ratios, with 0 where a peak is absent; then each peak's count of runs, and its mean."""
    logs, counts = np.log(np.where(ratios > 0, ratios, 1)), (ratios > 0).sum(axis=0)
    return logs, counts, logs.sum(axis=0) / np.maximum(counts, 1)


def _variances(ratios: Floats) -> tuple[Ints, Floats]:
    """Each peak's count of runs, and the variance of its log ratios."""
    logs, counts, means = _logs(ratios)
    return counts, (np.where(ratios > 0, logs - means, 0) ** 2).sum(axis=0) / np.maximum(counts - 1, 1)


def _typical_variance(ratios: Floats, is_checked: Mask) -> float:
    """The checked peaks' median variance, corrected because few batches make most variances too small."""
    counts, own = _variances(ratios)
    known = is_checked & (counts > 1)
    freedom = counts[known] - 1
    return float(np.median(own[known] * freedom / chdtri(freedom, 0.5))) if known.any() else 0.0


def _deviations(t: ArrayLike, counts: Ints) -> Floats:
    """How many standard deviations a range reaches.

    From two or three runs a true interval would pass anything. A false alarm is the lesser harm.
    """
    return np.asarray(np.minimum(np.asarray(t) * np.sqrt(1 + 1 / np.maximum(counts, 1)), counts))


def _spans(ratios: Floats, halves: Floats, most_beyond: float, floors: Floats | float) -> list[Span]:
    """Each peak's range, from half its width as a logarithm: near the batches, but not within the floor."""
    means, (least, most) = _logs(ratios)[2], _extremes(ratios)
    lows = np.minimum(np.maximum(np.exp(means - halves), least / most_beyond), 1 / np.asarray(floors))
    highs = np.maximum(np.minimum(np.exp(means + halves), most * most_beyond), floors)
    return list(zip(lows.tolist(), highs.tolist(), strict=True))
