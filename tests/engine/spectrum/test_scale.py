"""No spectrum is graded in the wrong scale."""

from dataclasses import replace

import numpy as np
import pytest

from engine import analyse, build_reference
from engine.errors import CannotJudge
from engine.readers.transmittance import looks_like
from tests.engine.readers import writers
from tests.engine.readers.writers import parsed, rows
from tests.engine.spectrum.spectra import METHOD, NM, band, herb, infrared_runs, scan
from tests.real_data import needs_real_data

PER_CM = np.arange(400.0, 4001, 12)
SAVED_AS = {"A": lambda au: au, "%T": lambda au: 100 * 10**-au, "T": lambda au: 10**-au}
FORMS = [(name, is_headed) for name in SAVED_AS for is_headed in (True, False)]


def saved(axis, absorbance_au, name, is_headed, **options):
    heading = f"{'nm' if axis[-1] < 1000 else 'cm-1'},{name}\n" if is_headed else ""
    return parsed(heading + rows(axis, SAVED_AS[name](absorbance_au), form=".7f"), **options)


def drawn(rng):
    """A UV or an infrared spectrum of a few bands, in AU."""
    if rng.random() < 0.5:
        axis = np.arange(200.0, rng.choice([321, 401, 601]), 2)
        bands = rng.uniform((200, 10, 0.2), (370, 35, 1), (4, 3))
    else:
        axis = PER_CM[: rng.choice([110, PER_CM.size])]
        bands = [*rng.uniform((600, 15, 0.2), (1750, 80, 1), (6, 3)), (3350, 150, rng.random())]
    shape = sum(band(*each, axis) for each in bands)
    return axis, rng.uniform(0.1, 1.6) * shape / shape.max() + rng.uniform(0.001, 0.03)


def names_the_setting(text):
    return "`unit`" in text or "set unit" in text


@pytest.mark.parametrize("seed", range(12))
def test_a_spectrum_gets_the_same_grade_in_every_scale_or_a_review_that_names_the_setting(seed):
    rng = np.random.default_rng(seed)
    axis, absorbance = drawn(rng)
    dosed = absorbance * rng.choice([0.1, 0.63, 0.87, 1.0])
    right = analyse(
        saved(axis, dosed, "A", True), METHOD, build_reference([saved(axis, absorbance, "A", True)], METHOD)
    )
    for reference_form in FORMS:
        try:
            reference = build_reference([saved(axis, absorbance, *reference_form)], METHOD)
        except CannotJudge as error:
            assert not reference_form[1] and names_the_setting(str(error))
            continue
        for form in FORMS:
            result = analyse(saved(axis, dosed, *form), METHOD, reference)
            if result.verdict == "review" and not (form[1] and reference_form[1]):
                assert names_the_setting(result.reasons[0])
            else:
                assert (result.verdict, result.grade.grade) == (right.verdict, right.grade.grade)
                assert result.grade.p == pytest.approx(right.grade.p, abs=0.1)


@pytest.mark.parametrize("seed", range(10))
def test_the_setting_settles_every_scale(seed):
    axis, absorbance = drawn(np.random.default_rng(seed))
    for name, unit in (("A", "AU"), ("%T", "%T"), ("T", "T")):
        run = saved(axis, absorbance, name, False, unit=unit)
        assert run.absorbance_mau[0] == pytest.approx(1000 * absorbance, abs=0.01)
        assert analyse(run, METHOD, build_reference([run], METHOD)).verdict == "pass"


def test_small_values_headed_as_percentages_are_not_guessed_at():
    dark = 2.5 + herb() / 2000
    result = analyse(saved(NM, dark, "%T", True), METHOD)
    assert (result.verdict, result.findings[0].code) == ("review", "scale_in_doubt")
    assert saved(NM, dark, "%T", True, unit="T").absorbance_mau[0] == pytest.approx(
        1000 * (dark - 2), abs=0.01
    )


