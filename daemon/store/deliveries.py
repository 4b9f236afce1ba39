"""The outbox: a row for each notice and destination, with its attempts and its recipients' receipts."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from daemon.store.notices import COLUMNS, Notice
from daemon.store.open_alerts import ACKNOWLEDGED, OPEN
from daemon.store.reader import History

_JOINED = "deliveries d JOIN notices n ON n.id = d.notice_id"


@dataclass(frozen=True)
class Delivery:
    id: int
    uid: str
    destination: str
    notice: Notice
    attempts: int = 0
    receipts: frozenset[str] = frozenset()  # of the recipients that have had it already


class Failures(NamedTuple):
    """The failed attempts at the messages that one destination has not taken yet."""

    attempts: int
    since: float
    error: str
    reaches_some: bool  # of its recipients


class Progress(NamedTuple):
    """An open alert, and the messages about it to one destination."""

    notice_id: int
    product: str | None
    verdict: str
    raised_at: float
    n_sent: int
    n_got: int
    last_got_at: float | None


def address(store: History, notice_id: int, destinations: Sequence[str]) -> None:
    """Queues the notice by itself for those that have not had it, even if a summary was to stand for it."""
    insert = "INSERT OR IGNORE INTO deliveries (notice_id, destination) VALUES (?, ?)"
    store.db.executemany(insert, [(notice_id, name) for name in destinations])
    store.execute(
        """UPDATE notices SET summarised = 0,
        routed = EXISTS (SELECT 1 FROM deliveries WHERE notice_id = notices.id) WHERE id = ?""",
        [notice_id],
    )


def undelivered(history: History) -> list[tuple[int, str, int]]:
    """The id, destination and notice id of each waiting delivery, oldest first."""
    return history.query(
        "SELECT id, destination, notice_id FROM deliveries WHERE delivered_at IS NULL ORDER BY id"
    )


def pending(history: History, destination: str) -> dict[int, int]:
    """The id of each delivery that waits for this destination, oldest first, with its attempts so far."""
    select = "SELECT id, attempts FROM deliveries WHERE destination = ? AND delivered_at IS NULL ORDER BY id"
    return dict(history.query(select, [destination]))


def delivery(history: History, delivery_id: int) -> Delivery:
    select = f"SELECT uid, destination, attempts, {COLUMNS} FROM {_JOINED} WHERE d.id = ?"
    uid, destination, attempts, *notice = history.query(select, [delivery_id])[0]
    receipts = history.query("SELECT receipt FROM receipts WHERE delivery_id = ?", [delivery_id])
    return Delivery(
        delivery_id, uid, destination, Notice(*notice), attempts, frozenset(r for (r,) in receipts)
    )


def remove_delivery(store: History, delivery_id: int) -> None:
    for table in ("delivery_attempts", "receipts"):
        store.execute(f"DELETE FROM {table} WHERE delivery_id = ?", [delivery_id])
    store.execute("DELETE FROM deliveries WHERE id = ?", [delivery_id])


def attempts_and_answer(history: History, sent: Delivery) -> tuple[int, bool] | None:
    """The attempts so far, and whether its alert is acknowledged. None if the history lacks the delivery."""
    select = f"SELECT attempts, {ACKNOWLEDGED} FROM {_JOINED} WHERE d.id = ? AND uid = ?"
    return next(((n, bool(answered)) for n, answered in history.query(select, [sent.id, sent.uid])), None)


def add_attempt(
    store: History, delivery_id: int, error: str | None, ended: bool, receipts: Collection[str], now: float
) -> None:
    """Records one attempt to deliver.

    One that has not `ended` keeps the receipts of those whom it reached.
    """
    store.execute(
        "UPDATE deliveries SET attempts = attempts + 1, last_error = ?, delivered_at = ? WHERE id = ?",
        [error, now if ended else None, delivery_id],
    )
    insert = "INSERT INTO delivery_attempts (delivery_id, error, at) VALUES (?, ?, ?)"
    store.execute(insert, [delivery_id, error, now])
    if ended:
        store.execute("DELETE FROM receipts WHERE delivery_id = ?", [delivery_id])
    else:
        rows = [(delivery_id, receipt, now) for receipt in receipts]
        store.db.executemany("INSERT OR IGNORE INTO receipts VALUES (?, ?, ?)", rows)


def failures_by_destination(history: History) -> dict[str, Failures]:
    rows = history.query(
        f"""SELECT destination, sum(attempts), min(n.at), max(last_error),
            max(EXISTS (SELECT 1 FROM receipts WHERE delivery_id = d.id))
        FROM {_JOINED} WHERE delivered_at IS NULL AND last_error NOTNULL GROUP BY destination"""
    )
    return {name: Failures(*rest) for name, *rest in rows}


def progress_of_open_alerts(history: History, destination: str, after_id: int) -> list[Progress]:
    """Gives what one destination has had of each open alert after notice `after_id`.

    A message that some of its recipients have had counts as got.
    """
    got_at = "coalesce(d.delivered_at, (SELECT min(at) FROM receipts WHERE delivery_id = d.id))"
    rows = history.query(
        f"""SELECT n.id, n.product, n.verdict, n.at, count(d.id), count({got_at}), max({got_at})
        FROM notices n
        JOIN notices m ON m.result_id = n.result_id AND m.id >= n.id
            AND m.kind IN ('run', 'reminder', 'escalation')
        LEFT JOIN deliveries d ON d.notice_id = m.id AND d.destination = ?
        WHERE n.id > ? AND NOT n.summarised AND {OPEN} GROUP BY n.id""",
        [destination, after_id],
    )
    return [Progress(*row) for row in rows]


def waiting_by_destination(history: History) -> dict[str, tuple[int, str | None]]:
    """Gives, for each destination, how many messages wait and the last error of one of them."""
    select = (
        "SELECT destination, count(*), max(last_error) FROM deliveries WHERE delivered_at IS NULL GROUP BY 1"
    )
    return {name: (count, error) for name, count, error in history.query(select)}


def last_delivered_at(history: History, destination: str) -> float | None:
    select = "SELECT max(delivered_at) FROM deliveries WHERE destination = ?"
    found: float | None = history.query(select, [destination])[0][0]
    return found
