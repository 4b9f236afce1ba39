"""Reading and writing injections: each is one export of an acquisition, with all its results."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from daemon.store.reader import History
from daemon.store.rows import Filter, ResultRow
from daemon.text.lines import storable

ROW_COLUMNS = ", ".join(f"r.{item.name}" for item in fields(ResultRow))
# A condition on `results r`. A result counts if it is the latest of a valid injection's first export.
COUNTS = """EXISTS (SELECT 1 FROM injections i WHERE i.result_id = r.id AND invalid_event_id ISNULL
    AND coalesce(acquisition_id, i.id) = i.id)"""
_JOINED = "injections i JOIN results r ON r.id = i.result_id"
_FACTS = "(SELECT facts FROM result_facts WHERE id = facts_result_id)"
_EACH = "(SELECT value FROM json_each(?))"
_RECENT_EXPORTS = 30  # of a batch, among which a second export is sought


class InjectionRow(NamedTuple):
    id: int
    result_id: int
    at: float
    file_name: str
    role: str
    verdict: str
    product: str | None
    batch: str | None
    reason: str | None
    sequence_id: int | None
    acquisition_id: int | None
    awaits: int
    invalid_event_id: int | None
    settings_id: int
    facts: str | None


_SELECT = f"""SELECT i.id, result_id, at, file_name, role, verdict, product, batch, reason, sequence_id,
    acquisition_id, awaits, invalid_event_id, settings_id, {{facts}} FROM {_JOINED}"""


@dataclass(frozen=True)
class InjectionState:
    """What a result's own verdict does not say of its injection."""

    injection_id: int
    latest_id: int
    invalid_event_id: int | None
    content_verdict: str | None  # `fail` or `review` while its test finds a content of it out of limits
    content_reason: str | None
    copy_of: int | None  # the latest result of the first export, if this is a later one


class Export(NamedTuple):
    """What tells whether two injections are one acquisition."""

    id: int
    acquisition_id: int | None
    instrument: str | None
    stated_at: str | None  # in UTC; None where the file does not say
    repeated_at: float | None
    sequence_line: int | None
    signal_sha256: str | None
    signal_points: str | None


def _ids(ids: Iterable[int]) -> str:
    return json.dumps(list(ids))


def _rows(history: History, condition: str, values: Sequence[Any], facts: str = _FACTS) -> list[InjectionRow]:
    return list(
        map(InjectionRow._make, history.query(f"{_SELECT.format(facts=facts)} WHERE {condition}", values))
    )


def injection_id_of(history: History, result_id: int) -> int:
    """Gives the id of the result's injection. Raises StoreError for a result that does not exist."""
    select = "SELECT injection_id FROM injection_results WHERE result_id = ?"
    return int(history.query(select, [history.row(result_id).id])[0][0])


def injection_of(history: History, result_id: int) -> InjectionRow:
    return _rows(history, "i.id = ?", [injection_id_of(history, result_id)])[0]


def results_of_injections(history: History, injection_ids: Iterable[int]) -> dict[int, list[ResultRow]]:
    """Gives all results of each injection, by its id, the first recorded first."""
    select = f"""SELECT injection_id, {ROW_COLUMNS} FROM injection_results JOIN results r ON r.id = result_id
        WHERE injection_id IN {_EACH} ORDER BY r.id"""
    found: dict[int, list[ResultRow]] = {}
    for injection_id, *cells in history.query(select, [_ids(injection_ids)]):
        found.setdefault(injection_id, []).append(ResultRow(*cells))
    return found


def results_of_injection(history: History, result_id: int) -> list[ResultRow]:
    """Every result of the same injection as this one, the first recorded first."""
    injection_id = injection_id_of(history, result_id)
    return results_of_injections(history, [injection_id])[injection_id]


def exports_of(history: History, result_id: int) -> list[InjectionRow]:
    """The result's injection, and then the other exports of its acquisition."""
    own = injection_of(history, result_id)
    return [own, *_rows(history, "acquisition_id = ? AND i.id != ?", [own.acquisition_id, own.id])]


def latest_results(
    history: History, where: Filter, roles: tuple[str, ...], most: int, or_no_product: bool = False
) -> list[ResultRow]:
    """Gives the matching results that count and are readable, the last recorded first, to choose from."""
    condition, values = where.sql()
    if or_no_product:
        condition = condition.replace("product = ?", "(product = ? OR product IS NULL)")
    select = f"""SELECT {ROW_COLUMNS} FROM results r WHERE {condition} AND role IN {_EACH}
        AND verdict != 'error' AND {COUNTS} ORDER BY id DESC LIMIT ?"""
    return [ResultRow(*row) for row in history.query(select, [*values, json.dumps(roles), most])]


