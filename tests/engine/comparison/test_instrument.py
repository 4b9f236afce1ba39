from functools import cache

import numpy as np
import pytest

from engine import Method, Run, analyse, build_reference, read
from engine.analysis.gaps import gap_findings
from engine.analysis.other_product import other_product_findings
from engine.analysis.summary import summarise
from engine.challenge.alterations import broadened, drifted, scaled, tailed, with_absorbance, with_peak_added
from engine.comparison.tailing import tailing_factor, without_tail
from engine.result import Sample
from engine.simulation.herbal_runs import peak_shape
from tests.altered import near_copies, offset, spiked
from tests.real_data import DATA, needs_real_data
from tests.traces import PEAKS, chromatogram

WIDTH_MIN = 0.12
NM = np.arange(220.0, 362, 2)


def spectrum(centre_nm):
    return np.exp(-0.5 * ((NM - centre_nm) / 14) ** 2) + 0.5 * np.exp(-0.5 * ((NM - 225) / 12) ** 2)


def diode_array(seed=9, moved_min=0.0, other_nm=0.0):
    """The fourth peak may be elsewhere, or another compound."""
    time_min = np.linspace(0, 12, 1201)
    scans = np.random.default_rng(seed).normal(0, 0.02, (time_min.size, NM.size))
    for k, (rt_min, height) in enumerate(PEAKS):
        shape = peak_shape(time_min, rt_min + moved_min * (k == 3), WIDTH_MIN)
        scans += height * np.outer(shape, spectrum(255 + 9 * k + other_nm * (k == 3)))
    return Run(time_min, NM, scans)


@cache
def reference(make=diode_array):
    return build_reference([make(seed=seed) for seed in range(3)])


def judged(run):
    return analyse(run, reference=reference(diode_array if run.has_spectra else chromatogram))


def codes(result):
    return [finding.code for finding in result.findings]


@pytest.mark.parametrize("tail_widths", [0.5, 1.1, -0.7])
def test_tailing_is_measured_and_changes_no_area(tail_widths):
    result = judged(tailed(diode_array(), tail_widths * WIDTH_MIN))
    assert result.verdict == "pass"
    assert summarise(result)["added_tailing"] == pytest.approx(tailing_factor(tail_widths), rel=0.08)
    assert [peak.ratio for peak in result.fingerprints[0].common_peaks] == pytest.approx([1] * 8, abs=0.03)
    assert any("tailing factor" in note for note in result.notes)


def test_the_peak_table_shows_the_tailing_and_the_times_that_were_recorded():
    run = tailed(chromatogram(seed=9), WIDTH_MIN)
    result, alone = judged(run), analyse(run)
    assert [(p.rt_min, p.tailing) for p in result.peaks] == [(p.rt_min, p.tailing) for p in alone.peaks]
    assert [p.rt_min for p in result.fingerprints[0].common_peaks] == [p.rt_min for p in alone.peaks]
    assert [p.reference_peak for p in result.peaks] == list(range(8))


@pytest.mark.parametrize("seed", range(5))
def test_taking_out_a_tail_keeps_the_area(seed):
    random, time_min = np.random.default_rng(seed), np.linspace(0, 6, 1201)
    peak = peak_shape(time_min, random.uniform(2, 4), random.uniform(0.05, 0.3))
    assert without_tail(time_min, peak, random.uniform(-0.2, 0.2), 0.1).sum() == pytest.approx(peak.sum())


def test_a_new_column_passes_against_a_reference_from_a_tailing_one():
    peaks = [*PEAKS, (5.3, 100)]
    worn = build_reference([tailed(chromatogram(peaks), 0.7 * WIDTH_MIN)])
    result = analyse(chromatogram(peaks, seed=9), reference=worn)
    assert result.verdict == "pass"
    assert result.fingerprints[0].added_tailing < 0.9
    assert [peak.ratio for peak in result.fingerprints[0].common_peaks] == pytest.approx([1] * 9, abs=0.03)


def test_a_content_is_doubted_only_where_a_tail_has_changed_its_area():
    peaks, limit = [*PEAKS, (4.6, 600)], {"unit": "mg/mL", "min": 0.1, "standard_mg_ml": 0.1}
    named = [{"name": "fused", "rt_min": 4.6}, {"name": "alone", "rt_min": 1.5}]
    method = Method(peaks=[each | {"content": limit} for each in named])
    own, run = build_reference([chromatogram(peaks)], method), chromatogram(peaks, seed=9)
    fresh, worn = (analyse(each, method, own, Sample(batch="B1")) for each in (run, tailed(run, 0.17)))
    assert fresh.verdict == "pass"
    (finding,) = (each for each in worn.findings if each.code == "worn_area")
    assert finding.values["name"] == "fused"
    percent = 100 * (worn.markers[0].area / fresh.markers[0].area - 1)
    assert finding.values["percent"] == pytest.approx(percent, abs=1)


@pytest.mark.parametrize("offset_nm", [-1.5, 1.0])
def test_one_wavelength_offset_is_fitted_out(offset_nm):
    result = judged(offset(diode_array(), offset_nm))
    assert result.verdict == "pass"
    assert result.fingerprints[0].wavelength_offset_nm == pytest.approx(offset_nm, abs=0.1)


