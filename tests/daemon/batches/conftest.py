import shutil
from functools import cache

import pytest

from daemon.service.worker import thread as worker_thread
from tests.daemon.batches.days import Day, simulated
from tests.daemon.service.lab import InlineWorker, Lab


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.setattr(worker_thread, "Worker", InlineWorker)
    lab = Lab(tmp_path)
    yield lab
    lab.close()


@pytest.fixture(scope="session")
def day_with_reference(tmp_path_factory):
    """Builds each reference once, and copies it to every laboratory that asks for it."""

    @cache
    def built(signals):
        first = Lab(tmp_path_factory.mktemp("reference") / "lab")
        Day(first, signals).build_reference()
        first.close()
        return first.folder

    def make(lab, signals):
        shutil.copytree(built(signals), lab.folder, dirs_exist_ok=True)
        return Day(lab, signals)

    return make


@pytest.fixture
def day(lab, day_with_reference):
    return day_with_reference(lab, simulated())
