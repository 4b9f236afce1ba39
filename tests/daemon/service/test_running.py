"""The running service, in a thread."""

import errno
import logging
import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from daemon.service import Service, main_loop
from daemon.service.folders import change_events, watcher
from daemon.service.status import outage
from daemon.service.status.health import health
from daemon.service.status.lock import AlreadyRunning
from daemon.service.status.logs import logging_to_file
from tests.daemon.service.lab import chromatogram, good, overdosed, wait_for

pytestmark = pytest.mark.usefixtures("hurry")


def test_events_bring_a_run_in_long_before_the_next_scan(lab):
    lab.configure(service="scan_seconds = 3600")
    with lab.watching():
        assert health(lab.config).healthy
        lab.write("new/folder/tea.csv", overdosed())
        wait_for(lambda: lab.receiver.messages)
    assert lab.verdicts == [("tea.csv", "fail")]
    assert [event.kind for event in lab.events("start", "stop", "gap")] == ["start", "stop"]
    assert not health(lab.config).running


def test_the_scan_alone_finds_a_run_where_there_are_no_events(lab, monkeypatch):
    def refuse(observer):
        raise OSError(errno.ENOSPC, "inotify watch limit reached")

    monkeypatch.setattr(change_events.Observer, "start", refuse)
    lab.configure(service="scan_seconds = 0.1")
    with lab.watching():
        lab.write("tea.csv", good())
        wait_for(lambda: lab.results)
    assert "No change events" in lab.log


def test_one_service_per_database(lab):
    with lab.watching(), pytest.raises(AlreadyRunning, match="already running"):
        Service(lab.config, once=True).run()
    lab.once()


@pytest.mark.parametrize("how", ["renamed", "deleted"])
def test_a_folder_that_vanishes_alerts_once_and_is_caught_up(lab, how):
    lab.configure(service="scan_seconds = 3600")
    with lab.watching():
        lab.exports.rename(lab.folder / "away") if how == "renamed" else lab.exports.rmdir()
        wait_for(lambda: lab.receiver.messages)
        assert health(lab.config).folders[0].state == "lost"
        assert lab.command("status").exit_code == 1
        lab.write("tea 1.csv", good(1))
        wait_for(lambda: lab.results)
        lab.write("tea 2.csv", good(2))  # only a new observer can see this one
        wait_for(lambda: len(lab.results) == 2)
        assert lab.command("status").exit_code == 0
    assert [title.rpartition(" ")[2] for title in lab.receiver.titles] == ["lost", "back"]


@pytest.mark.parametrize("number", [errno.ENOENT, errno.EINVAL], ids=["winerror 53", "winerror 64"])
def test_a_windows_share_that_drops_makes_no_old_run_new(lab, monkeypatch, number):
    def dropped(path, listing=os.scandir):
        if str(path) == str(lab.exports):
            raise OSError(number, "The network path was not found")
        return listing(path)

    lab.configure(service="scan_seconds = 0.1")
    lab.write("tea 1.csv", good(1))
    with lab.watching():
        wait_for(lambda: lab.results)
        with monkeypatch.context() as patch:
            patch.setattr(os, "scandir", dropped)
            wait_for(lambda: lab.receiver.messages)
            lab.write("tea 2.csv", good(2))
        wait_for(lambda: len(lab.results) == 2)
    assert "network path was not found" in lab.receiver.bodies[0]
    assert (len(lab.receiver.messages), lab.events("duplicate")) == (2, [])


@pytest.mark.parametrize(("gap_minutes", "idle"), [(180, False), (0.0001, True)])
def test_no_sequence_is_ended_while_a_folder_is_newly_lost(lab, monkeypatch, gap_minutes, idle):
    calls = []
    monkeypatch.setattr(main_loop, "follow_sequences", lambda *_, busy, **__: calls.append(not busy))
    lab.configure(folder=f"sequence_gap_minutes = {gap_minutes}")
    lab.exports.rmdir()
    with lab.watching():
        calls.clear()
        wait_for(lambda: len(calls) > 1)
    assert calls[-1] == idle


def test_an_unmounted_share_is_not_taken_for_an_empty_folder(lab, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "ismount", lambda path: path == lab.exports.resolve())
        lab.once()
    lab.once()
    (alert,) = lab.receiver.bodies
    assert "nothing is mounted" in alert


def test_a_share_that_hangs_is_lost_and_holds_up_no_other(lab, monkeypatch):
    def hang(path, listing=os.scandir):
        if str(path).endswith("share"):
            answers.open.wait()
        return listing(path)

    answers = lab.another_receiver()
    answers.open.clear()
    (lab.folder / "share").mkdir()
    lab.configure(more='[[folders]]\npath = "share"\nsettle_seconds = 0')
    monkeypatch.setattr(os, "scandir", hang)
    monkeypatch.setattr(watcher, "HUNG_SECONDS", 1.0)
    lab.write("tea.csv", good())
    with lab.watching():
        wait_for(lambda: lab.results and "Peakwatch: folder of share is lost" in lab.receiver.titles)
        answers.open.set()
        wait_for(lambda: "Peakwatch: folder of share is back" in lab.receiver.titles)


