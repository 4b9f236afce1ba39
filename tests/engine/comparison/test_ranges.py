from dataclasses import replace

import numpy as np
import pytest

from engine import Method, Sample, analyse, build_reference, summarise
from engine.building.ranges import learn_marker_ranges, learn_ranges
from tests.traces import PEAKS, chromatogram, trace_run


def with_peak_at(rt_min, factor, peaks=PEAKS, **keys):
    return chromatogram([(t, h * factor if t == rt_min else h) for t, h in peaks], **keys)


@pytest.fixture(scope="module")
def reference():
    return build_reference([chromatogram(seed=seed) for seed in range(3)])


@pytest.mark.parametrize("dose", [0.9, 1.1])
@pytest.mark.parametrize(
    ("factor", "verdict"), [(0.45, "review"), (0.7, "pass"), (1.5, "pass"), (1.9, "review")]
)
def test_one_peak_outside_the_floor_is_atypical_at_any_strength(reference, factor, verdict, dose):
    result = analyse(with_peak_at(2.6, factor, dose=dose), reference=reference)
    assert result.verdict == verdict
    assert [(f.code, f.values["ratio"]) for f in result.findings] == [
        ("atypical_peak", pytest.approx(factor, rel=0.03))
    ] * (verdict != "pass")
    assert summarise(result)["common_peaks"][1]["usual_range"] == pytest.approx([0.625, 1.6])


def test_natural_variation_widens_only_the_peak_that_varies():
    factors = np.geomspace(0.55, 1.8, 8)
    reference = build_reference([with_peak_at(2.6, factor) for factor in factors])
    assert analyse(with_peak_at(2.6, 2.2), reference=reference).verdict == "pass"
    assert analyse(with_peak_at(8.8, 1.9), reference=reference).verdict == "review"
    assert not any(each.atypical for each in reference.inputs)


def test_an_input_outside_the_others_ranges_is_counted():
    reference = build_reference([*(chromatogram(seed=seed) for seed in range(4)), with_peak_at(2.6, 0.4)])
    assert [each.atypical for each in reference.inputs] == [False] * 4 + [True]


def test_a_small_peak_is_checked_only_if_it_is_a_marker():
    peaks = [*PEAKS, (11.2, 9)]
    reference, run = build_reference([chromatogram(peaks)]), with_peak_at(11.2, 0.3, peaks)
    assert analyse(run, reference=reference).verdict == "pass"
    reasons = analyse(run, Method(peaks=[{"name": "苦杏仁苷", "rt_min": 11.2}]), reference).reasons
    assert [reason[:42] for reason in reasons] == ["atypical peak at 11.20 min (苦杏仁苷): ×0.30 o"]


@pytest.mark.parametrize(
    ("span", "factor", "verdict"), [((0.9, 1.1), 1.2, "fail"), ((0.3, 1.1), 0.4, "pass")]
)
def test_the_user_s_range_replaces_the_learned_one(reference, span, factor, verdict):
    method = Method(peaks=[{"name": "m", "rt_min": 2.6, "ratio_range": span}])
    result = analyse(with_peak_at(2.6, factor), method, reference)
    assert result.verdict == verdict
    assert result.reasons == [
        "the peak at 2.60 min (m) is ×1.20 of the reference's, allowed ×0.9 to ×1.1"
    ] * (verdict == "fail")


def test_the_user_s_range_allows_for_the_mass():
    method = Method(mass_correction=True, peaks=[{"name": "m", "rt_min": 2.6, "ratio_range": (0.9, 1.1)}])
    reference = build_reference([chromatogram()], method, [500])
    assert analyse(chromatogram(dose=0.5), method, reference, Sample(mass_mg=250)).verdict == "pass"


@pytest.mark.parametrize(("n_runs", "n_peaks"), [(6, 8), (10, 4), (10, 25), (40, 12)])
def test_false_alarms_are_rare_for_the_run_as_a_whole(n_runs, n_peaks):
    random, alarms = np.random.default_rng(n_runs), []
    for _ in range(150):
        spreads = random.uniform(0.15, 0.4, n_peaks)
        low, high = np.array(
            learn_ranges(random.lognormal(0, spreads, (n_runs, n_peaks)), [True] * n_peaks)
        ).T
        later = random.lognormal(0, spreads, (50, n_peaks))
        alarms.append(((later < low) | (later > high)).any(axis=1).mean())
    # A range stays near its batches' extremes, which six such varied batches show less well.
    assert 0.001 < np.mean(alarms) < (0.025 if n_runs >= 10 else 0.035)


