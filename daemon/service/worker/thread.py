"""The thread that keeps one worker process alive and hands it one run at a time."""

import logging
import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from daemon.config.service import ServiceConfig
from daemon.service.folders.readiness import Candidate
from daemon.service.worker.examination import Examination, Found, Job, examine, failure, prepare
from daemon.service.worker.process import Worker, WorkerDied, WorkerFailed, WorkerTimedOut
from engine.wording.language import _

log = logging.getLogger(__name__)

START_SECONDS = 900.0  # compiling every kernel, at low priority, on a slow and busy computer
RESTART_SECONDS = 5.0


@dataclass(frozen=True)
class Examined:
    thread: "WorkerThread"
    candidate: Candidate
    job: Job
    examination: Examination


@dataclass(frozen=True)
class WorkerStarted:
    error: str | None


class WorkerThread(threading.Thread):
    def __init__(
        self, settings: ServiceConfig, report: Callable[[Examined | WorkerStarted], None], eager: bool
    ) -> None:
        """Prepares the thread. `eager` warms the kernels at once, and not only when the first run comes."""
        super().__init__(name="worker", daemon=True)
        self._settings = settings
        self._report = report
        self._eager = eager
        self._jobs: queue.SimpleQueue[tuple[Candidate, Job] | None] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._worker: Worker | None = None
        self._reading = self._abandoned = False
        self.job: Job | None = None  # the last that it was given

    def give(self, candidate: Candidate, job: Job) -> None:
        self.job, self._abandoned = job, False
        self._jobs.put((candidate, job))

    def abandon(self) -> None:
        """Frees the worker of a run whose folder has stopped answering."""
        if not self._abandoned and self._reading and (worker := self._worker):
            self._abandoned = True
            worker.close()

    def stop(self) -> None:
        """Ends the thread and its worker.

        A run that was being read is not recorded, so the next start finds it again.
        """
        self._stopping.set()
        self._jobs.put(None)
        if worker := self._worker:
            worker.close()

    def run(self) -> None:
        try:
            if self._eager:
                self._started_worker()
            while order := self._jobs.get():
                candidate, job = order
                if examination := self._examine(job):
                    self._report(Examined(self, candidate, job, examination))
        except Exception:
            log.exception("A worker's thread failed")
        finally:
            if self._worker:
                self._worker.close()

    def _examine(self, job: Job) -> Examination | None:
        """Has the worker examine a run, or gives None when stopping.

        A worker can die through no fault of the run, so that gets a second try.
        """
        seconds = self._settings.analysis_seconds
        for _attempt in range(2):
            worker = self._started_worker()
            if worker is None:
                return None
            self._reading = True
            try:
                return worker.call(seconds, examine, job)
            except WorkerDied as error:
                why = _("The analysis crashed twice on it ({error}). It may be too large for the memory.")
                why = why.format(error=error)
                if self._abandoned:
                    return Examination(Found.GONE)  # nobody waits for it any more
            except WorkerTimedOut:
                why = _(
                    "The analysis was stopped after {seconds} s. Check that the shares of the run, the "
                    "sample sheet and the blank answer. If the run is very large or the computer busy, raise "
                    "service.analysis_seconds."
                ).format(seconds=f"{seconds:g}")
                return replace(failure(job, why), timed_out=True)
            except WorkerFailed as error:
                log.error("The analysis of %s failed:\n%s", job.sighting.path, error)
                why = _("Peakwatch itself failed on this run ({error}). The log has the details.")
                return failure(job, why.format(error=_last_line(error)))
            finally:
                self._reading = False
        return None if self._stopping.is_set() else failure(job, why)

    def _started_worker(self) -> Worker | None:
        """Gives a running worker, or None when stopping.

        It keeps trying, since a worker that cannot start is no reason to give runs an error.
        """
        wait_seconds = RESTART_SECONDS
        while not self._stopping.is_set():
            if self._worker and self._worker.alive:
                return self._worker
            try:
                self._start()
            except (OSError, WorkerDied, WorkerFailed, WorkerTimedOut) as error:
                if self._worker:
                    self._worker.close()
                if not self._stopping.is_set():
                    log.error("The analysis process did not start: %s", error)
                    self._report(WorkerStarted(_last_line(error)))
                self._stopping.wait(wait_seconds)
                wait_seconds = min(2 * wait_seconds, 300)
        return None

    def _start(self) -> None:
        if self._worker:
            self._worker.close()
        self._worker = Worker(self._settings.low_priority)
        if not self._stopping.is_set():
            self._worker.call(START_SECONDS, prepare)
            self._report(WorkerStarted(None))


def _last_line(error: Exception) -> str:
    return str(error).strip().rpartition("\n")[2] or type(error).__name__
