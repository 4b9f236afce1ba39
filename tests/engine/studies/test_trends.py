import math

import numpy as np
import pytest

from engine.studies.trends import FIRST_TESTED, WEIGHT, follow


def steady(count, seed=0, sigma=2.0):
    return (100 + np.random.default_rng(seed).normal(0, sigma, count)).tolist()


def directions(values, low=80, high=120):
    return [point.direction if point else 0 for point in follow(values, low, high)]


def test_the_first_values_are_only_a_baseline():
    points = follow(steady(FIRST_TESTED), 80, 120)
    assert [point is None for point in points] == [True] * (FIRST_TESTED - 1) + [False]
    assert follow([], 80, 120) == []


def test_it_is_the_textbook_ewma_about_the_baseline():
    points = follow([100.0] * 40 + [103, 101, 104], 80, 120)
    expected = 100.0
    for value in (103, 101, 104):
        expected = WEIGHT * value + (1 - WEIGHT) * expected
    last = points[-1]
    assert (last.centre, last.low, last.high) == (100, 95, 105)
    assert last.smoothed == pytest.approx(expected)


def test_a_new_value_never_changes_what_was_said_of_the_earlier_ones():
    values = steady(60)
    assert follow(values, 80, 120)[:25] == follow(values[:25], 80, 120)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("calm", [0, 10, 50])
def test_a_drift_is_seen_before_it_reaches_the_limit(sign, calm):
    for seed in range(20):
        values = np.array(steady(calm + 36, seed, 1.0)) + sign * np.r_[np.zeros(calm), 0.5 * np.arange(36)]
        assert sign in directions(values.tolist())


@pytest.mark.parametrize("wild", [1, 2])
def test_one_or_two_wild_values_are_no_trend(wild):
    assert not any(directions([100.0] * 40 + [1e6] * wild + [100.0] * 5))


def test_three_are():
    assert directions([100.0] * 40 + [118.0] * 3)[-3:] == [0, 0, 1]


def test_a_sure_but_trivial_step_is_no_trend():
    assert not any(directions(steady(40, sigma=0.01) + [103.0] * 50))


def test_a_side_with_no_limit_raises_nothing():
    values = [100.0] * 40 + [150.0] * 20
    assert not any(directions(values, high=None))
    assert follow(values, 80, None)[-1].high == math.inf
    assert not any(directions(values, None, None))


def test_a_trend_that_hovers_at_its_limit_stays_one_and_ends_on_return():
    found = directions([100.0] * 40 + [110.0] * 5 + [103.0, 106.0] * 20 + [100.0] * 10)
    assert set(found[44:85]) == {1}
    assert found[-1] == 0


@pytest.mark.parametrize("sigma", [2.0, 5.0])
def test_steady_series_rarely_raise_one(sigma):
    begun = sum(np.count_nonzero(np.diff(np.abs(directions(steady(200, s, sigma)))) > 0) for s in range(100))
    assert begun <= 30  # in 20,000 values
