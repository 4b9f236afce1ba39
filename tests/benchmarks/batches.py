"""Times the list of batches and the recording of one more run, in a large history.

    python -m tests.benchmarks.batches [RESULTS]

The last 2,000 results are one sequence, with a standard after every eight samples. The review is
of the first 500
batches, and its time includes that of its charts.
"""

import logging
import re
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from daemon.actions.record_run import Recorder, record_run
from daemon.judging.period_tests import tests_in
from daemon.judging.pipeline import judge
from daemon.judging.verdicts import Cause
from daemon.reports.wording import local
from daemon.store import Filter, History, Store
from daemon.web.app import create_app
from engine.readers import load
from tests.daemon.batches.days import START, STEADY, Day, simulated
from tests.daemon.service.lab import Lab

LONG_SEQUENCE = 2000
REVIEWED = 500


class Runs:
    """One analysed standard and one sample, given again under new names and times."""

    def __init__(self, lab, store):
        day, self.count = Day(lab, simulated()).standards(*STEADY[:1]).batch("B", (1,)).deliver(), 0
        references, config = store.active_references(), lab.config
        paths = (lab.exports / name for name in day.files)
        self.standard, self.sample = (
            judge(load(p), config, references, folder=config.folders[0]) for p in paths
        )

    def next(self, sequence, batch=None):
        self.count += 1
        model = self.sample if batch else self.standard
        acquired = (START + timedelta(minutes=10 * self.count)).isoformat()
        info = replace(model.result.info, file_name=f"{self.count}.txt", acquired=acquired, sequence=sequence)
        result = replace(model.result, info=info, sample=replace(model.result.sample, batch=batch))
        return replace(model, result=result, copies={}, signal_sha256=str(self.count), signal_points=None)

    def sequence(self, name, length):
        for n in range(length):
            place = (n - 5) % 9
            yield self.next(name, None if n < 5 or place == 8 else f"{name}-{(n - 5) // 9}-{place // 4}")


def _seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main(count, folder):
    lab = Lab(folder)
    Day(lab, simulated()).build_reference()
    config = lab.config
    with Store.open(lab.database) as store:
        runs = Runs(lab, store)
        for n, length in enumerate([50] * ((count - LONG_SEQUENCE) // 50) + [LONG_SEQUENCE]):
            with store.transaction():
                recorder = Recorder(store, config, Cause("new run"), time.time())
                for judgement in runs.sequence(f"s{n}", length):
                    recorder.add(judgement)
                recorder.finish(alerts=False)
        held = {"sample": [], "standard": []}
        for repeat in range(5):
            for batch in (*[f"last-{repeat}"] * 4, None):
                judgement = runs.next(f"s{n}", batch)
                judgement.packed  # noqa: B018 - a worker process does this, before the database is held
                seconds = _seconds(lambda: record_run(store, config, judgement, "new run", time.time()))  # noqa: B023
                held["sample" if batch else "standard"].append(seconds)
        for role, seconds in held.items():
            print(
                f"One more {role} in a sequence of {LONG_SEQUENCE:,}: "
                f"{statistics.median(seconds):.3f} s, at most {max(seconds):.3f} s"
            )
    client = create_app(config).test_client()
    for path in ("/batches", "/batches?verdict=open", "/batches?verdict=pass", "/sequences", "/"):
        seconds = statistics.median(_seconds(lambda: client.get(path)) for _ in range(5))  # noqa: B023
        print(f"{path} with {count:,} results: {1000 * seconds:.0f} ms")
    with History.open(lab.database) as history:
        last_day = local(tests_in(history, Filter("tea"))[:REVIEWED][-1].at)[:10]
    query = f"?product=tea&until={last_day}"
    size = re.search(r"[\d,]+ batches", client.get(f"/review{query}").text)[0]

    def get(paths):
        start = time.process_time()
        return _seconds(lambda: [client.get(path + query) for path in paths]), time.process_time() - start

    for paths in (("/review", "/review/charts.svg"), ("/review.xlsx",), ("/review.pdf",)):
        wall, cpu = map(statistics.median, zip(*map(get, [paths] * 3), strict=True))
        print(f"{paths[0]} of {size}: {wall:.2f} s, of which {cpu:.2f} s on the processor")
    print(f"The database: {lab.database.stat().st_size / count / 1000:.0f} kB a result")
    lab.close()


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as temporary:
        main(int(sys.argv[1]) if sys.argv[1:] else 20_000, Path(temporary))
