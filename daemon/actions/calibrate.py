"""Storing a new calibration of a marker, which becomes the active one."""

from collections.abc import Callable, Sequence
from typing import Any

from daemon.actions.transaction import transaction
from daemon.config import Config
from daemon.store import Filter
from daemon.studies import calibrating
from daemon.studies.calibrations import record_of
from daemon.studies.chosen_runs import Progress

_MIN_R = 0.99


def calibrate(
    config: Config,
    product: str,
    marker: str,
    standards: Sequence[calibrating.Standard],
    unit: str,
    who: str | None,
    why: str,
    *,
    where: Filter | None = None,
    wavelength_nm: float | None = None,
    min_r: float = _MIN_R,
    dry_run: bool = False,
    progress: Progress = lambda text, done, total: None,
    before_storing: Callable[[dict[str, Any]], None] | None = None,
) -> dict[str, Any]:
    """Builds and stores a calibration, and gives what `study calibration show --json` prints.

    A dry run stores nothing, and its version is None. `before_storing` gets the record of a dry run. If it
    raises, nothing is stored.
    """
    draft = draft_calibration(config, product, marker, standards, unit, progress, where, wavelength_nm, min_r)
    record = draft.description | {"version": None}
    if before_storing:
        before_storing(record)
    if dry_run:
        return record
    return store_calibration(config, draft, who, why)


def draft_calibration(
    config: Config,
    product: str,
    marker: str,
    standards: Sequence[calibrating.Standard],
    unit: str,
    progress: Progress,
    where: Filter | None = None,
    wavelength_nm: float | None = None,
    min_r: float = _MIN_R,
) -> calibrating.Draft:
    return calibrating.build(
        config,
        product,
        marker,
        standards,
        unit,
        where=where or Filter(),
        wavelength_nm=wavelength_nm,
        min_r=min_r,
        progress=progress,
    )


def store_calibration(config: Config, draft: calibrating.Draft, who: str | None, why: str) -> dict[str, Any]:
    """Stores a draft as the marker's active calibration, and gives its record."""
    with transaction(config, who, why) as store:
        return record_of(draft.store_in(store, who, why), config)
