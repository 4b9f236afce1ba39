"""The pages of a run and of its peaks, and reports to download."""

from flask import Blueprint, Response, abort

from daemon.plots.chromatogram import Span, judged_span, overlay_panel, whole_span
from daemon.plots.plot import Plot
from daemon.plots.runs import peak_window, purity_plot
from daemon.reports import peaks
from daemon.reports.blocks import Picture, Section
from daemon.reports.documents import (
    NothingToReport,
    TooManyRuns,
    is_period,
    period_report,
    run_report,
    selection_report,
)
from daemon.reports.grades import peak_address
from daemon.reports.run_record import RunRecord, page_sections
from daemon.reports.wording import address, badge
from daemon.store.injections import shown_verdict, states_of
from daemon.web import arguments
from daemon.web.site import download, history, page, picture, site
from daemon.web.zoom import magnification, zoom_of
from engine.peaks.result import Peak
from engine.result import Fingerprint
from engine.wording.language import _

pages = Blueprint("runs", __name__)

# A request must not keep one of the server's threads for minutes.
_MOST_IN_FULL = 40
_MOST_LISTED = 2000


def known_result(result_id: int) -> int:
    if not history().has_result(result_id):
        abort(404, _("The history has no result {id}.").format(id=result_id))
    return result_id


def _record(result_id: int) -> tuple[RunRecord, int]:
    """Gives the result's record, and the position of the trace that the request asks for."""
    record = RunRecord.read(history(), known_result(result_id))
    return record, arguments.whole("trace", 0, least=0, most=max(0, len(record.result.fingerprints) - 1))


def _window(record: RunRecord, trace: int) -> Span | None:
    traces = record.result.fingerprints
    return arguments.window(whole_span(traces[trace])) if traces else None


@pages.get("/runs/<int:result_id>")
def run(result_id: int) -> Response:
    record, trace = _record(result_id)
    traces = record.result.fingerprints
    zoom = zoom_of(whole_span(traces[trace]), judged_span(traces[trace]), has_height=True) if traces else None
    window = _window(record, trace)
    start, end = window or (None, None)
    sections = page_sections(history(), record, trace, window, zoom)
    state = states_of(history(), [result_id])[result_id]
    return page(
        "run.html",
        record=record,
        verdict=badge(shown_verdict(record.row, state)).text,
        is_invalid=bool(state.invalid_event_id),
        sections=sections,
        traces={
            each.label: address(f"/runs/{result_id}", trace=n or None, from_=start, to=end)
            for n, each in enumerate(traces)
            if n != trace
        },
    )


@pages.get("/runs/<int:result_id>/<name>.svg")
def run_plot(result_id: int, name: str) -> Response:
    record, trace = _record(result_id)
    return picture(record.plots(trace, _window(record, trace), magnification()).get(name) or abort(404))


def _peak(record: RunRecord, trace: int, number: int) -> tuple[Fingerprint, Peak]:
    traces = record.result.fingerprints
    if not traces or not 1 <= number <= len(traces[trace].peaks):
        abort(404, _("Result {id} has no peak {number}.").format(id=record.row.id, number=number))
    return traces[trace], traces[trace].peaks[number - 1]


def _surroundings(record: RunRecord, trace: Fingerprint, peak: Peak) -> Plot:
    panel = overlay_panel(record.result, trace, peak_window(peak), aligned=False)
    return Plot(_("The chromatogram around the peak"), (panel,))


@pages.get("/runs/<int:result_id>/peaks/<int:number>")
def peak(result_id: int, number: int) -> Response:
    record, trace = _record(result_id)
    chosen, found = _peak(record, trace, number)
    around = address(f"/runs/{result_id}/peaks/{number}/around.svg", trace=trace)
    where = [
        Picture(_surroundings(record, chosen, found), around),
        peaks.integration_picture(result_id, record.result, trace, number - 1),
        peaks.measurements(found, chosen),
    ]
    sections = [
        Section("", peaks.peak_banners(found, record.result)),
        Section(_("Purity"), peaks.purity_blocks(result_id, found, trace, number - 1), "purity"),
        Section(_("In the chromatogram"), where, "measurements"),
    ]
    return page(
        "peak.html",
        record=record,
        verdict=badge(record.row.verdict).text,
        title=peaks.peak_title(found),
        sections=[section for section in sections if section.blocks],
        earlier=number > 1 and peak_address(result_id, trace, number - 2),
        later=number < len(chosen.peaks) and peak_address(result_id, trace, number),
    )


@pages.get("/runs/<int:result_id>/peaks/<int:number>/<any(purity, around, integration):name>.svg")
def peak_plot(result_id: int, number: int, name: str) -> Response:
    record, trace = _record(result_id)
    chosen, found = _peak(record, trace, number)
    if name == "integration":
        return picture(peaks.integration_picture(result_id, record.result, trace, number - 1).plot)
    return picture(
        _surroundings(record, chosen, found) if name == "around" else purity_plot(found) or abort(404)
    )


@pages.get("/runs/<int:result_id>/report.<any(pdf, html):kind>")
def report_of_run(result_id: int, kind: str) -> Response:
    return download(run_report(history(), known_result(result_id)), kind)


@pages.get("/report.<any(pdf, html):kind>")
def report_of_selection(kind: str) -> Response:
    where = arguments.run_filter()
    if is_period(where) and (review := period_report(history(), where, site().config.laboratory)):
        return download(review, kind)
    full = where.batch is not None
    try:
        report = selection_report(
            history(), where, full, _MOST_IN_FULL if full else _MOST_LISTED, site().config.laboratory
        )
    except NothingToReport:
        abort(404, _("No recorded run matches."))
    except TooManyRuns as error:
        abort(400, str(error))
    return download(report, kind)
