"""Checks that the history is as it was written.

Reads are short, so the service can go on recording meanwhile.
"""

import json
import re
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from daemon.store.archived_files import recorded_losses
from daemon.store.batches import unlike_their_events
from daemon.store.chain import COVERED_TABLES, GENESIS, archived_files, event_hash, row_hash
from daemon.store.connection import StoreError
from daemon.store.reader import History
from daemon.store.rows import ChainHead
from engine.wording.language import N_, _

Progress = Callable[[str, int, int], None]

_PAGE = 500
# Working tables of the service that say what an event says. Changing them could hide an open alert.
_MIRRORS = {
    "acknowledgements": ("result_id, who, comment", "acknowledgement", "result_id, who, why"),
    "notices": ("result_id, title", "alert", "result_id, why"),
}
_HEAD = re.compile(r"(?:(\d{1,18})[: ])?([0-9a-f]{16,64})")


@dataclass
class Verification:
    head: ChainHead | None = None
    n_events: int = 0
    n_results: int = 0
    problems: list[str] = field(default_factory=list)
    file_problems: dict[str, str] = field(default_factory=dict)  # those about the archive, each with its file
    lost_files: list[str] = field(default_factory=list)  # they are recorded as lost, and so are no problem

    @property
    def record_problems(self) -> list[str]:
        return [problem for problem in self.problems if problem not in self.file_problems]

    @property
    def intact(self) -> bool:
        return not self.problems


def verify(history: History, known_head: str | None = None, progress: Progress | None = None) -> Verification:
    """Checks the hash chain, the rows that it covers and the archive, and gives the problems found.

    `known_head` is a head noted earlier. The chain must still hold it, and may have grown since.
    """
    wanted = _HEAD.fullmatch(known_head.strip().lower()) if known_head is not None else None
    if known_head is not None and not wanted:
        raise StoreError(
            _('"{known_head}" is not a chain head. Copy it whole from `verify` or from a digest.').format(
                known_head=known_head
            )
        )
    found = Verification()
    try:
        _check(history, found, progress or (lambda text, done, total: None))
        if wanted and not _holds(history, wanted[1], wanted[2]):
            found.problems.append(_("the chain does not hold the given head: it was cut or rewritten since"))
    except sqlite3.DatabaseError as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise
        found.problems.append(_("the database is damaged: {error}").format(error=error))
    return found


def verify_since(history: History, head: ChainHead, progress: Progress) -> Verification:
    """Checks only the events after a head that was verified before, with their rows and files."""
    found = Verification()
    _follow(history, head, history.chain_head().event_id, found, progress)
    return found


def _holds(history: History, event_id: str | None, digits: str) -> bool:
    if GENESIS.startswith(digits):
        return not int(event_id or 0)
    sql = "SELECT 1 FROM events WHERE substr(hash, 1, ?) = ? AND id = coalesce(?, id) LIMIT 1"
    return bool(history.query(sql, [len(digits), digits, int(event_id) if event_id else None]))


def _check(history: History, found: Verification, progress: Progress) -> None:
    # One statement sees one moment. What is recorded after it is left for the next time.
    tables = ("events", *COVERED_TABLES, *_MIRRORS)
    ends = ", ".join(f"(SELECT coalesce(max(id), 0) FROM {table})" for table in tables)
    head = "(SELECT event_id FROM chain_head), (SELECT hash FROM chain_head)"
    head_id, head_hash, *last_ids = history.query(f"SELECT {head}, {ends}")[0]
    last_id = dict(zip(tables, last_ids, strict=True))
    last, covered = _follow(history, ChainHead(0, GENESIS), last_id["events"], found, progress)

    if isinstance(head_id, int) and head_id > last.event_id:
        found.problems.append(
            _("{text} from the end of the chain").format(text=_removed(last.event_id + 1, head_id))
        )
    elif (head_id, head_hash) != (last.event_id, last.hash):
        found.problems.append(
            _("the chain ends at event {id}, which is not the recorded head").format(id=last.event_id)
        )
    for table, ids in covered.items():
        present = history.query(f"SELECT id FROM {table} WHERE id <= ? ORDER BY id", [last_id[table]])
        found.problems += [
            _("{table} row {id} is in no event: inserted").format(table=table, id=id_)
            for (id_,) in present
            if id_ not in ids
        ]
    found.problems += _mirror_problems(history, last_id)
    found.problems += [
        _("the stored verdict of batch {number} is not the one in the chain: edited").format(number=number)
        for number in (() if found.problems else unlike_their_events(history))
    ]
    # A damaged index would hide results from a filter, though every row is there.
    for table in ("results", "events"):
        faults = history.query(f"PRAGMA integrity_check({table})")
        found.problems += [
            _("the database is damaged: {fault}").format(fault=fault) for (fault,) in faults if fault != "ok"
        ]


