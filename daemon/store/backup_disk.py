"""Checks that a backup goes to its own disk, and not to the empty folder which an unmounted disk leaves."""

from pathlib import Path

from daemon.files.disks import intended_mount, is_unmounted, mount_point, on_one_disk
from daemon.store.connection import StoreError
from daemon.store.reader import History
from daemon.store.service_state import recall, remember
from engine.wording.language import _

DAILY = "backup"  # the key of `service_state` for the service's last backup


def _key(folder: Path) -> str:
    return f"backup_mount:{folder.absolute()}"


def note_disk(store: History, folder: Path, mount: str) -> None:
    """Remembers the mount point of a backup folder. Call it after each backup to this folder."""
    remember(store, _key(folder), mount)


def require_mounted(place: Path) -> None:
    intended = intended_mount(place)
    if is_unmounted(intended, mount_point(place)):
        raise StoreError(_("nothing is mounted at {path}. Connect the backup's disk.").format(path=intended))


def require_own_disk(history: History, folder: Path, has_backup: bool) -> None:
    """Raises StoreError if the disk of the earlier backups seems not to be mounted.

    A disk that is changed for an empty one is taken, unless it is the database's.
    """
    known_mount = recall(history, _key(folder))
    was_used = known_mount is not None or recall(history, DAILY, {}).get("folder") == str(folder.absolute())
    if is_unmounted(known_mount, mount_point(folder)) or (
        was_used and not has_backup and on_one_disk(folder, history.path)
    ):
        raise StoreError(
            _(
                "{path} no longer leads to the earlier backup, so its disk seems not to be mounted. Connect "
                "the disk. If the backup is meant to be there now, run `peakwatch backup --incremental "
                "--anew` with that folder."
            ).format(path=folder)
        )
