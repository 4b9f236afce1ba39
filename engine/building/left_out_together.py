"""Which of a reference's runs are left out together, so that none of them vouches for another."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from engine.building.ranges import learn_marker_ranges
from engine.method import Method
from engine.reference.names import names_in
from engine.reference.result import ReferenceTrace
from engine.support.arrays import Floats

# Batches. With two, each would be judged against a single other.
_FEWEST_TO_LEAVE_OUT_WHOLE = 3
# Beyond this, leaving out a few batches together changes little and saves much time.
_MOST_GROUPS = 10
# Of the runs. If more than this share have a trait, it is the product's and no fault.
_MOST_ODD_SHARE = 1 / 3


def left_out_together(batches: Sequence[Hashable], odd_sets: Iterable[set[int]]) -> list[list[int]]:
    """The runs' positions in groups: the repeats of a batch, joined with those that share an odd trait.

    `batches` names each run's batch. A single run gives no group.
    """
    count, different = len(batches), list(dict.fromkeys(batches))
    is_by_batch = len(different) >= _FEWEST_TO_LEAVE_OUT_WHOLE
    numbers = np.array([different.index(each) for each in batches] if is_by_batch else range(count))
    is_odd = np.zeros(count, bool)
    for odd in odd_sets:
        joined = np.isin(numbers, numbers[list(odd)])
        if joined.sum() <= _MOST_ODD_SHARE * count:
            numbers[joined] = numbers[joined].min()
            is_odd |= joined
    numbers = np.where(is_odd, numbers + _MOST_GROUPS, numbers % _MOST_GROUPS)
    groups = sorted(np.flatnonzero(numbers == number).tolist() for number in set(numbers.tolist()))
    return groups if count > 1 else []


def odd_runs(ratios: Floats, trace: ReferenceTrace, method: Method) -> Iterator[set[int]]:
    """Each set of a few runs that alone have a peak, or have far less or more of it than the rest.

    `ratios` is (runs, peaks), as in `engine.building.ranges`. The largest peaks come first.
    """
    names, most = names_in(trace, method), int(_MOST_ODD_SHARE * len(ratios))
    for k, peak in sorted(enumerate(trace.peaks), key=lambda item: -item[1].area):
        column = ratios[:, k]
        if not peak.usual:
            if peak.distinct and peak.area_percent > method.new_peak_percent and peak.n_runs > 1:
                yield set(np.flatnonzero(column).tolist())
        elif k in names or peak.area_percent > method.missing_peak_percent:
            for order in (np.argsort(column), np.argsort(-column)):
                yield from (
                    set(order[:count].tolist())
                    for count in range(2, most + 1)
                    if _lies_outside(column[order[count - 1]], column[order[count:]], trace.floor_ratio)
                )


def _lies_outside(ratio: float, others: Floats, floor: float) -> bool:
    """Whether the ratio is outside the range that the `others` alone would teach of a marker."""
    usual = float(others.mean())
    ((least, most),) = learn_marker_ranges(others[:, None] / (usual or 1.0), floor)
    return not least * usual <= ratio <= most * usual
