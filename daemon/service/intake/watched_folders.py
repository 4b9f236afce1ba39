"""The watched folders as a whole: their threads, and the alerts when one is lost and comes back."""

import os
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from daemon.alerts.conditions import Conditions
from daemon.alerts.run_wording import listed
from daemon.config import Config
from daemon.config.service import FolderConfig
from daemon.files.timeouts import within
from daemon.service.folders.watcher import FolderWatcher, Lost, Seen, Watch
from daemon.service.intake.waiting_runs import ACTIVE, Intake
from daemon.service.status.logs import log_path
from daemon.store import Store
from daemon.store.archive import Archive
from daemon.store.service_state import recall, remember
from daemon.text.lines import one_line
from engine.wording.language import _

LEAST_GRACE_SECONDS = 1.0
RESOLVE_SECONDS = 2.0


def own_files(config: Config, folder: FolderConfig) -> Callable[[str], bool]:
    """Gives a test of whether a path is Peakwatch's own or another watched folder, even through a link."""
    root = folder.path.resolve()
    with_relatives = [config.database, log_path(config)]  # journal, lock and older logs
    alone = [config.samples.sheet, Archive.of(config.database).folder, config.service.backup_folder]
    alone += [other.path for other in config.folders if other is not folder]

    def patterns(paths: list[Path | None] | list[Path], ending: str) -> list[str]:
        routes = {route for path in paths if path for route in (path, _resolved(path))}
        routes |= {folder.path / route.relative_to(root) for route in routes if route.is_relative_to(root)}
        return [re.escape(str(route)) + ending for route in routes]

    relatives = r"(-journal|-wal|-shm|\.lock|\.state|\.\d+)?"
    pattern = "|".join(patterns(with_relatives, relatives) + patterns(alone, ""))
    own = re.compile(pattern, re.IGNORECASE if os.name == "nt" else 0)
    return lambda path: own.fullmatch(path) is not None


def _resolved(path: Path) -> Path:
    """Resolves a path, or gives it as it is if its share is slow, which must not hold up this folder."""
    try:
        return within(RESOLVE_SECONDS, path.resolve)
    except OSError:
        return path


class Folders:
    def __init__(
        self,
        config: Config,
        store: Store,
        intake: Intake,
        conditions: Conditions,
        report: Callable[[Seen | Lost], None],
        once: bool,
    ) -> None:
        self._store = store
        self._intake = intake
        self._conditions = conditions
        self._once = once
        self._unheard = {folder.path for folder in config.folders}
        self._lost_since: dict[Path, float] = {}
        self._watchers = []
        for folder in config.folders:
            unfinished = partial(intake.unfinished, folder)
            excluded = partial(own_files, config, folder)
            watch = Watch(report, excluded, intake.settled, unfinished, config.service.scan_seconds, once)
            self._watchers.append(FolderWatcher(folder, watch, recall(store, f"mount:{folder.path}")))

    @property
    def all_heard(self) -> bool:
        """Whether each folder has been scanned, or found to be lost."""
        return not self._unheard

    def busy_instruments(self, but_for_backlog: bool = False) -> set[str]:
        """Gives the instruments that may still have a run to be read.

        Either one waits, or the folder is unscanned or was lately lost.
        """
        waiting = self._intake.readiness.count_by_instrument(
            *ACTIVE, backlog=False if but_for_backlog else None
        )
        busy, now = set(waiting), time.monotonic()
        for folder in (watcher.folder for watcher in self._watchers):
            # One that is long lost must not keep its sequences open.
            lost_seconds = now - self._lost_since.get(folder.path, float("-inf"))
            may_hide_runs = not self._once and lost_seconds < folder.sequence_gap_minutes * 60
            if may_hide_runs or folder.path in self._unheard:
                busy.add(folder.label)
        return busy

    def start(self) -> None:
        for watcher in self._watchers:
            watcher.start()

    def stop(self) -> None:
        for watcher in self._watchers:
            watcher.stop()
        deadline = time.monotonic() + 1
        for watcher in self._watchers:
            watcher.join(max(0.0, deadline - time.monotonic()))

    def check_hung(self, now: float) -> list[FolderConfig]:
        hung = [watcher.folder for watcher in self._watchers if watcher.is_hung()]
        for folder in hung:
            self.lost(Lost(folder, _("it does not answer")), now)
        return hung

    def lost(self, lost: Lost, now: float) -> None:
        folder = lost.folder
        self._intake.drop(folder)
        # A share that blinks, or comes up just after the computer, is no cause for an alert.
        gone_seconds = time.monotonic() - self._lost_since.setdefault(folder.path, time.monotonic())
        if self._once or gone_seconds >= max(folder.settle_seconds, LEAST_GRACE_SECONDS):
            text = _(
                "The export folder {path} cannot be reached ({why}), so runs from {instrument} are not being "
                "checked. Check the share, the network and the path."
            ).format(path=folder.path, why=one_line(lost.why), instrument=folder.label)
            if os.name == "nt" and not str(folder.path).startswith("\\\\"):
                text += "\n" + _("A Windows service cannot see mapped drives: write {form} instead.").format(
                    form=r"\\server\share"
                )
            title = _("Peakwatch: folder of {instrument} is lost").format(instrument=folder.label)
            self._conditions.begin(f"lost:{folder.path}", title, text, now)
            self._unheard.discard(folder.path)

    def seen(self, seen: Seen, now: float) -> None:
        folder = seen.folder
        if seen.whole:
            title = _("Peakwatch: folder of {instrument} is back").format(instrument=folder.label)
            text = _("The export folder {path} is back. Runs that arrived meanwhile are being checked.")
            self._conditions.end(f"lost:{folder.path}", title, text.format(path=folder.path), now)
            self._note_unreadable(seen, now)
            if recall(self._store, f"mount:{folder.path}") != seen.mount:
                remember(self._store, f"mount:{folder.path}", seen.mount)
        self._intake.see(seen)
        if seen.whole:
            self._unheard.discard(folder.path)
            self._lost_since.pop(folder.path, None)

    def _note_unreadable(self, seen: Seen, now: float) -> None:
        key, label = f"unreadable:{seen.folder.path}", seen.folder.label
        if seen.unreadable:
            title = _("Peakwatch: part of the folder of {instrument} cannot be read").format(instrument=label)
            lead = _(
                "Runs of {instrument} may be missed, since these cannot be opened. Grant read access to "
                "them, mend them, or list them under `ignore`."
            ).format(instrument=label)
            self._conditions.begin(
                key, title, "\n".join([lead, *listed(list(seen.unreadable), 10)]), now, reword=True
            )
        else:
            title = _("Peakwatch: the folder of {instrument} can be read again").format(instrument=label)
            text = _("All of {path} can be read again.").format(path=seen.folder.path)
            self._conditions.end(key, title, text, now)
