"""One thread for each watched folder, so that a share that hangs holds up nothing else."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from daemon.config.service import FolderConfig
from daemon.files.disks import is_unmounted, mount_point
from daemon.service.folders.change_events import Changes
from daemon.service.folders.scan import Scanner, Sighting, sight
from daemon.text.lines import storable
from engine.wording.language import _

log = logging.getLogger(__name__)

SCAN_SHARE_OF_CORE = 0.004
LONGEST_REST_SECONDS = 20.0  # unless `scan_seconds` is longer
# What each scan may spend on listing unchanged folders, and again on looking at recorded runs.
SPARE_CPU_SECONDS = 0.02
SPARE_SECONDS = 1.0
FIRST_LOOK_SECONDS = 5.0  # after this, the first scan leaves recorded runs to the later ones
RECENT_RUNS = 50  # these are looked at in every scan
HUNG_SECONDS = 120.0
POLL_SECONDS = 1.0
GATHER_SECONDS = 0.05


@dataclass(frozen=True)
class Seen:
    """The runs that differ from what is recorded of them."""

    folder: FolderConfig
    sightings: list[Sighting]
    whole: bool = False  # a scan of the whole folder, to which the next fields belong
    catch_up: bool = False  # the first since the start, or since the folder was lost
    unreadable: tuple[str, ...] = ()
    mount: str = ""


@dataclass(frozen=True)
class Lost:
    folder: FolderConfig
    why: str


@dataclass(frozen=True)
class Watch:
    """What a watcher needs from the rest of the service."""

    report: Callable[[Seen | Lost], None]
    exclusion: Callable[[], Callable[[str], bool]]  # made in the thread, since it touches the folder
    settled: Mapping[str, str]  # path: the signature at which it was dealt with
    unfinished: Callable[[], Iterable[str]]
    scan_seconds: float
    once: bool = False


class FolderWatcher(threading.Thread):
    def __init__(self, folder: FolderConfig, watch: Watch, mount: str | None = None) -> None:
        """Prepares the thread. `mount` is the mount point that the folder was last seen on."""
        super().__init__(name=f"watch {folder.label}", daemon=True)
        self.folder = folder
        self._looked_at = time.monotonic()
        self._given_up = False
        self._recent: dict[str, None] = {}
        self._review: Iterator[Sighting | None] = iter(())
        self._watch = watch
        self._mount = mount
        self._scanner = Scanner(folder, lambda path: False)
        self._wake = threading.Event()
        self._stopping = False
        self._changes = Changes(self._scanner.root, self._wake)
        self._identity: tuple[int, int] | None = None
        self._scan_at = self._poll_at = 0.0

    def is_hung(self) -> bool:
        """Whether the folder has not answered for HUNG_SECONDS.

        If so, the caller may forget the folder's runs: its return reports them anew.
        """
        quiet_seconds = time.monotonic() - max(self._looked_at, self._scanner.answered_at)
        hung = self.is_alive() and quiet_seconds > HUNG_SECONDS
        self._given_up |= hung
        return hung

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def run(self) -> None:
        while not self._stopping:
            self._wake.clear()
            try:
                self._look()
            except Exception as error:  # whatever it was, this folder's runs are not being seen
                self._lose(error)
            self._looked_at = time.monotonic()
            if self._watch.once:
                return
            if self._wake.wait(min(POLL_SECONDS, self._watch.scan_seconds)):
                time.sleep(GATHER_SECONDS)  # a file being written raises events by the hundred
        self._changes.close()

    def _look(self) -> None:
        status = self.folder.path.stat()
        identity = (status.st_dev, status.st_ino)
        changed = self._changes.take()
        if self._given_up:
            self._identity, self._given_up = None, False
        if identity != self._identity or self._changes.died:
            self._attach()
            self._scan(self._all_runs(), catch_up=self._identity is None)
            self._identity = identity
        elif self._scanner.root in changed:  # events were lost
            self._scan(self._all_runs())
        else:
            if time.monotonic() >= self._poll_at:  # shares often raise no events
                changed.update(self._watch.unfinished())
                self._poll_at = time.monotonic() + POLL_SECONDS
            if found := self._news(run for path in changed for run in self._scanner.look(path)):
                self._watch.report(Seen(self.folder, found))
            if time.monotonic() >= self._scan_at:
                self._scan(self._likely_runs())

    def _attach(self) -> None:
        with os.scandir(self.folder.path) as entries:
            empty = next(entries, None) is None
        mount = mount_point(self.folder.path)
        if empty and is_unmounted(self._mount, mount):
            raise OSError(_("nothing is mounted at {path} any more").format(path=self._mount))
        self._mount = mount
        self._scanner = Scanner(self.folder, self._watch.exclusion())
        self._review = iter(())
        if not self._watch.once:
            self._changes.listen()

    def _all_runs(self) -> Iterator[Sighting]:
        deadline = time.monotonic() + (float("inf") if self._watch.once else FIRST_LOOK_SECONDS)

        def can_wait(path: str) -> bool:
            return time.monotonic() > deadline and bool(self._watch.settled.get(storable(path)))

        return self._scanner.walk(self._scanner.root, can_wait)

    def _likely_runs(self) -> Iterator[Sighting]:
        """Yields the new runs, the last that changed, and the next stretch of a slow review of all."""
        yield from self._scanner.arrivals(_spare_time())
        for path in list(self._recent):
            with suppress(OSError):
                yield sight(path)
        has_time, begun_anew = _spare_time(), False
        while True:
            for step in self._review:
                if step:
                    yield step
                if not has_time():
                    return
            if begun_anew:
                return
            self._review, begun_anew = self._scanner.steps(self._scanner.root), True

    def _scan(self, sightings: Iterable[Sighting], catch_up: bool = False) -> None:
        began, cpu_began = time.monotonic(), time.thread_time()
        found = self._news(sightings)
        unreadable = tuple(f"{path} ({why})" for path, why in sorted(self._scanner.unreadable.items()))
        self._watch.report(Seen(self.folder, found, True, catch_up, unreadable, self._mount or ""))
        # A large folder is scanned less often, to spare this computer and the file server.
        rest_seconds = max(
            (time.thread_time() - cpu_began) / SCAN_SHARE_OF_CORE, (time.monotonic() - began) * 4
        )
        self._scan_at = time.monotonic() + max(
            self._watch.scan_seconds, min(rest_seconds, LONGEST_REST_SECONDS)
        )

    def _news(self, sightings: Iterable[Sighting]) -> list[Sighting]:
        news = {}
        for sighting in sightings:
            if self._stopping:
                break
            if self._watch.settled.get(storable(sighting.path)) != sighting.signature:
                news[sighting.path] = sighting
        for path in list(news)[-RECENT_RUNS:]:
            self._recent.pop(path, None)
            self._recent[path] = None
        self._recent = dict.fromkeys(list(self._recent)[-RECENT_RUNS:])
        return list(news.values())

    def _lose(self, error: Exception) -> None:
        if not isinstance(error, OSError):
            log.exception("Scanning %s failed", self.folder.path)
        self._identity = None
        self._changes.close()
        self._watch.report(Lost(self.folder, getattr(error, "strerror", None) or str(error)))


def _spare_time() -> Callable[[], bool]:
    until, cpu_until = time.monotonic() + SPARE_SECONDS, time.thread_time() + SPARE_CPU_SECONDS
    return lambda: time.monotonic() < until and time.thread_time() < cpu_until
