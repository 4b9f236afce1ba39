"""Looking back over a year: the review, the comparison of batches, and the exports."""

import io
import json
import statistics
from urllib.parse import parse_qs, urlsplit

import openpyxl
import pytest
from pypdf import PdfReader

from daemon.service.worker import thread as worker_thread
from daemon.web.app import create_app
from tests.daemon import showcase
from tests.daemon.batches.days import ASSAY, GOOD, LOOSE, LOW, STEADY, gaussian, simulated, text_of
from tests.daemon.batches.year import FOREIGN_BATCH, LOW_BATCH, MONTHLY, TYPED, record_year
from tests.daemon.bench import tamper
from tests.daemon.service.lab import InlineWorker, Lab
from tests.daemon.web.browsing import chromium, find, follow, needs_browser, served, set_screen, until
from tests.daemon.web.english import english_phrases
from tests.daemon.web.people import ANALYST, Person, add_people, quick_hashes  # noqa: F401
from tests.real_data import needs_real_data

CONTENTS = [2.7 if month == 3 else 3 + month / 100 for month in range(12)]


@pytest.fixture(scope="module")
def year(tmp_path_factory, day_with_reference):
    lab = Lab(tmp_path_factory.mktemp("year"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(worker_thread, "Worker", InlineWorker)
        yield record_year(day_with_reference(lab, simulated()))
    lab.close()


@pytest.fixture
def client(year):
    return create_app(year.lab.config).test_client()


def sheets(response):
    assert response.status_code == 200, response.text
    return {each.title: list(each.values) for each in openpyxl.load_workbook(io.BytesIO(response.data))}


def ticked(year, *numbers):
    batches = year.batches
    return "&".join(f"run={batches[number]['result_ids'][0]}" for number in numbers)


def test_the_review_has_the_years_statistics_and_all_that_happened(client):
    found = sheets(client.get("/review.xlsx?product=tea"))
    name, limit, count, mean, rsd, lowest, highest, n_outside = found["Statistics"][1]
    assert (name, limit, count, n_outside) == ("Content of caffeine, %", "≥ 2.85", 12, 1)
    assert (mean, lowest, highest) == pytest.approx((statistics.mean(CONTENTS), 2.7, 3.11), abs=0.005)
    assert rsd == pytest.approx(100 * statistics.stdev(CONTENTS) / statistics.mean(CONTENTS), abs=0.05)
    assert len(found["Every test"]) == 1 + 12 + 1
    assert [row[-1] for row in found["Studies"][1:]] == pytest.approx([100, 97], abs=0.1)
    low, foreign = found["Failures, and what was done"][1:]
    assert (low[0], foreign[0], foreign[-1]) == (LOW_BATCH, FOREIGN_BATCH, "Nothing is recorded.")
    assert "王芳" in low[-1]
    assert [row[2] for row in found["Corrections and invalidations"][1:]] == ["air bubble", "misread"]
    assert "2.85 → 2.8" in found["Changes of limits"][-1][1]


def test_the_dates_choose_the_tests(client):
    shown = text_of(client.get("/review?product=tea&since=2025-06-01&until=2025-08-31").text)
    assert "3 batches 1 fail, 2 pass. Batches that failed: 2504." in shown
    assert "No batch of this product" in client.get("/review?product=tea&until=2020-01-01").text
    assert client.get("/review.pdf?product=tea&until=2020-01-01").status_code == 404
    assert client.get("/review").status_code == 400


def test_the_periods_report_opens_with_its_conclusions_and_lists_injections_only_in_full(year, tmp_path):
    def report(name, *more):
        outcome = year.lab.command(
            "report", "--since", "2025-05-20", "--until", "2025-06-30", "-o", tmp_path / name, *more
        )
        assert outcome.exit_code == 0, outcome.output
        return tmp_path / name

    first, second, *_rest = (page.extract_text() for page in PdfReader(report("a.pdf")).pages)
    assert all(each in first for each in ("Herb QC Ltd", "Batches that failed: 2504", "Statistics"))
    assert second.startswith("Charts")
    assert "Record hashes" not in openpyxl.load_workbook(report("a.xlsx")).sheetnames
    assert openpyxl.load_workbook(report("b.xlsx", "--full"))["Record hashes"].max_row == 1 + 4


def test_a_review_of_an_altered_history_says_so(year, tmp_path):
    config = showcase.copy_of(year.lab.config, tmp_path)
    reader = create_app(config).test_client()
    assert "Altered" not in reader.get("/review?product=tea&since=").text
    tamper(config.database, f"UPDATE results SET sample = 'other' WHERE batch = '{LOW_BATCH}'")
    assert "Altered" in reader.get("/review?product=tea&since=").text


def test_the_export_has_a_row_for_each_test(year, client, tmp_path):
    year.lab.command("export", tmp_path / "tests.json", "--batches")
    tests = [each for each in json.loads((tmp_path / "tests.json").read_text()) if not each["study"]]
    assert [each["content: caffeine (%)"] for each in tests] == pytest.approx(CONTENTS, abs=0.005)
    _headings, *rows = sheets(client.get("/batches.xlsx?verdict=fail"))["History"]
    assert [row[2] for row in rows] == [LOW_BATCH, FOREIGN_BATCH]
    assert len(sheets(client.get("/runs.xlsx?batch=2503"))["History"]) == 1 + 2
    assert "invalidation" in {row[2] for row in sheets(client.get("/audit.xlsx"))["History"]}


def test_the_comparison_gives_the_cosines_and_relative_figures_of_the_simulation(year, client):
    found = sheets(client.get(f"/compare.xlsx?{ticked(year, '2502', LOW_BATCH, FOREIGN_BATCH)}"))
    squares = sum(height**2 for height in (80, 200, 300, 60, 150))
    cosine = (squares / (squares + 90**2)) ** 0.5
    assert found["Similarities"][0] == ("Batch", "reference", "2502", LOW_BATCH, FOREIGN_BATCH)
    assert found["Similarities"][3][1:] == pytest.approx((cosine, cosine, cosine, 1), abs=0.002)
    assert found["Relative retention"][0][1:] == ("1", "2", "3(S)", "4", "5")
    assert found["Relative retention"][4][1:] == pytest.approx(
        [t / 2.8 for t in (1, 1.9, 2.8, 3.9, 5)], abs=0.002
    )
    assert found["Relative area"][4][1:] == pytest.approx(
        [h / 300 for h in (80, 200, 300, 60, 150)], abs=0.002
    )
    assert max(found["Relative area"][5][1:]) < 0.2
    assert client.get(f"/compare.png?{ticked(year, '2502', '2503')}").data.startswith(b"\x89PNG")


@pytest.mark.parametrize("query", ["", "run=4", "run=4&run=4", "run=1&run=4", "run=x&run=4"])
def test_a_comparison_of_too_few_or_of_a_standard_says_what_to_tick(client, query):
    refused = client.get(f"/compare?{query}")
    assert (refused.status_code, "and tick" in refused.text) == (400, True)


def test_batches_of_two_references_are_measured_against_the_active_one(day):
    day.configure(MONTHLY)
    day.standards(*STEADY[:2]).batch("A", GOOD).watch().build_reference().batch("B", GOOD).watch()
    before = len(day.lab.results)
    shown = text_of(create_app(day.lab.config).test_client().get(f"/compare?{ticked(day, 'A', 'B')}").text)
    assert "tea, version 2" in shown
    assert "measured again" in shown
    assert len(day.lab.results) == before


def test_an_analyst_verifies_the_history_and_tests_the_alerts(day):
    day.standards(1).watch()
    add_people(day.lab.config)
    analyst = Person(create_app(day.lab.config), ANALYST)
    analyst.open("/test-alerts")
    assert "Delivered" in analyst.send()
    assert ANALYST in day.lab.receiver.bodies[-1]
    analyst.open("/verify")
    assert "Every record is as it was written" in analyst.send()
    tamper(day.lab.database, "UPDATE results SET sample = 'other'")
    analyst.open("/verify")
    assert "results row 1 was edited" in analyst.send()


@needs_real_data
def test_real_teas_are_compared():
    client = create_app(showcase.real()).test_client()
    runs = [each for each in client.get("/api/runs?limit=100").json["runs"] if each["grade"]]
    runs = [each for each in runs if each["product"] == runs[-1]["product"]][:4]
    found = sheets(client.get("/compare.xlsx?" + "&".join(f"run={each['id']}" for each in runs)))
    to_reference = sorted(row[1] for row in found["Similarities"][1 : 1 + len(runs)])
    assert to_reference == pytest.approx(sorted(each["cosine"] for each in runs), abs=0.002)


@needs_browser
def test_from_a_year_of_batches_to_the_review_and_a_comparison_in_both_languages(year):
    words = {
        "en": ("Batches that failed", "Fail", "Relative area"),
        "zh": ("不合格的批次", "不符合规定", "相对峰面积"),
    }
    with served(year.lab.config) as url, chromium() as browser:
        for (language, (failed, fails, areas)), width in zip(words.items(), (1280, 380), strict=True):
            set_screen(browser, width)
            browser.get(f"{url}/language/{language}?next=/products/tea")
            follow(browser, 'a[href^="/review"]')
            find(browser, "[name=since]").clear()
            follow(browser, ".filters button")
            assert f"{LOW_BATCH}, {FOREIGN_BATCH}" in find(browser, ".banner", failed).text
            find(browser, "#failures .badge", fails)
            review = browser.page_source
            for number in ("2502", "2503", FOREIGN_BATCH):
                browser.execute_script(
                    "arguments[0].click()", find(browser, f'#tests [aria-label="{number}"]')
                )
            follow(browser, "#tests button")
            assert "0.977" in find(browser, "#similarities tr", FOREIGN_BATCH + "\n").text
            assert "3(S)" in find(browser, "#areas", areas).text
            find(browser, "#zoom [name=from]").send_keys("5\n")
            until(browser, lambda: "from=" in browser.current_url)
            assert len(parse_qs(urlsplit(browser.current_url).query)["run"]) == 3
        assert english_phrases(review + browser.page_source, TYPED) == set()


def test_nothing_that_went_wrong_is_missing_from_a_review(day):
    day.configure(ASSAY)
    day.mass_mg, foreign = 250, gaussian(day.signals.time_min, 4.4, 400)
    day.standards(*STEADY).batch("GONE", LOW).batch("EASED", LOW).batch("ODD", (1.0,)).batch(
        "ODD", (1.0,), foreign
    )
    day.sequence = "stopped"
    day.standards(*LOOSE).watch().configure(ASSAY.replace("2.85", "2.5"))
    day.watch()
    for act in (("invalidate", "6-7"), ("reprocess", "--batch", "EASED")):
        assert day.lab.command(*act, "--reason", "why").exit_code == 0
    client = create_app(day.lab.config).test_client()
    text = text_of(client.get("/review?product=tea&since=2025-03-01&until=2025-03-31").text)
    assert "Batches that need review: GONE." in text and "system suitability: 12." in text
    assert "Changes of limits 2" in text and "2.85 → 2.5" in text
    assert 'value="11"' in client.get("/batches").text  # the tick of ODD is its failing injection
