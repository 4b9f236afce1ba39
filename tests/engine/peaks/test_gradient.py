"""Peaks on a steep, curved gradient."""

import numpy as np
import pytest

from engine import Method, analyse, build_reference, read
from engine.peaks import find_fingerprint
from engine.simulation.herbal_runs import peak_shape
from tests.real_data import DATA, needs_real_data
from tests.traces import PEAKS, gaussian_area, trace_run

TIME_MIN = np.linspace(0, 30, 4501)
NOISE = np.random.default_rng(0).normal(0, 0.01, TIME_MIN.size)
GRADIENTS = {
    "flattening": 400 * (1 - np.exp(-TIME_MIN / 15)),
    "steepening": 400 * (TIME_MIN / 30) ** 2,
    "falling": -400 * (TIME_MIN / 30) ** 2,
}
# mM, and LabSolutions' area in mV·s.
STANDARDS = {0.05: 8.892, 0.2: 42.25, 0.4: 80.742, 0.6: 123.057, 1.0: 205.073}


def on(baseline, peaks):
    signal = sum(height * peak_shape(TIME_MIN, rt_min, width_min) for rt_min, height, width_min in peaks)
    return find_fingerprint(trace_run(TIME_MIN, baseline + NOISE + signal)).peaks


@pytest.mark.parametrize("shape", GRADIENTS)
@pytest.mark.parametrize("height", [1, 30])
def test_a_peak_lower_than_the_rise_across_it_keeps_its_area(shape, height):
    peaks = on(GRADIENTS[shape], [(rt_min, height, 0.12) for rt_min in (8, 14, 20)])
    assert [peak.area for peak in peaks] == pytest.approx([gaussian_area(height, 0.12)] * 3, rel=0.05)


def test_a_long_cluster_does_not_take_in_the_curve_beneath_it():
    peaks = on(GRADIENTS["flattening"], [(8 + 0.3 * k, 10, 0.12) for k in range(9)])
    assert sum(peak.area for peak in peaks) == pytest.approx(9 * gaussian_area(10, 0.12), rel=0.05)


@pytest.mark.parametrize("width_min", [1.0, 2.5])
def test_the_flanks_of_a_broad_peak_are_no_gradient(width_min):
    peaks = on(0, [*((rt_min, height, 0.12) for rt_min, height in PEAKS), (20, 40, width_min)])
    assert peaks[-1].area == pytest.approx(gaussian_area(40, width_min), rel=0.05)


@pytest.mark.parametrize("height", [50, 200, 380])
def test_the_highest_point_of_a_run_near_the_gradients_crest_keeps_its_area(height):
    gradient = 400 * np.interp(TIME_MIN, [0, 26, 29], [0, 1, 0])
    peak = max(on(gradient, [(24, height, 0.075)]), key=lambda peak: peak.height)
    assert peak.area == pytest.approx(gaussian_area(height, 0.075), rel=0.02)


@needs_real_data
@pytest.mark.parametrize(("known", "level"), [(0.05, 1.0), (1.0, 0.05)])
def test_a_marker_far_off_the_references_size_keeps_its_name_in_a_narrow_range(known, level):
    known_run, run = (read(DATA / "gradient-standards" / f"standard {c:.2f}mM.txt") for c in (known, level))
    method = Method(time_range=(20, 23), peaks=[{"name": "analyte", "rt_min": 21.33}])
    (peak,) = (each for each in analyse(run, method, build_reference([known_run], method)).peaks if each.name)
    assert peak.area == pytest.approx(STANDARDS[level], rel=0.1)


@needs_real_data
def test_the_gradient_standards_agree_with_the_vendor_and_lie_on_a_line():
    runs = [read(DATA / "gradient-standards" / f"standard {level:.2f}mM.txt") for level in STANDARDS]
    method = Method(peaks=[{"name": "analyte", "rt_min": 21.33}])
    reference = build_reference(runs[1:4], method)
    alone = [analyse(run, method).peaks for run in runs]
    graded = [analyse(run, method, reference).fingerprints[0].common_peaks for run in runs]
    strongest = build_reference(runs[-1:], method)
    for tables in (alone, graded, [analyse(run, method, strongest).peaks for run in runs]):
        areas = [peak.area for peaks in tables for peak in peaks if peak.name]
        assert areas == pytest.approx(list(STANDARDS.values()), rel=0.1)
        assert np.corrcoef(areas, list(STANDARDS))[0, 1] >= 0.999


@needs_real_data
def test_a_tall_peak_just_outside_the_time_range_does_not_bend_the_references_peaks():
    run = read(DATA / "gradient-standards" / "standard 1.00mM.txt")
    (trace,) = build_reference([run], Method(time_range=(19, 23))).traces
    largest = max(trace.peaks, key=lambda peak: peak.area)
    assert largest.area == pytest.approx(STANDARDS[1.0], rel=0.06)


def test_a_late_broad_peak_of_an_isocratic_run_is_no_hump_of_a_wandering_baseline():
    heights = {2: 500, 3: 300, 5: 100, 9: 30, 14: 6, 24: 2}
    peaks = on(np.sin(TIME_MIN / 2.25), [(rt_min, height, rt_min / 40) for rt_min, height in heights.items()])
    assert [round(peak.rt_min) for peak in peaks] == [*heights]
