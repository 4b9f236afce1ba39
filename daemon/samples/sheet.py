"""The laboratory's own list of runs: its tables, their headings and their rows."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path

from daemon.config import Config
from daemon.files.timeouts import within
from daemon.samples.cell_values import figure_in, is_no_value, known_role
from daemon.samples.headings import FACTS, FIGURES, KEYS, Heading, is_unit, joined, read_heading
from daemon.samples.names import plain_words, tidy
from daemon.samples.spreadsheets import Cell, Grid, Line, SheetError, read_grids, require_closed_quotes
from daemon.samples.units import split_unit
from engine.readers.opening import read_shared
from engine.wording.language import _

SHARE_SECONDS = 20.0  # a share that hangs must not stop the analysis
_NUMBER = re.compile(r"[-+]?[\d.,]*\d\s*[^\d\s]{0,5}")  # perhaps with a unit
_NUMBERED = re.compile(r"(?<![lL][-−])\d$")  # as a name or a lot is, and mg·mL-1 is not
_LABELLED = re.compile(r"([^\d:=;,，；]+)[:=\s]*([a-z]{0,3}\d[\d.,]*\s*[^\s;,，；]*)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Row:
    line: str  # "7", or "7 (March)" where a workbook has several worksheets
    cells: tuple[tuple[Heading, Cell], ...]  # those that are filled
    headings: tuple[Heading, ...] = field(repr=False)
    delimiter: str
    above: "Row | None" = field(repr=False)  # with no empty line between
    is_shifted: bool  # a comma outside quotes has moved its cells
    names: tuple[tuple[str, str], ...]  # each of KEYS with its text

    def under(self, *meanings: str) -> list[tuple[Heading, Cell]]:
        return [(heading, cell) for heading, cell in self.cells if heading.understood in meanings]

    def text(self, meaning: str) -> str:
        return next((cell.text for _heading, cell in self.under(meaning)), "")

    def has_column(self, meaning: str) -> bool:
        return any(heading.understood == meaning for heading in self.headings)


@dataclass(frozen=True)
class Table:
    line: str
    headings: tuple[Heading, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Remark:
    """A fact that is written outside the columns, as a form's "对照品浓度: 0.088 mg/mL" is."""

    line: str
    heading: Heading
    text: str
    written: str  # the value alone

    @property
    def value(self) -> float | None:
        with suppress(SheetError):
            return (
                figure_in(Cell(self.written), self.heading, "") if self.heading.meaning in FIGURES else None
            )
        return None


@dataclass(frozen=True, eq=False)
class Sheet:
    tables: tuple[Table, ...]
    remarks: tuple[Remark, ...]

    @cached_property
    def rows(self) -> list[Row]:
        return [row for table in self.tables for row in table.rows]


def markers_of(config: Config) -> tuple[str, ...]:
    """Every named peak of the config, the longest name first."""
    names = {peak.name for product in config.products.values() for peak in product.peaks}
    return tuple(sorted(names, key=lambda name: (-len(name), name)))


def read_sheet(path: Path, config: Config) -> Sheet:
    """Reads the sample sheet as the file is now. Raises SheetError where no row of it can be trusted."""
    try:
        data = within(SHARE_SECONDS, lambda: read_shared(path))
    except OSError as error:
        raise SheetError(
            _("it cannot be read ({error}); check samples.sheet in the config").format(error=error.strerror)
        ) from error
    return _parse(data, config.samples.sheet_encoding, markers_of(config))


@lru_cache(maxsize=2)
def _parse(data: bytes, code_page: str | None, markers: tuple[str, ...]) -> Sheet:
    grids = read_grids(data, code_page)
    if grids and grids[0].delimiter:
        grids = [max(grids, key=lambda grid: _most_understood(grid, markers))]
    tables, remarks = list[Table](), list[Remark]()
    for grid in grids:
        suffix = f" ({grid.worksheet})" * (len(grids) > 1)
        for top, headings, lines in _blocks(grid.lines, markers):
            require_closed_quotes(lines, grid.delimiter, len(headings))
            if headings:
                tables.append(_table(top, headings, lines, grid.delimiter, suffix))
            remarks += [each for line in (top, *lines) for each in _remarks(line, headings, markers, suffix)]
    if not any(heading.understood in KEYS for table in tables for heading in table.headings):
        raise SheetError(_("it has no row of headings; begin it with file (or sample), batch and mass_mg"))
    return Sheet(tuple(tables), tuple(remarks))


