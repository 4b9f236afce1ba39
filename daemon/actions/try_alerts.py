"""A test message to an alert destination."""

from daemon.alerts.conditions import system_notice
from daemon.alerts.outbox import new_uid
from daemon.config import Config
from daemon.config.service import AlertConfig
from engine.errors import PeakwatchError
from engine.wording.language import _


def try_destination(config: Config, destination: AlertConfig, who: str) -> str | None:
    """Sends a test message now, past the outbox. Gives the error, or None if the destination took it."""
    from daemon.alerts.sending import Sender

    text = _("{who} is testing the alert destination {name}. Nothing needs doing.")
    notice = system_notice(
        config, "test", _("Peakwatch test message"), text.format(who=who, name=destination.name)
    )
    try:
        return Sender(destination, config).send(notice, new_uid())
    except PeakwatchError as error:
        return str(error)
