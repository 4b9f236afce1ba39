"""The results of old runs: those that wait for their summary, and which results came in a backlog at all."""

from bisect import bisect_right
from collections.abc import Collection, Iterable

from daemon.store.batches import BatchKey
from daemon.store.reader import History
from daemon.store.rows import ResultRow
from daemon.store.service_state import recall, remember

_STRETCHES = (
    "backlog_results"  # in `service_state`: each stretch's first and last id, and when it was recorded
)
_OLD_FOR_SECONDS = 3 * 86400.0  # their deadlines have passed by then, so a later change is news


def add_backlog_row(store: History, row: ResultRow, line: str, now: float) -> None:
    """Records a result as old, and keeps it for the backlog's summary unless it is a wash.

    Results that were recorded after this one, in its transaction, follow from it and are old too.
    """
    if row.role != "wash":
        store.execute(
            "INSERT INTO backlog VALUES (?, ?, ?, ?, ?)", [row.id, row.product, row.verdict, line, now]
        )
    stretches = _stretches(store, now)
    first = stretches.pop()[0] if stretches and stretches[-1][1] == row.id - 1 else row.id
    remember(store, _STRETCHES, [*stretches, [first, store.last_id("results"), now]])


def _stretches(history: History, now: float) -> list[list[float]]:
    return [each for each in recall(history, _STRETCHES, []) if now - each[2] < _OLD_FOR_SECONDS]


def backlog_since(history: History) -> float | None:
    """When the oldest result that waits for its summary was recorded."""
    rows = history.query("SELECT at FROM backlog ORDER BY result_id LIMIT 1")
    return rows[0][0] if rows else None


def backlog_rows(history: History) -> list[tuple[str | None, str, int]]:
    """The product, verdict and id of the latest result of each run that waits for its summary."""
    return history.query(
        """SELECT r.product, r.verdict, r.id FROM backlog b JOIN injection_results USING (result_id)
        JOIN injections i ON i.id = injection_id JOIN results r ON r.id = i.result_id ORDER BY b.result_id"""
    )


def n_backlog_sequences(history: History) -> int:
    select = """SELECT count(DISTINCT sequence_id) FROM backlog JOIN injection_results USING (result_id)
        JOIN injections i ON i.id = injection_id"""
    return int(history.query(select)[0][0])


def wait_for_summary(history: History, result_ids: Iterable[int]) -> bool:
    """Whether all these results still wait for their summary, so that nobody has heard of them."""
    select = """SELECT 1 FROM injection_results own JOIN injection_results other USING (injection_id)
        JOIN backlog b ON b.result_id = other.result_id WHERE own.result_id = ?"""
    return all(history.query(select, [id_]) for id_ in result_ids)


def held_notice_ids(history: History) -> list[int]:
    """The notices about the results that wait for their summary."""
    select = "SELECT id FROM notices WHERE summarised AND result_id IN (SELECT result_id FROM backlog)"
    return [id_ for (id_,) in history.query(f"{select} ORDER BY id")]


def clear_backlog(store: History, stay_old: bool) -> None:
    """Empties the backlog. Unless they `stay_old`, its results count as new from now on."""
    ((first_id,),) = store.query("SELECT min(result_id) FROM backlog")
    if first_id and not stay_old:
        earlier = [
            [a, min(b, first_id - 1), at] for a, b, at in recall(store, _STRETCHES, []) if a < first_id
        ]
        remember(store, _STRETCHES, earlier)
    store.execute("DELETE FROM backlog")


class OldResults:
    """Tells whether a sequence or a batch consists wholly of results that came in a backlog."""

    def __init__(self, history: History, now: float) -> None:
        self._history = history
        self._stretches = _stretches(history, now)

    def _are(self, result_ids: Collection[int]) -> bool:
        return bool(result_ids) and all(map(self._is_old, result_ids))

    def _is_old(self, result_id: int) -> bool:
        n_begun = bisect_right(self._stretches, float(result_id), key=lambda ends: ends[0])
        return n_begun > 0 and result_id <= self._stretches[n_begun - 1][1]

    def fill_sequence(self, sequence_id: int) -> bool:
        return self._fill("SELECT result_id FROM injections WHERE sequence_id = ?", [sequence_id])

    def fill_batch(self, key: BatchKey) -> bool:
        return self._fill("SELECT id FROM results WHERE +product IS ? AND batch = ?", list(key))

    def _fill(self, select: str, values: list[object]) -> bool:
        return bool(self._stretches) and self._are([id_ for (id_,) in self._history.query(select, values)])
