"""rainbow reads some formats only from disk, so it is given a private copy of the snapshot."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from engine.errors import ReadError
from engine.wording.language import _


@contextmanager
def on_disk(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A temporary folder with these files. The names must be the caller's own, never a run's."""
    try:
        with tempfile.TemporaryDirectory(prefix="peakwatch-", ignore_cleanup_errors=True) as folder:
            for name, data in files.items():
                Path(folder, name).write_bytes(data)
            yield Path(folder)
    except OSError as error:
        raise ReadError(
            _("No temporary copy of the run could be made ({error}). Free some disk space.").format(
                error=error
            )
        ) from error
