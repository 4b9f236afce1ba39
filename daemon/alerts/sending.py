"""The one place where a message leaves the machine."""

import logging
import re
from urllib.parse import quote, unquote

import apprise

from daemon.alerts.channel import Attempt, Channel, Message
from daemon.alerts.routing import Notice
from daemon.config import Config
from daemon.config.service import AlertConfig
from daemon.text.lines import one_line
from daemon.translations import use_language
from engine.errors import PeakwatchError
from engine.wording.language import _

# Apprise writes URLs to its log, secrets included.
logging.getLogger("apprise").propagate = False

_TYPES = {
    "recovery": apprise.NotifyType.SUCCESS,
    "digest": apprise.NotifyType.INFO,
    "test": apprise.NotifyType.INFO,
    "pass": apprise.NotifyType.SUCCESS,
    "ungraded": apprise.NotifyType.INFO,
    "fail": apprise.NotifyType.FAILURE,
    "error": apprise.NotifyType.FAILURE,
}


class Sender:
    def __init__(self, destination: AlertConfig, config: Config | None = None) -> None:
        """Raises PeakwatchError for a URL that cannot work, without quoting it."""
        self._config = config or Config()
        url = destination.expanded_url(self._config.file)
        self._secrets = _secrets(url, destination.secrets(self._config.file))
        # With no time limit of its own, Apprise keeps out of the pool of threads that all its sends share.
        asset = apprise.AppriseAsset(
            app_id="Peakwatch", app_desc="Peakwatch", async_mode=False, service_timeout=0
        )
        services = apprise.Apprise(asset=asset)
        if not services.add(url) or not len(services):
            raise PeakwatchError(
                f"the url of alert destination {destination.name!r} is not a valid Apprise URL; write it as "
                "in mailtos://USER:${PASSWORD}@example.com?to=qc@example.com or json://HOST:PORT/PATH, "
                "and percent-encode any @ / ? # or space in a password"
            )
        self._channels = [Channel(each, n, "overflow=" not in url) for n, each in enumerate(services)]
        self.takes_plots = destination.attach_plot and any(each.takes_pictures for each in self._channels)

    def send(
        self, notice: Notice, uid: str, png: bytes | None = None, receipts: set[str] | None = None
    ) -> str | None:
        """Sends a notice. Gives None once every recipient has it, and otherwise why not, free of secrets.

        `receipts` are those of earlier attempts, and this one adds to them.
        """
        attempt = Attempt(set() if receipts is None else receipts)
        message = self._message(notice, uid, png)
        for channel in self._channels:
            channel.send(message, attempt)
        said = [self._redact(error) for error in dict.fromkeys(attempt.errors)]
        if attempt.refused:
            addresses = ", ".join(dict.fromkeys(attempt.refused))
            said.insert(0, _("The mail server did not take it for {addresses}.").format(addresses=addresses))
        return one_line(" ".join(said), 300) or None

    def _message(self, notice: Notice, uid: str, png: bytes | None) -> Message:
        address = self._config.web.url
        with use_language(self._config.language):
            where = f"{address}/messages/{uid}" if address else f"peakwatch alerts show {uid}"
            return Message(
                uid,
                notice.title,
                notice.body,
                ending=_("Message id: {id}").format(id=uid),
                rest=_("… The message is cut here. To read all of it: {where}").format(where=where),
                type=_TYPES.get(notice.verdict or notice.kind, apprise.NotifyType.WARNING),
                own_address=address,
                picture=(f"result-{notice.result_id}.png", png) if png else None,
            )

    def _redact(self, text: str) -> str:
        text = re.sub(r"\w+://\S+", "[hidden]", text)
        for secret in self._secrets:
            # A short piece, such as "to", is hidden only where it is a word of its own.
            pattern = re.escape(secret) if len(secret) > 5 else rf"(?<![\w.]){re.escape(secret)}(?!\w)"
            text = re.sub(pattern, "[hidden]", text, flags=re.IGNORECASE)
        return text


def _secrets(url: str, from_environment: list[str]) -> list[str]:
    """The strings to hide in messages about this URL, the longest first.

    Any part of a URL may be the token, even its host.
    """
    values = re.sub(r"[?&][^=&]*=", "/", url.partition("://")[2])
    pieces = {*from_environment, *re.split(r"[/:@,#\s]+", values)}
    forms = {form for piece in pieces for form in (piece, unquote(piece), quote(piece, safe="")) if form}
    return sorted(forms, key=len, reverse=True)
