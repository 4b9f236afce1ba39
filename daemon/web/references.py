"""Building a reference from recorded runs, and going back to an earlier version."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from flask import Blueprint, Response, abort

import engine
from daemon.actions.activate import activate
from daemon.actions.references import store_reference
from daemon.config import Config
from daemon.judging.archived_inputs import source_of
from daemon.judging.pipeline import read_options
from daemon.plots.plot import Plot
from daemon.plots.reference import Curve
from daemon.references.drafting import Draft, draft_from_results
from daemon.reports.blocks import Banner, Section, Value, facts
from daemon.reports.run_list import sample_cell
from daemon.reports.wording import badge, local
from daemon.store import Filter, History, ResultRow
from daemon.store.injections import latest_results
from daemon.store.rows import CALIBRATION, REFERENCE
from daemon.web import arguments, tasks
from daemon.web.forms import Group, done, form_page, reason, reason_field
from daemon.web.product_settings import chosen_product, product_page
from daemon.web.reference_view import (
    input_cells,
    names_table,
    peaks_table,
    reference_picture,
    reference_plot,
    warning_cells,
)
from daemon.web.run_choice import MOST_OFFERED, RunChoice, chosen_ids
from daemon.web.sessions import needs, who
from daemon.web.site import history, site
from engine import readers
from engine.codec import decode
from engine.reference.result import Reference
from engine.result import Result
from engine.wording.language import N_, _

pages = Blueprint("references", __name__)


@dataclass(frozen=True, eq=False)
class _Drafted:
    draft: Draft
    reference: Reference
    rows: list[ResultRow]  # in the order of the reference's inputs
    curves: list[list[Curve]]  # for each trace


@pages.route("/build-reference", methods=["GET", "POST"])
@needs("supervisor")
def build() -> Response:
    product, search = chosen_product(), arguments.run_filter().search

    def act() -> Response:
        work = partial(_draft, site().config, product, chosen_ids())
        return tasks.start(tasks.Task(N_("Build a reference"), "supervisor", work, _draft_page, _draft_plot))

    # A search reaches every run, since a new product's runs may have been taken for another's.
    where, roles = (
        (Filter(search=search), ("sample", "standard")) if search else (Filter(product), ("sample",))
    )
    rows = latest_results(history(), where, roles, MOST_OFFERED, or_no_product=True)
    offered: dict[int, dict[str, Value]] = {
        row.id: {
            "~" + _("Sample"): sample_cell(row),
            _("Batch"): row.batch if row.batch != row.sample else None,
            _("Product"): row.product or _("no product"),
            _("Acquired"): local(row.run_at),
            _("Verdict"): badge(row.verdict),
        }
        for row in rows
    }
    return form_page(
        act,
        "choose_runs.html",
        kept=tasks.kept_form(),
        above=product,
        title=_("Build a reference"),
        about=_(
            "Tick the runs of batches that you know to be good. Ten or more batches give the best limits."
        ),
        choice=RunChoice.of(offered),
        groups=[],
        button=_("Compare these runs"),
        back=product_page(product),
    )


def _draft(config: Config, product: str, result_ids: list[int], progress: tasks.Progress) -> _Drafted:
    draft = draft_from_results(config, product, result_ids, progress)
    reference, method = decode(Reference, draft.data), config.products[product]
    drafted = _Drafted(draft, reference, [], [[] for _trace in reference.traces or [None]])
    with History.open(config.database) as stored:
        chosen = {row.input_sha256: row for row in map(stored.row, reversed(result_ids))}
        for done_, used in enumerate(reference.inputs):
            progress(N_("Overlaying"), done_, len(reference.inputs))
            row = chosen[used.sha256]
            run = readers.parse(source_of(stored, row), read_options(config.folder_of(Path(row.path))))
            sample = replace(
                stored.result(row.id).sample, product=product, role="sample", mass_mg=used.mass_mg
            )
            result = engine.analyse(run, method, reference, sample)
            drafted.rows.append(row)
            for n, curve in _curves(
                result, reference, row.sample, used.verdict not in ("pass", None)
            ).items():
                drafted.curves[n].append(curve)
    return drafted


def _curves(result: Result, reference: Reference, name: str, is_odd: bool) -> dict[int, Curve]:
    if spectrum := result.spectrum:
        return {
            0: Curve(name, spectrum.wavelength_nm, spectrum.absorbance_mau * spectrum.mass_factor, is_odd)
        }
    positions, curves = {trace.label: n for n, trace in enumerate(reference.traces)}, {}
    for each in result.fingerprints:
        x, y = each.time_min, each.signal
        if each.alignment and each.reference_time_min is not None:
            x, y = each.reference_time_min, each.alignment.aligned
        curves[positions.get(each.label, 0)] = Curve(name, x, y, is_odd)
    return curves


def _draft_plot(drafted: _Drafted) -> Plot:
    product = site().config.product(drafted.draft.product)
    return reference_plot(drafted.reference, drafted.draft.description, product, drafted.curves)


def _draft_page(task: tasks.Task[_Drafted], drafted: _Drafted) -> Response:
    draft, inputs = drafted.draft, drafted.draft.description["inputs"]

    def store() -> Response:
        # A run that was unticked and not built again is still in this draft.
        if set(chosen_ids()) != {row.id for row in drafted.rows}:
            raise engine.PeakwatchError(_("you unticked a run. Build again without it first."))
        version = store_reference(site().config, draft, who(), reason())["version"]
        text = N_("Version {version} of the reference is now active. Earlier results keep their grades.")
        return done(product_page(draft.product), text, version=version)

    used = {
        row.id: {"~" + _("Sample"): sample_cell(row)} | input_cells(run)
        for row, run in zip(drafted.rows, inputs, strict=True)
    }
    n_odd = sum(run["verdict"] not in ("pass", None) for run in inputs)
    text = _("Runs that do not pass against the others: {odd} of {count}.").format(
        odd=n_odd, count=len(inputs)
    )
    warnings = warning_cells(draft.description["warnings"])
    banner = Banner("doubt" if n_odd or warnings else "plain", _("Not saved yet"), text, notes=warnings)
    overlay = reference_picture(_draft_plot(drafted), drafted.reference, f"{task.path}/plot.svg")
    return form_page(
        partial(task.once, store),
        "draft.html",
        above=draft.product,
        title=_("Check the new reference"),
        sections=[
            Section("", [banner]),
            Section(
                _("Overlay"),
                [overlay, *peaks_table(draft.description), *names_table(draft.description)],
                "overlay",
            ),
        ],
        choice=RunChoice.of(used, ticked=True),
        again=task.origin,
        groups=[Group("", [reason_field()])],
        button=_("Use this reference"),
        back=task.back,
    )


@pages.route("/activate/<int:version_id>", methods=["GET", "POST"])
@needs("supervisor")
def activate_version(version_id: int) -> Response:
    versions = [*history().versions(REFERENCE), *history().versions(CALIBRATION)]
    version = next((each for each in versions if each.id == version_id), None) or abort(404)
    product = version.description["product"] if version.kind == CALIBRATION else version.name

    def act() -> Response:
        activate(site().config, version.kind, version.name, version.version, who(), reason())
        text = N_("Version {version} is now active. Earlier results stay as they are.")
        return done(product_page(product), text, version=version.version)

    about = facts({_("Built"): local(version.created_at), _("By"): version.who, _("Reason"): version.why})
    is_reference = version.kind == REFERENCE
    misfits = site().config.misfits(product, version.description["settings"]) if is_reference else []
    warning = [Banner("doubt", _("Warning"), "", notes=warning_cells(misfits))] if misfits else []
    title = (
        _("Activate version {version} of the reference")
        if is_reference
        else _("Activate version {version} of the calibration")
    )
    return form_page(
        act,
        above=version.name,
        title=title.format(version=version.version),
        sections=[Section("", [*warning, about])],
        groups=[Group("", [reason_field()])],
        button=_("Activate"),
        back=product_page(product),
    )
