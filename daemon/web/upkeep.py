"""Exports to Excel, checking the history, and trying the alert destinations."""

import tempfile
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import get_args

from flask import Blueprint, Response, abort

from daemon.actions.try_alerts import try_destination
from daemon.config import Config
from daemon.judging.period_tests import export_records, tests_in
from daemon.reports.blocks import Banner, Cell, Section, Value, facts, table
from daemon.store import History
from daemon.store.exporting import export_events, export_flat, export_results
from daemon.store.verifying import Verification, verify
from daemon.web import arguments, tasks
from daemon.web.forms import Field, Group, form_page, typed
from daemon.web.sessions import needs, who
from daemon.web.site import attachment, history, page, site
from engine.errors import PeakwatchError
from engine.sequences.result import GroupVerdict
from engine.wording.language import N_, _

pages = Blueprint("upkeep", __name__)

# A request must not keep one of the server's threads for minutes.
_MOST_RESULTS = 10_000
_MOST_EVENTS = 100_000
_PROBLEMS_SHOWN = 30


def _workbook(name: str, write: Callable[[Path], object]) -> Response:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, f"{name}.xlsx"))
        return attachment(path.read_bytes(), path.name)


def _require_at_most(count: int, most: int) -> None:
    if count > most:
        abort(400, _("That is more than {count:,} rows. Go back, and choose fewer dates.").format(count=most))


@pages.get("/runs.xlsx")
def results_workbook() -> Response:
    where = arguments.run_filter()
    _require_at_most(history().count(where), _MOST_RESULTS)
    return _workbook("runs", partial(export_results, history(), history().results(where)))


@pages.get("/batches.xlsx")
def tests_workbook() -> Response:
    tests = tests_in(history(), arguments.run_filter(get_args(GroupVerdict)))
    return _workbook("batches", partial(export_flat, list(export_records(tests))))


@pages.get("/audit.xlsx")
def events_workbook() -> Response:
    events = list(islice(history().events(during=arguments.run_filter()), _MOST_EVENTS + 1))
    _require_at_most(len(events), _MOST_EVENTS)
    return _workbook("audit-trail", partial(export_events, events))


def _verified(database: Path, head: str | None, progress: tasks.Progress) -> Verification:
    with History.open(database) as own:
        return verify(own, head, progress)


@pages.route("/verify", methods=["GET", "POST"])
@needs("analyst")
def verify_history() -> Response:
    def act() -> Response:
        work = partial(_verified, site().config.database, typed("head") or None)
        return tasks.start(tasks.Task(N_("Verify the history"), "analyst", work, _verification_page))

    hint = _("Copy it from a daily digest or a report, to check that nothing up to then was rewritten.")
    return form_page(
        act,
        kept=tasks.kept_form(),
        title=_("Verify the history"),
        about=_("This checks that no record was edited, removed, inserted or moved. It changes nothing."),
        groups=[
            Group("", [Field("head", _("An earlier head of the hash chain, if you have one"), hint=hint)])
        ],
        button=_("Verify the history"),
        back="/audit",
    )


def _verification_page(task: tasks.Task[Verification], found: Verification) -> Response:
    banner = Banner("good", _("Intact"), _("Every record is as it was written."))
    if not found.intact:
        advice = _(
            "Do not rely on these records. Keep the files as they are, and have "
            "the history restored from a backup."
        )
        banner = Banner(
            "bad", _("Altered"), advice, tuple(Cell(_(each)) for each in found.problems[:_PROBLEMS_SHOWN])
        )
    about: dict[str, Value] = {
        _("Events"): f"{found.n_events:,}",
        _("Results"): f"{found.n_results:,}",
        _("Files lost"): str(len(found.lost_files) or ""),
        _("Head of the hash chain:"): Cell(str(found.head or ""), code=True),
    }
    return page("plain.html", title=_(task.title), sections=[Section("", [banner, facts(about)])])


def _tried(config: Config, person: str, progress: tasks.Progress) -> dict[str, str | None]:
    errors = {}
    for done, destination in enumerate(config.alerts):
        progress(N_("Sending"), done, len(config.alerts))
        errors[destination.name] = try_destination(config, destination, person)
    return errors


@pages.route("/test-alerts", methods=["GET", "POST"])
@needs("analyst")
def try_alerts() -> Response:
    def act() -> Response:
        if not site().config.alerts:
            raise PeakwatchError(
                _("The config has no [[alerts]] destination, so nobody will be told of a failure.")
            )
        work = partial(_tried, site().config, who())
        return tasks.start(tasks.Task(N_("Test the alerts"), "analyst", work, _tried_page))

    about = _("This sends a test message to every destination, under your name.")
    return form_page(
        act, title=_("Test the alerts"), about=about, groups=[], button=_("Send the test"), back="/"
    )


def _tried_page(task: tasks.Task[dict[str, str | None]], errors: dict[str, str | None]) -> Response:
    rows: list[dict[str, Value]] = [
        {
            _("State"): Cell(_("Not delivered"), tone="bad") if error else Cell(_("Delivered"), tone="good"),
            "~" + _("Alerts to"): Cell(name, detail=_(error or "")),
        }
        for name, error in errors.items()
    ]
    return page("plain.html", title=_(task.title), sections=[Section(_("Test messages"), [table(rows)])])
