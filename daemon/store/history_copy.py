"""Copying a history's rows as they stood at one moment. The source is never held while the target is written.

Recorded rows never change, so they are read a few at a time, and only those that the target lacks.
"""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daemon.store.archive import ARCHIVED, Archive, ArchivedColumn
from daemon.store.chain import COVERED_TABLES
from daemon.store.connection import FORMAT_QUERY, connect
from daemon.store.reader import History
from daemon.store.verdict_tables import GROWING_TABLES
from daemon.store.verifying import Progress
from daemon.text.lines import storable

_RECORDED = (*GROWING_TABLES, "events", *COVERED_TABLES)
_ROWS_PER_READ = 25
_Row = tuple[Any, ...]


@dataclass(frozen=True)
class _Moment:
    format: int
    application_id: int
    schema: list[str]
    last_ids: dict[str, int]  # of the recorded tables
    working: dict[str, list[_Row]]  # the other tables, whole


def copy_history(
    source: History, target: Path, archive: Archive | None, progress: Progress, mend: bool = False
) -> None:
    """Copies the history to `target`, which is new or an earlier copy.

    With no `archive`, the copy holds the archived files itself. `mend` reads the files that `archive` has
    already, and replaces those that are damaged.
    """
    moment = _moment(source)

    def place(column: ArchivedColumn, cell: bytes | str) -> bytes | str:
        if archive is None:
            # A damaged file stays out, as a missing one does. Inside the copy it would look like an edit.
            return (source.archive.sound_content(cell) or cell) if isinstance(cell, str) else cell
        return archive.cell_for(column, cell) if isinstance(cell, bytes) else cell

    with closing(connect(target, "rwc")) as db:
        db.execute("BEGIN IMMEDIATE")
        if not db.execute(FORMAT_QUERY).fetchall()[0][0]:
            for statement in moment.schema:
                db.execute(statement)
            db.execute(f"PRAGMA application_id = {moment.application_id}")
            db.execute(f"PRAGMA user_version = {moment.format}")
        for table, last_id in moment.last_ids.items():
            _add_recorded(source, db, table, last_id, place, progress)
        for table, rows in moment.working.items():
            _mirror(db, table, rows)
            progress("Copying", 1, 1)
        if archive:
            _add_files(source.archive, db, archive, mend, progress)
        db.commit()


def _moment(source: History) -> _Moment:
    source.execute("BEGIN")
    try:
        version, application_id, _ = source.query(FORMAT_QUERY)[0]
        schema = source.query(
            "SELECT type, name, sql FROM sqlite_master WHERE name NOT GLOB 'sqlite_*' "
            "ORDER BY type != 'table'"
        )
        tables = [name for kind, name, _ in schema if kind == "table"]
        last = "SELECT coalesce(max(id), 0) FROM main.{}"
        return _Moment(
            version,
            application_id,
            [sql for _, _, sql in schema],
            {name: source.query(last.format(name))[0][0] for name in tables if name in _RECORDED},
            {name: source.query(f'SELECT * FROM main."{name}"') for name in tables if name not in _RECORDED},
        )
    finally:
        source.db.rollback()


def _add_recorded(
    source: History,
    db: sqlite3.Connection,
    table: str,
    last_id: int,
    place: Callable[[ArchivedColumn, bytes | str], bytes | str],
    progress: Progress,
) -> None:
    ((after,),) = db.execute(f"SELECT coalesce(max(id), ?) FROM {table}", [float("-inf")]).fetchall()
    select = f"SELECT * FROM main.{table} WHERE id > ? AND id <= ? ORDER BY id LIMIT {_ROWS_PER_READ}"
    names, column = _columns(db, table), ARCHIVED.get(table)
    while rows := source.query(select, [after, last_id]):
        for row in rows:
            cells = zip(names, row, strict=True)
            _insert(
                db, table, tuple(place(column, c) if column and n == column.name else c for n, c in cells)
            )
            after = row[0]
            progress(f"Copying {table}", after, last_id)


def _mirror(db: sqlite3.Connection, table: str, rows: list[_Row]) -> None:
    """Makes a table of the copy hold these rows, and writes only those that differ."""
    present = set(db.execute(f'SELECT * FROM "{table}"').fetchall())
    same = " AND ".join(f'"{name}" IS ?' for name in _columns(db, table))
    db.executemany(f'DELETE FROM "{table}" WHERE {same}', present.difference(rows))
    for row in rows:
        if row not in present:
            _insert(db, table, row)


def _add_files(
    source: Archive, db: sqlite3.Connection, target: Archive, mend: bool, progress: Progress
) -> None:
    """Copies the named files that the target lacks, and with `mend` also those that are damaged there."""
    named = {
        name
        for table, column in ARCHIVED.items()
        for (name,) in db.execute(f"SELECT {column.name} FROM {table} WHERE typeof({column.name}) = 'text'")
    }
    lacking = sorted(filter(target.fault, named) if mend else named - target.names())
    for done, name in enumerate(lacking, 1):
        if (data := source.sound_content(name)) is not None:
            target.write(name, data)
        progress("Copying the archive", done, len(lacking))


def _columns(db: sqlite3.Connection, table: str) -> list[str]:
    return [name for (name,) in db.execute("SELECT name FROM pragma_table_info(?)", [table])]


def _insert(db: sqlite3.Connection, table: str, row: _Row) -> None:
    db.execute(
        f'INSERT INTO "{table}" VALUES ({", ".join("?" * len(row))})', [storable(cell) for cell in row]
    )
