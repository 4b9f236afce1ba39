"""The review of one product over a period: its conclusions, and all that they rest on."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean, median

from daemon.alerts.backlog import tally
from daemon.alerts.batch_wording import batch_path
from daemon.judging.period_tests import DatedTest, altered_batches, tests_in
from daemon.plots.assay import Group, assay_plot
from daemon.plots.plot import Plot
from daemon.plots.stability import stability_plot
from daemon.reports.batch_tests import figure_name
from daemon.reports.blocks import Banner, Block, Cell, Paragraph, Picture, Section, Tone, Value, facts, table
from daemon.reports.review_events import ReviewEvents, reasons_of
from daemon.reports.run_list import run_rows
from daemon.reports.run_record import altered_banner
from daemon.reports.wording import about_similarities, figure, limit_text, local, sentence, verdict_of_test
from daemon.store import Filter, History, ResultRow
from daemon.store.long_scans import runs_of_no_batch
from daemon.store.result_trail import is_intact
from engine.sequences.result import Figure
from engine.studies.rsd import rsd_percent
from engine.wording.amounts import significant, with_unit
from engine.wording.language import _, ngettext

Row = dict[str, Value]
Series = list[tuple[DatedTest, Figure]]  # of one figure, in the tests that have it

_DECIMALS = {"p": 1, "alpha": 3}
_UNFOLDED_ROWS = 15
_MOST_NAMED = 12
_MONTH_SECONDS = 30.44 * 86400
# The time point in a study's label. What is left of it is the condition.
_TIME_POINT = re.compile(
    r"(?i)\bT\d+\b|第?\d+(\.\d+)? ?(个?月|[天周年]|(months?|weeks?|days?|years?|mo|[mwd])\b)"
)


@dataclass(frozen=True)
class Quantity:
    """A content, or a figure of the fingerprint."""

    name: str
    unit: str | None
    is_content: bool

    @property
    def label(self) -> str:
        return (
            _("Content of {marker}").format(marker=self.name) if self.is_content else figure_name(self.name)
        )

    @property
    def heading(self) -> str:
        short = (
            self.name if self.is_content else {"p": "P", "s": "S", "alpha": "α"}.get(self.name, self.label)
        )
        return f"{short}, {self.unit}" if self.unit else short

    def of(self, test: DatedTest) -> Figure | None:
        own = test.test.markers if self.is_content else test.test.figures
        return next((f for f in own if (f.name, f.unit) == (self.name, self.unit) and f.values), None)

    def rounded(self, value: float) -> float:
        """Rounds a value as it is shown, so that a chart does not magnify digits that mean nothing."""
        return float(self.shown(value).replace(",", ""))

    def shown(self, value: float | None) -> str:
        return significant(value) if self.is_content else figure(value, _DECIMALS.get(self.name, 4))


@dataclass(frozen=True)
class Review:
    history: History
    where: Filter  # its product, its dates, and perhaps an instrument
    tests: Sequence[DatedTest]
    unnumbered: Sequence[ResultRow]  # sample runs of no batch

    @cached_property
    def quantities(self) -> list[Quantity]:
        """The contents, and then the figures that grade a run or have a limit."""
        tests = [each.test for each in self.tests]
        contents = (Quantity(m.name, m.unit, True) for t in tests for m in t.markers if m.values)
        figures = (
            Quantity(f.name, f.unit, False)
            for t in tests
            for f in t.figures
            if f.least or f.name != "correlation"
        )
        return [*dict.fromkeys(contents), *dict.fromkeys(figures)]

    @cached_property
    def events(self) -> ReviewEvents:
        return ReviewEvents(self.history, self.where, self.tests, self.unnumbered)

    def series(self, quantity: Quantity) -> Series:
        """Gives the quantity's figure in each test that has it and counts for its batch."""
        return [(each, its) for each in self.tests if each.counts and (its := quantity.of(each))]

    @cached_property
    def charts(self) -> list[Plot]:
        plots = []
        for quantity in self.quantities:
            groups = [
                Group(each.at, _verdict_on(its), [quantity.rounded(its.reported or 0.0)], its.least, its.most)
                for each, its in self.series(quantity)
            ]
            plots += [assay_plot({(quantity.label, quantity.unit or ""): groups})] if groups else []
        return plots

    @cached_property
    def study_charts(self) -> list[Plot]:
        """A chart of the studies for each content, or for the amount where there is no content."""
        plots = []
        for quantity in [q for q in self.quantities if q.is_content] or self.quantities[:1]:
            lines: dict[str, dict[float, float]] = {}
            limits: set[float | None] = set()
            for each in self.tests:
                if each.test.study and not each.test.gave_way and (its := quantity.of(each)):
                    condition = _TIME_POINT.sub("", each.test.study).strip(" ,;/-，")
                    points = lines.setdefault(f"{each.batch} {condition}".strip(), {})
                    start = _initial(each)
                    for test, value in ((start, quantity.of(start)), (each, its)):
                        if value and value.mean is not None:
                            points[(test.test.first_at - start.test.first_at) / _MONTH_SECONDS] = value.mean
                    limits |= {its.least, its.most}
            by_name = {name: sorted(points.items()) for name, points in lines.items()}
            if by_name:
                plots.append(
                    stability_plot(quantity.label, quantity.unit or "", by_name, [*filter(None, limits)])
                )
        return plots

    @property
    def rows(self) -> list[ResultRow]:
        return [*(each.row for each in self.tests), *self.unnumbered]

    def sections(self, query: str | None = None) -> list[Section]:
        """Gives the whole review.

        `query` is that of its page, which folds long tables and joins the charts into one picture.
        """

        def pictures(plots: Sequence[Plot], kind: str) -> list[Picture]:
            shown = [joined(plots)] if plots and query is not None else plots
            return [Picture(plot, f"/review/{kind}.svg?{query}") for plot in shown]

        def listed(rows: Sequence[Row], empty: str = "") -> list[Block]:
            is_folded = query is not None and len(rows) > _UNFOLDED_ROWS
            fold = _("Show all {count:,} rows").format(count=len(rows)) * is_folded
            return [table(rows, empty, fold)] if rows or empty else []

        about = Paragraph(
            _("Each mark is the mean of one test. Tests of studies, and those that gave way, are left out.")
        )
        studies = self._study_rows()
        events = self.events
        parts: list[tuple[str, list[Block], str]] = [
            (_("Charts"), [*pictures(self.charts, "charts"), about] if self.charts else [], "charts"),
            (_("Every test"), listed(self._test_rows()), "tests"),
            (_("Studies"), [*listed(studies), *pictures(self.study_charts, "studies")], "studies"),
            (_("Runs with no batch number"), listed(run_rows(self.history, self.unnumbered)), "unnumbered"),
            (_("Failures, and what was done"), listed(events.failures, _("None.")), "failures"),
            (_("Corrections and invalidations"), listed(events.amendments, _("None.")), "amendments"),
            (_("Changes of limits"), listed(events.limit_changes, _("None.")), "limits"),
            (_("Reference versions"), listed(events.references), "references"),
        ]
        return [
            Section("", [*self._altered(), self._conclusion(), facts(self._counts())]),
            *(
                [
                    Section(
                        _("Statistics"),
                        [table(rows), Paragraph(about_similarities())],
                        "statistics",
                        ends_page=True,
                    )
                ]
                if (rows := self._statistics())
                else []
            ),
            *(Section(*each) for each in parts if each[1]),
        ]

    def _altered(self) -> list[Banner]:
        altered = altered_batches(self.history, self.tests) or not all(
            is_intact(self.history, row) for row in self.rows
        )
        return [altered_banner()] if altered else []

    def _conclusion(self) -> Banner:
        verdicts = {each.batch: each.outcome.verdict for each in self.tests if each.test.study is None}
        counted, runs = Counter[str](verdicts.values()), Counter(row.verdict for row in self.unnumbered)
        lines = [Cell(text) for text in self._findings(verdicts)]
        seen = {*counted, *runs, *(each.test.verdict for each in self.tests if not each.test.gave_way)}
        tone: Tone = "bad" if {"fail", "error"} & seen else "doubt" if "review" in seen else "plain"
        word = ngettext("{count:,} batch", "{count:,} batches", len(verdicts)).format(count=len(verdicts))
        if runs and not verdicts:
            word = ngettext("{count:,} run", "{count:,} runs", runs.total()).format(count=runs.total())
        meaning = f"{tally(counted)}." if counted else ""
        is_clean = seen == {"pass"} and not (self.events.lifted_batches or self.events.failed_sequences)
        return Banner("good" if is_clean else tone, word, meaning, notes=tuple(lines))

    def _findings(self, verdicts: Mapping[str, str]) -> Iterator[str]:
        texts = {
            "fail": _("Batches that failed: {names}."),
            "review": _("Batches that need review: {names}."),
            "open": _("Batches that are still open: {names}."),
        }
        for verdict, text in texts.items():
            if own := [batch for batch, its in verdicts.items() if its == verdict]:
                yield text.format(names=_named(own))
        if sequences := [str(each.id) for each in self.events.failed_sequences]:
            yield _("Sequences that failed their system suitability: {names}.").format(
                names=_named(sequences)
            )
        if lifted := self.events.lifted_batches:
            yield _("Batches with a failure that was lifted: {names}.").format(names=_named(lifted))
        studies = [each for each in self.tests if each.test.study and not each.test.gave_way]
        if odd := [f"{e.batch} ({e.test.study})" for e in studies if e.test.verdict in ("fail", "review")]:
            yield _("Tests of studies that did not pass: {names}.").format(names=_named(odd))
        for quantity in (each for each in self.quantities if each.is_content or each.name == "p"):
            if drift := _drift(quantity, [its.mean or 0.0 for _test, its in self.series(quantity)]):
                yield drift
        if self.unnumbered:
            yield _("Runs with no batch number: {tally}.").format(
                tally=tally(Counter(r.verdict for r in self.unnumbered))
            )
        if count := self.events.n_unexplained:
            yield _("Changes of limits that have no reason yet: {count}.").format(count=count)
        if count := self.events.n_unanswered:
            yield _("Failures and reviews that nobody has acknowledged: {count}.").format(count=count)

    def _counts(self) -> dict[str, Value]:
        events = self.events
        return {
            _("Instrument"): ", ".join(sorted({each.row.instrument or "" for each in self.tests})),
            _("Tests in all"): f"{len(self.tests):,}",
            _("Tests of studies"): str(sum(bool(each.test.study) for each in self.tests)),
            _("Corrections and invalidations"): str(len(events.amendments)),
            _("Changes of limits"): str(len(events.limit_changes)),
            _("Reference versions"): ", ".join(
                _("version {number}").format(number=each) for each in events.reference_versions
            ),
        }

    def _statistics(self) -> list[Row]:
        rows: list[Row] = []
        for quantity in self.quantities:
            if not (series := self.series(quantity)):
                continue
            means = [its.mean or 0.0 for _test, its in series]
            limits = dict.fromkeys(limit_text(f.least, f.most, None, f.decimals) for _test, f in series)
            n_outside = sum(
                _verdict_on(its) == "fail" or not its.allows(its.reported) for _test, its in series
            )
            rows.append(
                {
                    "~" + _("Figure"): f"{quantity.label}, {quantity.unit}"
                    if quantity.unit
                    else quantity.label,
                    _("Limit"): "; ".join(filter(None, limits)) or _("reported"),
                    ">n": str(len(means)),
                    ">" + _("Mean"): quantity.shown(fmean(means)),
                    ">RSD, %": figure(rsd_percent(means), 2)
                    if quantity.name != "alpha"
                    else None,  # it lies near 0
                    ">" + _("Lowest"): quantity.shown(min(means)),
                    ">" + _("Highest"): quantity.shown(max(means)),
                    ">" + _("Outside the limit"): Cell(str(n_outside), tone="bad" if n_outside else None),
                }
            )
        return rows

    def _row(self, each: DatedTest, quantities: Sequence[Quantity]) -> Row:
        row: Row = {
            _("Batch"): Cell(
                each.batch,
                batch_path(each.row.product, each.batch),
                pick=each.row.id if each.row.grade else None,
            ),
            _("Acquired"): local(each.at)[:10],
            "~" + _("Study"): each.test.study,
            _("Verdict"): replace(
                verdict_of_test(each.test.verdict), detail=_("gave way to a later test") * each.test.gave_way
            ),
        }
        for quantity in quantities:
            its = quantity.of(each)
            is_rounded = its and its.decimals is not None
            row[f">{quantity.heading} "] = (
                f"{its.reported:.{its.decimals}f}"
                if its and is_rounded
                else quantity.shown(its.mean if its else None)
            )
        return row

    def _test_rows(self) -> list[Row]:
        shown = [each for each in self.quantities if each.name != "alpha" or each.is_content]
        return [
            self._row(each, shown) | {"~" + _("Reason"): sentence(reasons_of(each.test))}
            for each in self.tests
        ]

    def _study_rows(self) -> list[Row]:
        """Each batch's tests in their order, beginning with the one that its study started from."""
        shown = [each for each in self.quantities if each.is_content] or self.quantities[:1]
        own = {
            id(t.test): t for each in self.tests if each.test.study for t in (_initial(each), each)
        }.values()
        rows = []
        for each in sorted(own, key=lambda each: (each.batch, each.test.first_at)):
            row = self._row(each, shown)
            for quantity in shown:
                first, now = (
                    its.mean if (its := quantity.of(test)) else None for test in (_initial(each), each)
                )
                heading = _("{name}, % of its first").format(
                    name=quantity.name if quantity.is_content else "P"
                )
                row[f">{heading}"] = figure(100 * now / first, 1) if first and now is not None else None
            rows.append(row)
        return rows


