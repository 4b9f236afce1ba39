"""Calls that never return, as on a share whose server has stopped answering."""

import os
import threading

import pytest

from daemon.files.timeouts import within
from daemon.service.folders import watcher
from daemon.service.intake import watched_folders
from daemon.service.scheduled import housekeeping
from daemon.service.status.health import health
from daemon.service.worker import examination
from daemon.service.worker import thread as worker_thread
from daemon.service.worker.process import Worker, WorkerDied, WorkerTimedOut
from engine.readers import opening
from tests.daemon.service import troubles
from tests.daemon.service.lab import InlineWorker, good, overdosed, wait_for

pytestmark = pytest.mark.usefixtures("hurry")


@pytest.fixture
def answers():
    event = threading.Event()
    yield event
    event.set()


def test_a_call_is_waited_for_only_so_long(answers):
    assert within(60, lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        within(60, lambda: 1 / 0)
    with pytest.raises(TimeoutError, match=r"no answer within 0\.01 s"):
        within(0.01, answers.wait)


def test_the_service_itself_never_waits_for_a_stuck_sample_sheet(lab, monkeypatch, answers):
    class TimesOut(InlineWorker):
        def call(self, seconds, function, *arguments):
            if arguments:
                raise WorkerTimedOut

    def stuck(usual):
        def call(path, *arguments, **keys):
            if str(path).endswith("sheet.csv"):
                touched.append(threading.current_thread().name)
                answers.wait()
            return usual(path, *arguments, **keys)

        return call

    touched = []
    lab.configure(more='[samples]\nsheet = "sheet.csv"')
    monkeypatch.setattr(worker_thread, "Worker", TimesOut)
    monkeypatch.setattr(watched_folders, "RESOLVE_SECONDS", 0.1)
    monkeypatch.setattr(opening, "open_shared", stuck(opening.open_shared))
    for name in ("resolve", "stat"):
        monkeypatch.setattr(type(lab.folder), name, stuck(getattr(type(lab.folder), name)))
    for n in range(2):
        lab.write(f"tea_lot{n}.csv", overdosed(n))
    lab.once()
    assert [(row.verdict, row.product, "sample sheet" in row.reason) for row in lab.results] == [
        ("error", "tea", True)
    ] * 2
    assert touched == ["limited call"]


def test_a_worker_that_outlives_its_kill_is_not_used_again(monkeypatch):
    worker = Worker(low_priority=False)
    kill = worker._process.kill
    monkeypatch.setattr(worker._process, "kill", lambda: None)
    monkeypatch.setattr(worker._process, "wait", lambda seconds: None)
    monkeypatch.setattr(worker._process, "poll", lambda: None)
    with pytest.raises(WorkerTimedOut):
        worker.call(0.01, troubles.sleep, bytes(1_000_000))
    assert not worker.alive
    monkeypatch.undo()
    kill()
    worker._process.wait()


def test_waiting_runs_that_make_no_progress_are_unhealthy_and_then_an_alert(lab, monkeypatch, answers):
    monkeypatch.setattr(worker_thread, "examine", lambda job: answers.wait() and examination.examine(job))
    monkeypatch.setattr(housekeeping, "STALLED_SECONDS", 0.1)
    lab.configure(service="analysis_seconds = 0.1")
    with lab.watching():
        lab.write("tea.csv", good())
        wait_for(
            lambda: "Runs are waiting" in " ".join(health(lab.config).problems) and lab.receiver.messages
        )
        monkeypatch.setattr(housekeeping, "STALLED_SECONDS", 60.0)
        answers.set()
        wait_for(lambda: lab.results and len(lab.receiver.messages) == 2 and health(lab.config).healthy)
    assert lab.receiver.titles == ["Peakwatch is stuck", "Peakwatch is no longer stuck"]


def test_a_worker_stuck_on_one_share_is_freed_for_the_others_and_no_run_is_blamed(lab, monkeypatch, answers):
    class Stuck(InlineWorker):
        def __init__(self, low_priority):
            self.alive, self.closed = True, threading.Event()

        def call(self, seconds, function, *arguments):
            if arguments and "share" in arguments[0].folder.label and not answers.is_set():
                reading.set()
                self.closed.wait()
                raise WorkerDied
            return super().call(seconds, function, *arguments)

        def close(self):
            self.alive = False
            self.closed.set()

    def hang(path, listing=os.listdir):
        if str(path).endswith("share") and reading.is_set():
            answers.wait()
        return listing(path)

    reading = threading.Event()
    (lab.folder / "share").mkdir()
    (lab.folder / "share/tea 1.csv").write_bytes(good(1))
    lab.configure(service="scan_seconds = 0.05", more='[[folders]]\npath = "share"\nsettle_seconds = 0')
    monkeypatch.setattr(worker_thread, "Worker", Stuck)
    monkeypatch.setattr(os, "listdir", hang)
    monkeypatch.setattr(watcher, "HUNG_SECONDS", 1.0)
    with lab.watching():
        assert reading.wait(60)
        lab.write("tea 2.csv", good(2))
        wait_for(lambda: lab.results)
        answers.set()
        wait_for(lambda: len(lab.results) == 2)
    assert (lab.verdicts, lab.events("withdrawn")) == ([("tea 2.csv", "pass"), ("tea 1.csv", "pass")], [])