def _most_understood(grid: Grid, markers: tuple[str, ...]) -> int:
    split = [line.texts for line in grid.lines if len(line.cells) > 1][:100]
    return max(
        (sum(bool(read_heading(text, markers).understood) for text in texts) for texts in split), default=0
    )


def _blocks(
    lines: Sequence[Line], markers: tuple[str, ...]
) -> Iterator[tuple[Line, tuple[Heading, ...], list[Line]]]:
    """Each row of headings with the lines under it. What stands above the first has no headings."""
    top, headings, body = Line(0, ()), tuple[Heading, ...](), list[Line]()
    rest = [line for line in reversed(lines) if any(line.texts)]
    while rest:
        line = rest.pop()
        texts = line.texts
        if _is_a_row(texts, headings):
            body.append(line)
            continue
        found = _headings(texts, markers)
        lower = _second_row(texts, rest[-1].texts, markers) if rest else None
        if lower and (both := _headings(joined(texts, lower), markers)):
            found = both
            rest.pop()
        if not found:
            body.append(line)
            continue
        # Two columns that are headed alike may be told apart by the row above them.
        if body and len({each.text for each in found if each.text}) < sum(bool(each.text) for each in found):
            found = _headings(joined(body[-1].texts, texts), markers) or found
        yield top, headings, body
        top, headings, body = line, found, []
    yield top, headings, body


def _is_a_row(texts: Sequence[str], headings: Sequence[Heading]) -> bool:
    """Whether it plainly belongs to the table above, by a number where that has its figures or names."""
    return any(
        _NUMBER.fullmatch(text) if heading.understood in FIGURES else _NUMBERED.search(text)
        for heading, text in zip(headings, texts, strict=False)
        if heading.understood in (*KEYS, "batch", *FIGURES)
    )


def _headings(texts: Sequence[str], markers: tuple[str, ...]) -> tuple[Heading, ...]:
    """The row as headings, or () if it is none.

    Headings name the runs and seem to give a fact, or plainly give several figures.
    """
    headings = tuple(read_heading(text, markers) for text in texts)
    keys = [each for each in headings if each.understood in KEYS]
    facts = [
        each
        for each in headings
        if each.meaning in FACTS and not _NUMBER.fullmatch(each.text.replace(" ", ""))
    ]
    # A row of a table may hold "standard" and "lot A", so a guess counts only with a unit or a plain key.
    is_plain = any(not each.owner or re.search(r"name|名|id|号", plain_words(each.text)) for each in keys)
    sure = [each for each in facts if each.understood or each.unit.quantity]
    figures = [each for each in sure if each.meaning in FIGURES]
    return headings if (keys and sure) or (is_plain and facts) or len(figures) > 1 else ()


def _second_row(upper: Sequence[str], lower: Sequence[str], markers: tuple[str, ...]) -> list[str] | None:
    """The lower row, if it holds units or the rest of the headings, and names no run."""
    above = dict(enumerate(read_heading(text, markers) for text in upper))
    keys = [n for n, heading in above.items() if heading.understood in KEYS]
    own = {n: text for n, text in enumerate(lower) if text and text not in upper[n : n + 1]}
    if keys and read_heading(own.get(keys[0], ""), markers).understood == "unit":
        del own[keys[0]]

    def completes(n: int, heading: Heading) -> bool:
        is_known = bool(heading.understood or heading.marker)
        return is_unit(heading.text) or (is_known and not above.get(n, Heading()).unknown)

    is_named = not keys or (keys[0] in own and not is_unit(own[keys[0]]))
    if own and not is_named and all(completes(n, read_heading(own[n], markers)) for n in own):
        return [own.get(n, "") for n in range(len(lower))]
    return None


