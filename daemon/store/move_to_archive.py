"""Moving what format 1 kept inside the database to the archive. It can stop anywhere and go on later."""

import logging
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import AbstractContextManager

from daemon.store.archive import ARCHIVED, ArchivedColumn
from daemon.store.reader import History
from daemon.store.service_state import forget, recall
from daemon.store.service_tables import MOVE_PENDING

log = logging.getLogger(__name__)

_ROWS_PER_STEP = 20
_SPARE_BYTES = 500_000_000


def _inside(table: str, column: ArchivedColumn) -> str:
    return f"{table} WHERE typeof({column.name}) = 'blob' AND length({column.name}) >= {column.least_bytes}"


def shrink(store: History, transaction: Callable[[], AbstractContextManager[object]]) -> None:
    """Moves format 1's runs to the archive, a few in each transaction.

    The history stays whole, so a failure only puts it off.
    """
    if not recall(store, MOVE_PENDING):
        return
    sizes = (
        f"SELECT total(length({each.name})) FROM {_inside(name, each)}" for name, each in ARCHIVED.items()
    )
    n_bytes = sum(store.query(select)[0][0] for select in sizes)
    if n_bytes + min(n_bytes, _SPARE_BYTES) > shutil.disk_usage(store.archive.folder.parent).free:
        log.warning("The archived runs stay in the database until %.0f MB more are free", n_bytes / 1e6)
        return
    log.info("Moving %.0f MB of archived runs to %s", n_bytes / 1e6, store.archive.folder)
    try:
        store.db.execute("PRAGMA secure_delete = OFF")  # or each freed page is written twice more
        for table, column in ARCHIVED.items():
            ids = [id_ for (id_,) in store.query(f"SELECT id FROM {_inside(table, column)}")]
            for start in range(0, len(ids), _ROWS_PER_STEP):
                with transaction():
                    _move(store, table, column, ids[start : start + _ROWS_PER_STEP])
        store.db.execute("VACUUM")
        forget(store, MOVE_PENDING)
    except sqlite3.OperationalError as error:
        log.warning("The move of the archived runs will go on at the next start (%s)", error)


def _move(store: History, table: str, column: ArchivedColumn, ids: list[int]) -> None:
    """Moves the cells of these rows to the archive.

    No row's hash changes, since a hash counts bytes by their SHA-256, and that is the file's name.
    """
    trigger = f"{table}_no_update"
    guards = store.query("SELECT sql FROM sqlite_master WHERE name = ?", [trigger])
    store.db.execute(f"DROP TRIGGER IF EXISTS {trigger}")
    for id_ in ids:
        for (data,) in store.query(f"SELECT {column.name} FROM {_inside(table, column)} AND id = ?", [id_]):
            name = store.archive.cell_for(column, data)
            store.db.execute(f"UPDATE {table} SET {column.name} = ? WHERE id = ?", [name, id_])
    for (sql,) in guards:
        store.db.execute(sql)
