import time
from pathlib import PureWindowsPath

import pytest
import windows_checks
from windows_checks import (
    analysis_faults,
    main,
    path_faults,
    python_faults,
    secret_faults,
    start_faults,
    wheel_faults,
)

from daemon.service.worker import examination
from daemon.service.worker import thread as worker_thread
from tests.daemon.service import troubles
from tests.daemon.service.lab import InlineWorker, Lab


@pytest.mark.parametrize(
    ("version", "home", "advice"),
    [
        ((3, 10), r"C:\Program Files\Python310", "3.11 or newer"),
        ((3, 12), r"c:\users\检验\AppData\Local\Programs\Python\Python312", "for all users"),
        ((3, 12), r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12", "for all users"),
    ],
)
def test_a_python_that_the_service_cannot_use_is_refused(version, home, advice):
    (fault,) = python_faults(version, "win-amd64", home, r"C:\Users")
    assert advice in fault


def test_a_python_for_all_users_is_accepted():
    assert python_faults((3, 11), "win-amd64", r"C:\Program Files\Python311", r"C:\Users") == []


def test_mapped_and_missing_drives_are_refused_and_unc_paths_are_not():
    drives = {"D:\\": 3, "Y:\\": 1, "Z:\\": 4}
    paths = map(PureWindowsPath, [r"D:\Export", r"\\server\share\hplc", r"Y:\fia", r"Z:\hplc"])
    faults = path_faults(paths, drives.__getitem__)
    assert [fault.split()[0] for fault in faults] == [r"Y:\fia", r"Z:\hplc"]


@pytest.mark.parametrize(("key", "sound"), [("path", True), ("pth", False)])
def test_the_exit_says_whether_the_config_loads(tmp_path, key, sound):
    config = tmp_path / "config.toml"
    config.write_text(f'[[folders]]\n{key} = "exports"\n', encoding="utf-8")
    with pytest.raises(SystemExit) as stop:
        main(["config", str(config)])
    assert stop.value.code == 0 if sound else "pth" in stop.value.code


@pytest.mark.parametrize(("made", "code"), [("records.db", 0), ("history.db", 3)])
def test_the_history_is_looked_for_where_the_config_puts_it(tmp_path, made, code):
    config = tmp_path / "config.toml"
    config.write_text('database = "records.db"\n', encoding="utf-8")
    (tmp_path / made).touch()
    with pytest.raises(SystemExit) as stop:
        main(["has-history", str(config)])
    assert stop.value.code == code


@pytest.mark.parametrize(("platform", "named"), [("win32", "32-bit"), ("win-arm64", "win-arm64")])
def test_only_a_python_for_x64_is_accepted(platform, named):
    (fault,) = python_faults((3, 12), platform, r"C:\Program Files (x86)\Python312-32", r"C:\Users")
    assert named in fault


def test_wheels_for_another_python_are_refused(tmp_path):
    for name in ("peakwatch-1-py3-none-any.whl", "numba-1-cp312-cp312-win_amd64.whl"):
        (tmp_path / name).touch()
    assert wheel_faults(tmp_path, (3, 12)) == []
    assert "windows-wheels --python 3.13" in wheel_faults(tmp_path, (3, 13))[0]


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.setattr(worker_thread, "Worker", InlineWorker)
    monkeypatch.setattr(windows_checks, "POLL_SECONDS", 0.01)
    lab = Lab(tmp_path)
    yield lab
    lab.close()


def test_a_secret_counts_only_where_the_service_will_find_it(lab, monkeypatch):
    lab.configure(url=lab.receiver.url + "${PW_TOKEN}")
    monkeypatch.setenv("PW_TOKEN", "only the administrator's")
    (fault,) = secret_faults(lab.config_file, set())
    assert "PW_TOKEN=" in fault
    assert secret_faults(lab.config_file, {"PW_TOKEN"}) == []
    (lab.folder / "secrets.txt").touch(0o600)
    (lab.folder / "secrets.txt").write_text("PW_TOKEN=token", encoding="utf-8")
    assert secret_faults(lab.config_file, set()) == []


def test_an_analysis_that_fails_stops_the_install(monkeypatch):
    monkeypatch.setattr(examination, "prepare", troubles.fail_to_prepare)
    assert "numba is missing" in analysis_faults()[0]
    monkeypatch.setattr(examination, "prepare", troubles.prepare)
    assert analysis_faults() == []


def test_only_a_service_that_is_ready_now_counts_as_started(lab, monkeypatch):
    began = time.time()
    with lab.watching():
        assert start_faults(lab.config_file, began) == []
        with monkeypatch.context() as patch:
            patch.setattr(windows_checks, "START_SECONDS", 0.05)
            assert start_faults(lab.config_file, time.time() + 60)
    monkeypatch.setattr(windows_checks, "LAUNCH_SECONDS", 0.0)
    assert "not running" in start_faults(lab.config_file, began)[1]


def test_a_start_that_fails_is_reported_with_its_cause(lab):
    lab.configure(url=lab.receiver.url + "${PW_TOKEN}")
    assert lab.command("watch").exit_code == 2
    assert "PW_TOKEN" in " ".join(start_faults(lab.config_file, 0))
    assert "PW_TOKEN" in lab.log
