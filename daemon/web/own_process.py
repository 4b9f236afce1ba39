"""The dashboard beside `watch`, in a process of its own, so that no page can slow or stop the service."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from daemon.config import Config
from engine.errors import PeakwatchError

log = logging.getLogger(__name__)

RESTART_SECONDS = 30.0


@contextmanager
def dashboard_beside(config: Config, config_file: Path | None) -> Iterator[None]:
    """Runs the dashboard in its own process for the length of the `with` block.

    A dashboard that cannot start, or that dies, is logged and tried again. Runs are checked regardless.
    """
    stopping = threading.Event()
    keeper = threading.Thread(
        target=_keep, args=(config, config_file, stopping), name="dashboard", daemon=True
    )
    keeper.start()
    try:
        yield
    finally:
        stopping.set()
        keeper.join()


def _keep(config: Config, config_file: Path | None, stopping: threading.Event) -> None:
    context, last_said = multiprocessing.get_context("spawn"), None
    while not stopping.is_set():
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(config, config_file, theirs), daemon=True)
        process.start()
        theirs.close()
        try:
            while not stopping.is_set():
                if ours.poll(0.5) and (said := ours.recv()) != last_said:
                    log.log(*(last_said := said))
        except (EOFError, OSError):
            process.join(5)
            if process.exitcode != 0:  # it ends with 0 only once it has said why
                last_said = (logging.ERROR, "The dashboard ended, and will be started again")
                log.log(*last_said)
        finally:
            process.kill()
            process.join()
            ours.close()
        stopping.wait(RESTART_SECONDS)


class _ToParent(logging.Handler):
    """Sends log records to the service's process, so that a page's fault reaches its log."""

    def __init__(self, parent: Connection) -> None:
        super().__init__(logging.WARNING)
        self._parent = parent

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            self._parent.send((record.levelno, self.format(record)))


def _serve(config: Config, config_file: Path | None, parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process, and the service decides
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    from daemon.web.serving import Dashboard

    try:
        dashboard = Dashboard(config, config_file)
    except PeakwatchError as error:
        parent.send((logging.ERROR, f"Runs are being checked, but there is no dashboard: {error}"))
        return
    parent.send((logging.INFO, f"The dashboard is at {dashboard.url}"))
    logging.getLogger().addHandler(_ToParent(parent))
    dashboard.run()


def _end_with(parent: Connection) -> None:
    """Ends this process when the service has gone, or a killed service would leave its port taken."""
    with suppress(EOFError, OSError):
        parent.recv()
    os._exit(0)
