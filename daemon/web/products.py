"""The products, and each one's control charts, scores and references."""

from flask import Blueprint, Response, abort, request

from daemon.config import ProductConfig
from daemon.judging.recorded_limits import recorded_limits
from daemon.judging.trends import Series, charted_runs, series_of
from daemon.plots.plot import Plot
from daemon.plots.product import control_plot, score_plot
from daemon.references.describing import record_of
from daemon.reports.blocks import Banner, Block, Cell, Paragraph, Picture, Section, Value, facts, table
from daemon.reports.wording import address, badge, local, product_cell
from daemon.store import Filter, ResultRow, Version
from daemon.store.charted import recent_against
from daemon.store.injections import latest_results, shown_verdict, states_of
from daemon.store.long_scans import last_graded_at
from daemon.web import arguments
from daemon.web.calibrations import calibrations_table, state_cell
from daemon.web.challenge import challenge_cell
from daemon.web.limit_changes import unexplained_banner
from daemon.web.reference_view import (
    inputs_table,
    peaks_table,
    reference_picture,
    reference_plot,
    warning_cells,
)
from daemon.web.sessions import accounts
from daemon.web.site import history, page, picture, site
from engine.errors import PeakwatchError
from engine.reference.names import peak_names
from engine.studies.trends import FIRST_TESTED
from engine.wording.language import _, ngettext

pages = Blueprint("products", __name__)

_SCORED_RUNS = 40
_FEWEST_SCORED = 2
_MOST_UNGRADED = 100


def _products() -> list[str]:
    referenced = (version.name for version in history().versions())
    return sorted({*site().config.products, *history().values_of("product"), *referenced})


def _active(product: str) -> Version | None:
    return next((version for version in history().versions(name=product) if version.active), None)


@pages.get("/products")
def products() -> Response:
    rows: list[dict[str, Value]] = []
    for name in _products():
        active = _active(name)
        last = next(iter(history().newest(Filter(name), 1)), None)
        rows.append(
            {
                "~" + _("Product"): product_cell(name),
                _("Reference"): _("version {number}").format(number=active.version)
                if active
                else Cell(_("No reference"), tone="doubt"),
                _("Last run"): Cell(local(last.run_at), f"/runs/{last.id}") if last else _("none yet"),
                _("Verdict"): badge(shown_verdict(last, states_of(history(), [last.id])[last.id]))
                if last
                else None,
            }
        )
    nothing = (
        _("There is no product yet.")
        if accounts()
        else _("The config has no product yet. Add one as [products.NAME].")
    )
    listed = table(rows, nothing)
    return page("products.html", sections=[Section(_("All products"), [listed])])


def _instruments(product: str) -> list[str]:
    """Gives the instruments with a graded run of the product, the last used first.

    An unknown instrument is the empty name.
    """
    names = [*history().values_of("instrument"), None]
    newest = {name or "": last_graded_at(history(), product, name) or "" for name in names}
    return sorted(filter(newest.get, newest), key=newest.__getitem__, reverse=True)


def _charted(product: str, instrument: str) -> tuple[list[ResultRow], list[Series]]:
    rows = charted_runs(history(), product, instrument or None)
    references = dict.fromkeys(row.reference_id for row in rows if row.reference_id)
    return rows, [series for each in references for series in series_of(history(), each, instrument or None)]


def _control_plot(rows: list[ResultRow], series: list[Series]) -> Plot:
    limits = {each: recorded_limits(history(), each) for each in {row.settings_id for row in rows}}
    return control_plot(rows, limits, series)


@pages.get("/products/<path:name>")
def product(name: str) -> Response:
    if name not in _products():
        abort(404, _("There is no product {name}.").format(name=name))
    instruments, active = _instruments(name), _active(name)
    instrument = request.args.get("instrument", next(iter(instruments), ""))
    rows, series = _charted(name, instrument)
    current = [each for each in series if active and each.last.reference_id == active.id]
    charts: list[Block] = [Paragraph(_("No run has been graded yet."))]
    if rows:
        link = address("/plots/control.svg", product=name, instrument=instrument)
        about = ngettext(
            "The last {count} graded run, oldest on the left.",
            "The last {count} graded runs, oldest on the left.",
            len(rows),
        ).format(count=len(rows))
        charts = [Picture(_control_plot(rows, series), link), Paragraph(about)]
    sections = [
        Section(
            "", [*unexplained_banner(name), *_ungraded_banner(name, active), _trend_banner(current, active)]
        ),
        *(
            [
                Section(
                    _("Reference, version {number}").format(number=active.version),
                    _reference(active),
                    "reference",
                )
            ]
            if active
            else []
        ),
        Section(_("Control charts") + (f": {instrument}" if instrument else ""), charts, "charts"),
        Section(_("Batches compared"), _score_blocks(name), "scores", folded=True),
        Section(_("Reference versions"), [_versions(name)], "references"),
        Section(_("Calibrations"), calibrations_table(name), "calibrations"),
    ]
    sections = [each for each in sections if each.blocks]
    return page(
        "product.html",
        name=name,
        actions=_actions(name, active),
        instruments=instruments,
        instrument=instrument,
        sections=sections,
    )