def _follow(
    history: History, last: ChainHead, end_id: int, found: Verification, progress: Progress
) -> tuple[ChainHead, dict[str, set[int]]]:
    """Checks the events after `last` into `found`, and gives the chain's end and the rows that they cover."""
    covered: dict[str, set[int]] = {table: set() for table in COVERED_TABLES}
    lost = recorded_losses(history)
    for event in _events(history, last.event_id or float("-inf"), end_id):
        if event["id"] < 1:
            found.problems.append(
                _("event {id} stands before the chain's start: inserted or moved").format(id=event["id"])
            )
            continue
        found.problems += _link_problems(event, last)
        for problem, file in _row_problems(history, event, covered):
            if file in lost:
                found.lost_files.append(file)
            else:
                found.problems.append(problem)
                found.file_problems |= {problem: file} if file else {}
        last = ChainHead(event["id"], event["hash"])
        found.n_events += 1
        progress(N_("Verifying"), last.event_id, end_id)
    found.head, found.n_results = last, len(covered["results"])
    return last, covered


def _mirror_problems(history: History, last_id: dict[str, int]) -> Iterator[str]:
    for table, (columns, kind, fields) in _MIRRORS.items():
        rows = Counter(history.query(f"SELECT {columns} FROM {table} WHERE id <= ?", [last_id[table]]))
        select = f"SELECT {fields} FROM events WHERE kind = ? AND id <= ?"
        events = Counter(history.query(select, [kind, last_id["events"]]))
        inserted, removed = _("{what} is in no event: inserted or edited"), _("{what} was removed or edited")
        for odd, change in ((rows - events, inserted), (events - rows, removed)):
            for result_id, text, *_rest in odd:
                about = "" if result_id is None else f" of result {result_id}"
                yield change.format(what=f'the {kind}{about} "{text}"')


def _named_rows(history: History, table: str, condition: str, values: list[Any]) -> list[dict[str, Any]]:
    cursor = history.execute(f"SELECT * FROM {table} WHERE {condition}", values)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def _events(history: History, after: float, last_id: int) -> Iterator[dict[str, Any]]:
    page = f"id > ? AND id <= ? ORDER BY id LIMIT {_PAGE}"
    while events := _named_rows(history, "events", page, [after, last_id]):
        yield from events
        after = events[-1]["id"]


def _removed(first: int, last: int) -> str:
    text = _("event {first} was removed") if first == last else _("events {first} to {last} were removed")
    return text.format(first=first, last=last)


def _link_problems(event: dict[str, Any], before: ChainHead) -> Iterator[str]:
    if event["id"] > before.event_id + 1:
        yield _removed(before.event_id + 1, event["id"] - 1)
    elif event["previous"] != before.hash:
        yield _("event {id} does not follow event {earlier}: inserted, moved or rewritten").format(
            id=event["id"], earlier=before.event_id
        )
    if event_hash(event) != event["hash"]:
        yield _("event {id} was edited or moved").format(id=event["id"])


def _row_problems(
    history: History, event: dict[str, Any], covered: dict[str, set[int]]
) -> Iterator[tuple[str, str]]:
    """Yields each problem of an event's rows, with the name of the archived file that it is about, or ""."""
    try:
        for table, row_id, digest in json.loads(event["covers"]):
            covered[table].add(row_id)  # this also refuses a name that is none of our tables
            rows = _named_rows(history, table, "id = ?", [row_id])
            if not rows or row_hash(rows[0]) != digest:
                edited = _("{table} row {row} was edited or moved (recorded by event {id})")
                removed = _("{table} row {row} was removed (recorded by event {id})")
                yield (edited if rows else removed).format(table=table, row=row_id, id=event["id"]), ""
                continue
            for name in archived_files(rows[0]):
                if fault := history.archive.fault(name):
                    place = f"{history.archive.folder.name}/{name[:2]}/{name}"
                    text = _("the file {place} of {table} row {row} is {fault}")
                    yield text.format(place=place, table=table, row=row_id, fault=fault), name
    except (ValueError, TypeError, KeyError, OverflowError):
        yield _("event {id} has an unreadable list of rows").format(id=event["id"]), ""
