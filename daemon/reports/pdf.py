"""A report as a PDF, with its fonts embedded. It needs no browser and no system library."""

import io
import logging
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Literal

from fpdf import FPDF

from daemon.plots import fonts
from daemon.plots.drawing import DRAWING, render
from daemon.plots.plot import PAPER_IN
from daemon.reports.blocks import (
    SIGNS,
    Banner,
    Block,
    Cell,
    Column,
    Facts,
    Paragraph,
    Picture,
    Report,
    Section,
    Signatures,
    Table,
)
from daemon.reports.typesetting import INK, QUIET, RULE, TONE_COLOURS, Line, Typesetter
from engine.wording.language import _

logging.getLogger("fontTools").setLevel(logging.ERROR)  # it reports each table that a subset leaves out

_MARGIN_MM = 15.0
_FOOT_MM = 18.0
_GAP_MM = 2.5
_PAD_MM = 1.0
_DENSE_PAD_MM = 0.3
_SIGNING_MM = 8.0


def lacks_font(report: Report) -> bool:
    return fonts.lacks_font("".join(_texts(report)))


def _texts(part: object) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif isinstance(part, list | tuple):
        for item in part:
            yield from _texts(item)
    elif is_dataclass(part):
        for item in fields(part):
            yield from _texts(getattr(part, item.name))


def as_pdf(report: Report) -> bytes:
    with DRAWING:
        document = _Document(report)
    for chapter in report.chapters:
        document.begin_chapter(chapter.title)
        for block in (block for section in chapter.sections for block in section.blocks):
            if isinstance(block, Signatures) and block.on_first_page:
                document.add_signatures(block)
        for section in chapter.sections:
            document.add_section(section)
            if section.ends_page and section is not chapter.sections[-1]:
                document.new_page()
    return document.finish(fonts.FONT_ADVICE if lacks_font(report) else "")


