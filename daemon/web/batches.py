"""The pages and the API routes of batches and sequences."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import TypeVar, get_args

from flask import Blueprint, Response, abort, request

from daemon.actions.chosen_results import to_acknowledge
from daemon.judging.stored_batches import JudgedBatch, find_batch, newest_batches
from daemon.judging.stored_sequences import JudgedSequence, find_sequence, newest_sequences, running_sequences
from daemon.plots.chromatogram import whole_span
from daemon.reports.assay_charts import BATCHES, SEQUENCES, assay_charts
from daemon.reports.batch_list import batch_rows
from daemon.reports.batch_record import BatchRecord, overlay_of
from daemon.reports.blocks import Block, Cell, Paragraph, Picture, Section, table
from daemon.reports.documents import short_report
from daemon.reports.run_record import RunRecord
from daemon.reports.sequence_record import sequence_rows, sequence_sections, sequence_title
from daemon.reports.wording import address, badge, verdict_of_sequence
from daemon.store import Filter, NoHistory
from daemon.web import arguments
from daemon.web.change_preview import waiting_banner
from daemon.web.forms import reason_field
from daemon.web.run_actions import MOST_RUNS
from daemon.web.runs import known_result
from daemon.web.sessions import signed_in
from daemon.web.site import download, history, page, picture, site
from daemon.web.weighings import weighings_of
from daemon.web.zoom import zoom_of
from engine.sequences.result import GroupVerdict
from engine.wording.language import _

pages = Blueprint("batches", __name__)

T = TypeVar("T")

_ON_THE_OVERVIEW = 5
_ON_A_PAGE = 30
_MOST = 500
_KEYS = (*arguments.FILTER_KEYS, "limit", "page")


def _newest_batches(where: Filter) -> Iterator[JudgedBatch]:
    return newest_batches(history(), where)


def _newest_sequences(where: Filter) -> Iterator[JudgedSequence]:
    return newest_sequences(history(), where)


def _one_page(newest: Callable[[Filter], Iterator[T]]) -> tuple[list[T], str | None]:
    """Gives the page of items that the request asks for, and the address of the next page, if any.

    The API refuses a misspelt filter, which would hand a LIMS the verdicts of other batches.
    """
    if request.path.startswith("/api/") and (unknown := [key for key in request.args if key not in _KEYS]):
        abort(400, f"{unknown[0]} is no parameter. Use {', '.join(_KEYS)}.")
    where = arguments.run_filter(get_args(GroupVerdict))
    limit = arguments.whole("limit", _ON_A_PAGE, least=1, most=_MOST)
    number = arguments.whole("page", 1, least=1, most=10**6)
    try:
        found = list(islice(newest(where), (number - 1) * limit, number * limit + 1))
    except NoHistory:
        found = []
    return found[:limit], arguments.filtered(request.path, limit=limit, page=number + 1) if found[
        limit:
    ] else None


def _chosen_batch() -> JudgedBatch:
    found = find_batch(history(), request.args.get("product") or None, request.args.get("batch", ""))
    return found or abort(404, _("The history has no such batch. Check the product and the batch number."))


def _chosen_sequence(sequence_id: int) -> JudgedSequence:
    found = find_sequence(history(), sequence_id)
    return found or abort(404, _("The history has no sequence {id}.").format(id=sequence_id))


def overview_sections() -> list[Section]:
    """The newest batches, and any sequence that is running."""
    rows = batch_rows(islice(_newest_batches(Filter()), _ON_THE_OVERVIEW))
    running = sequence_rows(running_sequences(history()))
    sections = [Section(_("Latest batches"), [table(rows)], "batches")] if rows else []
    return sections + ([Section(_("Running sequences"), [table(running)], "sequences")] if running else [])


def _list_page(
    title: str, listed: Block, older: str | None, worded: Callable[[str], Cell], actions: dict[str, str]
) -> Response:
    return page(
        "batches.html",
        title=title,
        listed=listed,
        older=older,
        actions=actions,
        choices=filter_choices(),
        verdicts={each: worded(each).text for each in get_args(GroupVerdict)},
        is_filtered=any(map(arguments.text, arguments.FILTER_KEYS)),
    )


def filter_choices() -> dict[str, list[str]]:
    try:
        return {"product": history().values_of("product"), "instrument": history().values_of("instrument")}
    except NoHistory:
        return {}


@pages.get("/batches")
def batches() -> Response:
    found, older = _one_page(_newest_batches)
    listed = table(batch_rows(found), _("No batch has been recorded that matches."))
    actions = {_("Product review"): arguments.filtered("/review")} if arguments.text("product") else {}
    actions["Excel"] = arguments.filtered("/batches.xlsx")
    return _list_page(_("Batches"), listed, older, badge, actions if found else {})


@pages.get("/sequences")
def sequences() -> Response:
    found, older = _one_page(_newest_sequences)
    listed = table(sequence_rows(found), _("No sequence has been recorded that matches."))
    return _list_page(_("Sequences"), listed, older, verdict_of_sequence, {})


def _with_requests(sections: list[Section], result_ids: list[int]) -> list[Section]:
    return [replace(sections[0], blocks=[*waiting_banner(result_ids), *sections[0].blocks]), *sections[1:]]


@pages.get("/batch")
def batch() -> Response:
    record = BatchRecord.read(history(), found := _chosen_batch())
    return page(
        "batch.html",
        title=record.title,
        product=found.product or "",
        batch=found.batch,
        result_ids=[row.id for row in found.rows],
        all_ids=[row.id for row in record.all_rows],
        sections=_with_requests(record.sections(zoom_of), [row.id for row in found.rows]),
    )


@pages.get("/batch/short.<any(pdf, html):kind>")
def short_form(kind: str) -> Response:
    return download(short_report(history(), [_chosen_batch()], site().config.laboratory), kind)


@pages.get("/batch/overlay.svg")
def overlay() -> Response:
    record = RunRecord.read(history(), known_result(arguments.whole("result", 0, least=0)))
    traces = record.result.fingerprints
    window = arguments.window(whole_span(traces[0])) if traces else None
    return picture(overlay_of(record, window=window) or abort(404))


@pages.get("/sequences/<int:sequence_id>")
def sequence(sequence_id: int) -> Response:
    found = _chosen_sequence(sequence_id)
    return page(
        "sequence.html",
        title=sequence_title(found),
        # Under a sequence that stands, one press would answer for batches that it says nothing of.
        result_ids=to_acknowledge(history(), sequence=sequence_id)
        if found.verdict in ("fail", "review")
        else [],
        sections=_with_requests(sequence_sections(history(), found), [row.id for row in found.rows]),
        sequence_id=found.id,
        all_ids=[row.id for row in found.rows][-MOST_RUNS:],
        weighings=weighings_of(found) if signed_in() else None,
        reason_field=reason_field(),
    )


@pages.get("/assay")
def assay() -> Response:
    product = request.args.get("product", "")
    blocks: list[Block] = [Paragraph(_("No standard and no content has been recorded for this product."))]
    if plot := assay_charts(history(), product):
        about = _("The last {sequences} sequences and {batches} batches at most. Each mark is one injection.")
        link = address("/assay.svg", product=product)
        blocks = [Picture(plot, link), Paragraph(about.format(sequences=SEQUENCES, batches=BATCHES))]
    return page("plain.html", title=product, sections=[Section(_("Standards and contents"), blocks)])


@pages.get("/assay.svg")
def assay_picture() -> Response:
    return picture(assay_charts(history(), request.args.get("product", "")) or abort(404))


@pages.get("/api/batches")
def batches_as_json() -> dict[str, object]:
    found, older = _one_page(_newest_batches)
    return {"batches": [each.record() for each in found], "next": older and request.script_root + older}


@pages.get("/api/batch")
def batch_as_json() -> dict[str, object]:
    return _chosen_batch().record()


@pages.get("/api/sequences")
def sequences_as_json() -> dict[str, object]:
    found, older = _one_page(_newest_sequences)
    return {"sequences": [each.record() for each in found], "next": older and request.script_root + older}


@pages.get("/api/sequences/<int:sequence_id>")
def sequence_as_json(sequence_id: int) -> dict[str, object]:
    return _chosen_sequence(sequence_id).record()
