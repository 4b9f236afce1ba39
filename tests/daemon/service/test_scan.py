"""What a scan finds where the share raises no events, and what it has to open for that."""

import os
import random
import shutil
from contextlib import suppress

import pytest

from daemon.config.service import FolderConfig
from daemon.service.folders import scan, watcher
from daemon.service.folders.scan import Scanner, sight
from daemon.service.folders.watcher import FolderWatcher, Watch
from tests.daemon.service.lab import good, overdosed, wait_for


def scanner_of(root):
    scanner = Scanner(FolderConfig(path=root), lambda path: False)
    list(scanner.walk(scanner.root))
    return scanner


def run_folder(path):
    path.mkdir(parents=True)
    (path / "DAD1.UV").write_bytes(b"signal")
    return str(path)


def arrivals(scanner, spare_time=False):
    return {run.path for run in scanner.arrivals(lambda: spare_time)}


def test_a_new_run_is_found_without_opening_an_old_one(tmp_path, monkeypatch):
    for n in range(60):
        run_folder(tmp_path / f"sequence {n % 3}" / f"{n}.D")
    scanner, opened = scanner_of(tmp_path), []
    monkeypatch.setattr(
        scan, "_members", lambda path, usual=scan._members: opened.append(path) or usual(path)
    )
    assert [arrivals(scanner) for _ in range(3)] == [set()] * 3
    new = {run_folder(tmp_path / name) for name in ("sequence 1/new.D", "2027/May/new.D", "top.D")}
    assert arrivals(scanner) == set(opened) == new
    assert arrivals(scanner) == set()


def test_a_share_that_keeps_no_times_of_folders_is_listed_in_the_spare_time(tmp_path, monkeypatch):
    monkeypatch.setattr(scan, "_signature", lambda status: "never changes")
    run_folder(tmp_path / "sequence/1.D")
    scanner = scanner_of(tmp_path)
    assert [arrivals(scanner) for _ in range(2)] == [set()] * 2
    new = run_folder(tmp_path / "sequence/2.D")
    assert (arrivals(scanner), arrivals(scanner, spare_time=True)) == (set(), {new})


@pytest.mark.parametrize("seed", range(5))
def test_arrivals_miss_nothing_that_a_full_walk_finds(tmp_path, seed):
    chance, scanner, known = random.Random(seed), scanner_of(tmp_path), set()
    for n in range(40):
        folder = tmp_path.joinpath(*chance.choices("abc", k=chance.randrange(4)))
        if chance.random() < 0.2 and folder != tmp_path and folder.exists():
            shutil.rmtree(folder) if chance.random() < 0.5 else folder.rename(tmp_path / f"moved {n}")
        else:
            run_folder(folder / f"{n}.D")
        if chance.random() < 0.5:
            known |= arrivals(scanner, spare_time=True)
            assert {run.path for run in scanner_of(tmp_path).walk(scanner.root)} <= known


def test_the_slow_review_reaches_every_old_run_that_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(watcher, "SPARE_CPU_SECONDS", 0.0)
    paths, reports = [run_folder(tmp_path / f"{n}.D") for n in range(10)], []
    settled = {path: sight(path).signature for path in paths}
    watch = Watch(reports.append, lambda: lambda path: False, settled, list, 0.0, once=True)
    thread = FolderWatcher(FolderConfig(path=tmp_path), watch)
    thread.run()
    for path in paths:
        os.utime(f"{path}/DAD1.UV", (1, 1))
    for _ in paths:
        thread._scan(thread._likely_runs())
    assert [len(seen.sightings) for seen in reports] == list(range(11))


def test_a_subfolder_named_like_a_method_is_watched(lab):
    lab.write("Dr.M/tea.csv", overdosed())
    lab.write("GRAD.M/ACQ.MTH", b"method")
    lab.write("GRAD.M/table.csv", b"no run")
    lab.once()
    assert lab.verdicts == [("tea.csv", "fail")]


def test_a_linked_subfolder_whose_target_goes_is_reported_and_caught_up(lab, hurry):
    target = lab.folder / "other share"
    target.mkdir()
    with suppress(OSError):
        (lab.exports / "linked").symlink_to(target, target_is_directory=True)
    if not (lab.exports / "linked").is_symlink():
        pytest.skip("no link can be made: Windows keeps that for administrators, and Wine makes none")
    (lab.exports / "circle").symlink_to(lab.exports, target_is_directory=True)
    lab.configure(service="scan_seconds = 0.05")
    with lab.watching():
        away = target.rename(lab.folder / "away")
        wait_for(lambda: lab.receiver.messages)
        assert "linked (it is a link whose target is gone)" in lab.receiver.bodies[0]
        assert lab.command("status").exit_code == 1
        (away / "tea.csv").write_bytes(good())
        away.rename(target)
        wait_for(lambda: lab.results and len(lab.receiver.messages) == 2)
    assert (lab.verdicts, lab.events("duplicate")) == ([("tea.csv", "pass")], [])
