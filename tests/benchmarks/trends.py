"""How often the trend rule cries wolf, and how early it warns, on simulated series.

python -m tests.benchmarks.trends
"""

import numpy as np

from engine.studies.trends import follow, follow_ratios

SERIES = 1000
LENGTH = 200
CONTENT = (80, 120)


def _directions(values, limits):
    return np.array([point.direction if point else 0 for point in follow(values.tolist(), *limits)])


def _correlated(random, sigma, memory):
    values = random.normal(0, sigma, LENGTH)
    for n in range(1, LENGTH):
        values[n] = memory * values[n - 1] + np.sqrt(1 - memory**2) * values[n]
    return values


STEADY = {
    "P, σ 2%": (lambda r: r.normal(100, 2, LENGTH), CONTENT),
    "P, σ 5%": (lambda r: r.normal(100, 5, LENGTH), CONTENT),
    "P, heavy tails (3% × t with 3 degrees of freedom)": (
        lambda r: 100 + 3 * r.standard_t(3, LENGTH),
        CONTENT,
    ),
    "P, σ 2%, each batch correlated 0.5 with the last": (lambda r: 100 + _correlated(r, 2, 0.5), CONTENT),
    "P, σ 5%, each batch correlated 0.5 with the last": (lambda r: 100 + _correlated(r, 5, 0.5), CONTENT),
    "S, skewed, mean 0.97": (lambda r: 1 - 0.01 * r.chisquare(3, LENGTH), (0.85, None)),
    "α, half-normal, σ 0.04": (lambda r: np.abs(r.normal(0, 0.04, LENGTH)), (None, 0.15)),
    "shift, σ 0.05 min, 0.35 allowed": (lambda r: r.normal(0, 0.05, LENGTH), (-0.35, 0.35)),
    "plates, σ 5%": (lambda r: r.normal(10_000, 500, LENGTH), (6000, None)),
}


def false_notices():
    """Each steady process, with its notices per 1,000 batches."""
    random = np.random.default_rng(0)
    for name, (make, (low, high)) in STEADY.items():
        begun = 0
        for _ in range(SERIES):
            values = make(random)
            passing = values[(values >= (low or -np.inf)) & (values <= (high or np.inf))]
            directions = _directions(passing, (low, high))
            begun += np.count_nonzero((np.diff(directions) != 0) & (directions[1:] != 0))
        yield name, 1000 * begun / (SERIES * LENGTH)


def warnings():
    """Each drift of P, the share of series warned before their first failure, and the median lead."""
    random = np.random.default_rng(1)
    for sigma, slope, calm in (
        (2, 0.25, 30),
        (2, 1, 30),
        (2, 2, 30),
        (5, 0.25, 30),
        (5, 1, 30),
        (2, 0.5, 0),
        (2, 1, 0),
    ):
        leads = []
        for _ in range(SERIES):
            values = random.normal(100, sigma, LENGTH) + slope * np.maximum(0, np.arange(LENGTH) - calm)
            failure = int(np.argmax(values > CONTENT[1]))
            warned = np.flatnonzero(_directions(values[:failure], CONTENT) > 0)
            leads += [failure - warned[0]] if warned.size else []
        yield f"σ {sigma}%, +{slope}% a batch after {calm} steady ones", len(leads) / SERIES, np.median(leads)


def creeping_peaks():
    """For each scatter of ten peaks: notices per 1,000 steady batches, and when a fall of one is told."""
    random = np.random.default_rng(2)
    for sigma, span in ((0.03, (0.8, 1.25)), (0.08, (0.625, 1.6)), (0.15, (0.55, 1.8))):
        steady = (follow_ratios(random.lognormal(0, sigma, LENGTH).tolist(), *span) for _ in range(SERIES))
        directions = np.array([[each.direction if each else 0 for each in points] for points in steady])
        begun = np.count_nonzero((np.diff(directions) != 0) & (directions[:, 1:] != 0))
        told = []
        for _ in range(SERIES):
            ratios = random.lognormal(0, sigma, 30) * np.linspace(1, 2 / 3, 30)
            points = follow_ratios(ratios.tolist(), *span)
            told += [n for n, each in enumerate(points, 1) if each and each.direction < 0][:1]
        yield sigma, 10 * 1000 * begun / directions.size, len(told) / SERIES, np.median(told)


if __name__ == "__main__":
    for name, rate in false_notices():
        print(f"| {name} | {rate:.2f} |")
    for name, share, lead in warnings():
        print(f"| {name} | {share:.0%} | {lead:.0f} |")
    for sigma, rate, share, batch in creeping_peaks():
        print(f"| peaks, σ {sigma:.0%} | {rate:.1f} | {share:.0%} | {batch:.0f} |")
