"""Early warning: an EWMA chart (Roberts 1959) that starts itself from a series' first values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from statistics import fmean, linear_regression

# λ, the weight of the newest value. It is the usual choice for finding a slow drift.
WEIGHT = 0.2
# Values in the baseline. Fewer give no scatter about a line, and more would take a slow drift in.
FEWEST_BASELINE, FULL_BASELINE = 6, 30
# The newest values stay out of the baseline that they are tested against.
LAG = 4
# The first value that has a whole baseline behind it.
FIRST_TESTED = FEWEST_BASELINE + LAG + 1
# The chance that a steady normal series is beyond one limit at a given point. A product has many charts.
_TAIL = 0.0005
# Of the way from the centre to where the values would be unacceptable. A smaller drift is no concern.
_LEAST_SHARE = 0.25
# A value counts for at most this many limits, so one or two wild ones cannot make a trend: 1 - 0.8² < 1/2.2.
_MOST_LIMITS = 2.2


@dataclass(frozen=True)
class TrendPoint:
    """The chart at one value, in the value's own unit."""

    centre: float
    low: float  # -inf where a fall is no concern
    high: float
    smoothed: float
    direction: int  # +1 during a rise, -1 during a fall, else 0


def follow(
    values: Sequence[float], low: float | None, high: float | None, least_share: float = _LEAST_SHARE
) -> list[TrendPoint | None]:
    """The EWMA chart of finite values, oldest first: a point for each, or None while the baseline is short.

    `low` and `high` are where the values would be unacceptable, and None is a side of no concern. A trend
    must be beyond chance, and also have gone `least_share` of the way from the centre to that side's limit.
    It lasts until the smoothed value is half way back.
    """
    points: list[TrendPoint | None] = [None] * min(len(values), FIRST_TESTED - 1)
    offset, direction = 0.0, 0
    for n in range(FIRST_TESTED - 1, len(values)):
        if n - LAG <= FULL_BASELINE:
            centre, chance = _baseline(values[: n - LAG])
            down = max(chance, least_share * abs(centre - low)) if low is not None else math.inf
            up = max(chance, least_share * abs(high - centre)) if high is not None else math.inf
            reach = _MOST_LIMITS * min(down, up)
            floor, ceiling = (_MOST_LIMITS * side if side < math.inf else reach for side in (down, up))
        offset += WEIGHT * (min(max(values[n] - centre, -floor), ceiling) - offset)
        if offset > up or offset < -down:
            direction = 1 if offset > 0 else -1
        elif direction * offset < (up if direction > 0 else down) / 2:
            direction = 0
        points.append(TrendPoint(centre, centre - down, centre + up, centre + offset, direction))
    return points


def follow_ratios(ratios: Sequence[float], least: float, most: float) -> list[TrendPoint | None]:
    """`follow` on the logarithms, since a peak's size varies by factors. The points are ratios again."""
    points = follow([math.log(ratio) for ratio in ratios], math.log(least) if least else None, math.log(most))
    exp = math.exp
    return [
        p and TrendPoint(exp(p.centre), exp(p.low), exp(p.high), exp(p.smoothed), p.direction) for p in points
    ]


def _baseline(values: Sequence[float]) -> tuple[float, float]:
    """The mean, and how far from it the EWMA of a steady series may stray by chance.

    The scatter is taken about a fitted line, or a drift within the baseline would hide itself. Batches of one
    raw material resemble their neighbours, which makes an average wander further: the last factor is that
    of an EWMA of a first-order autoregression.
    """
    slope, intercept = linear_regression(range(len(values)), values)
    residuals = [value - intercept - slope * n for n, value in enumerate(values)]
    squares = sum(each**2 for each in residuals)
    steps = sum((after - before) ** 2 for before, after in pairwise(residuals))
    memory = (1 - WEIGHT) * max(0.0, 1 - steps / (2 * squares)) if squares else 0.0
    sigma = math.sqrt(squares / (len(values) - 2))
    return fmean(values), sigma * _limit_in_sigmas(len(values)) * math.sqrt((1 + memory) / (1 - memory))


@cache
def _limit_in_sigmas(count: int) -> float:
    """The trend limit in standard deviations, for a baseline of `count` values.

    Wider for a short baseline, whose mean and σ are both uncertain.
    """
    from scipy.special import stdtrit

    return float(stdtrit(count - 2, 1 - _TAIL)) * math.sqrt(WEIGHT / (2 - WEIGHT) + 1 / count)