def _table(top: Line, headings: tuple[Heading, ...], lines: list[Line], delimiter: str, suffix: str) -> Table:
    keys = [heading.text for heading in headings if heading.understood in KEYS]
    if twice := [text for text in keys if keys.count(text) > 1]:
        text = _('line {line} has two columns "{heading}"; put the tables one below the other')
        raise SheetError(text.format(line=f"{top.number}{suffix}", heading=twice[0]))
    columns = [[line.texts[n] for line in lines if any(line.texts[n : n + 1])] for n in range(len(headings))]
    headings = tuple(
        _by_its_cells(each, texts, headings) for each, texts in zip(headings, columns, strict=True)
    )
    rows: list[Row] = []
    for position, line in enumerate(lines):
        above = rows[-1] if position and lines[position - 1].number == line.number - 1 else None
        cells = tuple(_filled(line, headings))
        is_shifted = delimiter in (",", "，") and _is_shifted(line, headings)
        names = _names(cells, above)
        rows.append(Row(f"{line.number}{suffix}", cells, headings, delimiter, above, is_shifted, names))
    return Table(f"{top.number}{suffix}", headings, tuple(rows))


def _names(cells: Sequence[tuple[Heading, Cell]], above: Row | None) -> tuple[tuple[str, str], ...]:
    """The (meaning, text) of each cell that names a row's run.

    A row that has figures and no name takes those above it: it is merged with that row, or says "ditto".
    """
    own = [
        (each.meaning, cell.text) for each, cell in cells if each.understood in KEYS and not is_no_value(cell)
    ]
    is_broken = any(each.understood in KEYS and cell.text[0] in "#=" for each, cell in cells)
    has_figures = any(
        each.understood in ("batch", *FIGURES) and _NUMBER.fullmatch(cell.text) for each, cell in cells
    )
    return tuple(own) or (above.names if above and has_figures and not is_broken else ())


def _by_its_cells(heading: Heading, texts: list[str], headings: Sequence[Heading]) -> Heading:
    """The heading with its second meaning, where it has one and the cells or the other columns show it."""
    word = plain_words(heading.text)
    others = [each for each in headings if each.understood in KEYS and each is not heading]
    if heading.meaning == "role" and "role" not in word and not any(map(known_role, texts)):
        return replace(heading, meaning="other", unknown="")  # the type of product
    if heading.meaning == "file" and word.startswith("run") and others and all(map(str.isdigit, texts)):
        return replace(heading, meaning="other", unknown="")  # the rows' numbers
    if heading.understood == "sample" and heading.owner == "standard" and others:
        return replace(heading, meaning="compound")
    return heading


def _filled(line: Line, headings: Sequence[Heading]) -> Iterator[tuple[Heading, Cell]]:
    """Each cell that is not empty, with its heading.

    A column of units gives its unit to the cell before it.
    """
    for n, cell in enumerate(line.cells):
        heading = headings[n] if n < len(headings) else Heading()
        if n + 1 < min(len(headings), len(line.cells)) and headings[n + 1].meaning == "unit":
            unit = split_unit(plain_words(line.texts[n + 1]))[1]
            heading = replace(heading, unit=unit) if line.texts[n + 1] else heading
        if cell.text:
            yield heading, cell


def _is_shifted(line: Line, headings: Sequence[Heading]) -> bool:
    texts = line.texts
    neighbours = zip(headings, texts, texts[1:], strict=False)
    has_halves = any(each.meaning in FIGURES and a.isdigit() and b.isdigit() for each, a, b in neighbours)
    return any(texts[len(headings) :]) or (len(texts) > len(headings) and has_halves)


def _remarks(
    line: Line, headings: Sequence[Heading], markers: tuple[str, ...], suffix: str
) -> Iterator[Remark]:
    """The labelled facts that a line states outside the columns.

    Within a table, only a line that begins with a label can be one.
    """
    texts = [tidy(text) for text in line.texts if text]
    first = _LABELLED.match(" ".join(texts))
    if headings and not (first and read_heading(first[1], markers).meaning in FIGURES):
        return
    for text, following in zip(texts, [*texts[1:], ""], strict=False):
        for found in _LABELLED.finditer(text if re.search(r"\d", text) else f"{text}: {following}"):
            unit = split_unit(plain_words(found[2]))[1]
            heading = read_heading(f"{found[1]} {unit.text}", markers)
            if heading.understood in ("batch", *FIGURES) or (
                heading.meaning in FIGURES and heading.unit.text
            ):
                yield Remark(f"{line.number}{suffix}", heading, found[0].strip(), found[2])
