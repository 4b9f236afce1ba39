"""Which standard a content rests on, and how it is reported."""

from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.grading.limits import reported
from engine.method import Method
from engine.result import Weighing
from tests.engine.sequences.injections import CAFFEINE, injected, judged, sample, standard


def method(suitability=None, batch=None, **content):
    peak = CAFFEINE | {"content": CAFFEINE["content"] | content}
    return Method(peaks=[peak], suitability=suitability or {}, batch=batch or {})


def batches_of(*runs, ended=True, **methods):
    return judged(injected(*runs, methods=methods), ended)[1]


PLAIN = method()


def plain(*standards, its=PLAIN, **facts):
    return batches_of(*standards, sample(method=its, **facts), tea=its)["B1"]


@given(*[st.floats(1, 30)] * 4, st.floats(0, 20), st.floats(50, 100), st.floats(100, 900))
def test_the_content_is_the_formula(standard_ul, sample_ul, standard_mg, dilution, water, purity, mass_mg):
    its = method(unit="%", volume_ml=25, dried_basis=True, dilution=3)
    weighed = standard(
        80, weighings=(Weighing("caffeine", standard_mg, 50, purity),), injection_ul=standard_ul
    )
    facts = {"injection_ul": sample_ul, "dilution": dilution, "water_percent": water, "mass_mg": mass_mg}
    mg_ml = standard_mg / 50 * purity / 100 * 300 / 80 * standard_ul / sample_ul
    expected = 100 * mg_ml * dilution * 25 / (mass_mg * (1 - water / 100))
    batch = plain(weighed, its=its, **facts)
    assert batch.markers[0].mean == (pytest.approx(expected) if expected <= 110 else None)
    assert expected <= 110 or batch.verdict == "review"


@pytest.mark.parametrize(("standard_ul", "sample_ul"), [(5, None), (None, 10)])
def test_a_volume_that_is_known_on_one_side_only_passes_nothing(standard_ul, sample_ul):
    batch = plain(standard(injection_ul=standard_ul), injection_ul=sample_ul)
    assert (batch.verdict, batch.markers[0].mean) == ("review", None)


def test_each_product_takes_its_own_standard_of_a_shared_marker():
    strong = method(standard_mg_ml=0.2)
    samples = sample(area=90, method=PLAIN), sample("B2", 300, product="herb", method=strong)
    own = batches_of(
        standard(100, product="tea"),
        standard(200, ["caffeine"], product="herb"),
        *samples,
        tea=PLAIN,
        herb=strong,
    )
    assert (own["B1"].markers[0].mean, own["B2"].markers[0].mean) == pytest.approx((0.09, 0.3))
    only_one = batches_of(standard(100, ["caffeine"], product="tea"), *samples, tea=PLAIN, herb=strong)
    assert (only_one["B2"].verdict, only_one["B2"].markers[0].mean) == ("review", None)
    unnamed = batches_of(standard(100), *samples, tea=PLAIN, herb=strong)
    assert {(each.verdict, each.markers[0].mean) for each in unnamed.values()} == {("review", None)}
    weighed = batches_of(standard(100, standards_mg_ml=(("", 0.1),)), *samples, tea=PLAIN, herb=strong)
    assert (weighed["B1"].verdict, weighed["B2"].verdict) == ("fail", "pass")


@pytest.mark.parametrize("other", [standard(5), standard(100, standards_mg_ml=(("", 0.11),))])
def test_standards_that_plainly_differ_are_not_averaged_with_no_limit_set(other):
    batch = plain(standard(), standard(), other)
    assert (batch.verdict, batch.markers[0].mean) == ("review", None)


def test_a_sensitivity_solution_and_a_check_standard_set_no_response():
    check = standard(121, role="check", standards_mg_ml=(("", 0.12),))
    batch = plain(standard(5, role="suitability"), standard(), check)
    assert (batch.verdict, batch.markers[0].mean) == ("pass", pytest.approx(0.3))


@pytest.mark.parametrize(
    ("check", "limit", "verdict"),
    [
        ({"area": 123, "standards_mg_ml": (("", 0.12),)}, 2, "review"),
        ({"area": 122, "standards_mg_ml": (("", 0.12),)}, 2, "pass"),
        ({"area": 123, "standards_mg_ml": (("", 0.12),)}, None, "pass"),
        ({"area": 130, "standards_mg_ml": (("", 0.12),)}, None, "review"),
        ({"area": 100}, 2, "review"),
        (None, 2, "review"),
    ],
)
def test_a_check_standard_must_agree_with_the_first_weighing(check, limit, verdict):
    its = method({"max_check_standard_percent": limit})
    assert (
        plain(standard(), *([standard(role="check", **check)] if check else []), its=its).verdict == verdict
    )


@pytest.mark.parametrize(
    ("areas", "rounding", "verdict"),
    [((240, 250), "half_up", "pass"), ((240, 250), "half_even", "fail"), ((244.6, 244.6), "half_up", "fail")],
)
def test_with_decimals_only_the_mean_is_compared_after_one_rounding(areas, rounding, verdict):
    its = method(batch={"injections": 2}, min=0.25, decimals=2, rounding=rounding)
    samples = [sample(area=area, method=its) for area in areas]
    assert batches_of(standard(), *samples, tea=its)["B1"].verdict == verdict
    assert batches_of(standard(), samples[0], tea=its, ended=False)["B1"].verdict == "open"


@given(st.integers(0, 10**6), st.integers(0, 3))
def test_the_reportable_value_is_rounded_as_on_paper(digits, decimals):
    exact = Decimal(digits).scaleb(-decimals - 1)
    for name, rule in (("half_up", ROUND_HALF_UP), ("half_even", ROUND_HALF_EVEN)):
        assert reported(float(exact), decimals, name) == float(
            exact.quantize(Decimal(1).scaleb(-decimals), rule)
        )


@pytest.mark.parametrize(("areas", "verdict"), [([300, 101], "pass"), ([300, 99], "fail")])
def test_a_sum_of_markers_is_held_to_its_limit(areas, verdict):
    other = {
        "name": "other",
        "rt_min": 7,
        "content": {"unit": "mg/mL", "relative_to": "caffeine", "correction_factor": 2},
    }
    its = Method(
        peaks=[CAFFEINE, other], sums=[{"name": "total", "peaks": ["caffeine", "other"], "min": 0.5}]
    )
    batch = plain(standard(), its=its, area=areas)
    assert (batch.verdict, batch.markers[-1].name) == (verdict, "total")
    assert batch.markers[-1].mean == pytest.approx(0.3 + 0.002 * areas[1])


def test_a_peaks_own_limit_takes_the_place_of_the_products():
    its = Method(peaks=[CAFFEINE | {"suitability": {"min_plates": 3000}}], suitability={"min_plates": 8000})
    assert [plain(standard(plates=plates), its=its).verdict for plates in (4000, 2000)] == ["pass", "review"]
