"""The folder beside the database that holds what is large, each file under the SHA-256 of its bytes."""

import hashlib
import os
import re
import sqlite3
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from daemon.files.writing import writing
from daemon.store.chain import sha256
from engine.errors import PeakwatchError

PARTIAL = ".partial"
_NAME = re.compile(r"[0-9a-f]{64}\.(zip|bin)")


@dataclass(frozen=True)
class ArchivedColumn:
    """A column whose cells hold either the bytes themselves, or as text the name of their archived file."""

    name: str
    suffix: str
    least_bytes: int


ARCHIVED = {
    "inputs": ArchivedColumn("data", ".zip", 0),
    "result_details": ArchivedColumn("record", ".bin", 100_000),
}


class ArchiveUnwritable(sqlite3.OperationalError):
    """The archive cannot be written. Whoever records a run treats this as an unwritable database."""


@dataclass(frozen=True)
class Archive:
    folder: Path

    @classmethod
    def of(cls, database: Path) -> Self:
        real = database.resolve()
        return cls(real.with_name(f"{real.stem}-archive"))

    def path(self, name: str) -> Path:
        if not _NAME.fullmatch(name):
            raise FileNotFoundError(name)
        return self.folder / name[:2] / name

    def cell_for(self, column: ArchivedColumn, data: bytes) -> bytes | str:
        """Gives what the database is to hold: small data itself, or else the name of its archived file.

        The file is written here, so that it is on the disk before any row names it.
        """
        if len(data) < column.least_bytes:
            return data
        name = sha256(data) + column.suffix
        if self.fault(name):
            self.write(name, data)
        return name

    def content(self, cell: bytes | str) -> bytes | None:
        """Gives the bytes that a cell holds or names, or None where the file is missing."""
        if not isinstance(cell, str):
            return cell
        try:
            return self.path(cell).read_bytes()
        except FileNotFoundError:
            return None

    def sound_content(self, name: str) -> bytes | None:
        """Gives the file's bytes, or None if it is missing, unreadable, or no longer matches its name."""
        try:
            data = self.path(name).read_bytes()
        except OSError:
            return None
        return data if is_named_by(name, data) else None

    def put_back(self, name: str, data: bytes) -> None:
        """Writes again a file that a row names already. It needs no lock on the database."""
        try:
            with writing(self.path(name), overwrite=True) as temporary:
                temporary.write_bytes(data)
        except OSError as error:
            raise PeakwatchError(
                f"cannot write to {self.folder} ({error.strerror}). Check the disk."
            ) from error

    def write(self, name: str, data: bytes) -> None:
        """Writes a file of the archive, and flushes it to the disk.

        Call it under the database's write lock, since the temporary name is the same for every writer.
        """
        path = self.path(name)
        temporary = self.folder / PARTIAL
        try:
            for folder in (self.folder, path.parent):
                if not folder.is_dir():
                    folder.mkdir()
                    _sync(folder.parent)
            with temporary.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
            _sync(path.parent)
        except OSError as error:
            with suppress(OSError):
                temporary.unlink()
            raise ArchiveUnwritable(f"{self.folder}: {error.strerror}") from error

    def fault(self, name: str) -> str | None:
        """What is wrong with the file, if anything."""
        try:
            with self.path(name).open("rb") as file:
                return None if name.startswith(hashlib.file_digest(file, "sha256").hexdigest()) else "edited"
        except (FileNotFoundError, NotADirectoryError):
            return "missing"
        except OSError as error:
            return f"unreadable ({error.strerror})"

    def size(self, name: str) -> int:
        """Gives the file's size in bytes, or 0 where it is missing."""
        try:
            return self.path(name).stat().st_size
        except OSError:
            return 0

    def names(self) -> set[str]:
        return {path.name for path in self.folder.glob("??/*")}


def is_named_by(name: str, data: bytes) -> bool:
    return name.startswith(sha256(data))


def _sync(folder: Path) -> None:
    """Flushes a folder, so that a new name outlasts a power cut. Windows and some shares cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
