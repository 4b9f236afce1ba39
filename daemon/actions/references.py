"""Building, importing and challenging a product's reference. A new version becomes the active one."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from daemon.actions.transaction import transaction
from daemon.config import Config
from daemon.references.challenges import run_challenge
from daemon.references.describing import record_of
from daemon.references.drafting import Draft, LeaveOut, draft_again, draft_from_results, draft_reference
from daemon.references.exchanging import import_file
from daemon.references.inputs import Progress
from daemon.reports.challenge import CHALLENGE
from daemon.store import Event
from engine.wording.language import N_


def build_reference(
    config: Config,
    product: str,
    paths: Iterable[str],
    who: str | None,
    why: str,
    *,
    result_ids: Sequence[int] = (),
    dry_run: bool = False,
    progress: Progress | None = None,
    leave_out: LeaveOut | None = None,
) -> dict[str, Any]:
    """Builds and stores a reference from recorded results, or else from files.

    Gives what `reference show --json` prints. A dry run stores nothing, and its version is None. Without
    `leave_out`, outliers are kept.
    """
    if result_ids:
        draft = draft_from_results(config, product, result_ids, progress, leave_out)
    else:
        draft = draft_reference(config, product, paths, progress, leave_out)
    return _unstored(draft) if dry_run else store_reference(config, draft, who, why)


def rebuild_reference(
    config: Config,
    product: str,
    who: str | None,
    why: str,
    *,
    dry_run: bool = False,
    progress: Progress | None = None,
    leave_out: LeaveOut | None = None,
) -> dict[str, Any]:
    """Does as `build_reference` does, from the archived runs of the active version."""
    draft = draft_again(config, product, progress, leave_out)
    return _unstored(draft) if dry_run else store_reference(config, draft, who, why)


def _unstored(draft: Draft) -> dict[str, Any]:
    return {"product": draft.product, "version": None} | draft.description


def import_reference(
    config: Config, path: Path, who: str | None, why: str, product: str | None = None
) -> dict[str, Any]:
    draft = import_file(path, config, product)
    return store_reference(config, draft, who, why)


def store_reference(config: Config, draft: Draft, who: str | None, why: str) -> dict[str, Any]:
    """Stores a draft as the product's active reference, and gives its record."""
    with transaction(config, who, why) as store:
        return record_of(draft.store_in(store, who, why), config)


_WHY = N_("the reference was challenged with its own runs")


def challenge_reference(
    config: Config, product: str, who: str | None, number: int | None = None, progress: Progress | None = None
) -> Event:
    """Challenges a reference with its own runs, and gives the event that records the outcome.

    `number` is the version, or None for the active one. No verdict and no setting changes.
    """
    details = run_challenge(config, product, number, progress)
    with transaction(config, who, _WHY) as store:
        return store.event(store.record_event(CHALLENGE, who, _WHY, details))
