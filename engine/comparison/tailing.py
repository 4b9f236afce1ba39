"""Tailing and fronting that all of a run's peaks share: measuring it, and taking it out again.

A void or a dead volume convolves each peak with an exponential of one time constant τ, which y + τ·dy/dt
undoes. A negative τ is fronting.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.comparison.broadening import FACTORS, NOISE_SMOOTHING, POINTS_PER_WIDTH, broadened
from engine.support.arrays import Floats
from engine.support.kernel_cache import kernel

# In peak widths, the smallest first. A shorter tail cannot be told from a shift and some broadening.
_TAILS = np.array([0.0, *(sign * size for size in np.arange(0.2, 2.55, 0.05) for sign in (1, -1))])
_LAGS = np.arange(-1.5, 1.51, 0.075)  # a tail also delays the apex, which the alignment has followed
_AROUND = np.linspace(-1.75, 1.75, 25)
_MOST_MISFIT = 0.1  # of the variance; with more, a peak differs in something other than its shape
_FEWEST_PEAKS = 3  # if there are so many, so that no single one decides
_CLEAR_GAIN = 0.5  # a tail must leave no more than this share of the misfit
_LEAST_MISFIT = 1e-3  # two injections of one vial differ by as much


def shared_tail(reference: Floats, run: Floats, apexes: Floats, shifts: Floats, width_points: float) -> float:
    """The run's τ beyond the reference's, in peak widths. Both traces are on one even grid.

    `apexes` are the reference's and `shifts` the run's, in points. Each peak chooses its own τ, with any
    broadening, and the median of those that fit best is taken. So a compound on one peak's slope is no tail.
    """
    stride = max(int(width_points / POINTS_PER_WIDTH / 2), 1)
    known, found = (
        gaussian_filter1d(each, NOISE_SMOOTHING * width_points, order=1, mode="nearest")[::stride]
        for each in (reference, run)
    )
    width_points, grid = width_points / stride, np.arange(known.size)
    points = apexes[:, None, None] / stride + _AROUND * width_points

    def at(values: Floats, places: Floats) -> Floats:
        taken = np.interp(places, grid, values)
        return np.asarray(taken - taken.mean(axis=-1, keepdims=True))

    lagged = points + shifts[:, None, None] / stride + _LAGS[:, None] * width_points
    tails = _TAILS[:, None, None]
    misfits = np.ones((_TAILS.size, apexes.size))
    as_found = at(found, lagged), at(np.gradient(found) * width_points, lagged)
    for factor in FACTORS[::2]:
        a, (b, c) = at(broadened(known, factor, width_points), points), as_found
        if factor < 1:
            blurred = broadened(found, 1 / factor, width_points)
            b, c = at(blurred, lagged), at(np.gradient(blurred) * width_points, lagged)
        aa, ab, ac, bb, bc, cc = (
            (x * y).sum(axis=-1) for x, y in ((a, a), (a, b), (a, c), (b, b), (b, c), (c, c))
        )
        r = (ab + tails * ac) / np.sqrt(np.maximum(aa * (bb + 2 * tails * bc + tails**2 * cc), 1e-300))
        misfits = np.minimum(misfits, 1 - np.clip(_summit(r), 0, 1) ** 2)
    least = misfits.min(axis=0)
    has_tail = least + _LEAST_MISFIT < _CLEAR_GAIN * (misfits[0] + _LEAST_MISFIT)
    best = np.argsort(least)[: max((apexes.size + 1) // 2, _FEWEST_PEAKS)]
    chosen = np.sort(np.where(has_tail & (least < _MOST_MISFIT), _TAILS[misfits.argmin(axis=0)], 0.0)[best])
    return float(min(chosen[(chosen.size - 1) // 2], chosen[chosen.size // 2], key=abs))


def _summit(values: Floats) -> Floats:
    """The highest along the last axis, as a parabola through it and its neighbours gives it."""
    top = np.clip(values.argmax(axis=-1), 1, values.shape[-1] - 2)[..., None]
    before, at, after = (np.take_along_axis(values, top + step, -1)[..., 0] for step in (-1, 0, 1))
    bend = np.maximum(2 * at - before - after, np.abs(after - before) + 1e-12)
    return np.asarray(at + (after - before) ** 2 / (8 * bend))


def without_tail(time_min: Floats, values: Floats, tail_min: float, width_min: float) -> Floats:
    """`values` has a row for each time. Areas are kept, and a peak of `width_min` keeps its apex's time."""
    step_min = float(np.median(np.diff(time_min)))
    column = (-1, *(1,) * (values.ndim - 1))
    slopes = np.gradient(values, axis=0) / np.gradient(time_min).reshape(column)
    # Half of the usual smoothing, since what is smoothed stays in the peaks' width.
    smooth = gaussian_filter1d(slopes, NOISE_SMOOTHING / 2 * width_min / step_min, axis=0, mode="nearest")
    sharp = values + tail_min * smooth
    widths, shape = _tailed_gaussian(tail_min / width_min)
    places = np.interp(time_min - widths[shape.argmax()] * width_min, time_min, np.arange(time_min.size))
    before = np.minimum(places.astype(np.int64), time_min.size - 2)
    share = (places - before).reshape(column)
    return np.asarray((1 - share) * sharp[before] + share * sharp[before + 1])


def tailing_factor(tail_widths: float) -> float:
    """That of USP <621>, which this τ gives to a symmetric peak."""
    if not tail_widths:
        return 1.0
    widths, shape = _tailed_gaussian(tail_widths)
    front, back = widths[shape >= 0.05 * shape.max()][[0, -1]]
    return round(float((back - front) / (2 * (widths[shape.argmax()] - front))), 2)


def with_tail(values: Floats, tail_points: float) -> Floats:
    """Convolved along the first axis with an exponential, which runs backwards if it is negative."""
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