@pytest.mark.parametrize(
    ("code", "wear"),
    [
        ("tailing", lambda run: tailed(run, 2 * WIDTH_MIN)),
        ("broadening", lambda run: broadened(run, 2.1, WIDTH_MIN)),
        ("wavelength_offset", lambda run: offset(run, 3)),
    ],
)
def test_beyond_its_bounds_the_instrument_is_named_first_and_nothing_fails(code, wear):
    result = judged(wear(scaled(diode_array(), 0.7)))
    assert (result.verdict, codes(result)[0]) == ("review", code)
    assert "content" in codes(result)


def test_no_trouble_excuses_a_bad_batch():
    added = with_peak_added(diode_array(), 5.3, WIDTH_MIN, 120 * spectrum(300))
    for run, code in ((added, "new_peak"), (diode_array(other_nm=4), "impure_peak")):
        result = judged(spiked(offset(tailed(run, WIDTH_MIN), 1), 3.8, 100))
        assert result.verdict == "fail"
        assert code in codes(result)


@pytest.mark.parametrize(("rt_min", "height", "scans"), [(5.0, 400, 2), (5.06, -90, 1), (4.4, 30, 2)])
def test_a_spike_is_left_out_with_a_note(rt_min, height, scans):
    result = judged(spiked(diode_array(), rt_min, height, scans))
    assert result.verdict == "pass"
    assert result.spikes_min == pytest.approx([rt_min], abs=0.02)
    assert result.grade.p == pytest.approx(100, abs=0.2)
    assert any("spike" in note for note in result.notes)


def test_many_spikes_need_review_and_in_a_blank_have_a_note():
    run = chromatogram(seed=9)
    for rt_min in np.arange(1, 11, 1.3):
        run = spiked(run, rt_min, 200)
    assert codes(judged(run)) == ["spike"]
    blank = analyse(run, sample=Sample(role="blank"))
    assert not blank.findings
    assert any("spikes at" in note for note in blank.notes)


@pytest.mark.parametrize("heights", [[300] * 6, [300, 300, 0, 0, 0, 200, 200], [300, 100, 33, 8]])
def test_a_long_a_double_or_a_decaying_spike_is_no_impurity(heights):
    run = diode_array()
    run.absorbance_mau[500 : 500 + len(heights)] += np.array(heights)[:, None]
    assert codes(judged(run)) == ["spike"]


def test_a_bubble_of_half_a_second_is_left_out_of_a_run_at_20_hz():
    fresh = chromatogram(points=14401)
    result = analyse(spiked(fresh, 5.02, 400, scans=10))
    assert (codes(result), len(result.spikes_min)) == ([], 1)
    assert result.peaks[3].area == pytest.approx(analyse(fresh).peaks[3].area, rel=1e-3)


def test_a_skipped_scan_on_a_flank_is_no_spike():
    run = chromatogram(noise=0.001)
    run.absorbance_mau[988:1100] = run.absorbance_mau[989:1101].copy()
    assert analyse(run).spikes_min == ()


@pytest.mark.parametrize("step_mau", [-30, -1, 0.7, 5, 100])
def test_a_step_of_the_baseline_is_no_spike(step_mau):
    run = chromatogram()
    run.absorbance_mau[1130:] += step_mau
    assert analyse(run).spikes_min == ()


def test_what_may_be_an_early_peak_of_an_isocratic_run_is_not_left_out_in_silence():
    peaks = [(rt_min, height, 0.025 * rt_min) for rt_min, height in PEAKS[2:]]
    assert codes(analyse(chromatogram([*peaks, (0.808, 3000, 0.02)], points=721))) == ["spike"]
    assert codes(analyse(spiked(chromatogram(peaks, points=721), 9.5, 300))) == []


@pytest.mark.parametrize("make", [diode_array, chromatogram])
@pytest.mark.parametrize("is_held", [False, True])
def test_a_stretch_of_zeros_or_of_one_value_is_a_gap(make, is_held):
    run = make(seed=9)
    first, last = run.time_min.searchsorted([5.4, 5.9])
    run.absorbance_mau[first:last] = is_held * run.absorbance_mau[first]
    assert codes(judged(run)) == ["time_gap"]


@pytest.mark.parametrize("seed", range(10))
def test_a_rounded_clipped_or_noiseless_signal_has_no_gap(seed):
    random = np.random.default_rng(seed)
    run = chromatogram(seed=seed, noise=random.choice([0, 0.005, 0.05]))
    rounded = run.absorbance_mau.round(random.integers(0, 4))
    for signal in (rounded, np.clip(rounded - 2, 0, 300)):
        assert gap_findings(with_absorbance(run, signal), None) == []


@pytest.mark.parametrize("seed", range(8))
def test_a_narrow_peak_is_no_spike(seed):
    random = np.random.default_rng(seed)
    run = with_peak_added(chromatogram(), random.uniform(1, 11), random.uniform(2.1, 5) * 0.005, 300)
    assert analyse(run).spikes_min == ()


