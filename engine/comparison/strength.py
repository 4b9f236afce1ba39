"""A run's overall strength against the reference, and whether one peak hides a wrong one."""

import math
from collections.abc import Collection

import numpy as np

from engine.finding import Finding
from engine.grading.tables import limits_of
from engine.method import Method
from engine.reference.result import ReferenceTrace
from engine.support.arrays import Floats

_NEAR = 0.8  # of the narrowest range
_FEWEST_OTHER_PEAKS = 3  # for a mean and its error
_STANDARD_ERRORS = 3.0


def weighted_median(values: Floats, sizes: Floats) -> float:
    """Each counts by the square root of its size, so that neither one tall peak nor many specks decide."""
    order = np.argsort(values)
    weights = np.cumsum(np.sqrt(sizes[order]))
    return float(values[order][np.searchsorted(weights, weights[-1] / 2)])


def overall_strength(areas: Floats, trace: ReferenceTrace) -> float:
    """The mean ratio of the common peaks that are near their median. Unlike P, no single peak moves it."""
    held = _held(areas, trace)
    return math.exp(_mean_near_median(*_log_ratios(areas, trace, held), trace)) if held else 1.0


def strength_findings(
    areas: Floats, trace: ReferenceTrace, markers: Collection[int], mass_factor: float, method: Method
) -> list[Finding]:
    """Holds the peaks other than the `markers` and the largest one to the limits of the amount.

    P follows the large peaks, so it passes a diluted extract to which its marker was added again.
    """
    held = _held(areas, trace)
    rest = sorted(held, key=lambda k: trace.peaks[k].area)[:-1]
    unnamed = [k for k in rest if k not in markers]
    others = unnamed if len(unnamed) >= _FEWEST_OTHER_PEAKS else rest
    least, most = limits_of(method.method, method).content[method.grade_limit - 1]
    if len(others) < _FEWEST_OTHER_PEAKS:
        # So few are no measure of the extract, so even the strongest of them must be too weak.
        few = unnamed or [k for k in held if k not in markers and len(held) > 1]
        factor = 100 * max(mass_factor, 1)  # they may be the solvent's, which a larger mass does not raise
        percent = max((factor * areas[k] / trace.peaks[k].area for k in few), default=math.inf)
        # A lone peak has the benefit of its own variation, of which the reference's strength took up half.
        lone = trace.peaks[few[0]] if len(few) == 1 else None
        if percent * (max(lone.largest_area / lone.area, 1) ** 2 if lone else 1) >= least:
            return []
        return [Finding.of("review", "strength", percent=percent, least=least, most=most)]
    logs, known = _log_ratios(areas, trace, others)
    # The peak that is furthest from the rest may be one that was made up, though it has no name.
    kept = np.argsort(np.sqrt(known) * (logs - weighted_median(logs, known)) ** 2)
    kept = kept[: max(len(others) - 1, _FEWEST_OTHER_PEAKS)]
    logs, known, weights = logs[kept], known[kept], np.sqrt(known[kept]) / np.sqrt(known[kept]).sum()
    mean = _mean_near_median(logs, known, trace)
    error = math.sqrt(weights @ (logs - mean) ** 2 * (weights @ weights))
    percent, doubt = 100 * math.exp(mean) * mass_factor, math.exp(_STANDARD_ERRORS * error)
    # Peaks that disagree give an uncertain strength. Beside a marker, a weak extract gets no benefit of it.
    if least / (1.0 if markers else doubt) <= percent <= most * doubt:
        return []
    return [Finding.of("review", "strength", percent=percent, least=least, most=most)]


def _held(areas: Floats, trace: ReferenceTrace) -> list[int]:
    return [k for k, peak in enumerate(trace.peaks) if peak.common and areas[k] > 0]


def _log_ratios(areas: Floats, trace: ReferenceTrace, chosen: list[int]) -> tuple[Floats, Floats]:
    """With the reference's areas."""
    known = np.array([trace.peaks[k].area for k in chosen])
    return np.log(areas[chosen] / known), known


def _mean_near_median(logs: Floats, known: Floats, trace: ReferenceTrace) -> float:
    is_near = np.abs(logs - weighted_median(logs, known)) <= math.log(trace.floor_ratio) * _NEAR
    return float(np.average(logs[is_near], weights=np.sqrt(known[is_near])))
