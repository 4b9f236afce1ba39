import pickle
from types import SimpleNamespace

import pytest

from daemon.judging.pipeline import judge_error
from engine import build_reference
from engine.errors import IncompleteRun, ReadError
from engine.finding import Finding
from engine.simulation.herbal_runs import EXTRACT, hplc_run
from tests.daemon.bench import CONFIG, Bench


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def test_a_judgement_carries_its_provenance_to_another_process(bench):
    with bench.with_reference().history() as history:
        stored = pickle.loads(pickle.dumps(history.active_references()))
    judgement = pickle.loads(pickle.dumps(bench.judge(bench.export("tea-1.csv"), stored)))
    assert (judgement.verdict, judgement.reference_version, judgement.instrument) == ("pass", 1, "hplc-1")
    assert judgement.settings["product"]["wavelength"] == [250]
    assert list(judgement.copies) == [judgement.input_sha256]
    assert bench.judge(bench.export("tea blank.csv", dose=0), stored).reference_version is None


def test_verdicts_without_a_reference(bench):
    runs = [bench.export("tea-1.csv"), bench.export("coffee.csv"), bench.export("blank.csv", dose=0)]
    assert [bench.judge(run).verdict for run in runs] == ["ungraded", "review", "ungraded"]


def test_the_signal_hash_ignores_all_but_the_numbers(bench):
    first, copy, other = bench.export("a.csv"), bench.export("b.csv"), bench.export("c.csv", seed=1)
    copy.write_bytes(first.read_bytes().replace(b",", b"\t"))
    a, b, c = map(bench.judge, (first, copy, other))
    assert a.input_sha256 != b.input_sha256
    assert a.signal_sha256 == b.signal_sha256 != c.signal_sha256


def test_the_archive_can_be_turned_off(bench):
    bench.configure("archive = false\n" + CONFIG)
    assert bench.judge(bench.export("tea-1.csv")).copies == {}


def test_the_purity_blank_is_used_and_archived_and_its_loss_is_review(bench):
    run = bench.export("tea-1.csv")
    without = bench.judge(run)
    bench.configure(CONFIG + 'purity.blank = "exports/solvent.csv"')
    assert [(f.severity, f.code) for f in bench.judge(run).result.findings] == [("review", "blank")]
    bench.export("solvent.csv", seed=5, dose=0)
    judgement = bench.judge(run)
    assert set(judgement.copies) == {judgement.input_sha256, judgement.settings["blank_sha256"]}
    assert judgement.result.peaks[0].purity.similarity != without.result.peaks[0].purity.similarity


def test_an_unreadable_run_keeps_what_its_name_tells(bench):
    path = bench.export("tea-1.csv")
    path.write_bytes(b"")
    with pytest.raises(ReadError):
        bench.judge(path)
    judgement = judge_error(path, IncompleteRun("it is empty"), bench.config)
    assert (judgement.verdict, judgement.result.sample.product) == ("error", "tea")
    assert judgement.result.reasons == ["it is empty"]


def test_the_packed_result_travels_with_a_judgement_but_not_to_a_changed_one(bench, monkeypatch):
    judgement = bench.judge(bench.export("tea-1.csv"))
    packed = judgement.packed
    changed = pickle.loads(pickle.dumps(judgement)).with_findings(Finding("review", "changed", "it changed"))
    assert (packed.columns["verdict"], changed.packed.columns["verdict"]) == ("ungraded", "review")
    monkeypatch.delattr("daemon.store.judgement.pack_result")
    assert pickle.loads(pickle.dumps(judgement)).packed == packed


def test_a_batch_that_is_listed_as_a_blank_needs_review_and_so_does_one_of_no_product(bench):
    with bench.with_reference().history() as history:
        stored = history.active_references()
    bench.configure(CONFIG + '[samples]\nblanks = ["*-x*"]')
    runs = [bench.export("tea-x1.csv", dose=2.1), bench.export("a-x2.csv"), bench.export("a-x3.csv", dose=0)]
    assert [bench.judge(run, stored).verdict for run in runs] == ["review", "review", "ungraded"]


def test_a_standard_of_no_product_is_measured_at_the_wavelength_of_those_it_may_serve(bench):
    bench.configure(CONFIG + "suitability = { standard_injections = 5 }")
    judgement = bench.judge(bench.export("std.csv"))
    assert [each.label for each in judgement.result.fingerprints] == ["250 nm"]
    assert list(judgement.settings["standard_of"]) == ["tea"]


def test_a_run_that_fits_another_product_is_told_so(bench):
    bench.configure(CONFIG + '[products.mint]\nmatch = "mint*"\nwavelength = 250\n')
    with bench.with_reference().history() as history:
        tea = history.active_references()["tea"]
    mint = build_reference([hplc_run(0, EXTRACT[1:2], duration_min=6)], bench.config.products["mint"])
    stored = {"tea": tea, "mint": SimpleNamespace(id=2, version=1, reference=mint)}
    judgement = bench.judge(bench.export("mint-1.csv"), stored)
    assert judgement.verdict == "fail"
    assert judgement.result.reasons[-1].startswith("the run fits the reference of tea")
    assert bench.judge(bench.export("tea-1.csv"), stored).verdict == "pass"
