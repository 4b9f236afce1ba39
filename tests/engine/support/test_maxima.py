import numpy as np
import pytest
from scipy.signal import find_peaks

from engine.support.maxima import find_maxima, find_tops


@pytest.mark.filterwarnings("ignore:some peaks have")
def test_maxima_are_those_of_scipy_on_random_series_with_level_stretches():
    random, n_found = np.random.default_rng(0), 0
    for _ in range(500):
        values = random.normal(size=random.integers(0, 80)).cumsum().round(random.integers(0, 3))
        least, reach = random.choice([0.0, 0.5, 2.0]), random.choice([None, 1, 7])
        tops, expected = find_peaks(values, prominence=least, width=0, wlen=reach and 2 * reach + 1)
        found = find_maxima(values, least, reach)
        assert find_tops(values).tolist() == find_peaks(values)[0].tolist()
        assert found.tops.tolist() == tops.tolist()
        assert found.prominences == pytest.approx(expected["prominences"])
        assert found.fronts == pytest.approx(expected["left_ips"])
        assert found.widths == pytest.approx(expected["widths"])
        n_found += tops.size
    assert n_found > 1000
