"""systemd's watchdog, which restarts a service whose main loop has stopped. Elsewhere this does nothing."""

import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class Watchdog:
    def __init__(self) -> None:
        address, microseconds = os.environ.get("NOTIFY_SOCKET", ""), os.environ.get("WATCHDOG_USEC", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._every_seconds = int(microseconds) / 4e6 if microseconds.isdecimal() else None
        self._due = 0.0

    def ready(self) -> None:
        self._say(b"READY=1")

    def alive(self) -> None:
        if self._every_seconds and time.monotonic() >= self._due:
            self._due = time.monotonic() + self._every_seconds
            self._say(b"WATCHDOG=1")

    @contextmanager
    def excused(self) -> Iterator[None]:
        """Keeps signalling the watchdog during one step that may rightly take long, such as an upgrade."""
        done = threading.Event()

        def vouch() -> None:
            while not done.wait(self._every_seconds):
                self._say(b"WATCHDOG=1")

        threading.Thread(target=vouch, name="watchdog", daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _say(self, state: bytes) -> None:
        if sys.platform != "win32" and self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as connection:
                connection.setblocking(False)
                connection.sendto(state, self._address)
