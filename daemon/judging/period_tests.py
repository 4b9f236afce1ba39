"""The stored tests of a period, for its review and its export."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from daemon.judging.stored_batches import contradicts
from daemon.judging.stored_json import decoded_batch
from daemon.judging.upgrading import judge_for_reading
from daemon.store import Filter, History, ResultRow, batches, injections
from daemon.store.rows import time_text
from engine.sequences.result import BatchOutcome, BatchTest

_FIGURES = ("p", "s", "alpha", "cosine", "peak_cosine", "correlation")


@dataclass(frozen=True, eq=False)
class DatedTest:
    batch: str
    outcome: BatchOutcome  # of its batch, with all its tests
    test: BatchTest
    row: ResultRow  # of the injection that stands for it

    @property
    def at(self) -> str:
        return time_text(self.test.first_at)

    @property
    def counts(self) -> bool:
        """Whether the test counts for its batch's verdict."""
        return self.test.study is None and not self.test.gave_way


def worst_id(test: BatchTest) -> int:
    """The result that stands for a test, so that no fault hides behind a better injection."""
    named = (each.values or {} for each in test.findings if each.code == "batch_injections")
    ids = next((values["result_ids"] for values in named), test.result_ids)  # failures come first
    cosines = next((each.values for each in test.figures if each.name == "cosine"), {})
    return int(min(ids, key=lambda id_: cosines.get(id_, -1.0)))


def _tests_of(history: History, key: batches.BatchKey, outcome: BatchOutcome) -> tuple[BatchTest, ...]:
    """Gives a batch's tests. If all its injections are invalid, they stand in for one more."""
    if all(each.code != "batch_invalid" for each in outcome.findings):
        return outcome.tests
    rows = [row for row in injections.of_batch(history, *key) if row.invalid_event_id]
    ids, first_at = {row.result_id: row.id for row in rows}, min(row.at for row in rows)
    return (*outcome.tests, BatchTest(None, (), tuple(ids), ids, first_at, "review", outcome.findings))


def tests_in(history: History, where: Filter) -> list[DatedTest]:
    """Gives the tests that began between the filter's dates and meet its other fields, oldest first."""
    judge_for_reading(history)
    of_runs = Filter(
        where.product, where.batch, where.instrument, (), where.search, where.since, where.before, where.time
    )
    by_acquisition = where.time == "run_at"
    first = where.since.timestamp() if where.since and by_acquisition else float("-inf")
    end = where.before.timestamp() if where.before and by_acquisition else float("inf")
    found = [
        (key[1], outcome, test)
        for key in batches.newest(history, of_runs)
        if (stored := batches.stored(history, key)[1])
        for outcome in [decoded_batch(stored)]
        for test in _tests_of(history, key, outcome)
        if first <= test.first_at < end and (not where.verdicts or test.verdict in where.verdicts)
    ]
    rows = history.rows([worst_id(test) for *_rest, test in found])
    tests = [DatedTest(*each, row) for each, row in zip(found, rows, strict=True)]
    own = (each for each in tests if where.instrument in (None, each.row.instrument))
    return sorted(own, key=lambda each: (each.test.first_at, each.row.id))


def altered_batches(history: History, tests: Sequence[DatedTest]) -> list[str]:
    """Gives the numbers of these tests' batches whose stored verdict contradicts the hash chain."""
    outcomes = {(each.row.product, each.batch): each.outcome for each in tests}
    return [
        key[1]
        for key, its in outcomes.items()
        if contradicts(batches.change_events(history, key, ["batch"]), its)
    ]


def export_records(tests: Sequence[DatedTest]) -> Iterator[dict[str, Any]]:
    """A flat record for each test. All have the same keys, with a column of numbers for each content."""
    names = dict.fromkeys((m.name, m.unit) for each in tests for m in each.test.markers)
    for each in tests:
        test, row = each.test, each.row
        figures = {figure.name: figure.mean for figure in test.figures}
        contents = {(marker.name, marker.unit): marker.reported for marker in test.markers}
        yield {
            "acquired": each.at,
            "product": row.product,
            "batch": each.batch,
            "study": test.study,
            "verdict": test.verdict,
            "batch_verdict": each.outcome.verdict,
            "gave_way": "yes" if test.gave_way else None,
            "instrument": row.instrument,
            "reference_version": row.reference_version,
            "injections": len(test.result_ids),
            **{name: figures.get(name) for name in _FIGURES},
            **{f"content: {name} ({unit})": contents.get((name, unit)) for name, unit in names},
            "reasons": " | ".join(test.reasons),
            "sequence_ids": " ".join(map(str, test.sequence_ids)),
            "result_ids": " ".join(map(str, test.result_ids)),
        }
