import re
import sqlite3
from contextlib import closing
from html import unescape
from urllib.parse import quote

import pytest

from daemon.alerts.trends import announce_trends
from daemon.config import Config
from daemon.judging.pipeline import judge
from daemon.service.status.lock import service_lock
from daemon.store import Store
from daemon.store.judgement import Judgement
from daemon.web import audit, overview
from daemon.web.app import create_app
from engine.readers import load
from engine.result import MarkerContent, Result
from tests.daemon import showcase
from tests.daemon.bench import tamper
from tests.daemon.showcase import CHINESE, MARKUP, PRODUCT
from tests.daemon.web.people import add_people


def text_of(response, status=200):
    assert response.status_code == status, response.text
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def runs_in(response, part="listed"):
    inside = response.text.partition(f'id="{part}"')[2].partition("</section>")[0]
    return [int(id_) for id_ in re.findall(r'href="/runs/(\d+)"', inside)]


def test_a_page_names_its_button_where_it_has_one_and_else_the_command(own):
    tamper(own.database, f"UPDATE results SET sample = 'other' WHERE id = {showcase.IMPURE}")
    client = create_app(own).test_client()
    shown = client.get(f"/runs/{showcase.IMPURE}").text
    assert "Run “peakwatch verify”" in shown
    assert "peakwatch ack" in shown
    add_people(own)
    shown = client.get(f"/runs/{showcase.IMPURE}").text
    assert "Run “Verify the history”" in shown
    assert not re.search("peakwatch [a-z]", shown)


def test_every_index_of_a_spectrum_is_folded_away_with_its_meaning(client):
    indices = (
        client.get(f"/runs/{showcase.SPECTRUM}").text.partition('id="indices"')[2].partition("</section>")[0]
    )
    assert '<details class="whole">' in indices
    assert "F, corrected to a range of 200 nm" in indices


def test_every_link_leads_somewhere_and_no_name_becomes_markup(client):
    before = showcase.simulated().database.read_bytes()
    waiting, seen = ["/"], {"/"}
    while waiting:
        response = client.get(address := waiting.pop(), follow_redirects=True)
        assert response.status_code == 200, address
        if response.mimetype == "text/html":
            assert response.text.count("<script") == 1
            assert not re.search(r"<b>|<twice>|\sstyle=|\son\w+=", response.text)
            links = {
                unescape(link).partition("#")[0]
                for link in re.findall(r'(?:href|src)="([^"]*)"', response.text)
            }
            assert all(link.startswith("/") for link in links)
            new = {link for link in links - seen if not re.search(r"report\.|\.svg\?|from=|^/language", link)}
            waiting += new
            seen |= new
    assert {"/runs/3/peaks/4", "/runs/3?trace=1", f"/products/{quote(PRODUCT)}", "/audit?show=gaps"} <= seen
    assert showcase.simulated().database.read_bytes() == before


@pytest.mark.parametrize("page", ["/runs/3", "/runs/3/peaks/1", "/runs/4", "/runs/6", f"/products/{PRODUCT}"])
def test_every_picture_is_drawn(client, page):
    addresses = re.findall(r'srcset="([^"]*)"', client.get(page).text)
    assert addresses
    for address in addresses:
        response = client.get(unescape(address))
        assert (response.status_code, response.mimetype) == (200, "image/svg+xml")
        assert "sandbox" in response.headers["Content-Security-Policy"]


def test_unacknowledged_failures_come_first(client):
    response = client.get("/")
    assert runs_in(response, "unacknowledged") == [4, 3, 5]
    assert runs_in(response) == [7, 6, 5, 4, 3, 2, 1]
    for fact in (MARKUP, CHINESE, "✕ Fail", "✓ Pass", "✕ Error", "– Ungraded", "The service is not running"):
        assert fact in text_of(response)


def test_a_running_service_shows_as_such(own):
    with Store.open(own.database) as store:
        store.db.execute("UPDATE notices SET routed = 1")
    with service_lock(own.database):
        client = create_app(own).test_client()
        assert "Service running" in text_of(client.get("/"))
        assert client.get("/healthz").status_code == 200
    assert client.get("/healthz").status_code == 503


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"search": "丹参"}, [3]),
        ({"search": "%"}, []),
        ({"search": "' OR 1=1 --"}, []),
        ({"product": "flow"}, [4]),
        ({"batch": " B2 "}, [7, 2]),
        ({"instrument": "other"}, []),
        ({"verdict": "fail", "product": PRODUCT, "batch": ""}, [7, 3, 2]),
        ({"since": "2025-03-03", "until": "2025-03-08", "verdict": "pass"}, [1]),
    ],
)
def test_filters(client, query, expected):
    assert runs_in(client.get("/", query_string=query)) == expected