class _Document:
    """A PDF that is laid out from top to bottom. Lengths are in mm. `y` is the top of what comes next."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._pdf = FPDF(format="A4")
        self._pdf.set_auto_page_break(False)
        self._type = Typesetter(self._pdf, "".join(_texts(report)) + _("Page {page} of {pages}"))
        self._width = self._pdf.w - 2 * _MARGIN_MM
        self._foot = self._bottom = self._pdf.h - _FOOT_MM
        self._heading: list[Line] = []
        self._chapters: list[str] = []  # of each page
        self._chapter = ""
        self.y = 0.0

    def begin_chapter(self, title: str) -> None:
        self._chapter = title
        self.new_page()
        self._flow(self._type.wrap(title, self._width, 15, bold=True))
        self.y += _GAP_MM

    def add_section(self, section: Section) -> None:
        self._heading = self._type.wrap(section.title, self._width, 11, bold=True)
        for block in section.blocks:
            self._add(block)
            self.y += _GAP_MM
        self.y += 0 if section.is_dense else _GAP_MM

    def finish(self, remark: str) -> bytes:
        self._flow(self._type.wrap(remark, self._width, 8, QUIET))
        for page, chapter in enumerate(self._chapters, 1):
            self._pdf.page = page
            self._type.forget_font()
            where = self._type.wrap(
                _("Page {page} of {pages}").format(page=page, pages=len(self._chapters)) + f" · {chapter}",
                self._width,
                7,
                QUIET,
            )
            made = self._type.wrap(self._report.made, self._width, 5.5, QUIET)
            self._type.put([where[0], *made], _MARGIN_MM, self._foot + 3)
        self._pdf.set_title(self._type.cleaned(self._report.title))
        self._pdf.set_creator("Peakwatch")
        with DRAWING:
            return bytes(self._pdf.output())

    def new_page(self) -> None:
        self._pdf.add_page()
        self._bottom = self._foot
        self._chapters.append(self._chapter)
        self.y = _MARGIN_MM

    def _make_room(self, height: float) -> bool:
        """Starts a new page unless `height` fits on this one, and tells whether it did.

        A section's heading stays with its first block.
        """
        heading, self._heading = self._heading, []
        turned = self.y + _height(heading) + 1 + height > self._bottom and self.y > _MARGIN_MM
        if turned:
            self.new_page()
        if heading:
            self.y = self._type.put(heading, _MARGIN_MM, self.y) + 1
        return turned

    def _flow(self, lines: list[Line]) -> None:
        for line in lines:
            self._make_room(line.height)
            self.y = self._type.put([line], _MARGIN_MM, self.y)

    def _add(self, block: Block) -> None:
        if isinstance(block, Picture):
            self._picture(block)
        elif isinstance(block, Banner):
            self._banner(block)
        elif isinstance(block, Facts):
            for label, cell in block.items:
                lines = [self._type.wrap(label, 38, 8, QUIET), self._lines(cell, self._width - 40)]
                self._row(lines, [40, self._width - 40], pad=0.3)
        elif isinstance(block, Table):
            self._table(block)
        elif isinstance(block, Paragraph):
            self._row([self._type.wrap(block.text, self._width, 8, QUIET)], [self._width], pad=0)
        elif isinstance(block, Signatures) and not block.on_first_page:
            self._make_room(2 * _SIGNING_MM)
            self.add_signatures(block)

    def _picture(self, picture: Picture) -> None:
        data = render(picture.plot, "png", PAPER_IN, dpi=170)
        across, down = (int.from_bytes(data[at : at + 4], "big") for at in (16, 20))
        height = self._width * down / across
        self._make_room(height)
        self._pdf.image(io.BytesIO(data), _MARGIN_MM, self.y, self._width, alt_text=picture.plot.description)
        self.y += height

    def add_signatures(self, block: Signatures) -> None:
        """Draws the lines to sign on at the foot of this page, which then ends above them."""
        y, width = self._foot - 4, (self._width + 8) / len(block.labels)
        self._pdf.set_draw_color(*INK)
        for n, label in enumerate(block.labels):
            x = _MARGIN_MM + n * width
            self._pdf.line(x, y, x + width - 8, y)
            self._type.put(self._type.wrap(label, width - 8, 7, QUIET), x, y + 0.5)
        self._bottom = y - _SIGNING_MM

    def _banner(self, banner: Banner) -> None:
        ink, paper = TONE_COLOURS[banner.tone]
        width, wrap = self._width - 8, self._type.wrap
        lines = wrap(f"{SIGNS[banner.tone]} {banner.word}", width, 13, ink, bold=True)
        lines += wrap(banner.meaning, width, 9)
        for reason in banner.reasons + banner.further:
            lines += wrap(f"• {reason.text}", width, 9) + wrap(reason.detail, width, 8, QUIET)
        for note in banner.notes:
            lines += wrap(note.text, width, 8, QUIET)
        margin = Line("", 4, INK, False)
        for line in (margin, *lines, margin):
            self._make_room(line.height)
            for colour, across in ((paper, self._width), (ink, 1.2)):
                self._pdf.set_fill_color(*colour)
                self._pdf.rect(_MARGIN_MM, self.y, across, line.height + 0.2, "F")
            self.y = self._type.put([line], _MARGIN_MM + 5, self.y)

    def _lines(self, cell: Cell, width: float) -> list[Line]:
        if cell.tone:
            ink = TONE_COLOURS[cell.tone][0]
            lines = self._type.wrap(f"{SIGNS[cell.tone]} {cell.text}", width, 7.5, ink, bold=True)
        else:
            lines = self._type.wrap(cell.text, width, 7 if cell.code else 7.5)
        return lines + self._type.wrap(cell.detail, width, 6.5, QUIET)

    def _table(self, table: Table) -> None:
        widths, spare = self._column_widths(table)
        heads = [
            self._type.wrap(column.title, width - _GAP_MM, 7, QUIET, bold=True)
            for column, width in zip(table.columns, widths, strict=True)
        ]
        pad = _DENSE_PAD_MM if table.dense else _PAD_MM
        self._make_room(22)
        self._flow(self._type.wrap(table.fold, self._width, 8, QUIET))
        self._row(heads, widths, table.columns, spare, pad)
        for cells in table.rows:
            with DRAWING:
                lines = [
                    self._lines(cell, width - _GAP_MM) for cell, width in zip(cells, widths, strict=True)
                ]
                if self._make_room(max(map(_height, lines)) + 2 * pad):
                    self._row(heads, widths, table.columns, spare, pad)
                self._row(lines, widths, table.columns, spare, pad)

    def _column_widths(self, table: Table) -> tuple[list[float], float]:
        """Gives each column's width, and the spare room that follows each one's text.

        Each column gets what it needs, the narrowest first.
        """
        needs = []
        for n, column in enumerate(table.columns):
            with DRAWING:
                lines = [line for cell in {row[n] for row in table.rows} for line in self._lines(cell, 1e6)]
                lines += self._type.wrap(column.title, 1e6, 7, bold=True)
                needs.append(max(map(self._type.width, lines)) + _GAP_MM + 0.2)
        widths, left = [0.0] * len(needs), self._width
        for done, n in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
            widths[n] = min(needs[n], left / (len(needs) - done))
            left -= widths[n]
        spare = min(left / len(widths), 12)
        return [width + spare for width in widths], spare

    def _row(
        self,
        cells: list[list[Line]],
        widths: list[float],
        columns: tuple[Column, ...] = (),
        spare: float = 0.0,
        pad: float = _PAD_MM,
    ) -> None:
        """Sets one row of cells. A row that is taller than a page goes on over the next."""
        while any(cells):
            self._make_room(min(max(map(_height, cells)) + 2 * pad, 60))
            room, x, bottom = self._bottom - self.y - pad, _MARGIN_MM, self.y
            rest = []
            for n, (lines, width) in enumerate(zip(cells, widths, strict=True)):
                fitting = len(lines) if _height(lines) <= room else max(1, int(room / lines[0].height))
                side: Literal["left", "right"] = (
                    "right" if columns and columns[n].kind == "number" else "left"
                )
                edge = x + width - _GAP_MM - spare if side == "right" else x
                bottom = max(bottom, self._type.put(lines[:fitting], edge, self.y + pad, side))
                rest.append(lines[fitting:])
                x += width
            self.y, cells = bottom + pad, rest
        if columns:
            self._pdf.set_draw_color(*RULE)
            self._pdf.line(_MARGIN_MM, self.y, _MARGIN_MM + sum(widths), self.y)


def _height(lines: list[Line]) -> float:
    return sum(line.height for line in lines)
