"""Reading and writing the stored outcome of each batch."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from daemon.store.reader import History
from daemon.store.rows import Event, Filter
from daemon.text.lines import storable

BatchKey = tuple[str | None, str]  # product and batch number
_KEY = "product = ? AND batch = ?"
_PAGE = 200


@dataclass(frozen=True)
class OpenTest:
    product: str | None
    batch: str
    study: str | None
    acquired_at: float
    awaited: tuple[str, ...]  # what is still due, in English

    @property
    def name(self) -> str:
        return ", ".join(filter(None, (self.product, self.batch, self.study)))


def _values(key: BatchKey) -> list[str]:
    return [storable(key[0] or ""), storable(key[1])]


def _keys(history: History, condition: str, values: Sequence[Any] = ()) -> list[BatchKey]:
    return history.query(f"SELECT nullif(product, ''), batch FROM batch_states WHERE {condition}", values)


def stale(history: History, most: int = -1) -> list[BatchKey]:
    """Gives the batches that must be judged again, up to `most` of them (-1 for all)."""
    return _keys(history, "stale LIMIT ?", [most])


def open_tests(history: History) -> list[OpenTest]:
    """Gives the open tests of all batches, oldest first.

    It reads the stored JSON as it is, so that `status` need not load the engine.
    """
    select = (
        "SELECT nullif(product, ''), batch, outcome FROM batch_states WHERE "
        "has_open_test ORDER BY last_result_id"
    )
    return [
        OpenTest(product, batch, test["study"], test["first_at"], tuple(test["awaited"]))
        for product, batch, outcome in history.query(select)
        for test in json.loads(outcome)["tests"]
        if test["verdict"] == "open"
    ]


def to_announce(history: History) -> list[tuple[BatchKey, str | None, float]]:
    """Gives each batch with a change to announce, its last result's instrument, and since when it waits."""
    select = """SELECT nullif(b.product, ''), b.batch, r.instrument, announce_from FROM batch_states b
        LEFT JOIN results r ON r.id = last_result_id WHERE announce_from NOTNULL ORDER BY +last_result_id"""
    return [
        ((product, batch), instrument, since) for product, batch, instrument, since in history.query(select)
    ]


def newest(history: History, where: Filter) -> Iterator[BatchKey]:
    """Yields the batches with a run that meets the filter, the last recorded first.

    The filter's verdicts apply to the batches, not to their runs.
    """
    runs = replace(where, verdicts=(), product=None, batch=None)
    terms: dict[str, list[Any]] = {"verdict NOTNULL": []}
    for name in ("product", "batch"):
        terms |= {} if (value := getattr(where, name)) is None else {f"{name} = ?": [storable(value)]}
    if where.verdicts:
        terms["verdict IN (SELECT value FROM json_each(?))"] = [json.dumps(where.verdicts)]
    if runs != Filter():
        condition, values = runs.sql()
        own = "batch = b.batch AND +coalesce(product, '') = b.product AND role = 'sample'"
        terms[f"EXISTS (SELECT 1 FROM results INDEXED BY idx_results_batch WHERE {own} AND {condition})"] = (
            values
        )
    select = f"""SELECT last_result_id, nullif(product, ''), batch FROM batch_states b
        WHERE last_result_id < ? AND {" AND ".join(terms)} ORDER BY last_result_id DESC LIMIT {_PAGE}"""
    before = 2**63 - 1
    while page := history.query(select, [before, *(value for own in terms.values() for value in own)]):
        yield from ((product, batch) for _id, product, batch in page)
        before = page[-1][0]


def mark_stale(store: History, keys: Iterable[BatchKey]) -> None:
    upsert = "INSERT INTO batch_states (product, batch) VALUES (?, ?) ON CONFLICT DO UPDATE SET stale = 1"
    store.db.executemany(upsert, map(_values, keys))


def stored(history: History, key: BatchKey) -> tuple[str | None, str | None]:
    """Gives the batch's stored verdict and its outcome as JSON, or None for each that it lacks."""
    return next(
        iter(history.query(f"SELECT verdict, outcome FROM batch_states WHERE {_KEY}", _values(key))),
        (None, None),
    )


