"""The daily backup. It is made in a thread, so that a slow or stuck target holds up nothing."""

import logging
import threading
import time
from pathlib import Path

from daemon.alerts.conditions import Conditions
from daemon.config import Config
from daemon.files.disks import mount_point
from daemon.service.scheduled.digest import next_time_of_day
from daemon.service.status.failed_starts import cause_of
from daemon.store import History, Store
from daemon.store.backup import update_backup
from daemon.store.backup_disk import DAILY, note_disk
from daemon.store.service_state import recall, remember
from daemon.store.verifying import Verification
from engine.wording.language import _

log = logging.getLogger(__name__)

KEY = DAILY
RETRY_SECONDS = 3600.0
STUCK_SECONDS = 600.0


class _Copying(threading.Thread):
    def __init__(self, database: Path, folder: Path) -> None:
        super().__init__(name="backup", daemon=True)
        self.outcome: Verification | str | None = None  # a text is why it failed
        self.progressed_at = time.monotonic()
        self.cancelled = False
        self.mount = ""
        self._database = database
        self._folder = folder

    def run(self) -> None:
        try:
            with History.open(self._database) as history:
                found = update_backup(history, self._folder, self._progress)
            self.mount = mount_point(self._folder)
        except Exception as error:
            self.outcome = cause_of(error)
        else:
            # Files that the history itself lacks are the archive's trouble, and must not stop its backups.
            problems = found.record_problems
            self.outcome = _("the copy is not intact: {why}").format(why=problems[0]) if problems else found

    def _progress(self, text: str, done: int, total: int) -> None:
        self.progressed_at = time.monotonic()
        if self.cancelled:
            raise InterruptedError


class DailyBackup:
    def __init__(self, config: Config, store: Store, conditions: Conditions) -> None:
        self._config = config
        self._store = store
        self._conditions = conditions
        self._copying: _Copying | None = None
        self._retry_at = 0.0

    @property
    def is_under_way(self) -> bool:
        return self._copying is not None and not self._copying.cancelled

    def stop(self) -> None:
        if self._copying:
            self._copying.cancelled = True

    def attend(self, now: float) -> None:
        """Starts a backup that is due, and records the outcome of one that has ended."""
        folder, copying = self._config.service.backup_folder, self._copying
        if folder is None:
            if self._conditions.since(KEY) is not None:
                self._conditions.drop(KEY)
        elif copying is None:
            if time.monotonic() >= self._retry_at and self._is_due(folder, now):
                self._copying = _Copying(self._config.database, folder)
                self._copying.start()
        elif copying.outcome is not None:
            if isinstance(copying.outcome, Verification):
                self._done(folder, copying.outcome, copying.mount, now)
            elif not copying.cancelled:
                self._failed(folder, copying.outcome, now)
            self._copying = None
        elif not copying.cancelled and time.monotonic() - copying.progressed_at > STUCK_SECONDS:
            self._failed(folder, _("it does not answer"), now)
            copying.cancelled = True

    def _is_due(self, folder: Path, now: float) -> bool:
        last = recall(self._store, KEY, {})
        if last.get("folder") != str(folder) or last["at"] > now + 86400:  # the clock was once far ahead
            return True
        is_failing = self._conditions.since(KEY) is not None
        return is_failing or now >= next_time_of_day(last["at"], self._config.service.backup_time)

    def _done(self, folder: Path, found: Verification, mount: str, now: float) -> None:
        text = _("The history is backed up in {path}.").format(path=folder)
        with self._store.transaction():
            remember(self._store, KEY, {"folder": str(folder), "at": now})
            note_disk(self._store, folder, mount)
            details = {"folder": str(folder), "head": str(found.head)}
            self._store.record_event("backup", None, _("the daily backup"), details)
            self._conditions.end(KEY, _("Peakwatch: the backup works again"), text, now)
        log.info("Backed up %s new events to %s", found.n_events, folder)

    def _failed(self, folder: Path, why: str, now: float) -> None:
        text = _("The backup to {path} failed, and is tried again every hour: {why}").format(
            path=folder, why=why
        )
        self._conditions.begin(KEY, _("Peakwatch: the backup failed"), text, now, reword=True)
        self._retry_at = time.monotonic() + RETRY_SECONDS
