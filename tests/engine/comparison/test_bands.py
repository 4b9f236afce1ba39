from dataclasses import replace

import pytest

from engine import Method, Reference, Sample, analyse, build_reference, codec
from engine.comparison.ghost_peaks import without_ghost_peaks
from engine.simulation.herbal_runs import EXTRACT, Band, Compound, Detector, hplc_run

METHOD = Method(wavelength=254)
VISIBLE = Detector(last_nm=600, step_nm=4)


def run(seed, *extra, compounds=EXTRACT, **keys):
    return hplc_run(seed, compounds, extra=extra, detector=VISIBLE, **keys)


def dye(rt_min, nm, height_mau=150):
    return Compound("dye", rt_min, height_mau, (Band(nm, 14),))


@pytest.fixture(scope="module")
def reference():
    return codec.decode(Reference, codec.encode(build_reference([run(0), run(1)], METHOD)))


@pytest.mark.parametrize(("rt_min", "nm"), [(5.65, 370), (11.2, 370), (5.0, 520), (0.9, 206)])
def test_a_peak_that_only_other_wavelengths_show_is_review(reference, rt_min, nm):
    (finding,) = analyse(run(2, dye(rt_min, nm), drift_min=0.1), METHOD, reference).findings
    assert (finding.severity, finding.code) == ("review", "new_peak_in_spectra")
    assert finding.rt_min == pytest.approx(rt_min, abs=0.15)
    assert finding.values["first_nm"] <= nm <= finding.values["last_nm"]


def test_other_batches_a_trace_of_dye_and_what_lies_outside_the_time_range_pass(reference):
    for each in (run(3, variation=0.12, dose=1.1, drift_min=0.3), run(4, dye(5.65, 370, 15))):
        assert analyse(each, METHOD, reference).verdict == "pass"
    method = Method(wavelength=254, time_range=(1, 10.8))
    assert analyse(run(2, dye(11.4, 370)), method, build_reference([run(0)], method)).verdict == "pass"


def test_a_peak_that_the_trace_shows_is_told_once(reference):
    findings = analyse(run(2, dye(5.65, 260)), METHOD, reference).findings
    assert [finding.code for finding in findings] == ["new_peak"]


def test_a_run_with_fewer_wavelengths_is_searched_where_it_has_them(reference):
    whole = run(2, dye(5.65, 370))
    cut = replace(
        whole, wavelength_nm=whole.wavelength_nm[:51], absorbance_mau=whole.absorbance_mau[:, :51].copy()
    )
    assert [finding.code for finding in analyse(cut, METHOD, reference).findings] == ["new_peak_in_spectra"]


@pytest.mark.parametrize(("in_blank", "verdict"), [(150, "pass"), (20, "review")])
def test_the_blank_excuses_its_own_share(reference, in_blank, verdict):
    spoilt, blank = run(2, dye(5.65, 370)), run(3, dye(5.65, 370, in_blank), compounds=())
    assert analyse(spoilt, METHOD, reference, blank=blank).verdict == verdict
    recorded = analyse(blank, METHOD, sample=Sample(role="blank"))
    assert without_ghost_peaks(analyse(spoilt, METHOD, reference), recorded, METHOD).verdict == verdict


def test_one_short_input_does_not_end_the_search_and_a_short_run_is_noted():
    def short(whole):
        scans = whole.absorbance_mau[:, :51].copy()
        return replace(whole, wavelength_nm=whole.wavelength_nm[:51], absorbance_mau=scans)

    reference = build_reference([run(0), run(1), short(run(3))], METHOD)
    dyed = run(2, dye(5.0, 520))
    assert [each.code for each in analyse(dyed, METHOD, reference).findings] == ["new_peak_in_spectra"]
    assert any(
        "new peaks were not sought at" in note for note in analyse(short(dyed), METHOD, reference).notes
    )
