import pytest

from engine import CannotJudge, Method, Sample, analyse, build_reference
from engine.challenge.alterations import drifted
from engine.simulation.herbal_runs import Band, Compound, hplc_run
from tests.traces import PEAKS, chromatogram

# After a stretch of 8%, the neighbour at 4.65 min elutes where the marker did.
CROWDED = [*PEAKS, (4.65, 450)]


def method_for(rt_min=5.0):
    return Method(peaks=[{"name": "caffeine", "rt_min": rt_min}])


def column(stretch, peaks=CROWDED):
    return drifted(chromatogram(peaks, end_min=15), stretch)


def named_min(result):
    return [round(peak.rt_min, 2) for peak in result.peaks if peak.name]


@pytest.fixture(scope="module")
def first():
    return build_reference([column(1)], method_for())


@pytest.mark.parametrize("stretch", [0.85, 1.08, 1.2])
def test_a_name_follows_its_compound_to_a_new_column(first, stretch):
    second = build_reference([column(stretch)], method_for(), previous=first)
    assert named_min(analyse(column(stretch), method_for(), second)) == [round(5 * stretch, 2)]
    assert f"caffeine has moved from 5.00 to {5 * stretch:.2f} min, so a calibration" in second.warnings[-1]


def test_it_follows_through_several_versions_and_to_standards(first):
    second = build_reference([column(1.08)], method_for(), previous=first)
    third = build_reference([column(1.16)], method_for(), previous=second)
    assert [(round(each.earlier_rt_min, 1), round(each.rt_min, 1)) for each in third.names] == [(5.4, 5.8)]
    standard = analyse(column(1.16, [(5.0, 500)]), method_for(), third, Sample(role="standard"))
    assert named_min(standard) == [5.8]


def test_a_name_that_was_given_after_the_last_build_is_carried():
    second = build_reference([column(1.08)], method_for(), previous=build_reference([column(1)]))
    assert named_min(analyse(column(1.08), method_for(), second)) == [5.4]


def test_an_edited_time_names_the_peak_at_that_time(first):
    second = build_reference([column(1.08)], method_for(5.4), previous=first)
    assert named_min(analyse(column(1.08), method_for(5.4), second)) == [5.4]
    assert named_min(analyse(column(1.08), method_for(6.8), second)) == [6.8]


def test_an_edited_time_that_fits_both_versions_draws_a_warning(first):
    second = build_reference([column(1.08)], method_for(4.66), previous=first)
    assert "no peak near 4.66" in second.warnings[-1]
    second = build_reference([column(1.08)], method_for(5.02), previous=first)
    assert "names the peak at 5.02 min" in second.warnings[-1]
    assert "now at 5.40 min" in second.warnings[-1]


def test_the_same_column_draws_no_warning(first):
    assert build_reference([column(1.004)], method_for(), previous=first).warnings == first.warnings


@pytest.mark.parametrize(
    "peaks",
    [[peak for peak in CROWDED if peak[0] != 5.0], [(1.1, 200), (5.0, 300), (5.5, 90), (12.0, 400)]],
    ids=["the compound is gone", "another separation"],
)
def test_a_name_that_cannot_be_carried_makes_runs_review_until_it_is_set(first, peaks):
    run = column(1.08, peaks)
    second = build_reference([run], method_for(), previous=first)
    for reference in (second, build_reference([run], method_for(), previous=second)):
        result = analyse(run, method_for(), reference)
        assert (result.verdict, [f.code for f in result.findings]) == ("review", ["name_not_carried"])
        assert named_min(result) == []
        assert "could not be found again" in reference.warnings[-1]
    rt_min = round(1.08 * peaks[1][0], 2)
    assert analyse(run, method_for(rt_min), second).verdict == "pass"


def test_a_time_that_is_just_a_small_peak_s_names_it_and_not_its_tall_neighbour():
    method = Method(peaks=[{"name": "small", "rt_min": 5.3, "window_min": 0.5}])
    run = chromatogram([*PEAKS, (5.3, 45)])
    assert named_min(analyse(run, method, build_reference([run], method))) == [5.3]


def test_a_neighbour_at_another_wavelength_does_not_stand_in_for_a_marker():
    method = Method(wavelength=[254, 350], peaks=[{"name": "m", "rt_min": 9.5}])
    marker, neighbour = (
        Compound("m", 9.5, 15, (Band(254, 12),), 0.06),
        Compound("n", 9.75, 30, (Band(350, 12),), 0.06),
    )
    reference = build_reference([hplc_run(seed, extra=[marker, neighbour]) for seed in (0, 1)], method)
    assert analyse(hplc_run(2, extra=[marker, neighbour]), method, reference).verdict == "pass"
    assert (
        "marker m not found near 9.5 min"
        in analyse(hplc_run(2, extra=[neighbour]), method, reference).reasons
    )


def test_an_s_peak_that_was_not_carried_is_no_failure():
    method = Method(
        s_peak="caffeine", peaks=[{"name": "caffeine", "rt_min": 5.0}, {"name": "b", "relative_rt": 1.5}]
    )
    run = column(1, [peak for peak in CROWDED if peak[0] != 5.0])
    second = build_reference([run], method, previous=build_reference([column(1)], method))
    assert [finding.code for finding in analyse(run, method, second).findings] == ["name_not_carried"]


def test_runs_from_two_columns_make_no_reference():
    with pytest.raises(CannotJudge, match=r"run 4: its retention times differ .* one column"):
        build_reference([column(1), column(1.001), column(1.002), column(1.15)])
