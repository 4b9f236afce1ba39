"""A database that cannot be written. Nothing is lost, since a run stays new until it is recorded."""

import logging
import sqlite3
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from daemon.alerts.conditions import Conditions, system_notice
from daemon.alerts.delivering import DeliveryThread
from daemon.alerts.run_wording import duration
from daemon.config import Config
from daemon.service.status.history_check import HistoryCheck, HistoryGone, HistoryUpgraded
from daemon.service.status.state_file import write_state
from daemon.store import Store, StoreError
from daemon.store.archive import ArchiveUnwritable
from daemon.store.connection import explain
from engine.wording.language import _

log = logging.getLogger(__name__)
T = TypeVar("T")

RETRY_SECONDS = 1.0
TELL_AFTER_SECONDS = 30.0  # a long query holds the database for a moment
TELL_GONE_AFTER_SECONDS = 1.0


def is_outage(error: Exception) -> bool:
    """Whether the database is locked, full, failing, damaged or gone, and not just one statement wrong."""
    return type(error) in (
        sqlite3.OperationalError,
        sqlite3.DatabaseError,
        ArchiveUnwritable,
        HistoryGone,
        HistoryUpgraded,
    )


class Stopped(Exception):
    """The service was told to stop while it waited for the database."""


class DatabaseRetry:
    def __init__(
        self,
        config: Config,
        history: HistoryCheck,
        delivery_threads: Sequence[DeliveryThread],
        keep_waiting: Callable[[], bool],
        once: bool,
    ) -> None:
        self._config = config
        self._history = history
        self._delivery_threads = delivery_threads
        self._keep_waiting = keep_waiting
        self._once = once
        # An outage may outlast one call, since it can end in another file being opened.
        self._began: float | None = None
        self._told: str | None = None

    def call(self, work: Callable[[], T]) -> T:
        """Repeats the work until the database takes it. Raises HistoryChanged if it is another by then."""
        done = self._repeat(work)
        if self._began is not None:
            log.info("The database can be used again")
            if self._told:
                seconds = time.monotonic() - self._began
                self._repeat(lambda: self._recovered(seconds))
            self._began = self._told = None
        return done

    def _repeat(self, work: Callable[[], T]) -> T:
        while True:
            try:
                self._history.check()
                return work()
            except sqlite3.DatabaseError as error:
                if not is_outage(error):
                    raise
                self._note(error)
            if not self._keep_waiting():
                raise Stopped
            time.sleep(RETRY_SECONDS)

    def _note(self, error: sqlite3.DatabaseError) -> None:
        if isinstance(error, HistoryGone):
            title, wait_seconds = _("Peakwatch: the history has vanished"), TELL_GONE_AFTER_SECONDS
            text = f"{error}\n" + _("Until then, the runs are waiting unchecked.")
        elif isinstance(error, HistoryUpgraded):
            title, wait_seconds = _("Peakwatch cannot record runs"), 0.0
            text = _(
                "A newer Peakwatch has upgraded the history {path}, and this service cannot write to it. The "
                "runs are waiting. Stop the service, and start the newer version."
            ).format(path=self._config.database)
        else:
            title, wait_seconds = _("Peakwatch cannot record runs"), TELL_AFTER_SECONDS
            text = _("No run is being recorded in {path}, because {why} The runs are waiting.")
            text = text.format(path=self._config.database, why=explain(error))
        if self._began is None:
            self._began = time.monotonic()
            log.warning("%s", text)
        if self._told == title or time.monotonic() - self._began < wait_seconds:
            return
        self._told = title
        write_state(self._config.database, outage=text)
        notice = system_notice(self._config, "system", title, text)
        for thread in self._delivery_threads:
            thread.send_unstored(notice)
        if self._once:
            raise StoreError(text) from error

    def _recovered(self, seconds: float) -> None:
        text = _("The database could not be written for {text}. The waiting runs are being checked.")
        try:
            store = Store.open(self._config.database, wait_seconds=2, as_it_is=True)
        except StoreError:  # gone again, which the next step reports
            return
        with store, store.transaction():
            store.record_event(
                "gap", None, _("the database could not be written"), {"seconds": round(seconds)}
            )
            title = _("Peakwatch is recording runs again")
            Conditions(store, self._config).tell(
                "recovery", title, text.format(text=duration(seconds)), time.time()
            )
        write_state(self._config.database, outage=None)
