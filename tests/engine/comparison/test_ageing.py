"""Good batches on a column that has aged, and what must still not pass there."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import IncompleteRun, Method, analyse, build_reference, summarise
from engine.challenge.alterations import broadened, drifted, with_absorbance
from engine.simulation.herbal_runs import EXTRACT, hplc_run
from tests.traces import PEAKS, chromatogram, trace_run

MARKER = {"name": "marker", "rt_min": 5.0, "content": {"unit": "mg/mL", "min": 1}}


def crowded(seed=0):
    """Forty small peaks, many of them fused, on a hump that is taller than they are."""
    random = np.random.default_rng(7)
    peaks = zip(np.sort(random.uniform(1, 10.5, 40)), 3 * 10 ** random.random(40), strict=True)
    run = chromatogram(list(peaks), seed=seed, end_min=13)
    return with_absorbance(run, run.absorbance_mau[:, 0] + 60 * np.exp(-(((run.time_min - 6) / 2.5) ** 2)))


@pytest.fixture(scope="module")
def reference():
    return build_reference([chromatogram(seed=seed, end_min=14) for seed in range(2)])


@pytest.fixture(scope="module")
def crowded_reference():
    return build_reference([crowded(seed) for seed in range(2)])


def codes(result):
    return [finding.code for finding in result.findings]


@settings(max_examples=20)
@given(
    stretch=st.floats(0.92, 1.08),
    factor=st.floats(1, 1.3),
    bow_min=st.floats(-0.1, 0.1),
    dose=st.floats(0.85, 1.15),
)
def test_a_crowded_extract_passes_with_its_amount(crowded_reference, stretch, factor, bow_min, dose):
    run = drifted(broadened(crowded(5), factor, 0.12), stretch, bow_min=bow_min)
    result = analyse(with_absorbance(run, dose * run.absorbance_mau), reference=crowded_reference)
    assert result.reasons == []
    assert result.grade.p == pytest.approx(100 * dose, abs=2)


def test_a_sharper_run_than_the_reference_passes_too():
    result = analyse(crowded(5), reference=build_reference([broadened(crowded(), 1.3, 0.12)]))
    assert (result.reasons, result.grade.p) == ([], pytest.approx(100, abs=2))
    assert result.fingerprints[0].broadening < 0.9


def test_an_aged_column_is_noted(reference):
    result = analyse(drifted(broadened(chromatogram(end_min=14), 1.3, 0.12), 1.06), reference=reference)
    assert result.verdict == "pass"
    assert result.notes[0] == "peaks elute 6.0% later than in the reference, by up to 0.61 min"
    assert result.notes[1].startswith("peaks are about 1.4 times as wide")
    assert summarise(result)["alignment"]["stretch_percent"] == pytest.approx(6, abs=0.1)
    assert analyse(chromatogram(end_min=14), reference=reference).notes == ()


@pytest.mark.parametrize(("stretch", "keys"), [(1.2, {}), (0.8, {}), (1.06, {"max_shift_min": 0.3})])
def test_too_large_a_shift_is_the_only_reason(reference, stretch, keys):
    method = Method(alignment=keys, peaks=[MARKER], suitability={"min_plates": 1e6})
    result = analyse(drifted(chromatogram(end_min=14), stretch), method, reference)
    assert (result.verdict, codes(result), result.grade, result.markers) == ("review", ["shift"], None, ())
    assert [peak.name for peak in result.peaks] == [None] * len(result.peaks)


@given(seed=st.integers(0, 10_000), count=st.integers(1, 14))
def test_another_product_passes_at_no_stretch(reference, seed, count):
    random = np.random.default_rng(seed)
    peaks = zip(random.uniform(1, 12, count), random.uniform(100, 600, count), strict=True)
    assert analyse(chromatogram(list(peaks), end_min=14), reference=reference).verdict != "pass"


@pytest.mark.parametrize("peaks", [PEAKS[-1:], PEAKS[-2:]])
def test_one_or_two_peaks_do_not_prove_a_stretch(peaks):
    run = chromatogram(peaks)
    assert codes(analyse(drifted(run, 1.07), reference=build_reference([run]))) == ["shift"]


def test_a_spectrum_proves_it_for_one_peak():
    runs = [hplc_run(seed, EXTRACT[-1:]) for seed in range(3)]
    assert codes(analyse(drifted(runs[2], 1.07), reference=build_reference(runs[:2]))) == []


def test_a_large_peak_that_drifts_beyond_the_run_is_not_called_missing():
    run = chromatogram(end_min=10.6)
    result = analyse(drifted(run, 1.06), reference=build_reference([run]))
    assert (result.verdict, codes(result)) == ("review", ["shift_beyond_run"])
    assert "peak at 10.20 min would be at 10.8" in result.reasons[0]


def test_a_run_may_end_as_much_earlier_as_its_peaks_come(reference):
    run = drifted(chromatogram(end_min=14), 0.94, is_followed=True)
    assert analyse(run, reference=reference).verdict == "pass"
    with pytest.raises(IncompleteRun):
        analyse(trace_run(run.time_min[:-150], run.absorbance_mau[:-150, 0]), reference=reference)


@pytest.mark.parametrize("stretch", [0.95, 1, 1.05])
def test_a_small_neighbour_does_not_take_a_lost_marker_s_name(stretch):
    peaks = [*PEAKS, (4.78, 130)]
    method = Method(peaks=[{"name": "marker", "rt_min": 5.0}])
    run = drifted(chromatogram([peak for peak in peaks if peak[0] != 5.0]), stretch)
    result = analyse(run, method, build_reference([chromatogram(peaks)], method))
    assert {"missing_peak", "missing_marker"} <= set(codes(result))
    assert "new_peak" not in codes(result)
    assert not any(peak.name for peak in result.peaks)


@pytest.mark.parametrize("rt_min", np.linspace(1.2, 11.4, 7).round(1))
def test_a_new_peak_anywhere_on_a_hump_stops_the_run_and_costs_no_other_peak(crowded_reference, rt_min):
    run = crowded(5)
    added = (
        chromatogram([(rt_min, 70)], noise=0, end_min=13).absorbance_mau
        - chromatogram([], noise=0, end_min=13).absorbance_mau
    )
    result = analyse(
        drifted(with_absorbance(run, run.absorbance_mau + added), 1.04), reference=crowded_reference
    )
    assert [f.rt_min for f in result.findings if f.code == "new_peak"] == [
        pytest.approx(1.04 * rt_min, abs=0.04)
    ]
    assert "missing_peak" not in codes(result)


def test_a_lost_hump_is_atypical(crowded_reference):
    run = crowded(5)
    run = with_absorbance(run, run.absorbance_mau[:, 0] - 45 * np.exp(-(((run.time_min - 6) / 2.5) ** 2)))
    result = analyse(run, reference=crowded_reference)
    assert result.verdict != "pass"
    assert "atypical_hump" in codes(result)
    assert result.fingerprints[0].hump_ratio == pytest.approx(0.3, abs=0.15)


def test_a_detector_s_offset_and_drift_are_no_hump(crowded_reference):
    run = crowded(5)
    run = with_absorbance(run, run.absorbance_mau[:, 0] + 40 - 3 * run.time_min)
    assert analyse(run, reference=crowded_reference).reasons == []
