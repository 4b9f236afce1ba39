"""A block of numeric rows to an array. No row or cell is ever skipped: a bad one is an error."""

import math
import re
from dataclasses import dataclass

import numpy as np

from engine.errors import ReadError
from engine.readers import cells, size_limits
from engine.readers.faults import cut_short, quote
from engine.support.arrays import Floats
from engine.wording.language import _

_WORTH_A_KERNEL = 400_000  # characters; below this, loading numba costs more than it saves


@dataclass(frozen=True)
class Block:
    """Where a table's rows lie in the text of a file."""

    text: str
    start: int
    end: int
    delimiter: str

    def line_number(self, offset: int) -> int:
        return self.text.count("\n", 0, self.start + offset) + 1


def read_table(block: Block, width: int, decimal_setting: str | None) -> Floats:
    """The block's numbers, (rows, width). Empty lines are passed over."""
    body = block.text[block.start : block.end]
    if len(body) // 2 > size_limits.MAX_POINTS:  # a number takes two characters at least
        size_limits.check_points((body.count("\n") + 1) * width)
    if block.end == len(block.text):
        _check_last_row(body, block.delimiter, width)
    mark = cells.find_decimal_mark(body, block.delimiter, decimal_setting)
    if len(body) >= _WORTH_A_KERNEL and mark != block.delimiter:
        from engine.readers.tokenizer import tokenize

        table = tokenize(body, block.delimiter, mark, width)
        if table is not None:
            return table
    table = _bare_table(body, block.delimiter, width) if mark == "." else None
    return _row_by_row(block, body, width, mark) if table is None else table


def read_column(text: str, start: int, decimal_setting: str | None) -> Floats:
    """The numbers, (rows,), of text that has one to a line from `start` to its end."""
    text = text[:start] + re.sub(r"[,;]+$", "", text[start:], flags=re.MULTILINE)
    return read_table(Block(text, start, len(text), "\t"), 1, decimal_setting)[:, 0]


def _bare_table(body: str, delimiter: str, width: int) -> Floats | None:
    """The usual table, at speed. None for one that needs a closer look."""
    try:
        table = np.loadtxt(body.split("\n"), delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return table if table.shape[1] == width and np.isfinite(table).all() else None


def _row_by_row(block: Block, body: str, width: int, mark: str) -> Floats:
    table = np.empty((min(body.count("\n"), len(body) // width) + 1, width))
    count = 0
    for offset, line in cells.lines_from(body):
        values = _bare_row(line, block.delimiter, mark)
        if len(values) != width:
            row = cells.split(line, block.delimiter)
            if not row:
                continue
            if len(row) != width:
                raise _wrong_width(block, offset, line, len(row), width)
            values = [_cell(block, offset, i, cell, mark) for i, cell in enumerate(row)]
        table[count] = values
        count += 1
    return table[:count]


def _bare_row(line: str, delimiter: str, mark: str) -> list[float]:
    """The usual row, at speed. Empty for one that needs a closer look."""
    if "_" in line or (mark == "," and ("." in line or delimiter == ",")):
        return []
    try:
        values = list(map(float, line.rstrip(delimiter).replace(mark, ".").split(delimiter)))
    except ValueError:
        return []
    return values if math.isfinite(sum(values)) else []


def _cell(block: Block, offset: int, column: int, cell: str, mark: str) -> float:
    try:
        value = cells.number(cell, mark)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        found = _("holds {cell}, which is not a number").format(cell=quote(cell)) if cell else _("is empty")
        raise ReadError(
            _("Line {number}, column {column} {found}. Export the run again.").format(
                number=block.line_number(offset), column=column + 1, found=found
            )
        )
    return value


def _wrong_width(block: Block, offset: int, line: str, found: int, width: int) -> ReadError:
    where = _("line {number} ({line}) has {found} cells where {width} are expected").format(
        number=block.line_number(offset), line=quote(line), found=found, width=width
    )
    if found < width and not block.text[block.start + offset + len(line) :].strip():
        return cut_short(where)
    fix = _("Export the run again")
    if found > width and block.delimiter == ",":
        fix += _(", with tabs or semicolons between the cells if the numbers hold commas")
    return ReadError(_("The table is uneven: {where}. {fix}.").format(where=where, fix=fix))


def _check_last_row(body: str, delimiter: str, width: int) -> None:
    """Raises IncompleteRun if the last row is cut off.

    One without a line end is whole only if it is written as fully as the rows before it.
    """
    if not body or body.endswith("\n"):
        return
    *earlier, last = (cells.split(line, delimiter) for line in body[-(2**20) :].rsplit("\n", 41)[-41:])
    if not last:
        return
    digits = [_decimals(row[-1]) for row in earlier if len(row) == width]
    fewest = 0
    if len(digits) >= 5:
        # Where trailing zeros are dropped, a whole number can happen to be a little shorter than the rest.
        fewest = min(digits) if len(set(digits)) == 1 else min(digits) - 3
    unfinished = last[-1][-1] in "-+eE.," or body[body.rfind("\n") + 1 :].count('"') % 2
    if len(last) < width or unfinished or _decimals(last[-1]) < fewest:
        raise cut_short(_("the last row is cut off at {last}").format(last=quote(last[-1])))


def _decimals(cell: str) -> int:
    """The length of what follows the last mark, an exponent included."""
    found = re.search(r"[.,]([^.,]*)$", cell)
    return len(found[1]) if found else 0
