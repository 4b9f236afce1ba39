import re
from html import unescape
from pathlib import Path
from urllib.parse import quote

import pytest

from daemon.config import load_config
from daemon.config.loading import ConfigError, config_from
from daemon.service.status.failed_starts import failure_noted
from daemon.store import Store
from daemon.web.app import create_app
from tests.daemon import showcase
from tests.daemon.bench import CONFIG, Bench, invoke, objects
from tests.daemon.web.english import english_phrases
from tests.daemon.web.people import SUPERVISOR, Person, add_people

PRODUCT = quote(showcase.PRODUCT, safe="")
PAGES = (
    *("/", "/audit", "/batches", "/sequences", "/sequences/1", "/products", "/limit-changes", "/nowhere"),
    *("/verify", "/test-alerts", "/unacknowledged", "/?page=1", "/compare?run=1&run=2&run=3", "/compare"),
    *(f"/{name}?product={PRODUCT}&since=" for name in ("review", "review/charts.svg", "assay", "challenge")),
    *("/?verdict=x", "/?page=0", "/?since=x", "/audit?show=x", "/runs/99", "/runs/1?from=x", "/sign-out"),
    *("/requests", "/invalidate?run=2", "/sequences/1/weighings"),
    *("/accounts", "/password", "/add-product", "/activate/1", "/reprocess?run=2", "/runs/2/correct"),
    *(f"/runs/{number}" for number in (showcase.IMPURE, showcase.SPECTRUM, showcase.REPROCESSED)),
    *("/runs/3/peaks/4", "/runs/3/peaks/4/purity.svg?", "/runs/2/overlay.svg?", "/runs/2/ratios.svg?"),
    *("/runs/4/spectrum.svg?", f"/products/{PRODUCT}", f"/batch?product={PRODUCT}&batch=B2"),
    *(f"/{name}?product={PRODUCT}" for name in ("limits", "build-reference", "name-peaks", "calibrate")),
    *(f"/plots/{name}.svg?product={PRODUCT}&instrument=hplc-1" for name in ("reference", "control")),
)
SQLITE_SAYS = ("file is not a database",)
TYPED = ("first reference", "second look", "head of QC", "The run is cut short", "what was done")


def test_no_page_or_plot_keeps_an_english_phrase(own):
    add_people(own)
    reader = Person(create_app(own), SUPERVISOR)
    assert "Not yet acknowledged" in english_phrases(reader.open("/"))
    assert 'lang="zh-Hans"' in reader.open("/language/zh?next=/runs/3")
    assert reader.address == "/runs/3"
    found = {address: english_phrases(reader.client.get(address).text, TYPED) for address in PAGES}
    assert {address: phrases for address, phrases in found.items() if phrases} == {}


FIRST_DAY = (
    *("/", "/batches", "/sequences", "/products", "/products/tea", "/audit", "/runs/1", "/unacknowledged"),
    *("/review?product=tea&since=", "/compare?run=1&run=2", "/batches.xlsx", "/report.pdf", "/sign-in"),
)


def english_on(client, addresses):
    found = {
        each: english_phrases(client.get(each).text, SQLITE_SAYS)
        for each in addresses
        if client.get(each).mimetype == "text/html"
    }
    return {address: phrases for address, phrases in found.items() if phrases}


def test_no_empty_or_damaged_history_gives_an_english_phrase(tmp_path):
    bench = Bench(tmp_path, f'language = "zh"\n{CONFIG}')
    client = create_app(bench.config).test_client()
    bench.database.unlink(missing_ok=True)
    assert english_on(client, FIRST_DAY) == {}
    Store.open(bench.database).close()
    assert english_on(client, FIRST_DAY) == {}
    bench.database.write_bytes(b"no database" * 100)
    assert "已损坏" in client.get("/audit").text
    assert english_on(client, FIRST_DAY) == {}


@pytest.mark.parametrize(
    "mistake",
    [
        "max_grade = 3",
        "[products.tea]\nmax_grad = 3\ndatabase = 1\nzzz = 1",
        '[products."丹参 片"]\nmax_grade = "high"\ntime_range = [3]\nmass_correction = 2\nmethod = "x"',
        '[[folders]]\npath = "a"\nproduct = "mate"',
        '[folders]\npath = ""',
        '[web]\nhost = "0.0.0.0"',
        '[samples]\nname_pattern = "*"\nsheet_encoding = "x"\n[service]\ndigest_time = "7"',
        "laboratory ＝ “x”",
    ],
)
def test_a_mistake_in_a_chinese_config_is_told_in_chinese(tmp_path, mistake):
    (tmp_path / "config.toml").write_text(f'language = "zh"\n{mistake}', "utf-8")
    told = invoke("--config", tmp_path, "history", code=2).stderr
    assert english_phrases(re.sub("（.*?）", "", told)) == set()  # the brackets quote the TOML parser


def test_the_banner_of_a_service_that_failed_to_start_is_chinese(tmp_path):
    bench = Bench(tmp_path, f'language = "zh"\n{CONFIG}')
    client = create_app(bench.config).test_client()
    with pytest.raises(ConfigError), failure_noted(bench.config, None):
        config_from("[web]\nprot = 1", tmp_path / "config.toml")
    assert "是否应为“port”" in client.get("/").text
    assert english_on(client, ["/"]) == {}


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path, f'language = "zh"\n{CONFIG}').with_reference()
    bench.record("tea-lot1.csv", 1, dose=1.6)
    return bench


def test_the_config_sets_the_language_and_a_reader_overrides_it(bench):
    app = create_app(load_config(bench.folder))
    one, other = Person(app), Person(app)
    assert "This run is outside its limits" in one.open("/language/en?next=/runs/1")
    assert "本次进样不符合限度" in other.open("/runs/1")
    assert "相似度" in other.client.get("/runs/1/report.html").text
    other.open("/language/fr", 404)


def test_alerts_and_reports_are_chinese_and_the_record_stays_english(bench):
    add_people(bench.config)
    supervisor = Person(create_app(bench.config), SUPERVISOR)
    supervisor.open("/reprocess?run=1")
    supervisor.send(reason="again")
    supervisor.send()
    supervisor.open("/runs/2/correct")
    assert "不是数字" in supervisor.send(mass_mg="x", reason="again", status=400)
    with bench.history() as history:
        assert history.last_event("alert").why.startswith("不合格")
    printed = bench.run("history", "--json")
    assert [each["verdict"] for each in objects(printed)] == ["fail", "fail"]
    answers = (
        supervisor.client.get(address).text for address in ("/api/runs", "/api/runs/9", "/api/batches")
    )
    assert not re.search(
        r"\\u[4-9]|[\u4e00-\u9fff]",
        (printed.output + "".join(answers)).replace(SUPERVISOR, "").replace(r"\u738b\u82b3", ""),
    )
    bench.run("report", 2, "-o", bench.folder / "report.html")
    assert "本次进样不符合限度" in (bench.folder / "report.html").read_text("utf-8")


def test_a_result_of_an_earlier_version_shows_its_stored_text(tmp_path):
    bench = Bench(tmp_path, 'language = "zh"')
    bench.database.write_bytes((Path(showcase.__file__).parent / "fixtures/format_1.db").read_bytes())
    with bench.history() as history:
        row = next(row for row in history.results() if row.verdict == "fail")
    reader = Person(create_app(bench.config))
    for address in ("/", f"/runs/{row.id}"):
        page = unescape(reader.open(address))
        assert "不合格" in page
        assert row.reason[1:] in page
