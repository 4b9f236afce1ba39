"""Kills the real service at random while runs and sequences arrive, a backlog is copied in, files of the
archive are lost, the folder vanishes, the receiver is down, another instrument's share hangs, and the
service's clock is set back.

python -m tests.benchmarks.faults [--kills 1000] [--runs 600] [--sequences 20] [--seed 0] [--whole-every 10]
"""

import argparse
import os
import random
import re
import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psutil

from daemon.service.scheduled.archive_check import STEP_FILES
from daemon.service.status.health import health
from daemon.store import History, Store
from daemon.store.archive import Archive
from daemon.store.backup import restore
from daemon.store.service_state import recall, remember
from daemon.store.verifying import verify
from tests.benchmarks import fault_sequences
from tests.daemon.service.lab import CHECKOUT, Lab, chromatogram, wait_for

SITE = Path(__file__).with_name("fault_site")
RUNS_IN_A_SEQUENCE = 15


@dataclass
class Outcome:
    faults: list[str]
    messages: int
    repeats: int
    refused: int
    kills_at_work: int
    kills_in_a_transaction: int
    files_harmed: int


def _is_bad(number):
    return number % 3 == 0


def _name(number):
    return f"tea_lot{number:04}.csv"


def _export(lab, number, folder="exports"):
    """In place and in two parts, as an instrument does."""
    content = chromatogram(number, 2.0 if _is_bad(number) else 1.0)
    with (lab.folder / folder / _name(number)).open("wb", buffering=0) as file:
        file.write(content[:3000])
        time.sleep(0.01)
        file.write(content[3000:])


def _kill(service):
    """Returns its workers, which must end by themselves."""
    workers = psutil.Process(service.pid).children()
    service.kill()
    service.wait()
    return workers


def _await_write(lab, seconds):
    journal, deadline = Path(f"{lab.database}-journal"), time.monotonic() + seconds
    while not journal.exists() and time.monotonic() < deadline:
        time.sleep(0.0002)


def _lose_folder(lab):
    lab.exports.rename(lab.folder / "away")
    wait_for(lambda: lab.query("SELECT key FROM conditions WHERE key GLOB 'lost:*'"))


def _has_alerted(lab, number):
    return any(_name(number) in body for body in lab.receiver.bodies)


def _stick_share(lab, on_share, elsewhere):
    """The worker hangs in one instrument's run. The other instrument's bad batch must still be heard of."""
    (lab.folder / "stuck").touch()
    _export(lab, on_share, "share")
    wait_for((lab.folder / "hangs").exists)
    _export(lab, elsewhere)
    wait_for(lambda: any("Runs are waiting" in problem for problem in health(lab.config).problems))
    wait_for(
        lambda: _has_alerted(lab, elsewhere) and "Peakwatch: folder of share is lost" in lab.receiver.titles,
        280,
    )


def _set_clock_back(lab, before, after):
    """The second alert must not wait for the ten minutes to pass again."""
    for number in (before, after):
        _export(lab, number)
        wait_for(partial(_has_alerted, lab, number))
        (lab.folder / "set back").touch()


def _harm_archive(lab, chance, wholly):
    """How many files were removed or overwritten."""
    archive = Archive.of(lab.database)
    files = sorted(archive.folder.glob("??/[!.]*"))
    if wholly:
        shutil.rmtree(archive.folder)
    elif files:
        chance.choice([Path.unlink, partial(Path.write_bytes, data=b"rot")])(chance.choice(files))
    return len(files) if wholly else bool(files)


def _make_backup_due(lab):
    with Store.open(lab.database) as store:
        remember(store, "backup", recall(store, "backup") | {"at": time.time() - 86401})


def _start(lab, is_whole, site):
    if is_whole:
        return lab.start_process(environment=site)
    from tests.benchmarks.forked_service import ForkedService

    return ForkedService(lab.config_file, SITE)


