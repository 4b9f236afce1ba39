"""The [web] part of config.toml."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import quote, urlsplit

from pydantic import AfterValidator, Field, StrictBool, model_validator

from daemon.config.secrets import PLACEHOLDER, secret
from engine.errors import PeakwatchError
from engine.support.settings_base import Positive, Settings, Whole
from engine.wording.language import _

SHORTEST_PASSWORD = 8


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _bare_host(host: str) -> str:
    try:
        return str(ipaddress.ip_address(host.strip("[]")))
    except ValueError:
        if re.fullmatch(r"[\w.-]+", host):
            return host.lower()
    raise ValueError(_('write a name or an address alone, with no port and no http://, as in "0.0.0.0"'))


def _address(url: str) -> str:
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/[\w.~-]+)*/?", url, re.ASCII):
        raise ValueError(_('write the address as staff type it, as in "https://qc.example.com"'))
    return url.rstrip("/")


Host = Annotated[str, AfterValidator(_bare_host)]


class WebConfig(Settings):
    with_watch: StrictBool = False  # `watch` also serves the dashboard
    host: Host = "127.0.0.1"
    port: Annotated[Whole, Field(ge=0, le=65535)] = 8765  # 0 takes any free one
    # As written, with ${NAME} unexpanded. It stays out of the recorded config.
    password: Annotated[str | None, Field(repr=False, exclude=True)] = None
    url: Annotated[str, AfterValidator(_address)] | None = None  # how staff reach it; alerts link there
    allowed_hosts: tuple[Host, ...] = ()
    session_minutes: Positive = 30.0  # a person who asks for no page in this time is signed out

    @model_validator(mode="after")
    def _guarded(self) -> Self:
        if self.password is None and (outside := [name for name in self.names if not is_loopback(name)]):
            raise ValueError(
                _(
                    "other computers could open the dashboard at {host}, so it needs a password; "
                    'add password = "${{PEAKWATCH_PASSWORD}}" under [web] and set it in secrets.txt'
                ).format(host=outside[0])
            )
        return self

    @property
    def names(self) -> tuple[str, ...]:
        """The host names under which the dashboard is meant to be reached."""
        return self.host, *filter(None, [urlsplit(self.url or "").hostname]), *self.allowed_hosts

    def expanded_password(self, config_file: Path | None = None) -> str | None:
        if self.password is None:
            return None
        named = PLACEHOLDER.fullmatch(self.password)
        password = secret(named[1], config_file, _("the dashboard's password")) if named else self.password
        if len(password) < SHORTEST_PASSWORD:
            raise PeakwatchError(
                _("the dashboard's password needs {count} characters or more.").format(
                    count=SHORTEST_PASSWORD
                )
            )
        return password

    def run_link(self, result_id: int) -> str | None:
        return self.url and f"{self.url}/runs/{result_id}"

    def product_link(self, product: str) -> str | None:
        return self.url and f"{self.url}/products/{quote(product)}"
