"""The overall stretch and offset of a run's retention times, from its whole pattern of peaks."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from engine.alignment.grid import FEWEST_POINTS
from engine.alignment.limits import WIDEST_STRETCH, ShiftLimits
from engine.alignment.traces import Pair, Trace, less_humps
from engine.support.arrays import Floats

# The pattern of peaks is read at so many points across a peak, which is the fewest that miss none.
_POINTS_PER_WIDTH = 1.5
_MOST_POINTS = 300  # a coarse view also forgives the bends that a straight line cannot follow
_SHIFT_COST = 0.002  # in r, for a shift as large as the usual one: of equal fits, the nearest wins
# A stretch and an offset can carry any two peaks onto any other two.
FEWEST_PEAKS_FOR_A_STRETCH = 3


def straight_shifts(pair: Pair, limits: ShiftLimits) -> tuple[Floats, Floats]:
    """The straight lines of shift that fit best: within the limits, and beyond them if need be."""
    size = pair.reference.values.size
    stride = max(min(max(pair.width / _POINTS_PER_WIDTH, size / _MOST_POINTS), size / FEWEST_POINTS), 1.0)
    points = np.arange(0, size, stride)
    target = _coarse(pair.reference, pair.width, stride).at(points)
    target -= target.mean()

    # The lines turn about the middle of the grid, where a change of stretch moves the ends least.
    middle, count = size / 2, round(WIDEST_STRETCH * points.size / 2)
    stretches = np.linspace(-WIDEST_STRETCH, WIDEST_STRETCH, 2 * count + 1)[:, None]
    reach = int(limits.widest_offset / stride)
    places = np.arange(-reach, points.size + reach) * stride
    start = limits.retention[0]
    rows = _coarse(pair.run, pair.width, stride).at(places + stretches * (places + start))
    r = _sliding_r(target, rows)

    offsets = np.arange(-reach, reach + 1) * stride * (1 + stretches)
    is_allowed, largest = np.ones(r.shape, bool), np.zeros(r.shape)
    for point in (pair.apexes[0], int(middle), pair.apexes[-1]):
        shifts = np.abs(offsets + stretches * (point + start))
        is_allowed &= shifts <= limits.allowed[point] + stride
        largest = np.maximum(largest, shifts)
    scores = r - _SHIFT_COST * largest / limits.usual

    def best(scores: Floats) -> Floats:
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        return np.asarray(offsets[row, column] + stretches[row] * (np.arange(size) + start))

    return best(np.where(is_allowed, scores, -np.inf)), best(scores)


def overall_stretch(pair: Pair, shift: Floats) -> float:
    """The slope of `shift` over the reference's peaks. Fewer than three show none."""
    if pair.apexes.size < FEWEST_PEAKS_FOR_A_STRETCH:
        return 0.0
    weights = np.sqrt(pair.reference.compressed().values[pair.apexes])
    return float(np.polyfit(pair.apexes, shift[pair.apexes], 1, w=weights)[0])


def _coarse(trace: Trace, width: float, stride: float) -> Trace:
    return Trace(less_humps(trace.values, width), trace.margin).compressed().smoothed(round(2 * stride))


def _sliding_r(target: Floats, rows: Floats) -> Floats:
    """Pearson r of the centred `target` with each stretch of its length in each row."""
    count, length = rows.shape[1] - target.size + 1, next_fast_len(rows.shape[1], real=True)
    products = irfft(rfft(rows, length) * rfft(target, length).conj(), length)[:, :count]
    sums, squares = (np.pad(np.cumsum(each, axis=1), ((0, 0), (1, 0))) for each in (rows, rows**2))
    sums, squares = (each[:, target.size :] - each[:, :count] for each in (sums, squares))
    # Adding 1, which is the floor, keeps bare baseline from matching anything.
    spreads = np.maximum(squares - sums**2 / target.size, 0) + 1
    return np.asarray(products / np.sqrt(spreads * (target @ target + 1)))
