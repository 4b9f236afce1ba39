"""Which alerts about runs still wait for a person."""

from dataclasses import dataclass

from daemon.config.service import ALERTING_VERDICTS
from daemon.store.notices import notice_named
from daemon.store.reader import History
from engine.errors import PeakwatchError

# Conditions on `notices n`. An error closes by itself once a later result of the same file has replaced it.
ACKNOWLEDGED = (
    "EXISTS (SELECT 1 FROM acknowledgements a WHERE a.result_id = n.result_id AND a.notice_id >= n.id)"
)
OPEN = f"""n.kind = 'run' AND n.verdict IN {ALERTING_VERDICTS} AND NOT {ACKNOWLEDGED}
    AND NOT (n.verdict = 'error'
        AND EXISTS (SELECT 1 FROM results r WHERE r.linked_to = n.result_id AND r.link = 'changed'))"""


@dataclass(frozen=True)
class OpenAlert:
    result_id: int
    message_id: str
    title: str
    at: float
    routed: bool


def open_alerts(history: History, most: int | None = None) -> list[OpenAlert]:
    """The unacknowledged alerts, newest first."""
    newest = f"SELECT id FROM notices n WHERE {OPEN} ORDER BY id DESC LIMIT ?"
    select = f"SELECT result_id, uid, title, at, routed FROM notices WHERE id IN ({newest}) ORDER BY id DESC"
    rows = history.query(select, [-1 if most is None else most])
    return [OpenAlert(result_id, uid, title, at, bool(routed)) for result_id, uid, title, at, routed in rows]


def count_open(history: History, unrouted_only: bool = False) -> int:
    table = (
        "notices n INDEXED BY notices_unrouted WHERE routed = 0 AND" if unrouted_only else "notices n WHERE"
    )
    return int(history.query(f"SELECT count(*) FROM {table} {OPEN}")[0][0])


def result_named(history: History, typed: str) -> int:
    """Gives the id of the result that `typed` names, by its number or by the id of a message about it."""
    number = typed.strip().removeprefix("#")
    if number.isdecimal():
        return history.row(int(number)).id
    named = notice_named(history, number)
    if not named or named[0].result_id is None:
        raise PeakwatchError(
            f"{typed!r} is neither a result's number nor the id of an alert about a run. "
            "`peakwatch status` lists what waits to be acknowledged."
        )
    return named[0].result_id


def last_alert_id(history: History, result_id: int) -> int | None:
    """The id of the newest notice that asks for an answer about this result."""
    select = f"SELECT max(id) FROM notices WHERE result_id = ? AND verdict IN {ALERTING_VERDICTS}"
    ((last,),) = history.query(select, [result_id])
    return None if last is None else int(last)


def add_acknowledgement(store: History, result_id: int, who: str, comment: str, now: float) -> None:
    """Records an acknowledgement, which answers the alerts about the result so far and no later one."""
    store.execute(
        "INSERT INTO acknowledgements (result_id, notice_id, who, comment, at) VALUES (?, ?, ?, ?, ?)",
        [result_id, last_alert_id(store, result_id) or 0, who, comment, now],
    )