def test_a_subfolder_that_cannot_be_listed_is_reported(lab, monkeypatch):
    def deny(path, listing=os.scandir):
        if str(path).endswith("private"):
            raise PermissionError(errno.EACCES, "Access is denied")
        return listing(path)

    lab.write("private/tea.csv", good())
    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", deny)
        lab.once()
    assert "private (Access is denied)" in lab.receiver.bodies[0]
    lab.once()
    assert (len(lab.results), len(lab.receiver.messages)) == (1, 2)


def test_a_new_reference_needs_no_restart(lab):
    with lab.watching():
        lab.write("tea 1.csv", overdosed(1))
        wait_for(lambda: lab.results)
        lab.build_reference(dose=2.0)
        lab.write("tea 2.csv", overdosed(2))
        wait_for(lambda: len(lab.results) == 2)
    assert [(row.verdict, row.reference_version) for row in lab.results] == [("fail", 1), ("pass", 2)]


def test_an_edit_of_the_config_is_recorded_and_a_faulty_one_is_refused(lab):
    with lab.watching():
        lab.configure(service="wrokers = 2")
        wait_for(lambda: lab.receiver.messages)
        assert "wrokers" in lab.receiver.bodies[0]
        lab.write("tea 1.csv", overdosed(1))
        wait_for(lambda: lab.results)
        lab.configure(product='match = "*tea*"\nmax_grade = 7')
        wait_for(lambda: len(lab.events("start")) == 2)
        lab.write("tea 2.csv", chromatogram(2, dose=1.27))
        wait_for(lambda: len(lab.results) == 2)
        assert health(lab.config).healthy
    assert [row.verdict for row in lab.results] == ["fail", "pass"]
    assert "products.tea.max_grade" in str(lab.events("config")[-1].details["changes"])


def test_a_locked_database_loses_nothing_and_staff_are_told(lab, monkeypatch):
    monkeypatch.setattr(outage, "TELL_AFTER_SECONDS", 0.2)
    with lab.watching(), closing(sqlite3.connect(lab.database, timeout=60, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        lab.write("tea.csv", overdosed())
        wait_for(lambda: "Peakwatch cannot record runs" in lab.receiver.titles)
        other.rollback()
        wait_for(lambda: len(lab.receiver.messages) >= 3 and lab.results and not lab.undelivered)
    assert lab.verdicts == [("tea.csv", "fail")]
    assert "Peakwatch is recording runs again" in lab.receiver.titles
    assert sum(title.startswith("FAIL") for title in lab.receiver.titles) == 1


def test_a_full_disk_loses_nothing(lab, monkeypatch):
    def cramped(service, opening=Service._open):
        store = opening(service)
        ((pages,),) = store.query("PRAGMA page_count")
        store.query(f"PRAGMA max_page_count = {pages + 2}")  # SQLite's own way to be out of space
        return store

    for n in range(3):
        lab.write(f"tea {n}.csv", overdosed(n))
    with monkeypatch.context() as patch:
        patch.setattr(Service, "_open", cramped)
        patch.setattr(outage, "TELL_AFTER_SECONDS", 0.2)
        refused = lab.command("watch", "--once")
    assert refused.exit_code == 2
    assert "Free some disk space" in refused.output
    assert "Peakwatch cannot record runs" in lab.receiver.titles
    lab.once()
    assert [row.verdict for row in lab.results] == ["fail"] * 3
    assert sum(title.startswith("FAIL") for title in lab.receiver.titles) == 3
    assert lab.command("verify").exit_code == 0


def test_low_disk_warns_once_and_recovers(lab):
    lab.configure(service=f"low_disk_mb = {shutil.disk_usage(lab.folder).total}")
    lab.once()
    lab.once()
    assert "MB are free" in lab.command("status").output
    lab.configure()
    lab.once()
    assert lab.receiver.titles == ["Peakwatch: low disk space", "Peakwatch: disk space is back"]


def test_logs_rotate_and_lose_nothing_while_windows_refuses_the_rename(lab, monkeypatch):
    def in_use(*_):
        raise PermissionError(errno.EACCES, "The file is being used by another process")

    lab.configure(service="log_mb = 0.001\nlog_copies = 2")
    log = logging.getLogger("daemon.test")
    with logging_to_file(lab.config):
        for n in range(200):
            log.info("line %d", n)
        logs = sorted(lab.folder.glob("history.log*"))
        assert [path.stat().st_size <= 1000 for path in logs] == [True] * 3
        monkeypatch.setattr(os, "rename", in_use)
        for n in range(200):
            log.info("held \x1b[2J%d", n)
    assert (lab.log.count("held"), lab.log.count("\x1b")) == (200, 0)
    assert all(path.exists() for path in logs)