def states_of(history: History, result_ids: Iterable[int]) -> dict[int, InjectionState]:
    select = f"""SELECT own.result_id, i.id, i.result_id, i.invalid_event_id, i.content_verdict,
        i.content_reason,
        first.result_id FROM injection_results own JOIN injections i ON i.id = own.injection_id
        LEFT JOIN injections first ON first.id = i.acquisition_id AND first.id != i.id
        WHERE own.result_id IN {_EACH}"""
    return {id_: InjectionState(*rest) for id_, *rest in history.query(select, [_ids(result_ids)])}


def of_batch(history: History, product: str | None, batch: str) -> list[InjectionRow]:
    condition = "r.batch = ? AND +r.product IS ? AND role = 'sample' ORDER BY at, file_name, i.id"
    return _rows(history, condition, [storable(batch), storable(product)])


def ever_of_batch(history: History, product: str | None, batch: str) -> list[int]:
    """The injections that any result has put in the batch, even if a later one took them out."""
    select = """SELECT DISTINCT injection_id FROM results r JOIN injection_results ON result_id = r.id
        WHERE r.batch = ? AND +r.product IS ? AND role = 'sample'"""
    return [id_ for (id_,) in history.query(select, [storable(batch), storable(product)])]


def of_sequence(history: History, sequence_id: int, with_facts: bool = False) -> list[InjectionRow]:
    """Gives the sequence's injections in the order of acquisition.

    Samples, which may be thousands, have their facts only on request.
    """
    facts = _FACTS if with_facts else f"CASE WHEN role != 'sample' THEN {_FACTS} END"
    return _rows(history, "sequence_id = ? ORDER BY at, file_name, i.id", [sequence_id], facts)


def facts_by_id(history: History, injection_ids: Iterable[int]) -> dict[int, str]:
    return dict(
        history.query(f"SELECT id, {_FACTS} FROM injections WHERE id IN {_EACH}", [_ids(injection_ids)])
    )


def results_in_sequence(
    history: History, sequence_id: int, role: str, verdicts: Collection[str]
) -> list[ResultRow]:
    """Gives the latest results of the sequence's valid injections that have this role and such a verdict."""
    select = f"""SELECT {ROW_COLUMNS} FROM {_JOINED} WHERE sequence_id = ? AND invalid_event_id ISNULL
        AND +role = ? AND +verdict IN {_EACH} ORDER BY at"""
    return [ResultRow(*row) for row in history.query(select, [sequence_id, role, json.dumps(list(verdicts))])]


def valid_blanks_among(history: History, result_ids: Iterable[int]) -> set[int]:
    """The results whose injections still count as blanks."""
    select = f"""SELECT own.result_id FROM injection_results own JOIN {_JOINED} WHERE i.id = own.injection_id
        AND own.result_id IN {_EACH} AND role = 'blank' AND invalid_event_id ISNULL"""
    return {id_ for (id_,) in history.query(select, [_ids(result_ids)])}


def without_facts(history: History, most: int = -1) -> list[tuple[int, int, int | None]]:
    """The id, latest result and last known result of each injection whose facts are yet to be worked out."""
    select = """SELECT id, result_id, facts_result_id FROM injections WHERE facts_result_id IS NOT result_id
        ORDER BY result_id LIMIT ?"""
    return history.query(select, [most])


def save_facts(store: History, injection_id: int, facts: str, **columns: object) -> None:
    store.execute(
        "INSERT INTO result_facts SELECT result_id, ? FROM injections WHERE id = ?", [facts, injection_id]
    )
    given = {"content_verdict": None, "content_reason": None} | columns
    assignments = ", ".join(f"{name} = ?" for name in given)
    update = f"UPDATE injections SET facts_result_id = result_id, {assignments} WHERE id = ?"
    store.execute(update, [*given.values(), injection_id])


def save_contents(store: History, product: str | None, batch: str, out: dict[int, tuple[str, str]]) -> None:
    """Replaces the batch's marks of contents out of limits. `out` has a verdict and reason by result id."""
    store.execute(
        """UPDATE injections SET content_verdict = NULL, content_reason = NULL WHERE content_verdict NOTNULL
        AND result_id IN (SELECT id FROM results WHERE batch = ? AND +product IS ?)""",
        [batch, product],
    )
    update = "UPDATE injections SET content_verdict = ?, content_reason = ? WHERE result_id = ?"
    store.db.executemany(update, [(verdict, storable(reason), id_) for id_, (verdict, reason) in out.items()])


def set_invalid(store: History, injection_id: int, event_id: int | None) -> None:
    store.execute("UPDATE injections SET invalid_event_id = ? WHERE id = ?", [event_id, injection_id])


