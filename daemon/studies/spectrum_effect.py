"""Spectrum–effect: OPLS of a table of activities on the recorded fingerprints."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from daemon.store import ResultRow
from daemon.studies import batch_plots
from daemon.studies.chosen_runs import Runs, described, listed, named, trace_label, without
from daemon.studies.inhibition import ic50s
from daemon.studies.outcome import Outcome
from daemon.studies.tables import KEYS, Column, Notation, Table, read_table
from engine.errors import PeakwatchError
from engine.readers.units import fold
from engine.studies.opls import Scaling, SpectrumEffect, fit_opls
from engine.studies.selection import FingerprintTable, Variables, fingerprint_table, trace_of

_USEFUL_Q2 = 0.5


@dataclass(frozen=True)
class Activities:
    name: str
    key: str  # how the table names its runs
    values: dict[str, float]


@dataclass(frozen=True)
class Options:
    variables: Variables
    wavelength_nm: float | None
    orthogonal: int
    scaling: Scaling
    folds: int
    hold_out: tuple[str, ...]


def read_activities(
    path: Path, heading: str | None, percent: bool, notation: Notation, warnings: list[str]
) -> Activities:
    """Reads each batch's activity from a table.

    A dose–inhibition table gives each batch's IC50. Rows of one batch are averaged.
    """

    def fits(columns: Sequence[Column]) -> bool:
        return len(columns) > 1 and any(column.meaning in (*KEYS, "concentration") for column in columns)

    table = read_table(path, fits, "batch (or sample, file or id) and the activity's name", notation)
    if heading is None and table.column("concentration"):
        batches = ic50s(table, percent, warnings)
        warnings += [f"{b['batch']} has no IC50: {b['reason']}" for b in batches if b["ic50"] is None]
        key, unit = table.column("batch", *KEYS), batches[0]["unit"]
        found = {each["batch"]: each["ic50"] for each in batches if each["ic50"] is not None}
        return Activities(f"IC50 ({unit})" if unit else "IC50", key.meaning if key else "batch", found)
    if percent:
        raise table.fault("it is no dose–inhibition table. Leave out --percent.")
    if (key := table.column(*KEYS)) is None:
        raise table.fault("no column names the runs. Head one with batch, sample, file or id.")
    column = _activity_column(table, heading)
    table.unit(column)  # refuses cells in several units
    values, spellings = defaultdict(list), dict[str, str]()
    for row, value in zip(table.rows, table.numbers(column)[0], strict=True):
        if value is not None and not row[key]:
            raise table.fault(f"the {key.heading} is missing. Fill it in.", row)
        if value is None:
            warnings.append(f"line {row.line} of the table is left out: it has no {column.heading}")
        else:
            values[spellings.setdefault(fold(row[key]), row[key])].append(value)
    if repeated := [name for name, own in values.items() if len(own) > 1]:
        warnings.append(f"the mean is used where the table has several rows: {listed(repeated)}")
    return Activities(column.heading, key.meaning, {name: fmean(own) for name, own in values.items()})


def _activity_column(table: Table, heading: str | None) -> Column:
    others = [column for column in table.columns if column.meaning not in KEYS and table.has_numbers(column)]
    wanted = [column for column in others if heading is None or fold(column.heading) == fold(heading)]
    if len(wanted) != 1:
        known = listed(f'"{column.heading}"' for column in others) or "none"
        raise table.fault(f"name the activity's column with --activity. Its columns of values: {known}.")
    return wanted[0]


def with_activity(
    rows: list[ResultRow], activities: Activities, warnings: list[str]
) -> tuple[list[ResultRow], dict[int, str]]:
    """The runs that the table lists, and what it calls each, by ID."""
    found = named(rows, activities.key, activities.values)
    if absent := [name for name, own in found.items() if not own]:
        unpadded = {(row.batch or "").lstrip("0") for row in rows if (row.batch or "").startswith("0")}
        hint = "; a spreadsheet may have dropped leading zeros" if unpadded.intersection(absent) else ""
        text = f"no chosen run fits {listed(absent)} of the table{hint}"
        if len(absent) == len(found):
            raise PeakwatchError(f"{text}. Name the runs as `peakwatch history` does.")
        warnings.append(text)
    names: dict[int, str] = {}
    for name, own in found.items():
        for row in own:
            if names.setdefault(row.id, name) != name:
                raise PeakwatchError(f'"{name}" and "{names[row.id]}" both mean result {row.id}. Keep one.')
    if not names:
        raise PeakwatchError("the table holds no activity. Fill it in, and save it.")
    return without(rows, lambda row: row.id not in names, "not in the table", warnings), names


def study(
    runs: Runs, activities: Activities, names: dict[int, str], options: Options, warnings: list[str]
) -> Outcome:
    trace = trace_label(options.wavelength_nm, runs)
    table = fingerprint_table(runs.results, options.variables, trace)
    y = np.array([activities.values[names[row.id]] for row in runs.rows])
    # Injections of one batch stay on one side, whether in a fold or held out.
    batches = np.array([row.batch or names[row.id] for row in runs.rows])
    out = _held_out(runs.rows, names, batches.tolist(), options.hold_out)
    fit = fit_opls(
        table.rows[~out],
        y[~out],
        orthogonal=options.orthogonal,
        scaling=options.scaling,
        folds=options.folds,
        batches=batches[~out].tolist(),
        held_out=(table.rows[out], y[out]) if out.any() else None,
    )
    if fit.q2 < _USEFUL_Q2:
        warnings.append(f"Q² is {fit.q2:.2f}: the model predicts poorly, so do not rely on the ranking")
    variables = options.variables if trace else "spectrum"
    peaks = trace_of(runs.results[0], trace).common_peaks if variables == "peaks" else ()
    n_batches, crossed = len(set(batches[~out].tolist())), iter(fit.cross_validated.tolist())
    record = runs.about() | {
        **{"trace": trace, "variables": variables, "activity": activities.name, "n_batches": n_batches},
        **{"orthogonal": fit.model.orthogonal, "scaling": options.scaling},
        "folds": min(options.folds, n_batches),
        **{name: getattr(fit, name) for name in ("r2y", "q2", "rmsee", "rmsecv", "rmsep")},
        "runs": [
            described(row)
            | {"held_out": bool(held), "activity": value, "predicted": predicted}
            | {"cross_validated": None if held else next(crossed)}
            for row, held, value, predicted in zip(
                runs.rows, out, y, fit.model.predict(table.rows), strict=True
            )
        ],
        "axis_unit": table.axis_unit,
        "ranking": _ranking(fit, table, [peak.name for peak in peaks]),
    }
    return Outcome(record, batch_plots.effect_plot(record), warnings)


def _held_out(
    rows: Sequence[ResultRow], names: dict[int, str], batches: list[str], wanted: Sequence[str]
) -> "np.ndarray[Any, np.dtype[np.bool_]]":
    batch_of = {
        fold(n): batch for row, batch in zip(rows, batches, strict=True) for n in (names[row.id], batch)
    }
    held = set()
    for text in wanted:
        for name in [text] if fold(text) in batch_of else text.replace("，", ",").split(","):
            if fold(name) not in batch_of:
                raise PeakwatchError(f'--hold-out: "{name}" is none of {listed(dict.fromkeys(batches))}.')
            held.add(batch_of[fold(name)])
    if held == set(batches):
        raise PeakwatchError("--hold-out leaves no batch to fit the model to. Hold out fewer.")
    return np.array([batch in held for batch in batches])


def _ranking(
    fit: SpectrumEffect, table: FingerprintTable, names: Sequence[str | None]
) -> list[dict[str, Any]]:
    return [
        {
            "position": table.axis[k],
            "name": names[k] if names else None,
            "vip": fit.vip[k],
            "direction": int(np.sign(fit.model.weights[k])),
            "coefficient": fit.model.coefficients[k],
        }
        for k in fit.ranking
    ]
