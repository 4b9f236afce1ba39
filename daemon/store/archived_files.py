"""Which files the history's rows name in its archive, and what is on record about their loss."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from daemon.store.archive import ARCHIVED
from daemon.store.reader import History

if TYPE_CHECKING:
    from daemon.store.writer import Store

LOSS, MENDED = "archive_loss", "archive_mended"
_ROWS_PER_READ = 1000


class ArchivedFile(NamedTuple):
    table: str
    row_id: int
    name: str


def archived_files(history: History, after: tuple[str, int] = ("", 0)) -> Iterator[ArchivedFile]:
    """Yields the files that rows name, by table and row, from `after` on. Each read is short."""
    for table, column in sorted(ARCHIVED.items()):
        last_id = after[1] if table == after[0] else 0
        select = f"""SELECT id, iif(typeof({column.name}) = 'text', {column.name}, NULL) FROM {table}
            WHERE id > ? ORDER BY id LIMIT {_ROWS_PER_READ}"""
        while table >= after[0] and (rows := history.query(select, [last_id])):
            yield from (ArchivedFile(table, row_id, name) for row_id, name in rows if name is not None)
            last_id = rows[-1][0]


def bytes_in_row(history: History, file: ArchivedFile) -> bytes | None:
    """What a single-file backup holds in the row itself, where the history has a file."""
    column = ARCHIVED[file.table].name
    select = f"SELECT {column} FROM {file.table} WHERE id = ? AND typeof({column}) = 'blob'"
    return next((data for (data,) in history.query(select, [file.row_id])), None)


def run_sha256(history: History, file: ArchivedFile) -> str | None:
    """The hash of the run that the file is a copy of. None for a result's traces."""
    rows = history.query("SELECT sha256 FROM inputs WHERE id = ?", [file.row_id])
    return str(rows[0][0]) if rows and file.table == "inputs" else None


def sightings_of(history: History, sha256: str) -> list[tuple[str, str | None]]:
    """Each path at which this run was seen, with the name that it was recorded under there."""
    return history.query(
        """SELECT path, file_name FROM results WHERE input_sha256 = ?
        UNION ALL SELECT path, NULL FROM watched_files WHERE sha256 = ?""",
        [sha256, sha256],
    )


def recorded_losses(history: History) -> set[str]:
    """The files that a person has put on record as lost."""
    lost: set[str] = set()
    for (details,) in history.query("SELECT details FROM events WHERE kind = ?", [LOSS]):
        with suppress(ValueError, TypeError, KeyError):  # `verify` names an event that was edited
            lost.update(json.loads(details)["files"])
    return lost


def record_loss(store: "Store", names: Iterable[str], who: str | None, why: str) -> None:
    store.record_event(LOSS, who, why, {"files": sorted(set(names))})


def record_mending(
    store: "Store", mended: Mapping[str, Mapping[str, str]], who: str | None, why: str
) -> None:
    """Records that files were put back. `mended` gives each one's `fault`, and where it came `from`."""
    store.record_event(MENDED, who, why, {"files": mended})
