"""Who may see the dashboard, and what a browser may do with its pages."""

import hmac
import ipaddress
import re
import socket
from pathlib import Path

from flask import Response, request

from daemon.config.web import WebConfig, is_loopback
from engine.wording.language import _

PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"
_HOST = re.compile(r"(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?")


class Guard:
    def __init__(self, web: WebConfig, config_file: Path | None) -> None:
        self._password = web.expanded_password(config_file)
        self._on_network = not is_loopback(web.host)
        self._names = {*web.names, *([socket.gethostname().lower()] if self._on_network else [])}

    def check_host(self) -> Response | None:
        """Gives a refusal if the request names an unknown host, or None to let it through."""
        if self._knows(request.headers.get("Host", "")):
            return None
        told = _(
            "The dashboard does not answer under this name. Add the name to allowed_hosts "
            "under [web] in the config, and restart."
        )
        return Response(f"{told}\n", 400, mimetype="text/plain")

    def has_password(self) -> bool:
        """Whether the request gave the shared password, or none is needed. It allows reading only."""
        if self._password is None:
            return True
        given = request.authorization
        typed = (given.password or "") if given and given.type == "basic" else ""
        return hmac.compare_digest(typed.encode(), self._password.encode("utf-8", "replace"))

    def _knows(self, header: str) -> bool:
        """Whether the Host header is one of this computer's names, or an address that it may have.

        Another site can point its own name at this computer, but it cannot make its name an address.
        """
        if not (match := _HOST.fullmatch(header.lower())):
            return False
        name = match[1] or match[2]
        return is_loopback(name) or name in self._names or (self._on_network and _is_address(name))


def password_challenge() -> Response:
    challenge = {"WWW-Authenticate": 'Basic realm="Peakwatch", charset="UTF-8"'}
    return Response(
        _("Give the dashboard's password, with any user name.") + "\n", 401, challenge, "text/plain"
    )


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def add_headers(response: Response) -> Response:
    response.headers.setdefault("Content-Security-Policy", PAGE_POLICY)
    response.headers.setdefault("Cache-Control", "private, no-cache")
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "no-referrer"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    return response