def _actions(name: str, active: Version | None) -> dict[str, str]:
    """What a supervisor can do next, by its path."""
    product = site().config.products.get(name)
    if product is None:
        return {}
    actions = {"/build-reference": _("Build a reference")}
    if active and active.description["traces"]:
        actions["/name-peaks"] = _("Name the peaks")
    if product.peaks:
        actions["/calibrate"] = _("Calibrate")
    if active:
        actions["/challenge"] = _("Challenge the reference")
    return actions | {"/limits": _("Change the limits")}


def _reference_plot(version: Version) -> Plot:
    product = site().config.products.get(version.name, ProductConfig())
    return reference_plot(history().reference(version.id).reference, version.description, product)


def _reference(version: Version) -> list[Block]:
    reference, product = history().reference(version.id).reference, site().config.products.get(version.name)
    names = [peak_names(reference, trace, product) for trace in reference.traces] if product else []
    described = version.description
    return [
        reference_picture(
            _reference_plot(version),
            reference,
            "/plots/reference.svg",
            product=version.name,
            version=version.version,
        ),
        facts({_("What the reference stops"): challenge_cell(version)}),
        *peaks_table(described, names),
        inputs_table(described),
        *_warnings(version),
    ]


@pages.get("/plots/reference.svg")
def reference_svg() -> Response:
    versions, number = (
        history().versions(name=request.args.get("product", "")),
        arguments.whole("version", 1, least=1),
    )
    return picture(
        _reference_plot(next((each for each in versions if each.version == number), None) or abort(404))
    )


def _ungraded_banner(name: str, active: Version | None) -> list[Banner]:
    """Gives a banner that offers to reprocess the runs which came before the reference, if any did."""
    where = Filter(name, verdicts=("ungraded",))
    rows = latest_results(history(), where, ("sample",), _MOST_UNGRADED) if active and accounts() else []
    if not rows:
        return []
    link = Cell(_("Reprocess them"), address("/reprocess", run=sorted(row.id for row in rows)))
    return [
        Banner(
            "plain",
            _("Ungraded"),
            _("Some runs came before the reference, and have no grade."),
            notes=(link,),
        )
    ]


def _trend_banner(series: list[Series], active: Version | None) -> Banner:
    if active is None:
        return Banner(
            "doubt",
            _("No reference"),
            _("Its runs are not graded until a supervisor builds one.")
            if accounts()
            else _("Its runs are not graded. Make one with peakwatch reference build."),
        )
    reasons = tuple(Cell(each.statement, detail=_(each.metric.advice)) for each in series if each.direction)
    if reasons:
        return Banner("doubt", _("Trend"), _("An early warning, not a failure."), reasons)
    if any(each.now for each in series):
        return Banner("good", _("No trend"), _("The batches that did not fail are steady."))
    waiting = _(
        "Trends are followed from the {count}th batch on reference version {number}. Failed runs "
        "do not count."
    )
    return Banner("plain", _("Too few batches"), waiting.format(count=FIRST_TESTED, number=active.version))


def _score_plot(product: str) -> tuple[Plot, int]:
    """Gives the PCA plot of the product's recent runs, and their number.

    Raises PeakwatchError where there is nothing to compare.
    """
    from engine.studies import compare_batches

    active = _active(product)
    rows = recent_against(history(), active.id, _SCORED_RUNS) if active else []
    if len(rows) < _FEWEST_SCORED:
        raise PeakwatchError(
            _("This needs {count} runs graded against the active reference.").format(count=_FEWEST_SCORED)
        )
    comparison = compare_batches([history().result(row.id) for row in rows], components=2)
    return score_plot(comparison, rows), len(rows)


def _score_blocks(product: str) -> list[Block]:
    try:
        plot, count = _score_plot(product)
    except PeakwatchError as error:
        return [Paragraph(str(error))]
    about = _(
        "The last {count} runs graded against the active reference. Runs that lie together are alike."
    ).format(count=count)
    return [Picture(plot, address("/plots/scores.svg", product=product)), Paragraph(about)]


def _versions(product: str) -> Block:
    rows: list[dict[str, Value]] = [
        {
            ">" + _("Version"): str(each.version),
            _("State"): state_cell(each),
            _("Built"): Cell(local(each.created_at), detail=each.who),
            ">" + _("Runs"): str(len(each.description.get("inputs", ()))),
            _("Challenge"): challenge_cell(each),
            "~" + _("Reason"): each.why,
            "~SHA-256": Cell(each.sha256, code=True),
        }
        for each in reversed(history().versions(name=product))
    ]
    return table(rows, _("None yet."))


def _warnings(active: Version) -> list[Block]:
    texts = warning_cells(record_of(active, site().config)["warnings"])
    fold = ngettext(
        "{count} warning about this version", "{count} warnings about this version", len(texts)
    ).format(count=len(texts))
    return [table([{"~" + _("Warning"): text} for text in texts], fold=fold)] if texts else []


@pages.get("/plots/control.svg")
def control_charts() -> Response:
    rows, series = _charted(request.args.get("product", ""), request.args.get("instrument", ""))
    return picture(_control_plot(rows, series)) if rows else abort(404)


@pages.get("/plots/scores.svg")
def scores() -> Response:
    try:
        return picture(_score_plot(request.args.get("product", ""))[0])
    except PeakwatchError as error:
        abort(404, str(error))
