"""Alerts about what no single run shows: a sequence that does not stand, or injections that disagree."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from daemon.alerts.already_told import ToldOfBatch, ToldOfSequence, code_of, is_news
from daemon.alerts.backlog import MOST_LINES
from daemon.alerts.batch_wording import batch_notice, sequence_notice
from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import Notice, takes
from daemon.alerts.run_wording import listed
from daemon.config import Config
from daemon.config.service import AlertConfig
from daemon.judging.stored_batches import JudgedBatch, find_batch
from daemon.judging.stored_sequences import JudgedSequence, read_sequence
from daemon.store import Store, batches, sequences
from daemon.store.backlog import OldResults, backlog_since
from daemon.translations import use_language
from engine.finding import Finding
from engine.sequences.result import BatchTest
from engine.wording.language import _

# While runs wait to be read, they may be the ones that are missing. But staff must hear before long.
LONGEST_WAIT_SECONDS = 60.0
_OF_ONE_RUN = ("plates", "tailing", "resolution", "peak_to_valley", "signal_to_noise")


class Addressed(NamedTuple):
    notice: Notice
    destinations: Sequence[AlertConfig]
    lines: list[str]  # that stand for it in a summary


def announce_batches(
    store: Store,
    config: Config,
    now: float,
    busy: Collection[str | None] = (),
    busy_with_old: Collection[str | None] = (),
) -> None:
    """Queues the alerts about changed sequences and batches. `busy` instruments have runs waiting to be read,
    and for those that are `busy_with_old` it is only a backlog.

    A change waits in the database until it is announced, so that a kill loses no alert. What came wholly in a
    backlog waits for the rest of it, and goes out in a summary.
    """
    old = OldResults(store, now)

    def is_due(instrument: str | None, since: float, is_old: bool) -> bool:
        if is_old:
            return instrument not in busy and not has_backlog
        return (
            instrument not in busy or instrument in busy_with_old or abs(now - since) >= LONGEST_WAIT_SECONDS
        )

    def due() -> tuple[list[sequences.SequenceRow], list[batches.BatchKey]]:
        return (
            [
                row
                for row, since in sequences.to_announce(store)
                if is_due(row.instrument, since, old.fill_sequence(row.id))
            ],
            [
                key
                for key, instrument, since in batches.to_announce(store)
                if is_due(instrument, since, old.fill_batch(key))
            ],
        )

    has_backlog = backlog_since(store) is not None
    if not any(due()):
        return
    with store.transaction():
        of_old: list[Addressed] = []
        of_new: list[Addressed] = []
        rows, keys = due()
        for row in rows:
            found = _about_sequence(store, config, read_sequence(store, row))
            (of_old if old.fill_sequence(row.id) else of_new).extend(found)
            sequences.mark_announced(store, row.id)
        for key in keys:
            if batch := find_batch(store, *key):
                (of_old if old.fill_batch(key) else of_new).extend(_about_batch(store, config, batch))
            batches.mark_announced(store, key)
        _queue(store, config, of_new, len(of_new) > config.service.backlog_runs, now)
        _queue(store, config, of_old, True, now)


def _about_sequence(store: Store, config: Config, sequence: JudgedSequence) -> Iterator[Addressed]:
    """The alert that a sequence needs, if any, which is then noted as told.

    It comes once for each kind of fault, and again for further batches once they await nothing more.
    """
    told = ToldOfSequence(store, sequence.id)
    checks = [c for c in sequence.outcome.checks if c.state == "fail" or (c.state == "review" and c.covers)]
    heard = {each.code for each in told.heard()}
    faults = {
        f"{c.code} {c.product}" for c in checks if not ("suitability" in heard and c.code in _OF_ONE_RUN)
    }
    covered = {id_ for check in checks for id_ in check.covers}
    rows = [row for row in sequence.rows if row.id in covered]
    named = {row.id: f"batch {row.batch or row.file_name}" for row in rows}
    # A code with no space is that of a standard's own alert.
    told.forget({code for code in heard if " " in code or not checks} - faults - set(named.values()))
    if faults - heard or {code for id_, code in named.items() if id_ not in sequence.waiting_ids} - heard:
        first = min(
            checks, key=lambda check: (f"{check.code} {check.product}" in heard, check.state != "fail")
        )
        result_id = (first.result_ids or first.covers)[-1]
        told.add(sequence.verdict, faults | set(named.values()), result_id)
        products = {check.product for check in checks}
        with use_language(config.language):
            notice = sequence_notice(sequence, rows, products, result_id, config.web.url)
            names = dict.fromkeys(row.batch or row.file_name for row in rows)
            lines = [f"{notice.title}: {_('batch {batch}').format(batch=name)}" for name in names]
        yield Addressed(notice, config.alerts, lines or [notice.title])


def _about_batch(store: Store, config: Config, batch: JudgedBatch) -> Iterator[Addressed]:
    """The alerts that a batch needs, which are then noted as told: for each test, then for the whole."""
    told = ToldOfBatch(store, (batch.product, batch.batch))
    subjects: list[tuple[BatchTest | None, str, Sequence[Finding], int]] = [
        (test, test.verdict, test.findings, test.result_ids[-1])
        for test in batch.outcome.tests
        if test.verdict != "open" and not test.gave_way
    ]
    of_tests = {finding for test in batch.outcome.tests for finding in test.findings}
    for finding in (each for each in batch.outcome.findings if each not in of_tests):
        about = (finding.values or {}).get("result_ids") or list(batch.invalid)
        subjects.append((None, "review", [finding], about[-1]))
    for test, verdict, findings, result_id in subjects:
        # The sequence's own alert names the batches that it sends to review.
        codes = {
            code_of(each) for each in findings if each.severity == verdict and each.code != "batch_sequence"
        }
        heard = told.heard(result_id)
        # A destination that takes passes, one for each batch, hears every verdict.
        every = set() if codes else {"verdict"}
        destinations = [
            to
            for to in config.alerts
            if is_news(
                heard, to, verdict, codes | (every if to.per_batch and "pass" in to.verdicts else set())
            )
        ]
        with use_language(config.language):
            notice = batch_notice(batch, test, findings, result_id, config.web.url)
        if is_news(heard, None, verdict, codes) or any(takes(to, notice) for to in destinations):
            yield Addressed(notice, destinations, [notice.title])
        told.add(verdict, codes | every, result_id)


def _queue(store: Store, config: Config, found: list[Addressed], in_summary: bool, now: float) -> None:
    for notice, destinations, _lines in found:
        queue_notice(store, destinations, notice, now, summarised=in_summary)
    for to in config.alerts if in_summary else ():
        if own := [each for each in found if to in each.destinations and takes(to, each.notice)]:
            worst = min(
                (each.notice.verdict or "" for each in own), key=lambda v: (v != "fail", v != "review")
            )
            with use_language(config.language):
                title = _("Summary of batches and sequences: {count}").format(count=len(own))
                body = "\n".join(listed([line for each in own for line in each.lines], MOST_LINES))
            queue_notice(store, [to], Notice("summary", title, body, verdict=worst), now)
