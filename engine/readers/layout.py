"""Finds the table in a text file: its delimiter, its rows, and the lines above them."""

import re
from dataclasses import dataclass
from itertools import islice, product

from engine.errors import ReadError
from engine.readers import cells
from engine.readers.decoding import CONTROL
from engine.readers.faults import damaged, quote
from engine.readers.headings import axis_kind
from engine.readers.not_runs import paperwork_kind
from engine.readers.table import Block
from engine.wording.language import _

_LONGEST_PREAMBLE = 1000  # lines
_FILLED = re.compile(r'[^\s,;|"]')
_WORDY_LINE = re.compile(r'\n[ "]*[^\d\s+\-−.,;|"]')


@dataclass(frozen=True)
class Layout:
    above: list[str]  # the lines before the rows, less empty ones
    first_row: list[str]
    block: Block


def find_layout(text: str) -> Layout | None:
    """Where the table lies in the text, and how it is separated. None if the text has no rows of numbers."""
    filled = (each for each in cells.lines_from(text) if _FILLED.search(each[1]))
    lines = list(islice(filled, 3))
    for at in range(_LONGEST_PREAMBLE):
        if at == len(lines):
            break
        lines += islice(filled, 1)
        if delimiter := _delimiter([line for _number, line in lines[at : at + 3]]):
            # A bad cell in the first rows must not turn them into a title.
            width = len(cells.split(lines[at][1], delimiter))
            while at and _is_spoilt_row(lines[at - 1][1], delimiter, width):
                at -= 1
            start, line = lines[at]
            block = Block(text, start, _end(text, start, delimiter), delimiter)
            return Layout([line for _number, line in lines[:at]], cells.split(line, delimiter), block)
    return None


def _delimiter(lines: list[str]) -> str | None:
    """The delimiter with which the first line is a row of numbers and the next ones start like one."""
    for delimiter in cells.DELIMITERS:
        if _is_row(lines[0], delimiter) and all(_starts_row(line, delimiter) for line in lines[1:]):
            return delimiter
    return None


def _is_row(line: str, delimiter: str) -> bool:
    if delimiter not in line:
        return False
    row = cells.split(line, delimiter)
    if delimiter == "," and any(" " in cell for cell in row):  # "0,5 120,5" is two numbers, not three
        return False
    return len(row) >= 2 and all(map(cells.looks_numeric, row))


def _starts_row(line: str, delimiter: str) -> bool:
    return any(map(cells.looks_numeric, cells.split(line, delimiter)[:1]))


def _is_spoilt_row(line: str, delimiter: str, width: int) -> bool:
    return _starts_row(line, delimiter) and delimiter in line and len(cells.split(line, delimiter)) <= width


def _end(text: str, start: int, delimiter: str) -> int:
    """The offset at which the rows stop. Words may follow them, as a footer, but no more rows."""
    wordy = _WORDY_LINE.search(text, start)
    if not wordy:
        return len(text)
    end = wordy.start() + 1
    number = text.count("\n", 0, end) + 1
    if CONTROL.search(text, end):
        raise damaged(_("there is binary data from line {number} on").format(number=number))
    footer = cells.lines_from(text, end)
    _number, first = next(footer)
    label, *rest = cells.split(first, delimiter) or [""]
    is_spoilt_row = (
        rest and all(map(cells.looks_numeric, rest)) and not re.search(r"[^\W\d]{4}|[^ -~]", label)
    )
    if is_spoilt_row or any(_is_row(line, delimiter) for _number, line in footer):
        raise ReadError(
            _(
                "Line {number} ({first}) interrupts the table. Export the run again, one table to a file."
            ).format(number=number, first=quote(first))
        )
    return end


def without_text_columns(text: str) -> tuple[str, list[str]] | None:
    """The table with tabs and without its columns of words or empty ones, and those columns' headings.

    None if it has no such columns.
    """
    lines = [line for _number, line in islice(cells.lines_from(text), _LONGEST_PREAMBLE)]
    for at, delimiter in product(range(len(lines)), cells.DELIMITERS[:3]):
        names = cells.split(lines[at], delimiter) if delimiter in lines[at] else []
        axes = [column for column, name in enumerate(names[:50]) if axis_kind(name)]
        if len(names) < 3 or not axes or paperwork_kind(names):
            continue
        rows = [cells.split(line, delimiter) for line in lines[at + 1 : at + 21]]
        keep = sorted(
            {i for row in rows for i, cell in enumerate(row[: len(names)]) if cells.looks_numeric(cell)}
        )
        if len(rows) == 20 and axes[0] in keep and 2 <= len(keep) < len(names):
            above = ["\t".join(cells.split(line, delimiter)).lstrip("\t") for line in lines[:at]]
            table = (cells.split(line, delimiter) for line in text.split("\n")[at:])
            # A row with surplus cells stays whole, so that it is refused and not misread.
            kept = (row if len(row) > len(names) else [row[i] for i in keep if i < len(row)] for row in table)
            dropped = [name for column, name in enumerate(names) if name and column not in keep]
            return "\n".join([*above, *map("\t".join, kept)]), dropped
    return None
