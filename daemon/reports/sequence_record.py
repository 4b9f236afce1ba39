"""A sequence as its page and a report's appendix show it."""

from collections.abc import Iterable
from dataclasses import replace

from daemon.judging.stored_batches import find_batch
from daemon.judging.stored_sequences import JudgedSequence
from daemon.reports.batch_list import batch_rows
from daemon.reports.blocks import Cell, Paragraph, Section, Value, facts, table
from daemon.reports.run_list import shown_reason
from daemon.reports.suitability import rows_of_sequence
from daemon.reports.verdict_blocks import change_rows, verdict_banner
from daemon.reports.wording import amount, badge, figure, local, role_word, sentence, verdict_of_sequence
from daemon.store import History
from daemon.store.injections import shown_verdict, states_of
from daemon.store.rows import time_text
from engine.sequences.findings import carry_over_notes
from engine.wording.amounts import significant
from engine.wording.language import _

Row = dict[str, Value]

_MOST_RUNS = 300
_MOST_BATCHES = 100


def sequence_title(sequence: JudgedSequence) -> str:
    title = _("Sequence {id}").format(id=sequence.id)
    return f"{title}: {sequence.stored.name}" if sequence.stored.name else title


def _meaning(verdict: str) -> str:
    return {
        "pass": _("Its standards meet every limit that is set."),
        "fail": _("A suitability limit is broken. The batches that it covers need review."),
        "review": _("It lacks standards that it needs, and they can no longer come."),
        "open": _("It is still running."),
        "ungraded": _("No limit is set for its standards."),
    }[verdict]


def sequence_sections(history: History, sequence: JudgedSequence) -> list[Section]:
    stored = sequence.stored
    notes = [each.worded for each in carry_over_notes(sequence.outcome.checks)] + sequence.earlier_failures
    banner = verdict_banner(
        sequence.verdict, _meaning(sequence.verdict), (f.worded for f in sequence.findings), notes
    )
    banner = replace(banner, word=verdict_of_sequence(sequence.verdict).text)
    about = {
        _("Instrument"): stored.instrument,
        _("First run"): local(time_text(stored.first_at)),
        _("Last run"): local(time_text(stored.last_at)),
        _("State"): _("ended") if stored.ended else _("more runs may come"),
    }
    found = [batch for key in sequence.batches[-_MOST_BATCHES:] if (batch := find_batch(history, *key))]
    cut = Paragraph(
        _("These are the last {count} of {total}.").format(count=_MOST_RUNS, total=len(sequence.rows))
    )
    parts = (
        (_("System suitability"), rows_of_sequence(sequence), "suitability"),
        (_("Standards"), _standards(sequence), "standards"),
        (_("Batches"), batch_rows(found), "batches"),
        (_("Injections"), _injections(history, sequence), "injections"),
        (_("Verdicts in the audit trail"), change_rows(sequence.changes, verdict_of_sequence), "trail"),
    )
    return [
        Section("", [banner, facts(about)]),
        *(
            Section(
                title,
                [table(rows), *[cut] * (anchor == "injections" and len(sequence.rows) > _MOST_RUNS)],
                anchor,
            )
            for title, rows, anchor in parts
            if rows
        ),
    ]


def _standards(sequence: JudgedSequence) -> list[Row]:
    peaks = {(peak.marker, peak.trace, peak.result_id): peak for peak in sequence.outcome.standards}.values()
    return [
        {
            ">" + _("Result"): Cell(str(peak.result_id), f"/runs/{peak.result_id}"),
            _("Peak"): peak.marker or _("the main peak"),
            _("Use"): role_word(peak.role)
            if peak.role != "standard"
            else _("opening")
            if peak.is_replicate
            else _("bracketing"),
            ">" + _("Time, min"): figure(peak.rt_min, 2),
            ">" + _("Area"): amount(peak.area) or _("not found"),
            ">mg/mL": significant(peak.mg_ml),
        }
        for peak in peaks
    ]


def _injections(history: History, sequence: JudgedSequence) -> list[Row]:
    rows = sequence.rows[-_MOST_RUNS:]
    states = states_of(history, (row.id for row in rows))
    return [
        {
            _("Verdict"): badge(verdict) if row.role == "sample" or verdict != "ungraded" else None,
            "~" + _("Sample"): Cell(row.sample or row.file_name, f"/runs/{row.id}"),
            ">" + _("Result"): str(row.id),
            _("Injected as"): role_word(row.role),
            _("Batch"): row.batch,
            _("Acquired"): local(row.run_at),
            "~" + _("Reason"): shown_reason(history, row, states[row.id]),
        }
        for row in rows
        for verdict in [shown_verdict(row, states[row.id])]
    ]


def sequence_rows(sequences: Iterable[JudgedSequence]) -> list[Row]:
    """Gives a row for each sequence, for a list of sequences."""
    return [
        {
            _("Verdict"): verdict_of_sequence(each.verdict),
            "~" + _("Sequence"): Cell(sequence_title(each), f"/sequences/{each.id}"),
            _("Acquired"): Cell(local(time_text(each.stored.first_at)), detail=each.stored.instrument or ""),
            ">" + _("Injections"): str(len(each.rows)),
            ">" + _("Batches"): str(len(each.batches)),
            "~" + _("Reason"): next((sentence(finding.worded) for finding in each.findings), None),
        }
        for each in sequences
    ]
