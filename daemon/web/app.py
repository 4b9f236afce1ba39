"""The Flask application. Its pages read the history, and write only through `daemon.actions`."""

import logging
import sqlite3
from dataclasses import replace
from pathlib import Path

from flask import Flask, Response, get_flashed_messages, request, send_file
from flask_wtf.csrf import CSRFError, generate_csrf
from werkzeug.exceptions import HTTPException, default_exceptions

from daemon.config import Config
from daemon.reports.blocks import Cell, Section
from daemon.reports.html import STYLE
from daemon.store import NoHistory
from daemon.store.connection import explain
from daemon.translations import use_language
from daemon.web import (
    accounts,
    api,
    audit,
    batches,
    calibrations,
    challenge,
    change_preview,
    limit_changes,
    messages,
    overview,
    peak_names,
    product_settings,
    products,
    references,
    review,
    run_actions,
    runs,
    sessions,
    signing_in,
    tasks,
    upkeep,
    weighings,
)
from daemon.web.access import add_headers
from daemon.web.advice_buttons import naming_buttons
from daemon.web.forms import refusal
from daemon.web.site import Site, close_history, page, readers_language
from engine.errors import PeakwatchError
from engine.wording.language import N_, _

log = logging.getLogger(__name__)

_PAGES = (
    batches,
    *(challenge, review, upkeep),
    *(overview, runs, products, audit, api, signing_in, accounts, tasks, messages),
    *(
        change_preview,
        weighings,
        run_actions,
        product_settings,
        limit_changes,
        references,
        peak_names,
        calibrations,
    ),
)
# For each status: the page's heading, and what to do.
_TOLD = {
    400: (N_("Check the request"), N_("Go back, correct what you entered, and try again.")),
    403: (N_("Not allowed"), N_("If you need this, ask a supervisor.")),
    404: (N_("Not found"), N_("Check the address, or search for it in the overview.")),
    405: (N_("Read-only"), N_("Use the links and buttons on the pages.")),
    503: (
        N_("History unavailable"),
        N_("Try again in a minute. If it lasts, show this to whoever looks after Peakwatch."),
    ),
}
_OTHERWISE = (N_("This page cannot be shown"), _TOLD[503][1])
_FIRST_DAY = (N_("Nothing is recorded yet"), N_("The overview tells whether the service is running."))


class _App(Flask):
    def full_dispatch_request(self, *args: object) -> Response:
        with use_language(readers_language()):
            return super().full_dispatch_request(*args)


def create_app(config: Config, config_file: Path | None = None) -> Flask:
    """Makes the dashboard's application. It follows edits of the config's file, except those of [web]."""
    app = _App(__name__)
    site = app.extensions["peakwatch"] = Site(config, config_file)
    site.templates.globals |= {
        "csrf_token": generate_csrf,
        "flashed": get_flashed_messages,
        **{each.__name__: each for each in (sessions.signed_in, sessions.may, sessions.this_page)},
        "advised": naming_buttons,
        "has_accounts": sessions.accounts,
        "waiting_among": run_actions.waiting_among,
        "comment_field": run_actions.comment_field,
    }
    app.before_request(site.guard.check_host)
    sessions.add_sessions(app, config)
    app.after_request(add_headers)
    app.teardown_request(close_history)
    app.register_error_handler(Exception, _explain)
    app.add_url_rule("/style.css", "style", lambda: send_file(STYLE, "text/css"))
    app.add_url_rule("/dashboard.js", "script", _script)
    for module in _PAGES:
        app.register_blueprint(module.pages)
    return app


def _script() -> Response:
    """Sends the dashboard's script.

    The type is stated, since the Windows registry may call a script plain text, which no browser runs.
    """
    return send_file(Path(__file__).with_name("static") / "dashboard.js", "text/javascript")


def _explain(error: Exception) -> Response:
    if isinstance(error, CSRFError):
        status, text = 400, N_("This form has expired, so nothing was changed. Open it again.")
    elif isinstance(error, HTTPException):
        status, text = error.code or 500, error.description or ""
        if status in default_exceptions and text == default_exceptions[status].description:
            text = (
                N_("There is no page at this address.")
                if status == 404
                else N_("The dashboard does not take this request.")
            )
    elif isinstance(error, PeakwatchError):
        status, text = 404 if isinstance(error, NoHistory) else 503, str(error)
    elif isinstance(error, sqlite3.Error):
        status, text = 503, explain(error)
    else:
        log.error("The dashboard could not show %r", request.path, exc_info=error)
        status, text = 500, tasks.FAULT
    if request.endpoint == "api.healthz":
        return api.as_json({"healthy": False}, 503)
    if request.path.startswith("/api/"):
        return api.as_json({"error": text}, status)
    title, advice = _FIRST_DAY if isinstance(error, NoHistory) else _TOLD.get(status, _OTHERWISE)
    banner = refusal(text, str(status), "bad" if status >= 500 else "plain")
    banner = replace(banner, notes=(Cell(_(advice)), Cell(_("To the overview"), "/")))
    return page("plain.html", status, title=_(title), sections=[Section("", [banner])])
