import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import IncompleteRun, Method, Sample, analyse, build_reference, summarise
from engine.simulation.herbal_runs import EXTRACT, Band, Compound, Detector, fia_run, hplc_run
from tests.traces import PEAKS, chromatogram, trace_run


@pytest.fixture(scope="module")
def reference():
    return build_reference([chromatogram(seed=seed) for seed in range(3)])


@pytest.fixture(scope="module")
def dad_reference():
    return build_reference([hplc_run(seed) for seed in range(3)])


def codes(result):
    return [finding.code for finding in result.findings]


@given(dose=st.floats(0.05, 3), seed=st.integers(10, 1000), shift_min=st.floats(-0.2, 0.2))
def test_the_content_follows_the_dose(reference, dose, seed, shift_min):
    run = chromatogram([(t + shift_min, h) for t, h in PEAKS], dose=dose, seed=seed)
    result = analyse(run, reference=reference)
    assert result.grade.p == pytest.approx(100 * dose, rel=0.005)
    assert result.grade.s == pytest.approx(1, abs=1e-4)
    assert codes(result) == ([] if 80 <= result.grade.p <= 120 else ["content", "moved_peaks"])


def test_a_failure_gives_value_limit_and_peaks(reference):
    result = analyse(chromatogram(dose=2.087), reference=reference)
    assert result.verdict == "fail"
    assert result.reasons[0].startswith("amount 208.7% of reference, allowed 80–120%")
    assert "5.00 min ×2.09" in result.reasons[1]


def test_without_a_reference_nothing_passes():
    result = analyse(chromatogram())
    assert (result.verdict, len(result.peaks)) == ("ungraded", len(PEAKS))
    assert {peak.purity.verdict for peak in result.peaks} == {"not_assessable"}


@pytest.mark.parametrize("with_reference", [False, True])
def test_a_sample_with_no_peaks_fails(reference, with_reference):
    result = analyse(chromatogram([]), reference=reference if with_reference else None)
    assert (result.verdict, codes(result)) == ("fail", ["no_peaks"])
    json.dumps(summarise(result), allow_nan=False)


@pytest.mark.parametrize(("role", "peaks"), [("blank", []), ("standard", PEAKS[:1])])
def test_blanks_and_standards_are_neither_warped_nor_graded(reference, role, peaks):
    result = analyse(chromatogram(peaks), reference=reference, sample=Sample(role=role))
    assert (result.verdict, result.fingerprints[0].alignment) == ("ungraded", None)


def test_a_new_peak_fails_above_its_limit(reference):
    run = chromatogram([*PEAKS, (11.2, 75)])
    result = analyse(run, reference=reference)
    assert result.grade.grade == 1
    assert result.reasons == ["new peak at 11.20 min: 3.1% of the total area, allowed 2%"]
    assert analyse(run, Method(new_peak_percent=4), reference).verdict == "pass"
    assert codes(analyse(run, Method(new_peak_percent=4, max_non_common_percent=3), reference)) == [
        "non_common"
    ]


def test_a_speck_in_the_reference_does_not_excuse_a_new_peak():
    reference = build_reference([chromatogram([*PEAKS, (11.2, 3)])])
    assert codes(analyse(chromatogram([*PEAKS, (11.2, 100)]), reference=reference)) == ["new_peak"]


def test_a_peak_that_one_reference_run_had_is_not_new():
    run = chromatogram([*PEAKS, (11.2, 100)])
    reference = build_reference([run, chromatogram(seed=1), chromatogram(seed=2)])
    assert analyse(run, reference=reference).verdict == "pass"


def test_a_missing_peak_counts_as_zero_and_fails(reference):
    run = chromatogram([peak for peak in PEAKS if peak[0] != 2.6])
    result = analyse(run, reference=reference)
    assert [peak.ratio for peak in result.fingerprints[0].common_peaks][1] == 0
    assert result.reasons == [
        "missing peak at 2.60 min: 5.1% of the reference's area, and only peaks up to 2% may be missing"
    ]
    assert analyse(run, Method(missing_peak_percent=6), reference).verdict == "pass"


def test_a_speck_does_not_stand_in_for_a_missing_peak(reference):
    run = chromatogram([(t, 3 if t == 2.6 else h) for t, h in PEAKS])
    assert codes(analyse(run, reference=reference)) == ["missing_peak"]


@pytest.mark.parametrize(("built_gap_min", "run_gap_min"), [(0.155, 0.135), (0.135, 0.155)])
def test_a_valley_that_comes_or_goes_changes_nothing(built_gap_min, run_gap_min):
    built, run = (chromatogram([*PEAKS, (5 + gap_min, 250)]) for gap_min in (built_gap_min, run_gap_min))
    assert len(analyse(built).peaks) != len(analyse(run).peaks)
    result = analyse(run, reference=build_reference([built]))
    assert (result.verdict, result.grade.grade) == ("pass", 1)


@pytest.mark.parametrize("shift_min", [-0.15, 0.15])
def test_drift_across_the_ends_of_the_time_range_is_harmless(shift_min):
    method = Method(time_range=(2.5, 8.7))
    reference = build_reference([chromatogram()], method)
    result = analyse(chromatogram([(t + shift_min, h) for t, h in PEAKS]), method, reference)
    assert (result.verdict, len(result.peaks)) == ("pass", 5)


def test_too_large_a_shift_never_passes(reference):
    result = analyse(chromatogram([(t + 0.6, h) for t, h in PEAKS]), reference=reference)
    assert result.verdict != "pass"
    assert result.reasons[0].startswith("retention times are shifted by 0.")


