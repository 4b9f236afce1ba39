"""Each batch's IC50 from a dose–inhibition table."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from daemon.studies import assay_plots
from daemon.studies.outcome import Outcome
from daemon.studies.tables import KEYS, Column, Notation, Row, Table, read_table
from engine.errors import PeakwatchError
from engine.studies.inhibition import find_ic50

_STRAIGHT_R = 0.95
_FEWEST_IN_SERIES = 2
_REPLICATE = re.compile(r"^(rep\b|replica|repeat|trial)|平行|重复|复孔", re.IGNORECASE)


def study(path: Path, percent: bool, notation: Notation) -> Outcome:
    def fits(columns: Sequence[Column]) -> bool:
        return len(columns) > 1 and any(column.meaning == "concentration" for column in columns)

    table = read_table(path, fits, "batch, concentration (mg/mL) and inhibition (%)", notation)
    warnings: list[str] = []
    batches = ic50s(table, percent, warnings)
    record = {"batches": batches}
    return Outcome(record, assay_plots.inhibition_plot(batches), warnings)


def ic50s(table: Table, percent: bool, warnings: list[str]) -> list[dict[str, Any]]:
    """The record of each batch's IC50, in the unit of the table's concentrations.

    A batch that has none does not stop the others, and says why.
    """
    dose = table.column("concentration")
    assert dose
    points: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for batch, concentration, inhibition in _points(table, dose, percent, warnings):
        points[batch].append((concentration, inhibition))
    if not points:
        raise table.fault("it holds no inhibition. Fill it in, and save it.")
    batches = [_batch(name, own, table.unit(dose) or None) for name, own in points.items()]
    for each in batches:
        if each["extrapolated"]:
            warnings.append(f"{each['batch']}: the IC50 lies outside the doses tried, so it is extrapolated")
        if each["r"] is not None and each["r"] < _STRAIGHT_R:
            warnings.append(f"{each['batch']}: r is {each['r']:.3f}; keep to doses in the straight part")
    return batches


def _points(
    table: Table, dose: Column, percent: bool, warnings: list[str]
) -> Iterator[tuple[str, float, float]]:
    """Each (batch, concentration, inhibition as a fraction) of the table.

    With no inhibition column, each other column is a batch.
    """
    key = table.column("batch", *KEYS)
    columns = [column for column in table.columns if column.meaning == "inhibition"]
    is_wide = not columns
    if is_wide and key:
        raise table.fault("it has no inhibition column. Head one with inhibition, or inhibition (%).")
    columns = columns or [column for column in table.columns if column is not dose]
    if any(column.unit not in ("", "%") for column in columns) or (len(columns) > 1 and not is_wide):
        raise table.fault(
            "it needs one inhibition column, plain or in %. Put replicates on rows of their own."
        )
    doses, *responses = table.numbers(dose, *columns)
    if not is_wide:
        _refuse_unnamed_lots(table, key, doses)
    for column, values in zip(columns, responses, strict=True):
        if (unit := table.unit(column)) not in ("", "%"):
            raise table.fault(f'"{column.heading}" is in {unit}. Give fractions or per cent.')
        in_percent = percent or unit == "%"
        _require_scale(table, column, values, in_percent)
        batch = column.heading if is_wide else "" if key else Path(table.name).stem
        for row, concentration, value in zip(table.rows, doses, values, strict=True):
            batch = (row[key] if key else "") or batch  # merged cells name a batch on its first row only
            if value is None:
                if concentration is not None and not is_wide:
                    warnings.append(f"line {row.line} is left out: it has no inhibition")
            elif concentration is None or not batch:
                raise _incomplete(table, row, "concentration" if batch else "batch")
            else:
                yield batch, concentration, value / 100 if in_percent else value


def _refuse_unnamed_lots(table: Table, key: Column | None, doses: Sequence[float | None]) -> None:
    """Refuses a table in which a column of unknown meaning divides a batch's rows into several series.

    That column may hold the lots.
    """
    batches = _filled_down(table, key) if key else [""] * len(doses)
    for column in table.columns:
        if column.meaning or _REPLICATE.search(column.heading) or not table.rows[0][column]:
            continue
        series: dict[str, dict[str, set[float | None]]] = defaultdict(lambda: defaultdict(set))
        for batch, label, dose in zip(batches, _filled_down(table, column), doses, strict=True):
            series[batch][label].add(dose)
        for labelled in series.values():
            # Readings, such as absorbances, also differ from row to row, but seldom repeat at another dose.
            if len(labelled) > 1 and median(map(len, labelled.values())) >= _FEWEST_IN_SERIES:
                raise table.fault(
                    f'"{column.heading}" divides the rows into several series of doses. If it names the '
                    "lots, head it with batch. If they are repeats of one lot, head it with replicate."
                )


def _filled_down(table: Table, column: Column) -> list[str]:
    cells: list[str] = []
    for row in table.rows:
        cells.append(row[column] or "".join(cells[-1:]))
    return cells


def _incomplete(table: Table, row: Row, what: str) -> PeakwatchError:
    return table.fault(f"the {what} is missing. Fill it in.", row)


def _require_scale(table: Table, column: Column, values: Sequence[float | None], in_percent: bool) -> None:
    most = max((value for value in values if value is not None), default=None)
    if most is None or (most > 1.5) == in_percent:
        return
    fix = "They look like fractions: drop the %" if in_percent else "If they are per cent, add --percent"
    raise table.fault(f'the inhibitions under "{column.heading}" reach {most:g}{"%" * in_percent}. {fix}.')


def _batch(name: str, points: Sequence[tuple[float, float]], unit: str | None) -> dict[str, Any]:
    doses, inhibitions = map(list, zip(*points, strict=True))
    record: dict[str, Any] = {"batch": name, "ic50": None, "unit": unit}
    record |= dict.fromkeys(("slope", "intercept", "r", "extrapolated", "reason"))
    record |= {"concentrations": doses, "inhibitions": inhibitions}
    try:
        found = find_ic50(doses, inhibitions)
    except PeakwatchError as error:
        return record | {"reason": str(error)}
    line = {"slope": found.line.slope, "intercept": found.line.intercept, "r": found.line.r}
    return record | line | {"ic50": found.value, "extrapolated": found.extrapolated}
