"""What a blank holds of the injection before it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

from engine.grading.limits import is_between
from engine.method import Method
from engine.sequences.injection import Injection, MarkerPeak
from engine.sequences.result import Check

REPORTED_PERCENT = 0.1  # where no limit is set
_UNMEASURED = {"time_gap", "cannot_judge", "scale_in_doubt"}  # findings of a blank whose areas prove nothing


def carry_over_checks(
    injections: Sequence[Injection], product: str, method: Method, covers: tuple[int, ...]
) -> Iterator[Check]:
    """Each marker's area in a blank, as a percentage of its area in the product's injection just before.

    What the sequence's opening blank has at that time is the solvent's, and is subtracted. A blank that
    cannot show the marker, as for a gap in its data, meets no limit.
    """
    limit = method.suitability.max_carry_over_percent
    leading = takewhile(lambda each: each.role in ("blank", "wash"), injections)
    opening = [each for each in leading if each.role == "blank" and each.is_valid][-1:]
    for before, blank in pairwise(injections):
        if blank.role != "blank" or not blank.is_valid or not before.is_valid or before.role == "suitability":
            continue
        for compound in before.facts.compounds:
            found = [peak for peak in compound.peaks if _could_show(blank, peak)]
            if compound.product != product or not compound.peaks:
                continue
            ids = (before.result_id, blank.result_id)
            check = Check("carry_over", product, compound.marker, ids, most=limit, covers=covers)
            if not found or not _UNMEASURED.isdisjoint(code for _severity, code in blank.facts.findings):
                yield from [replace(check, state="review")] if limit is not None else ()
                continue
            source = max(found, key=lambda peak: peak.area)
            area = _area_at(blank, source) - sum(_area_at(each, source) for each in opening)
            percent = max(0.0, 100 * area / source.area)
            check = replace(check, value=percent)
            if limit is not None or percent >= REPORTED_PERCENT:
                yield check if is_between(percent, None, limit) else replace(check, state="fail")


def _could_show(blank: Injection, peak: MarkerPeak) -> bool:
    first_min, last_min = blank.facts.recorded_min or (-math.inf, math.inf)
    return peak.trace in blank.facts.blank_peaks and first_min < peak.rt_min < last_min - peak.width_min


def _area_at(blank: Injection, source: MarkerPeak) -> float:
    peaks = blank.facts.blank_peaks.get(source.trace, ())
    return max(
        (area for rt_min, area in peaks if abs(rt_min - source.rt_min) <= source.width_min), default=0.0
    )
