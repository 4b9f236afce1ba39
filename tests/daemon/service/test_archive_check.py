"""Lost and damaged files of the archive are found, and put back."""

import json
import shutil
from pathlib import Path

import pytest

from daemon.service.scheduled import archive_check
from daemon.service.status.health import health
from daemon.store import History
from daemon.store.archive_mending import Mending, faults_among
from daemon.store.archived_files import archived_files
from engine.readers import Source
from tests.daemon.service.lab import good, wait_for
from tests.daemon.service.test_daily_backup import a_day_later
from tests.daemon.store.conftest import database, format_1  # noqa: F401
from tests.engine.readers import writers

pytestmark = pytest.mark.usefixtures("hurry")
HARMS = pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"rot")])


def recorded(lab, n_runs=3):
    """The archive's file of each run."""
    for n in range(n_runs):
        lab.write(f"tea {n}.csv", good(n))
    lab.once()
    with History.open(lab.database) as history:
        return [history.archive.path(file.name) for file in archived_files(history)][-n_runs:]


def is_intact(lab):
    return lab.command("verify").exit_code == 0


@HARMS
@pytest.mark.parametrize("source", ["exports", "backup"])
def test_any_file_is_put_back_and_staff_hear_of_it(lab, harm, source):
    lab.configure(service='backup_folder = "safe"' * (source == "backup"))
    harm(file := recorded(lab)[1])
    for path in lab.exports.iterdir() if source == "backup" else ():
        path.unlink()
    lab.once()
    assert (is_intact(lab), lab.receiver.titles) == (True, ["Peakwatch: the archive was mended"])
    assert list(lab.events("archive_mended")[0].details["files"]) == [file.name]


def test_a_running_service_goes_through_all_of_it_a_little_at_a_time(lab, monkeypatch):
    monkeypatch.setattr(archive_check, "STEP_SECONDS", 0.0)
    monkeypatch.setattr(archive_check, "STEP_FILES", 1)
    monkeypatch.setattr(archive_check, "MENDED_PER_STEP", 1)
    first, *others = recorded(lab)
    with lab.watching():
        first.write_bytes(b"rot")
        for file in others:
            file.unlink()
        wait_for(lambda: len(lab.events("archive_mended")) == 3 and lab.receiver.messages)
    assert is_intact(lab)


@HARMS
def test_a_file_that_is_nowhere_is_told_of_and_stops_no_backup(lab, harm):
    harm(file := recorded(lab)[1])
    (lab.exports / "tea 1.csv").unlink()
    lab.configure(service='backup_folder = "safe"')
    lab.once()
    a_day_later(lab)
    assert (lab.receiver.titles, len(lab.events("backup"))) == (["Peakwatch: the archive is missing"], 2)
    assert "(files: 1)" in " ".join(health(lab.config).problems)
    assert lab.command("verify", "--mend").exit_code == 1
    accepted = lab.command("verify", "--mend", "--lost", "deleted by mistake", "--json")
    assert (accepted.exit_code, json.loads(accepted.stdout)["lost_files"]) == (0, [file.name])
    lab.once()
    assert lab.receiver.titles[1:] == ["Peakwatch: the archive is back"]


@pytest.mark.parametrize("place", ["moved exports", "one file", "folder"])
def test_verify_mend_finds_files_by_their_hash(lab, place):
    files, found = recorded(lab), lab.folder / "elsewhere"
    if place == "moved exports":
        (found / "2024").mkdir(parents=True)
        for n, path in enumerate(lab.exports.iterdir()):
            shutil.copy(path, found / f"2024/renamed {n}.txt")
    else:
        lab.command("backup", *([found / "copy.db"] if place == "one file" else ["--incremental", found]))
    shutil.rmtree(lab.exports)
    files[0].unlink()
    files[2].write_bytes(b"rot")
    assert "verify --mend" in lab.command("verify").output
    mended = lab.command("verify", "--mend", found)
    assert (mended.exit_code, "Put back 2 files" in mended.output) == (0, True)


def test_a_run_folder_is_put_back_although_its_report_came_later(lab):
    lab.write("tea.D/DAD1A.ch", writers.agilent_ch())
    lab.once()
    lab.write("tea.D/Report00.CSV", b'"Actual Inj Volume",20,"ul"')
    shutil.rmtree(lab.folder / "history-archive")
    assert lab.command("verify", "--mend", lab.exports, lab.folder / "reference tea.csv").exit_code == 0


def test_copies_that_format_1_packed_are_put_back_from_their_exports(database, tmp_path):  # noqa: F811
    exports = tmp_path / "exports"
    exports.mkdir()
    with History.open(database) as history:
        for file in archived_files(history):
            source = Source.unpack(history.archive.content(file.name))
            (exports / source.name).write_bytes(source.files[source.name])
        shutil.rmtree(history.archive.folder)
        mending = Mending(history, faults_among(history.archive, archived_files(history)))
        mending.from_place(exports, lambda *_: None)
        assert (len(mending.mended) > 3, mending.wanted) == (True, {})
