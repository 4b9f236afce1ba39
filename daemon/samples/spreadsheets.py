"""The cells of a table that a person saved as CSV, text or .xlsx, each as that person sees it."""

import csv
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Any, Literal, NamedTuple

from daemon.config.saved_text import decode_text
from engine.errors import PeakwatchError
from engine.readers.units import fold
from engine.wording.language import _

# Years of a laboratory's rows take less. A larger file is something else, and is refused.
LARGEST_BYTES = 1 << 24
# The same for a workbook once it is unpacked.
_LARGEST_UNPACKED_BYTES = 1 << 27
_DELIMITERS = "\t;,|，"
_NO_VALUE = re.compile(r"[-–—−/\\]*|n\.?/?a\.?|null|none|nan|无|無|不适用")
_DIGITS_KEPT = 15  # by a spreadsheet


class SheetError(PeakwatchError):
    pass


class Cell(NamedTuple):
    text: str = ""
    kind: Literal["", "text", "number", "date"] = ""  # "" where the file does not say


class Line(NamedTuple):
    number: int
    cells: tuple[Cell, ...]

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]


@dataclass(frozen=True)
class Grid:
    lines: tuple[Line, ...]
    delimiter: str = ""  # of a text file
    worksheet: str = ""  # of a workbook


def read_grids(data: bytes, code_page: str | None = None) -> list[Grid]:
    """Each visible worksheet of a workbook, or a text split at each possible delimiter. Raises SheetError.

    Cells that are merged downwards all hold the value. A dash or the like is an empty cell.
    """
    if len(data) > LARGEST_BYTES:
        raise SheetError(_("it is too large to be such a table; check the file's name"))
    if data.startswith(b"PK\x03\x04"):
        return _worksheets(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise SheetError(_("it is an old .xls workbook, or has a password; save it as a plain .xlsx"))
    text = decode_text(data, code_page)
    if text is None:
        raise SheetError(_('it is not text in a known encoding; save it as .xlsx or as "CSV UTF-8"'))
    return [_split(text, delimiter) for delimiter in _DELIMITERS if delimiter in text]


def require_closed_quotes(lines: Iterable[Line], delimiter: str, n_columns: int) -> None:
    """Raises SheetError where a stray quote has made one cell of the rows that follow it."""
    for line in lines if delimiter else ():
        if any("\n" in text and text.count(delimiter) >= max(n_columns - 1, 1) for text in line.texts):
            raise SheetError(_("line {line}: a quote is not closed; correct it").format(line=line.number))


def _split(text: str, delimiter: str) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines, number = [], 1
    try:
        for values in reader:
            lines.append(Line(number, tuple(map(_typed, values))))
            number = reader.line_num + 1
    except csv.Error as error:
        message = _("it cannot be read at line {number} ({error}); correct it")
        raise SheetError(message.format(number=number, error=error)) from error
    return Grid(tuple(lines), delimiter)


def _typed(value: str) -> Cell:
    value = re.sub("[\u200b-\u200f\u202a-\u202e\u2060\ufeff\xad]", "", value).strip()
    # Both ="007" and '007 are ways of making a spreadsheet keep the zeros.
    if kept := re.fullmatch(r"""="(.*)"|'(\d.*)""", value):
        return Cell(kept[1] or kept[2] or "", "text")
    return Cell() if _NO_VALUE.fullmatch(fold(value)) else Cell(value)


def _worksheets(data: bytes) -> list[Grid]:
    import openpyxl
    from openpyxl.utils.exceptions import InvalidFileException

    damaged = (zipfile.BadZipFile, zlib.error, InvalidFileException, EOFError, OSError, SyntaxError)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as packed, warnings.catch_warnings(action="ignore"):
            if sum(each.file_size for each in packed.infolist()) > _LARGEST_UNPACKED_BYTES:
                raise SheetError(_("it is too large to be such a table; check the file's name"))
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (True, False)
            )
    except (*damaged, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise SheetError(_('it is not a whole .xlsx workbook; save it again, or as "CSV UTF-8"')) from error
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    return [_worksheet(sheet, formulas[sheet.title]) for sheet in visible]


def _worksheet(values: Any, formulas: Any) -> Grid:
    rows: dict[int, dict[int, Cell]] = {}
    # iter_rows would make every cell up to the last formatted one, which may be a million rows down.
    for (row, column), cell in values._cells.items():
        # A program that writes a formula may leave its value for Excel to work out.
        is_uncalculated = cell.value is None and cell.data_type == "n"
        shown = _shown(formulas.cell(row, column) if is_uncalculated else cell)
        if shown.text:
            rows.setdefault(row, {})[column] = shown
    for merged in values.merged_cells.ranges:
        if first := rows.get(merged.min_row, {}).get(merged.min_col):
            for row in rows.keys() & range(merged.min_row, merged.max_row + 1):
                rows[row][merged.min_col] = first
    lines = (
        Line(number, tuple(cells.get(column, Cell()) for column in range(1, max(cells) + 1)))
        for number, cells in sorted(rows.items())
    )
    return Grid(tuple(lines), worksheet=values.title)


def _shown(cell: Any) -> Cell:
    """A workbook's cell as Excel shows it. Excel holds 45% as 0.45, and may hold lot 007 as 7."""
    value = cell.value
    if isinstance(value, date | time | timedelta):
        return Cell(str(value).removesuffix(" 00:00:00"), "date")
    if not isinstance(value, int | float) or isinstance(value, bool):
        return Cell(_typed("" if value is None else str(value)).text, "text")
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return Cell(f"{100 * value:.{_DIGITS_KEPT}g}%", "number")
    width = len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0
    return Cell(f"{value:.{_DIGITS_KEPT}g}".zfill(width), "number")
