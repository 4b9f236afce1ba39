"""Which recorded runs a study works on. Each injection counts once, and what is left out is told."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import engine
from daemon.config import Config
from daemon.judging import pipeline
from daemon.judging.archived_inputs import source_of
from daemon.judging.upgrading import judge_for_reading
from daemon.samples.names import stem
from daemon.store import Filter, History, ResultRow
from daemon.store.injections import states_of
from daemon.store.rows import REFERENCE
from engine import readers
from engine.errors import PeakwatchError, ReadError
from engine.readers.units import fold
from engine.result import Result

Progress = Callable[[str, int, int], None]

MOST_RUNS = 500  # each is held in memory with its traces
_LISTED = 8


@dataclass(frozen=True)
class Choice:
    """Which runs a person has chosen: by IDs, or else by filters."""

    ids: tuple[int, ...] = ()
    where: Filter = field(default_factory=Filter)
    last: int | None = None
    against: str | None = None  # a product whose active reference the runs are compared with afresh


@dataclass(frozen=True, eq=False)
class Runs:
    """Results that share one reference."""

    rows: list[ResultRow]
    results: list[Result]

    def about(self) -> dict[str, Any]:
        first = self.rows[0]
        return {"product": first.product, "reference_version": first.reference_version}


def described(row: ResultRow) -> dict[str, Any]:
    return {"id": row.id, "sample": row.sample, "batch": row.batch, "run_at": row.run_at}


def label_of(row: ResultRow) -> str:
    return row.batch or row.sample


def listed(names: Iterable[object]) -> str:
    every = [str(name) for name in names]
    return ", ".join(every[:_LISTED]) + (f" and {len(every) - _LISTED} more" if len(every) > _LISTED else "")


def names_of(row: ResultRow, key: str) -> list[set[str]]:
    """What a table's `key` column may call the run. A later set counts only if no run fits an earlier one."""
    if key == "result":
        return [{str(row.id)}]
    file = {fold(row.file_name), fold(stem(row.file_name))}
    sample, batch = {fold(row.sample)}, {fold(row.batch)} if row.batch else set()
    return {"file": [file], "sample": [sample, file, batch], "batch": [batch, sample, file]}[key]


def named(rows: Sequence[ResultRow], key: str, names: Iterable[str]) -> dict[str, list[ResultRow]]:
    """The runs that each of the names means."""
    index: dict[tuple[int, str], list[ResultRow]] = defaultdict(list)
    for row in rows:
        for rank, spellings in enumerate(names_of(row, key)):
            for spelling in spellings:
                index[rank, spelling].append(row)
    wanted = {name: fold(PureWindowsPath(name).name if key == "file" else name) for name in names}
    return {
        name: next(filter(None, (index.get((rank, folded)) for rank in range(3))), [])
        for name, folded in wanted.items()
    }


def candidates(history: History, choice: Choice, warnings: list[str]) -> list[ResultRow]:
    """The chosen results. Those named by ID are taken as they are, and filters find each run's latest."""
    judge_for_reading(history)
    rows = history.rows([history.row(id_).id for id_ in dict.fromkeys(choice.ids)]) or list(
        history.results(choice.where)
    )
    states = states_of(history, (row.id for row in rows))
    if not choice.ids:
        rows = [row for row in rows if states[row.id].latest_id == row.id]
        rows = without(rows, lambda row: bool(states[row.id].invalid_event_id), "invalid", warnings)
        return without(rows, lambda row: row.verdict == "error", "unreadable", warnings)
    for row in rows:
        state = states[row.id]
        if row.verdict == "error":
            raise PeakwatchError(f"result {row.id} ({row.file_name}) could not be read. Leave it out.")
        if state.latest_id not in choice.ids:
            warnings.append(f"result {row.id} is used as you asked, though {state.latest_id} has replaced it")
        if state.invalid_event_id:
            warnings.append(f"result {row.id} is used as you asked, though it is invalid")
    return rows


def without(
    rows: list[ResultRow], unwanted: Callable[[ResultRow], bool], why: str, warnings: list[str]
) -> list[ResultRow]:
    if ids := [row.id for row in rows if unwanted(row)]:
        warnings.append(f"left out result{'s' * (len(ids) > 1)} {listed(ids)}: {why}")
    return [row for row in rows if not unwanted(row)]


def once_each(history: History, rows: list[ResultRow], warnings: list[str]) -> list[ResultRow]:
    """The rows with one result for each acquisition or signal: the latest of its first export."""
    states = states_of(history, (row.id for row in rows))
    kept: dict[object, int] = {}
    for row in sorted(rows, key=lambda row: (states[row.id].injection_id, -row.id)):
        state = states[row.id]
        keys = state.copy_of or state.latest_id, row.signal_sha256 or row.id
        if not any(key in kept for key in keys):
            kept |= dict.fromkeys(keys, row.id)
    return without(rows, lambda row: row.id not in kept.values(), "the same injection counts once", warnings)


