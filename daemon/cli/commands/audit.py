"""`verify`, `backup` and `restore`: is the history whole, and will it outlive its disk?"""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from daemon.cli.options import current_config, json_option, open_history, reason_option, who_option
from daemon.text.terminal import count_of, print_json, progress_bar, say

if TYPE_CHECKING:
    from daemon.store.verifying import Verification

_PROBLEMS_SHOWN = 30


@click.command()
@click.argument("paths", metavar="[FILE | FOLDER...]", nargs=-1, type=click.Path(path_type=Path, exists=True))
@click.option("--head", metavar="HEAD", help="A chain head noted earlier, which the history must still hold.")
@click.option("--mend", is_flag=True, help="First put back lost files of the archive, also from each FOLDER.")
@click.option(
    "--lost", metavar="REASON", help="With --mend: record the files that are found nowhere as lost."
)
@who_option
@json_option
def verify(
    paths: tuple[Path, ...], head: str | None, mend: bool, lost: str | None, who: str | None, as_json: bool
) -> None:
    """Check that no record was edited, removed, inserted or moved.

    FILE is a backup's file or folder, to check instead of the config's database. Exits 0 only if the
    history and its archive are intact. With --mend, each FOLDER holds backups or exports.
    """
    from daemon.store import History, verifying
    from daemon.store.backup import database_of

    if not mend and (len(paths) > 1 or lost is not None):
        raise click.UsageError("Several paths, and --lost, go with --mend.")
    n_mended = _mend(paths, who, lost, as_json) if mend else 0
    path = paths[0] if paths and not mend else None
    with History.open(database_of(path)) if path else open_history() as history, progress_bar() as progress:
        found = verifying.verify(history, head, progress)
    if as_json:
        counts = {"n_events": found.n_events, "n_results": found.n_results, "n_mended": n_mended}
        print_json(
            {"intact": found.intact, "head": found.head and str(found.head), "problems": found.problems}
            | counts
            | {"lost_files": found.lost_files}
        )
    else:
        _report(found, "The history", is_backup=path is not None)
        if head and found.intact:
            say("It holds the given head.")
    sys.exit(0 if found.intact else 1)


def _mend(places: tuple[Path, ...], who: str | None, why_lost: str | None, quietly: bool) -> int:
    from daemon.actions.mend_archive import mend_archive

    with progress_bar() as progress:
        n_mended, n_left = mend_archive(current_config(), places, who, why_lost, progress)
    if not quietly:
        say(f"Put back {count_of(n_mended, 'file')} of the archive; {n_left:,} could not be found.")
    return n_mended


def _say_lost(found: "Verification") -> None:
    if found.lost_files:
        lost = count_of(len(found.lost_files), "file")
        say(f"Missing from the archive, and recorded as lost: {lost}. `peakwatch verify --json` names them.")


def _report(found: "Verification", subject: str, is_backup: bool = False) -> None:
    _say_lost(found)
    if found.intact:
        events, results = count_of(found.n_events, "event"), count_of(found.n_results, "result")
        say(f"{subject} is intact: {events}, {results}.")
        say(f"Head: {found.head}")
        return
    say(f"{subject} is NOT intact: {count_of(len(found.problems), 'problem')}.", "fail")
    for problem in found.problems[:_PROBLEMS_SHOWN]:
        say(f"  - {problem}")
    if len(found.problems) > _PROBLEMS_SHOWN:
        say("`peakwatch verify --json` lists them all.")
    if found.record_problems:
        say("Keep the file as it is, and compare it with a backup.")
    elif is_backup:
        say("Every record is whole. If this is a backup, make a new one in an empty folder.")
    else:
        say(
            "Every record is whole. `peakwatch verify --mend FOLDER` finds lost files in backups and exports."
        )


@click.command()
@click.argument("target", metavar="PATH")
@click.option(
    "--incremental", is_flag=True, help="Keep a backup in the folder PATH, copying only what is new."
)
@click.option(
    "--anew", is_flag=True, help="With --incremental: the folder is meant to be on another disk now."
)
def backup(target: str, incremental: bool, anew: bool) -> None:
    """Copy the history, and verify the copy.

    The service may be running. PATH is a new file, or a folder in which the copy gets a dated name. That one
    file holds everything, the archived runs included.
    """
    if anew and not incremental:
        raise click.UsageError("--anew goes with --incremental.")
    found = _update_folder(Path(target), anew) if incremental else _write_file(target)
    _report(found, "The new part" if incremental else "The copy")
    sys.exit(0 if found.intact else 1)


def _update_folder(folder: Path, anew: bool) -> "Verification":
    from daemon.files.disks import mount_point
    from daemon.store import Store
    from daemon.store.backup import update_backup
    from daemon.store.backup_disk import note_disk

    with open_history() as history:
        database = history.path
    with Store.open(database) as store, progress_bar() as progress:
        found = update_backup(store, folder, progress, anew=anew)
        note_disk(store, folder, mount_point(folder))
    say(f"Brought {folder} up to date.")
    return found


def _write_file(target: str) -> "Verification":
    from daemon.store.backup import back_up

    path = Path(target)
    with open_history() as history, progress_bar() as progress:
        if path.is_dir() or target.endswith(("/", "\\")):
            path /= f"{history.path.stem}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.db"
        found = back_up(history, path, progress)
    say(f"Wrote {path}.")
    return found


@click.command()
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@click.option(
    "--allow-missing", is_flag=True, help="Go on without archived files that are lost, and record them."
)
@reason_option
@who_option
def restore(path: Path, allow_missing: bool, reason: str, who: str | None) -> None:
    """Verify a backup's file or folder, and put it in the place of a lost database."""
    from daemon.service.status.lock import service_lock
    from daemon.service.status.state_file import write_state
    from daemon.store import backup

    database = current_config().database
    with service_lock(database), progress_bar() as progress:
        found = backup.restore(path, database, who, reason, progress, allow_missing=allow_missing)
        write_state(database, head=None)  # this older history is meant
    say(f"Restored {count_of(found.n_results, 'result')} to {database}.")
    _say_lost(found)
    say("`peakwatch watch` will record the later runs that are still in the export folders.")


COMMANDS = [verify, backup, restore]
