"""The test against the reference's known spectra, on fused peaks that sit on a hump."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Method, analyse, build_reference
from engine.codec import decode, encode
from engine.peaks import find_fingerprint
from engine.peaks.naming import with_names
from engine.peaks.result import with_purity
from engine.purity import assess_peaks, judge_run, learn_spectra, why_unchecked
from engine.purity.result import CarriedPeak, KnownSpectra
from engine.simulation.herbal_runs import EXTRACT
from tests.engine.purity.made import GUEST, HOST, WAVELENGTH_NM, WIDTH_MIN, one_channel, peak, run_of

LIMITS_MIN = np.array([[2.8, 3.0, 3.09], [3.09, 3.15, 3.35]])
NEIGHBOUR, HUMP = EXTRACT[0], EXTRACT[3]
MARKER = {"name": "芍药苷", "rt_min": 3.0}


def crowd(broadening=1.0, stretch=1.0, neighbour=1.0, nm=WAVELENGTH_NM):
    width_min = WIDTH_MIN * broadening * stretch
    return (
        peak(HOST, 60 / broadening, 3 * stretch, width_min, nm)
        + peak(NEIGHBOUR, 40 * neighbour / broadening, 3.15 * stretch, width_min, nm)
        + peak(HUMP, 150, 3.5 * stretch, 2.0, nm)
    )


def learned(absorbances, **purity):
    runs = [run_of(each, seed, 0.02) for seed, each in enumerate(absorbances, 1)]
    limits_min = np.array([LIMITS_MIN] * len(runs))
    records = learn_spectra(runs, limits_min, np.full(2, WIDTH_MIN), Method(purity=purity))
    return [decode(KnownSpectra, encode(record)) for record in records]


@pytest.fixture(scope="module")
def known():
    return learned([crowd()] * 3)


def judge(run, known, stretch=1.0, off_min=0.0, named=(), **purity):
    run = run_of(run, 0, 0.02) if isinstance(run, np.ndarray) else run
    method = Method(purity=purity, peaks=named)
    peaks = with_names(find_fingerprint(run).peaks, method)
    carried = [
        CarriedPeak(*(limits * stretch + off_min).tolist(), 50.0, spectra=record)
        for limits, record in zip(LIMITS_MIN, known, strict=True)
    ]
    return judge_run(run, with_purity(peaks, assess_peaks(run, peaks, method)), method, None, carried)


def impure_at(judged):
    return [round(finding.rt_min, 1) for finding in judged.findings if finding.code == "impure_peak"]


@pytest.mark.parametrize("seed", range(20))
def test_broadening_drift_content_and_misalignment_raise_no_alarm(known, seed):
    random = np.random.default_rng(seed)
    stretch = random.uniform(0.92, 1.08)
    absorbance = random.uniform(0.5, 2) * crowd(random.uniform(1, 1.3), stretch, random.uniform(0.7, 1.4))
    judged = judge(run_of(absorbance, seed, 0.04), known, stretch, random.uniform(-0.02, 0.02), [MARKER])
    assert judged.findings == ()
    assert judged.checked_percent > 90


@pytest.mark.parametrize(("offset_min", "where"), [(-0.07, "front"), (0, "apex")])
def test_a_foreign_spectrum_is_found_placed_and_told_once(known, offset_min, where):
    judged = judge(crowd() + peak(GUEST, 4, 3 + offset_min), known)
    (purity,) = [each for each in judged.purities if each.foreign_spectrum]
    assert (purity.verdict, purity.where, impure_at(judged)) == ("impure", where, [3.0])
    assert purity.spectrum_angle_deg > purity.spectrum_limit_deg
    assert f"at the {where} differs from the reference's" in judged.findings[0].text
    assert purity.second_compound.rt_min == pytest.approx(3 + offset_min, abs=0.02)


def test_a_neighbours_spectrum_is_foreign_in_an_amount_that_the_reference_lacks():
    def pair(percent):
        return peak(HOST, 100) + peak(NEIGHBOUR, percent, 3.07)

    known = learned([pair(5)] * 3)
    assert [impure_at(judge(pair(percent), known)) for percent in (8, 25)] == [[], [3.0]]


def test_a_new_resolved_neighbour_does_not_make_the_peak_impure(known):
    assert impure_at(judge(crowd() + peak(GUEST, 20, 2.76), known)) == []


def test_a_peak_that_the_runs_own_table_lacks_is_still_tested(known):
    carried = [CarriedPeak(*LIMITS_MIN[0].tolist(), 100.0, "芍药苷", known[0])]
    (finding,) = judge_run(run_of(crowd() + peak(GUEST, 6)), (), Method(), None, carried).findings
    assert finding.text.startswith("芍药苷 at 3.00 min (100.0% of the area) is impure: at least")


def test_what_varies_among_the_reference_runs_widens_the_limit(known):
    run = crowd() + peak(GUEST, 2)
    varied = learned([crowd() + peak(compound, 4) for compound in (EXTRACT[1], EXTRACT[4], EXTRACT[6])])
    assert (impure_at(judge(run, known)), impure_at(judge(run, varied))) == ([3.0], [])


def test_a_stated_limit_replaces_the_learned_one(known):
    assert impure_at(judge(crowd() + peak(GUEST, 4), known, max_spectrum_angle_deg=10.0)) == []


def test_another_grid_or_a_slight_wavelength_shift_still_compares(known):
    for true_nm, said_nm in [(np.arange(210.3, 402, 1.3),) * 2, (WAVELENGTH_NM + 0.8, WAVELENGTH_NM)]:
        for added_mau, expected in ((0, []), (6, [3.0])):
            absorbance = crowd(nm=true_nm) + peak(GUEST, added_mau, wavelength_nm=true_nm)
            assert impure_at(judge(run_of(absorbance, 0, 0.02, said_nm), known)) == expected


def test_a_run_without_spectra_goes_to_review_with_nothing_checked(known):
    judged = judge(one_channel(run_of(crowd())), known)
    assert [finding.code for finding in judged.findings] == ["purity_not_assessable"]
    assert judged.checked_percent == 0


def test_a_run_with_a_narrower_range_than_the_reference_goes_to_review(known):
    nm = WAVELENGTH_NM[:60]
    (finding,) = judge(run_of(crowd(nm=nm), wavelength_nm=nm), known).findings
    assert (finding.severity, "lacks some of the reference's wavelengths" in finding.text) == ("review", True)


def test_a_saturated_peak_can_be_found_impure_but_never_pure():
    tall = crowd() + peak(HOST, 2500)
    known = learned([tall] * 3)
    assert judge(tall, known).checked_percent == 50
    assert 3.0 in impure_at(judge(tall + peak(GUEST, 400), known))


@pytest.mark.parametrize(
    ("absorbance", "settings", "words"),
    [
        (crowd() + peak(HOST, 2500), {}, "dilute"),
        (crowd() / 500, {}, "too weak"),
        (crowd(), {"min_scans": 60}, "record faster"),
        (crowd(), {"wavelength_range": (500, 600)}, "too few wavelengths"),
    ],
)
def test_the_build_can_name_the_true_obstacle(known, absorbance, settings, words):
    assert words in why_unchecked(learned([absorbance] * 2, **settings)[0], None)
    assert why_unchecked(known[0], None) is None


def test_a_run_that_ends_inside_the_peak_teaches_nothing():
    run = run_of(crowd())
    cut = replace(run, time_min=run.time_min[:605], absorbance_mau=run.absorbance_mau[:605])
    records = learn_spectra([cut], LIMITS_MIN[None], np.full(2, WIDTH_MIN), Method())
    assert "end inside" in why_unchecked(records[0], None)


def test_runs_with_no_noise_and_no_background_are_learned_without_warnings():
    run = run_of(peak(), noise_mau=0)
    assert (
        judge(
            run, learn_spectra([run, run], np.array([LIMITS_MIN] * 2), np.full(2, WIDTH_MIN), Method())
        ).findings
        == ()
    )


def test_scatter_under_most_peaks_widens_the_limit_of_one_that_had_none():
    apexes_min = np.linspace(1, 5, 6)
    limits_min = np.array([apexes_min[:, None] + [-0.25, 0, 0.25]] * 3)

    def scatter_of_the_first(minor_mau):
        absorbances = [
            sum(peak(HOST, 100, at) + (at > 1) * peak(compound, minor_mau, at) for at in apexes_min)
            for compound in (EXTRACT[0], EXTRACT[2], EXTRACT[3])
        ]
        runs = [run_of(each, seed) for seed, each in enumerate(absorbances)]
        return learn_spectra(runs, limits_min, np.full(6, WIDTH_MIN), Method())[0].scatter.max()

    assert scatter_of_the_first(0) < 0.001 < scatter_of_the_first(3)


def test_a_very_broad_peak_that_the_reference_knows_alerts_for_a_foreign_spectrum():
    def run(seed, guest_mau=0):
        broad = peak(HOST, 100, 4, 0.3) + peak(GUEST, guest_mau, 4, 0.3)
        return run_of(broad + peak(rt_min=5.5, width_min=0.04), seed, 0.02)

    reference = build_reference([run(1), run(2)])
    assert analyse(run(3), None, reference).findings == ()
    assert [finding.code for finding in analyse(run(3, 10), None, reference).findings] == ["impure_peak"]
