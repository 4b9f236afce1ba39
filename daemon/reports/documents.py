"""A report on a run, a batch or a range of dates."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from daemon.alerts.backlog import tally
from daemon.judging.stored_batches import JudgedBatch, newest_batches
from daemon.reports.audit_exceptions import exception_rows
from daemon.reports.batch_record import BatchRecord
from daemon.reports.blocks import (
    Banner,
    Block,
    Cell,
    Chapter,
    Paragraph,
    Report,
    Section,
    Value,
    facts,
    table,
)
from daemon.reports.provenance import integrity_cell
from daemon.reports.review import Review, reviews_of
from daemon.reports.run_list import sample_cell, shown_reason
from daemon.reports.run_record import RunRecord, report_sections
from daemon.reports.sequence_record import sequence_sections, sequence_title
from daemon.reports.wording import badge, figure, local, sentence
from daemon.store import Filter, History, ResultRow
from daemon.store.injections import shown_verdict, states_of
from daemon.store.long_scans import exceptions, page_of_runs
from daemon.store.provenance import package_version
from daemon.store.result_trail import awaits_acknowledgement, is_intact
from daemon.store.rows import utc_text
from daemon.text.verdicts import verdict_word
from engine.errors import PeakwatchError
from engine.wording.language import _, ngettext


class NothingToReport(PeakwatchError):
    pass


class TooManyRuns(PeakwatchError):
    pass


def run_report(history: History, result_id: int) -> Report:
    chapter = _run_chapter(history, result_id)
    return Report(chapter.title, f"result-{result_id}", made_text(history), [chapter])


def selection_report(
    history: History, where: Filter, full: bool, most: int = 2**31, laboratory: str | None = None
) -> Report:
    """Gives a report that lists the matching runs with their hashes, and with `full` their whole records.

    A batch's report begins with the sheet to sign. Any other has the audit trail's exceptions between its
    dates.
    """
    rows, total = page_of_runs(history, where, most)
    if not rows:
        raise NothingToReport(_("no recorded run matches. `peakwatch history` lists what there is."))
    if total > most:
        raise TooManyRuns(
            _(
                "{count:,} runs match, and the dashboard reports on {most:,} at most. "
                "Choose fewer dates, or use `peakwatch report`, which has no limit."
            ).format(count=total, most=most)
        )
    rows.reverse()
    title, name = _names(where, rows)
    sections = _summary(history, where, rows)
    if where.batch is None:
        sections.append(_exceptions(history, where, rows))
    records = [_run_chapter(history, row.id) for row in rows] if full else []
    found = list(newest_batches(history, Filter(where.product, where.batch)))[::-1] if where.batch else []
    batches = [BatchRecord.read(history, batch) for batch in found]
    sheets = [_sheet(batch, laboratory) for batch in batches]
    listed = Chapter(_appendix(_("All its results")) if batches else title, sections)
    return Report(
        title, name, made_text(history), [*sheets, *_appendices(history, batches), listed, *records]
    )


def is_period(where: Filter) -> bool:
    """Whether the filter has only dates, product and instrument, and so leaves no test of them out."""
    return replace(where, product=None, instrument=None, since=None, before=None) == Filter(time=where.time)


def period_report(history: History, where: Filter, laboratory: str | None = None) -> Report | None:
    """The review of each product that was tested. None if there are only standards and blanks, or no run."""
    if not (reviews := reviews_of(history, where)):
        return None
    heading = [Section("", [Paragraph(laboratory)])] if laboratory else []
    chapters = [Chapter(review_title(each), [*heading, *each.sections()]) for each in reviews]
    first, last = _days(where, [row for each in reviews for row in each.rows])
    title = _("Review from {first} to {last}").format(first=first, last=last)
    return Report(title, f"runs-{first}-to-{last}", made_text(history), chapters)


def review_title(review: Review) -> str:
    first, last = _days(review.where, review.rows)
    return _("Review of {product} from {first} to {last}").format(
        product=review.where.product or _("runs of no product"), first=first, last=last
    )


def short_report(history: History, batches: Sequence[JudgedBatch], laboratory: str | None = None) -> Report:
    """The sheet that a supervisor signs, alone."""
    records = [BatchRecord.read(history, batch) for batch in batches]
    title, name = _names(Filter(batch=batches[0].batch), ())
    return Report(title, name, made_text(history), [_sheet(each, laboratory) for each in records])


def _sheet(batch: BatchRecord, laboratory: str | None) -> Chapter:
    title = _("Test report: {title}").format(title=batch.title)
    return Chapter(title, [*([Section("", [Paragraph(laboratory)])] if laboratory else []), *batch.sheet()])


def _appendix(title: str) -> str:
    return _("Appendix: {title}").format(title=title)


def _appendices(history: History, batches: Sequence[BatchRecord]) -> list[Chapter]:
    sequences = {each.id: each for batch in batches for each in batch.sequences if each.outcome.checks}
    return [
        *(Chapter(_appendix(batch.title), batch.sections()) for batch in batches),
        *(
            Chapter(_appendix(sequence_title(each)), sequence_sections(history, each))
            for each in sequences.values()
        ),
    ]


def _run_chapter(history: History, result_id: int) -> Chapter:
    record = RunRecord.read(history, result_id)
    return Chapter(
        f"{_('Result {id}').format(id=result_id)}: {record.title}", report_sections(history, record)
    )


def made_text(history: History) -> str:
    version, now = package_version("peakwatch"), local(utc_text(), exact=True)
    return _("Made by Peakwatch {version} on {time}. Head of the hash chain: {head}").format(
        version=version, time=now, head=history.chain_head()
    )


def _names(where: Filter, rows: Sequence[ResultRow]) -> tuple[str, str]:
    """The title, and a file name that Windows takes."""
    if where.batch is not None:
        return _("Batch {batch}").format(batch=where.batch), "batch-" + re.sub(r"[^\w-]+", "_", where.batch)[
            :60
        ]
    first, last = _days(where, rows)
    return _("Runs from {first} to {last}").format(first=first, last=last), f"runs-{first}-to-{last}"


def _days(where: Filter, rows: Sequence[ResultRow]) -> tuple[str, str]:
    """Gives the report's first and last day, from the filter or else from the runs."""
    first = utc_text(where.since) if where.since else min(row.run_at for row in rows)
    last = utc_text(where.before - timedelta(seconds=1)) if where.before else max(row.run_at for row in rows)
    return local(first)[:10], local(last)[:10]


