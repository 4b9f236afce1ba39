"""What came of one batch, read from the history and the receiver, and held against what was put in."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from daemon.demo import day
from daemon.demo.batches import Batch
from daemon.demo.receiver import Message, Receiver
from daemon.judging.stored_batches import find_batch
from daemon.store import Filter, History, ResultRow

T = TypeVar("T")

RESULT_SECONDS = 120.0
ALERT_SECONDS = 30.0


@dataclass(frozen=True)
class Outcome:
    batch: Batch
    row: ResultRow | None = None
    finding_codes: tuple[str, ...] = ()
    alert: Message | None = None

    @property
    def deviation(self) -> str | None:
        """What went wrong with this batch, or None where all went as it should."""
        batch = self.batch
        if self.row is None:
            return f"{batch.file_name} got no result within {RESULT_SECONDS:.0f} s"
        if self.row.verdict != batch.verdict:
            return f"{batch.file_name} should {batch.verdict}, but its verdict is {self.row.verdict}"
        if batch.finding and batch.finding not in self.finding_codes:
            return f"{batch.file_name} failed, but not for the reason that was put in ({batch.finding})"
        if batch.verdict == "fail" and self.alert is None:
            return f"no alert for {batch.file_name} arrived within {ALERT_SECONDS:.0f} s"
        return None


def await_outcome(batch: Batch, history: History, receiver: Receiver) -> Outcome:
    rows = _wait(lambda: history.newest(Filter(search=batch.file_name), limit=1), RESULT_SECONDS)
    if not rows:
        return Outcome(batch)
    row = rows[0]
    alerts = _wait(lambda: _about(batch, receiver), 0 if row.verdict == "pass" else ALERT_SECONDS)
    codes = tuple(finding.code for finding in history.result(row.id).findings)
    return Outcome(batch, row, codes, alerts[0] if alerts else None)


def deviations(outcomes: list[Outcome], receiver: Receiver) -> list[str]:
    """A sentence for each thing that did not go as it should.

    Ask once the service has stopped, when no false alarm can still be on its way.
    """
    good = [outcome.batch for outcome in outcomes if outcome.batch.verdict == "pass"]
    false_alarms = [
        f"{batch.file_name} is good, but raised an alert" for batch in good if _about(batch, receiver)
    ]
    return [outcome.deviation for outcome in outcomes if outcome.deviation] + false_alarms


def await_day(history: History, receiver: Receiver) -> list[Message]:
    """The alerts about it, once all its runs are recorded and the expected number has come."""
    runs = Filter(instrument=day.INSTRUMENT)
    _wait(lambda: history.newest(runs, 1, day.N_RUNS - 1), RESULT_SECONDS)
    _wait(lambda: _about_day(receiver)[len(day.ALERTS) - 1 :], ALERT_SECONDS)
    return _about_day(receiver)


def day_deviations(history: History, receiver: Receiver) -> list[str]:
    found = []
    for step in (step for step in day.STEPS if step.verdict):
        batch = find_batch(history, day.PRODUCT, step.batch)
        if (verdict := batch and batch.verdict) != step.verdict:
            found.append(f"batch {step.batch} should be {step.verdict}, but its verdict is {verdict}")
    titles = [message.title for message in _about_day(receiver)]
    if len(titles) != len(day.ALERTS) or not all(word in " ".join(titles) for word in day.ALERTS):
        found.append(
            f"the sequence should raise {len(day.ALERTS)} alerts, but raised: {'; '.join(titles) or 'none'}"
        )
    return found


def _about_day(receiver: Receiver) -> list[Message]:
    return [message for message in receiver.messages if day.INSTRUMENT in message.title]


def _about(batch: Batch, receiver: Receiver) -> list[Message]:
    return [message for message in receiver.messages if batch.file_name in message.body]


def _wait(look: Callable[[], list[T]], seconds: float) -> list[T]:
    deadline = time.monotonic() + seconds
    while not (found := look()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return found