def test_both_dates_are_included(client):
    day = f"{showcase.START.replace(day=6).astimezone():%Y-%m-%d}"
    assert runs_in(client.get("/", query_string={"since": day, "until": day})) == [3]


def test_pages_keep_their_filter(client, monkeypatch):
    monkeypatch.setattr(overview, "PAGE_RUNS", 3)
    first = client.get("/?verdict=fail")
    second = client.get(unescape(re.search(r'rel="next" href="([^"]*)"', first.text)[1]))
    assert (runs_in(first), runs_in(second)) == ([7, 4, 3], [2])
    assert "4 runs, page 2 of 2" in text_of(second)


def test_a_run_says_why_and_what_was_done(client):
    text = text_of(client.get("/runs/2"))
    assert re.search(r"Amount P against the reference 1\d\d\.\d% 80–120% ✕ 8 sets the grade", text)
    assert text.count("sets the grade") == 2  # that, and the sentence under the table
    for fact in (
        "Check the weighing",
        "Acknowledged by 李明",
        "later result of this run: 7",
        "Matches its hash",
        "S/N",
    ):
        assert fact in text
    assert "peakwatch ack" not in text
    assert "peakwatch ack 3 " in text_of(client.get("/runs/3"))


def test_marker_contents_are_on_the_page_and_in_the_report(own):
    markers = (
        MarkerContent(
            "丹酚酸", 2.71, "mg/g", min=3, verdict="fail", concentration=0.2, calibration_version=2
        ),
        MarkerContent("rutin", flag="no_calibration", remark="it has no calibration"),
    )
    with Store.open(own.database) as store:
        judgement = Judgement(Result(markers=markers), "x.txt")
        result_id = store.record_result(judgement)
    client = create_app(own).test_client()
    for address in (f"/runs/{result_id}", f"/runs/{result_id}/report.html"):
        text = text_of(client.get(address))
        assert (
            "丹酚酸 ✕ Fail 2.71 mg/g ≥ 3 mg/g 0.2 version 2 rutin not computed it has no calibration" in text
        )


def test_the_audit_page_by_kind(client, monkeypatch):
    assert "archive: true → false" in text_of(client.get("/audit?show=settings"))
    assert "Follows result 2 (fail), reprocessed: second look" in text_of(
        client.get("/audit?show=reprocessing")
    )
    assert "could not be reached 2 h" in text_of(client.get("/audit?show=gaps"))
    monkeypatch.setattr(audit, "_PAGE_EVENTS", 4)
    older = re.search(r'rel="next" href="([^"]*)"', client.get("/audit?show=failures").text)[1]
    assert re.findall(r'href="/runs/(\d+)"', client.get(unescape(older)).text) == ["2"]


def test_a_trend_and_a_new_reference_show_on_the_product(own):
    client = create_app(own).test_client()
    with Store.open(own.database) as store:
        showcase.add_series(store, [99.0, 101.0] * 6 + [115.0] * 4)
        announce_trends(store, own, 0.0)
        assert "Early warnings" in text_of(client.get("/"))
        assert "! Trend An early warning, not a failure. Amount P is rising" in text_of(
            client.get(f"/products/{PRODUCT}")
        )
        first = store.version("reference", PRODUCT)
        store.add_version("reference", PRODUCT, store.version_data(first.id), first.description, "me", "anew")
        showcase.add_series(store, [100.0], first=30)
    assert "Early warnings" not in text_of(client.get("/"))
    assert "Too few batches" in text_of(client.get(f"/products/{PRODUCT}"))
    chart = client.get("/plots/control.svg", query_string={"product": PRODUCT, "instrument": "hplc-2"}).text
    for label in (
        "reference v2",
        "limit",
        "trend",
        "Similarity S",
        "Unevenness α",
        "Plates of the main peak",
    ):
        assert f">{label}<" in chart


