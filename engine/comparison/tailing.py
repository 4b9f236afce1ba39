"""Tailing and fronting that all of a run's peaks share: measuring it, and taking it out again.

A void or a dead volume convolves each peak with an exponential of one time constant τ, which y + τ·dy/dt
undoes. A negative τ is fronting.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.comparison.broadening import FACTORS, NOISE_SMOOTHING, POINTS_PER_WIDTH, broadened
from engine.support.arrays import Floats
from engine.support.kernel_cache import kernel

# Time constants in peak widths, the smallest first. A shorter tail cannot be told from a shift and some
# broadening, and a longer one is far beyond the bounds.
_TAILS = np.array([0.0, *(sign * size for size in np.arange(0.2, 2.55, 0.05) for sign in (1, -1))])
# In peak widths. A tail also delays the apex, which the alignment has followed.
_LAGS = np.arange(-1.5, 1.51, 0.075)
# In peak widths from the apex: both flanks, and little of the neighbours.
_AROUND = np.linspace(-1.75, 1.75, 25)
# Of the variance. With more, a peak differs in something other than its time, its width and its tail.
MOST_MISFIT = 0.1
# Of the variance. Two injections of one vial differ by as much.
_LEAST_MISFIT = 1e-3
# At least so many peaks decide, if there are so many, so that no single one does.
_FEWEST_PEAKS = 3
# A tail must leave no more than this share of the misfit, since one more parameter always gains a little.
_CLEAR_GAIN = 0.5
# The height at which USP <621> measures the tailing factor, as a share of the peak's.
_TAILING_HEIGHT = 0.05


@dataclass(frozen=True)
class Tail:
    """The exponential by which one trace's peaks differ from another's."""

    widths: float  # its time constant τ, in peak widths; 0 for none
    misfit: float  # the share of a typical peak's variance that it leaves
    is_sharper: bool = False  # with no tail allowed for, the run's peaks are the narrower
    is_of_reference: bool = False  # the run lacks it, as on a new column


def shared_tail(reference: Floats, run: Floats, apexes: Floats, shifts: Floats, width_points: float) -> Tail:
    """The tail that the run has beyond the reference, or else the reference beyond the run.

    Both traces are on one even grid. `apexes` are the reference's and `shifts` the run's, in points.
    """
    gained = _tail_beyond(reference, run, apexes, shifts, width_points)
    if not gained.is_sharper:
        return gained
    lost = _tail_beyond(run, reference, apexes + shifts, -shifts, width_points)
    return replace(lost, is_of_reference=True) if lost.widths and lost.misfit < gained.misfit else gained


def _tail_beyond(plain: Floats, tailed: Floats, apexes: Floats, shifts: Floats, width_points: float) -> Tail:
    """The tail that makes the peaks of `plain`, at `apexes`, most like those of `tailed`.

    Each peak chooses its own τ, with any broadening, and the median of those that fit best is taken. So a
    compound on one peak's slope is no tail.
    """
    stride = max(int(width_points / POINTS_PER_WIDTH / 2), 1)
    known, found = (
        gaussian_filter1d(each, NOISE_SMOOTHING * width_points, order=1, mode="nearest")[::stride]
        for each in (plain, tailed)
    )
    width_points /= stride
    points = apexes[:, None] / stride + _AROUND * width_points
    lags = shifts[:, None] / stride + _LAGS * width_points
    factors = FACTORS[::2]

    def sums_with(factor: float) -> Floats:
        wider = broadened(found, 1 / factor, width_points)
        slope = np.gradient(wider) * width_points
        return _products(broadened(known, factor, width_points), wider, slope, points, lags)

    aa, ab, ac, bb, bc, cc = np.stack([sums_with(factor) for factor in factors], axis=1)[:, :, None]

    def misfits_with(tails: Floats) -> Floats:
        """(factors, tails, peaks), each at its best lag."""
        tails = tails[:, None, None]
        spreads = np.sqrt(np.maximum(aa * (bb + tails * (2 * bc + tails * cc)), 1e-300))
        return np.asarray(1 - np.clip(_summit((ab + tails * ac) / spreads), 0, 1) ** 2)

    n_best = max((apexes.size + 1) // 2, _FEWEST_PEAKS)
    untailed = misfits_with(_TAILS[:1])[:, 0]
    # Most runs fit as they are, which saves the search.
    if np.sort(untailed.min(axis=0))[:n_best].max() <= _LEAST_MISFIT:
        return Tail(0.0, _LEAST_MISFIT)
    misfits = misfits_with(_TAILS).min(axis=0)
    least = misfits.min(axis=0)
    has_tail = (least + _LEAST_MISFIT < _CLEAR_GAIN * (misfits[0] + _LEAST_MISFIT)) & (least < MOST_MISFIT)
    best = np.argsort(least)[:n_best]
    chosen = np.sort(np.where(has_tail, _TAILS[misfits.argmin(axis=0)], 0.0)[best])
    return Tail(
        float(min(chosen[(chosen.size - 1) // 2], chosen[chosen.size // 2], key=abs)),
        float(np.median(least[best])),
        bool(np.median(factors[untailed.argmin(axis=0)][best]) < 1),
    )


@kernel
def _products(a: Floats, b: Floats, c: Floats, points: Floats, lags: Floats) -> Floats:
    """(6, peaks, lags): the sums of aa, ab, ac, bb, bc and cc around each peak, each trace less its mean.

    `a` is read at `points`, which is (peaks, places), and `b` and `c` later by `lags`, (peaks, lags).
    """
    sums = np.zeros((6, lags.shape[0], lags.shape[1]))
    x, y, z = np.empty(points.shape[1]), np.empty(points.shape[1]), np.empty(points.shape[1])
    for peak in range(lags.shape[0]):
        _read_centred(a, points[peak], 0.0, x)
        for lag in range(lags.shape[1]):
            _read_centred(b, points[peak], lags[peak, lag], y)
            _read_centred(c, points[peak], lags[peak, lag], z)
            for n, (one, other) in enumerate(((x, x), (x, y), (x, z), (y, y), (y, z), (z, z))):
                total = 0.0
                for at in range(x.size):
                    total += one[at] * other[at]
                sums[n, peak, lag] = total
    return sums


@kernel
def _read_centred(values: Floats, places: Floats, lag: float, out: Floats) -> None:
    """Fills `out` with `values` between their points, less the mean. Beyond an end they stay level."""
    total = 0.0
    for at in range(places.size):
        place = min(max(places[at] + lag, 0.0), values.size - 1.0)
        before = min(int(place), values.size - 2)
        out[at] = values[before] + (place - before) * (values[before + 1] - values[before])
        total += out[at]
    for at in range(places.size):
        out[at] -= total / places.size


def _summit(values: Floats) -> Floats:
    """The highest value along the last axis, as a parabola through it and its neighbours gives it."""
    top = np.clip(values.argmax(axis=-1), 1, values.shape[-1] - 2)[..., None]
    before, at, after = (np.take_along_axis(values, top + step, -1)[..., 0] for step in (-1, 0, 1))
    bend = np.maximum(2 * at - before - after, np.abs(after - before) + 1e-12)
    return np.asarray(at + (after - before) ** 2 / (8 * bend))


def without_tail(time_min: Floats, values: Floats, tail_min: float, width_min: float) -> Floats:
    """`values`, which has a row for each time, with a tail of this time constant taken out.

    Areas are kept, and a peak of `width_min` keeps its apex's time.
    """
    step_min = float(np.median(np.diff(time_min)))
    slopes = np.gradient(values, axis=0) / np.gradient(time_min).reshape(-1, *(1,) * (values.ndim - 1))
    # Half of the usual smoothing, since what is smoothed stays in the peaks' width.
    smooth = gaussian_filter1d(slopes, NOISE_SMOOTHING / 2 * width_min / step_min, axis=0, mode="nearest")
    return _delayed(time_min, values + tail_min * smooth, _apex_delay_min(tail_min, width_min))


def with_tail_in_place(time_min: Floats, values: Floats, tail_min: float, width_min: float) -> Floats:
    """The reverse of `without_tail`."""
    tailed = with_tail(values, tail_min / float(np.median(np.diff(time_min))))
    return _delayed(time_min, tailed, -_apex_delay_min(tail_min, width_min))


def _apex_delay_min(tail_min: float, width_min: float) -> float:
    widths, shape = _tailed_gaussian(tail_min / width_min)
    return float(widths[shape.argmax()] * width_min)


def _delayed(time_min: Floats, values: Floats, by_min: float) -> Floats:
    places = np.interp(time_min - by_min, time_min, np.arange(time_min.size))
    before = np.minimum(places.astype(np.int64), time_min.size - 2)
    share = (places - before).reshape(-1, *(1,) * (values.ndim - 1))
    return np.asarray((1 - share) * values[before] + share * values[before + 1])


def tailing_factor(tail_widths: float) -> float:
    """The tailing factor of USP <621> that this τ, in peak widths, gives to a symmetric peak."""
    if not tail_widths:
        return 1.0
    widths, shape = _tailed_gaussian(tail_widths)
    front, back = widths[shape >= _TAILING_HEIGHT * shape.max()][[0, -1]]
    return round(float((back - front) / (2 * (widths[shape.argmax()] - front))), 2)


def with_tail(values: Floats, tail_points: float) -> Floats:
    """`values` convolved along the first axis with an exponential, which runs backwards if it is negative."""
    if tail_points < 0:
        return with_tail(values[::-1], -tail_points)[::-1]
    kept = tail_points / (1 + tail_points)
    return _lagged(np.array(values, np.float64, order="C").reshape(len(values), -1), kept).reshape(
        values.shape
    )


@kernel
def _lagged(values: Floats, kept: float) -> Floats:
    """Mixes the share `kept` of the row before into each row of (times, columns), in place."""
    for row in range(1, values.shape[0]):
        for column in range(values.shape[1]):
            values[row, column] += kept * (values[row - 1, column] - values[row, column])
    return values


def _tailed_gaussian(tail_widths: float) -> tuple[Floats, Floats]:
    widths, step = np.linspace(-12, 12, 4801, retstep=True)
    return widths, with_tail(0.5 ** (4 * widths**2), tail_widths / float(step))
