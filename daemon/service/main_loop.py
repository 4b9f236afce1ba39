"""The service's main loop under one config. Its threads only report; all decisions are taken here."""

import logging
import queue
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from daemon.actions.follow_sequences import follow_sequences
from daemon.alerts.delivering import DeliveryThread
from daemon.config import Config
from daemon.service.folders.readiness import State
from daemon.service.folders.watcher import Lost, Seen
from daemon.service.intake.waiting_runs import ACTIVE, Clock, Intake
from daemon.service.intake.watched_folders import Folders
from daemon.service.scheduled.archive_check import ArchiveCheck
from daemon.service.scheduled.daily_backup import DailyBackup
from daemon.service.scheduled.housekeeping import Housekeeping
from daemon.service.status.outage import DatabaseRetry, is_outage
from daemon.service.worker.examination import failure
from daemon.service.worker.thread import Examined, WorkerStarted, WorkerThread
from daemon.store import Store
from daemon.store.service_state import n_changes
from engine.errors import PeakwatchError
from engine.wording.language import _

log = logging.getLogger(__name__)

CHECK_SECONDS = 1.0
CATCH_UP_SECONDS = 300.0
Message = Seen | Lost | Examined | WorkerStarted | None  # None only wakes the loop


class MainLoop:
    def __init__(
        self,
        config: Config,
        store: Store,
        delivery_threads: Sequence[DeliveryThread],
        retry: DatabaseRetry,
        once: bool,
    ) -> None:
        self.inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.housekeeping = Housekeeping(config, store, once)
        self._config = config
        self._store = store
        self._delivery_threads = delivery_threads
        self._retrying = retry.call
        self._once = once
        self._worker_threads = [
            WorkerThread(config.service, self.inbox.put, not once) for _ in range(config.service.workers)
        ]
        self._idle = list(self._worker_threads)
        self._warm = once
        self._backup = DailyBackup(config, store, self.housekeeping.conditions)
        self._checks_at = 0.0
        self._progressed_at = time.monotonic()
        self._caught_up_at = time.monotonic() + CATCH_UP_SECONDS

    def run(self, why: str, note_gap: bool, carry_on: Callable[[bool], bool]) -> None:
        """Runs the loop until `carry_on` gives False, or with `once` until every run is recorded.

        `carry_on` is asked at every turn, and is told whether the service is up and warm.
        """
        self._retrying(lambda: self.housekeeping.begin(time.time(), why, note_gap))
        self._retrying(self._assemble)
        self._wake_delivery()
        for thread in self._worker_threads:
            thread.start()
        self._folders.start()
        try:
            while carry_on(self._warm and self._folders.all_heard):
                self._turn()
                if self._once and self._folders.all_heard and not self._intake.readiness:
                    self._retrying(self._periodic_checks)
                    while carry_on(True) and (self._backup.is_under_way or self._archive.is_under_way):
                        self._archive.wait(CHECK_SECONDS)
                        self._retrying(lambda: self._archive.attend(time.time()))
                        if self._backup.is_under_way:
                            self._turn()
                    self._wake_delivery()
                    return
        finally:
            self._backup.stop()
            for thread in self._worker_threads:
                thread.stop()
            self._folders.stop()

    def _assemble(self) -> None:
        self._intake = Intake(self._config, self._store, Clock(), self._once)
        conditions = self.housekeeping.conditions
        self._archive = ArchiveCheck(self._config, self._store, conditions, self._once)
        self._folders = Folders(
            self._config, self._store, self._intake, conditions, self.inbox.put, self._once
        )

    def _turn(self) -> None:
        changes = n_changes(self._store)
        message = None
        with suppress(queue.Empty):
            message = self.inbox.get(timeout=self._wait_seconds())
        if isinstance(message, Examined):
            self._idle.append(message.thread)
            self._progressed_at = time.monotonic()
            self._intake.readiness.set_slow(message.job.folder, message.examination.timed_out)
            self._retrying(self._hand_out)  # first, so that the worker is busy while this result is written
        self._retrying(partial(self._handle, message))
        self._retrying(self._hand_out)
        if time.monotonic() >= self._checks_at:
            self._retrying(self._periodic_checks)
            self._checks_at = time.monotonic() + CHECK_SECONDS
        if n_changes(self._store) != changes:
            self._wake_delivery()

    def _wake_delivery(self) -> None:
        for thread in self._delivery_threads:
            thread.wake()

    def _wait_seconds(self) -> float:
        due = self._intake.readiness.next_due() if self._idle else None
        return max(0.0, min(self._checks_at, self._checks_at if due is None else due) - time.monotonic())

    def _hand_out(self) -> None:
        while self._idle and (order := self._intake.next_job()):
            self._idle.pop().give(*order)

    def _handle(self, message: Message) -> None:
        if isinstance(message, Seen):
            self._folders.seen(message, time.time())
        elif isinstance(message, Lost):
            self._folders.lost(message, time.time())
        elif isinstance(message, Examined):
            self._conclude(message)
        elif isinstance(message, WorkerStarted):
            self._worker_started(message.error)

    def _conclude(self, done: Examined) -> None:
        try:
            self._intake.conclude(done.candidate, done.job, done.examination)
        except Exception as error:  # one result that cannot be stored must not stop the others
            if is_outage(error):
                raise
            log.exception("The result of %s could not be stored", done.candidate.path)
            why = _("Its result could not be stored ({kind}). The log has the details.")
            self._intake.conclude(
                done.candidate, done.job, failure(done.job, why.format(kind=type(error).__name__))
            )

    def _worker_started(self, error: str | None) -> None:
        conditions, now = self.housekeeping.conditions, time.time()
        if error is None:
            title = _("Peakwatch is analysing runs again")
            conditions.end("worker", title, _("The analysis process has started."), now)
            self._warm = True
            return
        text = _(
            "The analysis process does not start ({error}), so runs are waiting. See the log, or reinstall."
        )
        text = text.format(error=error)
        conditions.begin("worker", _("Peakwatch cannot analyse runs"), text, now)
        if self._once:
            raise PeakwatchError(text)

    def _periodic_checks(self) -> None:
        now, readiness = time.time(), self._intake.readiness
        if not readiness.count(State.READY, State.READING):
            self._progressed_at = time.monotonic()
        waiting, stalled_seconds = readiness.count(*ACTIVE), time.monotonic() - self._progressed_at
        self.housekeeping.beat(now, waiting, readiness.count(State.UNFINISHED), stalled_seconds)
        hung = self._folders.check_hung(now)
        for thread in self._worker_threads:
            if thread.job and thread.job.folder in hung:
                thread.abandon()
        self._intake.withdrawals.report(self.housekeeping.conditions, time.monotonic(), now)
        if self._folders.all_heard:
            self._intake.summarise_backlog()
            if not readiness.count(*ACTIVE):
                self._caught_up_at = 0.0
        busy = self._folders.busy_instruments()
        with_old = busy - self._folders.busy_instruments(but_for_backlog=True)
        caught_up = time.monotonic() >= self._caught_up_at
        follow_sequences(
            self._store,
            self._config,
            now,
            busy=busy,
            busy_with_old=with_old,
            caught_up=caught_up,
            once=self._once,
        )
        self.housekeeping.check(now, caught_up)
        self._archive.attend(now)
        if caught_up:
            self._backup.attend(now)
        for thread in self._worker_threads:
            if not thread.is_alive():  # better to exit and be restarted than to run on and check nothing
                raise RuntimeError("a worker's thread has ended")
