"""Which disk a folder lies on. On a share that hangs, these calls hang too."""

import os
import re
from pathlib import Path

MOUNT_TABLE = Path("/etc/fstab")


def mount_point(folder: Path) -> str:
    """The mount point of the disk that the folder lies on now.

    A disk that is unmounted leaves an empty folder behind, which only this tells from the real one.
    """
    real = folder.resolve()
    return str(next((place for place in (real, *real.parents) if os.path.ismount(place)), real.anchor))


def is_unmounted(known_mount: str | None, mount: str) -> bool:
    """Whether a folder that once lay on `known_mount` now lies on the disk beneath it."""
    return known_mount is not None and Path(mount) in Path(known_mount).parents


def intended_mount(folder: Path) -> str | None:
    """Where the computer is set up to mount the folder's disk. None where it keeps no such list."""
    try:
        rows = [line.split() for line in MOUNT_TABLE.read_text(errors="replace").splitlines()]
    except OSError:
        return None
    places = {
        Path(re.sub(r"\\040", " ", row[1]))
        for row in rows
        if len(row) > 3 and not row[0].startswith("#") and "bind" not in row[3]  # it may look unmounted
    }
    real = folder.resolve()
    return next((str(place) for place in (real, *real.parents) if place in places), None)


def nearest_existing(path: Path) -> Path:
    real = path.resolve()
    return next((place for place in (real, *real.parents) if place.exists()), real)


def on_one_disk(first: Path, second: Path) -> bool:
    """Whether two paths lie on the same disk. Neither needs to exist yet."""
    return nearest_existing(first).stat().st_dev == nearest_existing(second).stat().st_dev
