"""A marker's area beside its neighbours, and by each rule."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Method, Sample, analyse, build_reference, read
from engine.challenge.alterations import broadened, tailed, with_absorbance
from engine.peaks.integration import area_between
from engine.peaks.new_neighbours import own_top
from engine.peaks.rules import outline
from engine.simulation.herbal_runs import peak_shape
from tests.real_data import DATA, needs_real_data
from tests.traces import PEAKS, chromatogram, gaussian_area

MATRIX = chromatogram([each for each in PEAKS if each[0] != 5])
TIME_MIN = MATRIX.time_min
CONTENT = {"unit": "mg/mL", "min": 0.01, "standard_mg_ml": 1}


def shape(rt_min, area, width_min=0.12, tailing=0.0, time_min=TIME_MIN):
    signal = peak_shape(time_min, rt_min, width_min, tailing)
    return area * signal / (60 * np.trapezoid(signal, time_min))


def plus(run, *signals):
    return with_absorbance(run, run.absorbance_mau[:, 0] + sum(signals))


def assayed(run, reference=None, rt_min=5, role="sample", **integration):
    method = Method(peaks=[{"name": "m", "rt_min": rt_min, "content": CONTENT, "integration": integration}])
    return analyse(run, method, reference, Sample(batch="1", role=role))


@cache
def reference_with(tailing):
    return build_reference([plus(MATRIX, shape(5, 3000, tailing=tailing))])


def own_peak(result):
    return next(peak for peak in result.peaks if peak.name)


@given(tailing=st.sampled_from([0.0, 1.0, 2.0]), widths=st.floats(1.3, 4))
def test_a_rider_of_a_tenth_moves_the_area_by_under_two_per_cent_or_is_flagged(tailing, widths):
    marker = shape(5, 3000, tailing=tailing)
    rider = shape(5 + widths * np.ptp(TIME_MIN[marker > marker.max() / 2]), 300)
    result = assayed(plus(MATRIX, marker, rider))
    if result.markers[0].flag == "by_sequence":
        assert result.markers[0].area == pytest.approx(3000, rel=0.02)
    else:
        assert (result.markers[0].flag, result.verdict) == ("shoulder", "review")
        assert widths < 1.8


def test_a_neighbour_that_the_reference_lacks_is_split_off_and_a_shoulder_that_it_has_is_no_fault():
    marker = shape(5, 3000, tailing=2)
    reference = build_reference([plus(MATRIX, marker)])
    result = assayed(plus(MATRIX, marker, shape(5.36, 300)), reference)
    assert result.markers[0].area == pytest.approx(3000, rel=0.02)
    assert next(p.area for p in result.fingerprints[0].common_peaks if p.name) > 3250
    assert min(result.peaks, key=lambda peak: abs(peak.rt_min - 5.36)).area == pytest.approx(300, rel=0.15)
    shouldered = plus(MATRIX, marker, shape(5.22, 300))
    assert "has a neighbour at 5.2" in assayed(shouldered, reference).markers[0].remark
    assert assayed(shouldered, build_reference([shouldered])).markers[0].flag == "by_sequence"


def test_a_known_neighbour_stays_out_when_a_worn_column_has_lost_the_valley():
    run = plus(MATRIX, shape(5, 3000), shape(5.21, 200))
    result = assayed(broadened(run, 1.3, 0.12), build_reference([run]))
    assert (result.markers[0].flag, result.markers[0].area) == ("by_sequence", pytest.approx(3000, abs=100))


def test_a_marker_on_a_tail_is_measured_above_it_unless_the_rule_is_drop():
    run = plus(MATRIX, shape(4.55, 6000, tailing=3), shape(5, 600))
    assert assayed(run).markers[0].area == pytest.approx(600, rel=0.05)
    assert assayed(run, rule="drop").markers[0].area > 750


@pytest.mark.parametrize(
    "integration",
    [{}, {"rule": "drop"}, {"rule": "valley"}, {"rule": "skim"}, {"before_min": 0.1, "after_min": 0.2}],
)
def test_a_standard_and_a_sample_get_the_same_area_which_is_the_one_that_is_drawn(integration):
    run = plus(MATRIX, shape(5, 3000, tailing=2), shape(5.36, 300))
    sample = assayed(run, build_reference([run]), **integration)
    standard = assayed(run, role="standard", **integration)
    time_min, bottom, top = outline(sample.fingerprints[0], own_peak(sample))
    drawn = area_between(time_min, top - bottom, time_min[0], time_min[-1])
    assert [own_peak(standard).area, drawn] == pytest.approx([sample.markers[0].area] * 2, rel=0.015)
    assert own_peak(standard).rule == sample.markers[0].rule
    assert (sample.markers[0].rule is None) == (not integration)


def test_fixed_limits_follow_the_apex_and_valley_to_valley_leaves_out_what_lies_beneath():
    for rt_min in (4.95, 5.05):
        run = plus(MATRIX, shape(rt_min, 1000))
        half = assayed(run, before_min=0.06, after_min=0.06).markers[0].area
        assert half == pytest.approx(761, rel=0.01)  # of a Gaussian, within its width at half height
        above = assayed(run, rule="valley", before_min=0.06, after_min=0.06).markers[0].area
        assert half - above == pytest.approx(60 * 0.12 * 500 / gaussian_area(1, 0.12), rel=0.02)


@needs_real_data
def test_a_peak_on_the_tail_of_a_teas_caffeine_is_not_counted_as_caffeine():
    run, *others = (read(DATA / "teas" / f"ASCIIData{number}.txt") for number in ("012", "019", "023"))
    reference = build_reference(others)
    before = assayed(run, reference, 13.1).markers[0]
    riders = (shape(rt_min, 0.1 * before.area, time_min=run.time_min) for rt_min in (13.55, 13.7))
    near, far = (assayed(plus(run, rider), reference, 13.1).markers[0] for rider in riders)
    assert (before.flag, far.flag) == ("by_sequence", "by_sequence")
    assert [near.area, far.area] == pytest.approx([before.area] * 2, rel=0.02)


@settings(max_examples=15)
@given(tailing=st.sampled_from([0.0, 1.0, 2.0]), widths=st.floats(1.05, 4), side=st.sampled_from([-1, 1]))
def test_with_a_reference_a_rider_from_one_width_on_is_split_off_or_flagged(tailing, widths, side):
    marker = shape(5, 3000, tailing=tailing)
    rider = shape(5 + side * widths * np.ptp(TIME_MIN[marker > marker.max() / 2]), 300)
    (found,) = assayed(plus(MATRIX, marker, rider), reference_with(tailing)).markers
    assert found.flag == "shoulder" or found.area == pytest.approx(3000, rel=0.02)


@pytest.mark.parametrize(("factor", "tail_min"), [(1.4, 0), (1, 0.08), (1.2, -0.04)])
def test_what_a_column_does_to_the_marker_alone_is_no_neighbour(factor, tail_min):
    marker = with_absorbance(MATRIX, shape(5, 3000, tailing=1.0))
    marker = tailed(broadened(marker, factor, 0.12), tail_min).absorbance_mau[:, 0]
    (found,) = assayed(plus(MATRIX, marker), reference_with(1.0)).markers
    assert (found.flag, found.area) == ("by_sequence", pytest.approx(3000, rel=0.01))


@pytest.mark.parametrize(
    ("neighbour", "integration"),
    [(shape(4.72, 3000, tailing=2), {}), (shape(5.3, 300), {"rule": "valley"}), (shape(5.1, 1500, 0.7), {})],
    ids=["its tail reaches in", "it lifts the valley", "a hump"],
)
def test_a_new_neighbour_that_changes_the_area_is_flagged_even_if_it_is_split_off(neighbour, integration):
    result = assayed(plus(MATRIX, shape(5, 3000, tailing=1.0), neighbour), reference_with(1.0), **integration)
    assert result.markers[0].area != pytest.approx(3000, rel=0.02)
    assert result.markers[0].flag == "shoulder"


@pytest.mark.parametrize(
    ("signal", "keys", "flag"),
    [
        (shape(5, 3000), {}, None),
        (np.minimum(shape(5, 9000), 1000), {}, "saturated"),
        (shape(5, 22_000), {}, "saturated"),
        (shape(11.9, 3000, tailing=1), {"rt_min": 11.9}, "cut_off"),
        (shape(5, 3000) + shape(5.16, 300), {}, "shoulder"),
        (shape(5, 3000) + shape(5.16, 300), {"rule": "drop"}, None),
        (shape(5, 3000), {"before_min": 12, "after_min": 30}, "shoulder"),
    ],
)
def test_a_standards_area_is_doubted_as_a_samples_is(signal, keys, flag):
    sample, standard = (assayed(plus(MATRIX, signal), role=role, **keys) for role in ("sample", "standard"))
    assert (sample.markers[0].flag, own_peak(standard).area_flag) == (flag or "by_sequence", flag)


@needs_real_data
def test_a_marker_just_after_a_step_of_the_gradient_is_right_or_flagged_until_it_has_a_rule():
    run = read(DATA / "gradient-standards" / "standard 0.05mM.txt")
    run = plus(run, shape(12.7, 240, 0.075, time_min=run.time_min))
    assert assayed(run, rt_min=12.7).markers[0].flag == "on_a_hump"
    (found,) = assayed(run, rt_min=12.7, rule="valley", before_min=0.12, after_min=0.12).markers
    assert (found.flag, found.area) == ("by_sequence", pytest.approx(240, rel=0.03))


def test_a_valley_line_does_not_start_above_the_trace_at_a_steep_front():
    run = plus(MATRIX, shape(4.83, 300, 0.04), shape(5, 9000, 0.06, tailing=8))
    result = assayed(run, rule="valley")
    _time_min, bottom, top = outline(result.fingerprints[0], own_peak(result))
    assert bottom[0] <= top[0] + 0.1


def test_a_rider_that_hides_most_of_the_tail_is_flagged():
    (found,) = assayed(plus(MATRIX, shape(5, 3000), shape(5.125, 900, 0.08))).markers
    assert (found.flag, found.area > 3060) == ("shoulder", True)


def test_the_references_top_is_not_the_flank_of_a_taller_neighbour():
    widths = np.linspace(-2, 2, 81)
    known = peak_shape(widths, 0.1, 0.3) + 20 * peak_shape(widths, -0.7, 0.4)
    assert widths[own_top(known, widths)] == pytest.approx(0.1)
