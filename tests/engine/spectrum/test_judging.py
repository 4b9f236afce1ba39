import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import CannotJudge
from engine.method import Method
from engine.simulation.herbal_runs import fia_run
from engine.spectrum import judge_spectrum
from tests.engine.spectrum.spectra import (
    METHOD,
    NM,
    TIME_MIN,
    band,
    herb,
    injection,
    method_with,
    reference_of,
    scan,
)

REFERENCE = reference_of(scan(herb()))


@given(st.floats(0.05, 1.99), st.sampled_from(["qufm", "cqrfm"]))
def test_a_scaled_spectrum_is_graded_by_its_content(k, scheme):
    method = Method(kind="spectrum", method=scheme)
    spectrum, findings, _ = judge_spectrum(scan(k * herb()), method, REFERENCE)
    grade = spectrum.grades[0]
    assert grade.method == scheme
    assert (grade.s, grade.p, grade.alpha) == pytest.approx((1, 100 * k, 0), abs=1e-9)
    assert bool(findings) == (not 0.8 <= k <= 1.2)


def test_good_flow_injections_pass_and_an_overdosed_one_fails():
    reference = reference_of(*(fia_run(seed) for seed in range(6)))
    for seed in range(10, 30):
        spectrum, findings, _ = judge_spectrum(fia_run(seed), METHOD, reference)
        assert (spectrum.grades[0].grade, findings) == (1, ())
    _, findings, _ = judge_spectrum(fia_run(40, dose=2.1), METHOD, reference)
    assert [finding.code for finding in findings] == ["content"]


def test_near_zero_points_are_left_out_and_counted():
    spectrum, findings, notes = judge_spectrum(scan(herb(), noise=1), METHOD, REFERENCE)
    assert np.array_equal(spectrum.used, herb() > 0.02 * herb().max())
    assert (spectrum.grades[0].grade, findings) == (1, ())
    assert "125 of 311 points left out where the reference is near zero: 376–500 nm" in notes
    wider, _, _ = judge_spectrum(scan(herb()), method_with(near_zero_percent=0.5), REFERENCE)
    assert wider.used.sum() > spectrum.used.sum()


@pytest.mark.parametrize(
    "nm", [np.arange(189.7, 600, 0.3), np.arange(191.0, 500, 2), np.arange(190.0, 501, 5)]
)
def test_another_grid_is_interpolated(nm):
    spectrum, findings, _ = judge_spectrum(scan(herb(nm), nm), METHOD, REFERENCE)
    assert np.array_equal(spectrum.wavelength_nm, NM)
    assert spectrum.grades[0].p == pytest.approx(100, abs=0.6)
    assert findings == ()


def test_what_lies_beyond_the_reference_is_said_to_be_unjudged():
    nm = np.arange(190.0, 801)
    notes = judge_spectrum(scan(herb(nm), nm), METHOD, REFERENCE)[2]
    assert "the run covers 190–800 nm; only the reference's 190–500 nm was judged" in notes


def test_a_narrower_range_needs_no_new_reference():
    run = scan(herb()[30:], NM[30:])
    spectrum, findings, _ = judge_spectrum(run, method_with(wavelength_range=[220, 400]), REFERENCE)
    assert (spectrum.wavelength_nm.size, findings) == (181, ())


HOLED = NM[(NM <= 240) | (NM >= 290)]


@pytest.mark.parametrize(
    ("run", "method", "message"),
    [
        (scan(herb()[30:], NM[30:]), METHOD, "run covers 220–500 nm, but the reference covers 190–500 nm"),
        (scan(herb(), axis_unit="1/cm"), METHOD, "in 1/cm and the reference in nm"),
        (scan(herb(), unit="mV"), METHOD, "in mV and the reference in mAU"),
        (scan(herb(HOLED), HOLED), METHOD, "no points within 240–290 nm"),
        (scan(herb()), method_with(wavelength_range=[200, 700]), "the reference covers 190–500 nm"),
    ],
)
def test_a_run_that_does_not_fit_the_reference_is_refused(run, method, message):
    with pytest.raises(CannotJudge, match=message):
        judge_spectrum(run, method, REFERENCE)


@pytest.mark.parametrize("reference", [None, REFERENCE])
@pytest.mark.parametrize(
    "run",
    [
        scan(0 * NM),
        scan(0 * NM, noise=2),
        scan(0 * NM + 40, noise=0.5),
        scan(-herb()),
        injection(0 * NM, noise=0),
        injection(0 * NM, noise=1),
        injection(0 * NM, background=30 * TIME_MIN[:, None]),
        injection(0 * NM, background=herb()),
        injection(-herb()),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_run_with_no_signal_fails(run, reference):
    (finding,) = judge_spectrum(run, METHOD, reference)[1]
    assert (finding.severity, finding.code) == ("fail", "no_signal")


@pytest.mark.parametrize(
    ("asked", "masses", "content"),
    [(True, (50, 100), 100), (False, (50, 100), 50), (True, (None, 100), 50), (True, (50, None), 50)],
)
def test_mass_is_corrected_only_when_asked_for_and_known(asked, masses, content):
    method = Method(kind="spectrum", mass_correction=asked)
    spectrum, _, _ = judge_spectrum(scan(herb() / 2), method, REFERENCE, *masses)
    assert spectrum.grades[0].p == pytest.approx(content)


@pytest.mark.parametrize("mass_mg", [0, -5, float("nan")])
def test_an_impossible_mass_is_refused(mass_mg):
    with pytest.raises(CannotJudge, match="above zero"):
        judge_spectrum(scan(herb()), Method(kind="spectrum", mass_correction=True), REFERENCE, mass_mg, 100)


def test_whole_trace_limits_apply():
    run = scan(herb() + band(265, 20, 100))
    findings = judge_spectrum(run, Method(kind="spectrum", min_cosine=0.9999), REFERENCE)[1]
    assert [finding.code for finding in findings] == ["cosine"]


def test_limited_ratios_are_named_by_wavelength():
    saturating = reference_of(scan(1.5 * herb()))  # so that the graded points are not the axis's first
    run = scan(1.5 * herb() * np.where((NM >= 330) & (NM <= 333), 2.5, 1))
    spectrum, _, notes = judge_spectrum(run, Method(kind="spectrum", method="cqrfm"), saturating)
    assert NM[list(spectrum.grades[0].limited)].tolist() == [330, 331, 332, 333]
    assert "4 of 311 points had their ratio limited to 0–2: 330–333 nm" in notes


def test_an_infrared_spectrum_is_judged_in_wavenumbers():
    axis = np.arange(400, 4000, 1.929)
    lines = sum(band(*line, axis) for line in [(1050, 40, 600), (1620, 12, 400), (3400, 150, 500)]) + 5

    def infrared(absorbance, seed):
        return scan(absorbance, axis, noise=1, seed=seed, axis_unit="1/cm")

    reference = reference_of(infrared(lines, 1), infrared(lines, 2))
    assert judge_spectrum(infrared(1.1 * lines, 3), METHOD, reference)[1] == ()
    (finding,) = judge_spectrum(infrared(lines + band(2230, 6, 80, axis), 3), METHOD, reference)[1]
    assert finding.text.startswith("new band at 2219–2240.3 1/cm")