def batch(seed, spreads=0.03, dose=1.0, **factors):
    """`factors` are on single peaks, as in p3=0.5 for the fourth."""
    sizes = np.random.default_rng(seed).lognormal(0, spreads, len(PEAKS))
    peaks = [(t, h * sizes[k] * factors.get(f"p{k}", 1)) for k, (t, h) in enumerate(PEAKS)]
    return chromatogram(peaks, seed=seed, dose=dose, points=801)


def codes(run, reference, method=None, **sample):
    return [finding.code for finding in analyse(run, method, reference, Sample(**sample)).findings]


@pytest.fixture(scope="module")
def steady():
    return build_reference([batch(seed) for seed in range(10)])


def test_ten_steady_batches_narrow_the_floor(steady):
    assert steady.n_batches == 10
    assert [codes(batch(seed), steady) for seed in range(20, 30)] == [[]] * 10
    assert [codes(batch(20 + k, **{f"p{k}": 0.7}), steady) for k in range(8)] == [["atypical_peak"]] * 8


@pytest.mark.parametrize(("spread", "batches"), [(0.003, None), (0.03, list("AAAABBBCCC"))])
def test_repeats_do_not_narrow_the_floor(spread, batches):
    reference = build_reference([batch(seed, spread) for seed in range(10)], batches=batches)
    assert reference.n_batches <= 3
    assert codes(batch(20, p2=0.7), reference) == []


@pytest.mark.parametrize("seed", range(5))
def test_a_range_holds_its_batches_stays_near_them_and_is_not_widened_by_wild_peaks(seed):
    ratios = np.random.default_rng(seed).lognormal(0, [0.04, *[0.6] * 7], (8, 8))
    low, high = np.array(learn_ranges(ratios, [True] * 8)).T
    marker_low, marker_high = np.array(learn_marker_ranges(ratios, 1.6)).T
    assert (low[0], high[0]) == (0.625, 1.6)
    assert np.all((low <= marker_low) & (marker_low < ratios.min(axis=0)))
    assert np.all((high >= marker_high) & (marker_high > ratios.max(axis=0)))
    assert np.all(low[1:] >= ratios.min(axis=0)[1:] / 2) and np.all(high[1:] <= 2 * ratios.max(axis=0)[1:])


def test_a_marker_is_held_closer_and_a_range_that_checks_nothing_is_warned_of():
    sizes = np.geomspace(0.7, 1.4, 8)
    reference = build_reference([batch(k, p1=sizes[k], p6=sizes[k * 3 % 8] ** 3) for k in range(8)])
    weak = batch(20, p1=0.45)
    assert codes(weak, reference) == []
    assert codes(weak, reference, Method(peaks=[{"name": "m", "rt_min": 2.6}])) == ["atypical_peak"]
    wide = [warning for warning in reference.warnings if "checks almost nothing" in warning]
    assert [warning[:33] for warning in wide] == ["the range of the peak at 8.80 min"]


@pytest.mark.parametrize("peaks", [[], [{"name": "m", "rt_min": 5.0}]])
def test_a_marker_that_is_made_up_hides_no_dilution(reference, peaks):
    method = Method(peaks=peaks)
    result = analyse(batch(1, 0, dose=0.74, p3=1 / 0.74), method, reference)
    assert result.reasons == [
        "without the markers or the largest peaks, the amount is 74.0% of reference, allowed 80–120%"
    ]
    assert codes(batch(1, 0, dose=0.85, p3=1 / 0.85), reference, method) == []
    assert codes(batch(1, 0, dose=0.74, p3=1 / 0.74), reference, Method(peaks=peaks, max_grade=5)) == []
    assert "strength" not in codes(batch(1, 0, dose=0.7), reference, method)