def trial(lab, kills, runs, seed, slow_faults=True, n_sequences=0, whole_every=1):
    """A third of the kills fall while it starts, a third while it works, and a third while it writes.

    `slow_faults` are the stuck share, which takes minutes to be given up, and the clock. As many sequences
    as arrive are also copied in as a backlog. One start in `whole_every` is of the whole program, with its
    worker process, and the others are forked.
    """
    chance = random.Random(seed)
    (lab.folder / "share").mkdir()
    share = '[[folders]]\npath = "share"\nsettle_seconds = 0.2'
    lab.configure(
        settle=0.2,
        service='low_priority = false\nbackup_folder = "safe"',
        more=share + fault_sequences.CONFIG,
    )
    sequences = fault_sequences.Sequences(lab, chance)
    site = {"FAULT_TRIAL": str(lab.folder), "PYTHONPATH": os.pathsep.join(map(str, (SITE, CHECKOUT)))}
    stuck_life, step_life = (kills * 2 // 3, kills * 5 // 6) if slow_faults else (None, None)
    extra = [3 * (runs + n) for n in range(4 * slow_faults)]  # bad runs, for those two faults
    lab.build_reference()
    sequences.build_reference()
    lab.once()
    written = at_work = in_transaction = harmed = 0
    workers, faults = [], []
    for life in range(kills):
        lab.receiver.down = kills // 4 <= life < kills // 2
        readies = lab.log.count("Ready for new runs")
        is_whole = life % whole_every == 0 or life in (stuck_life, step_life)
        service = _start(lab, is_whole, site if slow_faults else None)
        try:
            is_stuck = (lab.folder / "stuck").exists()  # and then it is not ready for minutes
            starting = is_stuck or (life % 3 == 2 and life not in (kills // 4, stuck_life, step_life))
            if starting:
                time.sleep(chance.uniform(0, 3 if is_whole else 0.3))
            else:
                wait_for(lambda: lab.log.count("Ready for new runs") > readies)  # noqa: B023
                at_work += 1
            if lab.exports.exists():
                while written < runs * (life + 1) // kills:
                    _export(lab, written)
                    written += 1
            sequences.export_until(n_sequences * RUNS_IN_A_SEQUENCE * (life + 1) // kills)
            if life == kills // 5:
                sequences.copy_in_old(n_sequences)
            if lab.receiver.down and not lab.receiver.refused and not starting:
                wait_for(lambda: lab.receiver.refused)
            if life == kills // 2:
                _lose_folder(lab)
            if life == stuck_life:
                _stick_share(lab, *extra[:2])
            if life == step_life:
                _set_clock_back(lab, *extra[2:])
            time.sleep(chance.uniform(0, 0.5 if life % 3 else 0.2))
            if life % 3 == 0:
                _await_write(lab, 1)
            if service.poll() is not None:
                faults.append(f"the service ended by itself with code {service.poll()}")
            else:
                workers += _kill(service)
        finally:
            service.kill()
            service.wait()
        in_transaction += Path(f"{lab.database}-journal").exists()
        if life % 10 == 1 or life == kills * 3 // 5:
            harmed += _harm_archive(lab, chance, wholly=life == kills * 3 // 5)
        if life % 20 == 2:
            _make_backup_due(lab)
        if life == kills // 2 + kills // 20:
            (lab.folder / "away").rename(lab.exports)
        if slow_faults and life == stuck_life + 1 + kills // 50:
            (lab.folder / "stuck").unlink()
            (lab.folder / "hangs").unlink()
        if slow_faults and life == step_life + kills // 10:
            (lab.folder / "set back").unlink()
    lab.receiver.down = False
    for number in range(written, runs):
        _export(lab, number)
    for _ in range(len(lab.results) // STEP_FILES + 2):  # so that all of the archive has had its turn
        lab.once()
    _make_backup_due(lab)
    lab.once()
    faults += [
        *sequences.faults(),
        *_check_backup(lab),
        *_check(lab, [*range(runs), *extra], 1 + slow_faults),
        *(f"worker {each.pid} lives on" for each in workers if _lives(each)),
    ]
    ids = [re.search(r"Message id: (\S+)", body)[1] for body in lab.receiver.bodies]
    return Outcome(
        faults, len(set(ids)), len(ids) - len(set(ids)), lab.receiver.refused, at_work, in_transaction, harmed
    )


def _lives(worker):
    with suppress(psutil.NoSuchProcess):
        return worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE
    return False


def _check(lab, numbers, n_lost_folders):
    expected = Counter((_name(number), "fail" if _is_bad(number) else "pass") for number in numbers)
    recorded = Counter((row.file_name, row.verdict) for row in lab.results if row.instrument != "assay")
    yield from (f"not recorded: {run}" for run in expected - recorded)
    yield from (f"recorded wrongly or twice: {run}" for run in recorded - expected)
    received = "\n".join(lab.receiver.bodies)
    for name, verdict in expected:
        if (name in received) != (verdict == "fail"):
            yield f"{name} is {verdict}, and {'an' if name in received else 'no'} alert names it"
    for (uid,) in lab.query("SELECT uid FROM notices WHERE NOT summarised"):
        if uid not in received:
            yield f"message {uid} never arrived"
    for kind in ("system", "recovery"):
        about_folder = lab.query(f"SELECT 1 FROM notices WHERE kind = '{kind}' AND title LIKE '%folder%'")
        if len(about_folder) != n_lost_folders:
            yield f"{len(about_folder)} {kind} notices about the folder"
    if (verified := lab.command("verify")).exit_code:
        yield verified.output


def _check_backup(lab):
    restore(lab.folder / "safe", restored := lab.folder / "restored/history.db", None, "the trial has ended")
    with History.open(restored) as history:
        found = verify(history)
    if found.problems or found.lost_files or found.n_results != len(lab.results):
        yield f"the last backup gives {found.n_results} of {len(lab.results)} results, and {found.problems}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for option, default in {
        "kills": 1000,
        "runs": 600,
        "sequences": 20,
        "seed": 0,
        "whole-every": 10,
    }.items():
        parser.add_argument(f"--{option}", type=int, default=default)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        lab = Lab(Path(folder))
        outcome = trial(lab, given.kills, given.runs, given.seed, True, given.sequences, given.whole_every)
        n_results = len(lab.results)
        lab.close()
    print(f"{given.kills} kills: {outcome.kills_at_work} after it was ready, ", end="")
    print(f"{outcome.kills_in_a_transaction} inside a transaction")
    print(f"{outcome.messages} messages, {outcome.repeats} repeats, {outcome.refused} attempts while down")
    print(f"{outcome.files_harmed} files of the archive removed or overwritten")
    sound = f"{n_results} runs recorded once, every batch told, verify clean, the last backup restored"
    print(*outcome.faults or [sound], sep="\n")
    sys.exit(bool(outcome.faults))


if __name__ == "__main__":
    main()
