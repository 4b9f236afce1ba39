"""The history vanishes, is replaced, or lacks a reference. None of it may pass in silence."""

import shutil
import sqlite3
import sys
import threading
from contextlib import closing

import pytest

from daemon.alerts import delivering
from daemon.service.status.health import health
from daemon.service.status.outage import DatabaseRetry
from daemon.store.connection import FORMAT
from tests.daemon.service.lab import chromatogram, good, overdosed, wait_for

pytestmark = pytest.mark.usefixtures("hurry")
moves_an_open_history = pytest.mark.skipif(
    sys.platform == "win32", reason="Windows lets nobody move or replace a history that is open"
)


def told(lab, words):
    return [message for message in lab.receiver.messages if words in message["title"]]


def problems(lab):
    return " ".join(health(lab.config).problems)


def test_a_product_without_a_reference_is_told_of_once_and_shows_until_it_has_one(lab):
    lab.configure(product='match = "none"', more='[products.green]\nmatch = "*tea*"')
    lab.write("tea blank.csv", chromatogram(9, dose=0.001))
    lab.once()
    assert lab.receiver.messages == []
    for n in range(2):
        lab.write(f"tea {n}.csv", overdosed(n))
        lab.once()
    assert lab.receiver.titles == ["Peakwatch: batches of green are not being graded"]
    with lab.watching():
        status = lab.command("status")
        assert (status.exit_code, "green has no reference" in status.output) == (1, True)
        lab.command("reference", "build", "green", lab.folder / "reference tea.csv", "--reason", "test")
        wait_for(lambda: told(lab, "green has a reference") and health(lab.config).healthy)


def test_a_renamed_heading_is_named_as_the_likely_cause(lab):
    lab.config_file.write_text(lab.config_file.read_text().replace("products.tea", "products.green"))
    lab.write("tea.csv", overdosed())
    lab.once()
    assert (
        "There is a reference for tea, which the config lacks" in told(lab, "not being graded")[0]["message"]
    )
    lab.configure()
    lab.once()
    assert "no reference" not in problems(lab)


def test_a_history_lost_while_the_service_was_stopped_is_reported_at_its_start(lab):
    lab.once()
    lab.database.unlink()
    assert "has vanished" in problems(lab)
    lab.write("tea.csv", overdosed())
    lab.once()
    lab.once()
    assert lab.receiver.titles == [
        "Peakwatch: the history is lost",
        "Peakwatch: batches of tea are not being graded",
    ]


def test_a_restore_is_no_loss(lab):
    lab.command("backup", lab.folder / "copy.db")
    lab.once()
    lab.database.unlink()
    assert lab.command("restore", lab.folder / "copy.db", "--reason", "test").exit_code == 0
    lab.once()
    assert lab.receiver.messages == []


@moves_an_open_history
@pytest.mark.parametrize("returns", [shutil.move, shutil.copy])
def test_a_history_that_vanishes_is_reported_and_not_begun_anew(lab, returns):
    with lab.watching():
        away = lab.database.rename(lab.folder / "away.db")
        lab.write("tea.csv", overdosed())
        wait_for(lambda: told(lab, "the history has vanished"))
        assert "has vanished" in problems(lab)
        assert not lab.database.exists()
        returns(away, lab.database)
        wait_for(lambda: told(lab, "FAIL") and health(lab.config).healthy)
    assert lab.verdicts == [("tea.csv", "fail")]
    assert len(told(lab, "recording runs again")) == 1
    assert not told(lab, "replaced")
    assert lab.command("verify").exit_code == 0


@pytest.mark.parametrize("in_place", [pytest.param(False, marks=moves_an_open_history), True])
def test_an_older_copy_is_reported_and_batches_are_still_judged(lab, in_place, monkeypatch):
    def step(retry, work, repeat=DatabaseRetry._repeat):
        with between_steps:  # a copy that met a write half way would be a damaged one
            return repeat(retry, work)

    def put(copy):
        if in_place:
            shutil.copyfile(copy, lab.database)
        else:
            copy.replace(lab.database)

    between_steps = threading.Lock()
    monkeypatch.setattr(DatabaseRetry, "_repeat", step)
    older, newer = lab.folder / "older.db", lab.folder / "newer.db"
    shutil.copy(lab.database, older)
    with lab.watching():
        lab.write("tea 1.csv", good(1))
        wait_for(lambda: lab.results)
        with between_steps:
            shutil.copy(lab.database, newer)
            put(older)
        wait_for(lambda: told(lab, "the history was replaced"))
        assert "older copy" in problems(lab)
        lab.write("tea 2.csv", overdosed(2))
        wait_for(lambda: told(lab, "FAIL") and not lab.undelivered)
        with between_steps:
            put(newer)
        wait_for(lambda: told(lab, "the history is back") and len(lab.results) == 2)
        wait_for(lambda: health(lab.config).healthy)
    assert lab.verdicts == [("tea 1.csv", "pass"), ("tea 2.csv", "fail")]
    assert len(told(lab, "replaced")) == 1
    assert not any("crash" in event.why for event in lab.events("gap"))


def test_a_lost_archive_is_reported_although_new_runs_begin_another(lab):
    archive = lab.folder / "history-archive"
    away = archive.rename(lab.folder / "away")
    lab.write("tea.csv", good())
    lab.once()
    assert "Copies of runs are missing" in problems(lab)
    shutil.copytree(away, archive, dirs_exist_ok=True)
    lab.once()
    assert lab.receiver.titles == ["Peakwatch: the archive is missing", "Peakwatch: the archive is back"]


def test_an_upgrade_by_a_newer_version_is_told_and_nothing_more_is_written(lab):
    with lab.watching():
        with closing(sqlite3.connect(lab.database, timeout=30)) as db:
            db.execute(f"PRAGMA user_version = {FORMAT + 1}")
            lab.write("tea.csv", overdosed())
            wait_for(lambda: lab.receiver.messages)
            assert db.execute("SELECT count(*) FROM results").fetchall() == [(0,)]
        assert "A newer Peakwatch has upgraded" in lab.receiver.bodies[0]
        assert "newer Peakwatch" in problems(lab)


def test_a_service_that_ends_on_a_fault_says_so_once(lab, monkeypatch):
    monkeypatch.setattr(delivering, "POLL_SECONDS", 0.02)
    with closing(sqlite3.connect(lab.database)) as db:
        db.execute(f"PRAGMA user_version = {FORMAT + 1}")
    assert [lab.command("watch").exit_code for _ in range(2)] == [2, 2]
    assert lab.receiver.titles == ["Peakwatch: the service has stopped"]
    assert "newer Peakwatch" in lab.receiver.bodies[0]
