"""The questions that `init` asks on a terminal, so that all the rest can be done in the browser."""

import os
import re
import secrets
import socket
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote, urlencode

import click

from daemon.accounts.passwords import check_password
from daemon.accounts.roster import checked_name
from daemon.alerts.sending import Sender
from daemon.config import template
from daemon.config.editing import ConfigText
from daemon.config.secrets import PLACEHOLDER, add_secrets, read_secrets, secrets_file
from daemon.config.service import AlertConfig
from daemon.config.setting_list import Key
from daemon.config.web import WebConfig
from daemon.translations import NAMES, use_language
from engine.errors import PeakwatchError
from engine.wording.language import _

T = TypeVar("T")
KeptApart = Callable[[str, str], str]  # takes a name and a secret, and gives what stands for it in the config

_DESTINATION = "qc-team"
_PLAIN_HOOK = re.compile(r"(json|xml|form)s?://[\w.-]+(:\d+)?(/[a-z]{0,8})*")  # no room for a key


@dataclass(frozen=True)
class Answers:
    file: ConfigText  # not written yet
    supervisor: tuple[str, str] | None  # the name and the password
    secrets: dict[str, str]  # for the secrets file, by the names that the config uses


def ask(path: Path, port: int | None = None) -> Answers:
    changes: dict[Key, Any] = {}
    taken, new_secrets = {*read_secrets(secrets_file(path)), *os.environ}, dict[str, str]()

    def kept_apart(name: str, value: str) -> str:
        name = next(free for n in count(1) if (free := name if n == 1 else f"{name}_{n}") not in taken)
        new_secrets[name] = value
        return f"${{{name}}}"

    # The language is not known yet, so these two are asked in both.
    changes["folders", 0, "path"] = _until_right(
        "Export folder of the instrument / 仪器的导出文件夹",
        lambda typed: _folder(typed, path),
        default="exports",
    )
    choice = click.Choice(list(NAMES), case_sensitive=False)
    language = changes[("language",)] = click.prompt("Language / 语言", "en", type=choice)
    with use_language(language):
        supervisor = _supervisor()
        if url := _destination():
            url = _without_secrets(url, kept_apart)
            changes["alerts", 0] = {"name": _DESTINATION, "url": url, "per_batch": True}
        changes[("web",)] = _web(port or WebConfig().port, kept_apart)
    text = template().replace('# language = "zh"  ', 'language = "zh"    ')  # so that it keeps its comment
    return Answers(ConfigText(path, text).changed(changes), supervisor, new_secrets)


def _until_right(question: str, check: Callable[[str], T], **options: Any) -> T:
    while True:
        try:
            return check(click.prompt(question, show_default=bool(options.get("default")), **options))
        except PeakwatchError as error:
            text = _(str(error))
            click.echo(f"  {text[:1].upper()}{text[1:]}")


def _folder(typed: str, config_file: Path) -> str:
    # Windows' "Copy as path" adds the quotes.
    written = typed.strip().strip("\"'")
    folder = (
        ConfigText(config_file, template()).changed({("folders", 0, "path"): written}).config.folders[0].path
    )
    if folder.exists() and not folder.is_dir():
        raise PeakwatchError(f"{folder} is a file. Name its folder. / 这是文件，请填写文件夹。")
    # A slip of the finger must not become a folder that is watched for ever in vain.
    is_default = written == "exports"
    if (
        not folder.exists()
        and not is_default
        and not click.confirm(f"  Make {folder}? / 新建此文件夹？", True)
    ):
        raise PeakwatchError("name another folder. / 请填写其他文件夹。")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PeakwatchError(f"cannot make {folder} ({error.strerror}). / 无法新建此文件夹。") from error
    return written


def _supervisor() -> tuple[str, str] | None:
    question = _("Name of the first supervisor (empty: a read-only dashboard)")
    name = _until_right(question, lambda typed: typed.strip() and checked_name(typed), default="")
    if not name:
        return None

    def checked(password: str) -> str:
        check_password(name, password)
        return password

    return name, _until_right(
        _("Password"), checked, hide_input=True, confirmation_prompt=_("The password again")
    )


def _destination() -> str:
    click.echo(_("Alerts can go to an e-mail address, a WeCom or DingTalk webhook, or any Apprise URL."))

    def checked(typed: str) -> str:
        url = _apprise_url(typed.strip())
        if url:
            Sender(AlertConfig(name=_DESTINATION, url=url))
        return url

    return _until_right(_("Where alerts go (empty: to the dashboard only)"), checked, default="")


def _without_secrets(url: str, kept_apart: KeptApart) -> str:
    """Gives the URL with a placeholder for its secret.

    Any part of a URL may be its key, so all of it is kept apart unless its form is known.
    """
    if PLACEHOLDER.search(url) or _PLAIN_HOOK.fullmatch(url):
        return url
    if re.match(r"mailtos?://[^@?]*\?", url):
        return re.sub(r"(?<=[?&]pass=)[^&]+", lambda found: kept_apart("MAIL_PASSWORD", found[0]), url)
    scheme, _mark, rest = url.partition("://")
    return f"{scheme}://{kept_apart('ALERT_KEY', rest)}"


def _apprise_url(typed: str) -> str:
    if "@" in typed and "://" not in typed:
        return _mail_url(typed)
    # Apprise knows WeCom's webhook as it is copied, and not DingTalk's.
    start, found, token = typed.partition("oapi.dingtalk.com/robot/send?access_token=")
    return f"dingtalk://{token}" if found and start == "https://" else typed


def _mail_url(recipients: str) -> str:
    to = recipients.replace("，", ",").replace(";", ",").replace(" ", "")
    sender = click.prompt("  " + _("Address that sends them"), to.partition(",")[0]).strip()
    server = click.prompt("  " + _("Its mail server"), f"smtp.{sender.partition('@')[2]}").strip()
    port = click.prompt("  " + _("Port"), 465, type=click.IntRange(1, 65535))
    password = click.prompt("  " + _("Its password (empty: none)"), "", hide_input=True, show_default=False)
    query = {"from": sender, "to": to, "smtp": server}
    if password:
        query |= {"user": sender, "pass": password}
    if is_encrypted := password or port == 465:
        query["mode"] = "ssl" if port == 465 else "starttls"
    return f"{'mailtos' if is_encrypted else 'mailto'}://{server}:{port}?{urlencode(query, quote_via=quote)}"


def _web(port: int, kept_apart: KeptApart) -> dict[str, Any]:
    if not click.confirm(_("Open the dashboard to other computers and phones on this network?"), False):
        return {"with_watch": True, "port": port, "url": f"http://127.0.0.1:{port}"}
    click.echo(
        "  " + _("It is not encrypted. Outside a network that you trust, put a proxy with TLS before it.")
    )

    # Staff sign in under their own names. The shared password is for programs, and nobody need know it.
    password = kept_apart("PEAKWATCH_PASSWORD", secrets.token_urlsafe(18))

    def checked(name: str) -> dict[str, Any]:
        web = {"with_watch": True, "port": port, "host": "0.0.0.0", "url": f"http://{name.strip()}:{port}"}
        web["password"] = password
        try:
            WebConfig.model_validate(web)
        except ValueError:
            raise PeakwatchError(_("write the name or the address alone, as in 192.168.1.20.")) from None
        return web

    return _until_right("  " + _("This computer's name or address"), checked, default=socket.gethostname())


def write(answers: Answers) -> None:
    path = answers.file.path
    if answers.secrets:
        add_secrets(secrets_file(path), answers.secrets)
    with path.open("x", encoding="utf-8") as file:
        file.write(answers.file.text)