@pytest.mark.parametrize(
    ("address", "status", "advice"),
    [
        ("/runs/99", 404, "no result 99"),
        ("/runs/" + "9" * 30, 404, "no result"),
        ("/runs/3/peaks/0", 404, "no peak 0"),
        ("/runs/4/peaks/1", 404, "no peak 1"),
        ("/runs/5/overlay.svg", 404, "Not found"),
        ("/runs/3?trace=2", 400, "from 0 to 1"),
        ("/runs/3?from=nan", 400, "times in minutes"),
        ("/runs/3?from=50&to=60", 400, "between 0.00 and 12.00"),
        ("/?page=0", 400, "whole number"),
        ("/?page=²", 400, "whole number"),
        ("/?since=yesterday", 400, "2025-03-01"),
        ("/?until=9999-12-31", 400, "2025-03-01"),
        ("/?since=2025-03-02&until=2025-03-01", 400, "Swap them"),
        ("/?verdict=bad", 400, "one of pass"),
        ("/audit?show=x", 400, "one of all"),
        ("/products/<i>", 404, "no product <i>"),
        ("/report.pdf?batch=B99", 404, "No recorded run"),
    ],
)
def test_a_bad_address_is_explained(client, address, status, advice):
    assert advice in text_of(client.get(address), status)


def test_reports_download_and_a_huge_one_is_left_to_the_command(client, monkeypatch):
    response = client.get("/runs/5/report.pdf")
    assert response.data.startswith(b"%PDF")
    assert response.headers["Content-Disposition"] == "attachment; filename=result-5.pdf"
    monkeypatch.setattr("daemon.web.runs._MOST_IN_FULL", 1)
    assert "peakwatch report" in text_of(client.get("/report.html?batch=B2"), 400)


def test_before_the_first_run_nothing_is_created(tmp_path):
    client = create_app(Config(database=tmp_path / "history.db")).test_client()
    assert "No run has been recorded yet" in text_of(client.get("/"))
    assert "no history" in text_of(client.get("/audit"), 404)
    assert client.get("/api/runs").json == {"runs": [], "next": None}
    assert "peakwatch_running 0" in client.get("/metrics").text
    assert list(tmp_path.iterdir()) == []


def test_a_changed_verdict_or_a_damaged_record_never_looks_like_a_pass(own):
    tamper(
        own.database,
        "UPDATE results SET verdict = 'pass' WHERE id = 3",
        "UPDATE result_details SET record = x'00' WHERE id = 1",
    )
    client = create_app(own).test_client()
    assert "✕ Altered" in text_of(client.get("/runs/3"))
    assert "damaged" in text_of(client.get("/runs/1"), 503)


def test_no_lock_is_held_while_a_page_or_a_plot_is_made(own, monkeypatch):
    def write(*_):
        with closing(sqlite3.connect(own.database, timeout=0, isolation_level=None)) as db:
            db.execute("BEGIN EXCLUSIVE")
        return b"drawn"

    monkeypatch.setattr("daemon.web.site.render", write)
    monkeypatch.setattr("daemon.reports.html.render", write)
    client = create_app(own).test_client()
    for address in (
        "/runs/3/overlay.svg",
        "/plots/control.svg?product=flow&instrument=hplc-1",
        "/report.html?batch=B2",
    ):
        assert client.get(address).status_code == 200


def test_an_edit_of_the_config_shows_and_a_faulty_one_does_not(own):
    file = own.database.with_name("config.toml")
    client = create_app(own, file).test_client()
    for addition in ("[products.licorice]\n", "[products.broken\n"):
        file.write_text(file.read_text(encoding="utf-8") + addition, encoding="utf-8")
        assert "licorice ! No reference" in text_of(client.get("/products"))


def test_spectra_are_compared_too(own):
    with Store.open(own.database) as store:
        path = showcase.simulated().folders[0].path / "FIA_101.txt"
        second = showcase.record(
            store, own, judge(load(path), own, store.active_references(), product="flow")
        )
    client, query = create_app(own).test_client(), f"?run={showcase.SPECTRUM}&run={second}"
    shown = client.get(f"/compare{query}").text
    assert "cosine over the spectrum" in shown
    assert "Relative area" not in shown
    assert "Wavelength (nm)" in client.get(f"/compare.svg{query}&from=240&to=300").text
