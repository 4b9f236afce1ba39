"""Writing the history. Each record and its event in the hash chain go in together or not at all."""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from sqlite_utils import Database

from daemon.files.locks import is_locked
from daemon.store.archive import ARCHIVED
from daemon.store.chain import canonical, event_hash, row_hash, sha256
from daemon.store.connection import FORMAT, WAIT_SECONDS, StoreError, connect
from daemon.store.differences import differences
from daemon.store.migrations import migrations
from daemon.store.move_to_archive import shrink
from daemon.store.provenance import current_user, software_versions
from daemon.store.reader import History
from daemon.store.rows import Link, Version, utc_text
from daemon.store.verdict_tables import link_results
from daemon.text.lines import storable
from engine.support.json_values import plain

if TYPE_CHECKING:
    from daemon.config import Config
    from daemon.store.judgement import Judgement

_Covers = list[tuple[str, int, str]]


class Store(History):
    """A history that can also be written.

    A locked database or a full disk raises sqlite3.OperationalError, and leaves nothing half written.
    `who=None` is the account that runs the process.
    """

    def __init__(self, path: Path, db: sqlite3.Connection) -> None:
        super().__init__(path, db)
        self._tables = Database(db, execute_plugins=False)
        self._is_trial = False

    @classmethod
    def open(
        cls,
        path: Path,
        wait_seconds: float = WAIT_SECONDS,
        *,
        as_it_is: bool = False,
        holds_lock: bool = False,
    ) -> Self:
        """Creates the database, or brings it up to this format. `as_it_is` refuses where either is needed.

        A history that is locked, as a running service's is, is upgraded only for the one that `holds_lock`.
        """
        if not as_it_is:
            path.parent.mkdir(parents=True, exist_ok=True)
        store = cls(path, connect(path, "rw" if as_it_is else "rwc", wait_seconds))
        found = store._format()
        outdated = found < FORMAT
        try:
            if outdated and as_it_is:
                raise StoreError(f"{path} is empty, or in an older format.")
            if found and outdated and not holds_lock and is_locked(path):
                raise StoreError(
                    f"an older Peakwatch is running on {path}, and could not go on if this one upgraded the "
                    "history. Stop that service, and start it from this version. Nothing was changed."
                )
            store.db.execute("PRAGMA foreign_keys = ON")
            store.db.execute("PRAGMA synchronous = FULL")
            if outdated:
                with store.transaction():
                    migrations.apply(store._tables)
            if not as_it_is:
                shrink(store, store.transaction)
        except BaseException:
            store.close()
            raise
        return store

    @contextmanager
    def transaction(self) -> Iterator[Self]:
        """Makes the writes within it one transaction, which may be nested.

        It takes the write lock at once, since a writer that reads first could not wait for it.
        """
        if self.db.in_transaction:
            with self._tables.atomic():
                yield self
            return
        self.db.execute("BEGIN IMMEDIATE")
        try:
            yield self
            self.db.commit()
        except BaseException:
            self.db.rollback()
            raise

    @contextmanager
    def trial(self) -> Iterator[Self]:
        """A transaction that is always undone, and that puts no file in the archive. It nests."""
        is_nested = self.db.in_transaction
        self.db.execute("SAVEPOINT trial" if is_nested else "BEGIN IMMEDIATE")
        self._is_trial = True
        try:
            yield self
        finally:
            self._is_trial = False
            if not is_nested:
                self.db.rollback()
            elif self.db.in_transaction:  # a full disk has undone all of it already
                self.db.execute("ROLLBACK TO trial")
                self.db.execute("RELEASE trial")

    def record_event(
        self,
        kind: str,
        who: str | None,
        why: str,
        details: Mapping[str, Any] | None = None,
        *,
        result_id: int | None = None,
    ) -> int:
        """Adds an event to the hash chain, and gives its id.

        `result_id`, or that key of `details`, shows the event with that result.
        """
        details = dict(details or {})
        with self.transaction():
            return self._chain(kind, who, why, details, [], result_id or details.get("result_id"))

    def record_config(self, config: "Config", who: str | None = None, why: str = "config loaded") -> bool:
        """Records the config with what changed in it, if anything did since it was last recorded."""
        settings = config.for_record()
        with self.transaction():
            last = self.last_event("config")
            changes = list(differences(self.document(last.details["document_id"]), settings)) if last else []
            if last and not changes:
                return False
            covers: _Covers = []
            details = {"document_id": self._document(settings, covers), "changes": changes}
            self._chain("config", who, why, details, covers)
        return True

    def record_result(
        self,
        judgement: "Judgement",
        who: str | None = None,
        why: str = "new run",
        *,
        link: Link | None = None,
        linked_to: int | None = None,
    ) -> int:
        """Adds a result with its event, and gives its id.

        Whether the run is already known is the caller's to ask.
        """
        if (link is None) != (linked_to is None):
            raise ValueError("link and linked_to go together")
        packed = judgement.packed
        details = {
            "n_analysis_findings": judgement.n_analysis_findings,
            "summary": packed.summary,
            "record": packed.record,
        }
        own = ("path", "file_name", "instrument", "input_sha256", "signal_sha256")
        row = {name: getattr(judgement, name) for name in (*own, "reference_id", "reference_version")}
        covers: _Covers = []
        with self.transaction():
            self._keep(judgement.copies, covers)
            row |= packed.columns_at(utc_text()) | {
                "settings_id": self._document(judgement.settings, covers),
                "software_id": self._document(software_versions(), covers),
                "link": link,
                "linked_to": linked_to,
                "event_id": self.chain_head().event_id + 1,
            }
            result_id = self._append("results", row, covers)
            self._append("result_details", {"id": result_id} | details, covers)
            about = {name: row[name] for name in ("file_name", "verdict", "link", "linked_to")}
            self._chain("result", who, why, about, covers, result_id)
            link_results(self.db)
            if judgement.signal_points:
                self.execute("INSERT INTO result_signals VALUES (?, ?)", [result_id, judgement.signal_points])
        return result_id

    def add_version(
        self,
        kind: str,
        name: str,
        data: bytes,
        description: Mapping[str, Any],
        who: str | None,
        why: str,
        copies: Mapping[str, bytes] | None = None,
    ) -> Version:
        """Stores the next version and activates it. `copies` are its packed inputs, by hash."""
        who = who or current_user()
        covers: _Covers = []
        with self.transaction():
            self._keep(copies or {}, covers)
            about = {"name": name, "version": len(self.versions(kind, name)) + 1, "sha256": sha256(data)}
            row = about | {"kind": kind, "created_at": utc_text(), "who": who, "why": why, "data": data}
            version_id = self._append("versions", row | {"description": _json(description)}, covers)
            self._append("activations", _activation(version_id, who, why), covers)
            self._chain(kind, who, why, about, covers)
            return self.version(kind, name)

    def activate(self, kind: str, name: str, number: int, who: str | None, why: str) -> Version:
        who = who or current_user()
        covers: _Covers = []
        with self.transaction():
            wanted, before = self.version(kind, name, number), self.version(kind, name)
            if wanted.active:
                raise StoreError(f"version {number} is already the active {kind} of {name}.")
            self._append("activations", _activation(wanted.id, who, why), covers)
            about = {"kind": kind, "name": name, "version": number, "version_before": before.version}
            self._chain("activation", who, why, about, covers)
            return self.version(kind, name)

    def _keep(self, copies: Mapping[str, bytes], covers: _Covers) -> None:
        for digest, data in copies.items():
            if not self.has_input_copy(digest):
                self._append("inputs", {"sha256": digest, "data": data}, covers)

    def _document(self, content: Mapping[str, Any], covers: _Covers) -> int:
        text = _json(content)
        digest = sha256(text.encode())
        known = self.query("SELECT id FROM documents WHERE sha256 = ?", [digest])
        return (
            known[0][0] if known else self._append("documents", {"sha256": digest, "content": text}, covers)
        )

    def _append(self, table: str, row: Mapping[str, Any], covers: _Covers) -> int:
        cells = {name: storable(value) for name, value in row.items()}
        if (column := ARCHIVED.get(table)) and not self._is_trial:
            cells[column.name] = self.archive.cell_for(column, cells[column.name])
        row_id = int(self._tables.table(table).insert(cells).last_rowid or 0)
        # What is hashed is the row as SQLite holds it, after its type conversions.
        cursor = self.db.execute(f"SELECT * FROM {table} WHERE id = ?", [row_id])
        stored = zip((column[0] for column in cursor.description), cursor.fetchall()[0], strict=True)
        covers.append((table, row_id, row_hash(dict(stored))))
        return row_id

    def _chain(
        self,
        kind: str,
        who: str | None,
        why: str,
        details: Mapping[str, Any],
        covers: _Covers,
        result_id: int | None = None,
    ) -> int:
        head = self.chain_head()
        event = {
            "id": head.event_id + 1,
            "at": utc_text(),
            "kind": kind,
            "who": storable(who or current_user()),
            "why": storable(str(why)),
            "result_id": None if result_id is None else int(result_id),
            "details": _json(details),
            "covers": canonical(covers),
            "previous": head.hash,
        }
        event["hash"] = event_hash(event)
        self.db.execute(f"INSERT INTO events ({', '.join(event)}) VALUES (:{', :'.join(event)})", event)
        self.db.execute("UPDATE chain_head SET event_id = ?, hash = ?", [event["id"], event["hash"]])
        return head.event_id + 1


def _json(content: Mapping[str, Any]) -> str:
    return canonical(plain(dict(content)))


def _activation(version_id: int, who: str, why: str) -> dict[str, Any]:
    return {"version_id": version_id, "at": utc_text(), "who": who, "why": why}