def _summary(history: History, where: Filter, rows: Sequence[ResultRow]) -> list[Section]:
    intact = {row.id: is_intact(history, row) for row in rows}
    unanswered = [str(row.id) for row in rows if awaits_acknowledgement(history, row.id)]
    chosen: dict[str, Value] = {
        _("Only product"): where.product,
        _("Only instrument"): where.instrument,
        _("Only verdicts"): ", ".join(map(verdict_word, where.verdicts)),
        _("Only names with"): where.search,
        _("Products"): ", ".join(sorted({row.product for row in rows if row.product})),
        _("Not acknowledged"): _("result {id}").format(id=", ".join(unanswered)) if unanswered else None,
    }
    blocks: list[Block] = [_outcome(history, rows), facts(chosen)]
    if altered := [str(id_) for id_, good in intact.items() if not good]:
        text = _("Result {id} no longer matches its hash. Run `peakwatch verify`.").format(
            id=", ".join(altered)
        )
        blocks.insert(0, Banner("bad", _("Altered"), sentence(text)))
    hashes: list[dict[str, Value]] = [
        {
            ">" + _("Result"): str(row.id),
            "~" + _("Record hash"): Cell(f"{row.event_id}:{history.event(row.event_id).hash}", code=True),
            _("Record"): integrity_cell(intact[row.id]),
        }
        for row in rows
    ]
    listed = Section(_("Results"), [table([_line(history, row) for row in rows])])
    return [Section("", blocks), listed, Section(_("Record hashes"), [table(hashes)])]


def _outcome(history: History, rows: Sequence[ResultRow]) -> Banner:
    """Gives a banner that counts the verdicts of all these results.

    A later pass never hides an earlier failure, and release is a person's word.
    """
    states = states_of(history, (row.id for row in rows))
    verdicts = Counter(shown_verdict(row, replace(states[row.id], invalid_event_id=None)) for row in rows)
    word, meaning = (
        ngettext("{count:,} result", "{count:,} results", len(rows)).format(count=len(rows)),
        f"{tally(verdicts)}.",
    )
    if verdicts["fail"] or verdicts["error"]:
        return Banner("bad", word, meaning)
    if verdicts["review"]:
        return Banner("doubt", word, meaning)
    return Banner("plain" if verdicts["ungraded"] else "good", word, meaning)


def _line(history: History, row: ResultRow) -> dict[str, Value]:
    state = states_of(history, [row.id])[row.id]
    return {
        _("Verdict"): badge(shown_verdict(row, state)),
        "~" + _("Sample"): sample_cell(row),
        "~" + _("Batch"): Cell(row.batch or "–", detail=row.product or ""),
        _("Acquired"): Cell(local(row.run_at), detail=row.instrument or ""),
        ">" + _("Grade"): figure(row.grade),
        ">S": figure(row.s, 3),
        ">P": figure(row.p, 1, "%"),
        ">α": figure(row.alpha, 3),
        "~" + _("Reason"): shown_reason(history, row, state),
    }


def _exceptions(history: History, where: Filter, rows: Sequence[ResultRow]) -> Section:
    """Lists the exceptions about these runs at any time, and those about no run between the dates."""
    ids = {row.id for row in rows}
    last = utc_text(where.before) if where.before else "~"
    first = utc_text(where.since) if where.since else ""
    events = [
        event
        for event in exceptions(history, "all", replace(where, since=None, before=None))
        if (first <= event.at < last if event.result_id is None else event.result_id in ids)
    ]
    return Section(
        _("Exceptions in the audit trail"), [table(exception_rows(history, events[::-1]), _("None."))]
    )
