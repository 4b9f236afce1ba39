"""The report, the pages, the API and the studies of one simulated day."""

import re
import sqlite3
from contextlib import closing

import pytest

from daemon.service.worker import thread as worker_thread
from daemon.store import Store
from daemon.web.app import create_app
from tests.daemon.batches.days import STEADY, Day, simulated, text_of
from tests.daemon.bench import tamper
from tests.daemon.service.lab import InlineWorker, Lab

ODD = "批/1 <b>&"


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("day") / "lab")
    day = Day(lab, simulated()).build_reference()
    day.standards(*STEADY).batch(ODD).batch("B2", (1.2, 1.22, 1.2, 1.2)).standards(1.0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(worker_thread, "Worker", InlineWorker)
        day.batch("B3", [1.5 + n / 10 for n in range(14)]).standards(0.7).watch()
    day.configure(product="max_grade = 4")
    day.listed("reprocess", "--batch", "B2", "--reason", "new limit")
    yield day
    lab.close()


@pytest.fixture
def client(day):
    return create_app(day.lab.config).test_client()


def report(day, path, *arguments):
    outcome = day.lab.command("report", "-o", path, *arguments)
    assert outcome.exit_code == 0, outcome.output
    return path.read_bytes()


def test_the_sheet_has_each_test_the_earlier_failure_and_the_changed_limit(day, tmp_path):
    sheet = text_of(report(day, tmp_path / "a.html", "--batch", "B2", "--short").decode())
    for part in (
        "✓ Pass The batch is complete",
        "Result 11 failed before it was replaced by result 31",
        "Amount P 75–125% 120.5% 120.0–122.0% ✓ Pass",
        "Content of caffeine ≥ 0.2 mg/mL 0.36",
        "RSD of the opening standards, caffeine ≤ 2% 0.3",
        "Worst grade that passes not set 4 30",
        "Supervisor, date",
    ):
        assert part in sheet
    assert "Appendix" not in sheet


@pytest.mark.parametrize(("batch", "most"), [(ODD, 1), ("B2", 2), ("B3", 2)])
def test_the_short_form_keeps_to_its_pages(day, tmp_path, batch, most):
    pdf = report(day, tmp_path / "a.pdf", "--batch", batch, "--short")
    assert 1 <= len(re.findall(rb"/Type /Page\b", pdf)) <= most


def test_the_overview_leads_to_each_batch_and_its_sequence(client):
    overview = client.get("/").text
    assert (
        overview.index('id="unacknowledged"') < overview.index('id="batches"') < overview.index('id="runs"')
    )
    (link,) = {each for each in re.findall(r'href="(/batch\?[^"]*)"', overview) if "%3C" in each}
    page = client.get(link.replace("&amp;", "&")).text
    assert "<h1>Batch 批/1 &lt;b&gt;&amp;: tea</h1>" in page
    assert 'href="/sequences/1"' in page
    sequence = text_of(client.get("/sequences/7").text)
    assert "Sequence 1: day" in sequence
    assert re.search(r"Bracketing standard, caffeine ±2% -(29.9|30.0)\d% ✕ Fail", sequence)
    assert "Verdict of sequence 1: Fail" in client.get("/runs/29").text


def test_the_api_gives_what_the_commands_print(day, client):
    first = client.get("/api/batches?limit=2").json
    assert first["batches"] + client.get(first["next"]).json["batches"] == day.listed("batches")[::-1]
    assert [each["batch"] for each in client.get("/api/batches?verdict=fail").json["batches"]] == ["B3"]
    assert client.get("/api/batch", query_string={"product": "tea", "batch": ODD}).json["verdict"] == "pass"
    assert [client.get("/api/sequences/1").json] == day.listed("sequences")
    wrong = ("/api/batches?lot=B2", "/api/batch?batch=B9", "/api/sequences/999", f"/sequences/{10**30}")
    assert [client.get(path).status_code for path in wrong] == [400, 404, 404, 404]


def test_standards_and_contents_are_charted(client):
    chart = client.get("/assay.svg?product=tea").text
    assert "Response of the standard: caffeine" in chart
    assert "Content of caffeine" in chart
    assert client.get("/assay.svg?product=other").status_code == 404


def test_the_precision_of_standards_needs_no_grade(day):
    (study,) = day.listed("study", "precision", "1-5")
    (sequence,) = day.listed("sequences")
    rsd = next(check["value"] for check in sequence["checks"] if check["code"] == "standard_rsd")
    assert (study["peaks"][0]["name"], study["content"]["rsd_percent"]) == ("caffeine", pytest.approx(rsd))
    with_the_low_one = day.lab.command("study", "precision", "--search", "std")
    assert with_the_low_one.exit_code == 1
    assert "area of caffeine: RSD 11." in with_the_low_one.output


def test_an_edited_working_table_hides_no_failure_and_an_edited_standard_is_shown(day, tmp_path):
    lab = Lab(tmp_path)
    with Store.open(day.lab.database) as store, closing(sqlite3.connect(lab.database)) as copy:
        store.db.backup(copy)
    tamper(
        lab.database, "UPDATE batch_states SET verdict = 'pass'", "UPDATE results SET plates = 1 WHERE id = 2"
    )
    other = Day(lab, simulated())
    assert other.batches["B3"]["verdict"] == "fail"
    assert "Altered" in report(other, tmp_path / "a.html", "--batch", "B2", "--short").decode()
    lab.close()
