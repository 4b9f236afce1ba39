import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import CannotJudge
from engine.peaks import find_fingerprint
from engine.simulation.herbal_runs import peak_shape
from tests.traces import PEAKS, chromatogram, gaussian_area, trace_run

SIGMA = 2.35482


def test_system_suitability_of_two_gaussians():
    run = chromatogram([(5.0, 100), (5.3, 100)], width_min=0.05 * SIGMA, noise=0.001)
    first, second = find_fingerprint(run).peaks
    assert first.plates == pytest.approx(9990, rel=0.005)
    assert first.tailing == pytest.approx(1, abs=0.02)
    assert (first.resolution, second.resolution) == (None, pytest.approx(1.503, abs=0.005))


def test_tailing_is_measured_at_five_per_cent():
    time_min = np.linspace(0, 10, 4001)
    shape = 100 * peak_shape(time_min, 5, 0.1, tailing=2)
    foot_min = time_min[shape >= 5][[0, -1]]
    (peak,) = find_fingerprint(trace_run(time_min, shape)).peaks
    assert peak.tailing == pytest.approx(np.ptp(foot_min) / (2 * (5 - foot_min[0])), rel=0.03)
    assert peak.area == pytest.approx(60 * np.trapezoid(shape, time_min), rel=0.01)


@given(
    end_min=st.sampled_from([1.5, 8, 60]),
    points=st.sampled_from([1200, 4000, 20000]),
    noise=st.sampled_from([0.002, 0.05, 0.3]),
    dose=st.floats(0.5, 3),
    seed=st.integers(0, 1000),
)
def test_no_tuning_for_length_rate_or_noise(end_min, points, noise, dose, seed):
    stretch = end_min / 12
    peaks = [(rt_min * stretch, height) for rt_min, height in PEAKS]
    run = chromatogram(
        peaks, seed=seed, dose=dose, noise=noise, end_min=end_min, points=points, width_min=0.12 * stretch
    )
    found = find_fingerprint(run)
    assert [peak.rt_min for peak in found.peaks] == pytest.approx([t for t, _ in peaks], abs=0.005 * stretch)
    areas = [gaussian_area(dose * height, 0.12 * stretch) for _, height in peaks]
    assert [peak.area for peak in found.peaks] == pytest.approx(areas, rel=0.02)
    assert found.noise == pytest.approx(noise, rel=0.5, abs=0.01)


@given(factor=st.sampled_from([1e-3, 0.5, 1e3]), offset=st.floats(-1e4, 1e4))
def test_areas_follow_the_scale_and_ignore_an_offset(factor, offset):
    run = chromatogram()
    moved = trace_run(run.time_min, factor * run.absorbance_mau[:, 0] + offset)
    expected = [factor * peak.area for peak in find_fingerprint(run).peaks]
    assert [peak.area for peak in find_fingerprint(moved).peaks] == pytest.approx(expected, rel=1e-4)


@given(seed=st.integers(0, 10_000), decimals=st.sampled_from([1, 6]), smoothing=st.sampled_from([1, 5]))
def test_noise_on_a_gradient_has_no_peaks(seed, decimals, smoothing):
    time_min = np.linspace(0, 10, 3000)
    noise = np.convolve(np.random.default_rng(seed).normal(0, 0.05, 3000), np.ones(smoothing), "same")
    signal = np.round(noise / smoothing + 20 * np.sin(time_min / 5), decimals)
    assert find_fingerprint(trace_run(time_min, signal)).peaks == ()


def test_a_constant_signal_has_no_peaks():
    assert find_fingerprint(trace_run(np.linspace(0, 10, 500), np.full(500, 3.0))).peaks == ()


def test_a_negative_peak_does_not_pull_the_baseline_down():
    (peak,) = find_fingerprint(chromatogram([(4.6, -80), (5.0, 100)])).peaks
    assert peak.area == pytest.approx(gaussian_area(100, 0.12), rel=0.01)


def test_a_step_of_the_gradient_is_no_peak():
    run = chromatogram([(3.0, 100), (8.0, 100)])
    step = 30 / (1 + np.exp(-(run.time_min - 5.5) / 0.1)) - 2 * run.time_min
    peaks = find_fingerprint(trace_run(run.time_min, run.absorbance_mau[:, 0] + step)).peaks
    assert [peak.area for peak in peaks] == pytest.approx([gaussian_area(100, 0.12)] * 2, rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_a_saturated_top_is_one_peak(seed):
    run = chromatogram([(2.0, 500), (5.0, 60_000, 0.3), (8.0, 500)])
    signal = run.absorbance_mau[:, 0]
    signal = np.where(signal > 3000, 3000 + np.random.default_rng(seed).normal(0, 8, signal.size), signal)
    peaks = find_fingerprint(trace_run(run.time_min, signal)).peaks
    assert [peak.height for peak in peaks] == pytest.approx([500, 3000, 500], rel=0.02)


def test_a_broad_late_peak_is_not_taken_for_baseline():
    peaks = find_fingerprint(chromatogram([*PEAKS[:4], (9.0, 40, 0.9)])).peaks
    assert peaks[-1].area == pytest.approx(gaussian_area(40, 0.9), rel=0.05)


def test_fused_peaks_share_their_area_and_have_no_plates():
    first, second = find_fingerprint(chromatogram([(5.0, 100), (5.14, 100)])).peaks
    assert first.end_min == second.start_min
    assert first.area + second.area == pytest.approx(2 * gaussian_area(100, 0.12), rel=0.005)
    assert first.plates is None


def test_unevenly_spaced_scans_give_the_same_areas():
    run = chromatogram()
    signal = run.absorbance_mau[:, 0]
    kept = (signal > 8) | (np.arange(signal.size) % 3 == 0)
    peaks = find_fingerprint(trace_run(run.time_min[kept], signal[kept])).peaks
    assert [peak.area for peak in peaks] == pytest.approx(
        [gaussian_area(h, 0.12) for _, h in PEAKS], rel=0.01
    )


def test_only_peaks_in_the_time_range_are_listed():
    peaks = find_fingerprint(chromatogram(), time_range=(3, 7)).peaks
    assert [round(peak.rt_min, 1) for peak in peaks] == [3.8, 5.0, 6.3]
    assert sum(peak.area_percent for peak in peaks) == pytest.approx(100)


def test_a_time_range_outside_the_run_names_the_setting():
    with pytest.raises(CannotJudge, match="time_range"):
        find_fingerprint(chromatogram(), time_range=(20, 30))


@given(st.lists(st.tuples(st.floats(0.03, 0.3), st.floats(20, 500)), min_size=2, max_size=6))
def test_no_cluster_of_fused_peaks_is_lost_in_the_baseline(gaps_and_heights):
    gaps_min, heights = np.array(gaps_and_heights).T
    peaks = find_fingerprint(chromatogram(list(zip(4 + np.cumsum(gaps_min), heights, strict=True)))).peaks
    assert sum(peak.area for peak in peaks) == pytest.approx(gaussian_area(heights.sum(), 0.12), rel=0.02)