@pytest.mark.parametrize("made_up", [(3, 5), (3, 5, 2), (3, 5, 2, 4)])
def test_several_unnamed_peaks_that_are_made_up_hide_no_dilution(steady, made_up):
    assert "strength" in codes(batch(20, dose=0.72, **{f"p{k}": 1 / 0.72 for k in made_up}), steady)
    assert codes(batch(20, dose=0.9, **{f"p{k}": 1 / 0.9 for k in made_up}), steady) == []


def test_small_peaks_that_vary_much_among_the_batches_are_no_sign_of_a_dilution():
    spreads = [0.4, 0.4, 0.03, 0.03, 0.03, 0.03, 0.4, 0.4]
    reference = build_reference([batch(seed, spreads) for seed in range(8)])
    assert codes(batch(20, 0, p0=0.75, p1=0.75, p6=0.75, p7=0.75), reference) == []


def test_the_strength_allows_for_the_mass():
    method = Method(mass_correction=True)
    reference = build_reference([batch(0, 0)], method, [500])
    assert codes(batch(1, 0, dose=0.74), reference, method, mass_mg=370) == []
    assert codes(batch(1, 0, dose=0.37, p3=1 / 0.74), reference, method, mass_mg=250) == ["strength"]


def test_a_hump_that_takes_some_of_the_peaks_with_it_is_still_lost():
    def crowded(hump, dose):
        run = batch(0, 0, dose)
        return trace_run(run.time_min, run.absorbance_mau[:, 0] + hump * np.sin(run.time_min * np.pi / 12))

    reference = build_reference([crowded(60, 1)])
    assert codes(crowded(33, 0.85), reference) == ["atypical_hump"]
    assert codes(crowded(51, 0.85), reference) == []


def test_an_earlier_reference_judges_and_says_when_a_rebuild_would_help(reference, steady):
    def notes(built):
        result = analyse(batch(20), reference=replace(built, n_batches=None))
        assert result.verdict == "pass"
        return result.notes

    assert notes(reference) == ()
    assert "reference rebuild" in notes(steady)[0]


@pytest.mark.parametrize("others", [[(2.6, 200)], [(2.6, 120), (7.5, 150)]])
def test_a_made_up_marker_hides_no_dilution_among_few_peaks(others):
    method = Method(peaks=[{"name": "marker", "rt_min": 5.0}])
    reference = build_reference([chromatogram([*others, (5.0, 600)], seed=seed) for seed in range(3)], method)
    for share, found in ((0.72, ["strength"]), (0.88, [])):
        cut = chromatogram([*((rt_min, share * height) for rt_min, height in others), (5.0, 600)], seed=9)
        assert [each.code for each in analyse(cut, method, reference).findings] == found


def test_two_inputs_with_one_foreign_peak_are_warned_of():
    runs = [chromatogram([*PEAKS, *[(11.0, 200)] * (seed < 2)], seed=seed, points=1201) for seed in range(6)]
    reference = build_reference(runs)
    assert [each.verdict for each in reference.inputs] == ["fail"] * 2 + ["pass"] * 4
    assert any("11.00 min" in each and "only 2 of 6" in each for each in reference.warnings)


@pytest.mark.parametrize(("count", "factor"), [(2, 0.45), (3, 1.9)])
def test_a_few_inputs_with_one_odd_peak_do_not_vouch_for_each_other(count, factor):
    reference = build_reference([batch(seed, 0.06, p1=factor if seed < count else 1) for seed in range(9)])
    assert [each.atypical for each in reference.inputs] == [True] * count + [False] * (9 - count)
    assert sum("is an outlier" in each and "2.60 min" in each for each in reference.warnings) == count


def test_a_floor_that_is_narrowed_on_runs_without_batch_numbers_is_warned_of(steady, reference):
    numbered = build_reference([batch(seed) for seed in range(10)], batches=list("ABCDEFGHIJ"))
    assert numbered.traces[0].floor_ratio == steady.traces[0].floor_ratio < 1.6
    told = [
        any("no batch number" in each for each in built.warnings) for built in (steady, numbered, reference)
    ]
    assert told == [True, False, False]
