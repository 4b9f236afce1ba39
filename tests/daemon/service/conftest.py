import pytest

from daemon.service import config_edits, main_loop, start_and_stop
from daemon.service.folders import watcher
from daemon.service.intake import watched_folders
from daemon.service.status import history_check, outage
from daemon.service.worker import thread as worker_thread
from tests.daemon.service.lab import InlineWorker, Lab


@pytest.fixture
def real_lab(tmp_path):
    """With real worker processes."""
    lab = Lab(tmp_path)
    yield lab
    lab.close()


@pytest.fixture
def lab(real_lab, monkeypatch):
    """The worker runs in this process, and tea has a reference."""
    monkeypatch.setattr(worker_thread, "Worker", InlineWorker)
    real_lab.build_reference()
    return real_lab


@pytest.fixture
def hurry(monkeypatch):
    """The service's own waits, cut to what a test can afford."""
    monkeypatch.setattr(watcher, "POLL_SECONDS", 0.05)
    monkeypatch.setattr(watcher, "LONGEST_REST_SECONDS", 0.1)
    monkeypatch.setattr(main_loop, "CHECK_SECONDS", 0.05)
    monkeypatch.setattr(watched_folders, "LEAST_GRACE_SECONDS", 0.1)
    monkeypatch.setattr(config_edits, "POLL_SECONDS", 0.1)
    monkeypatch.setattr(start_and_stop, "DATABASE_WAIT_SECONDS", 0.05)
    monkeypatch.setattr(outage, "RETRY_SECONDS", 0.05)
    monkeypatch.setattr(outage, "TELL_GONE_AFTER_SECONDS", 0.0)
    monkeypatch.setattr(history_check, "STILL_SECONDS", 0.05)
