"""The service as real processes: the delay of an alert, two workers against one, and idling."""

import shutil
import statistics
import time
from functools import partial

import psutil

from daemon.service.folders.scan import sight
from daemon.store import Store
from daemon.store.service_files import FileState, save_file_state
from engine.simulation.herbal_runs import hplc_run
from tests.benchmarks.inputs import hour_run, run_csv
from tests.benchmarks.laboratory import command, laboratory
from tests.benchmarks.measuring import Row, in_turns, with_cpu
from tests.daemon.service.lab import chromatogram, wait_for

SETTLE_SECONDS = 1.0
BACKLOG_RUNS = 1000
IDLE_FILES = 50_000
IDLE_SECONDS = 300
REFERENCE_SEEDS = range(10**6, 10**6 + 3)


def latency():
    for size, simulate, count in (("1,201 × 101", hplc_run, 20), ("9,000 × 211", hour_run, 5)):
        delays = _delays(simulate, count)
        yield Row(
            f"Last byte written to alert received, runs of {size}",
            f"settle time + {statistics.median(delays):.2f} s; worst of {count}, + {max(delays):.2f} s",
            "settle time + 1 s",
            max(delays) <= 1,
        )


def _delays(simulate, count):
    delays = []
    with laboratory(map(simulate, REFERENCE_SEEDS)) as lab:
        lab.configure(settle=SETTLE_SECONDS)
        with lab.process():
            for n in range(count):
                (lab.exports / f"tea {n}.csv").write_bytes(run_csv(simulate(n, dose=2.0)))
                written_at = time.monotonic()
                wait_for(lambda: len(lab.receiver.messages) > len(delays))
                delays.append(lab.receiver.messages[-1]["at"] - written_at - SETTLE_SECONDS)
        assert [row.verdict for row in lab.results] == ["fail"] * count
    return delays


def backlog():
    with laboratory(map(hplc_run, REFERENCE_SEEDS)) as lab:
        shutil.copy(lab.database, lab.folder / "empty.db")
        for n in range(BACKLOG_RUNS):
            lab.write(f"tea {n}.csv", run_csv(hplc_run(n, dose=1.0 if n % 10 else 2.0)), age_seconds=86400)
        one, two = in_turns(partial(_catch_up, lab, 1), partial(_catch_up, lab, 2), 2)
    ratio = one.seconds / two.seconds
    yield Row(
        f"Backlog of {BACKLOG_RUNS:,} runs of 1,201 × 101",
        f"one worker {with_cpu(one)}, two {with_cpu(two)}; {ratio:.2f}×",
        "1.7× with two",
        ratio >= 1.7,
    )


def _catch_up(lab, workers):
    shutil.copy(lab.folder / "empty.db", lab.database)
    lab.configure(service=f"workers = {workers}")
    command(lab.config_file, "watch", "--once")
    assert lab.query("SELECT count(grade) FROM results") == [(BACKLOG_RUNS,)]


def idle():
    with laboratory() as lab:
        _record_files(lab)
        with lab.process() as service:
            processes = [psutil.Process(service.pid), *psutil.Process(service.pid).children()]
            before = sum(sum(process.cpu_times()[:2]) for process in processes)
            time.sleep(IDLE_SECONDS)
            used = sum(sum(process.cpu_times()[:2]) for process in processes) - before
        percent, read_again = 100 * used / IDLE_SECONDS, len(lab.results) - 1
    yield Row(
        f"Idle for {IDLE_SECONDS} s with {IDLE_FILES:,} recorded files",
        f"{percent:.2f}% of a core; {read_again} files hashed again",
        "under 1%; none",
        percent < 1 and not read_again,
    )


def _record_files(lab):
    """Enters the files as recorded under one real result, since analysing them all is not the point here."""
    lab.build_reference()
    lab.write("tea.csv", chromatogram(0))
    lab.once()
    with Store.open(lab.database) as store, store.transaction():
        for n in range(IDLE_FILES):
            path = lab.exports / f"{n // 1000}" / f"tea {n}.csv"
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(b"reading this file would add an error")
            state = FileState("recorded", f"{n:064x}", 1)
            save_file_state(
                store, str(path), str(lab.exports), sight(str(path)).signature, state, time.time()
            )
