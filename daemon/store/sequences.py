"""Reading and writing sequences: which injections form one, and its stored outcome."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from daemon.store.reader import History
from daemon.store.rows import Event, Filter
from daemon.text.lines import storable

_LARGEST_ID = 2**63 - 1


@dataclass(frozen=True)
class SequenceRow:
    id: int
    instrument: str | None
    name: str | None
    first_at: float
    last_at: float
    arrived_at: float  # when its newest injection was recorded
    ended: bool
    has_limits: bool
    verdict: str | None


def _rows(history: History, condition: str, values: Sequence[Any] = ()) -> list[SequenceRow]:
    select = f"SELECT {', '.join(item.name for item in fields(SequenceRow))} FROM sequences WHERE {condition}"
    return [SequenceRow(*row) for row in history.query(select, values)]


def sequence_with(history: History, result_id: int) -> SequenceRow | None:
    """Gives the sequence that holds this result, or None.

    A sequence's id is one of its results', so this also finds one that has been joined to another.
    """
    own = """id = (SELECT sequence_id FROM injection_results own JOIN injections i ON i.id = own.injection_id
        WHERE own.result_id = ?)"""
    return next(iter(_rows(history, own, [result_id])), None) if abs(result_id) <= _LARGEST_ID else None


def running(history: History) -> list[SequenceRow]:
    return _rows(history, "NOT ended")


def stale(history: History, most: int = -1) -> list[SequenceRow]:
    """Gives the sequences that must be judged again, up to `most` of them (-1 for all)."""
    return _rows(history, "stale LIMIT ?", [most])


def to_announce(history: History) -> list[tuple[SequenceRow, float]]:
    """Gives each sequence with a change to announce, and the time since when it has waited."""
    waiting = history.query("SELECT id, announce_from FROM sequences WHERE announce_from NOTNULL")
    return [(_rows(history, "id = ?", [id_])[0], since) for id_, since in sorted(waiting)]


def newest(history: History, where: Filter) -> Iterator[SequenceRow]:
    """Yields the sequences with a run that meets the filter, the last acquired first.

    The filter's verdicts apply to the sequences, not to their runs.
    """
    runs = replace(where, verdicts=())
    condition, values = runs.sql()
    if runs != Filter():
        members = f"SELECT id FROM results WHERE {condition}"
        condition = f"id IN (SELECT sequence_id FROM injections WHERE result_id IN ({members}))"
    if where.verdicts:
        condition += " AND verdict IN (SELECT value FROM json_each(?))"
        values.append(json.dumps(where.verdicts))
    yield from _rows(history, f"{condition} ORDER BY last_at DESC, id DESC", values)


def later_on_instrument(history: History, own: SequenceRow, arrived_after: float) -> list[SequenceRow]:
    condition = "instrument IS ? AND last_at > ?2 AND first_at > ?2 AND arrived_at > ?"
    return _rows(history, condition, [own.instrument, own.last_at, arrived_after])


def within_reach(
    history: History, instrument: str | None, name: str | None, span: tuple[float, float]
) -> list[SequenceRow]:
    """The sequences of that name that have an injection on both sides of the span, or within it."""
    condition = "instrument IS ? AND name IS ? AND last_at >= ? AND first_at <= ? ORDER BY +id"
    return _rows(history, condition, [storable(instrument), storable(name), *span])


def add_injection(
    store: History,
    injection_id: int,
    joined: Sequence[SequenceRow],
    instrument: str | None,
    name: str | None,
    span: tuple[float, float],
    now: float | None,
) -> int:
    """Makes one sequence of the injection and `joined`, and gives its id.

    With no `now`, a new one has long ended.
    """
    sequence_id = min([injection_id, *(each.id for each in joined)])
    store.execute(
        """INSERT OR IGNORE INTO sequences (id, instrument, name, first_at, last_at, arrived_at, ended)
        VALUES (?, ?, ?, ?, ?, 0, 1)""",
        [sequence_id, instrument, storable(name), *span],
    )
    for other in joined:
        if other.id != sequence_id:
            _absorb(store, sequence_id, other)
    store.execute(
        """UPDATE sequences SET first_at = min(first_at, ?2), last_at = max(last_at, ?3),
        arrived_at = coalesce(?4, arrived_at), ended = ended AND ?4 ISNULL WHERE id = ?1""",
        [sequence_id, *span, now],
    )
    store.execute("UPDATE injections SET sequence_id = ? WHERE id = ?", [sequence_id, injection_id])
    return sequence_id


def _absorb(store: History, sequence_id: int, other: SequenceRow) -> None:
    both = told(store, sequence_id) + told(store, other.id)
    store.execute(
        """UPDATE sequences SET first_at = min(first_at, ?), last_at = max(last_at, ?), ended = ended AND ?,
        has_limits = has_limits OR ?, told = ?, stale = 1 WHERE id = ?""",
        [other.first_at, other.last_at, other.ended, other.has_limits, json.dumps(both), sequence_id],
    )
    store.execute("UPDATE injections SET sequence_id = ? WHERE sequence_id = ?", [sequence_id, other.id])
    store.execute("DELETE FROM sequences WHERE id = ?", [other.id])


def mark_stale(store: History, sequence_id: int, has_limits: bool = False) -> None:
    update = "UPDATE sequences SET stale = 1, has_limits = has_limits OR ? WHERE id = ?"
    store.execute(update, [has_limits, sequence_id])


def end(store: History, sequence_id: int) -> None:
    store.execute("UPDATE sequences SET ended = 1, stale = 1 WHERE id = ?", [sequence_id])


def outcome_text(history: History, sequence_id: int) -> str | None:
    return next(
        (text for (text,) in history.query("SELECT outcome FROM sequences WHERE id = ?", [sequence_id])), None
    )


def save_outcome(store: History, sequence_id: int, verdict: str, outcome: str, now: float | None) -> None:
    """Stores the sequence's outcome, and marks it as to be announced from `now`.

    With no `now`, there is nothing to announce.
    """
    store.execute(
        """UPDATE sequences SET stale = 0, verdict = ?, outcome = ?,
        announce_from = coalesce(announce_from, ?)
        WHERE id = ?""",
        [verdict, outcome, now, sequence_id],
    )


def told(history: History, sequence_id: int) -> list[Any]:
    """Gives what staff have been told about the sequence, as `save_told` stored it."""
    return list(json.loads(history.query("SELECT told FROM sequences WHERE id = ?", [sequence_id])[0][0]))


def save_told(store: History, sequence_id: int, entries: Sequence[Any]) -> None:
    store.execute("UPDATE sequences SET told = ? WHERE id = ?", [json.dumps(entries), sequence_id])


def mark_announced(store: History, sequence_id: int) -> None:
    store.execute("UPDATE sequences SET announce_from = NULL WHERE id = ?", [sequence_id])


def verdict_events(history: History, sequence_id: int) -> list[Event]:
    """Gives the `sequence` events of this sequence and of those that were joined to it, oldest first."""
    select = """SELECT e.id FROM injections i JOIN injection_results own ON own.injection_id = i.id
        JOIN events e ON e.result_id = own.result_id WHERE i.sequence_id = ? AND +e.kind = 'sequence'
        ORDER BY e.id"""
    return [history.event(id_) for (id_,) in history.query(select, [sequence_id])]
