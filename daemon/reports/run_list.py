"""A list of runs as a table."""

from collections.abc import Sequence
from dataclasses import replace

from daemon.reports.blocks import Cell, Value
from daemon.reports.provenance import LINK_WORDS
from daemon.reports.wording import badge, figure, local, product_cell, role_word, sentence, worded_reason
from daemon.store import History, ResultRow
from daemon.store.injections import InjectionState, shown_verdict, states_of
from engine.wording.language import _


def run_rows(history: History, rows: Sequence[ResultRow], to_compare: bool = True) -> list[dict[str, Value]]:
    states = states_of(history, (row.id for row in rows))
    return [
        {
            _("Verdict"): badge(shown_verdict(row, states[row.id])),
            "~" + _("Sample"): replace(sample_cell(row), pick=row.id if to_compare and row.grade else None),
            _("Batch"): row.batch,
            _("Product"): product_cell(row.product),
            _("Acquired"): Cell(local(row.run_at), detail=row.instrument or ""),
            ">" + _("Grade"): figure(row.grade),
            ">" + _("Amount P"): figure(row.p, 1, "%"),
            "~" + _("Reason"): shown_reason(history, row, states[row.id]),
        }
        for row in rows
    ]


def shown_reason(history: History, row: ResultRow, state: InjectionState) -> Cell:
    """Gives the reason for the result's `shown_verdict`, with its own reason beneath where that differs."""
    own = sentence(worded_reason(history, row))
    if state.invalid_event_id:
        event = history.event(state.invalid_event_id)
        return Cell(_("Invalidated by {who}: {comment}").format(who=event.who, comment=event.why), detail=own)
    if shown_verdict(row, state) != row.verdict:
        return Cell(sentence(_(state.content_reason or "")), detail=own)
    if state.copy_of and state.latest_id == row.id:
        return Cell(
            _("A second export of result {id}, which counts once").format(id=state.copy_of), detail=own
        )
    return Cell(own)


def sample_cell(row: ResultRow) -> Cell:
    kind = _(LINK_WORDS[row.link]) if row.link else None if row.role == "sample" else role_word(row.role)
    return Cell(
        row.sample or row.file_name,
        f"/runs/{row.id}",
        detail=_("result {id}").format(id=row.id) + (f", {kind}" if kind else ""),
    )
