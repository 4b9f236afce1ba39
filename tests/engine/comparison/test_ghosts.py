from dataclasses import replace

import pytest

from engine import Method, Sample, analyse, build_reference
from engine.comparison.ghost_peaks import without_ghost_peaks
from engine.simulation.herbal_runs import EXTRACT, Band, Compound, hplc_run
from tests.traces import PEAKS, chromatogram

GHOST = (11.2, 75)


@pytest.fixture(scope="module")
def reference():
    return build_reference([chromatogram()])


def test_what_the_blank_also_has_is_a_note(reference):
    method = Method(max_non_common_percent=2)
    result = analyse(chromatogram([*PEAKS, GHOST]), method, reference, blank=chromatogram([(11.23, 70)]))
    assert result.verdict == "pass"
    assert result.notes == (
        "the blank also has the peak at 11.20 min, so it is not counted against the batch",
    )


@pytest.mark.parametrize("in_blank", [[], [(11.2, 15)], [(11.6, 75)]])
def test_a_blank_with_too_little_there_excuses_nothing(reference, in_blank):
    result = analyse(chromatogram([*PEAKS, GHOST]), reference=reference, blank=chromatogram(in_blank))
    assert ([finding.code for finding in result.findings], result.notes) == (["new_peak"], ())


def test_a_system_peak_that_the_reference_has_too_excuses_nothing_beneath_it(reference):
    run, blank = chromatogram([*PEAKS, (2.6, 110)]), chromatogram([(2.6, 120)])
    assert analyse(run, reference=reference, blank=blank).verdict == "review"


def test_a_system_peak_that_has_grown_in_the_blank_too_is_a_ghost(reference):
    run, blank = chromatogram([*PEAKS, (2.6, 110)]), chromatogram([(2.6, 230)])
    assert analyse(run, reference=reference, blank=blank).verdict == "pass"


def test_many_ghosts_hide_no_new_peak_among_them(reference):
    ghosts = [(t, 90) for t in (0.8, 3.2, 4.4, 5.7, 9.5)]
    result = analyse(chromatogram([*PEAKS, *ghosts, GHOST]), reference=reference)
    assert result.reasons[-1].startswith("3 more new peaks")
    blank = analyse(chromatogram(ghosts), sample=Sample(role="blank"))
    left = without_ghost_peaks(result, blank, Method())
    assert [(finding.code, round(finding.rt_min, 1)) for finding in left.findings] == [("new_peak", 11.2)]


def test_a_peak_of_the_blank_with_another_spectrum_excuses_nothing():
    dye = Compound("dye", 11.2, 300, (Band(350, 25),))
    reference, run = build_reference([hplc_run(0), hplc_run(1)]), hplc_run(2, extra=[dye])
    same, other = (hplc_run(3, (), extra=[each]) for each in (dye, replace(dye, bands=EXTRACT[2].bands)))
    assert analyse(run, reference=reference, blank=same).verdict == "pass"
    assert "new_peak" in [finding.code for finding in analyse(run, reference=reference, blank=other).findings]


@pytest.mark.parametrize(
    ("added", "in_blank"),
    [([(11.0, 200)], (11.1, 55, 0.45)), ([(11.0, 90), (11.22, 90)], (11.11, 95))],
    ids=["much broader", "between two"],
)
def test_a_blank_s_peak_excuses_only_one_peak_like_itself(reference, added, in_blank):
    result = analyse(chromatogram([*PEAKS, *added]), reference=reference, blank=chromatogram([in_blank]))
    assert [finding.code for finding in result.findings] == ["new_peak"]


def test_non_common_loses_only_the_blank_s_share_of_a_larger_peak(reference):
    run, blank = chromatogram([*PEAKS, (11.2, 60)]), chromatogram([(11.2, 20)])
    (finding,) = analyse(run, Method(max_non_common_percent=1), reference, blank=blank).findings
    assert (finding.code, finding.values["percent"]) == ("non_common", pytest.approx(1.67, abs=0.1))
    assert analyse(run, Method(max_non_common_percent=2), reference, blank=blank).verdict == "pass"
