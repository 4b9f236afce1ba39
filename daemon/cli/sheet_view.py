"""How `inspect` shows a sample sheet: each column as it was taken, and each cell that would be refused."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from daemon.cli.block_view import print_table
from daemon.config import Config
from daemon.samples.cell_values import figure_in, label_in, lot_in, role_in
from daemon.samples.headings import FACTS, FIGURES, KEYS, Heading
from daemon.samples.sheet import Row, read_sheet
from daemon.samples.sheet_entry import SHIFTED
from daemon.samples.spreadsheets import SheetError
from daemon.text.terminal import count_of, say
from engine.readers.cells import looks_numeric

_NAMES = {"id": "sample_id", "injection": "injection volume", "unit": "unit of the column before"}


def sheet_contents(path: Path, config: Config) -> dict[str, Any]:
    """Gives a sample sheet's contents as `inspect --json` prints them. Raises SheetError."""
    sheet = read_sheet(path, config)
    tables = [
        {
            "line": table.line,
            "n_rows": len(table.rows),
            "columns": [_column(heading) for heading in table.headings if heading.text],
        }
        for table in sheet.tables
        if table.rows or not sheet.rows
    ]
    faults = [f"line {row.line}: {fault}" for row in sheet.rows for fault in _faults(row)]
    notes = [
        f'line {each.line}: "{each.text}" stands outside the columns, and is not used'
        for each in sheet.remarks
    ]
    return {"path": str(path), "format": "sample sheet", "tables": tables, "faults": faults, "notes": notes}


def is_a_list(path: Path, config: Config) -> bool:
    """Whether at least half of the file's rows have a name that is no number.

    A damaged export may have a line like headings, but most of its rows are numbers. Raises SheetError.
    """
    rows = read_sheet(path, config).rows
    return 2 * sum(any(not looks_numeric(text) for _key, text in row.names) for row in rows) >= len(rows)


def _column(heading: Heading) -> dict[str, Any]:
    is_used = heading.understood not in ("", "other")
    return {
        "heading": heading.text,
        "taken_as": heading.meaning if is_used else None,
        "unit": heading.unit.text or None if is_used else None,
        "of": heading.marker or heading.owner or None if heading.understood in FIGURES else None,
        "looks_like": heading.meaning if heading.unknown and heading.meaning in (*KEYS, *FACTS) else None,
        "unknown_words": heading.unknown or None,
    }


def _faults(row: Row) -> Iterator[str]:
    if row.is_shifted:
        yield SHIFTED
    for heading, cell in row.under(*KEYS, *FACTS):
        try:
            if heading.meaning in FIGURES:
                figure_in(cell, heading, row.delimiter)
            else:
                {"batch": lot_in, "role": role_in}.get(heading.meaning, label_in)(cell, heading)
        except SheetError as error:
            yield str(error)


def print_sheet(contents: dict[str, Any]) -> None:
    say(contents["path"])
    for table in contents["tables"]:
        say(f"  Sample sheet: headings on line {table['line']}, and {count_of(table['n_rows'], 'row')}")
        print_table(
            {"~Heading": each["heading"], "~Taken as": _taken_as(each), "Unit": each["unit"]}
            for each in table["columns"]
        )
    for note in contents["notes"]:
        say(f"  Note: {note}")
    for fault in contents["faults"]:
        say(f"  Fault: {fault}")


def _taken_as(column: dict[str, Any]) -> str:
    if meaning := column["taken_as"]:
        whose = {"sample": "a sample", "standard": "a standard"}.get(column["of"], column["of"])
        return str(_NAMES.get(meaning, meaning)) + (f" of {whose}" if whose else "")
    if guess := column["looks_like"]:
        unknown = column["unknown_words"]
        return f'not used: it looks like {_NAMES.get(guess, guess)}, but "{unknown}" is not understood'
    return "not used"
