import json
import os
import shutil
import threading
import time
from pathlib import Path

import pytest

from daemon.files import disks
from daemon.service.scheduled import daily_backup
from daemon.store import Store, history_copy
from daemon.store.service_state import recall, remember
from tests.daemon.service.lab import good, overdosed, wait_for

pytestmark = pytest.mark.usefixtures("hurry")


def test_one_backup_a_day_and_it_is_not_taken_for_runs(lab):
    lab.configure(service='backup_folder = "exports/safe"')
    lab.write("tea.csv", good())
    lab.once()
    lab.once()
    assert len(lab.events("backup")) == 1
    a_day_later(lab)
    assert (len(lab.events("backup")), len(lab.results), lab.receiver.messages) == (2, 1, [])
    assert json.loads(lab.command("verify", lab.exports / "safe", "--json").stdout)["n_results"] == 1
    assert "Last backup" in lab.command("status").output


def test_a_backup_that_fails_alerts_once_and_recovers(lab):
    lab.configure(service='backup_folder = "safe"')
    (lab.folder / "safe").write_text("in the way")
    lab.once()
    lab.once()
    assert "The backup to" in lab.command("status").output
    (lab.folder / "safe").unlink()
    lab.once()
    assert lab.receiver.titles == ["Peakwatch: the backup failed", "Peakwatch: the backup works again"]


def test_a_target_that_hangs_delays_no_alert_and_is_reported(lab, monkeypatch):
    def insert(*arguments, usual=history_copy._insert):
        hanging.set()
        answers.wait()
        usual(*arguments)

    hanging, answers = threading.Event(), threading.Event()
    monkeypatch.setattr(history_copy, "_insert", insert)
    lab.configure(service='backup_folder = "safe"')
    with lab.watching():
        assert hanging.wait(60)
        lab.write("tea.csv", overdosed())
        wait_for(lambda: lab.receiver.messages)
        monkeypatch.setattr(daily_backup, "STUCK_SECONDS", 0.0)
        wait_for(lambda: len(lab.receiver.messages) == 2)
    answers.set()
    assert lab.receiver.titles[0].startswith("FAIL")
    assert "it does not answer" in lab.receiver.bodies[1]


def a_day_later(lab):
    with Store.open(lab.database) as store:
        remember(store, "backup", recall(store, "backup") | {"at": time.time() - 86401})
    lab.once()


def test_no_backup_goes_to_the_folder_that_an_unmounted_disk_leaves(lab):
    lab.configure(service='backup_folder = "disk/safe"')
    lab.once()
    disk, away = lab.folder / "disk", (lab.folder / "disk").rename(lab.folder / "away")
    disk.mkdir()
    a_day_later(lab)
    assert "not to be mounted" in lab.receiver.bodies[0]
    assert "not to be mounted" in lab.command("backup", "--incremental", disk / "safe").output
    assert "not to be mounted" in lab.command("backup", f"{disk}/safe/").output
    disk.rmdir()  # it is still empty
    away.rename(disk)
    lab.once()
    assert lab.receiver.titles == ["Peakwatch: the backup failed", "Peakwatch: the backup works again"]
    shutil.rmtree(disk)
    assert lab.command("backup", "--incremental", "--anew", disk / "safe").exit_code == 0


def test_an_old_copy_beneath_the_mount_point_is_not_taken_for_the_disk(lab, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "ismount", lambda path: path.name == "disk")
        assert lab.command("backup", "--incremental", lab.folder / "disk/safe").exit_code == 0
    assert "not to be mounted" in lab.command("backup", "--incremental", lab.folder / "disk/safe").output


@pytest.mark.parametrize("how", [["--incremental"], []])
def test_even_the_first_backup_waits_for_a_disk_that_the_computer_is_to_mount(lab, monkeypatch, how):
    disk = lab.folder.resolve() / "disk"
    monkeypatch.setattr(disks, "MOUNT_TABLE", lab.folder / "fstab")
    disks.MOUNT_TABLE.write_text(f"# disks\nLABEL=safe {disk} ext4 nofail 0 2\n")
    assert "nothing is mounted" in lab.command("backup", *how, disk / "safe").output
    assert not disk.exists()


@pytest.mark.parametrize("low", ["safe", "history-archive"])
def test_low_space_beside_the_backup_or_the_archive_is_told(lab, monkeypatch, low):
    def disk_usage(path, usual=shutil.disk_usage):
        return usual(path)._replace(free=10**6 if Path(path).name == low else 10**12)

    (lab.folder / "safe").mkdir()
    lab.configure(service='backup_folder = "safe"\nlow_disk_mb = 500')
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", disk_usage)
        lab.once()
    assert low in lab.receiver.bodies[0]
    lab.configure(service='backup_folder = "safe"')
    lab.once()
    assert lab.receiver.titles == ["Peakwatch: low disk space", "Peakwatch: disk space is back"]
