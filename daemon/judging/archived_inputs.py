"""The bytes that a recorded run was judged from."""

from dataclasses import replace

from daemon.store import History, ResultRow, StoreError
from engine import readers
from engine.errors import ReadError
from engine.readers.source import Source
from engine.wording.language import _


def source_of(history: History, row: ResultRow) -> Source:
    """Gives a result's input under the name that the result had, since one copy serves every name."""
    source = find_source(history, row.input_sha256, row.path)
    files = source.files if source.is_folder else {row.file_name: source.files[source.name]}
    return replace(source, name=row.file_name, files=files)


def find_source(history: History, sha256: str | None, path: str) -> Source:
    """Gives a run's archived copy, or else its original if that is unchanged. Raises StoreError."""
    packed = history.input_copy(sha256)
    try:
        source = Source.unpack(packed) if packed else readers.load(path)
    except ReadError as error:
        raise StoreError(
            _("the history has no usable copy of {path}. {error}").format(path=path, error=error)
        ) from error
    if sha256 not in (None, source.sha256):
        what = (
            _("its archived copy is damaged") if packed else _("no copy was kept, and the file has changed")
        )
        raise StoreError(
            _("{path} is no longer as it was recorded: {what}. Restore it from a backup.").format(
                path=path, what=what
            )
        )
    return source
