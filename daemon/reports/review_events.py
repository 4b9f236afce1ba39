"""What happened to a product in a period: failures and their answers, corrections, limits and references."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from daemon.alerts.batch_wording import batch_path
from daemon.alerts.change_wording import change_text
from daemon.alerts.limit_changes import EXPLANATION, LIMIT_CHANGE
from daemon.config.limit_changes import worded_change
from daemon.judging.period_tests import DatedTest
from daemon.judging.stored_sequences import JudgedSequence, newest_sequences
from daemon.reports.amendments import recorded_changes
from daemon.reports.blocks import Cell, Value
from daemon.reports.sequence_record import sequence_title
from daemon.reports.wording import local, sentence, verdict_of_test, worded_reason
from daemon.store import Event, Filter, History, ResultRow
from daemon.store.injections import states_of
from daemon.store.long_scans import acts_on_runs
from daemon.store.open_alerts import open_alerts
from daemon.store.rows import time_text, utc_text
from engine.sequences.result import BatchTest
from engine.wording.language import _

Row = dict[str, Value]

_WITH_A_DEFAULT = ("purity_percent", "dilution", "study")  # a run was judged without them


@dataclass(frozen=True)
class ReviewEvents:
    """The events about the period's runs at any time, and the changes of settings between its dates."""

    history: History
    where: Filter
    tests: Sequence[DatedTest]
    unnumbered: Sequence[ResultRow]

    @cached_property
    def _acts(self) -> list[tuple[Event, ResultRow]]:
        events = acts_on_runs(self.history, self.where)
        pairs = zip(events, self.history.rows([each.result_id or 0 for each in events]), strict=True)
        # A standard of no product may serve any, so only what it lifted shows here.
        return [(event, row) for event, row in pairs if row.product == self.where.product]

    @cached_property
    def _lifts(self) -> list[tuple[Event, ResultRow]]:
        return [(event, row) for event, row in self._acts if event.kind in ("batch", "test")]

    @property
    def lifted_batches(self) -> list[str]:
        return list(dict.fromkeys(event.details["batch"] for event, _row in self._lifts))

    @cached_property
    def failed_sequences(self) -> list[JudgedSequence]:
        found = newest_sequences(self.history, replace(self.where, product=None, verdicts=("fail",)))
        return [
            each
            for each in found
            if any(c.state == "fail" and c.product == self.where.product for c in each.outcome.checks)
        ]

    @cached_property
    def n_unanswered(self) -> int:
        waiting = states_of(self.history, (each.result_id for each in open_alerts(self.history)))
        own = {id_ for each in self.tests for id_ in each.test.injection_ids} | {
            row.id for row in self.unnumbered
        }
        return len({state.latest_id for state in waiting.values()} & own)

    @cached_property
    def failures(self) -> list[Row]:
        """Each test or run that does not pass, with its acknowledgements, and each lifted failure."""
        answers: dict[int, list[str]] = defaultdict(list)
        given = [event for event, _row in self._acts if event.kind == "acknowledgement"]
        states = states_of(self.history, (each.result_id or 0 for each in given))
        for event in given:
            answers[states[event.result_id or 0].latest_id].append(_said(event.who, event))

        def row(at: str, what: Cell, verdict: str, reason: str, done: Sequence[str]) -> tuple[str, Row]:
            return at, {
                _("Batch"): what,
                _("Acquired"): local(at)[:10],
                _("Verdict"): verdict_of_test(verdict),
                "~" + _("Reason"): sentence(reason),
                "~" + _("What was done"): "; ".join(dict.fromkeys(done)) or _("Nothing is recorded."),
            }

        found = []
        for sequence in self.failed_sequences:
            what = Cell(sequence_title(sequence), f"/sequences/{sequence.id}")
            done = [text for run in sequence.rows for text in answers[run.id]]
            at, reason = time_text(sequence.stored.first_at), sequence.findings[0].worded
            found.append(row(at, what, sequence.verdict, reason, done))
        # A test of another period may be why its batch does not pass.
        others = (replace(e, test=test) for e in self.tests if e.counts for test in e.outcome.tests)
        tests = {id(each.test): each for each in (*(e for e in others if e.counts), *self.tests)}.values()
        for each in (each for each in tests if each.test.verdict in ("fail", "review")):
            test = each.test
            done = [_("gave way to a later test")] * test.gave_way
            done += [text for id_ in test.injection_ids for text in answers[id_]]
            what = Cell(each.batch, batch_path(self.where.product, each.batch), detail=test.study or "")
            found.append(row(each.at, what, test.verdict, reasons_of(test), done))
        for run in (run for run in self.unnumbered if run.verdict in ("fail", "review", "error")):
            what = Cell(run.sample, f"/runs/{run.id}")
            found.append(
                row(run.run_at, what, run.verdict, worded_reason(self.history, run), answers[run.id])
            )
        for event, run in self._lifts:
            cause, number = event.details["cause"], event.details["batch"]
            said = _said(
                cause["who"] or "Peakwatch", event, cause["why"] if cause["who"] else _(cause["why"])
            )
            what = Cell(number, batch_path(self.where.product, number), detail=_("a failure is lifted"))
            changes = "; ".join(map(change_text, recorded_changes(event)))
            found.append(row(run.run_at, what, event.details["verdict"] or "ungraded", changes, [said]))
        return [cells for _at, cells in sorted(found, key=lambda pair: pair[0])]

    @cached_property
    def amendments(self) -> list[Row]:
        """One row for each act. Entering a fact that was lacking corrects nothing."""
        acts: dict[tuple[str, str, str], tuple[Event, list[str]]] = {}
        for event, row in self._acts:
            texts = []
            if event.kind == "amendment":
                changes = (c for c in recorded_changes(event) if c.name != "software")
                texts = [
                    change_text(c)
                    for c in changes
                    if c.before is not None or (c.name or "").startswith(_WITH_A_DEFAULT)
                ]
            elif event.kind == "invalidation":
                what = ", ".join(filter(None, (_("Result {id}").format(id=row.id), row.batch or row.sample)))
                text = _("{what} was invalidated") if event.details["invalid"] else _("{what} counts again")
                texts = [text.format(what=what)]
            if texts:
                acts.setdefault((event.who, event.why, event.at[:16]), (event, []))[1].extend(texts)
        return [
            _act_row(event, event.who, event.why, [*dict.fromkeys(texts)]) for event, texts in acts.values()
        ]

    @cached_property
    def _limit_events(self) -> list[tuple[Event, Event | None]]:
        """Each change, with the event that gives its person and reason."""
        explanations = {each.details["event_id"]: each for each in self.history.events(EXPLANATION)}
        end = utc_text(self.where.before) if self.where.before else "~"
        # A later change counts too, if one of the period's runs was reprocessed after it.
        last_id = max((event.id for event, _row in self._acts if event.kind == "amendment"), default=0)
        return [
            (event, explanations.get(event.id) if event.details["by_hand"] else event)
            for event in self.history.events(LIMIT_CHANGE, during=replace(self.where, before=None))
            if event.details["product"] == self.where.product and (event.at < end or event.id < last_id)
        ]

    @property
    def n_unexplained(self) -> int:
        return sum(given is None for _event, given in self._limit_events)

    @property
    def limit_changes(self) -> list[Row]:
        rows = []
        for event, given in self._limit_events:
            texts = ["{}: {} → {}".format(*worded_change(each)) for each in event.details["changes"]]
            who, why = (given.who, given.why) if given else ("", _("Unexplained"))
            rows.append(_act_row(event, who, why, texts))
        return rows

    @cached_property
    def _n_graded(self) -> Counter[int | None]:
        return Counter(
            row.reference_version for row in (*(each.row for each in self.tests), *self.unnumbered)
        )

    @property
    def reference_versions(self) -> list[int]:
        return sorted(filter(None, self._n_graded))

    @property
    def references(self) -> list[Row]:
        """A row for each reference version that graded the period's tests, or was built between its dates."""
        where = self.where
        first, end = (
            utc_text(where.since) if where.since else "",
            utc_text(where.before) if where.before else "~",
        )
        return [
            {
                ">" + _("Version"): str(each.version),
                _("Built"): Cell(local(each.created_at), detail=each.who),
                "~" + _("Reason"): each.why,
                ">" + _("Made of runs"): str(len(each.description.get("inputs", ()))),
                ">" + _("Tests graded"): str(self._n_graded[each.version]),
            }
            for each in (self.history.versions(name=where.product) if where.product else ())
            if self._n_graded[each.version] or first <= each.created_at < end
        ]


def reasons_of(test: BatchTest) -> str:
    """Words the test's first finding of each kind, as one text."""
    first = {each.code: each for each in reversed(test.findings)}
    return "; ".join(each.worded for each in test.findings if first[each.code] is each)


def _said(who: str, event: Event, why: str | None = None) -> str:
    return _("{time} by {who}: {comment}.").format(
        time=local(event.at)[:10], who=who, comment=why or event.why
    )


def _act_row(event: Event, who: str, why: str, texts: Sequence[str]) -> Row:
    return {
        _("When"): local(event.at),
        "~" + _("What was changed"): "; ".join(texts),
        "~" + _("Reason"): why,
        _("Who"): who,
    }