def test_a_run_that_ends_early_is_incomplete(reference):
    with pytest.raises(IncompleteRun, match=r"ends at 11\.00 min"):
        analyse(chromatogram(end_min=11), reference=reference)
    assert analyse(chromatogram(end_min=15, points=1700), reference=reference).verdict == "pass"


@pytest.mark.parametrize(
    ("run", "method", "message"),
    [
        (chromatogram(unit="mV"), Method(), "the run is in mV and the reference in mAU"),
        (chromatogram(unit="", dose=1e-3, noise=1e-5), Method(), "set unit"),
        (chromatogram(wavelength_nm=280), Method(), "no signal at 254 nm"),
        (chromatogram(wavelength_nm=280), Method(wavelength=280), "no trace at 280 nm"),
        (chromatogram(), Method(time_range=(2, 9)), "built for the whole run"),
        (chromatogram(), Method(mass_correction=True), "built without masses"),
        (fia_run(), Method(kind="spectrum"), "its reference is a chromatogram"),
    ],
)
def test_what_does_not_fit_the_reference_is_review_and_has_no_grade(reference, run, method, message):
    result = analyse(run, method, reference)
    assert (result.verdict, result.grade) == ("review", None)
    assert message in result.reasons[-1]


def test_an_unstated_unit_and_wavelength_do_not_block_a_run_that_fits(reference):
    result = analyse(chromatogram(unit="", wavelength_nm=np.nan), Method(wavelength=254), reference)
    assert result.verdict == "pass"
    assert "it was taken to be 254 nm" in result.notes[0]


def test_mass_correction():
    method = Method(mass_correction=True)
    reference = build_reference([chromatogram()], method, [500])
    run = chromatogram(dose=0.5)
    assert analyse(run, method, reference, Sample(mass_mg=250)).grade.p == pytest.approx(100, abs=0.2)
    assert analyse(run, method, reference, Sample(mass_mg=500)).verdict == "fail"
    unweighed = analyse(run, method, reference)
    assert (unweighed.verdict, len(unweighed.peaks)) == ("review", len(PEAKS))


def test_the_method_chooses_which_scheme_decides(reference):
    run = chromatogram([(t, 2.4 * h if t == 2.6 else h) for t, h in PEAKS])
    result = analyse(run, Method(method="cqrfm"), reference)
    assert [grade.method for grade in result.grades] == ["cqrfm", "qufm"]
    assert "2.60 min ×2.40" in result.notes[0]


def test_the_worst_wavelength_decides():
    method = Method(wavelength=[230, 350])
    reference = build_reference([hplc_run(0), hplc_run(1)], method)
    dye = Compound("dye", 11.2, 60, (Band(350, 15),))
    result = analyse(hplc_run(2, extra=[dye]), method, reference)
    assert [fingerprint.label for fingerprint in result.fingerprints] == ["350 nm", "230 nm"]
    assert [reason[:32] for reason in result.reasons] == ["at 350 nm: new peak at 11.20 min"]


def test_a_substituted_compound_is_missing_and_impure(dad_reference):
    swapped = [*EXTRACT[:3], replace(EXTRACT[3], bands=EXTRACT[4].bands), *EXTRACT[4:]]
    result = analyse(hplc_run(5, swapped), reference=dad_reference)
    assert {"missing_peak", "impure_peak"} <= set(codes(result))
    assert [round(peak.rt_min, 1) for peak in result.peaks if peak.purity.verdict == "impure"] == [5.0]


def test_another_scan_rate_and_wavelength_step_pass(dad_reference):
    run = hplc_run(5, drift_min=0.2, detector=Detector(step_nm=1, scans_per_min=250))
    assert analyse(run, reference=dad_reference).reasons == []


def test_a_marker_is_named_through_drift_and_must_be_there(reference):
    method = Method(peaks=[{"name": "芍药苷", "rt_min": 5.0}], missing_peak_percent=100, max_grade=7)
    drifted = analyse(chromatogram([(t + 0.2, h) for t, h in PEAKS]), method, reference)
    assert [(peak.name, round(peak.rt_min, 1)) for peak in drifted.peaks if peak.name] == [("芍药苷", 5.2)]
    without = analyse(chromatogram([peak for peak in PEAKS if peak[0] != 5.0]), method, reference)
    assert "marker 芍药苷 not found near 5 min" in without.reasons


@pytest.mark.parametrize(
    ("limit", "met", "broken", "text"),
    [
        ("min_plates", 9000, 12000, "plates 96"),
        ("max_tailing", 1.1, 0.9, "tailing 1.0"),
        ("min_resolution", 5.5, 6.5, "resolution 5.9"),
        ("min_signal_to_noise", 5000, 50000, "signal to noise"),
    ],
)
def test_system_suitability_makes_a_run_review(reference, limit, met, broken, text):
    assert analyse(chromatogram(), Method(suitability={limit: met}), reference).verdict == "pass"
    result = analyse(chromatogram(), Method(suitability={limit: broken}), reference)
    assert result.verdict == "review"
    assert result.reasons[0].startswith(f"system suitability at 5.00 min: {text}")


def test_an_overdose_cannot_hide_behind_a_saturated_detector():
    reference = build_reference([chromatogram([(5.0, 2300)])])
    run = chromatogram([(5.0, 2950)])
    clipped = trace_run(run.time_min, 4500 * np.tanh(run.absorbance_mau[:, 0] / 4500))
    result = analyse(clipped, reference=reference)
    assert result.grade.grade <= 3
    assert codes(result) == ["overload"]


def test_an_adulterant_exactly_on_a_small_common_peak_is_found(reference):
    result = analyse(chromatogram([*PEAKS, (2.6, 144)]), reference=reference)
    assert result.reasons[-1].startswith("new peak at 2.60 min, or one 2.2 times as large")
