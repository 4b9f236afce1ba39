from dataclasses import replace

import numpy as np
import pytest

from daemon.reports.challenge_wording import statements
from engine import CannotJudge, Method, analyse, build_reference
from engine.challenge.alterations import GAUSSIAN_AREA, with_absorbance, with_absorber
from engine.challenge.leave_one_out import challenge_reference
from engine.challenge.mildest_stopped import PERCENTS, mildest_stopped
from engine.run import Channel
from engine.simulation.herbal_runs import EXTRACT, Band, Compound, Detector, hplc_run
from engine.support.json_values import plain
from tests.engine.spectrum.spectra import METHOD, band
from tests.engine.spectrum.test_mixtures import batch as spectrum
from tests.traces import chromatogram

PEAKS = ((1.0, 200), (2.0, 600), (3.0, 300), (4.0, 250))
NAMED = Method(peaks=[{"name": "芍药苷", "rt_min": 3.0}])


def batch(seed, factors=(1, 1, 1, 1), extra=(), dose=1.0):
    sizes = np.random.default_rng(seed).lognormal(0, 0.03, len(PEAKS)) * factors
    peaks = [(rt_min, height * size) for (rt_min, height), size in zip(PEAKS, sizes, strict=True)]
    return chromatogram([*peaks, *extra], seed=seed, dose=dose, end_min=5, points=301)


@pytest.fixture(scope="module", autouse=True)
def few_places():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("engine.challenge.chromatogram._EVEN_PLACES", 1)
        patch.setattr("engine.challenge.chromatogram._APEX_PLACES", 1)
        patch.setattr("engine.challenge.chromatogram._FLANKED_PLACES", 0)
        patch.setattr("engine.challenge.leave_one_out._BAND_PLACES", 4)
        yield


def challenged(runs, method):
    reference = build_reference(runs, method)
    return reference, challenge_reference(runs, method, reference)


def test_what_it_claims_comes_true_on_fresh_batches_and_half_as_much_passes(few_places):
    reference, found = challenged([batch(seed) for seed in range(10)], NAMED)
    assert (found.good.passed, found.aged.passed, found.n_altered) == (10, 10, 10)
    assert [(peak.name, peak.foreign_percent) for peak in found.peaks] == [
        (name, None) for name in (None, None, "芍药苷", None)
    ]
    total_area = sum(peak.area for peak in reference.traces[0].peaks)

    def claimed(share):
        """Each claim on a fresh batch, at this share of its size."""
        for k, peak in enumerate(found.peaks):
            for factor in (peak.stopped_below, peak.stopped_above):
                yield batch(20 + k, np.where(np.arange(4) == k, factor**share, 1))
        for k, each in enumerate(found.new_peak):
            height = share * each.percent / 100 * total_area / (GAUSSIAN_AREA * 0.12)
            yield batch(30 + k, extra=[(each.rt_min, height)])
        yield batch(40, dose=found.diluted_below**share)

    def stopped(share):
        return np.mean([analyse(run, NAMED, reference).verdict != "pass" for run in claimed(share)])

    assert stopped(1) >= 0.85
    assert stopped(0.5) <= 0.15
    blind = max(found.new_peak, key=lambda each: each.percent)
    assert blind.rt_min == pytest.approx(2.0, abs=0.02) and blind.percent > 8


def test_a_set_range_tightens_it_and_the_channels_of_a_file_are_altered_too():
    def with_channels(seed):
        run = batch(seed)
        return replace(run, channels=(Channel("B", run.time_min, run.absorbance_mau[:, 0] / 2, 280.0),))

    method = Method(wavelength=[280, 254], peaks=[{"name": "m", "rt_min": 3.0, "ratio_range": (0.85, 1.15)}])
    _, found = challenged([with_channels(seed) for seed in range(2)], method)
    assert found.aged.passed == 2
    assert [peak.stopped_below >= 0.75 for peak in found.peaks] == [False, False, True, False]


