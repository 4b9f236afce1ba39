"""Looking back over many batches: a product's review, and the comparison of chosen batches."""

import threading
from dataclasses import replace
from datetime import datetime, timedelta
from typing import get_args
from urllib.parse import urlencode

from flask import Blueprint, Response, abort, current_app, request

from daemon.plots.drawing import render
from daemon.plots.plot import PAPER_IN
from daemon.reports.blocks import Banner, Chapter, Picture, Report, Section
from daemon.reports.documents import made_text, period_report, review_title
from daemon.reports.review import Review, joined, reviews_of
from daemon.reports.wording import address
from daemon.store import Filter
from daemon.studies.chosen_runs import Runs, load
from daemon.studies.overlay import Overlay
from daemon.web import arguments
from daemon.web.runs import known_result
from daemon.web.sessions import go_to
from daemon.web.site import attachment, download, history, page, picture, site
from daemon.web.zoom import zoom_of
from engine.errors import PeakwatchError
from engine.sequences.result import GroupVerdict
from engine.wording.language import N_, _

pages = Blueprint("review", __name__)

_MOST_COMPARED = 30  # more cannot be told apart in one figure
_PRINT_DPI = 300
_MISFIT = N_("Some of these runs do not fit today's reference. Tick batches of one reference version.")
_ANALYSING = threading.Lock()


def _period() -> Filter:
    where = arguments.run_filter(get_args(GroupVerdict))
    if where.product is None:
        abort(400, _("A review is of one product. Open it from that product's page."))
    return Filter(where.product, instrument=where.instrument, since=where.since, before=where.before)


def _review() -> Review | None:
    return next(iter(reviews_of(history(), _period())), None)


@pages.get("/review")
def review() -> Response:
    where = _period()
    if not {"since", "until"} & set(request.args):
        since = datetime.now().astimezone() - timedelta(days=365)
        recent = history().newest(Filter(where.product, since=since), 1)
        return go_to(arguments.filtered("/review", since=since.date().isoformat() if recent else ""))
    found, query = _review(), urlencode(request.args.to_dict())
    nothing = Banner("plain", _("No batch"), _("No batch of this product was tested between these dates."))
    return page(
        "review.html",
        product=where.product,
        title=review_title(found) if found else _("Product review"),
        sections=found.sections(query) if found else [Section("", [nothing])],
        files={kind: f"/review.{kind}?{query}" for kind in ("pdf", "xlsx")} if found else {},
    )


@pages.get("/review/<name>.svg")
def review_charts(name: str) -> Response:
    found = _review() or abort(404)
    plots = found.charts if name == "charts" else found.study_charts if name == "studies" else []
    return picture(joined(plots or abort(404)))


@pages.get("/review.<any(pdf, html, xlsx):kind>")
def review_file(kind: str) -> Response:
    report = period_report(history(), _period(), site().config.laboratory)
    return download(report or abort(404, _("No batch of this product was tested between these dates.")), kind)


def _chosen_runs() -> Runs:
    ids = list(dict.fromkeys(request.args.getlist("run", int)))
    if not 2 <= len(ids) <= _MOST_COMPARED:
        abort(400, _("Go back, and tick from 2 to {count} batches.").format(count=_MOST_COMPARED))
    rows = sorted(history().rows([known_result(each) for each in ids]), key=lambda row: (row.run_at, row.id))
    if len({row.product for row in rows}) > 1 or any(row.grade is None for row in rows):
        abort(400, _("Only graded batches of one product can be compared. Go back, and tick such batches."))
    config, product = site().config, rows[0].product or ""
    if len({row.reference_id for row in rows}) == 1:
        return load(history(), config, rows, None, lambda *_progress: None)
    # They are measured afresh against one reference, which the page, its picture and its files all need.
    key = (
        tuple(row.id for row in rows),
        history().version("reference", product).id,
        config.products.get(product),
    )
    with _ANALYSING:
        last: tuple[object, Runs] | None = current_app.extensions.get("last_comparison")
        if last is None or last[0] != key:
            try:
                last = key, load(history(), config, rows, product, lambda *_progress: None)
            except PeakwatchError:
                abort(400, _(_MISFIT))
            current_app.extensions["last_comparison"] = last
        return last[1]


def _overlay() -> tuple[Overlay, list[str]]:
    """Gives the overlay of the chosen runs, and the labels of the traces that they all have."""
    runs = _chosen_runs()
    labels = sorted(
        set.intersection(*({each.label for each in result.fingerprints} for result in runs.results))
    )
    if not labels and runs.results[0].spectrum is None:
        abort(400, _(_MISFIT))
    trace = labels[arguments.whole("trace", 0, least=0, most=len(labels) - 1)] if labels else None
    product = site().config.products.get(runs.rows[0].product or "")
    return Overlay(runs, trace, product.s_peak if product else None), labels


@pages.get("/compare")
def compare() -> Response:
    overlay, labels = _overlay()
    rows, zoom = overlay.runs.rows, zoom_of(overlay.whole_span, unit=overlay.fingerprints.axis_unit)
    query = {"run": [row.id for row in rows], "trace": arguments.text("trace")}
    notes = [_("Where a batch was ticked, its worst injection is shown.")]
    if any(row.reference_version != history().row(row.id).reference_version for row in rows):
        notes.append(
            _("They were graded against different references, so all were measured again against today's.")
        )
    shown = Picture(overlay.plot(zoom.span), address("/compare.svg", **query, **zoom.query), zoom)
    ends = {"from_": arguments.text("from"), "to": arguments.text("to")}
    return page(
        "compare.html",
        title=overlay.title,
        notes=notes,
        sections=[Section(_("Overlay"), [shown], "chromatogram"), *overlay.tables()],
        files={kind: address(f"/compare.{kind}", **query, **ends) for kind in ("xlsx", "png")},
        traces={
            label: address("/compare", **query | {"trace": n})
            for n, label in enumerate(labels)
            if label != overlay.trace
        },
    )


@pages.get("/compare.<any(svg, png, xlsx):kind>")
def comparison_file(kind: str) -> Response:
    overlay, _labels = _overlay()
    if kind == "xlsx":
        chapter = Chapter(overlay.title, overlay.tables())
        return download(Report(overlay.title, "comparison", made_text(history()), [chapter]), kind)
    plot = overlay.plot(arguments.window(overlay.whole_span))
    if kind == "svg":
        return picture(plot)
    return attachment(
        render(replace(plot, heading=overlay.title), "png", PAPER_IN, _PRINT_DPI), "comparison.png"
    )