@pytest.mark.parametrize(("heading", "unit"), [("Abs", None), ("y", "mAU")])
def test_transmittance_that_is_called_absorbance_needs_review(heading, unit):
    run = parsed(f"nm,{heading}\n" + rows(NM, 10 ** (-herb() / 2000), form=".6f"), unit=unit)
    assert analyse(run, METHOD).findings[0].code == "scale_in_doubt"


@pytest.mark.parametrize(("heading", "full"), [("%R", 100), ("Reflectance", 1), ("反射率", 100)])
def test_reflectance_is_graded_as_its_logarithm_and_only_against_reflectance(heading, full):
    def reflected(k):
        return parsed(f"nm,{heading}\n" + rows(NM, full * 10 ** (-k * herb() / 2000), form=".7f"))

    result = analyse(reflected(0.5), METHOD, build_reference([reflected(1)], METHOD))
    assert (result.unit, result.verdict, result.grade.p) == ("log(1/R)", "fail", pytest.approx(50, abs=0.01))
    assert analyse(reflected(1), METHOD, build_reference([scan(herb() / 2)], METHOD)).verdict == "review"


@pytest.mark.parametrize(
    ("stored", "unit"),
    [(100 * 10 ** (-herb() / 2000), ""), (10 ** (-herb() / 2000), "mAU"), (herb() / 2 + 2000, "mAU")],
    ids=["not converted", "set to mAU", "a fraction read as a percentage"],
)
def test_a_stored_reference_in_the_wrong_scale_judges_nothing(stored, unit):
    reference = build_reference([scan(herb() / 2)], METHOD)
    spectrum = replace(reference.spectrum, absorbance_mau=stored, unit=unit, inputs_mau=None)
    result = analyse(scan(herb() / 2), METHOD, replace(reference, spectrum=spectrum, unit=unit))
    assert (result.verdict, result.grade) == ("review", None)
    assert "build the reference again" in result.reasons[0]


def test_no_result_passes_on_an_absorbance_that_no_detector_can_give():
    good, wrong = (parsed(writers.two_columns(f"Time (min),{unit}")) for unit in ("mAU", "AU"))
    reference = build_reference([good])
    for result in (analyse(wrong), analyse(wrong, reference=reference)):
        assert result.verdict != "pass" and "impossible_absorbance" in {each.code for each in result.findings}
    with pytest.raises(CannotJudge, match="no detector can give"):
        build_reference([wrong])
    (trace,) = reference.traces
    stored = replace(reference, traces=(replace(trace, signal=1e6 * trace.signal),))
    assert "build the reference again" in analyse(good, reference=stored).reasons[0]


def test_the_setting_corrects_a_stated_unit_only_where_that_is_impossible():
    run = parsed(writers.two_columns("Time (min),AU"), unit="mAU")
    assert run.absorbance_mau[:, 0] == pytest.approx(writers.SIGNAL)
    assert "too large for its unit" in run.info.notes[0]
    run = parsed(writers.two_columns("Time (min),mAU"), unit="AU")
    assert run.absorbance_mau[:, 0] == pytest.approx(writers.SIGNAL)


def test_the_shape_of_a_drawn_spectrum_is_never_taken_for_the_other_scale():
    for seed in range(1000):
        axis, absorbance = drawn(np.random.default_rng(seed))
        unit = "nm" if axis[-1] < 1000 else "1/cm"
        assert looks_like(axis, absorbance, unit) != "transmittance"
        assert looks_like(axis, 10**-absorbance, unit) != "absorbance"


@needs_real_data
@pytest.mark.parametrize("table", ["purees", "saw-palmetto"])
def test_real_infrared_spectra_are_told_from_their_transmittance(table):
    for run in (run for runs in infrared_runs(table).values() for run in runs):
        axis, values = run.wavelength_nm, run.absorbance_mau[0]
        assert looks_like(axis, values, "1/cm") == "absorbance"
        assert looks_like(axis, 10 ** (-values / values.max()), "1/cm") != "absorbance"
