"""What the sample sheet says of one run, and what it leaves in doubt. Another run's fault does no harm."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TypeVar

from daemon.samples.cell_values import figure_in, known_role, label_in, lot_in, study_in
from daemon.samples.headings import FACTS, FIGURES, Heading
from daemon.samples.names import has_name, lot_key, plain_words, role_by_words, tidy
from daemon.samples.sheet import Row, Sheet
from daemon.samples.sheet_rows import is_replicate, near_rows, own_rows, row_of_its_name, same_solution_above
from daemon.samples.spreadsheets import Cell, SheetError
from daemon.samples.units import split_unit
from engine.note import Note
from engine.run import RunInfo
from engine.wording.language import N_, _

T = TypeVar("T")

SHIFTED = N_("there are more cells than headings; put a cell that holds a comma in quotes")
_NIFDC_LOT = re.compile(r"1\d{5}-20\d{4}")  # of a Chinese national reference substance
_DECIMAL = re.compile(r"\d*[.,]\d+")


class Listing:
    """What the sample sheet says of one run.

    Asking for a fact gives its value or None, and adds to `faults` whatever stands in the way.
    """

    def __init__(self, sheet: Sheet, info: RunInfo) -> None:
        self.sheet, self.info = sheet, info
        self.levels = own_rows(sheet, info)  # an earlier level goes before a later one
        self.faults: list[tuple[str, str]] = []  # each with the fact that it is about, or "" for all
        self.notes: list[str] = []
        self.is_standard = False
        for row in self.rows:
            if row.is_shifted:
                self.fault("", row, _(SHIFTED))
            elif other := row_of_its_name(sheet, info, row):
                text = _(
                    'it lists this file as "{listed}", but the run\'s own name is on line {line}; correct '
                    "the list"
                )
                self.fault("", row, text.format(listed=row.text("sample"), line=other.line))
        if self.faults:
            self.levels = []

    @property
    def rows(self) -> list[Row]:
        return [row for level in self.levels for row in level]

    @cached_property
    def _near_rows(self) -> list[tuple[Row, str]]:
        return list(near_rows(self.sheet, self.info))

    def fault(self, fact: str, row: Row, text: str) -> None:
        self.faults.append((fact, _("at line {line}: {error}").format(line=row.line, error=text)))

    def cells(self, row: Row, meaning: str) -> list[tuple[Heading, Cell]]:
        return [(heading, cell) for heading, cell in row.under(meaning) if self._is_its(heading, row)]

    def _is_its(self, heading: Heading, row: Row | None) -> bool:
        """Whether the column applies to a run of this kind.

        Data systems call every vial a sample, so a standard takes such a column unless it has its own.
        """
        if not self.is_standard:
            return heading.owner != "standard" and not heading.marker
        its_own = (each.meaning for each in (row.headings if row else ()) if each.owner == "standard")
        return heading.owner != "sample" or (row is not None and heading.meaning not in its_own)

    def gives(self, *meanings: str) -> bool:
        return any(row.under(*meanings) for row in self.rows)

    def value(
        self, meaning: str, read: Callable[[Cell, Heading, Row], T | None], rows: Iterable[Row] = ()
    ) -> T | None:
        """The one value that its rows give, or else that `rows` give."""
        for level in (*self.levels, *([row] for row in rows)):
            found: dict[object, tuple[T, Row]] = {}
            for row in level:
                for heading, cell in self.cells(row, meaning):
                    try:
                        value = read(cell, heading, row)
                    except SheetError as error:
                        self.fault(meaning, row, str(error))
                        return None
                    if value is not None:
                        found.setdefault(lot_key(value) if isinstance(value, str) else value, (value, row))
                    if len(found) > 1:
                        self._disagreement(meaning, next(iter(found.values()))[1], row, heading)
                        return None
            if found:
                return next(iter(found.values()))[0]
        return None

    def _disagreement(self, meaning: str, first: Row, second: Row, heading: Heading) -> None:
        if first is second:
            text = _('"{heading}" and another column give two values for one thing; keep one')
            self.fault(meaning, first, text.format(heading=heading.text))
        else:
            text = _(
                'lines {first} and {second} list this run, and differ in "{heading}"; keep one, or list '
                "runs by file"
            )
            self.faults.append(
                (meaning, text.format(first=first.line, second=second.line, heading=heading.text))
            )

    def label(
        self, meaning: str, read: Callable[[Cell, Heading], T | None], rows: Iterable[Row] = ()
    ) -> T | None:
        return self.value(meaning, lambda cell, heading, _row: read(cell, heading), rows)

    def figure(self, meaning: str, rows: Iterable[Row] = ()) -> float | None:
        """The run's figure with this meaning, in the unit of `figure_in`, or None.

        A data system writes 0 where nothing was entered, so that is no value, except of water.
        """

        def read(cell: Cell, heading: Heading, row: Row) -> float | None:
            value = figure_in(cell, heading, row.delimiter)
            return value if value or meaning == "water" else None

        return self.value(meaning, read, rows)

    def lot(self, rows: Iterable[Row] = ()) -> str | None:
        """The run's batch number, in the spelling that the sheet first gives it, or None."""
        batch = self.label("batch", lot_in, rows)
        spellings = (pair for row in self.sheet.rows for pair in row.under("batch")) if batch else ()
        first = next((pair for pair in spellings if lot_key(pair[1].text) == lot_key(batch or "")), None)
        return label_in(first[1], first[0]) if first else batch

    def study(self, rows: Iterable[Row] = ()) -> str | None:
        """The run's study, or None. Several columns, such as a condition and a time point, make one label."""

        def read(_cell: Cell, _heading: Heading, row: Row) -> str | None:
            return " ".join(filter(None, (study_in(c, h) for h, c in row.under("study")))) or None

        return self.value("study", read, rows)

    def rows_of_its_vial(self) -> list[Row]:
        return same_solution_above(self.rows[0], self.info) if self.rows else []

    def merged_lot(self, stated: str | None) -> list[Row]:
        """The row above whose lot a sample with an empty lot shares, in a list of one or none.

        CSV leaves merged cells so. `stated` is the lot in the file's header. Where the lot may as well have
        been forgotten, that is a fault, and the run still joins it, so that the other half does not pass
        alone.
        """
        if not self.rows or self.gives("batch"):
            return []
        row = self.rows[0]
        first = row.above
        while first and not first.text("batch") and _may_be_a_sample(first):
            first = first.above
        if not first or not first.text("batch") or not _may_be_a_sample(first):
            return []
        lot, name = first.text("batch"), row.text("sample") or row.text("id") or self.info.sample or ""
        is_same = is_replicate(name, first)
        if stated and lot_key(stated) == lot_key(lot):
            return [first]
        if is_same is False or (stated and not is_same):
            return []
        if not row.text("sample") and not row.text("id"):
            is_same = True
        # A sheet that writes a lot out twice does not merge its cells.
        repeats = any(
            r.above and r.text("batch") and r.text("batch") == r.above.text("batch") for r in self.sheet.rows
        )
        if is_same and not stated and (not repeats or has_name(name, lot)):
            self.notes.append(Note.of("batch_from_line_above", line=first.line))
        else:
            text = _("the batch is empty, and may be {batch} as on the line above; write it in")
            self.fault("batch", row, text.format(batch=lot))
        return [first]

    def same_lot_above(self) -> list[Row]:
        row = self.rows[0] if self.rows else None
        is_same = row and row.above and lot_key(row.above.text("batch")) == lot_key(row.text("batch")) != ""
        return [row.above] if is_same and row and row.above else []

    def has_fault(self, *facts: str) -> bool:
        return any(about in ("", *facts) for about, _text in self.faults)

    def doubt(self, fact: str, meanings: Sequence[str] = (), known: Sequence[float] = ()) -> None:
        """Adds a fault if the sheet seems to give a needed fact in a way that is not understood.

        `meanings` are the columns that could give it. A remark that states one of `known` changes nothing.
        """
        meanings = meanings or (fact,)
        self.doubt_columns(fact, meanings)
        if not self.has_fault(fact, *meanings) and (text := next(self._doubts(meanings, known), None)):
            self.faults.append((fact, text))

    def doubt_columns(self, fact: str, meanings: Sequence[str]) -> None:
        text = _(
            '"{written}" under "{heading}" looks needed, but the heading is not understood; see `peakwatch '
            "inspect` on the sheet"
        )
        for row in self.rows:
            for heading, cell in row.cells:
                is_doubtful = self._is_its(heading, row) and _looks_like(meanings, heading, cell)
                if is_doubtful and not self.has_fault(fact, *meanings):
                    self.fault(fact, row, text.format(written=cell.text, heading=heading.text))

    def _doubts(self, meanings: Sequence[str], known: Sequence[float]) -> Iterator[str]:
        for remark in self.sheet.remarks:
            heading = remark.heading
            # A bare weight is the sample's, and a bare injection volume is everyone's, so that it cancels.
            needs_owner = heading.meaning == "injection" or (self.is_standard and heading.meaning == "mass")
            is_its = self._is_its(heading, None) and (heading.owner or heading.marker or not needs_owner)
            if heading.meaning in meanings and is_its and remark.value not in known:
                text = _(
                    'line {line}: "{written}" stands outside the columns; give it a column, and fill in '
                    "each run's row"
                )
                yield text.format(line=remark.line, written=remark.text)
        if self.rows:
            return
        for row, written in self._near_rows:
            is_unsplit = len(row.cells) == 1 and re.search("[,;，\t]", written)
            if is_unsplit or any(heading.meaning in meanings for heading, _cell in row.cells):
                text = _(
                    'line {line}: "{written}" nearly matches this run, which is not listed; list it by its '
                    "exact name"
                )
                yield text.format(line=row.line, written=tidy(written))
        for row in self.sheet.rows:
            if not row.names and any(self.cells(row, each) for each in meanings if each in FIGURES):
                yield _("line {line} names no run, and this run is not listed; fill in the name").format(
                    line=row.line
                )


