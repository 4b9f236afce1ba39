"""Backups of a history that is in use, as one file or as a folder that is kept up to date, and restoring."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from daemon.files.writing import writing
from daemon.store.archive import PARTIAL, Archive
from daemon.store.archived_files import record_loss
from daemon.store.backup_disk import require_mounted, require_own_disk
from daemon.store.connection import NoHistory, StoreError
from daemon.store.history_copy import copy_history
from daemon.store.reader import History
from daemon.store.rows import ChainHead
from daemon.store.verifying import Progress, Verification, verify, verify_since

FOLDER_DATABASE = "history.db"
VERIFIED_HEAD = "verified-head.txt"  # it also marks the folder as a backup, which may be written to
_VERIFIED_WHOLE = "verified-whole.txt"  # empty; its time is that of the last check of everything
_WHOLE_CHECK_SECONDS = 30 * 86400.0


def _quietly(text: str, done: int, total: int) -> None:
    pass


def database_of(backup: Path) -> Path:
    return backup / FOLDER_DATABASE if backup.is_dir() else backup


def archive_of(backup_folder: Path) -> Archive:
    """Gives the archive of a backup folder, without touching the folder's disk, which may hang."""
    return Archive(backup_folder / f"{Path(FOLDER_DATABASE).stem}-archive")


def back_up(history: History, target: Path, progress: Progress | None = None) -> Verification:
    """Writes the history and its archive to one file, and gives the verification of that file.

    The file is kept as evidence even if it is not intact.
    """
    require_mounted(target)
    require_own_disk(history, target.parent, (target.parent / VERIFIED_HEAD).exists())
    with writing(target) as temporary, _explained(history.path, target):
        copy_history(history, temporary, None, progress or _quietly)
        with History.open(temporary) as copy:
            return verify(copy, progress=progress)


def update_backup(
    history: History, folder: Path, progress: Progress = _quietly, *, anew: bool = False
) -> Verification:
    """Adds what the folder lacks, and verifies that, or once a month all of it. Damaged files are replaced.

    `history` must be in the current format. A file that the copy lacks is one that the history
    lacks too. `anew` accepts a folder on another disk
    than before.
    """
    from daemon.store.writer import Store

    target, mark, whole_mark = (folder / name for name in (FOLDER_DATABASE, VERIFIED_HEAD, _VERIFIED_WHOLE))
    with _explained(history.path, folder):
        require_mounted(folder)
        if not anew:
            require_own_disk(history, folder, mark.exists())
        folder.mkdir(parents=True, exist_ok=True)
        if target.exists() and (not mark.exists() or target.samefile(history.path)):
            raise StoreError(f"{target} is not from an incremental backup. Choose an empty folder.")
        mark.touch()
        if _is_earlier_copy(target, history):
            Store.open(target).close()  # to the current format
        copy_history(history, target, Archive.of(target), progress)
        (Archive.of(target).folder / PARTIAL).unlink(missing_ok=True)  # of an update that was killed
        with History.open(target) as copy:
            before = ChainHead.parse(mark.read_text(encoding="ascii", errors="replace"))
            checked_at = whole_mark.stat().st_mtime if whole_mark.exists() else 0.0
            is_due = abs(time.time() - checked_at) > _WHOLE_CHECK_SECONDS
            if before and copy.holds(before) and not is_due:
                found = verify_since(copy, before, progress)
            else:
                found = verify(copy, progress=progress)
            for problem, name in list(found.file_problems.items()):
                if data := history.archive.sound_content(name):
                    copy.archive.put_back(name, data)
                    if not copy.archive.fault(name):
                        found.problems.remove(problem)
                    del found.file_problems[problem]
        if found.intact:
            mark.write_text(f"{found.head}\n", encoding="ascii")
            if is_due:
                whole_mark.touch()
        return found


def _is_earlier_copy(target: Path, history: History) -> bool:
    try:
        with History.open(target) as copy:
            head = copy.chain_head()
    except NoHistory:
        return False
    if not history.holds(head):
        raise StoreError(
            f"{target.parent} holds records that {history.path} lacks, so it was left as it is. If the "
            "history was lost, restore it from there. Otherwise choose an empty folder."
        )
    return True


def restore(
    backup: Path,
    database: Path,
    who: str | None,
    why: str,
    progress: Progress | None = None,
    *,
    allow_missing: bool = False,
) -> Verification:
    """Restores a backup to `database`, records that, and gives the verification.

    It never replaces a database, since that would destroy what was recorded after the backup. Each archived
    file comes from the backup, or is in the database's own archive still. With `allow_missing`, those that
    are in neither are recorded as lost, and are the `lost_files` of the outcome.
    """
    from daemon.store.writer import Store

    # SQLite would roll an old journal into the restored file.
    for present in (database, database.with_name(database.name + "-journal")):
        if present.exists():
            raise StoreError(
                f"{present} is in the way. Stop the service, move it to a safe place, and repeat."
            )
    if not database_of(backup).is_file():
        raise StoreError(f"there is no backup at {backup}. Check the path.")
    with History.open(database_of(backup)) as source, writing(database) as temporary:
        found = verify(source, progress=progress)
        if problems := found.record_problems:
            raise StoreError(f"{backup} is not intact: {problems[0]}. Use another backup.")
        archive = Archive.of(database)
        missing = {name: problem for problem, name in found.file_problems.items() if archive.fault(name)}
        if missing and not allow_missing:
            raise StoreError(
                f"{backup} is not intact: {next(iter(missing.values()))}. Its records are whole, but "
                f"{len(missing):,} of its archived files are neither there nor in {archive.folder}. Use "
                "another backup, or add --allow-missing to restore all the rest."
            )
        with _explained(backup, database):
            copy_history(source, temporary, archive, progress or _quietly, mend=True)
        with Store.open(temporary, holds_lock=True) as store:
            store.archive = archive
            store.record_event("restore", who, why, {"backup": str(backup), "head": str(found.head)})
            if missing:
                record_loss(store, missing, who, why)
            restored = verify(store, progress=progress)
            if restored.problems:
                raise StoreError(f"the restored copy is not intact: {restored.problems[0]}. Check the disk.")
    return replace(restored, head=found.head, n_events=found.n_events)


@contextmanager
def _explained(source: Path, target: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise StoreError(
            f"cannot copy {source} to {target} ({getattr(error, 'strerror', None) or error}). "
            "Check that the place can be reached and written, and has free space."
        ) from error
