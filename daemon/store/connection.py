"""Opening the file, and refusing one that is not ours to open."""

import sqlite3
from pathlib import Path
from urllib.parse import quote

from daemon.store.archive import ArchiveUnwritable
from engine.errors import PeakwatchError
from engine.wording.language import _

FORMAT = 3
APPLICATION_ID = int.from_bytes(b"PkWt", "big")
WAIT_SECONDS = 30.0


class StoreError(PeakwatchError):
    pass


class NoHistory(StoreError):
    """Nothing has been recorded yet."""


class NewerFormat(StoreError):
    """A later version of Peakwatch has upgraded the history."""


def connect(path: Path, mode: str, wait_seconds: float = WAIT_SECONDS) -> sqlite3.Connection:
    """Opens a SQLite connection, or raises StoreError.

    `mode` is SQLite's: ro, rw or rwc. Each statement commits by itself unless a transaction is begun.
    """
    # Path.as_uri would make a share's server the authority, which SQLite refuses.
    name = path.absolute().as_posix()
    uri = f"file://{'' if name.startswith('/') else '/'}{quote(name, errors='surrogateescape')}?mode={mode}"
    try:
        db = sqlite3.connect(uri, uri=True, timeout=wait_seconds, isolation_level=None)
    except sqlite3.OperationalError as error:
        raise StoreError(
            _(
                "cannot open the database {path} ({error}). Check that `database` in the config names "
                "a file in a folder that this account may use."
            ).format(path=path, error=error)
        ) from error
    db.text_factory = lambda data: data.decode("utf-8", "surrogateescape")  # damage is for `verify` to name
    return db


FORMAT_QUERY = (
    "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master) "
    "FROM pragma_user_version, pragma_application_id"
)


def accept_format(path: Path, version: int, application: int, n_tables: int) -> int:
    """Gives the format's number from the answer to FORMAT_QUERY, or 0 for an empty file.

    Raises StoreError for another program's database, and NewerFormat for a later format.
    """
    if n_tables and (application != APPLICATION_ID or version < 1):
        raise StoreError(
            _("{path} is not a Peakwatch history. Point `database` in the config at another file.").format(
                path=path
            )
        )
    if version > FORMAT:
        raise NewerFormat(
            _(
                "{path} was written by a newer Peakwatch (format {version}; this one knows up to {known}). "
                "Upgrade Peakwatch to open it. It has not been changed."
            ).format(path=path, version=version, known=FORMAT)
        )
    return version


def require_known_format(path: Path, db: sqlite3.Connection) -> None:
    """Raises NewerFormat if a later version has upgraded the history since this connection was opened."""
    accept_format(path, db.execute("PRAGMA user_version").fetchall()[0][0], APPLICATION_ID, 0)


def explain(error: sqlite3.Error) -> str:
    """The fix for what SQLite reports."""
    if isinstance(error, ArchiveUnwritable):
        return _(
            "the archive cannot be written ({error}). Check the free space and the access rights."
        ).format(error=error)
    name = getattr(error, "sqlite_errorname", "")
    fixes = {
        ("SQLITE_BUSY", "SQLITE_LOCKED"): _("Close any other program that has it open, and try again."),
        ("SQLITE_FULL",): _("Free some disk space, and try again."),
        ("SQLITE_READONLY", "SQLITE_CANTOPEN"): _("Use an account that may write to it and to its folder."),
        ("SQLITE_IOERR",): _("Check the disk and its free space, and try again."),
    }
    fix = next((fix for names, fix in fixes.items() if name.startswith(names)), None)
    fix = fix or _("Run `peakwatch verify`, and restore a backup.")
    return _("the database cannot be used ({error}). {fix}").format(error=error, fix=fix)
