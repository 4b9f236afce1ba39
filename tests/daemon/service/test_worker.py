"""Real worker processes, and the real service process."""

import queue
import signal
import sys

import psutil
import pytest

from daemon.judging import pipeline
from daemon.service.folders.scan import Sighting
from daemon.service.status.lock import is_locked
from daemon.service.worker import thread as worker_thread
from daemon.service.worker.examination import Examination, Found, Job
from daemon.service.worker.process import Worker, WorkerDied
from daemon.service.worker.thread import Examined, WorkerThread
from tests.benchmarks import faults
from tests.daemon.service import troubles
from tests.daemon.service.lab import PATIENCE_SECONDS, overdosed, wait_for


def test_the_worker_has_low_priority_and_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    worker = Worker(low_priority=True)
    threads, priority = worker.call(PATIENCE_SECONDS, troubles.surroundings)
    worker.close()
    assert threads == "1"
    assert priority == psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else priority >= 10
    with pytest.raises(WorkerDied):
        worker.call(PATIENCE_SECONDS, troubles.prepare)


@pytest.mark.parametrize(
    ("name", "seconds", "reason"),
    [
        ("hang", 1, "stopped after 1 s"),
        ("crash", PATIENCE_SECONDS, "crashed twice"),
        ("bug", PATIENCE_SECONDS, "ZeroDivisionError"),
        ("unlucky", PATIENCE_SECONDS, None),
    ],
)
def test_a_bad_file_costs_only_its_own_result(real_lab, monkeypatch, name, seconds, reason):
    def examined(file_name):
        thread.give(None, Job(Sighting(file_name, "", 0, 0), config.folders[0], config, {}))
        while not isinstance(report := reports.get(timeout=PATIENCE_SECONDS), Examined):
            assert report.error is None
        return report.examination

    monkeypatch.setattr(worker_thread, "prepare", troubles.prepare)
    monkeypatch.setattr(worker_thread, "examine", troubles.examine)
    real_lab.configure(service=f"analysis_seconds = {seconds}\nlow_priority = false")
    config, reports = real_lab.config, queue.SimpleQueue()
    thread = WorkerThread(config.service, reports.put, eager=False)
    thread.start()
    try:
        outcome = examined(f"{name}.csv")
        thread._settings = config.service.model_copy(update={"analysis_seconds": PATIENCE_SECONDS})
        assert examined("next.csv") == "examined"
    finally:
        thread.stop()
        thread.join()
    if reason is None:
        assert outcome == "examined"
    else:
        assert (outcome.found, outcome.judgement.verdict) == (Found.WORKER_FAILED, "error")
        assert reason in outcome.judgement.result.reasons[0]


def test_a_run_that_the_worker_failed_on_is_tried_again_at_the_next_start(lab, monkeypatch):
    def fail(job):
        return worker_thread.failure(job, "it timed out")

    lab.write("tea.csv", overdosed())
    with monkeypatch.context() as patch:
        patch.setattr(worker_thread, "examine", fail)
        lab.once()
    with lab.watching():
        wait_for(lambda: len(lab.results) == 2)
    assert [row.verdict for row in lab.results] == ["error", "fail"]


def test_a_result_that_cannot_be_stored_becomes_an_error(lab, monkeypatch):
    monkeypatch.setattr(worker_thread, "examine", lambda job: Examination(Found.JUDGED, "not a judgement"))
    lab.write("tea.csv", overdosed())
    lab.once()
    assert lab.verdicts == [("tea.csv", "error")]


def test_a_fault_in_naming_the_sample_still_gives_an_error(lab, monkeypatch):
    monkeypatch.setattr(pipeline, "identify", lambda *_, **__: 1 / 0)
    lab.write("tea.csv", overdosed())
    lab.once()
    assert lab.verdicts == [("tea.csv", "error")]
    assert "ZeroDivisionError" in lab.receiver.bodies[0]


def test_a_worker_that_cannot_start_blames_no_run(real_lab, monkeypatch):
    monkeypatch.setattr(worker_thread, "prepare", troubles.fail_to_prepare)
    real_lab.write("tea.csv", overdosed())
    refused = real_lab.command("watch", "--once")
    assert (refused.exit_code, real_lab.results) == (2, [])
    (alert,) = real_lab.receiver.bodies
    assert "numba is missing" in alert


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to send")
@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL"])
def test_no_worker_and_no_lock_outlives_the_service(real_lab, how):
    real_lab.configure(service="low_priority = false")
    with real_lab.process() as service:
        (worker,) = psutil.Process(service.pid).children()
        assert is_locked(real_lab.database)
        service.send_signal(getattr(signal, how))
        assert service.wait(PATIENCE_SECONDS) == (0 if how == "SIGTERM" else -signal.SIGKILL)
    assert not is_locked(real_lab.database)
    wait_for(lambda: has_ended(worker))
    real_lab.once()
    ending = "stop" if how == "SIGTERM" else "gap"
    assert [event.kind for event in real_lab.events("start", "stop", "gap")][:2] == ["start", ending]


def test_kills_a_lost_folder_and_a_dead_receiver_lose_nothing(real_lab):
    outcome = faults.trial(real_lab, kills=4, runs=16, seed=1, slow_faults=False)
    assert outcome.faults == []
    assert outcome.refused > 0
