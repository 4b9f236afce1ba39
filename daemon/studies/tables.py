"""An analyst's table, as CSV, text or XLSX. Every cell stays text until a number is asked of it."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from daemon.samples.cell_values import lot_in
from daemon.samples.headings import Heading, is_unit, joined, read_heading
from daemon.samples.names import plain_words, tidy
from daemon.samples.spreadsheets import Cell, Grid, SheetError, read_grids, require_closed_quotes
from engine.errors import PeakwatchError, ReadError
from engine.readers.cells import find_decimal_mark, looks_numeric, number
from engine.studies.units import unit_key, usual_spelling

# The columns that can name a run. An id beside any of the others may only be the number of its row.
KEYS = ("file", "batch", "sample", "result")

_MEANINGS = {
    "result": "id|resultid",
    "concentration": "concentration|conc|dose|(对照品|样品|质量)?浓度|剂量",
    "inhibition": "inhibition(rate|ratio)?|inh|scavenging(rate)?|抑制率|清除率",
}
_HEADING_AND_UNIT = (
    re.compile(r"(.*?)\s*[(\[](.*)[)\]]"),  # Concentration (mg/mL)
    re.compile(r"(.+?)(?:[_ ]in)?[\s_/,]+(.+)"),  # conc_mg_per_ml
    re.compile(r"(.+?)(%)"),
)
_NUMBER_AND_UNIT = re.compile(r"(.*\d\.?)\s*(%|[^\W\d_]+(?:/[^\W\d_]+)?)")
_LINES_ABOVE_HEADINGS = 30


@dataclass(frozen=True)
class Notation:
    """The settings for what a table's file may leave in doubt."""

    decimal_mark: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Column:
    position: int
    heading: str
    meaning: str  # one of KEYS, "concentration", "inhibition", or "" for any other
    unit: str


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[Cell, ...]

    def __getitem__(self, column: Column) -> str:
        text = self.cells[column.position].text if column.position < len(self.cells) else ""
        return tidy(text) if column.meaning == "batch" else text


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    delimiter: str  # "" in a workbook
    decimal_mark: str | None

    def fault(self, text: str, row: Row | None = None) -> PeakwatchError:
        return PeakwatchError(f"{self.name}{f', line {row.line}' if row else ''}: {text}")

    def column(self, *meanings: str) -> Column | None:
        """The column of the first of these meanings that the table has."""
        for meaning in meanings:
            found = [column for column in self.columns if column.meaning == meaning]
            if len(found) > 1:
                raise self.fault(f"it has {len(found)} {meaning} columns. Keep one.")
            if found:
                return found[0]
        return None

    def unit(self, column: Column) -> str:
        """The column's unit or "", from its heading or from cells such as "45%". They must agree."""
        units = filter(None, (column.unit, *(_split_unit(row[column])[1] for row in self.rows)))
        distinct = list({unit_key(unit): unit for unit in units}.values())
        if len(distinct) > 1:
            raise self.fault(f'"{column.heading}" mixes {" and ".join(distinct)}. Use one unit.')
        return usual_spelling(distinct[0]) if distinct else ""

    def has_numbers(self, column: Column) -> bool:
        return any(looks_numeric(_split_unit(row[column])[0]) for row in self.rows)

    def numbers(self, *columns: Column) -> list[list[float | None]]:
        """The numbers of each column, with None for an empty cell. All of them share one decimal mark."""
        cells = [_split_unit(row[column])[0] for column in columns for row in self.rows]
        block = "\t".join(filter(looks_numeric, cells))
        usual = "." if self.delimiter == "," and "," not in block else None
        try:
            mark = self.decimal_mark or find_decimal_mark(f"\t{block}\t", "\t", usual)
        except ReadError as error:
            doubt = str(error).partition(" Set ")[0]
            raise self.fault(f'{doubt} Give --decimal-mark "." or ",".') from error
        return [[self._number(row, column, mark) for row in self.rows] for column in columns]

    def _number(self, row: Row, column: Column, mark: str) -> float | None:
        if not row[column]:
            return None
        try:
            value = number(_split_unit(row[column])[0], mark)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            text = f'"{row[column]}" under "{column.heading}" is not a number. Write it as in 12{mark}5.'
            raise self.fault(text, row)
        return value


