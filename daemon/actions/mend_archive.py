"""Putting lost files back into the archive, and recording those that cannot be."""

from collections.abc import Sequence
from pathlib import Path

from daemon.actions.transaction import transaction
from daemon.config import Config
from daemon.store import History
from daemon.store.archive_mending import Mending, faults_among
from daemon.store.archived_files import archived_files, record_loss, record_mending, recorded_losses
from daemon.store.backup import archive_of
from daemon.store.verifying import Progress
from engine.wording.language import N_


def mend_archive(
    config: Config, places: Sequence[Path], who: str | None, why_lost: str | None, progress: Progress
) -> tuple[int, int]:
    """Mends the archive, and gives how many files were put back and how many are still missing or damaged.

    It looks in `places`, then in the config's backup folder and where each run was exported to. With
    `why_lost`, those that are found nowhere are recorded as lost.
    """
    with History.open(config.database) as history:
        mending = Mending(history, faults_among(history.archive, archived_files(history)))
        try:
            for place in places:
                mending.from_place(place, progress)
            if config.service.backup_folder:
                mending.from_backup_archive(archive_of(config.service.backup_folder))
            mending.from_recorded_paths()
        finally:
            if mending.mended:
                why = N_("files of the archive were put back")
                with transaction(config, who, why) as store:
                    record_mending(store, mending.mended, who, why)
        unrecorded = {file.name for file in mending.wanted} - recorded_losses(history)
    if why_lost is not None and unrecorded:
        with transaction(config, who, why_lost) as store:
            record_loss(store, unrecorded, who, why_lost)
    return len(mending.mended), len(mending.wanted)
