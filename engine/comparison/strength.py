"""A run's overall strength against the reference, and whether one peak hides a wrong one."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from engine.finding import Finding
from engine.grading.tables import limits_of
from engine.method import Method
from engine.reference.result import ReferencePeak, ReferenceTrace
from engine.support.arrays import Floats

# A peak counts towards a strength while it is within this share of the narrowest range from the median. So a
# peak that is about to be called atypical does not pull the strength after it.
_NEAR_SHARE = 0.8
# How many of the largest peaks may have been made up. A monograph seldom asks for more compounds.
_MOST_MADE_UP = 4
# Peaks that must remain when more than the markers are set aside. One or two are no measure of an extract.
_FEWEST_OTHER_PEAKS = 3
# By how many standard errors the other peaks must differ from 100%. Natural batches have long tails, and
# with four, 1% of simulated good ones were stopped for this alone.
_STANDARD_ERRORS = 5.0
# The same beside named markers, since those are the peaks that a supplier has a reason to make up.
_STANDARD_ERRORS_BESIDE_MARKERS = 2.0
# The largest of ten batches lies about this many standard deviations above their mean.
_LARGEST_IN_DEVIATIONS = 1.5


def weighted_median(values: Floats, sizes: Floats) -> float:
    """The median in which each value counts by the square root of its size.

    So neither one tall peak nor many specks decide.
    """
    order = np.argsort(values)
    weights = np.cumsum(np.sqrt(sizes[order]))
    return float(values[order][np.searchsorted(weights, weights[-1] / 2)])


def overall_strength(areas: Floats, trace: ReferenceTrace) -> float:
    """The run's amount as a ratio to the reference's. `areas` has one area for each of the trace's peaks.

    It is the mean ratio of the common peaks that are near their median, so no single peak moves it.
    """
    held = _held(areas, trace)
    return math.exp(_mean_near_median(*_log_ratios(areas, trace, held), trace)) if held else 1.0


def strength_findings(
    areas: Floats, trace: ReferenceTrace, markers: Collection[int], mass_factor: float, method: Method
) -> list[Finding]:
    """One finding if, without the `markers` or the largest peaks, the amount is outside its limits.

    P follows the large peaks, so it passes a diluted extract to which those were added again. `markers` are
    positions among the trace's peaks, and `mass_factor` is the reference's mass over the sample's.
    """
    least, most = limits_of(method.method, method).content[method.grade_limit - 1]
    for others, n_errors in _other_peaks(_held(areas, trace), trace, markers):
        logs, known = _log_ratios(areas, trace, others)
        mean = _mean_near_median(logs, known, trace)
        percent = 100 * math.exp(mean) * mass_factor
        doubt = math.exp(n_errors * _standard_error(logs - mean, [trace.peaks[k] for k in others]))
        # A weak extract need only be clearly under 100%. A strong one is no fraud: it gets all the doubt.
        if not min(least, 100 / doubt) <= percent <= most * doubt:
            return [Finding.of("review", "strength", percent=percent, least=least, most=most)]
    return []


def _other_peaks(
    held: list[int], trace: ReferenceTrace, markers: Collection[int]
) -> Iterator[tuple[list[int], float]]:
    """The peaks that remain as more and more are set aside, each time with the standard errors to allow."""
    unnamed = sorted((k for k in held if k not in markers), key=lambda k: -trace.peaks[k].area)
    if len(unnamed) == len(held) <= _FEWEST_OTHER_PEAKS:
        unnamed = unnamed[1:]  # among so few peaks, the largest is in effect the marker
    if 0 < len(unnamed) < len(held):
        yield unnamed, _STANDARD_ERRORS_BESIDE_MARKERS
    for count in range(1, min(_MOST_MADE_UP, len(unnamed) - _FEWEST_OTHER_PEAKS) + 1):
        yield unnamed[count:], _STANDARD_ERRORS


def _standard_error(deviations: Floats, peaks: list[ReferencePeak]) -> float:
    """Of the mean log ratio of `peaks`: by their `deviations` from it, or by the batches if that is more."""
    weights = np.sqrt([peak.area for peak in peaks])
    weights /= weights.sum()
    spreads = np.log([max(peak.largest_area / peak.area, 1) for peak in peaks]) / _LARGEST_IN_DEVIATIONS
    squares = float(weights @ weights)
    in_the_run = weights @ deviations**2 * squares / (1 - squares) if len(peaks) > 1 else 0.0
    return math.sqrt(max(in_the_run, weights**2 @ spreads**2))


def _held(areas: Floats, trace: ReferenceTrace) -> list[int]:
    return [k for k, peak in enumerate(trace.peaks) if peak.common and areas[k] > 0]


def _log_ratios(areas: Floats, trace: ReferenceTrace, chosen: list[int]) -> tuple[Floats, Floats]:
    """The logarithm of each chosen peak's ratio, and its area in the reference."""
    known = np.array([trace.peaks[k].area for k in chosen])
    return np.log(areas[chosen] / known), known


def _mean_near_median(logs: Floats, known: Floats, trace: ReferenceTrace) -> float:
    is_near = np.abs(logs - weighted_median(logs, known)) <= math.log(trace.floor_ratio) * _NEAR_SHARE
    return float(np.average(logs[is_near], weights=np.sqrt(known[is_near])))
