import numpy as np
import pytest

from engine import Method, Sample, analyse, build_reference, read
from engine.comparison.roles import batch_likeness
from engine.simulation.herbal_runs import peak_shape
from tests.real_data import DATA, needs_real_data
from tests.traces import gaussian_area, trace_run

pytestmark = needs_real_data

METHOD = Method(time_range=(3, 32))
NUMBERS = {"green": ("012", "019", "023"), "chimarrão": ("011", "018", "022")}


@pytest.fixture(scope="module")
def teas():
    return {
        kind: [read(DATA / "teas" / f"ASCIIData{n}.txt") for n in numbers]
        for kind, numbers in NUMBERS.items()
    }


@pytest.fixture(scope="module")
def references(teas):
    return {kind: build_reference(runs, METHOD) for kind, runs in teas.items()}


def changed(run, signal):
    return trace_run(run.time_min, signal)


@pytest.mark.parametrize("product", NUMBERS)
@pytest.mark.parametrize("injected", NUMBERS)
def test_each_tea_passes_as_itself_and_fails_as_the_other(teas, references, product, injected):
    verdicts = {analyse(run, METHOD, references[product]).verdict for run in teas[injected]}
    assert verdicts == ({"pass"} if product == injected else {"fail"})


@pytest.mark.parametrize("kind", NUMBERS)
@pytest.mark.parametrize("largest_min", [-0.35, 0.35])
@pytest.mark.parametrize("shape", ["offset", "bow", "ramp"])
def test_drift_keeps_the_verdict_and_the_content(teas, references, kind, largest_min, shape):
    run = teas[kind][1]
    time_min = run.time_min
    course = {"offset": 1, "bow": np.sin(np.pi * time_min / 50), "ramp": np.minimum(time_min / 32, 1)}[shape]
    drifted = changed(run, np.interp(time_min - largest_min * course, time_min, run.absorbance_mau[:, 0]))
    before, after = (analyse(each, METHOD, references[kind]) for each in (run, drifted))
    assert after.reasons == []
    assert after.grade.p == pytest.approx(before.grade.p, abs=2)


@pytest.mark.parametrize("kind", NUMBERS)
@pytest.mark.parametrize("rt_min", [5.4, 10.2, 14.6, 17.6, 25.5, 30.6])
def test_a_new_peak_of_five_per_cent_fails_and_is_named(teas, references, kind, rt_min):
    run = teas[kind][1]
    total_area = sum(peak.area for peak in analyse(run, METHOD).peaks)
    added = 0.05 * total_area / gaussian_area(1, 0.18) * peak_shape(run.time_min, rt_min, 0.18)
    result = analyse(changed(run, run.absorbance_mau[:, 0] + added), METHOD, references[kind])
    assert [f.rt_min for f in result.findings if f.code == "new_peak"] == [pytest.approx(rt_min, abs=0.03)]


@pytest.mark.parametrize("kind", NUMBERS)
def test_any_large_peak_removed_fails_and_is_named(teas, references, kind):
    run = teas[kind][1]
    large = [peak for peak in analyse(run, METHOD).peaks if peak.area_percent > 3]
    assert len(large) >= 6
    for peak in large:
        kept = (run.time_min <= peak.start_min) | (run.time_min >= peak.end_min)
        signal = np.interp(run.time_min, run.time_min[kept], run.absorbance_mau[kept, 0])
        result = analyse(changed(run, signal), METHOD, references[kind])
        missing = [finding.rt_min for finding in result.findings if finding.code == "missing_peak"]
        assert missing == [pytest.approx(peak.rt_min, abs=0.06)]


def test_every_origin_of_red_peony_is_graded():
    runs = [read(path) for path in sorted((DATA / "red-peony").glob("*.csv"))]
    reference = build_reference(runs)
    results = [analyse(run, reference=reference) for run in runs]
    contents = [result.grade.p for result in results]
    # The main peak, paeoniflorin, holds over a third of the area, so the content must follow it.
    assert np.corrcoef(contents, [run.absorbance_mau.max() for run in runs])[0, 1] > 0.95
    assert results[6].verdict == "fail"
    assert "16.73 min ×0.4" in " ".join(results[6].reasons)
    assert {"pass", "fail"} == {result.verdict for result in results}


@pytest.mark.parametrize("compound", ["ba", "ome"])
@pytest.mark.parametrize("wavelength", [[], 220, 254])
def test_humps_of_a_steep_gradient_are_never_new_or_missing_peaks(compound, wavelength):
    method = Method(wavelength=wavelength)
    runs = [read(path) for path in (DATA / "aldehydes").glob(f"*_{compound}_*")]
    inputs = build_reference(runs, method).inputs
    assert len(inputs) == 3
    assert not [text for each in inputs for text in each.reasons if text.startswith(("new", "missing"))]


@pytest.mark.parametrize(
    ("number", "doubted"), [("001", False), ("010", False), ("011", True), ("019", True)]
)
def test_an_extract_called_a_standard_is_doubted(references, number, doubted):
    result = analyse(read(DATA / "teas" / f"ASCIIData{number}.txt"), METHOD, sample=Sample(role="standard"))
    assert bool(batch_likeness(result, references["green"])) is doubted


def test_a_real_blank_is_not_doubted_beside_a_weak_standard():
    blank, weak = (read(next((DATA / "aldehydes").glob(name))) for name in ("*gradient.D", "*ba_0,25.D"))
    reference = build_reference([weak])
    assert not batch_likeness(analyse(blank, sample=Sample(role="blank")), reference)
    assert batch_likeness(analyse(weak, sample=Sample(role="blank")), reference)
