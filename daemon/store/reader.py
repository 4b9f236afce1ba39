"""Reading the history on plain sqlite3. Each read is short, and leaves no cursor to block the writer."""

import json
import sqlite3
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

from daemon.store.archive import Archive
from daemon.store.chain import GENESIS
from daemon.store.connection import FORMAT, FORMAT_QUERY, NoHistory, StoreError, accept_format, connect
from daemon.store.rows import (
    CALIBRATION,
    REFERENCE,
    ActiveReferences,
    ChainHead,
    Event,
    Filter,
    ResultRow,
    StoredCalibration,
    StoredReference,
    Version,
    calibration_name,
    utc_text,
)
from daemon.store.verdict_tables import work_on_copies
from engine.wording.language import _

if TYPE_CHECKING:
    from engine.result import Result

T = TypeVar("T")

_PAGE = 500
_LARGEST_ID = 2**63 - 1
_RESULTS = f"SELECT {', '.join(item.name for item in fields(ResultRow))} FROM results"
_EVENTS = f"SELECT {', '.join(item.name for item in fields(Event))} FROM events"
_ACTIVE = """SELECT version_id FROM activations WHERE id IN (
    SELECT max(a.id) FROM activations a JOIN versions v ON v.id = a.version_id GROUP BY v.kind, v.name)"""
_ALL = Filter()
_MARKERS_KEY = ', "markers": '  # no sample name can hold this, since JSON escapes the quotes in a text


