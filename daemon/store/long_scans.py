"""Long scans of results and events, in short statements, since the service cannot commit during one."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields
from itertools import islice
from typing import Literal

from daemon.store.injections import COUNTS
from daemon.store.reader import History
from daemon.store.rows import Event, Filter, ResultRow, utc_text

STRETCH = 5000  # ids in one statement

_FAILED = "r.verdict IN ('fail', 'review', 'error')"
_BATCH_FAILED = """e.kind IN ('batch', 'sequence') AND json_extract(e.details, '$.verdict') IN
    ('fail', 'review')
    OR e.kind = 'test' AND EXISTS (SELECT 1 FROM json_each(e.details, '$.changes')
        WHERE json_extract(value, '$.after') IN ('fail', 'review'))"""
_LIFTED = """e.kind IN ('batch', 'sequence', 'test') AND instr(e.details, '"lifts":true')"""
_ROUTINE = (
    "('result', 'batch', 'test', 'sequence', 'alert', 'alert_delivered', "
    "'start', 'stop', 'sign_in', 'sign_out')"
)
_NOTICES = "e.kind = 'alert' AND json_extract(e.details, '$.notice') IN ('system', 'trend')"
_BY_PEOPLE = "('amendment', 'invalidation', 'request', 'request_answer')"
# Each is a condition on `events e` and its `results r`. A kind that is new is never routine.
_CATEGORIES = {
    "all": f"""e.kind NOT IN {_ROUTINE} OR {_FAILED} OR ({_BATCH_FAILED}) OR ({_LIFTED}) OR r.link IS NOT NULL
        OR ({_NOTICES})""",
    "failures": f"{_FAILED} OR ({_BATCH_FAILED}) OR ({_LIFTED})",
    "acknowledgements": "e.kind = 'acknowledgement'",
    "reprocessing": f"r.link IS NOT NULL OR e.kind IN ('duplicate', 'supplement') OR e.kind IN {_BY_PEOPLE}",
    "settings": "e.kind IN ('config', 'limit_change', 'limit_explanation')",
    "references": "e.kind IN ('reference', 'calibration', 'activation', 'challenge')",
    "accounts": "e.kind IN ('account', 'sign_in', 'sign_in_failed', 'sign_out')",
    "gaps": "e.kind IN ('gap', 'restore', 'withdrawn', 'archive_loss', 'archive_mended')",
    "warnings": f"e.kind IN ('alert_delayed', 'alert_rerouted') OR ({_NOTICES})",
}


def _stretches(
    history: History, table: Literal["results", "events"], before: int | None = None
) -> Iterator[tuple[int, int]]:
    """First and last ids that cover a table, newest first."""
    newest = history.last_id(table)
    for last in range(newest if before is None else min(newest, before - 1), 0, -STRETCH):
        yield max(1, last - STRETCH + 1), last


def _scan(where: Filter) -> tuple[str, list[object]]:
    """Gives the FROM and WHERE clauses for a filter and a stretch of ids, with the filter's values.

    Left alone, SQLite would take the index of dates, and walk all of it for each stretch.
    """
    condition, values = where.sql()
    exact = where.product or where.batch or where.instrument or where.verdicts
    condition = condition.replace(f"{where.time} >", f"+{where.time} >").replace(
        f"{where.time} <", f"+{where.time} <"
    )
    return f"FROM results {'' if exact else 'NOT INDEXED'} WHERE {condition} AND id BETWEEN ? AND ?", values


def page_of_runs(history: History, where: Filter, limit: int, offset: int = 0) -> tuple[list[ResultRow], int]:
    """One page, the last recorded first, and how many match in all."""
    if where == Filter():  # SQLite counts a whole table without reading its rows
        return history.newest(where, limit, offset), history.query("SELECT count(*) FROM results")[0][0]
    source, values = _scan(where)
    ids: list[int] = []
    total = 0
    for ends in _stretches(history, "results"):
        ((count,),) = history.query(f"SELECT count(*) {source}", [*values, *ends])
        if count and len(ids) < limit and total + count > offset:
            page = [limit - len(ids), max(0, offset - total)]
            found = history.query(
                f"SELECT id {source} ORDER BY id DESC LIMIT ? OFFSET ?", [*values, *ends, *page]
            )
            ids += [id_ for (id_,) in found]
        total += count
    return [history.row(id_) for id_ in ids], total


def runs_after(history: History, where: Filter, after: int, limit: int) -> list[ResultRow]:
    """Gives up to `limit` matching results that were recorded after result `after`, oldest first."""
    source, values = _scan(where)
    ids: list[int] = []
    for first, last in reversed(list(_stretches(history, "results"))):
        if last > after and len(ids) < limit:
            more = [max(first, after + 1), last, limit - len(ids)]
            ids += [
                id_ for (id_,) in history.query(f"SELECT id {source} ORDER BY id LIMIT ?", [*values, *more])
            ]
    return [history.row(id_) for id_ in ids]


def verdict_counts(
    history: History, after_id: int = 0, last_id: int | None = None
) -> Counter[tuple[str, str]]:
    """How many results each product has of each verdict. A run of no product has the product ""."""
    counts: Counter[tuple[str, str]] = Counter()
    select = (
        "SELECT product, verdict, count(*) FROM results NOT INDEXED WHERE id BETWEEN ? AND ? GROUP BY 1, 2"
    )
    for first, last in _stretches(history, "results", None if last_id is None else last_id + 1):
        for product, verdict, count in history.query(select, [max(first, after_id + 1), last]):
            counts[product or "", verdict] += count
    return counts


def ungraded_between(history: History, after_id: int, last_id: int) -> list[tuple[str, str]]:
    """Gives the file name and role of each ungraded result after `after_id` to `last_id`, samples first."""
    select = """SELECT file_name, role FROM results NOT INDEXED WHERE id > ? AND id <= ? AND
        verdict = 'ungraded'
        ORDER BY role != 'sample', id"""
    return history.query(select, [after_id, last_id])


def last_graded_at(history: History, product: str, instrument: str | None) -> str | None:
    select = "SELECT max(run_at) FROM results WHERE product = ? AND instrument IS ? AND grade IS NOT NULL"
    found: str | None = history.query(select, [product, instrument])[0][0]
    return found


def exceptions(
    history: History, category: str, during: Filter, before: int | None = None, most: int | None = None
) -> list[Event]:
    """The events of a category, newest first. Only the dates of `during` count, as times of recording."""
    dates = [
        utc_text(during.since) if during.since else "",
        utc_text(during.before) if during.before else "~",
    ]
    select = f"""SELECT {", ".join(f"e.{item.name}" for item in fields(Event))} FROM events e NOT INDEXED
        LEFT JOIN results r ON e.kind = 'result' AND r.id = e.result_id
        WHERE e.id BETWEEN ? AND ? AND e.at >= ? AND e.at < ? AND ({_CATEGORIES[category]})
        ORDER BY e.id DESC LIMIT ?"""
    found = (
        Event(*[*start, json.loads(details), digest])
        for ends in _stretches(history, "events", before)
        for *start, details, digest in history.query(select, [*ends, *dates, most or -1])
    )
    return list(islice(found, most))


def acts_on_runs(history: History, where: Filter) -> list[Event]:
    """What people did about the matching runs' injections, and each lifted failure. Oldest first."""
    condition, values = where.sql()
    select = f"""SELECT e.id FROM events e WHERE e.result_id IN (SELECT id FROM results WHERE {condition})
        AND (+e.kind IN ('acknowledgement', 'amendment', 'invalidation')
            OR +{_LIFTED}) ORDER BY e.id"""
    return [history.event(id_) for (id_,) in history.query(select, values)]


def runs_of_no_batch(history: History, where: Filter) -> list[ResultRow]:
    """The matching sample runs that count and have no batch number, the first recorded first."""
    condition, values = where.sql()
    select = (
        f"SELECT id FROM results r WHERE {condition} AND role = 'sample' AND "
        f"+batch ISNULL AND {COUNTS} ORDER BY id"
    )
    return history.rows([id_ for (id_,) in history.query(select, values)])


def first_without_reference(history: History, after_id: int, last_id: int) -> list[tuple[str, int, str]]:
    """Among these results, each product's first such sample: the product, the result's id and its name."""
    return history.query(
        """SELECT product, min(id), sample FROM results NOT INDEXED WHERE id > ? AND id <= ?
        AND role = 'sample' AND reference_id IS NULL AND verdict != 'error' GROUP BY 1""",
        [after_id, last_id],
    )
