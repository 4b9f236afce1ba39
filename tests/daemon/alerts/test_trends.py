import sqlite3
from dataclasses import replace

import numpy as np
import pytest

from daemon.alerts import trends
from daemon.alerts.trends import announce_trends, announced_trends
from daemon.config.service import AlertConfig
from daemon.config.web import WebConfig
from daemon.judging.trends import charted_runs
from daemon.store import Store
from daemon.store.injections import set_invalid, states_of
from daemon.web.app import create_app
from tests.daemon import showcase
from tests.daemon.bench import CONFIG, Bench
from tests.daemon.showcase import PRODUCT, add_series

CALM = [99.0, 101.0] * 6


@pytest.fixture
def config(tmp_path):
    alerts = (AlertConfig(name="qc", url="json://x"), AlertConfig(name="lims", url="json://x", notices=()))
    web = WebConfig(url="http://localhost:8765")
    return showcase.copy_of(showcase.simulated(), tmp_path).model_copy(update={"alerts": alerts, "web": web})


@pytest.fixture
def store(config):
    with Store.open(config.database) as opened:
        opened.db.execute("PRAGMA synchronous = OFF")
        yield opened


def notices(store, config):
    announce_trends(store, config, 0.0)
    return store.query("SELECT title, body, verdict, result_id FROM notices WHERE kind = 'trend'")


def test_a_trend_is_told_once_as_no_failure_and_again_after_it_has_ended(store, config):
    add_series(store, CALM * 3)
    assert notices(store, config) == []
    for n in range(8):
        add_series(store, [113.0], first=40 + n)
        found = notices(store, config)
    ((title, body, verdict, result_id),) = found
    assert title == f"TREND: {PRODUCT}, amount P is rising (hplc-2)"
    assert "near 113.0%, against 100.0% at first. The limit is 120.0%" in body
    assert "http://localhost:8765/products/%E4%B8%B9" in body
    assert (verdict, result_id) == (None, None)
    assert store.query("SELECT destination FROM deliveries") == [("qc",)]
    assert announced_trends(store) == [(PRODUCT, "hplc-2", "amount P is rising")]

    add_series(store, CALM, first=50)
    assert len(notices(store, config)) == 1
    assert announced_trends(store) == []
    add_series(store, [86.0] * 5, first=70)
    assert "is falling" in notices(store, config)[1][0]


def test_failures_repeat_injections_and_other_instruments_make_no_trend(store, config):
    add_series(store, CALM)
    add_series(store, [160.0] * 5, first=20)
    add_series(store, [115.0] * 6, first=60 * 24 * 30, batch="odd")
    add_series(store, [115.0] * 6, first=40, instrument="hplc-3")
    assert notices(store, config) == []


def test_a_study_and_invalid_injections_make_no_trend(store, config):
    add_series(store, CALM)
    add_series(store, [86.0] * 6, first=20, study="6 months 40 °C")
    add_series(store, [86.0] * 6, first=30)
    invalid = [row.id for row in charted_runs(store, PRODUCT, "hplc-2")[-6:]]
    with store.transaction():
        for state in states_of(store, invalid).values():
            set_invalid(store, state.injection_id, 1)
    assert len(charted_runs(store, PRODUCT, "hplc-2")) == 18
    assert notices(store, config) == []


def test_a_locked_database_only_delays_the_notice(store, config, monkeypatch):
    def locked(*_):
        raise sqlite3.OperationalError("database is locked")

    add_series(store, CALM + [115.0] * 4)
    with monkeypatch.context() as patch, pytest.raises(sqlite3.OperationalError):
        patch.setattr(trends, "queue_notice", locked)
        announce_trends(store, config, 0.0)
    assert len(notices(store, config)) == 1


def test_a_long_history_keeps_its_first_baseline(store, config, monkeypatch):
    monkeypatch.setattr("daemon.judging.trends._BASELINE_RUNS", 36)
    monkeypatch.setattr("daemon.judging.trends.RECENT_RUNS", 15)
    add_series(store, CALM * 3 + [110.0] * 20)
    assert "against 100.0% at first" in notices(store, config)[0][1]


def test_a_reprocessed_run_is_charted_once(store):
    charted = [row.id for row in charted_runs(store, PRODUCT, "hplc-1")]
    assert charted == [showcase.GOOD, showcase.REPROCESSED, showcase.IMPURE]


@pytest.mark.parametrize(
    ("fall", "ratio_range", "among"),
    [(1 / 3, None, "other_named_peaks"), (1 / 3, [0.6, 1.4], "common_peaks"), (0, None, "common_peaks")],
)
def test_a_marker_that_creeps_is_named_while_its_batches_still_pass(tmp_path, fall, ratio_range, among):
    small = "min_common_peak_percent = 20\n" * (among != "common_peaks")
    limit = f", ratio_range = {ratio_range}" if ratio_range else ""
    bench = Bench(
        tmp_path, CONFIG + small + f'peaks = [{{name = "芍药苷", rt_min = 2.7{limit}}}]\n'
    ).with_reference()
    config = bench.config.model_copy(update={"alerts": (AlertConfig(name="qc", url="json://x"),)})
    with Store.open(bench.database) as store:
        store.db.execute("PRAGMA synchronous = OFF")
        model = bench.judge(bench.export("tea-1.csv"), store.active_references())
        (trace,) = model.result.fingerprints
        for n, noise in enumerate(np.random.default_rng(0).lognormal(0, 0.03, 24)):
            size = noise * (1 - fall * n / 30)
            peaks = [
                replace(p, ratio=size, relative_ratio=size) if p.name else p for p in getattr(trace, among)
            ]
            result = replace(
                model.result,
                sample=replace(model.result.sample, batch=f"T{n}"),
                fingerprints=(replace(trace, **{among: tuple(peaks)}),),
            )
            store.record_result(replace(model, result=result, copies={}))
        movements = ["the peak at 2.70 min (芍药苷) is falling"] * bool(fall)
        assert [title for title, *_ in notices(store, config)] == [
            f"TREND: tea, {m} (hplc-1)" for m in movements
        ]
        assert [movement for *_, movement in announced_trends(store)] == movements
    chart = create_app(config).test_client().get("/plots/control.svg?product=tea&instrument=hplc-1")
    assert "The peak at 2.70 min" in chart.text
