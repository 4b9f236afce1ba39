"""How fast the dashboard answers on a long history, and what browsing costs the service's writes.

python -m tests.benchmarks.dashboard [RUNS]
"""

import random
import statistics
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path

from daemon.judging.upgrading import catch_up
from daemon.store import Store
from daemon.store.rows import utc_text
from daemon.store.verdict_tables import link_results
from tests.daemon import showcase
from tests.daemon.web.browsing import fetch, serve_command

PAGES = {
    "overview": "/",
    "list: product and verdict": "/?product=product-3&verdict=fail",
    "list: one batch": "/?batch=L000123",
    "list: instrument and a year of dates": "/?instrument=hplc-2&since=2021-01-01&until=2021-12-31",
    "list: text search": "/?search=L0001",
    "list: text search that finds nothing": "/?search=nothing",
    "list: page 1,000": "/?page=1000",
    "audit": "/audit",
    "audit: a rare kind": "/audit?show=gaps",
    "/api/runs": "/api/runs",
    "/metrics": "/metrics",
    "run page": "/runs/3",
    "its chromatogram": "/runs/3/overlay.svg",
    "product page": "/products/flow",
    "its control charts": "/plots/control.svg?product=flow&instrument=hplc-1",
}


def _insert(store, table, row):
    store.db.execute(
        f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})", [*row.values()]
    )


def fill(config, count):
    """Rows like real ones, 50 a day, for 12 products on 3 instruments. One in 20 fails, and all but the last
    of those are acknowledged. They go in unchained and share one run's details, which no list reads."""
    chance = random.Random(0)
    with Store.open(config.database) as store, store.transaction():
        model, first = asdict(store.row(showcase.SPECTRUM)), store.count() + 1
        event_id = store.chain_head().event_id
        for id_ in range(first, count + 1):
            at = utc_text(showcase.START - timedelta(days=(count - id_) / 50))
            failed, event_id, name = chance.random() < 0.05, event_id + 1, f"L{id_ // 3:06}"
            own = {"id": id_, "recorded_at": at, "run_at": at, "event_id": event_id, "batch": name}
            own |= {
                "sample": f"丹参 extract {name}",
                "file_name": f"{name}_{id_}.txt",
                "p": chance.gauss(100, 3),
            }
            own |= {"path": f"D:/Export/{name}_{id_}.txt", "instrument": f"hplc-{id_ % 3 + 1}"}
            own |= (
                {"product": "flow"}
                if (n := chance.randrange(12)) == 0
                else {"product": f"product-{n}", "reference_id": 1}
            )
            _insert(store, "results", model | own | ({} if failed else {"verdict": "pass", "reason": None}))
            event = {"id": event_id, "at": at, "kind": "result", "result_id": id_, "details": "{}"}
            _insert(
                store,
                "events",
                event | dict.fromkeys(("who", "why", "previous", "hash"), "0" * 64) | {"covers": "0" * 200},
            )
            if failed:
                notice = {
                    "id": id_,
                    "uid": str(id_),
                    "kind": "run",
                    "verdict": "fail",
                    "result_id": id_,
                    "at": 0,
                }
                _insert(store, "notices", notice | {"title": name, "body": "x" * 500, "routed": 1})
                if id_ < count - 400:
                    answer = {
                        "result_id": id_,
                        "notice_id": id_,
                        "who": "analyst",
                        "comment": "seen",
                        "at": 0,
                    }
                    _insert(store, "acknowledgements", answer)
        copy = (
            "SELECT r.id, 0, d.summary, d.record FROM results r, result_details d WHERE d.id = ? AND r.id > ?"
        )
        store.db.execute(f"INSERT INTO result_details {copy}", [showcase.SPECTRUM, max(first, count - 1000)])
        store.db.execute("UPDATE chain_head SET event_id = ?", [event_id])
        link_results(store.db)
        # They join no sequence and no batch, which `tests.benchmarks.batches` times.
        store.db.execute("UPDATE injections SET facts_result_id = result_id WHERE id >= ?", [first])


def _timed(what, repeats, work, pause_seconds=0.0):
    times_ms = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times_ms.append(1000 * (time.perf_counter() - start))
        time.sleep(pause_seconds)
    return {"what": what, "median_ms": statistics.median(times_ms), "worst_ms": max(times_ms)}


@contextmanager
def browsing(url, browsers):
    done, failures = threading.Event(), []

    def browse(seed):
        chance = random.Random(seed)
        try:
            while not done.is_set():
                fetch(url + chance.choice(list(PAGES.values())))
        except OSError as error:
            failures.append(error)

    threads = [threading.Thread(target=browse, args=(n,)) for n in range(browsers)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join()
    assert not failures, failures


def measure(runs=100_000, repeats=9):
    """Rows of {what, median_ms, worst_ms}, in wall time over HTTP from a warm `peakwatch serve`."""
    with tempfile.TemporaryDirectory() as folder:
        config = showcase.copy_of(showcase.simulated(), Path(folder))
        with Store.open(config.database) as store:
            list(catch_up(store))  # as the service would, or each page would judge the batches again
        fill(config, runs)
        with serve_command(config) as url, Store.open(config.database) as store:
            rows = []
            for what, path in PAGES.items():
                fetch(url + path)
                rows.append(_timed(what, repeats, lambda path=path: fetch(url + path)))

            def write():
                store.record_event("start", None, "benchmark")

            rows.append(_timed("a write, nobody browsing", 200, write, 0.03))
            with browsing(url, 4):
                rows.append(_timed("a write, 4 browsers asking without pause", 200, write, 0.03))
    return rows


if __name__ == "__main__":
    for row in measure(*map(int, sys.argv[1:2])):
        print("| {what} | {median_ms:.0f} | {worst_ms:.0f} |".format_map(row))
