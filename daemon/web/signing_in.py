"""Signing in and out, and a reader's choice of language."""

from flask import Blueprint, Response, abort, request

from daemon.translations import NAMES
from daemon.web.access import password_challenge
from daemon.web.forms import Field, Group, form_page, typed
from daemon.web.sessions import accounts, end_session, go_to, next_page, require, start_session, who
from daemon.web.site import LANGUAGE_COOKIE, site
from engine.wording.language import N_, _

pages = Blueprint("signing_in", __name__)

_YEAR_SECONDS = 365 * 86400


@pages.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> Response:
    def act() -> Response:
        from daemon.accounts import signing_in
        from daemon.store import Store

        with Store.open(site().config.database) as store:
            password = request.form.get("password", "")
            start_session(signing_in.sign_in(store, typed("name"), password, request.remote_addr))
        return go_to(next_page())

    if not accounts():
        require("analyst")
    fields = [
        Field("name", _("Your name"), required=True),
        Field("password", _("Password"), kind="password", required=True),
    ]
    return form_page(
        act,
        "sign_in.html",
        title=_("Sign in"),
        groups=[Group("", fields)],
        button=_("Sign in"),
        shared=not site().guard.has_password() and next_page(),
    )


@pages.post("/sign-out")
def sign_out() -> Response:
    from daemon.store import Store

    name = who()
    end_session()  # first, so that a database that cannot be written keeps nobody signed in
    with Store.open(site().config.database) as store:
        store.record_event("sign_out", name, N_("signed out"), {"address": request.remote_addr})
    return go_to("/")


@pages.get("/shared-password")
def shared_password() -> Response:
    """Asks for the shared password.

    It is for those who only read, and have no account. The browser then sends it with every request.
    """
    return go_to(next_page()) if site().guard.has_password() else password_challenge()


@pages.get("/language/<code>")
def language(code: str) -> Response:
    if code not in NAMES:
        abort(404)
    response = go_to(next_page())
    response.set_cookie(LANGUAGE_COOKIE, code, _YEAR_SECONDS, httponly=True, samesite="Lax")
    return response
