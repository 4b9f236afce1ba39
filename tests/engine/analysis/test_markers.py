from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from engine import Method, Result, Sample, analyse, build_reference
from engine.analysis.markers import with_markers
from engine.peaks.result import Peak
from engine.result import CommonPeak, Fingerprint
from engine.simulation.herbal_runs import EXTRACT, Detector, hplc_run
from engine.studies import calibrate

LINE = replace(calibrate([0.1, 0.2, 0.4], [100, 200, 400], "m", "mg/mL", "254 nm"), version=3)
PERCENT = {"unit": "%", "min": 1.5, "max": 3, "volume_ml": 25, "dilution": 2}


def judged(area, content, line=LINE, common_area=None, vendor_area=None, **sample):
    peaks = (Peak(5, 4.9, 5.1, 10, area, 100, 0.1, name="m", vendor_area=vendor_area),) if area else ()
    common = () if common_area is None else (CommonPeak(5, 200, 5, common_area, 1, "m"),)
    time_min, level = np.arange(10.0), np.zeros(10)
    trace = Fingerprint("254 nm", 254, time_min, level, level, 0.1, peaks, common_peaks=common)
    result = Result(Sample(**{"mass_mg": 500} | sample), fingerprints=(trace,))
    method = Method(peaks=[{"name": "m", "rt_min": 5, "content": content}])
    return with_markers(result, method, [line] if line else [])


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ({}, 0.2),
        ({"unit": "ug/ml", "dilution": 5}, 1000),
        (PERCENT, 2.0),  # 0.2 mg/mL × 2 × 25 mL in 500 mg
        ({"unit": "mg/g", "volume_ml": 25}, 10),
        ({"unit": "μg·g⁻¹", "volume_ml": 25}, 10_000),
    ],
)
def test_the_content_follows_the_preparation(content, value):
    result = judged(200, content)
    assert result.markers[0].value == pytest.approx(value)
    assert (result.markers[0].calibration_version, result.findings) == (3, ())


def test_a_calibration_with_a_volume_needs_the_runs_and_no_content_exceeds_its_sample():
    line = replace(LINE, injection_ul=5)
    assert judged(200, PERCENT, line, injection_ul=4).markers[0].value == pytest.approx(2.5)
    doubtful = judged(200, PERCENT, line), judged(200, PERCENT, mass_mg=0.5)
    assert [(each.verdict, each.markers[0].flag) for each in doubtful] == [
        ("review", "no_volume"),
        ("review", "impossible"),
    ]


def test_a_broken_limit_fails_with_value_and_limit_and_the_limit_itself_passes():
    assert judged(149.999, PERCENT).reasons == ["m content 1.49999%, allowed 1.5–3%"]
    assert judged(350, PERCENT).verdict == "fail"
    assert [judged(area, PERCENT).markers[0].verdict for area in (150, 300)] == ["pass", "pass"]


@given(st.floats(1, 2000), st.sampled_from([{"min": 0.01}, {"max": 5}, {"min": 0.15, "max": 0.3}]))
def test_only_a_value_in_range_and_within_its_limits_passes(area, limits):
    (marker,) = judged(area, {"unit": "mg/mL", **limits}).markers
    good = max(100, 1000 * limits.get("min", 0)) <= area <= min(400, 1000 * limits.get("max", 9))
    assert (marker.verdict == "pass") == good
    assert (marker.flag is None) == (100 <= area <= 400)


@pytest.mark.parametrize(
    ("change", "flag", "limited", "unlimited"),
    [
        ({"line": None}, "no_calibration", "review", "ungraded"),
        ({"line": replace(LINE, trace="280 nm")}, "other_trace", "review", "review"),
        ({"line": replace(LINE, unit="mM")}, "other_unit", "review", "review"),
        ({"line": replace(LINE, signal_unit="mV")}, "other_unit", "review", "review"),
        ({"line": replace(LINE, loq=0.25)}, "below_loq", "review", "ungraded"),
        ({"mass_mg": None}, "no_mass", "review", "ungraded"),
        ({"area": 500, "mass_mg": 1000}, "above_range", "review", "ungraded"),
        ({"area": 50}, "below_range", "fail", "ungraded"),
        ({"area": 0}, "not_found", "fail", "ungraded"),
        ({"area": 0, "common_area": 200}, "unresolved", "review", "ungraded"),
    ],
)
def test_a_flagged_content_never_passes_a_limit(change, flag, limited, unlimited):
    result = judged(**{"area": 200, "content": PERCENT} | change)
    assert (result.markers[0].flag, result.verdict) == (flag, limited)
    assert judged(**{"area": 200, "content": {"unit": "%", "volume_ml": 25}} | change).verdict == unlimited


def test_a_marker_has_the_area_of_its_own_peak_and_not_all_within_the_references_limits():
    assert judged(120, PERCENT, common_area=200).reasons == ["m content 1.200%, allowed 1.5–3%"]


def test_a_calibration_by_another_rule_gives_no_content():
    result = judged(200, PERCENT, replace(LINE, rule="valley"))
    assert (result.verdict, result.markers[0].flag, result.markers[0].value) == ("review", "other_rule", None)


@pytest.mark.parametrize(
    ("area", "vendor_area", "codes"),
    [
        (160, 170, []),
        (160, 140, ["marker_vendor"]),
        (140, 160, ["marker_vendor"]),
        (140, 145, ["marker_content"]),
    ],
)
def test_a_content_is_reviewed_where_the_vendors_areas_give_another_verdict(area, vendor_area, codes):
    result = judged(area, PERCENT, replace(LINE, vendor_line=(2000, 0)), vendor_area=2 * vendor_area)
    assert [finding.code for finding in result.findings] == codes
    assert result.markers[0].vendor_value == pytest.approx(vendor_area / 100)
    assert (result.verdict == "review") == (codes == ["marker_vendor"])


def test_limits_and_preparation_are_for_batches():
    standard = judged(390, PERCENT, role="standard")
    assert (standard.markers[0].value, standard.findings) == (pytest.approx(0.39), ())
    assert judged(390, PERCENT, role="blank").markers == ()
    assert judged(390, {}, line=None).markers == ()


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ({"min": 1}, "needs its unit"),
        ({"unit": "%"}, "needs volume_ml"),
        ({"unit": "mM", "volume_ml": 5}, "content by mass"),
        ({"unit": "mM", "min": 2, "max": 1}, "not below max"),
    ],
)
def test_incomplete_settings_are_refused(content, told):
    with pytest.raises(ValidationError, match=told):
        judged(200, content)


def test_a_compound_that_the_reference_lacks_is_still_assayed():
    options = {
        "duration_min": 6,
        "detector": Detector(first_nm=220, last_nm=330, step_nm=10, scans_per_min=60),
    }
    peak = {"name": "m", "rt_min": 5, "marker": False, "content": {"unit": "mg/mL", "max": 0.1}}
    method = Method(wavelength=250, peaks=[peak])
    reference = build_reference([hplc_run(seed, EXTRACT[:3], **options) for seed in (1, 2)], method)
    line = calibrate([0.1, 1, 9], [1000, 10_000, 90_000], "m", "mg/mL", "250 nm")
    result = analyse(hplc_run(3, EXTRACT[:4], **options), method, reference, calibrations=[line])
    assert result.markers[0].area == result.peaks[-1].area
    assert result.markers[0].verdict == "fail"