def is_of_a_standard(row: Row) -> bool:
    """Whether it has what only a standard has, so that its lot may be the reference substance's own."""
    is_owned = any(heading.owner == "standard" or heading.marker for heading, _cell in row.under(*FIGURES))
    return bool(is_owned or row.under("concentration", "purity") or _NIFDC_LOT.fullmatch(row.text("batch")))


def _may_be_a_sample(row: Row) -> bool:
    roles = (known_role(row.text("role")), role_by_words(row.text("sample")))
    return all(role in (None, "sample") for role in roles) and bool(
        row.text("batch") or not row.under("concentration")
    )


def _looks_like(meanings: Sequence[str], heading: Heading, cell: Cell) -> bool:
    """Whether a cell that was not understood may give one of these facts.

    It may by a part of its heading, by its unit, or as a weighed figure under a heading that says nothing.
    """
    if heading.understood in FACTS:
        return False
    if heading.meaning in meanings:
        return heading.meaning != "dilution" or not re.fullmatch(r"1([.,]0*)?", cell.text)
    quantity = split_unit(plain_words(cell.text))[1].quantity
    if quantity == "concentration" and quantity in meanings and re.search(r"\d", cell.text):
        return True
    is_unexplained = not heading.meaning or (heading.unknown and heading.meaning not in FIGURES)
    return bool(is_unexplained and "mass" in meanings and _DECIMAL.match(cell.text))
