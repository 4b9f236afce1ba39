"""Why the service did not start, or ended, left where a person will look: in a log and for `status`."""

import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from daemon.alerts.run_wording import local_time
from daemon.config import Config
from daemon.service.status.lock import AlreadyRunning
from daemon.service.status.logs import log_in_first_of, log_path
from daemon.service.status.state_file import write_state
from engine.errors import PeakwatchError
from engine.wording.language import _


def cause_of(error: Exception) -> str:
    return str(error) if isinstance(error, PeakwatchError) else f"{type(error).__name__}: {error}"


@contextmanager
def failure_noted(config: Config | None, config_file: Path | None) -> Iterator[None]:
    """Writes an error raised within it to a log and to the state file, and raises it again.

    The place that the config names may be the very fault, so there are others to fall back on.
    """
    try:
        yield
    except Exception as error:
        logs = [log_path(config), config.database.with_suffix(".log")] if config else []
        places = [config.database] if config else []
        if config_file and config_file.is_file():
            logs.append(config_file.with_name("history.log"))
            places.append(config_file)
        details = str(error) if isinstance(error, PeakwatchError) else traceback.format_exc()
        log_in_first_of(dict.fromkeys(logs), f"The service failed: {details}")
        if not isinstance(error, AlreadyRunning):
            text = _("The service failed at {time}: {error}")
            text = text.format(time=local_time(time.time()), error=_(cause_of(error)))
            any(write_state(place, failure=text) for place in places)
        raise


def clear_failure(config: Config, config_file: Path | None) -> None:
    for place in filter(None, (config.database, config_file)):
        write_state(place, failure=None)
