"""A recorded run, its sequence and its batch, computed again as they were then."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from daemon.judging.ghost_peaks import without_ghosts
from daemon.judging.injection_facts import (
    SEQUENCE_BLANKS,
    as_injections,
    facts_of_result,
    with_facts,
    with_noise_traces,
)
from daemon.judging.rejudging import analysed_as_recorded
from daemon.judging.stored_batches import find_batch
from daemon.judging.stored_json import encoded
from daemon.judging.stored_sequences import read_sequence
from daemon.judging.upgrading import judge_for_reading
from daemon.judging.verdicts import held_since_upgrade
from daemon.store import History, ResultRow, StoreError, injections
from daemon.store.differences import differences
from daemon.store.injections import InjectionRow
from daemon.store.sequences import sequence_with
from engine.analysis.summary import summarise
from engine.result import METHOD_VERSION
from engine.sequences.batch import judge_batch
from engine.sequences.injection import Injection
from engine.sequences.result import SequenceOutcome
from engine.sequences.suitability import judge_sequence

# Another processor or BLAS changes the last digits.
TOLERANCE = 1e-6


def replay(history: History, row: ResultRow) -> list[dict[str, Any]]:
    """Analyses a result again with its own input, settings, versions and facts, and gives what differs."""
    n_own = history.n_analysis_findings(row.id)
    if n_own is None:
        raise StoreError(f"result {row.id} was never analysed ({row.verdict}). Use `peakwatch reprocess`.")
    stored, settings = history.result(row.id), history.document(row.settings_id)
    result, method = analysed_as_recorded(history, row, stored.sample)
    result = without_ghosts(history, result, method, settings.get(SEQUENCE_BLANKS, ()))
    # What came from the sample sheet or from earlier records is no part of the computation.
    now = summarise(replace(result, notes=stored.notes).with_findings(*stored.findings[n_own:]))
    then = history.summary(row.id)
    return list(differences(then, _known_to(then, now), TOLERANCE))


class OutcomeReplay:
    """Judges sequences and batches anew from the hash-chained results, each sequence once."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._outcomes: dict[int, tuple[SequenceOutcome, SequenceOutcome]] = {}  # stored, and made anew

    def differences(self, row: ResultRow) -> list[dict[str, Any]]:
        """Gives what differs between the stored and the new outcomes of the result's sequence and batch."""
        found = list(_between("sequence", *self._sequence(row.id)))
        if (
            row.role == "sample"
            and row.batch
            and (stored := find_batch(self._history, row.product, row.batch))
        ):
            members = self._from_results(injections.of_batch(self._history, row.product, row.batch))
            standings = {e.result_id: self._sequence(e.result_id)[1].standing(e.result_id) for e in members}
            anew = held_since_upgrade(stored.outcome, judge_batch(members, standings), members)
            found += _between("batch", stored.outcome, anew)
        return found

    def _sequence(self, result_id: int) -> tuple[SequenceOutcome, SequenceOutcome]:
        judge_for_reading(self._history)
        if (row := sequence_with(self._history, result_id)) is None:
            return SequenceOutcome(), SequenceOutcome()
        if row.id not in self._outcomes:
            members = self._from_results(injections.of_sequence(self._history, row.id))
            anew = judge_sequence(with_noise_traces(self._history, members), bool(row.ended))
            self._outcomes[row.id] = read_sequence(self._history, row).outcome, anew
        return self._outcomes[row.id]

    def _from_results(self, rows: Sequence[InjectionRow]) -> list[Injection]:
        history = self._history
        members = as_injections(history, [row._replace(facts=None) for row in rows])
        for each in members:
            with_facts(history, each, facts_of_result(history, history.row(each.result_id))[0])
        return members


def _between(key: str, stored: object, anew: object) -> Iterator[dict[str, Any]]:
    return differences(json.loads(encoded(stored)), json.loads(encoded(anew)), TOLERANCE, key)


def method_change(history: History, row: ResultRow) -> dict[str, int] | None:
    """The version of the method that made the result and today's, if they differ."""
    before = history.result(row.id).method_version
    return None if before == METHOD_VERSION else {"before": before, "after": METHOD_VERSION}


def _known_to(then: Any, now: Any) -> Any:
    """Gives `now` with only the fields that `then` has, since one that was added later is no difference."""
    if isinstance(then, dict) and isinstance(now, dict):
        return {key: _known_to(value, now.get(key)) for key, value in then.items()}
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return list(map(_known_to, then, now))
    return now
