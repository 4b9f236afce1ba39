"""Calibrating a marker from recorded standards, and a product's calibrations."""

from functools import partial

from flask import Blueprint, Response, abort, request

from daemon.actions.calibrate import draft_calibration, store_calibration
from daemon.plots.plot import Plot
from daemon.reports.blocks import Banner, Block, Cell, Picture, Section, Value, table
from daemon.reports.run_list import sample_cell
from daemon.reports.wording import amount, figure, local
from daemon.store import Filter, Version
from daemon.store.injections import latest_results
from daemon.store.rows import CALIBRATION
from daemon.studies import calibrating
from daemon.studies.assay_plots import calibration_plot
from daemon.web import arguments, tasks
from daemon.web.forms import Field, Group, done, form_page, number, reason, reason_field, typed
from daemon.web.product_settings import chosen_product, product_page
from daemon.web.reference_view import warning_cells
from daemon.web.run_choice import MOST_OFFERED, RunChoice
from daemon.web.sessions import may, needs, who
from daemon.web.site import history, site
from engine.errors import PeakwatchError
from engine.wording.language import N_, _

pages = Blueprint("calibrations", __name__)

_FEWEST_STANDARDS = 3


def state_cell(version: Version) -> Cell:
    """Gives the cell that says whether a reference or a calibration is active, or offers to activate it."""
    if version.active:
        return Cell(_("Active"), tone="good")
    return (
        Cell(_("Activate"), f"/activate/{version.id}")
        if may("supervisor")
        else Cell(_("Not in use"), tone="plain")
    )


def calibrations_table(product: str) -> list[Block]:
    rows: list[dict[str, Value]] = [
        {
            _("Marker"): each.description["marker"],
            ">" + _("Version"): str(each.version),
            _("State"): state_cell(each),
            _("Built"): Cell(local(each.created_at), detail=each.who),
            ">r": figure(each.description["r"], 5),
            _("Linear range"): "{}–{} {}".format(
                *map(amount, each.description["linear_range"]), each.description["unit"]
            ),
            "~" + _("Reason"): each.why,
        }
        for each in reversed(history().versions(CALIBRATION))
        if each.description["product"] == product
    ]
    return [table(rows)] if rows else []


def _standards() -> list[calibrating.Standard]:
    typed_in = {
        key.removeprefix("run."): number(text) for key, text in request.form.items() if key.startswith("run.")
    }
    standards = [
        calibrating.Standard(key, value, "result") for key, value in typed_in.items() if value is not None
    ]
    if len(standards) < _FEWEST_STANDARDS or any(each.concentration < 0 for each in standards):
        text = _("give {count} standards or more their concentrations, none of them below zero.")
        raise PeakwatchError(text.format(count=_FEWEST_STANDARDS))
    return standards


@pages.route("/calibrate", methods=["GET", "POST"])
@needs("supervisor")
def calibrate() -> Response:
    product, search = chosen_product(), arguments.run_filter().search
    markers = {peak.name: peak.name for peak in site().config.products[product].peaks}
    if not markers:
        abort(404, _("This product has no named peak to calibrate. Name its peaks first."))

    def act() -> Response:
        work = partial(
            draft_calibration, site().config, product, typed("marker"), _standards(), typed("unit")
        )
        return tasks.start(tasks.Task(N_("Calibrate"), "supervisor", work, _draft_page, _draft_plot))

    roles = ("standard", "blank", "sample") if search else ("standard",)
    offered: dict[int, dict[str, Value]] = {
        row.id: {
            "~" + _("Sample"): sample_cell(row),
            _("File"): row.file_name,
            _("Acquired"): local(row.run_at),
        }
        for row in latest_results(history(), Filter(search=search), roles, MOST_OFFERED)
    }
    fields = [
        Field("marker", _("Marker"), kind="choice", choices=markers),
        Field("unit", _("Unit of the concentrations"), "mg/mL", required=True),
    ]
    return form_page(
        act,
        "choose_runs.html",
        kept=tasks.kept_form(),
        above=product,
        title=_("Calibrate"),
        about=_(
            "Type the concentration beside each standard that is to be used, and leave the others empty."
        ),
        choice=RunChoice.of(offered, asked=_("Concentration")),
        groups=[Group("", fields)],
        button=_("Fit the line"),
        back=product_page(product),
    )


def _draft_plot(draft: calibrating.Draft) -> Plot:
    return calibration_plot(draft.description)


def _draft_page(task: tasks.Task[calibrating.Draft], draft: calibrating.Draft) -> Response:
    record = draft.description

    def store() -> Response:
        version = store_calibration(site().config, draft, who(), reason())["version"]
        text = N_("Version {version} is now active. Earlier results stay as they are.")
        return done(product_page(record["product"]), text, version=version)

    rows: list[dict[str, Value]] = [
        {
            "~" + _("File"): Cell(each["file_name"], f"/runs/{each['id']}"),
            ">" + _("Concentration"): amount(each["concentration"]),
            ">" + _("Area"): amount(each["area"]),
            ">" + _("Error (%)"): figure(each["error_percent"], 1),
        }
        for each in record["standards"]
    ]
    warnings = warning_cells(record["warnings"])
    line = Picture(_draft_plot(draft), f"{task.path}/plot.svg?")
    return form_page(
        partial(task.once, store),
        above=record["product"],
        title=_("Check the calibration of {marker}").format(marker=record["marker"]),
        sections=[
            Section("", [Banner("doubt" if warnings else "plain", _("Not saved yet"), "", notes=warnings)]),
            Section(_("Calibration line"), [line, table(rows)], "line"),
        ],
        groups=[Group("", [reason_field()])],
        button=_("Use this calibration"),
        back=task.back,
    )
