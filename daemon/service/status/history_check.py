"""Whether the file at the database's path is still the history that the service has been writing."""

import sqlite3
import time
from pathlib import Path

from daemon.alerts.conditions import Conditions
from daemon.service.status.health import gone_text
from daemon.service.status.state_file import read_state, write_state
from daemon.store import ChainHead, Store, StoreError
from daemon.store.connection import NewerFormat, require_known_format
from engine.wording.language import _

KEY = "history"
STILL_SECONDS = 1.0


class HistoryChanged(Exception):
    """The history's file was moved, replaced or upgraded, and must be opened anew."""


class HistoryGone(sqlite3.OperationalError):
    """The history's file is missing or empty. This outage ends when the file is back."""


class HistoryUpgraded(sqlite3.OperationalError):
    """A newer version has upgraded the history, and this one would write the older format.

    The outage lasts until the newer version is started.
    """


class HistoryCheck:
    def __init__(self, database: Path) -> None:
        self._database = database
        self._head = ChainHead.parse(read_state(database).head)  # the last that was seen
        self._awaited: ChainHead | None = None  # of the history that an older one has replaced
        self._store: Store | None = None
        self._was_open = self._changed = False

    def let_go(self) -> None:
        """Forgets the adopted store. Call it once that store is closed."""
        self._store = None

    def open(self, wait_seconds: float) -> Store:
        """Opens the history for writing.

        Only the first call may create a database: later, an empty one would hide the loss.
        """
        if not self._was_open:
            return Store.open(self._database, wait_seconds, holds_lock=True)
        before = self._size_and_time()
        time.sleep(STILL_SECONDS if self._changed else 0)
        if self._changed and self._size_and_time() != before:
            raise sqlite3.OperationalError("another program is writing its file")
        try:
            return Store.open(self._database, wait_seconds, holds_lock=True)
        except NewerFormat as error:
            raise HistoryUpgraded(str(error)) from error
        except StoreError as error:
            raise sqlite3.DatabaseError(str(error)) from error

    def _size_and_time(self) -> tuple[int, int]:
        try:
            status = self._database.stat()
        except OSError:
            status = None
        if not status or not status.st_size:
            raise HistoryGone(gone_text(self._database))
        return status.st_size, status.st_mtime_ns

    def adopt(self, store: Store, conditions: Conditions, now: float) -> bool:
        """Takes the store as the one to check, and tells staff if it is not the history last seen.

        Gives True if its last heartbeat can show a gap.
        """
        head, is_start = store.chain_head(), not self._was_open
        is_back = self._awaited is not None and store.holds(self._awaited)
        is_same = self._head is None or store.holds(self._head)
        with store.transaction():
            if is_start or is_back:
                conditions.drop(KEY)
            if is_back:
                text = _("The history {path} is whole again. Runs that it lacks are being recorded.")
                title = _("Peakwatch: the history is back")
                conditions.tell("recovery", title, text.format(path=self._database), now)
            elif self._head and not is_same:
                title, text = self._loss(self._head, head, is_start)
                if is_start:
                    conditions.tell("system", title, text, now)
                else:
                    conditions.drop(KEY)
                    conditions.begin(KEY, title, text, now)
        self._awaited = None if is_back or is_start else self._awaited or (None if is_same else self._head)
        self._store, self._head, self._was_open, self._changed = store, head, True, False
        write_state(self._database, head=str(head), outage=None)
        return is_start and is_same

    def _loss(self, known: ChainHead, found: ChainHead, is_start: bool) -> tuple[str, str]:
        if is_start and not found.event_id:
            title = _("Peakwatch: the history is lost")
            cause = _("The history {path} was missing when the service started, so an empty one was begun.")
        else:
            title = _("Peakwatch: the history was replaced")
            cause = _("The history {path} was replaced by an older copy, or by another history.")
        lines = [
            cause.format(path=self._database),
            _(
                "It had {known} events, and this one has {found}. Results and references may be missing."
            ).format(known=known.event_id, found=found.event_id),
            _("Runs are being checked against this one. Put the right file back, or restore a backup."),
            *([] if is_start else [_("To go on with this one, restart the service.")]),
        ]
        return title, "\n".join(lines)

    def check(self) -> None:
        """Raises HistoryChanged if the file is no longer the adopted history.

        Call it outside any transaction, so that the head is a committed one.
        """
        store = self._store
        if store is None or self._head is None:
            return
        try:
            head = store.chain_head()
            require_known_format(store.path, store.db)
            is_held = not store.is_moved() and (head == self._head or store.holds(self._head))
        except (sqlite3.DatabaseError, StoreError) as error:
            if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                raise
            is_held = False  # it is being overwritten, and opening it anew will tell with what
        if not is_held:
            self._changed = True
            raise HistoryChanged
        if head != self._head:
            self._head = head
            write_state(self._database, head=str(head))
