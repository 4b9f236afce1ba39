"""Who is signed in, and what their role lets them ask for."""

import hashlib
import re
import secrets
import sqlite3
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import ParamSpec, cast

from flask import Flask, Response, abort, current_app, g, redirect, request, session
from flask_login import LoginManager, UserMixin, current_user, login_user, logout_user
from flask_wtf import CSRFProtect

from daemon.accounts import Account, Role, all_accounts
from daemon.config import Config
from daemon.reports.wording import address
from daemon.web.access import password_challenge
from daemon.web.site import history, site
from engine.errors import PeakwatchError
from engine.wording.language import _

P = ParamSpec("P")

LONGEST_SECONDS = 12 * 3600
_FOR_SIGNING_IN = ("signing_in.sign_in", "signing_in.language", "static", "style", "script")


@dataclass
class _Session(UserMixin):  # type: ignore[misc]
    id: str
    account: Account
    started_at: float
    used_at: float


class _Sessions:
    """The open sessions. They are kept here, so that a copy of the cookie ends with its session."""

    def __init__(self) -> None:
        self._open: dict[str, _Session] = {}
        self._lock = threading.Lock()

    def start(self, account: Account) -> _Session:
        started = _Session(secrets.token_urlsafe(), account, time.time(), time.time())
        with self._lock:
            self._open = {key: each for key, each in self._open.items() if not _has_expired(each)}
            self._open[started.id] = started
        return started

    def end(self, key: str | None) -> None:
        with self._lock:
            self._open.pop(key or "", None)

    def find(self, key: str) -> _Session | None:
        found = self._open.get(key)
        # An account that was disabled, or got a new role or password, is no longer equal to what it was.
        if found is None or _has_expired(found) or found.account not in accounts():
            return None
        if "X-Refresh" not in request.headers:  # a page that refreshes by itself is no person at work
            found.used_at = time.time()
        return found


def _has_expired(each: _Session) -> bool:
    idle_seconds, age_seconds = (abs(time.time() - since) for since in (each.used_at, each.started_at))
    return idle_seconds > site().config.web.session_minutes * 60 or age_seconds > LONGEST_SECONDS


def add_sessions(app: Flask, config: Config) -> None:
    """Adds signing in and the protection against forged forms to the application.

    The key is new at each start, so none is stored, and a restart signs everyone out.
    """
    # Browsers send a computer's cookies to all its ports, where another dashboard may listen.
    own = hashlib.sha256(bytes(config.database)).hexdigest()[:8]
    app.config.update(
        SECRET_KEY=secrets.token_bytes(),
        SESSION_COOKIE_NAME=f"peakwatch-{own}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=(config.web.url or "").startswith("https:"),
        WTF_CSRF_TIME_LIMIT=None,  # a token ends with its session
        WTF_CSRF_SSL_STRICT=False,  # the pages send no referrer
    )
    sessions = app.extensions["sessions"] = _Sessions()
    manager = LoginManager(app)
    manager.session_protection = None
    manager.user_loader(sessions.find)
    app.before_request(_admit)
    CSRFProtect(app)


def _admit() -> Response | None:
    """Refuses a request that lacks the right to read or to post, or gives None to let it through."""
    if request.endpoint == "api.healthz" or (request.endpoint in _FOR_SIGNING_IN and accounts()):
        return None
    if not may_read():
        is_person = "text/html" in request.headers.get("Accept", "") and request.blueprint != "api"
        return to_sign_in() if is_person and accounts() else password_challenge()
    if request.method == "POST" and request.endpoint and not signed_in():
        abort(403, _("You are not signed in, so nothing was changed. Sign in, and try again."))
    return None


def may_read() -> bool:
    return site().guard.has_password() or signed_in() is not None


def accounts() -> list[Account]:
    """Gives all accounts, or none where the history cannot be read, so that nobody is then signed in."""
    if "accounts" not in g:
        try:
            g.accounts = all_accounts(history())
        except (PeakwatchError, sqlite3.Error):
            g.accounts = []
    return cast(list[Account], g.accounts)


def signed_in() -> Account | None:
    return cast(Account, current_user.account) if current_user.is_authenticated else None


def who() -> str:
    return (signed_in() or abort(403)).name


def start_session(account: Account) -> None:
    end_session()
    login_user(current_app.extensions["sessions"].start(account))


def end_session() -> None:
    current_app.extensions["sessions"].end(current_user.get_id())
    logout_user()
    session.clear()


def may(role: Role) -> bool:
    """Whether the person who is signed in may act in this role. A supervisor may also act as an analyst."""
    account = signed_in()
    return account is not None and (account.is_supervisor or role == "analyst")


def require(role: Role) -> None:
    if not accounts():
        abort(403, _("There is no account yet. Make the first one with peakwatch user add."))
    if not signed_in():
        abort(to_sign_in())
    if not may(role):
        abort(403, _("Only a supervisor may do this. Nothing was changed."))


def needs(role: Role) -> Callable[[Callable[P, Response]], Callable[P, Response]]:
    def guard(view: Callable[P, Response]) -> Callable[P, Response]:
        @wraps(view)
        def guarded(*args: P.args, **kwargs: P.kwargs) -> Response:
            require(role)
            return view(*args, **kwargs)

        return guarded

    return guard


def this_page() -> str:
    """Gives this request's address, to come back to after signing in or choosing a language."""
    if request.endpoint == "signing_in.sign_out":
        return "/"
    query = request.query_string.decode("ascii", "ignore")
    return address(request.path) + (f"?{query}" if query else "")


def next_page(otherwise: str = "/") -> str:
    """Where the address says to go afterwards, if that is one of the dashboard's own pages."""
    path = request.args.get("next", "")
    return path if re.fullmatch(r"/(?!/)[!-\[\]-~]*", path) else otherwise


def go_to(path: str) -> Response:
    return cast(Response, redirect(request.script_root + path, 303))


def to_sign_in() -> Response:
    return go_to(address("/sign-in", next=this_page()))
