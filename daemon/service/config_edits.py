"""Following edits of the config, in a thread, since the file and what it names may lie on a share."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from daemon.alerts.sending import Sender
from daemon.config import Config, load_config
from daemon.service.status.failed_starts import cause_of
from daemon.service.status.logs import try_log
from engine.errors import PeakwatchError
from engine.wording.language import _

POLL_SECONDS = 1.0
RETRY_SECONDS = 30.0  # what refused an edit may be mended with no further edit


@dataclass(frozen=True, eq=False)
class Settings:
    """A config under which the service can do its job."""

    config: Config
    senders: list[Sender]


def checked(config: Config) -> Settings:
    """Gives the config with its senders. Raises PeakwatchError if the service cannot work under it."""
    if not config.folders:
        raise PeakwatchError(
            _('the config names no folder to watch. Add [[folders]] and, below it, path = "exports".')
        )
    return Settings(config, [Sender(destination, config) for destination in config.alerts])


class ConfigEdits(threading.Thread):
    def __init__(self, file: Path, database: Path) -> None:
        super().__init__(name="config", daemon=True)
        self.latest: Settings | str | None = None  # what the file gives, or why it cannot be used
        self._file = file
        self._database = database
        self._stopping = threading.Event()

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        """Loads each edit of the file into `latest`, once it has stood for two looks."""
        seen, loaded, retry_at = None, None, 0.0
        while not self._stopping.wait(POLL_SECONDS):
            text = b""
            with suppress(OSError):
                text = self._file.read_bytes()
            is_due = text != loaded or (isinstance(self.latest, str) and time.monotonic() >= retry_at)
            if text == seen and is_due:
                self.latest, loaded, retry_at = self._load(), text, time.monotonic() + RETRY_SECONDS
            seen = text

    def _load(self) -> Settings | str:
        try:
            config = load_config(self._file)
            if config.database != self._database:
                raise PeakwatchError(_("a new `database` takes effect only when the service is restarted."))
            settings = checked(config)
            try_log(config)
        except Exception as error:
            return cause_of(error)
        return settings