def batches(history: History, choice: Choice, warnings: list[str]) -> list[ResultRow]:
    """The chosen runs that can be compared with one another. Those that filters find are in order of time."""
    rows = candidates(history, choice, warnings)
    if not choice.ids:
        rows = [row for row in rows if row.role == "sample"]
        if choice.against is None:
            rows = _of_one_reference(rows, warnings)
        rows.sort(key=lambda row: row.run_at)
    rows = once_each(history, rows, warnings)[-(choice.last or 0) :]
    if not rows:
        raise PeakwatchError("no batch's run matches. `peakwatch history` lists what is recorded.")
    return rows


def standards(history: History, choice: Choice, warnings: list[str]) -> list[ResultRow]:
    """The chosen runs, if they are standards and no sample is among them."""
    own: list[str] = []
    rows = candidates(history, choice, own)
    if not choice.ids:
        rows = sorted((row for row in rows if row.role in ("sample", "standard")), key=lambda row: row.run_at)
    if choice.against or {row.role for row in rows} != {"standard"}:
        return []
    rows = once_each(history, rows, own)[-(choice.last or 0) :]
    warnings += own
    return rows


def _of_one_reference(rows: list[ResultRow], warnings: list[str]) -> list[ResultRow]:
    graded = [row for row in rows if row.grade is not None]
    if rows and not graded:
        raise PeakwatchError(
            "none of these runs was graded. Build a reference, then add --against PRODUCT or reprocess them."
        )
    if len(products := sorted({row.product or "" for row in graded})) > 1:
        raise PeakwatchError(
            f"these runs belong to several products ({listed(products)}). Choose one with --product, or "
            "compare them all with one product's reference with --against PRODUCT."
        )
    newest = max(graded, key=lambda row: row.id).reference_version if graded else None
    rows = without(rows, lambda row: row.grade is None, "not graded; --against takes them in", warnings)
    why = f"not graded against reference version {newest}; --against takes them in"
    return without(rows, lambda row: row.reference_version != newest, why, warnings)


def load(
    history: History,
    config: Config,
    rows: list[ResultRow],
    against: str | None,
    progress: Progress,
    graded: bool = True,
) -> Runs:
    if len(rows) > MOST_RUNS:
        raise PeakwatchError(f"that is {len(rows):,} runs, and a study takes {MOST_RUNS}. Add --last N.")
    if against:
        config.product(against)
        version = history.version(REFERENCE, against)
        results = []
        for done, row in enumerate(rows):
            progress("Analysing", done, len(rows))
            results.append(_afresh(history, config, row, against, version.id))
        under: dict[str, Any] = {"product": against, "reference_version": version.version}
        return Runs(
            [replace(r, verdict=e.verdict, **under) for r, e in zip(rows, results, strict=True)], results
        )
    for row in rows if graded else ():
        if row.grade is None or row.reference_id != rows[0].reference_id:
            how = "" if row.grade is None else f" against the same reference as result {rows[0].id}"
            raise PeakwatchError(
                f"result {row.id} ({row.sample}) was not graded{how}. Leave it out, or add --against PRODUCT."
            )
    return Runs(rows, [history.result(row.id) for row in rows])


def _afresh(history: History, config: Config, row: ResultRow, product: str, reference_id: int) -> Result:
    options = pipeline.read_options(config.folder_of(Path(row.path)))
    sample = replace(history.result(row.id).sample, product=product, role="sample")
    method, reference = config.products[product], history.reference(reference_id).reference
    calibrations = pipeline.calibrations_of(history.active_references(), product, method)
    try:
        run = readers.parse(source_of(history, row), options)
        blank = pipeline.load_blank(method, options)[1]
        result = engine.analyse(run, method, reference, sample, blank, calibrations)
        why = None if result.grade else next(f.text for f in result.findings if f.code == "cannot_judge")
    except ReadError as error:
        why = str(error)
    if why:
        raise PeakwatchError(f"result {row.id} ({row.sample}) cannot be compared with {product}: {why}")
    return result


def trace_label(wavelength_nm: float | None, runs: Runs) -> str | None:
    if runs.results[0].spectrum is not None:
        if wavelength_nm is not None:
            raise PeakwatchError("these runs are spectra, which are used whole. Leave out --wavelength.")
        return None
    return f"{wavelength_nm:g} nm" if wavelength_nm else min(f.label for f in runs.results[0].fingerprints)
