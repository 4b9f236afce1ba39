"""A report as an Excel workbook: a worksheet for each chapter's opening and each titled table."""

import io
import re
from collections.abc import Iterator, Sequence

from daemon.files.workbook import Sheet, write_workbook
from daemon.plots.labels import columns_of
from daemon.reports.blocks import Banner, Block, Cell, Column, Facts, Paragraph, Picture, Report, Table

_NUMBER = re.compile(r"-?\d[\d,]*(\.\d+)?")
_WIDEST = 60

Line = Sequence[str | float | None]


def as_workbook(report: Report) -> bytes:
    sheets = []
    for chapter in report.chapters:
        opening: list[Line] = [[chapter.title], [report.made]]
        own = []
        for section in chapter.sections:
            lines = [
                line
                for block in section.blocks
                if not isinstance(block, Picture)
                for line in (*_lines(block), [])
            ][:-1]
            if not section.title:
                opening += [[], *lines]
            elif any(isinstance(block, Table | Facts) for block in section.blocks):
                own.append(Sheet(section.title, lines, _widths(lines), isinstance(section.blocks[0], Table)))
        sheets += [Sheet(chapter.title, opening, _widths(opening), has_headings=False), *own]
    file = io.BytesIO()
    write_workbook(sheets, file)
    return file.getvalue()


def _lines(block: Block) -> Iterator[Line]:
    if isinstance(block, Table):
        yield [column.title.strip() for column in block.columns]
        yield from (list(map(_value, row, block.columns)) for row in block.rows)
    elif isinstance(block, Facts):
        yield from ([label, _text(cell)] for label, cell in block.items)
    elif isinstance(block, Banner):
        yield [f"{block.word} {block.meaning}"]
        yield from ([_text(cell)] for cell in (*block.reasons, *block.further, *block.notes))
    elif isinstance(block, Paragraph):
        yield [block.text]


def _text(cell: Cell) -> str:
    return f"{cell.text} ({cell.detail})" if cell.detail else cell.text


def _value(cell: Cell, column: Column) -> str | float | None:
    """Gives a cell's value: a number for a figure, and else text, so that a lot such as 007 stays whole."""
    if column.kind == "number" and _NUMBER.fullmatch(cell.text):
        return float(cell.text.replace(",", ""))
    return _text(cell) or None


def _widths(lines: list[Line]) -> list[float]:
    """Gives each column's width in letters. A line with one cell may run on over its neighbours."""
    wide = [line for line in lines if len(line) > 1]
    return [
        min(_WIDEST, 2 + max(columns_of(str(line[n] or "")) for line in wide if n < len(line)))
        for n in range(max(map(len, wide), default=0))
    ]