class History:
    """Reads the history through one connection, `db`, which only the thread that opened it may use."""

    def __init__(self, path: Path, db: sqlite3.Connection) -> None:
        self.path = path
        self.db = db
        self.archive = Archive.of(path)
        self._file = _identity(path)

    @classmethod
    def open(cls, path: Path) -> Self:
        """Opens the history read-only. Raises NoHistory where nothing was ever recorded."""
        if path.exists():
            history = cls(path, connect(path, "ro"))
            if found := history._format():
                if found < FORMAT:
                    history._stand_in_for_later_tables()
                return history
            history.close()
        raise NoHistory(
            _("there is no history at {path} yet. `peakwatch watch` starts one.").format(path=path)
        )

    def _format(self) -> int:
        try:
            return accept_format(self.path, *self.query(FORMAT_QUERY)[0])
        except (StoreError, sqlite3.Error) as error:
            self.close()
            if getattr(error, "sqlite_errorname", "") in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
                raise StoreError(
                    _(
                        "{path} is damaged or is no database ({error}). Check `database` "
                        "in the config, or restore a backup."
                    ).format(path=self.path, error=error)
                ) from error
            raise

    def _stand_in_for_later_tables(self) -> None:
        """Makes empty tables of the current format in memory. SQLite uses one only if the file lacks it."""
        from daemon.store.migrations import current_tables

        self.db.execute("ATTACH ':memory:' AS later")
        for statement in current_tables():
            self.db.execute(statement.replace("CREATE TABLE ", "CREATE TABLE later.", 1))
        self.work_on_copies()

    def work_on_copies(self) -> None:
        """Replaces the tables of verdicts with temporary copies, which even a reader may change."""
        work_on_copies(self.db)

    @property
    def in_transaction(self) -> bool:
        return self.db.in_transaction

    def is_moved(self) -> bool:
        """Whether the path has ceased to name the file that is open."""
        return _identity(self.path) != self._file

    def close(self) -> None:
        self.db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        """All the rows of one statement, as tuples."""
        return self.execute(sql, parameters).fetchall()

    def execute(self, sql: str, parameters: Sequence[Any] = ()) -> sqlite3.Cursor:
        """Runs one statement, and gives its cursor.

        Fetch every row at once: the writer waits while a cursor is open.
        """
        try:
            return self.db.execute(sql, parameters)
        except sqlite3.OperationalError as error:
            if getattr(error, "sqlite_errorname", "") != "SQLITE_READONLY_ROLLBACK":
                raise
        # A writer was killed in mid-transaction. Only a connection that may write can undo its half.
        with closing(connect(self.path, "rw")) as mender:
            mender.execute(FORMAT_QUERY).fetchall()
        return self.db.execute(sql, parameters)

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Lets the reads within it see one moment. Keep them few and quick, since the writer waits."""
        if self.db.in_transaction:
            yield
            return
        self.execute("BEGIN")
        try:
            yield
        finally:
            self.db.rollback()

    def _one(self, what: str, select: str, id_: int) -> Any:
        rows = self.query(f"{select} WHERE id = ?", [id_]) if abs(id_) <= _LARGEST_ID else []
        if not rows:
            raise StoreError(f"the history has no {what} {id_}. `peakwatch history` lists what it holds.")
        return rows[0]

    def chain_head(self) -> ChainHead:
        rows = self.query("SELECT event_id, hash FROM chain_head")
        if len(rows) != 1:
            raise StoreError(
                _("the head of the hash chain is missing. Run `peakwatch verify`, and restore a backup.")
            )
        return ChainHead(*rows[0])

    def holds(self, head: ChainHead) -> bool:
        """Whether this chain once ended there."""
        found = self.query("SELECT hash FROM events WHERE id = ?", [head.event_id])
        return head.hash == (found[0][0] if found else GENESIS)

    def count(self, where: Filter = _ALL) -> int:
        condition, values = where.sql()
        return int(self.query(f"SELECT count(*) FROM results WHERE {condition}", values)[0][0])

    def newest(self, where: Filter = _ALL, limit: int = 50, offset: int = 0) -> list[ResultRow]:
        """Gives one page of the matching results, the last recorded first."""
        condition, values = where.sql()
        page = f"SELECT id FROM results WHERE {condition} ORDER BY id DESC LIMIT ? OFFSET ?"
        rows = self.query(f"{_RESULTS} WHERE id IN ({page}) ORDER BY id DESC", [*values, limit, offset])
        return [ResultRow(*row) for row in rows]

    def results(self, where: Filter = _ALL, last: int | None = None) -> Iterator[ResultRow]:
        """Yields the matching results, or the `last` so many of them, the first recorded first."""
        condition, values = where.sql()
        found = self.query(
            f"SELECT id FROM results WHERE {condition} ORDER BY id DESC LIMIT ?",
            [*values, -1 if last is None else min(last, _LARGEST_ID)],
        )
        ids = [id_ for (id_,) in reversed(found)]
        for start in range(0, len(ids), _PAGE):
            page = ids[start : start + _PAGE]
            rows = self.query(f"{_RESULTS} WHERE id IN ({', '.join('?' * len(page))}) ORDER BY id", page)
            yield from (ResultRow(*row) for row in rows)

    def has_result(self, result_id: int) -> bool:
        return abs(result_id) <= _LARGEST_ID and bool(
            self.query("SELECT 1 FROM results WHERE id = ?", [result_id])
        )

    def last_id(self, table: Literal["results", "events"]) -> int:
        """Gives the table's highest id, or 0 while it is empty."""
        return int(self.query(f"SELECT coalesce(max(id), 0) FROM {table}")[0][0])

    def rows(self, result_ids: Sequence[int]) -> list[ResultRow]:
        """Gives the rows of these results, in the order of the ids."""
        select = f"{_RESULTS} WHERE id IN (SELECT value FROM json_each(?))"
        found = {row[0]: ResultRow(*row) for row in self.query(select, [json.dumps(list(result_ids))])}
        return [found[id_] for id_ in result_ids]

    def row(self, result_id: int) -> ResultRow:
        return ResultRow(*self._one("result", _RESULTS, result_id))

    def family(self, result_id: int) -> list[ResultRow]:
        """The result with all that are linked to it, directly or not, the first recorded first."""
        linked = """WITH RECURSIVE
            up (id) AS (SELECT ? UNION SELECT linked_to FROM results JOIN up USING (id)),
            down (id) AS (SELECT id FROM up UNION SELECT r.id FROM results r JOIN down ON linked_to = down.id)
            SELECT id FROM down"""
        rows = self.query(f"{_RESULTS} WHERE id IN ({linked}) ORDER BY id", [result_id])
        return [ResultRow(*row) for row in rows]

    def values_of(self, column: Literal["product", "instrument", "batch"]) -> list[str]:
        """Gives the column's distinct values, sorted.

        It hops along the index from each value to the next, where DISTINCT would read every run.
        """
        rows = self.query(
            f"""WITH RECURSIVE found (value) AS (SELECT min({column}) FROM results UNION ALL
            SELECT (SELECT min({column}) FROM results WHERE {column} > value) FROM found WHERE value NOTNULL)
            SELECT value FROM found WHERE value NOTNULL"""
        )
        return [value for (value,) in rows]

    def summary(self, result_id: int) -> dict[str, Any]:
        """What `engine.analysis.summary.summarise` gave when the result was recorded."""
        return self._from_summary(result_id, lambda text: dict(json.loads(text)))

    def markers(self, result_id: int) -> list[dict[str, Any]]:
        """Gives only the summary's markers, which spares a list the parsing of every peak."""

        def parse(text: str) -> list[dict[str, Any]]:
            _, found, rest = text.partition(_MARKERS_KEY)
            return list(json.JSONDecoder().raw_decode(rest)[0]) if found else []

        return self._from_summary(result_id, parse)

    def _from_summary(self, result_id: int, parse: Callable[[str], T]) -> T:
        (packed,) = self._one("result", "SELECT summary FROM result_details", result_id)
        try:
            return parse(zlib.decompress(packed).decode())
        except (zlib.error, ValueError, TypeError) as error:
            raise StoreError(
                _("result {id} is damaged. Run `peakwatch verify`.").format(id=result_id)
            ) from error

    def record(self, row: ResultRow) -> dict[str, Any]:
        """The object that `history --json` prints."""
        event = self.event(row.event_id)
        columns = asdict(row)
        select = """SELECT invalid_event_id, CASE WHEN i.result_id = own.result_id THEN content_verdict END
            FROM injection_results own JOIN injections i ON i.id = injection_id WHERE own.result_id = ?"""
        invalid_id, content_verdict = next(iter(self.query(select, [row.id])), (None, None))
        invalid = self.event(invalid_id) if invalid_id else None
        shown = (
            "recorded_at",
            "run_at",
            "instrument",
            "shift_min",
            "plates",
            "input_sha256",
            "signal_sha256",
        )
        return (
            {"id": row.id, "path": row.path}
            | {"markers": []}  # which the earliest records lack
            | self.summary(row.id)
            | {name: columns[name] for name in (*shown, "reference_version", "link", "linked_to")}
            | {
                "invalid": invalid and {"who": invalid.who, "why": invalid.why, "at": invalid.at},
                "content_verdict": content_verdict,
            }
            | {"who": event.who, "why": event.why, "record_hash": event.hash}
            | {"settings": self.document(row.settings_id), "software": self.document(row.software_id)}
        )

    def result(self, result_id: int) -> "Result":
        """The whole result with its traces, for plots and studies. This imports numpy."""
        from engine.codec import decode
        from engine.result import Result

        record = self.archive.content(self._one("result", "SELECT record FROM result_details", result_id)[0])
        if record is None:
            raise StoreError(
                _(
                    "the traces of result {id} are missing from {path}. Run `peakwatch verify`, "
                    "and copy the missing files from a backup."
                ).format(id=result_id, path=self.archive.folder)
            )
        return decode(Result, record)

    def n_analysis_findings(self, result_id: int) -> int | None:
        """Gives how many of the result's first findings came from `analyse`, or None if that never ran."""
        (count,) = self._one("result", "SELECT n_analysis_findings FROM result_details", result_id)
        return None if count is None else int(count)

    def document(self, document_id: int) -> dict[str, Any]:
        """Gives a stored document: settings, software versions or a config."""
        return dict(json.loads(self.document_text(document_id)))

    def document_text(self, document_id: int) -> str:
        """Gives a stored document as the JSON text that was hashed."""
        return str(self._one("document", "SELECT content FROM documents", document_id)[0])

    def has_input_copy(self, sha256: str) -> bool:
        return bool(self.query("SELECT 1 FROM inputs WHERE sha256 = ?", [sha256]))

    def input_copy(self, sha256: str | None) -> bytes | None:
        """Gives a run's archived copy for `Source.unpack`, or None if none was kept or it is missing."""
        rows = self.query("SELECT data FROM inputs WHERE sha256 = ?", [sha256])
        return self.archive.content(rows[0][0]) if rows else None

    def event(self, event_id: int) -> Event:
        return _event(self._one("event", _EVENTS, event_id))

    def last_event(self, kind: str) -> Event | None:
        rows = self.query(f"{_EVENTS} WHERE kind = ? ORDER BY id DESC LIMIT 1", [kind])
        return _event(rows[0]) if rows else None

    def events(self, *kinds: str, result_id: int | None = None, during: Filter = _ALL) -> Iterator[Event]:
        """Yields the events of these kinds, oldest first.

        With no kind, all kinds. Only the dates of `during` count.
        """
        condition, values = "id > ?", list[Any](kinds)
        if kinds:
            condition += f" AND kind IN ({', '.join('?' * len(kinds))})"
        since, before = (moment and utc_text(moment) for moment in (during.since, during.before))
        for term, value in (("result_id = ?", result_id), ("+at >= ?", since), ("+at < ?", before)):
            if value is not None:  # the + keeps SQLite walking in id order, so that no page needs a sort
                condition += f" AND {term}"
                values.append(value)
        after = 0
        while rows := self.query(f"{_EVENTS} WHERE {condition} ORDER BY id LIMIT {_PAGE}", [after, *values]):
            yield from map(_event, rows)
            after = rows[-1][0]

    def versions(self, kind: str = REFERENCE, name: str | None = None) -> list[Version]:
        rows = self.query(
            f"""SELECT id, kind, name, version, created_at, who, why, sha256, description, id IN ({_ACTIVE})
            FROM versions WHERE kind = ? AND name = coalesce(?, name) ORDER BY name, version""",
            [kind, name],
        )
        return list(map(_version, rows))

    def version(self, kind: str, name: str, number: int | None = None) -> Version:
        """Gives this version of a reference or a calibration, or with no number the active one."""
        versions = self.versions(kind, name)
        for version in versions:
            if version.active if number is None else version.version == number:
                return version
        if versions:
            raise StoreError(f"{name} has no {kind} version {number}. Its versions are 1 to {len(versions)}.")
        command = "study calibration" if kind == CALIBRATION else kind
        raise StoreError(f'"{name}" has no {kind} yet. `peakwatch {command} list` shows those that exist.')

    def version_data(self, version_id: int) -> bytes:
        return bytes(self._one("version", "SELECT data FROM versions", version_id)[0])

    def reference(self, version_id: int) -> StoredReference:
        return StoredReference(
            *self._one("reference", "SELECT id, name, version, data FROM versions", version_id)
        )

    def calibration(self, product: str, marker: str, number: int | None = None) -> StoredCalibration:
        """Gives this version of a marker's calibration, or with no number the active one."""
        version = self.version(CALIBRATION, calibration_name(product, marker), number)
        return StoredCalibration(version.version, self.version_data(version.id))

    def active_references(self) -> ActiveReferences:
        active = ActiveReferences()
        select = f"SELECT kind, id, name, version, data FROM versions WHERE id IN ({_ACTIVE})"
        for kind, id_, name, version, data in self.query(select):
            if kind == REFERENCE:
                active[name] = StoredReference(id_, name, version, data)
            elif kind == CALIBRATION:
                active.calibrations[name] = StoredCalibration(version, data)
        return active


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _version(row: Any) -> Version:
    cells: list[Any] = [*row[:-2], json.loads(row[-2]), bool(row[-1])]
    return Version(*cells)


def _event(row: Any) -> Event:
    return Event(*[*row[:-2], json.loads(row[-2]), row[-1]])
