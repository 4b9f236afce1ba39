"""Putting back files of the archive. A file's name is its hash, so only its very bytes are ever taken."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from daemon.files.named_runs import find_runs
from daemon.files.timeouts import within
from daemon.store.archive import Archive, is_named_by
from daemon.store.archived_files import ArchivedFile, bytes_in_row, run_sha256, sightings_of
from daemon.store.connection import StoreError
from daemon.store.reader import History
from engine.errors import ReadError
from engine.readers.source import Source, load

SHARE_SECONDS = 60.0


class Mending:
    """Puts back the archive's missing or damaged files.

    Each method puts back what it can, and moves it from `wanted` to `mended`. A file that cannot be written
    raises PeakwatchError.
    """

    def __init__(self, history: History, faults: Mapping[ArchivedFile, str]) -> None:
        self.wanted = dict(faults)
        self.mended: dict[str, dict[str, str]] = {}
        self._history = history

    def from_backup_archive(self, backup: Archive) -> None:
        with suppress(OSError):  # a share that hangs is not asked again
            for file in list(self.wanted):
                self._take(
                    file, within(SHARE_SECONDS, partial(backup.sound_content, file.name)), backup.folder
                )

    def from_recorded_paths(self) -> None:
        """Puts back each run from its export, if that is still where it was seen."""
        with suppress(TimeoutError):
            for file in list(self.wanted):
                sha256 = run_sha256(self._history, file)
                for path in dict(sightings_of(self._history, sha256)) if sha256 else ():
                    source = file in self.wanted and within(SHARE_SECONDS, partial(_loaded, Path(path)))
                    if source and source.sha256 == sha256:
                        self._take_run(file, source, Path(path))

    def from_place(self, place: Path, progress: Callable[[str, int, int], None]) -> None:
        """Puts back files from the backups, archives and exports at or below `place`, by their content."""
        by_name = {file.name: file for file in self.wanted}
        for path in _files_below(place):
            with suppress(OSError):
                if file := by_name.get(path.name):
                    self._take(file, path.read_bytes(), path)
                elif path.suffix == ".db" or path == place:
                    self._from_single_file(path)
        by_run = {run_sha256(self._history, file): file for file in self.wanted if file.table == "inputs"}
        runs = [each.path for each in find_runs([str(place)])] if by_run else []
        runs = [path for path in runs if not path.parent.parent.name.endswith("-archive")]
        for done, path in enumerate(runs):
            progress("Searching", done, len(runs))
            if self.wanted and (source := _loaded(path)) and source.sha256 in by_run:
                self._take_run(by_run[source.sha256], source, path)

    def _from_single_file(self, path: Path) -> None:
        with suppress(StoreError, sqlite3.Error), History.open(path) as backup:
            for file in list(self.wanted):
                self._take(file, bytes_in_row(backup, file), path)

    def _take_run(self, file: ArchivedFile, source: Source, path: Path) -> None:
        """Packs the run again and puts it back.

        It tries each recorded name, since the copy holds its name.
        """
        names = [name for _path, name in sightings_of(self._history, source.sha256) if name]
        for name in dict.fromkeys([*names, source.name]):
            files = source.files if source.is_folder else {name: source.files[source.name]}
            for packed in replace(source, name=name, files=files).earlier_packings():
                if self._take(file, packed, path):
                    return

    def _take(self, file: ArchivedFile, data: bytes | None, origin: Path) -> bool:
        if file not in self.wanted or data is None or not is_named_by(file.name, data):
            return False
        self._history.archive.put_back(file.name, data)
        self.mended[file.name] = {"fault": self.wanted.pop(file), "from": str(origin)}
        return True


def faults_among(archive: Archive, files: Iterable[ArchivedFile]) -> dict[ArchivedFile, str]:
    return {file: fault for file in files if (fault := archive.fault(file.name))}


def _loaded(path: Path) -> Source | None:
    try:
        return load(path)
    except ReadError:
        return None


def _files_below(place: Path) -> Iterator[Path]:
    if place.is_file():
        yield place
    for folder, _subfolders, names in os.walk(place):
        yield from (Path(folder, name) for name in names)
