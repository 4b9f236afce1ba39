"""Simulated runs for following docs/guide.md with no instrument: one folder for each step."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from daemon.demo.instrument import export
from engine.errors import PeakwatchError
from engine.simulation.herbal_runs import EXTRACT, Band, Compound, Detector, hplc_run

_DETECTOR = Detector(step_nm=4)
_ADULTERANT = Compound("adulterant", 5.04, 30, (Band(225, 14, 0.4), Band(292, 20)), width_min=0.11)
_SOLVENT = Compound("solvent", 0.7, 400, (Band(205, 14), Band(265, 16, 0.8)), width_min=0.08)
_GOOD_BATCHES = range(101, 111)


@dataclass(frozen=True)
class _Injection:
    batch: int
    number: int = 1
    extra: tuple[Compound, ...] = ()
    retention_factor: float = 1.0


FOLDERS = {
    "good-batches": [_Injection(batch) for batch in _GOOD_BATCHES],
    "tuesday": [_Injection(201), _Injection(201, 2), _Injection(202, extra=(_ADULTERANT,))],
    "false-alarm": [_Injection(203, extra=(_SOLVENT,))],
    "new-column": [_Injection(batch, 2, retention_factor=1.08) for batch in _GOOD_BATCHES],
}


def write_practice_runs(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise PeakwatchError(
            f"{folder} is not an empty folder, so it was left alone. Name a new one: peakwatch practice DIR"
        )
    first_day = datetime.now().astimezone() - timedelta(days=len(FOLDERS))
    for day, (name, injections) in enumerate(FOLDERS.items()):
        for position, injection in enumerate(injections):
            _export(injection, folder / name, first_day + timedelta(days=day, minutes=15 * position))


def _export(injection: _Injection, folder: Path, acquired: datetime) -> None:
    compounds = [replace(each, rt_min=each.rt_min * injection.retention_factor) for each in EXTRACT]
    seed, batch = 10 * injection.batch + injection.number, f"B{injection.batch}"
    run = hplc_run(seed, compounds, extra=injection.extra, detector=_DETECTOR)
    export(run, folder / f"extract_{batch}_{injection.number}.txt", f"Extract {batch}", batch, acquired)
