"""The operating system's change events. They only say where to look early; the scan misses nothing."""

import logging
import os
import threading
from contextlib import suppress

from watchdog import events
from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver

log = logging.getLogger(__name__)

# Opening and reading are left out, or the service's own reads would wake it.
_WANTED: list[type[events.FileSystemEvent]] = [
    events.FileCreatedEvent,
    events.FileModifiedEvent,
    events.FileAttribEvent,
    events.FileMovedEvent,
    events.DirCreatedEvent,
    events.DirMovedEvent,
    events.DirDeletedEvent,
    events.EventsLostEvent,
]
_MOST_PATHS = 10_000  # beyond this, one full scan is cheaper


class Changes(events.FileSystemEventHandler):
    """Collects the paths that changed below one folder. The folder itself stands for "anywhere"."""

    def __init__(self, root: str, wake: threading.Event) -> None:
        self._root = root
        self._wake = wake
        self._lock = threading.Lock()
        self._paths: set[str] = set()
        self._observer: BaseObserver | None = None
        self._paused = False

    def listen(self) -> None:
        """Starts listening with a new observer, since one that has lost its folder never recovers."""
        self.close()
        observer = Observer()
        try:
            observer.schedule(self, self._root, recursive=True, event_filter=_WANTED)
            observer.start()
        except OSError as error:
            log.warning("No change events from %s (%s), so only the scan finds its runs", self._root, error)
        else:
            self._observer = observer

    @property
    def died(self) -> bool:
        observer = self._observer
        if observer is None:
            return False
        return not (observer.is_alive() and all(emitter.is_alive() for emitter in observer.emitters))

    def close(self) -> None:
        observer, self._observer, self._paused = self._observer, None, False
        if observer is not None:
            with suppress(OSError, RuntimeError):
                observer.stop()
                observer.join(2)

    def take(self) -> set[str]:
        resumed = os.name == "nt" and self._pause_while_empty()
        with self._lock:
            paths, self._paths = self._paths, set()
        return {self._root} if resumed else paths

    def _pause_while_empty(self) -> bool:
        """Stops observing the folder while it is empty, and gives True when it resumes.

        Windows may keep a deleted folder, empty, for as long as it is observed.
        """
        with os.scandir(self._root) as entries:
            is_empty = next(entries, None) is None
        if is_empty and self._observer:
            self.close()
            self._paused = True
        elif not is_empty and self._paused:
            self.listen()
            return True
        return False

    def dispatch(self, event: events.FileSystemEvent) -> None:
        with self._lock:
            self._paths.add(os.fsdecode(event.dest_path or event.src_path))
            if len(self._paths) > _MOST_PATHS:
                self._paths = {self._root}
        self._wake.set()
