"""What years of use do to the service: many run folders, a slow backup target, and the database's growth.

python -m tests.benchmarks.years [share] [backup] [growth]
"""

import statistics
import sys
import time
from dataclasses import replace
from unittest.mock import patch

from daemon.judging.pipeline import judge
from daemon.service.folders import change_events
from daemon.service.folders.scan import sight
from daemon.store import Store, history_copy
from daemon.store.archive import Archive
from daemon.store.service_files import FileState, save_file_state
from engine import readers
from tests.benchmarks.inputs import hour_run, run_csv
from tests.benchmarks.laboratory import laboratory
from tests.daemon.service.lab import chromatogram, wait_for
from tests.real_data import DATA

RUN_FOLDERS = 25_000
RUN_FILES = ("DAD1.UV", "DAD1A.ch", "DAD1B.ch", "DAD1C.ch", "RUN.LOG", "acq.txt", "SAMPLE.XML", "Report.TXT")
WATCH_SECONDS = 120


def share():
    """The service runs in this process, with no change events. Its worker is another, and is idle."""
    for per_folder in (RUN_FOLDERS, 20):
        with laboratory() as lab, patch.object(change_events.Changes, "listen"):
            lab.configure(settle=3600)  # so that a run is seen, but not analysed
            _record_run_folders(lab, per_folder)
            lab.receiver.close()  # its polling would count as the service's
            with lab.watching() as service:
                time.sleep(45)  # the first scans list every folder
                readiness, delays = service._loop._intake.readiness, []
                assert not readiness
                began, cpu_before = time.monotonic(), time.process_time()
                while time.monotonic() < began + WATCH_SECONDS:
                    folder = lab.exports / str(len(delays) * 97 % (RUN_FOLDERS // per_folder))
                    (folder / f"new {len(delays)}.D").mkdir()
                    written_at = time.monotonic()
                    while len(readiness) == len(delays):
                        time.sleep(0.5)
                    delays.append(time.monotonic() - written_at)
                percent = 100 * (time.process_time() - cpu_before) / (time.monotonic() - began)
        print(f"{RUN_FOLDERS:,} run folders, {per_folder:,} to a subfolder: ", end="")
        print(
            f"the slowest of {len(delays)} new runs seen after {max(delays):.0f} s; {percent:.2f}% of a core"
        )


def _record_run_folders(lab, per_folder):
    with Store.open(lab.database) as store, store.transaction():
        for n in range(RUN_FOLDERS):
            path = lab.exports / str(n // per_folder) / f"tea {n}.D"
            (path / "DA.M").mkdir(parents=True)
            for name in RUN_FILES:
                (path / name).touch()
            signature = sight(str(path)).signature
            save_file_state(store, str(path), str(lab.exports), signature, FileState("recorded"), 0.0)


def backup():
    """The target takes 0.1 s for each row, and the working tables are those of five years."""

    def slowly(db, table, row, insert=history_copy._insert):
        time.sleep(0.1)
        insert(db, table, row)

    with laboratory() as lab, patch.object(history_copy, "_insert", slowly):
        lab.build_reference()
        with Store.open(lab.database) as store, store.transaction():
            for n in range(110_000):
                save_file_state(
                    store, f"/old/tea {n}.D", "/old", f"{n:032}", FileState("recorded", f"{n:064}"), 0.0
                )
        for seed, keys in enumerate(("", 'backup_folder = "safe"')):
            lab.configure(service=f"low_priority = false\n{keys}")
            with lab.watching():
                delays = [_delay(lab, 100 * seed + n) for n in range(20)]
                assert not lab.events("backup")
            print(f"File to alert {'during a backup' if keys else 'with no backup'}: ", end="")
            print(f"median {statistics.median(delays):.2f} s, worst of 20 {max(delays):.2f} s")
        with Store.open(lab.database) as store:
            began = time.thread_time()
            history_copy._moment(store)
            print(f"A backup holds the database once, for {time.thread_time() - began:.2f} s of CPU")


def _delay(lab, seed):
    before = len(lab.receiver.messages)
    lab.write(f"tea {seed}.csv", chromatogram(seed, 2.0))
    written_at = time.monotonic()
    wait_for(lambda: len(lab.receiver.messages) > before)
    return lab.receiver.messages[-1]["at"] - written_at


def growth():
    """Each run is graded against a reference of itself, and recorded 20 times."""
    real = ("aldehydes/2022-01-26_19-48-52_ba_1.D", "cyanation/09072021_educt_88.txt", "extracts/coffee.csv")
    for name in (*(real if DATA.is_dir() else ()), None):
        with laboratory() as lab:
            path = DATA / name if name else lab.write("60 min.csv", run_csv(hour_run(0)))
            lab.build_reference(path)
            with Store.open(lab.database) as store:
                judgement = judge(readers.load(path), lab.config, store.active_references(), product="tea")
                (copy,), before = judgement.copies.values(), lab.database.stat().st_size
                for n in range(20):
                    store.record_result(replace(judgement, copies={str(n): copy}))
            files = sum(file.stat().st_size for file in Archive.of(lab.database).folder.glob("*/*"))
            print(f"{path.name}: {(lab.database.stat().st_size - before) / 20e3:.0f} kB a run, ", end="")
            print(f"and {files / 1e6:.1f} MB in the archive")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("share", "backup", "growth"):
        {"share": share, "backup": backup, "growth": growth}[part]()
