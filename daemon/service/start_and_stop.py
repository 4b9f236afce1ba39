"""The service from start to stop."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Self

from daemon.alerts.conditions import Conditions, system_notice
from daemon.alerts.delivering import DeliveryThread
from daemon.config import Config
from daemon.reports import attachment
from daemon.service.config_edits import ConfigEdits, Settings, checked
from daemon.service.main_loop import MainLoop
from daemon.service.status.failed_starts import cause_of, clear_failure, failure_noted
from daemon.service.status.health import routing_warnings
from daemon.service.status.history_check import HistoryChanged, HistoryCheck
from daemon.service.status.lock import service_lock
from daemon.service.status.logs import logging_to_file
from daemon.service.status.outage import DatabaseRetry, Stopped
from daemon.service.status.state_file import read_state, write_state
from daemon.service.status.systemd import Watchdog
from daemon.store import Store
from engine.wording.language import _

log = logging.getLogger(__name__)

DATABASE_WAIT_SECONDS = 2.0  # short, so that a stop is heard; the wait is repeated
LAST_SEND_SECONDS = 3.0
FAILURE_REPEAT_SECONDS = 3600.0


class Service:
    """The service that watches the folders, records each run and sends the alerts.

    Call `run()`, or use it in a `with` block, which runs it in a thread and stops it at the end. With
    `config_file`, an edit of that file takes effect without a restart.
    """

    def __init__(self, config: Config, *, once: bool = False, config_file: Path | None = None) -> None:
        self.config = config
        self._once = once
        self._config_file = config_file
        with failure_noted(config, config_file):
            self._settings = checked(config)
        self._stop_reason: str | None = None
        self._loop: MainLoop | None = None
        self._ready = threading.Event()
        self._thread: threading.Thread | None = None
        self._failure: BaseException | None = None
        self._watchdog = Watchdog()
        self._edits: ConfigEdits | None = None
        self._next: Settings | None = None
        self._proven: Settings | None = None  # the last under which the service got ready
        self._refused: tuple[Settings, str] | None = None  # an edit under which it did not, and why

    def run(self) -> None:
        """Serves until `stop()`, or with `once` until what is there has been recorded and sent."""
        with failure_noted(self.config, self._config_file), service_lock(self.config.database) as renew_lock:
            self._history = HistoryCheck(self.config.database)
            if self._config_file and not self._once:
                self._edits = ConfigEdits(self._config_file, self.config.database)
                self._edits.start()
            try:
                self._serve_each_config(renew_lock)
            finally:
                if self._edits:
                    self._edits.stop()

    def _serve_each_config(self, renew_lock: Callable[[], None]) -> None:
        why = "watch --once" if self._once else "watch"
        while self._stop_reason is None:
            try:
                with logging_to_file(self.config):
                    self._serve(why, renew_lock)
            except Exception as error:
                if self._proven in (None, self._settings):
                    raise
                self._refused, self._next = (self._settings, cause_of(error)), self._proven
            if self._next is None:
                return
            self._settings, self._next, why = self._next, None, "the config changed"
            self.config = self._settings.config

    def stop(self, why: str = "asked to stop") -> None:
        """Asks the service to stop, and returns at once. It is safe in a signal handler and any thread."""
        self._stop_reason = why
        if self._loop:
            self._loop.inbox.put(None)

    def wait_until_ready(self, seconds: float | None = None) -> bool:
        """Waits until the folders have had their first scan and the kernels are warm.

        Gives False if `seconds` pass first, and raises any error that ended the service's thread.
        """
        ready = self._ready.wait(seconds)
        if self._failure:
            raise self._failure
        return ready

    def __enter__(self) -> Self:
        self._thread = threading.Thread(target=self._run_in_thread, name="service", daemon=True)
        self._thread.start()
        try:
            self.wait_until_ready()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if not self._once:
            self.stop()
        if self._thread:
            self._thread.join()
        if self._failure:
            raise self._failure

    def _run_in_thread(self) -> None:
        try:
            self.run()
        except BaseException as error:
            self._failure = error
        finally:
            self._ready.set()

    def _open(self) -> Store:
        with self._watchdog.excused():
            return self._history.open(DATABASE_WAIT_SECONDS)

    def _serve(self, why: str, renew_lock: Callable[[], None]) -> None:
        config, senders = self.config, self._settings.senders
        log.info("Watching %s", ", ".join(f"{folder.path} ({folder.label})" for folder in config.folders))
        for warning in routing_warnings(config):
            log.warning("%s", warning)
        delivery_threads = [
            DeliveryThread(
                *pair, config.database, attachment.AlertPictures(config.database, config.language).picture
            )
            for pair in zip(config.alerts, senders, strict=True)
        ]
        for thread in delivery_threads:  # first, so that they can tell of a database that will not open
            thread.start()
        if not self._once and any(sender.takes_plots for sender in senders):
            threading.Thread(target=attachment.prepare, name="plots").start()
        retry = DatabaseRetry(config, self._history, delivery_threads, self._keep_waiting, self._once)
        try:
            while True:
                self._history.let_go()
                try:
                    with suppress(Stopped), retry.call(self._open) as store:
                        renew_lock()
                        self._work(why, store, retry, delivery_threads)
                    break
                except HistoryChanged:
                    why = "the history's file changed"
        except Exception as error:
            self._tell_of_failure(error, delivery_threads)
            self._finish_delivery(delivery_threads)
            raise
        finally:
            for thread in delivery_threads:
                thread.stop()
        log.info("Stopped: %s", self._why_stopped())

    def _tell_of_failure(self, error: Exception, delivery_threads: list[DeliveryThread]) -> None:
        """Tells staff that the service has ended with an error.

        It is silent with `once`, if the earlier settings will take over, or if a service that keeps
        restarting has just said so.
        """
        database, now = self.config.database, time.time()
        is_told = abs(now - read_state(database).failure_told_at) < FAILURE_REPEAT_SECONDS
        if self._once or self._proven not in (None, self._settings) or is_told:
            return
        write_state(database, failure_told_at=now)
        text = _("The service has ended, so no run is being checked: {error}").format(error=cause_of(error))
        notice = system_notice(self.config, "system", _("Peakwatch: the service has stopped"), text)
        for thread in delivery_threads:
            thread.send_unstored(notice)

    def _work(
        self, why: str, store: Store, retry: DatabaseRetry, delivery_threads: list[DeliveryThread]
    ) -> None:
        conditions = Conditions(store, self.config)
        note_gap = retry.call(lambda: self._history.adopt(store, conditions, time.time()))
        loop = self._loop = MainLoop(self.config, store, delivery_threads, retry, self._once)
        loop.run(why, note_gap, partial(self._carry_on, conditions, retry))
        self._finish_delivery(delivery_threads)
        with suppress(sqlite3.DatabaseError, HistoryChanged):  # the next start then records a gap
            self._history.check()
            loop.housekeeping.end(time.time(), self._why_stopped())
            self._history.check()

    def _why_stopped(self) -> str:
        return self._stop_reason or ("the config changed" if self._next else "all runs are done")

    def _finish_delivery(self, delivery_threads: list[DeliveryThread]) -> None:
        """Lets the delivery threads send what waits.

        What is not sent by the end stays in the outbox for the next start.
        """
        for thread in delivery_threads:
            thread.finish()
        deadline = time.monotonic() + LAST_SEND_SECONDS
        while any(thread.is_alive() for thread in delivery_threads):
            if (not self._once or self._stop_reason) and time.monotonic() > deadline:
                break
            time.sleep(0.02)

    def _keep_waiting(self) -> bool:
        self._watchdog.alive()
        return self._stop_reason is None

    def _carry_on(self, conditions: Conditions, retry: DatabaseRetry, ready: bool) -> bool:
        if ready and self._proven is not self._settings:
            self._proven = self._settings
            clear_failure(self.config, self._config_file)
            if not self._ready.is_set() and not self._once:
                log.info("Ready for new runs")
                self._watchdog.ready()
            self._ready.set()
        if self._edits and (edit := self._edits.latest):
            retry.call(partial(self._follow_config, conditions, edit))
        return self._keep_waiting() and self._next is None

    def _follow_config(self, conditions: Conditions, edit: Settings | str) -> None:
        """Takes up an edited config, or tells staff why the earlier settings still apply."""
        if self._refused and self._refused[0] is edit:
            edit = self._refused[1]
        if isinstance(edit, str):
            text = _("The edited config is not in use, and the earlier settings still apply: {error}")
            title = _("Peakwatch: the config has a mistake")
            conditions.begin("config", title, text.format(error=_(edit)), time.time(), reword=True)
        elif edit is not self._settings and edit.config != self.config:
            self._next = edit
        elif self._proven is self._settings:
            title = _("Peakwatch: the config is in order")
            conditions.end("config", title, _("The config is in use again."), time.time())
