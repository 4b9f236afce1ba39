"""A sequence with its stored outcome, for whatever shows it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from daemon.judging.stored_json import decoded_sequence
from daemon.judging.upgrading import judge_for_reading
from daemon.store import Event, Filter, History, ResultRow, StoreError, injections, sequences
from daemon.store.rows import time_text
from daemon.store.sequences import SequenceRow
from engine.finding import Finding
from engine.sequences.findings import carry_over_notes, findings_of
from engine.sequences.result import SequenceOutcome
from engine.wording.language import _


@dataclass(frozen=True, eq=False)
class JudgedSequence:
    stored: SequenceRow
    rows: tuple[ResultRow, ...]  # the latest result of each acquisition, in their order
    invalid_ids: frozenset[int]  # of those results
    waiting_ids: frozenset[int]  # those for which a further file may come
    outcome: SequenceOutcome
    changes: tuple[Event, ...]  # of its verdict, oldest first

    @property
    def id(self) -> int:
        return self.stored.id

    @property
    def verdict(self) -> str:
        return self.outcome.verdict

    @property
    def findings(self) -> list[Finding]:
        """What is broken or lacking, and then what is still due."""
        checks = self.outcome.checks
        return findings_of(checks, "fail", "review") + findings_of(checks, "open")

    @property
    def reasons(self) -> list[str]:
        return [finding.text for finding in self.findings]

    @property
    def earlier_failures(self) -> list[str]:
        """A sentence on its last failure, if that no longer stands, in the language that is in force."""
        text = _("Sequence {id} failed before its present verdict (event {event}): {reason}")
        failed = [event for event in self.changes if event.details["verdict"] == "fail" != self.verdict]
        return [text.format(id=self.id, event=e.id, reason=_(e.details["reasons"][0])) for e in failed[-1:]]

    @property
    def batches(self) -> list[tuple[str | None, str]]:
        return list(dict.fromkeys((r.product, r.batch) for r in self.rows if r.role == "sample" and r.batch))

    def record(self) -> dict[str, Any]:
        """The object that `sequences --json` prints."""
        return {
            "id": self.id,
            "instrument": self.stored.instrument,
            "name": self.stored.name,
            "verdict": self.verdict,
            "reasons": self.reasons,
            "notes": [finding.text for finding in carry_over_notes(self.outcome.checks)]
            + self.earlier_failures,
            "result_ids": [row.id for row in self.rows],
            "invalid_result_ids": sorted(self.invalid_ids),
            "first_at": time_text(self.stored.first_at),
            "last_at": time_text(self.stored.last_at),
            "ended": bool(self.stored.ended),
            "batches": [{"product": product, "batch": batch} for product, batch in self.batches],
            "checks": [asdict(check) for check in self.outcome.checks],
            "standards": [asdict(peak) for peak in self.outcome.standards],
        }


def read_sequence(history: History, stored: SequenceRow) -> JudgedSequence:
    members = injections.of_sequence(history, stored.id)
    firsts = {each.acquisition_id: each.id for each in sorted(members, reverse=True)}
    members = [each for each in members if firsts[each.acquisition_id] == each.id]
    return JudgedSequence(
        stored,
        tuple(history.rows([each.result_id for each in members])),
        frozenset(each.result_id for each in members if each.invalid_event_id),
        frozenset(each.result_id for each in members if each.awaits),
        decoded_sequence(sequences.outcome_text(history, stored.id)),
        tuple(sequences.verdict_events(history, stored.id)),
    )


def find_sequence(history: History, result_id: int) -> JudgedSequence | None:
    """Gives the sequence that holds this result, or None. A sequence's id is one of its results'."""
    judge_for_reading(history)
    stored = sequences.sequence_with(history, result_id)
    return read_sequence(history, stored) if stored else None


def sequence_of(history: History, result_id: int) -> JudgedSequence:
    if found := find_sequence(history, result_id):
        return found
    raise StoreError(f"the history has no sequence {result_id}. `peakwatch sequences` lists what it holds.")


def running_sequences(history: History) -> list[JudgedSequence]:
    """Gives the sequences that have limits and have not ended."""
    judge_for_reading(history)
    return [read_sequence(history, each) for each in sequences.running(history) if each.has_limits]


def newest_sequences(history: History, where: Filter) -> Iterator[JudgedSequence]:
    """Yields the sequences with a run that meets the filter, the last acquired first.

    The filter's verdicts apply to the sequences, not to their runs.
    """
    judge_for_reading(history)
    return (read_sequence(history, each) for each in sequences.newest(history, where))
