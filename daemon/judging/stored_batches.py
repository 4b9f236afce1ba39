"""A batch with its stored outcome, for whatever shows it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from daemon.judging.stored_json import decoded_batch
from daemon.judging.upgrading import judge_for_reading
from daemon.store import Event, Filter, History, ResultRow, StoreError, batches, injections
from daemon.store.rows import time_text
from engine.sequences.result import BatchOutcome, BatchTest, Figure
from engine.wording.language import N_, _


def contradicts(changes: Sequence[Event], stored: BatchOutcome) -> bool:
    """Whether the hash chain gives a batch another verdict. An older history has no stored one yet."""
    last = changes[-1].details if changes else {}
    return "cause" in last and last["verdict"] != stored.verdict


@dataclass(frozen=True, eq=False)
class JudgedBatch:
    product: str | None
    batch: str
    rows: tuple[
        ResultRow, ...
    ]  # the latest result of each injection, valid or not, in the order of acquisition
    invalid: dict[int, Event]  # the decision about each that is invalid, by result id
    replaced: tuple[tuple[ResultRow, ResultRow], ...]  # each earlier result, with its injection's latest
    sequence_ids: dict[int, int]  # by result id
    outcome: BatchOutcome
    changes: tuple[Event, ...]  # of its verdict, oldest first

    @property
    def is_altered(self) -> bool:
        return contradicts(self.changes, self.outcome)

    @property
    def verdict(self) -> str:
        return "review" if self.is_altered else self.outcome.verdict

    @property
    def reasons(self) -> list[str]:
        altered = [
            N_("its stored verdict differs from the audit trail; run `peakwatch verify`")
        ] * self.is_altered
        return altered + self.outcome.reasons

    @property
    def counted_ids(self) -> list[int]:
        """The results that its tests count, in the order of acquisition."""
        counted = {id_ for test in self.outcome.tests for id_ in test.result_ids}
        return [row.id for row in self.rows if row.id in counted]

    @property
    def deciding_rows(self) -> list[ResultRow]:
        """The results of the test whose figures stand for the batch, or else all its results."""
        test = self.outcome.deciding_test
        return [row for row in self.rows if test is None or row.id in test.result_ids]

    def test_of(self, result_id: int) -> BatchTest | None:
        return next((test for test in self.outcome.tests if result_id in test.injection_ids), None)

    @property
    def notes(self) -> list[str]:
        """What a reader must know beside the verdict, in the language that is in force."""
        text = _("Result {id} is invalid, as {who} decided: {why}")
        invalid = [text.format(id=id_, who=event.who, why=event.why) for id_, event in self.invalid.items()]
        text = _("The test of sequence {id} gave way to a later one: {reason}")
        void = [
            text.format(id=test.sequence_ids[0], reason=test.findings[0].worded)
            for test in self.outcome.tests
            if test.gave_way
        ]
        own = [note.worded for test in self.outcome.tests for note in test.notes]
        return [*self.earlier_failures, *invalid, *void, *own]

    @property
    def earlier_failures(self) -> list[str]:
        """A sentence on each failure or review that was replaced, in the language that is in force."""
        of_results = [
            _earlier_failure(earlier, latest, is_own=latest in self.rows)
            for earlier, latest in self.replaced
            if earlier.verdict in ("fail", "review")
        ]
        text = _("The batch failed before its present verdict (event {event}): {reason}")
        failed = [event for event in self.changes if event.details["verdict"] == "fail" != self.verdict]
        return of_results or [text.format(event=e.id, reason=_(e.details["reasons"][0])) for e in failed[-1:]]

    def record(self) -> dict[str, Any]:
        """The object that `batches --json` prints."""
        return {
            "product": self.product,
            "batch": self.batch,
            "verdict": self.verdict,
            "reasons": self.reasons,
            "notes": self.notes,
            "findings": [asdict(finding) for finding in self.outcome.findings],
            "result_ids": self.counted_ids,
            "sequence_ids": list(dict.fromkeys(self.sequence_ids.values())),
            "last_at": max(row.run_at for row in self.rows),
            **_figure_records(self.outcome),
            "tests": [test_record(test) for test in self.outcome.tests],
            "invalid": [
                {"result_id": id_, "who": event.who, "why": event.why, "at": event.at}
                for id_, event in self.invalid.items()
            ],
            "earlier_results": [
                {
                    "id": earlier.id,
                    "verdict": earlier.verdict,
                    "reason": earlier.reason,
                    "replaced_by": latest.id,
                }
                for earlier, latest in self.replaced
            ],
        }


def test_record(test: BatchTest) -> dict[str, Any]:
    return {
        "study": test.study,
        "sequence_ids": list(test.sequence_ids),
        "verdict": test.verdict,
        "reasons": test.reasons,
        "result_ids": list(test.result_ids),
        "first_at": time_text(test.first_at),
        "gave_way": test.gave_way,
        **_figure_records(test),
    }


def _figure_records(of: BatchOutcome | BatchTest) -> dict[str, Any]:
    return {
        "figures": {figure.name: _figure_record(figure) for figure in of.figures},
        "markers": [
            {"name": each.name} | _figure_record(each) | {"reported": each.reported, "verdict": each.verdict}
            for each in of.markers
        ],
    }


def _figure_record(figure: Figure) -> dict[str, Any]:
    return {
        "mean": figure.mean,
        "unit": figure.unit,
        "min": figure.least,
        "max": figure.most,
        "difference_percent": figure.difference_percent,
        "rsd_percent": figure.rsd_percent,
        "values": list(figure.values.values()),
        "result_ids": list(figure.values),
    }


def _earlier_failure(earlier: ResultRow, latest: ResultRow, is_own: bool) -> str:
    if not is_own:
        text = _("Result {id} did not pass, and was then taken out of this batch (result {latest}): {reason}")
    elif earlier.verdict == "fail":
        text = _("Result {id} failed before it was replaced by result {latest}: {reason}")
    else:
        text = _("Result {id} needed review before it was replaced by result {latest}: {reason}")
    return text.format(id=earlier.id, latest=latest.id, reason=_(earlier.reason or "–"))


def find_batch(history: History, product: str | None, batch: str) -> JudgedBatch | None:
    judge_for_reading(history)
    with history.snapshot():
        _verdict, stored = batches.stored(history, (product, batch))
        members = injections.of_batch(history, product, batch)
        results = injections.results_of_injections(history, injections.ever_of_batch(history, product, batch))
        events = batches.change_events(history, (product, batch), ["batch"])
    if not stored or not members:
        return None
    own = {each.id for each in members}
    replaced = [
        (row, rows[-1])
        for id_, rows in results.items()
        for row in rows[:-1]
        if id_ in own or (row.product, row.batch, row.role) == (product, batch, "sample")
    ]
    return JudgedBatch(
        product,
        batch,
        tuple(results[each.id][-1] for each in members),
        {each.result_id: history.event(each.invalid_event_id) for each in members if each.invalid_event_id},
        tuple(sorted(replaced, key=lambda pair: pair[0].id)),
        {each.result_id: each.sequence_id for each in members if each.sequence_id},
        decoded_batch(stored),
        tuple(events),
    )


def newest_batches(history: History, where: Filter) -> Iterator[JudgedBatch]:
    """Yields the batches with a run that meets the filter, the last recorded first.

    The filter's verdicts apply to the batches, not to their runs.
    """
    judge_for_reading(history)
    return filter(None, (find_batch(history, *key) for key in batches.newest(history, where)))


def batches_named(history: History, batch: str, product: str | None = None) -> list[JudgedBatch]:
    """Gives each product's batch of this number, or raises StoreError if there is none."""
    found = list(newest_batches(history, Filter(product=product, batch=batch)))[::-1]
    if not found:
        raise StoreError(f'the history has no batch "{batch}". `peakwatch batches` lists what it holds.')
    return found