def read_table(
    path: Path, fits: Callable[[Sequence[Column]], bool], headings: str, notation: Notation
) -> Table:
    """Reads a table whose headings are the first row that `fits`.

    `headings` describes them to someone whose file has none.
    """
    try:
        grids = read_grids(path.read_bytes(), notation.encoding)
        tables = [table for grid in grids if (table := _table(path.name, grid, fits, notation))]
    except SheetError as error:
        raise PeakwatchError(f"{path.name}: {error}.") from error
    if not tables:
        raise PeakwatchError(f"{path.name} has no row of headings. Begin it with {headings}.")
    if len(tables) > 1 and not tables[0].delimiter:
        raise PeakwatchError(f"{path.name} has such a table on {len(tables)} sheets. Keep one to a file.")
    return _checked(tables[0])


def _table(
    name: str, grid: Grid, fits: Callable[[Sequence[Column]], bool], notation: Notation
) -> Table | None:
    lines = [line for line in grid.lines if any(line.texts)]
    for top, line in enumerate(lines[:_LINES_ABOVE_HEADINGS]):
        texts, body = line.texts, lines[top + 1 :]
        below = [text for text in body[0].texts if text not in ("", *texts)] if body else []
        if below and all(is_unit(text) or re.fullmatch(r"[(\[（]\D+[)\]）]", text) for text in below):
            units = [f"({text.strip('()[]（）')})" if text in below else "" for text in body[0].texts]
            texts, body = joined(texts, units), body[1:]
        columns = tuple(_column(position, text) for position, text in enumerate(texts) if text)
        if fits(columns):
            require_closed_quotes(body, grid.delimiter, len(columns))
            rows = tuple(Row(each.number, each.cells) for each in body)
            return Table(
                name,
                columns,
                rows,
                grid.delimiter,
                notation.decimal_mark or (None if grid.delimiter else "."),
            )
    return None


def _checked(table: Table) -> Table:
    if not table.rows:
        raise table.fault("it has headings and no rows. Fill it in, and save it.")
    for row in table.rows:
        # A decimal comma outside quotes would shift every cell after it.
        if table.delimiter in (",", "，") and any(
            cell.text for cell in row.cells[table.columns[-1].position + 1 :]
        ):
            raise table.fault("it has more cells than headings. Put a cell with a comma in quotes.", row)
        for column in table.columns:
            if column.meaning == "batch" and row[column]:
                try:
                    lot_in(row.cells[column.position], Heading(column.heading))
                except SheetError as error:
                    raise table.fault(f"{error}.", row) from error
    return table


def _column(position: int, heading: str) -> Column:
    heading = " ".join(heading.split())
    plain = unicodedata.normalize("NFKC", heading)
    parted = (found.groups() for pattern in _HEADING_AND_UNIT if (found := pattern.fullmatch(plain)))
    for name, unit in ((plain.replace("%", "percent"), ""), *parted, (plain, "%")):
        word = re.sub(r"[\W_]", "", plain_words(name))
        for meaning, pattern in _MEANINGS.items():
            if re.fullmatch(pattern, word) and (meaning != "result" or not unit):
                unit = re.sub(r"(?i)^(per ?cent|pct)$", "%", unit.strip()).replace("_per_", "/")
                return Column(position, heading, meaning, unit.replace("_", "/"))
    known = read_heading(heading)
    meaning = "" if known.owner == "standard" else {"id": "batch"}.get(known.understood, known.understood)
    return Column(position, heading, meaning if meaning in KEYS else "", "%" * ("%" in plain))


def _split_unit(cell: str) -> tuple[str, str]:
    cell = unicodedata.normalize("NFKC", cell)
    found = _NUMBER_AND_UNIT.fullmatch(cell)
    return (found[1], found[2]) if found else (cell, "")
