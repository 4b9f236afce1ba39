"""The history as CSV, XLSX or JSON. Text from a file or a person never becomes a formula."""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, fields
from itertools import chain
from pathlib import Path
from typing import Any

from daemon.files.workbook import Sheet, write_workbook
from daemon.files.writing import writing
from daemon.store.connection import StoreError
from daemon.store.reader import History
from daemon.store.rows import CALIBRATION, Event, ResultRow
from daemon.text.lines import storable
from daemon.text.markers import marker_text

SUFFIXES = (".csv", ".xlsx", ".json", ".jsonl")
RESULT_COLUMNS = (
    *(
        "id",
        "run_at",
        "recorded_at",
        "product",
        "batch",
        "sample",
        "role",
        "instrument",
        "verdict",
        "reasons",
    ),
    *("method", "grade", "s", "p", "alpha", "cosine", "correlation", "shift_min", "plates", "mass_mg"),
    *("reference_version", "link", "linked_to", "who", "why", "path", "input_sha256", "record_hash"),
    *("markers", "invalid", "content_verdict"),
)
_AREA_COLUMNS = ("id", "run_at", "product", "batch", "sample", "verdict")
EVENT_COLUMNS = tuple(item.name for item in fields(Event))

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
# Excel set to semicolons begins a new cell after one, whatever the quotes say.
_FORMULA_WITHIN = re.compile(r"""(?<=[;\t\r\n])(?=[ "]*[=+\-@])""")
_WIDE_COLUMNS = ("at", "acquired", "run_at", "recorded_at", "sample", "reasons", "why", "details", "path")
_XLSX_ROWS = 1_048_575


def export_results(history: History, rows: Iterable[ResultRow], path: Path, overwrite: bool = False) -> int:
    """Writes the results in the format that the path's suffix names, and gives how many were written."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        return _export(map(history.record, rows), RESULT_COLUMNS, path, overwrite)
    empty: dict[str, None] = {}
    if history.versions(CALIBRATION):  # each marker has a column of numbers, which takes a pass to find
        rows = list(rows)
        empty = {column: None for row in rows for column in _contents(history.summary(row.id))}
    records = (empty | _flat(history.record(row)) for row in rows)
    return _export(records, (*RESULT_COLUMNS, *sorted(empty)), path, overwrite)


def export_areas(history: History, rows: Iterable[ResultRow], path: Path, overwrite: bool = False) -> int:
    """Writes a row for each graded chromatogram and a column for each common peak, and counts the rows."""
    import pandas as pd

    about, areas = {}, []
    for row in rows:
        summary = history.summary(row.id)
        for trace in (summary, *summary["other_wavelengths"]):
            for peak in trace["common_peaks"]:
                about[row.id] = {name: getattr(row, name) for name in _AREA_COLUMNS}
                # Two references may put different compounds at one time, so each has its own columns.
                reference = f"{row.product} v{row.reference_version}, {trace['trace']}"
                areas.append((row.id, reference, peak["reference_rt_min"], peak["area"]))
    if not areas:
        raise StoreError("none of these results is a graded chromatogram. Widen the filters.")
    found = pd.DataFrame(areas, columns=["id", "reference", "rt_min", "area"])
    table = found.pivot(index="id", columns=["reference", "rt_min"], values="area").sort_index(axis="columns")
    headings = table.columns.to_frame().itertuples(index=False)
    peaks = [f"area: {rt_min:.3f} min ({reference})" for reference, rt_min in headings]
    cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    records = (
        about[id_] | dict(zip(peaks, own, strict=True)) for id_, own in zip(table.index, cells, strict=True)
    )
    return _export(records, (*_AREA_COLUMNS, *peaks), path, overwrite)


def export_events(events: Iterable[Event], path: Path, overwrite: bool = False) -> int:
    return _export(map(asdict, events), EVENT_COLUMNS, path, overwrite)


def export_flat(records: Sequence[dict[str, Any]], path: Path, overwrite: bool = False) -> int:
    """Writes the records, with the keys of the first as the columns, and gives how many were written."""
    return _export(records, list(records[0]) if records else [], path, overwrite)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    grade = record["grade"] or {}
    figures = {name: grade.get(name) for name in ("method", "grade", "s", "p", "alpha")}
    texts = {"reasons": record["reasons"], "markers": map(marker_text, record["markers"])}
    return record | figures | _contents(record) | {name: " | ".join(each) for name, each in texts.items()}


def _contents(summary: dict[str, Any]) -> dict[str, float]:
    measured = (marker for marker in summary.get("markers", ()) if marker["value"] is not None)
    return {f"content: {marker['name']} ({marker['unit']})": marker["value"] for marker in measured}


def _export(records: Iterable[dict[str, Any]], columns: Sequence[str], path: Path, overwrite: bool) -> int:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise StoreError(f"the name {path.name} gives no format. End it with one of {', '.join(SUFFIXES)}.")
    count = 0

    def counted() -> Iterator[dict[str, Any]]:
        nonlocal count
        for record in records:
            count += 1
            if suffix == ".xlsx" and count > _XLSX_ROWS:
                raise StoreError(
                    "that is more rows than a worksheet holds. Narrow the dates, or export to CSV."
                )
            yield record

    rows = ([_cell(record[column]) for column in columns] for record in counted())
    with writing(path, overwrite) as temporary:
        if suffix == ".csv":
            _write_csv(columns, rows, temporary)
        elif suffix == ".xlsx":
            _write_xlsx(columns, rows, temporary)
        else:
            _write_json(counted(), temporary, as_list=suffix == ".json")
    return count


def _cell(value: Any) -> Any:
    return storable(json.dumps(value, ensure_ascii=False) if isinstance(value, dict) else value)


def _inert(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return "'" * bool(_FORMULA.match(value)) + _FORMULA_WITHIN.sub("'", value)


def _write_csv(columns: Sequence[str], rows: Iterable[list[Any]], path: Path) -> None:
    # Excel takes a file for UTF-8 only if it has the byte-order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, columns))
        writer.writerows(map(_inert, row) for row in rows)


def _write_xlsx(columns: Sequence[str], rows: Iterable[list[Any]], path: Path) -> None:
    widths = [26 if column in _WIDE_COLUMNS else max(12, len(column) + 2) for column in columns]
    write_workbook([Sheet("History", chain([columns], rows), widths)], path)


def _write_json(records: Iterable[dict[str, Any]], path: Path, as_list: bool) -> None:
    lines = (json.dumps(record, allow_nan=False) for record in records)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        if as_list:
            file.write("[")
            file.writelines(f"{',' if position else ''}\n{line}" for position, line in enumerate(lines))
            file.write("\n]\n")
        else:
            file.writelines(f"{line}\n" for line in lines)
