"""`alerts`: trying the destinations, and listing and showing the alerts."""

import click

from daemon.cli.options import current_config, open_history
from daemon.text.terminal import count_of, say
from engine.errors import PeakwatchError


@click.group()
def alerts() -> None:
    """Try the alert destinations, or list the alerts that wait for an answer."""


@alerts.command("test")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.pass_context
def try_destinations(context: click.Context, names: tuple[str, ...]) -> None:
    """Send a test message to each destination, or to those named. Exits 1 if one fails."""
    from daemon.actions.try_alerts import try_destination
    from daemon.store.provenance import current_user

    destinations = {destination.name: destination for destination in current_config().alerts}
    if not destinations:
        raise PeakwatchError(
            'the config has no destination. Add [[alerts]] with name = "..." and url = "...".'
        )
    if unknown := [name for name in names if name not in destinations]:
        raise PeakwatchError(f'no destination is named "{unknown[0]}". There are: {", ".join(destinations)}.')
    failed = False
    for name in names or destinations:
        error = try_destination(current_config(), destinations[name], current_user())
        say(f"{name}: FAILED. {error}" if error else f"{name}: sent", "fail" if error else "pass")
        failed |= bool(error)
    context.exit(int(failed))


@alerts.command("list")
def list_open() -> None:
    """List every unacknowledged alert, oldest first."""
    from daemon.alerts.run_wording import local_time
    from daemon.store.open_alerts import open_alerts

    with open_history() as history:
        waiting = open_alerts(history)
    for alert in reversed(waiting):
        say(f"{alert.result_id:>5}  {local_time(alert.at)}  {alert.message_id}  {alert.title}")
    say(f"{count_of(len(waiting), 'unacknowledged alert')}.")


@alerts.command("show")
@click.argument("message_id", metavar="ID")
def show(message_id: str) -> None:
    """Print the whole of a message, by the id at its end."""
    from daemon.store.notices import notice_named

    with open_history() as history:
        named = notice_named(history, message_id)
    if not named:
        raise PeakwatchError(f"no message has the id {message_id!r}. Copy it from the message's last line.")
    notice, _at = named
    for line in (notice.title, "", *notice.body.split("\n")):
        say(line)


COMMANDS = [alerts]