def test_a_moved_peak_passes_only_if_its_spectrum_confirms_it():
    confirmed = judged(diode_array(moved_min=0.36))
    assert confirmed.verdict == "pass"
    assert confirmed.fingerprints[0].displaced_min == pytest.approx([5.36], abs=0.02)
    assert confirmed.fingerprints[0].common_peaks[3].rt_min == pytest.approx(5.36, abs=0.02)
    for other_nm in (4, 40):
        assert judged(diode_array(moved_min=0.36, other_nm=other_nm)).verdict != "pass"
    peaks = [(rt_min + 0.36 * (rt_min == 5), height) for rt_min, height in PEAKS]
    assert codes(judged(chromatogram(peaks, seed=9))) == ["displaced_peak"]


@needs_real_data
def test_an_addition_on_a_wines_unresolved_mass_is_stopped():
    wine = read(DATA / "extracts/wine-4.csv")
    own = build_reference(near_copies(wine, 2))
    assert analyse(wine, reference=own).verdict == "pass"
    added = with_peak_added(wine, 7.74, 0.27, 33)
    assert {"new_peak", "baseline_bump"} & set(codes(analyse(added, reference=own)))


def test_two_peaks_may_move():
    peaks = [(rt_min + 0.3 * (rt_min in (3.8, 7.5)), height) for rt_min, height in PEAKS]
    result = judged(chromatogram(peaks, seed=9))
    assert codes(result) == ["displaced_peak"] * 2
    assert result.grade.p == pytest.approx(100, abs=1)


def series(seed):
    heights = 100 * np.random.default_rng(seed).lognormal(0, 1.2, 10)
    return chromatogram(list(zip(1.5 + 0.8 * np.arange(10), heights, strict=True)), seed=seed, points=1501)


def test_another_series_of_peaks_fails_and_a_true_shift_is_told():
    own = build_reference([series(0)])
    assert {analyse(series(seed), reference=own).verdict for seed in range(1, 8)} == {"fail"}
    assert codes(analyse(drifted(series(0), 1.18, is_followed=True), reference=own)) == ["shift"]


def test_the_product_that_a_stranger_fits_is_named():
    others = [(name, Method(), build_reference([series(seed)])) for seed, name in enumerate(("甲", "乙"))]
    run = scaled(series(1), 0.5)
    assert [each.values for each in other_product_findings(judged(run), run, others)] == [{"product": "乙"}]
    assert other_product_findings(judged(series(2)), series(2), others) == []


def test_a_like_product_is_named_only_if_it_fits_better():
    sibling = [(rt_min, height * (1.8 if rt_min == 6.3 else 1)) for rt_min, height in PEAKS]
    run = chromatogram(sibling, seed=9)
    assert codes(result := judged(run)) == ["atypical_peak"]
    others = [("sibling", Method(), build_reference([chromatogram(sibling)]))]
    assert [each.values for each in other_product_findings(result, run, others)] == [{"product": "sibling"}]
    # This one would pass the run only because it has no spectra to check.
    run, single = diode_array(other_nm=4), Method(wavelength=254)
    loose = chromatogram(
        [(p.rt_min, p.height * (1.3 if k % 2 else 1)) for k, p in enumerate(analyse(run, single).peaks)]
    )
    assert (
        other_product_findings(judged(run), run, [("loose", single, build_reference([loose], single))]) == []
    )


def flow_injection(seed=9, width_min=0.1, rt_min=0.5):
    time_min = np.arange(0, 1.5, 0.01)
    scans = 500 * np.outer(peak_shape(time_min, rt_min, width_min), spectrum(280))
    run = Run(time_min, NM, scans)
    return with_absorbance(run, scans + np.random.default_rng(seed).normal(0, 0.05, scans.shape))


def test_a_flow_injections_amount_allows_for_its_plug_but_not_for_a_slow_flow():
    method = Method(kind="spectrum")
    own = build_reference([flow_injection(seed) for seed in range(3)], method)

    def amount(run):
        return analyse(run, method, own).grade.p

    wide = broadened(flow_injection(), 1.3, 0.1)
    assert amount(wide) == pytest.approx(100, abs=1)
    assert amount(scaled(wide, 0.7)) == pytest.approx(70, abs=1)
    assert amount(spiked(flow_injection(), 0.5, 300)) == pytest.approx(100, abs=1)
    assert amount(scaled(flow_injection(width_min=0.13, rt_min=0.65), 0.7)) == pytest.approx(70, abs=1)
    assert codes(analyse(broadened(flow_injection(), 2.3, 0.1), method, own)) == ["plug_width"]


@pytest.mark.parametrize("times", [0.9, 1.1, 1.35])
def test_a_small_change_of_flow_does_not_change_the_amount_of_an_early_plug(times):
    method = Method(kind="spectrum")
    own = build_reference([flow_injection(rt_min=0.25)], method)
    run = scaled(flow_injection(width_min=0.1 * times, rt_min=0.25 * times), 0.75)
    assert analyse(run, method, own).grade.p == pytest.approx(75, abs=1)
