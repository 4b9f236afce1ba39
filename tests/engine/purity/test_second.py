import numpy as np
import pytest

from engine import Method
from engine.codec import decode, encode
from engine.peaks import find_fingerprint
from engine.peaks.result import with_purity
from engine.purity import assess_peaks, judge_run
from engine.purity.result import Purity
from engine.simulation.herbal_runs import EXTRACT
from engine.wording.purity import second_compound
from tests.engine.purity.made import GUEST, WAVELENGTH_NM, WIDTH_MIN, check, guest, norm_of, peak, run_of

IN_RANGE = WAVELENGTH_NM >= 220


def share_percent(added, columns=IN_RANGE):
    return 100 * added[:, columns].sum() / (peak() + added)[:, columns].sum()


@pytest.fixture(scope="module")
def norm():
    return norm_of(peak())


@pytest.mark.parametrize("with_reference", [True, False])
@pytest.mark.parametrize(("percent", "resolution"), [(3, 0.5), (15, 0.5), (5, -0.5), (3, -0.7), (4, 0.7)])
def test_share_time_and_maximum_are_measured(norm, with_reference, percent, resolution):
    added = guest(percent, resolution)
    second = check(run_of(peak() + added), norm if with_reference else None)[0].second_compound
    assert not second.lower_bound
    assert second.percent == pytest.approx(share_percent(added), abs=1)
    assert second.rt_min == pytest.approx(3 + resolution * 2 * WIDTH_MIN / 1.18, abs=0.15 * WIDTH_MIN)
    beyond_the_edge = WAVELENGTH_NM >= 250
    true_nm = WAVELENGTH_NM[beyond_the_edge][GUEST.spectrum(WAVELENGTH_NM)[beyond_the_edge].argmax()]
    assert second.max_nm == pytest.approx(true_nm, abs=4)


@pytest.mark.parametrize("seed", range(12))
def test_a_close_co_elution_gives_a_bound_that_is_not_above_the_truth(norm, seed):
    random = np.random.default_rng(seed)
    compound = EXTRACT[random.choice([0, 1, 2, 3])]
    added = peak(compound, random.uniform(30, 150), 3 + random.uniform(-0.3, 0.3) * WIDTH_MIN)
    second = check(run_of(peak() + added, seed), norm)[0].second_compound
    assert second.lower_bound
    assert 0.2 * share_percent(added) < second.percent < 1.05 * share_percent(added)


@pytest.mark.parametrize("wavelength_nm", [210, 280, 330])
def test_the_share_is_of_the_judged_trace(wavelength_nm):
    added, method = guest(10, 0.5), Method(wavelength=wavelength_nm)
    run = run_of(peak() + added)
    peaks = find_fingerprint(run, wavelength_nm).peaks
    judged = judge_run(
        run, with_purity(peaks, assess_peaks(run, peaks, method)), method, wavelength_nm=wavelength_nm
    )
    (second,) = [purity.second_compound for purity in judged.purities if purity.second_compound]
    assert second.percent == pytest.approx(
        share_percent(added, abs(WAVELENGTH_NM - wavelength_nm) < 3), abs=1
    )


def test_a_pure_peak_and_one_of_three_compounds_have_no_second():
    assert check(run_of(peak()))[0].second_compound is None
    three, _ = check(run_of(peak() + guest(15, 0.5) + peak(EXTRACT[0], 75, 2.92)))
    assert (three.verdict, three.second_compound, three.profiles) == ("impure", None, None)


def test_the_finding_leads_with_it_and_the_profiles_add_up_to_the_peak(norm):
    run = run_of(peak() + guest(10, 0.5))
    purity, (finding,) = check(run, norm)
    second, profiles = purity.second_compound, decode(Purity, encode(purity)).profiles
    assert finding.text.split("is impure: ")[1].startswith(
        f"about {second.percent:.0f}% of this peak is another"
    )
    assert finding.worded == finding.text
    trace_mau = np.interp(profiles.time_min, run.time_min, run.absorbance_mau[:, IN_RANGE].mean(axis=1))
    np.testing.assert_allclose(
        profiles.main_mau + profiles.second_mau, trace_mau, atol=0.03 * trace_mau.max()
    )


def test_a_bound_is_said_to_be_one_and_is_never_rounded_up():
    assert second_compound(4.8, 285, True).startswith("at least 4% ")
    assert second_compound(0.48, 285, True).startswith("at least 0.4% ")
    assert second_compound(4.8, 285, False).startswith("about 5% ")
