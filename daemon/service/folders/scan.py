"""Finds the runs below a folder, and tells from their sizes and times whether they have changed."""

# A Path costs as much again as the call, many thousand times a scan.
# ruff: noqa: PTH110, PTH116, PTH118, PTH208

import hashlib
import os
import re
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from daemon.config.service import FolderConfig
from engine.errors import ReadError
from engine.readers.paths import is_ignored, is_run_folder, signal_files
from engine.wording.language import _

_FILE_ENDING = re.compile(r"\.[A-Za-z]{2,4}$")  # a dead link to one file hides no further runs


@dataclass(frozen=True, slots=True)
class Sighting:
    """How a run looked at one moment. No byte of it was read."""

    path: str
    signature: str
    modified_at: float  # as the files say, so a copy may carry the time of its original
    touched_at: float  # for a folder, also when a file last arrived in it
    inode: int = 0  # which a new name leaves as it is; 0 where the share has none


def _signature(status: os.stat_result) -> str:
    # The change time gives away an edit that keeps the size and puts the modification time back.
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def sight(path: str) -> Sighting:
    """Gives how a run looks now, from its sizes and times. Raises OSError.

    Windows' folder listings lag behind a file being written, so each file is asked.
    """
    status = os.stat(path)
    if not stat.S_ISDIR(status.st_mode):
        return Sighting(path, _signature(status), status.st_mtime, status.st_mtime, status.st_ino)
    members = _members(path)
    listing = repr(sorted((name, _signature(member)) for name, member in members.items()))
    modified_at = max((member.st_mtime for member in members.values()), default=status.st_mtime)
    signature = hashlib.sha256(listing.encode()).hexdigest()[:32]
    return Sighting(path, signature, modified_at, max(modified_at, status.st_mtime), status.st_ino)


def _members(folder: str) -> dict[str, os.stat_result]:
    """Gives the status of each file of a run folder, by name.

    Any file that is still arriving shows that the folder is unfinished, signal or not.
    """
    with os.scandir(folder) as listing:
        entries = list(listing)
    members = {entry.name: os.stat(entry.path) for entry in entries if entry.is_file()}
    if any(entry.name.lower() == "acqdata" for entry in entries):  # the one subfolder that holds signals
        with suppress(ReadError):
            members |= {str(file.relative_to(folder)): file.stat() for file in signal_files(folder)}
    return members


@dataclass(slots=True)
class _Listing:
    """A folder that is no run, as it was last listed."""

    names: set[str]
    signature: str = ""
    just_changed: bool = False  # a second change may have left its coarse time as it was


class Scanner:
    def __init__(self, folder: FolderConfig, excluded: Callable[[str], bool]) -> None:
        self.root = str(folder.path)
        self._recursive = folder.recursive
        self._globs = [glob.casefold().replace("\\", "/").rstrip("/") for glob in folder.ignore]
        self._excluded = excluded
        self._listings: dict[str, _Listing] = {}  # the longest unlisted first
        self._links: dict[Path, str] = {}  # target: the link by which it is scanned
        self.unreadable: dict[str, str] = {}  # path: why
        self.answered_at = time.monotonic()

    def walk(self, top: str, skip: Callable[[str], bool] = lambda path: False) -> Iterator[Sighting]:
        """Every run below `top`. Raises OSError if the watched folder itself cannot be listed."""
        return filter(None, self.steps(top, skip))

    def steps(self, top: str, skip: Callable[[str], bool] = lambda path: False) -> Iterator[Sighting | None]:
        """The walk with a None for all that is no run, so that it can be paused anywhere."""
        waiting = [top]
        while waiting:
            for entry in self._entries(waiting.pop()):
                found = None
                try:
                    if skip(entry.path) or not self._wanted(entry.path):
                        pass
                    elif entry.is_file() or (entry.is_dir() and is_run_folder(entry.path)):
                        found = sight(entry.path)
                    elif self._is_followed(entry.path) and entry.is_dir():
                        waiting.append(entry.path)
                except OSError as error:
                    self._note(entry.path, error)
                self.answered_at = time.monotonic()
                yield found

    def look(self, changed: str) -> Iterator[Sighting]:
        """The runs that a change at this path may have touched."""
        try:
            parts = Path(changed).relative_to(self.root).parts
        except ValueError:
            return
        path = Path(self.root)
        try:
            for part in parts:
                path /= part
                if not self._wanted(str(path)):
                    return
                if path.is_file() or (path.is_dir() and is_run_folder(path)):
                    yield sight(str(path))
                    return
                if not self._is_followed(str(path)):
                    return
            if path.is_dir():
                yield from self.walk(str(path))
        except OSError as error:
            self._note(str(path), error)
        finally:
            self.answered_at = time.monotonic()

    def arrivals(self, has_time: Callable[[], bool]) -> Iterator[Sighting]:
        """The runs under names that are new since the last walk or call, found without opening any old run.

        A folder is listed when its own time has changed. Not every share keeps that time, so the others are
        listed too, in turn, while there is time to spare.
        """
        self.unreadable, paths = {}, list(self.unreadable)
        for folder, listing in list(self._listings.items()):
            try:
                signature = _signature(os.stat(folder))
                changed = signature != listing.signature
                if changed or listing.just_changed or folder == self.root or has_time():
                    names = set(os.listdir(folder))
                    paths += [os.path.join(folder, name) for name in names - listing.names]
                    del self._listings[folder]
                    self._listings[folder] = _Listing(names, signature, changed)
            except OSError:
                if folder == self.root:
                    raise
                del self._listings[folder]
                paths.append(folder)  # to find out whether it was removed or is out of reach
            self.answered_at = time.monotonic()
        for path in paths:
            yield from self.look(path)

    def _entries(self, folder: str) -> list[os.DirEntry[str]]:
        try:
            with os.scandir(folder) as listing:
                entries = list(listing)
        except OSError as error:
            if folder == self.root:
                raise
            self._note(folder, error)
            return []
        if folder not in self._listings:
            self._listings[folder] = _Listing({entry.name for entry in entries})
        return entries

    def _note(self, path: str, error: OSError) -> None:
        if not isinstance(error, FileNotFoundError):  # moved away while we looked
            self.unreadable[path] = error.strerror or str(error)

    def _wanted(self, path: str) -> bool:
        if self._excluded(path) or is_ignored(path):
            return False
        below = path[len(self.root) :].replace(os.sep, "/").lstrip("/").casefold()
        name = below.rpartition("/")[2]
        return not any(fnmatchcase(name, glob) or fnmatchcase(below, glob) for glob in self._globs)

    def _is_followed(self, path: str) -> bool:
        """Whether the scan enters this folder. It follows links, but not to where it goes anyway."""
        if not self._recursive:
            return False
        status = os.lstat(path)
        if not (stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", False)):
            return True
        if not os.path.exists(path):
            if path in self._links.values() or not _FILE_ENDING.search(path):
                self.unreadable[path] = _("it is a link whose target is gone")
            return False
        target = Path(path).resolve()
        if self._links.get(target) == path:
            return True
        self._links = {to: link for to, link in self._links.items() if Path(link).resolve() == to}
        scanned = (Path(self.root).resolve(), *self._links)
        if any(target.is_relative_to(other) or other.is_relative_to(target) for other in scanned):
            # OneDrive and the like mark ordinary folders in the same way as links.
            return target == Path(path).parent.resolve() / Path(path).name
        self._links[target] = path
        return True
