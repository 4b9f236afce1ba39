"""Whether another program still has a file open for writing, or locked. Nothing is written to find out."""

import os
import stat
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

SHARING_VIOLATION = 32
LOCK_VIOLATION = 33


def is_lock_error(error: BaseException | None) -> bool:
    return getattr(error, "winerror", None) in (SHARING_VIOLATION, LOCK_VIOLATION)


if sys.platform == "win32":
    from engine.readers.opening import open_shared

    def _has_writer(file: Path) -> bool:
        try:
            open_shared(file, with_writers=False).close()
        except OSError as error:
            return is_lock_error(error)
        return False

    def is_held(files: Sequence[Path]) -> bool:
        return any(_has_writer(file) for file in files)

else:
    import fcntl

    def _is_locked(file: Path) -> bool:
        with suppress(OSError), file.open("rb") as stream:
            try:
                fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
                fcntl.lockf(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                return True
        return False

    def _has_writer(files: Sequence[Path]) -> bool:
        """Whether a process of this account has one of the files open for writing, as /proc lists it."""
        names = {os.path.realpath(file) for file in files}
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError), os.scandir(process / "fd") as links:
                for link in links:
                    with suppress(OSError):
                        target = os.readlink(link)  # noqa: PTH115  (thousands of links for each run)
                        if target in names and link.stat(follow_symlinks=False).st_mode & stat.S_IWUSR:
                            return True
        return False

    def is_held(files: Sequence[Path]) -> bool:
        return any(_is_locked(file) for file in files) or _has_writer(files)
