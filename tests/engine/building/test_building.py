from dataclasses import replace

import numpy as np
import pytest

from engine import CannotJudge, Method, Reference, Sample, analyse, build_reference, summarise
from engine.codec import decode, encode
from engine.simulation.herbal_runs import EXTRACT, Band, Compound, fia_run, hplc_run
from tests.traces import PEAKS, chromatogram, gaussian_area


def batches(count, **keys):
    return [chromatogram(seed=seed, name=f"batch {seed}", **keys) for seed in range(count)]


def common_times(reference):
    return [round(peak.rt_min, 1) for peak in reference.traces[0].peaks if peak.common]


def test_one_run_is_enough_but_draws_a_warning():
    reference = build_reference(batches(1))
    assert common_times(reference) == [rt_min for rt_min, _ in PEAKS]
    assert reference.warnings == ("built from only one run; the papers use 6 injections or 10 batches",)
    assert reference.inputs[0].grade is None


def test_six_good_runs_draw_no_warning():
    reference = build_reference(batches(6))
    assert reference.warnings == ()
    assert [(each.verdict, each.grade.grade) for each in reference.inputs] == [("pass", 1)] * 6


@pytest.mark.parametrize(("average", "dose"), [("mean", 1.3), ("median", 1.0)])
def test_areas_are_the_mean_or_the_median(average, dose):
    runs = [chromatogram(seed=seed, dose=dose) for seed, dose in enumerate([0.9, 1.0, 2.0])]
    peaks = build_reference(runs, Method(average=average)).traces[0].peaks
    assert [p.area for p in peaks] == pytest.approx(
        [gaussian_area(dose * h, 0.12) for _, h in PEAKS], rel=0.01
    )


def test_an_outlier_is_graded_against_the_others_alone():
    reference = build_reference([*batches(5), chromatogram(dose=1.5, name="strong")])
    assert reference.inputs[-1].grade.p == pytest.approx(150, abs=0.5)
    assert [warning.split(":")[0] for warning in reference.warnings] == [
        "strong is an outlier against the other runs"
    ]


def test_an_adulterated_input_is_named():
    reference = build_reference([*batches(2), chromatogram([*PEAKS, (11.2, 150)], name="odd")])
    assert 11.2 not in common_times(reference)
    assert any(warning.startswith("odd") and "new peak at 11.20" in warning for warning in reference.warnings)


@pytest.mark.parametrize(("good", "is_common"), [(2, False), (4, True)])
def test_one_run_in_five_cannot_veto_a_common_peak(good, is_common):
    reference = build_reference([*batches(good), chromatogram(PEAKS[:-1])])
    assert (10.2 in common_times(reference)) is is_common
    assert "missing peak at 10.20" in " ".join(reference.inputs[-1].reasons)


def test_small_peaks_are_not_graded():
    runs = [chromatogram([*PEAKS, (11.2, 6)])]
    assert 11.2 not in common_times(build_reference(runs))
    assert 11.2 in common_times(build_reference(runs, Method(min_common_peak_percent=0.1)))


def test_runs_of_other_rates_and_drifts_share_their_peaks():
    runs = [
        chromatogram([(t + shift_min, h) for t, h in PEAKS], points=points)
        for shift_min, points in ((0, 2401), (0.15, 1201), (-0.1, 4801))
    ]
    reference = build_reference(runs)
    assert [peak.n_runs for peak in reference.traces[0].peaks] == [3] * len(PEAKS)


@pytest.mark.parametrize(
    ("odd_one", "message"),
    [
        (chromatogram([], name="empty"), "empty: it has no peaks"),
        (chromatogram(PEAKS[:4], end_min=6, name="cut"), "cut covers only 0.00–6.00 min"),
        (chromatogram(unit="mV", name="volts"), "volts is in mV"),
        (chromatogram(wavelength_nm=280, name="other"), "other: the run has no signal at 254 nm"),
        (chromatogram([(0.6, 100), (11.4, 100)]), "no distinct peak is common"),
    ],
)
def test_an_unfit_run_is_refused_with_the_cause(odd_one, message):
    with pytest.raises(CannotJudge, match=message):
        build_reference([*batches(2), odd_one])


def test_masses_scale_the_reference():
    method = Method(mass_correction=True)
    runs = [chromatogram(dose=0.8, name="light"), chromatogram(dose=1.2, name="heavy")]
    reference = build_reference(runs, method, [80, 120])
    assert reference.mass_mg == 100
    assert [each.grade.p for each in reference.inputs] == pytest.approx([100, 100], abs=0.2)
    with pytest.raises(CannotJudge, match="no sample mass is known for heavy"):
        build_reference(runs, method, [80, None])


def test_a_spectrum_reference_grades_its_inputs_by_mass():
    method = Method(kind="spectrum", mass_correction=True)
    runs = [fia_run(seed, dose=dose, variation=0) for seed, dose in enumerate([0.7, 1.0, 1.3])]
    reference = build_reference(runs, method, [70, 100, 130])
    assert [each.grade.p for each in reference.inputs] == pytest.approx([100] * 3, abs=0.5)
    assert analyse(runs[1], method, reference, Sample(mass_mg=50)).grade.p == pytest.approx(200, abs=1)


def test_another_compound_at_the_same_time_is_not_the_same_peak():
    swapped = [*EXTRACT[:3], replace(EXTRACT[3], bands=EXTRACT[4].bands), *EXTRACT[4:]]
    reference = build_reference([hplc_run(0), hplc_run(1), hplc_run(2, swapped)])
    assert [(p.n_runs, p.common) for p in reference.traces[0].peaks if abs(p.rt_min - 5) < 0.05] == [
        (2, False)
    ]


def test_a_stored_reference_judges_exactly_as_the_fresh_one():
    reference = build_reference([hplc_run(0), hplc_run(1)])
    stored = decode(Reference, encode(reference))
    run = hplc_run(2, drift_min=0.1)
    assert summarise(analyse(run, reference=stored)) == summarise(analyse(run, reference=reference))
    assert np.array_equal(stored.traces[0].signal, reference.traces[0].signal)


@pytest.mark.parametrize("batches", [None, "ABCDEE"])
def test_an_input_with_an_impure_peak_is_named_even_beside_its_own_repeat(batches):
    hidden = [Compound("hidden", 5.0, 40, (Band(300, 18),))]
    n_impure = 2 if batches else 1
    runs = [hplc_run(seed, extra=hidden * (seed >= 6 - n_impure)) for seed in range(6)]
    reference = build_reference(runs, batches=batches)
    assert [each.verdict for each in reference.inputs] == ["pass"] * (6 - n_impure) + ["fail"] * n_impure
    assert reference.warnings[-1].startswith("run 6 is an outlier against the other runs: peak at 5.00 min")


def test_a_check_that_no_input_passes_is_told_once_and_the_assay_is_left_out():
    content = {"unit": "mg/mL", "min": 1}
    method = Method(peaks=[{"name": "m", "rt_min": 5.0, "content": content}], suitability={"min_plates": 1e6})
    reference = build_reference([chromatogram(seed=seed) for seed in range(3)], method)
    assert [len(each.reasons) for each in reference.inputs] == [1] * 3
    assert [warning[:24] for warning in reference.warnings[1:]] == ["no run passes this check"]