def reviews_of(history: History, where: Filter) -> list[Review]:
    """Gives a review for each product that has a test or a sample run in the period."""
    tests, runs = tests_in(history, where), runs_of_no_batch(history, where)
    products = {each.row.product for each in tests} | {row.product for row in runs}
    return [
        Review(
            history,
            replace(where, product=product),
            [each for each in tests if each.row.product == product],
            [row for row in runs if row.product == product],
        )
        for product in sorted(products, key=lambda name: (name is None, name))
    ]


def joined(plots: Sequence[Plot]) -> Plot:
    panels = tuple(panel for plot in plots for panel in plot.panels)
    return Plot("; ".join(panel.title for panel in panels), panels)


def _initial(each: DatedTest) -> DatedTest:
    """The batch's first test that did not give way, even if that lies before the period."""
    first = min(each.outcome.tests, key=lambda test: (test.gave_way, test.first_at))
    return each if first is each.test else replace(each, test=first, row=replace(each.row, grade=None))


def _verdict_on(its: Figure) -> str:
    """Gives the verdict of this figure alone, whatever else its test found."""
    if its.verdict or not (its.least or its.most):
        return its.verdict or "ungraded"
    return "pass" if all(map(its.allows, its.values.values())) else "fail"


def _drift(quantity: Quantity, means: Sequence[float]) -> str | None:
    """Words the medians of the first and the last third of the tests, or gives None for under nine.

    That is a description, and no test of a trend.
    """
    n = len(means) // 3
    if n < 3:
        return None
    first, last = (quantity.shown(median(part)) for part in (means[:n], means[-n:]))
    text = _("{name}: the median was {first} in the first {count} tests, and {last} in the last {count}.")
    return text.format(
        name=quantity.label,
        count=n,
        first=with_unit(first, quantity.unit),
        last=with_unit(last, quantity.unit),
    )


def _named(names: Sequence[str]) -> str:
    rest = [_("and {count:,} more").format(count=len(names) - _MOST_NAMED)] * (len(names) > _MOST_NAMED)
    return ", ".join([*names[:_MOST_NAMED], *rest])
