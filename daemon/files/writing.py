"""Writing a file whole or not at all."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from daemon.files.locks import is_locked, lock_path, try_lock
from engine.errors import PeakwatchError

_PARTIAL = re.compile(r"\.[0-9a-f]{12}\.partial")


@contextmanager
def writing(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """Gives a temporary path to write, which takes the real name only once it is whole."""
    if path.is_dir():
        raise PeakwatchError(f"{path} is a folder. Name a file.")
    if path.exists() and not overwrite:
        raise PeakwatchError(f"{path} already exists. Choose another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    remove_abandoned(path.parent)
    try:
        with _held_partial(path.parent) as temporary:
            yield temporary
            with temporary.open("r+b") as written:
                os.fsync(written.fileno())
            temporary.replace(path)
    except OSError as error:
        raise PeakwatchError(
            f"cannot write {path} ({error.strerror}). Close it if it is open, or choose another place."
        ) from error


@contextmanager
def _held_partial(folder: Path) -> Iterator[Path]:
    """Gives a temporary path in the folder, and removes it afterwards.

    Its lock shows other processes that it is still being written.
    """
    temporary = folder / f".{secrets.token_hex(6)}.partial"
    try:
        with lock_path(temporary).open("wb") as lock:
            with suppress(OSError):  # some shares have no locks
                try_lock(lock.fileno())
            yield temporary
    finally:
        _remove(temporary)


def remove_abandoned(folder: Path) -> None:
    """Removes the partial files of writers that were killed."""
    for name in {found[0] for path in folder.glob(".*.partial*") if (found := _PARTIAL.match(path.name))}:
        with suppress(OSError):
            if not is_locked(folder / name):
                _remove(folder / name)


def _remove(temporary: Path) -> None:
    for ending in ("", "-journal", ".lock"):  # the second is SQLite's
        with suppress(OSError):
            temporary.with_name(temporary.name + ending).unlink()
