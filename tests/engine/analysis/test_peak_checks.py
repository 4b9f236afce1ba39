import numpy as np
import pytest

from engine import Method, Sample, analyse
from engine.simulation.herbal_runs import peak_shape
from tests.traces import chromatogram

NAMED = [{"name": "early", "rt_min": 1.5}, {"name": "late", "rt_min": 7.5}]


def unsuitable(run, role="sample", **keys):
    result = analyse(run, Method.model_validate(keys), sample=Sample(role=role))
    return [
        (each.values["name"], each.values["figure"]) for each in result.findings if each.code == "suitability"
    ]


def test_a_limit_for_one_peak_leaves_the_others_alone():
    limit = {"suitability": {"min_plates": 5000}}
    assert unsuitable(chromatogram(), peaks=NAMED, **limit) == [("early", "plates")]
    assert unsuitable(chromatogram(), peaks=[NAMED[0], NAMED[1] | limit]) == []
    assert unsuitable(chromatogram(), peaks=[NAMED[0] | {"suitability": {"min_plates": 500}}], **limit) == []
    assert unsuitable(chromatogram(), peaks=[NAMED[0] | limit | {"marker": False}]) == [("early", "plates")]


@pytest.mark.parametrize(
    ("limits", "told"), [((1.2, 2), "allowed 1.2 or more"), ((0.5, 0.9), "allowed 0.9 or less")]
)
def test_tailing_has_two_limits(limits, told):
    method = Method(suitability=dict(zip(("min_tailing", "max_tailing"), limits, strict=True)))
    (reason,) = analyse(chromatogram(), method).reasons
    assert reason.endswith(f"tailing 1.00, {told}")


def test_a_suitability_solution_is_not_judged_by_its_shape():
    keys = {"peaks": NAMED[:1], "suitability": {"min_plates": 5000, "min_signal_to_noise": 1e6}}
    assert unsuitable(chromatogram(), "check", **keys) == [("early", "plates"), ("early", "signal_to_noise")]
    assert unsuitable(chromatogram(), "suitability", **keys) == [("early", "signal_to_noise")]


@pytest.mark.parametrize(("gap_min", "height"), [(0.16, 300), (0.2, 60), (0.22, 12), (0.26, 100)])
def test_peak_to_valley_is_the_smaller_peak_over_the_valley(gap_min, height):
    time_min = np.linspace(5, 5.6, 6001)
    true = 400 * peak_shape(time_min, 5, 0.12) + height * peak_shape(time_min, 5 + gap_min, 0.12)
    valley = np.flatnonzero((np.diff(true)[:-1] < 0) & (np.diff(true)[1:] > 0))[0] + 1
    run = chromatogram([(2, 100), (5, 400), (5 + gap_min, height)])
    alone, *pair = (peak.peak_to_valley for peak in analyse(run).peaks)
    ratio = true[valley:].max() / true[valley]
    assert alone is None and pair == pytest.approx([ratio, ratio], rel=0.03)
    assert unsuitable(run, suitability={"min_peak_to_valley": 1.15 * ratio}) == [(None, "peak_to_valley")]
    assert unsuitable(run, suitability={"min_peak_to_valley": 0.85 * ratio}) == []
