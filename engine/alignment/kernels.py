"""The dynamic programme of COW (Nielsen 1998; Tomasi 2004), compiled.

Every inner loop runs over adjacent start positions in the sample, so that it vectorises.
"""

from dataclasses import dataclass

import numpy as np

from engine.support.arrays import Floats, Ints
from engine.support.kernel_cache import kernel

_TAPS = 8  # points of a segment handled in one pass over the starts
_LANES = 16  # starts are taken in whole multiples of this, which spares the slow end of a vector loop
_PADDING = _TAPS + _LANES
_LEAST_SAY = 1e-3  # a segment of the target this far below the floor is passed over
# A segment that varies by less than this share of its level is rounding error, and counts as constant.
_ROUNDING = 1e-11
# Keeps a division by a constant segment's spread finite.
_TINY = 1e-280
# A larger search would take gigabytes, and is refused.
_MOST_CELLS = 400_000_000
# Fused multiply-add only: the full set of flags would assume that no score is -inf.
_FUSED = {"contract"}


@dataclass(frozen=True, eq=False)
class Lattice:
    """The warps to choose from. Each array has one value for each border."""

    borders: Ints  # in the target; neighbouring segments share their border point
    places: Ints  # in the sample, without warping
    lowest: Ints
    highest: Ints
    slack: int


@dataclass(frozen=True)
class Restraint:
    """What holds a warp back. With all at zero the score is the plain sum of Pearson r.

    With a floor f, a segment scores (cov + f²) / sqrt((var_t + f²)(var_s + f²)) × var_t / (var_t + f²).
    Baseline in the target then has no say, and an exact copy still scores higher than anything else.
    """

    floor: float = 0.0  # a standard deviation, in the unit of both signals
    step_cost: float = 0.0  # for each point by which a segment is longer or shorter
    strain_cost: float = 0.0  # times n(n − 1) for n such points, so that slow drift is free of it
    shift_cost: float = 0.0  # for each point by which a border is from its place
    like_sizes: bool = False  # the score is times 4q / (1 + q)², q = (var_t + f²) / (var_s + f²)