def alike_exports(history: History, row: ResultRow) -> list[Export]:
    """The injections of its role, product and batch that might be its acquisition, itself among them."""
    select = f"""SELECT i.id, acquisition_id, instrument, CASE WHEN is_timed THEN run_at END, repeated_at,
        sequence_line, signal_sha256, (SELECT signal_points FROM result_signals WHERE id IN
            (SELECT result_id FROM injection_results WHERE injection_id = i.id) ORDER BY id DESC)
        FROM {_JOINED} WHERE r.id IN (
            SELECT id FROM (SELECT id FROM results WHERE id <= ?4 AND batch IS ?1 AND +product IS ?2
                AND role = ?3 ORDER BY id DESC LIMIT {_RECENT_EXPORTS})
            UNION SELECT id FROM results WHERE run_at = ?5 UNION SELECT id FROM results WHERE
            signal_sha256 = ?6)
        AND +batch IS ?1 AND +product IS ?2 AND role = ?3 AND verdict != 'error' AND
        facts_result_id NOTNULL"""
    values = [row.batch, row.product, row.role, row.id, row.run_at, row.signal_sha256]
    return list(map(Export._make, history.query(select, values)))


def join_acquisitions(store: History, acquisition_ids: Collection[int]) -> None:
    """Joins these acquisitions into one, which is invalid if any was."""
    among = f"acquisition_id IN {_EACH}"
    store.execute(
        f"""UPDATE injections SET acquisition_id = ?,
        invalid_event_id = (SELECT max(invalid_event_id) FROM injections WHERE {among}) WHERE {among}""",
        [min(acquisition_ids), _ids(acquisition_ids), _ids(acquisition_ids)],
    )


def in_repeated_hour(history: History, sequence_id: int) -> list[tuple[int, float, int | None, str]]:
    """Gives the sequence's injections in autumn's repeated hour, in the order of recording.

    Each is its id, its earlier possible time, its line in the sequence and its file name.
    """
    select = f"""SELECT i.id, repeated_at, sequence_line, file_name FROM {_JOINED}
        WHERE sequence_id = ? AND repeated_at NOTNULL ORDER BY i.id"""
    return history.query(select, [sequence_id])


def set_time(store: History, injection_id: int, at: float) -> None:
    store.execute("UPDATE injections SET at = ? WHERE id = ?", [at, injection_id])


def last_arrivals(history: History, instrument: str | None, most: int) -> list[tuple[float, float]]:
    """Gives the stated time of acquisition and the time of arrival of an instrument's runs, newest first."""
    select = """SELECT at, arrived_at FROM injections WHERE is_timed AND arrived_at NOTNULL AND id IN
        (SELECT id FROM results WHERE instrument IS ? ORDER BY id DESC LIMIT 50) ORDER BY id DESC LIMIT ?"""
    return history.query(select, [storable(instrument), most])


def waiting_in(history: History, sequence_id: int) -> list[tuple[int, float, float, int]]:
    """The id, time of acquisition, time of arrival and `awaits` of each injection that awaits a file."""
    select = (
        "SELECT id, at, arrived_at, awaits FROM injections WHERE sequence_id = ? AND awaits ORDER BY at, id"
    )
    return history.query(select, [sequence_id])


def set_awaits(store: History, injection_ids: Iterable[int], awaits: int) -> None:
    store.execute(f"UPDATE injections SET awaits = ? WHERE id IN {_EACH}", [awaits, _ids(injection_ids)])


def told_of_failure(history: History, result_ids: Iterable[int]) -> tuple[bool, set[str]]:
    """Whether a failure was raised about any result of their injections, and where it was sent."""
    select = f"""SELECT DISTINCT d.destination FROM injection_results given
        JOIN injection_results own ON own.injection_id = given.injection_id
        JOIN notices n ON n.result_id = own.result_id LEFT JOIN deliveries d ON d.notice_id = n.id
        WHERE given.result_id IN {_EACH} AND +n.verdict = 'fail'"""
    names = [name for (name,) in history.query(select, [_ids(result_ids)])]
    return bool(names), set(filter(None, names))


def shown_verdict(row: ResultRow, state: InjectionState) -> str:
    """Gives the verdict to show: `invalid`, that of a content out of limits, or else the result's own."""
    if state.invalid_event_id:
        return "invalid"
    is_graver = row.verdict in ("pass", "ungraded") or (row.verdict, state.content_verdict) == (
        "review",
        "fail",
    )
    return (
        state.content_verdict
        if state.content_verdict and is_graver and state.latest_id == row.id
        else row.verdict
    )