def save_outcome(
    store: History,
    key: BatchKey,
    verdict: str | None,
    outcome: str | None,
    last_result_id: int | None,
    has_open_test: bool,
    now: float | None,
) -> None:
    """Stores the batch's outcome, and marks it as to be announced from `now`.

    With no `now`, there is nothing to announce.
    """
    store.execute(
        f"""UPDATE batch_states SET stale = 0, verdict = ?, outcome = ?, last_result_id = ?,
            has_open_test = ?,
        announce_from = coalesce(announce_from, ?) WHERE {_KEY}""",
        [verdict, outcome, last_result_id, has_open_test, now, *_values(key)],
    )


def told(history: History, key: BatchKey) -> list[Any]:
    """Gives what staff have been told about the batch, as `save_told` stored it."""
    return list(json.loads(history.query(f"SELECT told FROM batch_states WHERE {_KEY}", _values(key))[0][0]))


def save_told(store: History, key: BatchKey, entries: Sequence[Any]) -> None:
    store.execute(f"UPDATE batch_states SET told = ? WHERE {_KEY}", [json.dumps(entries), *_values(key)])


def mark_announced(store: History, key: BatchKey) -> None:
    store.execute(f"UPDATE batch_states SET announce_from = NULL WHERE {_KEY}", _values(key))


def last_result_named(history: History, key: BatchKey) -> int | None:
    """The newest result that names the batch, whether or not it still counts. Its events are filed there."""
    select = "SELECT max(id) FROM results WHERE batch = ? AND +product IS ? AND role = 'sample'"
    found: int | None = history.query(select, [storable(key[1]), storable(key[0])])[0][0]
    return found


def change_events(history: History, key: BatchKey, kinds: Sequence[str]) -> list[Event]:
    """Gives the batch's events of these kinds, oldest first."""
    select = """SELECT e.id FROM results r JOIN events e ON e.result_id = r.id
        WHERE r.batch = ? AND +r.product IS ? AND +e.kind IN (SELECT value FROM json_each(?)) ORDER BY e.id"""
    rows = history.query(select, [storable(key[1]), storable(key[0]), json.dumps(kinds)])
    return [history.event(id_) for (id_,) in rows]


def unlike_their_events(history: History) -> list[str]:
    """The numbers of the batches whose stored verdict is not the one that the hash chain last recorded."""
    select = """SELECT (SELECT max(id) FROM events), product, batch, verdict, stale, CASE WHEN
        json_valid(outcome)
        THEN json_extract(outcome, '$.verdict') END FROM batch_states"""
    rows = history.query(select)
    states = {(product, batch): rest for _id, product, batch, *rest in rows}
    last_id = rows[0][0] if rows else history.chain_head().event_id
    recorded = {
        (event.details["product"] or "", event.details["batch"]): event.details["verdict"]
        for event in history.events("batch")
        if event.id <= last_id
    }
    return [
        key[1]
        for key in recorded | states
        for verdict, is_stale, in_outcome in [states.get(key, (None, False, None))]
        if not is_stale
        and {verdict or "ungraded", in_outcome or "ungraded"} != {recorded.get(key) or "ungraded"}
    ]


def unsettled_with(history: History, injection_ids: Sequence[int]) -> list[BatchKey]:
    """The batches of these injections in which a test still awaits something."""
    condition = """(product, batch) IN (SELECT coalesce(r.product, ''), r.batch FROM injections i
        JOIN results r ON r.id = i.result_id WHERE i.id IN (SELECT value FROM json_each(?)))
        AND instr(outcome, '"awaited":')"""
    return _keys(history, condition, [json.dumps(injection_ids)])


def spelled_like(history: History, product: str | None, batch: str) -> list[str]:
    """The product's batch numbers that are this one, but perhaps for their spaces or their case."""
    condition = (
        "product = ? AND verdict NOTNULL AND replace(batch, ' ', '') = replace(?, ' ', '') COLLATE NOCASE"
    )
    return [number for _product, number in _keys(history, condition, _values((product, batch)))]