def segment_borders(n_points: int, segment: int) -> Ints:
    """Segments of `segment` points that share their border point, with the remainder in the last."""
    borders = np.arange(max((n_points - 1) // (segment - 1), 1) + 1, dtype=np.int64) * (segment - 1)
    borders[-1] = n_points - 1
    return borders


def best_borders(
    target: Floats, sample: Floats, lattice: Lattice, restraint: Restraint
) -> tuple[Ints, float]:
    """The sample's borders on the best path through `lattice`, and that path's score."""
    cells = int((lattice.highest - lattice.lowest + 1).sum()) + 8 * lattice.slack * sample.size
    if cells > _MOST_CELLS or lattice.slack > np.iinfo(np.int16).max:
        raise ValueError("this warp needs too much memory; use a band, a longer segment or less slack")
    stretch = np.abs(np.arange(-lattice.slack, lattice.slack + 1))
    return _search(
        np.array(target, dtype=np.float64),
        np.concatenate([sample, np.zeros(_PADDING)]),
        lattice.borders,
        lattice.places,
        lattice.lowest,
        lattice.highest,
        stretch * (float(restraint.step_cost) + restraint.strain_cost * (stretch - 1)),
        float(restraint.shift_cost),
        float(restraint.floor) ** 2,
        restraint.like_sizes,
    )


@kernel(error_model="numpy")
def _tap(j: int, steps: int, length: int) -> tuple[int, float]:
    """Where point `j` of a resampled segment lies in the sample. Past the last, it is the first again."""
    place = j * length if j <= steps else 0
    return place // steps, place % steps / steps


@kernel(fastmath=_FUSED, inline="always")
def _rise(sample: Floats, start: int, tap: tuple[int, float]) -> float:
    """Measured from the segment's own first point, so that an offset costs no precision."""
    left = np.uint64(start + tap[0])  # unsigned, or each index is tested for counting from the end
    return float(sample[left] - sample[start] + tap[1] * (sample[left + np.uint64(1)] - sample[left]))


@kernel(fastmath=_FUSED, error_model="numpy")
def _inverse_norms(sample: Floats, steps: int, length: int, floor: float, out: Floats) -> None:
    """For each start, 1/‖z − mean z‖, where z is `length` steps of the sample resampled to `steps` steps."""
    count = out.size
    sums = np.zeros(count)
    for s in range(count):
        out[s] = 0.0
    for j in range(1, steps + 1, 4):  # four points in one pass over the starts
        a, b = _tap(j, steps, length), _tap(j + 1, steps, length)
        c, d = _tap(j + 2, steps, length), _tap(j + 3, steps, length)
        for s in range(count):
            za, zb, zc, zd = (
                _rise(sample, s, a),
                _rise(sample, s, b),
                _rise(sample, s, c),
                _rise(sample, s, d),
            )
            sums[s] = sums[s] + za + zb + zc + zd
            out[s] = out[s] + za * za + zb * zb + zc * zc + zd * zd
    share = 1 / (steps + 1)
    for s in range(count):
        spread = out[s] - sums[s] * sums[s] * share + floor * (steps + 1)
        varies = spread > (_ROUNDING * sample[s]) ** 2 + _TINY
        out[s] = 1 / np.sqrt(spread) if varies else 0.0


@kernel(error_model="numpy")
def _unit_shape(piece: Floats, floor: float, shape: Floats) -> tuple[float, float]:
    """Write the target's part of the score into `shape`: the centred `piece` times a scale.

    Returns that scale, which is 0 where the piece has no say, and the squared norm with the floor added.
    """
    mean, spread = 0.0, 0.0
    for j in range(piece.size):
        mean += piece[j] - piece[0]
    mean /= piece.size
    for j in range(piece.size):
        shape[j] = piece[j] - piece[0] - mean
        spread += shape[j] * shape[j]
    if spread <= (_ROUNDING * piece[0]) ** 2 + _TINY + _LEAST_SAY * floor * piece.size:
        return 0.0, 0.0
    raised = spread + floor * piece.size
    scale = spread / raised / np.sqrt(raised)
    for j in range(piece.size):
        shape[j] *= scale
    return float(scale), float(raised)


@kernel(fastmath=_FUSED, error_model="numpy")
def _covariances(shape: Floats, sample: Floats, length: int, weights: Floats, out: Floats) -> None:
    """Add to `out`, for each start, the product of `shape` with `length` steps of the sample resampled to it.

    Resampling is linear, so it is applied once to the shape, transposed, instead of to every start.
    """
    steps = shape.size - 1
    for i in range(length + _TAPS + 1):
        weights[i] = 0.0
    ratio = length / steps
    for j in range(steps + 1):
        whole = int(j * ratio)
        part = j * ratio - whole
        weights[whole] += (1 - part) * shape[j]
        weights[whole + 1] += part * shape[j]
    for i in range(0, length + 1, _TAPS):
        w, x = weights[i:], sample[i:]
        w0, w1, w2, w3, w4, w5, w6, w7 = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
        for s in range(out.size):
            front = out[s] + w0 * x[s] + w1 * x[s + 1] + w2 * x[s + 2] + w3 * x[s + 3]
            out[s] = front + (w4 * x[s + 4] + w5 * x[s + 5] + w6 * x[s + 6] + w7 * x[s + 7])


@kernel(fastmath=_FUSED, error_model="numpy")
def _search(
    target: Floats,
    sample: Floats,
    borders: Ints,
    places: Ints,
    lowest: Ints,
    highest: Ints,
    stretch_costs: Floats,
    shift_cost: float,
    floor: float,
    like_sizes: bool,
) -> tuple[Ints, float]:
    slack, last = stretch_costs.size // 2, borders.size - 2
    offsets = np.zeros(last + 3, np.int64)
    widest = 0
    for k in range(last + 2):
        offsets[k + 1] = offsets[k] + highest[k] - lowest[k] + 1
        widest = max(widest, highest[k] - lowest[k] + 1)
    stretches = np.zeros(offsets[-1], np.int16)  # of the best segment that ends at each position
    scores, reached, products = np.zeros(widest), np.zeros(widest), np.zeros(widest + _LANES)
    shape, weights = np.zeros(target.size), np.zeros(sample.size + _TAPS)

    # All segments but the last have one size in the target, so they share their norms in the sample.
    # Their unwarped sizes in the sample differ by at most one from the first.
    shortest, end = places[1] - places[0] - slack - 1, sample.size - _PADDING
    norms = np.empty((2 * slack + 3, end))
    known = np.zeros(2 * slack + 3, np.int64)
    last_norms = np.zeros(widest)

    for s in range(offsets[1]):
        scores[s] = -shift_cost * abs(lowest[0] + s - places[0])
    for k in range(last + 1):
        steps = borders[k + 1] - borders[k]
        scale, size = _unit_shape(target[borders[k] : borders[k + 1] + 1], floor, shape)
        for s in range(widest):
            reached[s] = -np.inf
        for stretch in range(-slack, slack + 1):
            length = places[k + 1] - places[k] + stretch
            first = max(lowest[k], lowest[k + 1] - length)
            count = min(highest[k], highest[k + 1] - length) - first + 1
            if length < 1 or count < 1:
                continue
            for s in range(count + -count % _LANES):
                products[s] = scale * floor * (steps + 1)
            scales = last_norms
            if scale > 0:
                _covariances(
                    shape[: steps + 1], sample[first:], length, weights, products[: count + -count % _LANES]
                )
                row = length - shortest
                if k == last:
                    _inverse_norms(sample[first:], steps, length, floor, last_norms[:count])
                else:
                    if first + count > known[row]:  # filled a block at a time, which stays in the cache
                        start = max(known[row], lowest[k])
                        known[row] = min(max(first + count, start + 256), end - length)
                        _inverse_norms(sample[start:], steps, length, floor, norms[row][start : known[row]])
                    scales = norms[row][first:]
            if like_sizes and scale > 0:
                for s in range(count):
                    ratio = size * scales[s] * scales[s]
                    products[s] *= 4 * ratio / ((1 + ratio) * (1 + ratio))
            arrival = first + length - lowest[k + 1]
            before, best = scores[first - lowest[k] :], reached[arrival:]
            chosen, cost = stretches[offsets[k + 1] + arrival :], stretch_costs[stretch + slack]
            for s in range(count):
                score = before[s] + (products[s] * scales[s] - cost)
                better = score > best[s]
                chosen[s] = stretch if better else chosen[s]
                best[s] = score if better else best[s]
        away = lowest[k + 1] - places[k + 1]
        for s in range(highest[k + 1] - lowest[k + 1] + 1):
            scores[s] = reached[s] - shift_cost * abs(away + s)

    top = 0
    for s in range(highest[-1] - lowest[-1] + 1):
        if scores[s] > scores[top]:
            top = s
    path = np.zeros(last + 2, np.int64)
    path[-1] = lowest[-1] + top
    for k in range(last, -1, -1):
        stretch = stretches[offsets[k + 1] + path[k + 1] - lowest[k + 1]]
        path[k] = path[k + 1] - (places[k + 1] - places[k]) - stretch
    return path, scores[top]
