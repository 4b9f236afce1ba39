"""Bad batches that the peak table alone would pass."""

import numpy as np
import pytest

from engine import Method, Sample, analyse, build_reference
from engine.comparison.roles import batch_likeness
from engine.simulation.herbal_runs import fia_run, peak_shape
from tests.traces import PEAKS, chromatogram, gaussian_area, trace_run


def on(baseline, run):
    return trace_run(run.time_min, run.absorbance_mau[:, 0] + baseline(run.time_min))


def codes(run, reference, method=None):
    return [finding.code for finding in analyse(run, method, reference).findings]


@pytest.fixture(scope="module")
def reference():
    return build_reference([chromatogram()])


@pytest.mark.parametrize("rt_min", [0.05, 11.9, 12.02])
def test_a_large_peak_at_an_end_of_the_run_does_not_pass(reference, rt_min):
    result = analyse(chromatogram([*PEAKS, (rt_min, 600)]), reference=reference)
    assert [finding.rt_min for finding in result.findings] == [pytest.approx(rt_min, abs=0.05)]


def test_a_broad_peak_taken_for_a_hump_of_the_gradient_is_reviewed():
    def gradient(time_min):
        return 150 / (1 + np.exp(-(time_min - 9) / 0.7))

    reference = build_reference([on(gradient, chromatogram(PEAKS[:5]))])
    assert codes(on(gradient, chromatogram(PEAKS[:5], seed=1)), reference) == []
    assert codes(on(gradient, chromatogram([*PEAKS[:5], (9.0, 50, 0.5)])), reference) == ["baseline_bump"]


@pytest.mark.parametrize("period_min", [6, 12, 40])
def test_a_wandering_baseline_is_no_bump(reference, period_min):
    assert codes(on(lambda t: 3 * np.sin(2 * np.pi * t / period_min) + t, chromatogram()), reference) == []


def test_small_sharp_peaks_on_a_steep_straight_gradient_are_graded():
    reference = build_reference([on(lambda t: 40 * t, chromatogram(dose=0.1))])
    assert sum(peak.common for peak in reference.traces[0].peaks) == len(PEAKS)


def test_late_peaks_of_an_isocratic_run_are_graded():
    peaks = [(t, 3000 / t**2, 0.03 * t) for t in (1.2, 2, 3, 4.5, 7, 10, 14, 18, 23)]
    run = on(lambda t: 0.8 * t, chromatogram(peaks, end_min=27, points=8000))
    found = analyse(run).peaks
    assert [peak.distinct for peak in found] == [True] * len(peaks)
    assert [peak.area for peak in found] == pytest.approx(
        [gaussian_area(h, w) for _, h, w in peaks], rel=0.03
    )


@pytest.mark.parametrize("moved_min", [-0.22, 0.22])
def test_another_compound_beside_a_lost_peak_does_not_take_its_place(reference, moved_min):
    run = chromatogram([(t + moved_min * (t == 5.0), h) for t, h in PEAKS])
    assert codes(run, reference) == ["displaced_peak"]


def test_a_peak_beyond_the_reference_counts_unless_a_time_range_is_set(reference):
    longer = chromatogram([*PEAKS, (14.0, 300)], end_min=16, points=3201)
    assert codes(longer, reference) == ["beyond_reference"]
    method = Method(time_range=(1, 11.5))
    assert codes(longer, build_reference([chromatogram()], method), method) == []


def clipped(main_height):
    run = chromatogram([(t, main_height if t == 5.0 else 4 * h) for t, h in PEAKS])
    return trace_run(run.time_min, np.minimum(run.absorbance_mau[:, 0], 3000))


def test_a_saturated_reference_warns_and_hides_no_overdose():
    reference = build_reference([clipped(4000)])
    assert "5.00 min (254 nm) is beyond the detector's linear range" in reference.warnings[1]
    assert codes(clipped(4000), reference) == []
    assert codes(clipped(6000), reference) == ["overload"]


def test_a_large_peak_that_one_input_lacks_is_named():
    reference = build_reference([chromatogram(), chromatogram(seed=1), chromatogram(PEAKS[:-1])])
    assert "the peak at 10.20 min (254 nm) is in only 2 of 3 runs, so it is not graded" in reference.warnings


def test_an_input_that_shortens_the_reference_is_named():
    reference = build_reference([chromatogram(), chromatogram(end_min=11, name="short")])
    assert "covers only 0.00–11.00 min of 0.00–12.00 min, because short" in reference.warnings[-1]


def test_a_very_narrow_new_peak_may_be_a_spike(reference):
    run = on(lambda t: 2000 * peak_shape(t, 11.2, 0.012), chromatogram())
    assert "new peak at 11.20 min, or a spike" in analyse(run, reference=reference).reasons[0]


def test_one_signal_of_unknown_wavelength_cannot_stand_for_two():
    method = Method(wavelength=[230, 350])
    result = analyse(chromatogram(wavelength_nm=np.nan), method)
    assert (result.verdict, "states no wavelength" in result.reasons[0]) == ("review", True)


@pytest.mark.parametrize(("dose", "doubted"), [(0.02, False), (1.0, True)])
def test_a_flow_injection_called_a_blank_is_doubted_if_it_absorbs(dose, doubted):
    method = Method(kind="spectrum")
    result = analyse(fia_run(1, dose=dose), method, sample=Sample(role="blank"))
    assert bool(batch_likeness(result, build_reference([fia_run()], method))) is doubted


@pytest.mark.parametrize(
    ("peaks", "doubted"),
    [(PEAKS, True), (PEAKS[2:4], False), ([(t, 600 if h < 250 else 60) for t, h in PEAKS], False)],
    ids=["a batch", "two standards", "a mixed standard"],
)
def test_a_standard_with_the_product_s_pattern_is_doubted(reference, peaks, doubted):
    result = analyse(chromatogram(peaks, dose=2.1), sample=Sample(role="standard"))
    assert bool(batch_likeness(result, reference)) is doubted


@pytest.mark.parametrize("width_min", [2, 3.5])
def test_one_broad_peak_is_graded_and_a_gradient_alone_is_no_peak(width_min):
    run = chromatogram([(6, 100, width_min)])
    assert analyse(run, reference=build_reference([run])).verdict == "pass"
    gradient = on(lambda t: 100 * np.interp(t, [1, 8, 10, 10.8], [0, 1, 1, 0]), chromatogram([]))
    assert codes(gradient, None) == ["no_peaks"]


def test_undersampled_peaks_are_never_a_pass():
    run = chromatogram([(0.3 + 0.35 * k, 50 + 10 * k) for k in range(30)], points=121, width_min=0.14)
    assert codes(run, None) == codes(run, build_reference([run])) == ["undersampled"]


def test_a_peak_that_goes_from_a_tall_pedestal_is_reviewed_unless_a_reference_run_lacked_it_too():
    pedestal = [(8.0 + 0.09 * k, 110) for k in range(20)]
    whole, flat = (
        chromatogram([*PEAKS[:5], *pedestal, *more])
        for more in ([(8.4, 25), (8.85, 25), (9.3, 25)], [(8.4, 25), (9.3, 25)])
    )
    assert codes(flat, build_reference([whole])) == ["flat_peak"]
    assert codes(flat, build_reference([whole] * 4 + [flat])) == []


def test_a_broad_adulterant_is_not_taken_for_growth_of_the_peak_above_it(reference):
    assert analyse(chromatogram([*PEAKS, (2.6, 45, 0.4)]), reference=reference).verdict != "pass"
