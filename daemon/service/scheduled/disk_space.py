"""Low space on the disks of the database, the archive and the backup."""

import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path

from daemon.alerts.conditions import Conditions
from daemon.config import Config
from daemon.files.disks import nearest_existing, on_one_disk
from daemon.service.status.health import free_disk_mb, low_disk_text
from daemon.store.archive import Archive
from engine.wording.language import _

RECOVERY = 1.2  # of the limit, or a disk that hovers there would alert all day
MEASURE_SECONDS = 60.0
_FIRST_WAIT_SECONDS = 1.0
_ARCHIVE, _BACKUP = "disk:archive", "disk:backup"


class DiskSpace:
    def __init__(self, config: Config, conditions: Conditions) -> None:
        self._config = config
        self._conditions = conditions
        self._folders = {_ARCHIVE: Archive.of(config.database).folder, _BACKUP: config.service.backup_folder}
        self._measured: dict[str, tuple[float, bool]] = {}  # free MB, and whether it is the database's disk
        self._measuring: threading.Thread | None = None
        self._measure_at = 0.0

    def check(self, now: float) -> None:
        free_mb, limit_mb = free_disk_mb(self._config.database), self._config.service.low_disk_mb
        if free_mb is not None:
            self._follow("disk", free_mb, low_disk_text(self._config, free_mb), now)
        self._measure_others()
        for key, folder in self._folders.items():
            if folder is None and self._conditions.since(key) is not None:
                self._conditions.drop(key)
            elif folder and key in self._measured:
                its_mb, is_same_disk = self._measured.pop(key)
                is_told = is_same_disk and its_mb < limit_mb and self._conditions.since("disk") is not None
                if not is_told:
                    self._follow(key, its_mb, self._low_text(key, folder, its_mb), now)

    def _measure_others(self) -> None:
        """Measures the disks of the archive and the backup in a thread, since a share may hang."""
        if time.monotonic() >= self._measure_at and not (self._measuring and self._measuring.is_alive()):
            is_first = self._measuring is None
            self._measure_at = time.monotonic() + MEASURE_SECONDS
            self._measuring = threading.Thread(target=self._measure, name="disk space", daemon=True)
            self._measuring.start()
            self._measuring.join(_FIRST_WAIT_SECONDS if is_first else 0)  # for `watch --once`

    def _measure(self) -> None:
        for key, folder in self._folders.items():
            with suppress(OSError):
                if folder:
                    free_mb = shutil.disk_usage(nearest_existing(folder)).free / 1e6
                    self._measured[key] = free_mb, on_one_disk(folder, self._config.database)

    def _low_text(self, key: str, folder: Path, free_mb: float) -> str:
        if key == _BACKUP:
            text = _(
                "Only {size} MB are free on the disk that holds the backup {path}; the limit is {limit} MB. "
                "Free some space: on a full disk, the backup fails."
            )
        else:
            text = _(
                "Only {size} MB are free on the disk that holds {path}; the limit is {limit} MB. Free some "
                "space: on a full disk, runs wait unrecorded."
            )
        return text.format(
            size=f"{free_mb:,.0f}", path=folder, limit=f"{self._config.service.low_disk_mb:,.0f}"
        )

    def _follow(self, key: str, free_mb: float, low_text: str, now: float) -> None:
        limit_mb = self._config.service.low_disk_mb
        if free_mb < limit_mb:
            self._conditions.begin(key, _("Peakwatch: low disk space"), low_text, now)
        elif free_mb >= limit_mb * RECOVERY:
            text = _("{size} MB are free.").format(size=f"{free_mb:,.0f}")
            self._conditions.end(key, _("Peakwatch: disk space is back"), text, now)
