"""The whole archive is checked a little at a time, and mended. A thread does it, since shares can hang."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from daemon.alerts.conditions import Conditions
from daemon.config import Config
from daemon.store import History, Store
from daemon.store.archive_mending import Mending, faults_among
from daemon.store.archived_files import ArchivedFile, archived_files, record_mending, recorded_losses
from daemon.store.backup import archive_of
from daemon.store.service_state import recall, remember
from engine.errors import PeakwatchError
from engine.wording.language import _

log = logging.getLogger(__name__)

KEY = "archive"
STEP_SECONDS = 10.0
STEP_BYTES, STEP_FILES = 5_000_000, 200  # up to 43 GB a day, for a few thousandths of a core
ROUND_SECONDS = 3600.0  # so often all names are looked for, and what could not be mended is tried again
MENDED_PER_STEP = 50
_DAMAGED_KEPT = 1000


class _Step(threading.Thread):
    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__(name="archive", daemon=True)
        self.failed = False
        self._work = work

    def run(self) -> None:
        try:
            self._work()
        except Exception:  # the service itself reports a database that cannot be read
            log.exception("The archive could not be checked")
            self.failed = True


class ArchiveCheck:
    """Checks and mends the archive step by step, and tells staff what stays missing.

    The thread and the main loop take turns with its fields, so they need no lock.
    """

    def __init__(self, config: Config, store: Store, conditions: Conditions, once: bool) -> None:
        self._rest_seconds = float("inf") if once else STEP_SECONDS
        self._config = config
        self._store = store
        self._conditions = conditions
        self._step: _Step | None = None
        self._step_at = self._round_at = 0.0
        self._saved = recall(store, KEY, {"after": ["", 0], "damaged": []})
        self._after: tuple[str, int] = tuple(self._saved["after"])
        self._faults = {ArchivedFile(*each): "edited" for each in self._saved["damaged"]}
        self._lost: set[str] = set()
        self._untried: dict[ArchivedFile, None] = {}
        self._mended: dict[str, dict[str, str]] = {}
        self._n_untold = 0  # of the mended

    @property
    def is_under_way(self) -> bool:
        return self._step is not None

    def attend(self, now: float) -> None:
        """Records what a step that has ended found, and starts one that is due."""
        if self._step and not self._step.is_alive():
            self._record(self._step.failed, now)
            is_mending = self._untried and not self._step.failed
            self._step, self._step_at = None, time.monotonic() + (0 if is_mending else self._rest_seconds)
        if self._step is None and time.monotonic() >= self._step_at:
            self._step = _Step(self._take_step)
            self._step.start()

    def wait(self, seconds: float) -> None:
        if self._step:
            self._step.join(seconds)

    def _take_step(self) -> None:
        with History.open(self._config.database) as history:
            if not self._untried:
                self._look(history)
            batch = list(islice(self._untried, MENDED_PER_STEP))
            mending = Mending(history, {file: self._faults[file] for file in batch})
            with suppress(PeakwatchError):  # the archive cannot be written, so the files stay missing
                if backup := self._config.service.backup_folder:
                    mending.from_backup_archive(archive_of(backup))
                mending.from_recorded_paths()
        self._mended |= mending.mended
        for file in batch:
            del self._untried[file]
            if file not in mending.wanted:
                del self._faults[file]

    def _look(self, history: History) -> None:
        archive, self._lost = history.archive, recorded_losses(history)
        known = self._faults
        found = faults_among(archive, self._next_stretch(history))
        is_round = time.monotonic() >= self._round_at
        # Someone may have put files back. Those that are recorded as lost are looked at only in a round.
        again = [file for file in known if is_round or file.name not in self._lost]
        faults = (
            {file: known[file] for file in known.keys() - set(again)} | faults_among(archive, again) | found
        )
        if is_round or found.keys() - known.keys():  # where one is gone, more may be
            named, present = list(archived_files(history)), archive.names()  # in this order, as runs arrive
            faults |= faults_among(archive, (file for file in named if file.name not in present))
        if is_round:
            self._round_at = time.monotonic() + ROUND_SECONDS
        self._faults = faults
        self._untried = dict.fromkeys(
            sorted(faults if is_round else faults.keys() - known.keys(), reverse=True)
        )

    def _next_stretch(self, history: History) -> list[ArchivedFile]:
        stretch, n_bytes = [], 0
        for file in archived_files(history, self._after):
            stretch.append(file)
            n_bytes += history.archive.size(file.name)
            if n_bytes >= STEP_BYTES or len(stretch) >= STEP_FILES:
                self._after = (file.table, file.row_id)
                return stretch
        self._after = ("", 0)
        return stretch

    def _record(self, failed: bool, now: float) -> None:
        """Stores what a step found and mended, and tells staff.

        It can be repeated after the database has failed in it.
        """
        damaged = [list(file) for file, fault in self._faults.items() if fault != "missing"]
        state = {"after": list(self._after), "damaged": damaged[:_DAMAGED_KEPT]}
        n_mended, is_settled = self._n_untold + len(self._mended), not (failed or self._untried)
        if self._mended or state != self._saved:
            with self._store.transaction():
                remember(self._store, KEY, state)
                if self._mended:
                    record_mending(self._store, self._mended, None, _("files of the archive were put back"))
            self._saved, self._mended, self._n_untold = state, {}, n_mended
        if is_settled:
            self._tell(n_mended, now)
            self._n_untold = 0

    def _tell(self, n_mended: int, now: float) -> None:
        folder, conditions = self._store.archive.folder, self._conditions
        if count := sum(file.name not in self._lost for file in self._faults):
            text = _(
                "Copies of runs are missing or damaged in {path}, which is part of the history (files: "
                "{count:,}). They are not in the backup folder or the exports. Put the folder back, or run "
                "`peakwatch verify --mend` with a folder that may have them."
            ).format(path=folder, count=count)
            conditions.begin(KEY, _("Peakwatch: the archive is missing"), text, now, reword=True)
        elif conditions.since(KEY) is not None:
            text = _("Each file is in its place again, or is recorded as lost.")
            conditions.end(KEY, _("Peakwatch: the archive is back"), text, now)
        elif n_mended:
            text = _(
                "Files in {path} were missing or damaged, and have been put back from the backup or the "
                "exports (files: {count:,}). The disk may be failing, or another program removes them."
            ).format(path=folder, count=n_mended)
            conditions.tell("system", _("Peakwatch: the archive was mended"), text, now)
