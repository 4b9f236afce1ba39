"""The dashboard on its port."""

import errno
import logging
import os
import socket
from pathlib import Path
from urllib.parse import urlsplit

from waitress.server import BaseWSGIServer, MultiSocketServer, create_server

from daemon.config import Config
from daemon.web.app import create_app
from engine.errors import PeakwatchError

# A page asks for several plots at once, and waitress would warn of each that waits.
logging.getLogger("waitress.queue").setLevel(logging.ERROR)


class Dashboard:
    """The dashboard's server. It listens as soon as it is made, and answers during `run()`."""

    def __init__(self, config: Config, config_file: Path | None = None) -> None:
        web = config.web
        app = create_app(config, config_file)
        listener = _listen(web.host, web.port)
        self._server: BaseWSGIServer | MultiSocketServer = create_server(
            app,
            sockets=[listener],
            threads=6,
            ident="Peakwatch",
            url_prefix=urlsplit(web.url or "").path,
            max_request_body_size=200_000,
        )
        everywhere = web.host in ("0.0.0.0", "::")
        host = socket.gethostname() if everywhere else f"[{web.host}]" if ":" in web.host else web.host
        self.url = f"http://{host}:{listener.getsockname()[1]}/"

    def run(self) -> None:
        """Answers requests until Ctrl-C."""
        self._server.run()


def _listen(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    # On Windows SO_REUSEADDR would let two programs share the port, and neither would know.
    option = (
        getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
        if os.name == "nt"
        else socket.SO_REUSEADDR
    )
    try:
        listener.setsockopt(socket.SOL_SOCKET, option, 1)
        listener.bind((host, port))
        listener.listen()
    except OSError as error:
        listener.close()
        fix = "Set host under [web] to an address of this computer."
        if error.errno in (errno.EADDRINUSE, errno.EACCES):
            fix = "If no dashboard is running there already, choose another with --port, or port under [web]."
        raise PeakwatchError(
            f"the dashboard cannot use port {port} of {host} ({error.strerror}). {fix}"
        ) from error
    return listener
