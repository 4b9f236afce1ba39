"""The service's log: a rotating file, and the terminal."""

import logging
import queue
import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from daemon.config import Config
from daemon.config.service import ServiceConfig
from daemon.files.timeouts import within
from engine.errors import PeakwatchError

OPEN_SECONDS = 20.0
LINE_SECONDS = 1.0
_MOST_WAITING_LINES = 10_000

_ROOT = logging.getLogger("daemon")
_ROOT.addHandler(logging.NullHandler())


def log_path(config: Config) -> Path:
    return config.service.log_file or config.database.with_suffix(".log")


class _Plain(logging.Formatter):
    """Formats a line without control characters, so that no file name forges a line or steers a terminal."""

    def format(self, record: logging.LogRecord) -> str:
        return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", super().format(record)).replace("\n", "\n    ")


class _LogFile(RotatingFileHandler):
    def doRollover(self) -> None:
        # Windows will not rename a log that someone is reading. Finding that out first spares the older
        # copies from being pushed out at every line; the log just grows until the reader has gone.
        if self.stream:
            self.stream.close()
            self.stream = None
        path = Path(self.baseFilename)
        with suppress(OSError):
            path.rename(path.with_name(path.name + ".0")).rename(path)
            super().doRollover()

    def handleError(self, record: logging.LogRecord) -> None:
        """Does nothing, since the service itself reports a full disk, and not once for each line."""

    def flush(self) -> None:
        """Flushes without the handler's lock, which Python would wait for at exit while a share hangs."""
        if self.stream and threading.current_thread().name == _Aside.THREAD:
            self.stream.flush()

    def close(self) -> None:
        if threading.current_thread().name == _Aside.THREAD:
            super().close()


class _Aside(logging.Handler):
    """Writes the file in a thread. A line is waited for, but not for long, and not behind one that hangs."""

    THREAD = "log"

    def __init__(self, file: _LogFile) -> None:
        super().__init__()
        self._file = file
        self._lines: queue.SimpleQueue[tuple[logging.LogRecord | None, threading.Event]] = queue.SimpleQueue()
        self._last: threading.Event | None = None
        self._ended = False
        threading.Thread(target=self._write, name=self.THREAD, daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        if self._lines.qsize() < _MOST_WAITING_LINES:
            self._hand_over(record)

    def close(self) -> None:
        if not self._ended:
            self._ended = True
            self._hand_over(None)
        super().close()

    def _hand_over(self, record: logging.LogRecord | None) -> None:
        hangs, self._last = self._last and not self._last.is_set(), threading.Event()
        self._lines.put((record, self._last))
        self._last.wait(0 if hangs else LINE_SECONDS)

    def _write(self) -> None:
        while True:
            record, written = self._lines.get()
            with suppress(OSError):
                self._file.emit(record) if record else self._file.close()
            written.set()
            if record is None:
                return


@contextmanager
def _handled(handler: logging.Handler) -> Iterator[None]:
    _ROOT.addHandler(handler)
    _ROOT.setLevel(logging.INFO)
    try:
        yield
    finally:
        _ROOT.removeHandler(handler)
        with suppress(OSError):
            handler.close()


def _opened(path: Path, settings: ServiceConfig) -> logging.Handler:
    def open_file() -> _LogFile:
        path.parent.mkdir(parents=True, exist_ok=True)
        size = max(1, round(settings.log_mb * 1e6))
        return _LogFile(path, "a", size, settings.log_copies, "utf-8", errors="backslashreplace")

    try:
        file = within(OPEN_SECONDS, open_file)
    except OSError as error:
        raise PeakwatchError(
            f"cannot write the log {path} ({error.strerror}); set service.log_file to a place that this "
            "account may write to"
        ) from error
    file.setFormatter(_Plain("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
    return _Aside(file)


def try_log(config: Config) -> None:
    """Raises PeakwatchError if the config's log cannot be written."""
    _opened(log_path(config), config.service).close()


def log_in_first_of(paths: Iterable[Path], text: str) -> None:
    """Writes an error to the first of these logs that opens, for when the service's own is not open."""
    for path in paths:
        with suppress(PeakwatchError), closing(_opened(path, ServiceConfig())) as handler:
            handler.handle(logging.LogRecord(_ROOT.name, logging.ERROR, "", 0, "%s", (text,), None))
            return


@contextmanager
def logging_to_file(config: Config) -> Iterator[None]:
    with _handled(_opened(log_path(config), config.service)):
        yield


@contextmanager
def logging_to_terminal() -> Iterator[None]:
    handler = logging.StreamHandler(sys.stderr) if sys.stderr else logging.NullHandler()  # none under pythonw
    handler.setFormatter(_Plain("%(asctime)s  %(message)s", "%H:%M:%S"))
    with _handled(handler):
        yield
