"""A sequence's blanks show which peaks come from the solvent or the system, and not from a sample."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from daemon.config import Config, ProductConfig
from daemon.judging.injection_facts import SEQUENCE_BLANKS, limits_of
from daemon.judging.sequence_placement import seconds_of, sequences_in_reach
from daemon.store import History, ResultRow
from daemon.store.injections import results_in_sequence
from daemon.store.judgement import Judgement
from daemon.store.rows import utc_text
from daemon.store.sequences import sequence_with
from engine.errors import PeakwatchError
from engine.method import Method
from engine.result import Result

# Each blank's traces are read for each sample, so a very long sequence uses only its first ones.
_MOST_BLANKS = 50


def _blank_ids(history: History, sequence_id: int) -> list[int]:
    """Gives the result ids of the sequence's blanks that may excuse a peak.

    One that is under review may be a batch with the wrong name, and excuses nothing.
    """
    return [row.id for row in results_in_sequence(history, sequence_id, "blank", ["ungraded"])][:_MOST_BLANKS]


def without_ghosts(history: History, result: Result, method: Method, blank_ids: Sequence[int]) -> Result:
    """Takes a result as `analyse` gave it, and gives it without the findings that these blanks excuse."""
    for blank_id in blank_ids:
        # Only now, so that a day without ghost peaks never loads the analysis into the service's own process.
        from engine.comparison.ghost_peaks import without_ghost_peaks

        result = without_ghost_peaks(result, history.result(blank_id), method)
    return result


def _excused(history: History, judgement: Judgement, method: Method, blank_ids: list[int]) -> Judgement:
    """Gives the judgement without the findings that the blanks excuse, or the same object if none."""
    for blank_id in blank_ids:
        result, n_own = judgement.result, judgement.n_analysis_findings or 0
        own = replace(result, findings=result.findings[:n_own])
        may_be_ghost = any(finding.values and "area" in finding.values for finding in own.findings)
        try:
            after = without_ghosts(history, own, method, [blank_id]) if may_be_ghost else own
        except PeakwatchError:  # the archive has lost the blank's traces, so it excuses nothing
            continue
        if after.findings != own.findings:
            judgement = replace(
                judgement,
                result=after.with_findings(*result.findings[n_own:]),
                settings=judgement.settings
                | {SEQUENCE_BLANKS: [*judgement.settings.get(SEQUENCE_BLANKS, ()), blank_id]},
                n_analysis_findings=len(after.findings),
            )
    return judgement


def with_sequence_blanks(
    history: History, config: Config, judgement: Judgement, now: float, earlier_id: int | None
) -> Judgement:
    """Gives a run that is about to be recorded without the findings that its sequence's blanks excuse.

    `earlier_id` is the result that it reprocesses.
    """
    result = judgement.result
    if not (judgement.n_analysis_findings and result.grade and result.fingerprints and result.sample.product):
        return judgement
    if earlier_id and (known := sequence_with(history, earlier_id)):
        sequences = [known]
    else:
        at = seconds_of(judgement.packed.columns_at(utc_text(datetime.fromtimestamp(now, UTC)))["run_at"])
        sequences = sequences_in_reach(history, config, judgement.instrument, result.info.sequence, (at, at))
    if not (blank_ids := [id_ for each in sequences for id_ in _blank_ids(history, each.id)]):
        return judgement
    return _excused(
        history, judgement, ProductConfig.model_validate(judgement.settings["product"]), blank_ids
    )


def excused_by_later_blanks(history: History, sequence_id: int) -> Iterator[tuple[ResultRow, Judgement]]:
    """The samples that were recorded before their blank, each with the result that it would have had."""
    blank_ids = _blank_ids(history, sequence_id)
    for row in results_in_sequence(history, sequence_id, "sample", ("fail", "review")) if blank_ids else ():
        if row.grade is None or row.product is None:
            continue
        try:
            result = history.result(row.id)
        except PeakwatchError:  # the archive has lost its traces, which is no fault of the blank
            continue
        settings = history.document(row.settings_id)
        recorded = Judgement.in_place_of(row, result, settings, history.n_analysis_findings(row.id))
        excused = _excused(
            history, recorded, limits_of(history, row.settings_id, row.product)[row.product], blank_ids
        )
        if excused is not recorded:
            yield row, excused
