"""One service per database."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from daemon.files.locks import is_locked as is_locked
from daemon.files.locks import lock_path, try_lock
from engine.errors import PeakwatchError


class AlreadyRunning(PeakwatchError):
    """Another service holds this database."""


@contextmanager
def service_lock(database: Path, wait_seconds: float = 1.0) -> Iterator[Callable[[], None]]:
    """Holds the database's service lock, or raises AlreadyRunning.

    The wait covers the instant for which `status` holds the lock. Workers do not inherit it. It gives a
    function that takes the lock anew if its file has been lost, with the database's folder.
    """
    path = lock_path(database)
    descriptors = [_locked(database, wait_seconds)]

    def renew() -> None:
        if not (path.exists() and os.path.samestat(path.stat(), os.fstat(descriptors[-1]))):
            descriptors.append(_locked(database, wait_seconds))

    try:
        yield renew
    finally:
        for descriptor in descriptors:
            os.close(descriptor)


def _locked(database: Path, wait_seconds: float) -> int:
    path = lock_path(database)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise PeakwatchError(
            f"cannot write to {path.parent} ({error.strerror}); "
            "put the database in a folder that this account may write to"
        ) from error
    deadline = time.monotonic() + wait_seconds
    while not try_lock(descriptor):
        if time.monotonic() >= deadline:
            os.close(descriptor)
            raise AlreadyRunning(
                f"another `peakwatch watch` is already running on {database}; "
                "see `peakwatch status`, or stop that one first"
            )
        time.sleep(0.05)
    return descriptor
