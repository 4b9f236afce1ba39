"""A batch as its page shows it, and as the sheet that a supervisor signs."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

from daemon.alerts.limit_changes import changes_between
from daemon.config.limit_changes import worded_change
from daemon.judging.injection_facts import as_injections
from daemon.judging.stored_batches import JudgedBatch
from daemon.judging.stored_sequences import JudgedSequence, find_sequence
from daemon.plots.chromatogram import Span, judged_span, overlay_panel, whole_span
from daemon.plots.plot import Plot
from daemon.reports.amendments import amendment_rows
from daemon.reports.batch_tests import ShownTest, content_text, rows_of_tests
from daemon.reports.blocks import (
    Banner,
    Block,
    Cell,
    Paragraph,
    Picture,
    Section,
    Signatures,
    Table,
    Value,
    Zoom,
    facts,
    table,
)
from daemon.reports.calculation import calculation_blocks
from daemon.reports.run_list import shown_reason
from daemon.reports.run_record import RunRecord, altered_banner
from daemon.reports.suitability import rows_covering
from daemon.reports.verdict_blocks import change_rows, verdict_banner
from daemon.reports.wording import (
    about_scheme,
    about_similarities,
    address,
    badge,
    figure,
    local,
    product_cell,
    sentence,
    verdict_of_test,
)
from daemon.store import History, ResultRow, injections
from daemon.store.injections import shown_verdict
from daemon.store.result_trail import awaits_acknowledgement, is_intact
from daemon.store.rows import time_text
from daemon.text.lines import one_line
from engine.sequences.injection import Injection
from engine.sequences.result import BatchTest
from engine.wording.amounts import significant, with_unit
from engine.wording.language import _

Row = dict[str, Value]
Zooming = Callable[[Span, Span], Zoom]  # from the whole run, and the part that is usually shown

# What the signed sheet lists at most, so that it stays short. The appendix has the rest.
_MOST = {
    "reasons": 4,
    "notes": 4,
    "tests": 18,
    "injections": 12,
    "checks": 8,
    "changes": 6,
    "tests of the batch": 8,
}
_LONGEST = 220


def batch_meaning(verdict: str) -> str:
    return {
        "pass": _("The batch is complete, and every injection is within its limits."),
        "fail": _("The batch is outside its limits."),
        "review": _("The batch has neither passed nor failed. A person must look at it."),
        "open": _("The batch is not complete yet."),
        "ungraded": _(
            "No injection was compared with a reference, so the batch has neither passed nor failed."
        ),
    }[verdict]


@dataclass(frozen=True)
class BatchRecord:
    history: History
    batch: JudgedBatch
    sequences: Sequence[JudgedSequence]
    injections: dict[int, Injection]  # by result id

    @classmethod
    def read(cls, history: History, batch: JudgedBatch) -> Self:
        sequences = (find_sequence(history, id_) for id_ in dict.fromkeys(batch.sequence_ids.values()))
        rows = [injections.injection_of(history, row.id) for row in batch.rows]
        by_result = {row.id: each for row, each in zip(batch.rows, as_injections(history, rows), strict=True)}
        return cls(history, batch, list(filter(None, sequences)), by_result)

    @property
    def title(self) -> str:
        batch = _("Batch {batch}").format(batch=self.batch.batch)
        return f"{batch}: {self.batch.product}" if self.batch.product else batch

    @property
    def all_rows(self) -> list[ResultRow]:
        return sorted(
            [*self.batch.rows, *(earlier for earlier, _latest in self.batch.replaced)], key=lambda r: r.id
        )

    def sections(self, zoom_of: Zooming | None = None) -> list[Section]:
        """Gives the batch's whole record, for its page and the appendix."""
        tests, changes, amendments = self.batch.outcome.tests, self._limit_changes(), self._amendments()
        parts = [
            Section(_("Its tests"), [table(self._overview(tests))] * (len(tests) > 1), "all-tests"),
            Section(_("Corrections and invalidations"), [table(amendments)] * bool(amendments), "amendments"),
        ]
        counting_first = sorted(tests, key=lambda test: (bool(test.study) or test.gave_way, -test.first_at))
        for n, test in enumerate(counting_first):
            shown, mark = self._shown(test), f"-{n + 1}" * bool(n)
            limits = [table(rows_of_tests(shown, brief=False)), _about_tests(shown)]
            calculation = calculation_blocks(self.history, test, shown.injections)
            parts.append(Section(self._heading(_("Tests"), test), limits, f"tests{mark}"))
            parts.append(Section(self._heading(_("Calculation"), test), calculation, f"calculation{mark}"))
        return [
            Section("", [*self._altered(), self._banner(), facts(self._identity())]),
            *(each for each in parts if each.blocks),
            Section(_("Injections"), [table(self._injections(self.batch.rows))], "injections"),
            Section(
                _("System suitability"), [table(self._checks(self.batch.rows), _no_limits())], "suitability"
            ),
            *self._chromatogram(self.batch.rows, zoom_of=zoom_of),
            *([Section(_("Changed between its results"), [table(changes)], "changes")] if changes else []),
            Section(
                _("Verdicts in the audit trail"),
                [table(change_rows(self.batch.changes), _("None."))],
                "trail",
                folded=len(self.batch.changes) < 2,
            ),
        ]

    def sheet(self) -> list[Section]:
        """Gives the short sheet to sign.

        It lists every test, and shows in full those that the verdict rests on.
        """

        def dense(block: Block) -> Block:
            return replace(block, dense=True) if isinstance(block, Table) else block

        def brief(rows: Sequence[Row], kind: str, empty: str = "") -> list[Block]:
            rest = [Paragraph(_more(len(rows) - _MOST[kind]))] if len(rows) > _MOST[kind] else []
            return [dense(table(rows[: _MOST[kind]], empty)), *rest] if rows or empty else []

        def cells(items: Sequence[Cell], kind: str) -> tuple[Cell, ...]:
            rest = [Cell(_more(len(items) - _MOST[kind]))] if len(items) > _MOST[kind] else []
            return (*(Cell(one_line(each.text, _LONGEST)) for each in items[: _MOST[kind]]), *rest)

        banner, tests = self._banner(brief=True), self.batch.outcome.tests
        banner = replace(banner, reasons=cells(banner.reasons, "reasons"), notes=cells(banner.notes, "notes"))
        counting = [test for test in tests if test.study is None and not test.gave_way] or list(tests[-1:])
        ids = {*self.batch.invalid, *(id_ for test in counting for id_ in test.injection_ids)}
        rows = [row for row in self.batch.rows if row.id in ids]
        amendments = self._amendments()
        parts = [
            Section(_("Its tests"), brief(self._overview(tests) * (len(tests) > 1), "tests of the batch")),
            Section(_("Corrections and invalidations"), [dense(table(amendments))] * bool(amendments)),
        ]
        for test in counting:
            shown = self._shown(test)
            limits = rows_of_tests(shown, brief=True)
            if len(limits) > _MOST["tests"]:
                limits.sort(
                    key=lambda row: (
                        not any(getattr(c, "tone", None) in ("bad", "doubt") for c in row.values())
                    )
                )
            calculation = calculation_blocks(self.history, test, shown.injections)
            parts.append(Section(self._heading(_("Tests"), test), brief(limits, "tests")))
            parts.append(Section(self._heading(_("Calculation"), test), list(map(dense, calculation))))
        listed = (
            sorted(rows, key=lambda row: row.verdict == "pass") if len(rows) > _MOST["injections"] else rows
        )
        parts += [
            Section(_("Injections"), brief(self._injections(listed, brief=True), "injections")),
            Section(_("System suitability"), brief(self._checks(rows), "checks", _no_limits())),
            Section(_("Changed between its results"), brief(self._limit_changes(), "changes")),
        ]
        about = " · ".join(f"{label}: {cell.text}" for label, cell in facts(self._identity()).items)
        return [
            Section("", [*self._altered(), banner, Paragraph(one_line(about, 2 * _LONGEST))]),
            *(each for each in parts if each.blocks),
            *(replace(each, title="") for each in self._chromatogram(rows, height_in=1.0)),
            Section("", [Signatures((_("Analyst, date"), _("Reviewer, date"), _("Supervisor, date")))]),
        ]

    def _shown(self, test: BatchTest) -> ShownTest:
        return ShownTest(test, [self.injections[id_] for id_ in test.result_ids])

    def _heading(self, title: str, test: BatchTest) -> str:
        if len(self.batch.outcome.tests) == 1 and not test.study:
            return title
        return f"{title}: " + ", ".join(filter(None, (test.study, local(time_text(test.first_at)))))

    def _amendments(self) -> list[Row]:
        return amendment_rows(self.history, self.batch, self.sequences)

    def _overview(self, tests: Sequence[BatchTest]) -> list[Row]:
        """Gives a row for each test, the newest first."""
        return [
            {
                _("Verdict"): replace(
                    verdict_of_test(test.verdict), detail=_("gave way to a later test") * test.gave_way
                ),
                _("Acquired"): local(time_text(test.first_at)),
                "~" + _("Study"): test.study,
                _("Sequence"): Cell(_distinct(test.sequence_ids), f"/sequences/{test.sequence_ids[0]}")
                if test.sequence_ids
                else None,
                ">" + _("Injections"): str(len(test.result_ids)),
                "~" + _("Content"): ", ".join(
                    f"{m.name} {content_text(m)}" for m in test.markers if m.values
                ),
                "~" + _("Reason"): next((sentence(each.worded) for each in test.findings), None),
            }
            for test in reversed(tests)
        ]

    def _altered(self) -> list[Block]:
        standards = [row for each in self.sequences for row in each.rows if row.role == "standard"]
        is_whole = all(is_intact(self.history, row) for row in (*self.all_rows, *standards))
        return [] if is_whole and not self.batch.is_altered else [altered_banner()]

    def _banner(self, brief: bool = False) -> Banner:
        """Gives the batch's verdict with its reasons and notes.

        `brief` keeps only the largest disagreement.
        """
        batch = self.batch
        differing = [each for each in batch.outcome.findings if each.code == "batch_disagreement"]
        differing.sort(key=lambda each: -(each.values or {})["percent"])
        findings = [each for each in batch.outcome.findings if not (brief and each in differing[1:])]
        reasons = [finding.worded for finding in findings] + [_(text) for text in batch.outcome.awaited]
        notes = batch.notes + [text for each in self.sequences for text in each.earlier_failures]
        if waiting := [str(row.id) for row in self.all_rows if awaits_acknowledgement(self.history, row.id)]:
            notes.append(_("Not acknowledged: result {ids}").format(ids=", ".join(waiting)))
        meaning = batch_meaning(batch.verdict)
        if batch.verdict == "ungraded" and not batch.outcome.deciding_test:
            meaning = _("It has only tests of studies, which give the batch no verdict.")
        return verdict_banner(batch.verdict, meaning, reasons, notes)

    def _identity(self) -> dict[str, Value]:
        rows = self.batch.rows
        versions = _distinct(row.reference_version for row in rows)
        first = next(iter(self.sequences), None)
        names = ", ".join(
            f"{each.id} ({each.stored.name})" if each.stored.name else str(each.id) for each in self.sequences
        )
        return {
            _("Product"): product_cell(self.batch.product) or _("not known"),
            _("Reference version"): versions,
            _("Instrument"): _distinct(row.instrument for row in rows),
            _("Sequence"): Cell(names, f"/sequences/{first.id}") if first else None,
        }

    def _injections(self, rows: Sequence[ResultRow], brief: bool = False) -> list[Row]:
        """Gives a row for each injection. `brief` leaves out its reason, and its contents."""
        states = injections.states_of(self.history, (row.id for row in rows))
        markers = dict.fromkeys(
            m.name for test in self.batch.outcome.tests for m in test.markers if not brief
        )
        found: list[Row] = []
        for row in rows:
            sample, test = self.injections[row.id].facts.sample, self.batch.test_of(row.id)
            line: Row = {
                ">" + _("Result"): Cell(str(row.id), f"/runs/{row.id}"),
                "~" + _("Sample"): Cell(
                    one_line(row.sample, 40) if brief else row.sample,
                    f"/runs/{row.id}",
                    detail=sample.study or "",
                ),
                _("Acquired"): local(row.run_at),
                ">" + _("Mass, mg"): figure(sample.mass_mg, 1),
                ">" + _("Grade"): figure(row.grade),
                ">S": figure(row.s, 4),
                ">P": figure(row.p, 1, "%"),
            }
            contents = {m.name: m for m in (test.contents[row.id] if test else ()) if m.value is not None}
            for name in markers:
                own = contents.get(name)
                line[f">{name} "] = with_unit(significant(own.value), own.unit) if own else None
            is_copy = test is not None and row.id not in test.result_ids
            line[_("Verdict")] = replace(
                badge(shown_verdict(row, states[row.id])), detail=_("second export") * is_copy
            )
            found.append(
                line | ({} if brief else {"~" + _("Reason"): shown_reason(self.history, row, states[row.id])})
            )
        return found

    def _checks(self, rows: Sequence[ResultRow]) -> list[Row]:
        return rows_covering(self.sequences, [row.id for row in rows])

    def _chromatogram(
        self, rows: Sequence[ResultRow], height_in: float | None = None, zoom_of: Zooming | None = None
    ) -> list[Section]:
        """Gives the section that shows the worst valid injection over the reference, if there is one."""
        weight = {"fail": 2, "review": 1}
        readable = [row for row in rows if row.verdict != "error" and row.id not in self.batch.invalid]
        if not readable:
            return []
        row = max(readable, key=lambda row: (weight.get(row.verdict, 0), row.grade or 0))
        record = RunRecord.read(self.history, row.id)
        traces = record.result.fingerprints
        zoom = zoom_of(whole_span(traces[0]), judged_span(traces[0])) if zoom_of and traces else None
        if (plot := overlay_of(record, height_in)) is None:
            return []
        link = address("/batch/overlay.svg", result=row.id, **zoom.query if zoom else {})
        return [Section(_("Over the reference"), [Picture(plot, link, zoom)], "chromatogram")]

    def _limit_changes(self) -> list[Row]:
        """Gives a row for each limit or reference version that changed between the batch's results.

        Of its sequences' other runs, those limits count that a sequence is judged by.
        """
        product = self.batch.product
        own = [row for row in self.all_rows if row.product == product]
        others = [row for each in self.sequences for row in each.rows if product and row.product == product]
        found = {
            json.dumps(change): (later, change)
            for rows, keys in (({*own, *others}, ("suitability", "peaks")), (own, ("",)))
            for earlier, later in pairwise(
                sorted((r for r in rows if r.verdict != "error"), key=lambda r: r.id)
            )
            if earlier.settings_id != later.settings_id
            for change in changes_between(self._limits(earlier), self._limits(later))
            if change["key"].startswith(keys)
        }.values()
        references = [
            (later, {"key": _("Reference version"), "before": a, "after": b})
            for earlier, later in pairwise(row for row in self.all_rows if row.reference_version)
            if (a := earlier.reference_version) != (b := later.reference_version)
        ]
        return [
            {
                "~" + _("Setting"): one_line(label, 80),
                "~" + _("Before"): one_line(before, 60),
                "~" + _("After"): one_line(after, 60),
                ">" + _("From result"): Cell(str(row.id), f"/runs/{row.id}"),
            }
            for row, change in (*found, *references)
            for label, before, after in [worded_change(change)]
        ]

    def _limits(self, row: ResultRow) -> dict[str, Any]:
        return dict(self.history.document(row.settings_id).get("product", {}))


def overlay_of(record: RunRecord, height_in: float | None = None, window: Span | None = None) -> Plot | None:
    result = record.result
    if result.fingerprints:
        trace = result.fingerprints[0]
        panel = overlay_panel(result, trace, window, aligned=trace.alignment is not None)
    elif spectrum := record.plots().get("spectrum"):
        panel = spectrum.panels[0]
    else:
        return None
    title = _("Result {id}: {title}").format(id=record.row.id, title=panel.title)
    return Plot(title, (replace(panel, title=title, height_in=height_in or panel.height_in),))


def _distinct(values: Iterable[object]) -> str:
    return ", ".join(dict.fromkeys(str(value) for value in values if value))


def _more(count: int) -> str:
    return _("And {count} more, which the full report lists.").format(count=count)


def _about_tests(shown: ShownTest) -> Paragraph:
    graded = [about_scheme(shown.method.method), about_similarities()] if shown.test.figures else []
    return Paragraph(
        " ".join(
            [
                _("A result is the mean of the injections. Its verdict is that of the worst injection."),
                *graded,
            ]
        )
    )


def _no_limits() -> str:
    return _("No standard was checked for this batch.")
