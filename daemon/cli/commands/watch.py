"""`watch`: the service."""

import signal
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from types import FrameType

import click

from daemon.cli.options import current_config


@click.command()
@click.option("--once", is_flag=True, help="Process what is there, send the alerts, and exit.")
@click.pass_obj
def watch(config_path: Path | None, once: bool) -> None:
    """Check, record and alert on each run that lands in the watched folders.

    It runs until Ctrl-C or SIGTERM. New references and edits of the config need no restart.
    """
    early: list[str] = []  # the imports take a second, in which a stop must not be lost
    _on_stop_signals(early.append)

    from daemon.service import Service
    from daemon.service.status.failed_starts import failure_noted
    from daemon.service.status.logs import logging_to_terminal
    from daemon.web.own_process import dashboard_beside

    file = config_file(config_path)
    with failure_noted(None, file):
        config = current_config()
    service = Service(config, once=once, config_file=file)
    _on_stop_signals(service.stop)
    if early:
        return
    dashboard = dashboard_beside(config, file) if config.web.with_watch and not once else nullcontext()
    with logging_to_terminal(), dashboard:
        service.run()


def config_file(given: Path | None) -> Path:
    from daemon.config import DEFAULT_PATH

    file = (given or DEFAULT_PATH).absolute()
    return file / DEFAULT_PATH if file.is_dir() else file


def _on_stop_signals(stop: Callable[[str], None]) -> None:
    def handle(number: int, frame: FrameType | None) -> None:
        stop(signal.Signals(number).name)

    context = click.get_current_context()
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if number := getattr(signal, name, None):
            context.call_on_close(partial(signal.signal, number, signal.signal(number, handle)))


COMMANDS = [watch]