def test_the_foreign_compound_that_it_claims_is_found():
    def run(seed, *extra):
        return hplc_run(
            seed, EXTRACT[:2], extra=extra, duration_min=4, detector=Detector(step_nm=8, scans_per_min=60)
        )

    reference, found = challenged([run(seed) for seed in range(3)], Method())
    assert all(0.2 < peak.foreign_percent < 10 for peak in found.peaks)
    hidden = Compound("hidden", 2.7, 1.8 * found.peaks[1].foreign_percent, (Band(275, 18),), 0.1)
    assert [finding.code for finding in analyse(run(9, hidden), None, reference).findings] == ["impure_peak"]


def test_a_spectrum_gets_a_dilution_and_a_new_band():
    reference, found = challenged([spectrum(seed) for seed in range(10)], METHOD)
    assert (found.aged, found.peaks, found.axis_unit) == (None, (), "nm")
    assert 0.66 <= found.diluted_below < 0.8
    tallest = reference.spectrum.absorbance_mau.max()
    for each in found.new_band:
        added = band(each.at, 12, each.percent / 100 * tallest)
        assert analyse(with_absorber(spectrum(50), added), METHOD, reference).verdict != "pass"
        assert analyse(with_absorber(spectrum(50), added / 5), METHOD, reference).verdict == "pass"


def test_the_loss_of_a_hump_that_it_claims_is_stopped():
    def crowded(seed, hump=1.0):
        run = batch(seed)
        return with_absorbance(
            run, run.absorbance_mau[:, 0] + hump * 90 * np.sin(run.time_min * np.pi / 5) ** 2
        )

    reference, found = challenged([crowded(seed) for seed in range(2)], Method())
    below, above = found.hump.stopped_below, found.hump.stopped_above
    verdicts = [analyse(crowded(9, each), None, reference).verdict for each in (below, below**0.5, above)]
    assert verdicts == ["review", "pass", "review"]
    assert f"less than {below:.0%}" in statements(plain(found))["The hump"][0].text


def test_repeated_injections_do_not_count_as_batches():
    runs, method = [batch(seed) for seed in range(8)], Method(missing_peak_percent=40)
    reference = build_reference(runs, method, batches=list("AAABBBCC"))
    found = challenge_reference(runs, method, reference)
    assert (found.n_altered, found.n_batches, found.hump) == (8, 3, None)
    last = statements(plain(found))["Good runs"][-1]
    assert last.is_doubt and "repeats of only 3 batches" in last.text
    assert not statements(plain(replace(found, n_batches=8)))["Good runs"][-1].is_doubt


def test_runs_of_unusual_amounts_are_altered_at_the_usual_one():
    _, found = challenged([batch(0), batch(1, dose=2)], Method())
    assert (found.good.passed, found.n_altered, found.diluted_below) == (0, 2, pytest.approx(0.79, abs=0.02))


def test_runs_that_do_not_pass_are_named_and_promise_nothing():
    _, found = challenged([batch(0), batch(1, (4, 1, 1, 0.2))], Method())
    assert (found.good.passed, found.n_altered, found.peaks, found.diluted_below) == (0, 0, (), None)
    assert [name for name, _reason in found.good.stopped] == ["run 1", "run 2"]


def test_one_run_or_a_reference_that_its_runs_no_longer_give_is_refused():
    runs = [batch(0), batch(1)]
    with pytest.raises(CannotJudge, match="one run"):
        challenged(runs[:1], Method())
    with pytest.raises(CannotJudge, match="reference rebuild"):
        challenge_reference(runs, Method(time_range=(1.5, 5)), build_reference(runs))


@pytest.mark.parametrize("seed", range(20))
def test_the_search_gives_the_mildest_level_that_stops_every_run(seed):
    needs = np.random.default_rng(seed).lognormal(2, 1.5, 1 + seed % 6)
    expected = next((level for level in PERCENTS if level >= needs.max()), None)
    assert mildest_stopped(PERCENTS, [lambda level, need=need: level >= need for need in needs]) == expected
