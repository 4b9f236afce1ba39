"""The parts of a page or a report. All their text is plain text; each renderer escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from daemon.plots.plot import Plot

Tone = Literal["good", "bad", "doubt", "plain"]

# Beside its word and its colour, each state has a sign.
SIGNS: dict[Tone, str] = {"good": "✓", "bad": "✕", "doubt": "!", "plain": "–"}


@dataclass(frozen=True)
class Cell:
    text: str
    link: str | None = None  # a path on the dashboard; a report leaves it out
    tone: Tone | None = None  # makes it a badge
    detail: str = ""  # a second, quieter line
    code: bool = False  # a hash or a command
    pick: int | None = None  # the result that a tick beside it adds to a comparison; on pages only


@dataclass(frozen=True)
class Column:
    title: str
    kind: Literal["text", "number", "prose"] = "text"  # only prose is wrapped on a page


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    columns: tuple[Column, ...]
    rows: tuple[tuple[Cell, ...], ...]
    fold: str = ""  # a page hides the table behind these words
    dense: bool = False  # on a sheet that must keep to its pages

    @property
    def has_prose(self) -> bool:
        return any(column.kind == "prose" for column in self.columns)

    @property
    def can_compare(self) -> bool:
        return sum(cell.pick is not None for row in self.rows for cell in row) > 1


@dataclass(frozen=True)
class Facts:
    kind: ClassVar[str] = "facts"
    items: tuple[tuple[str, Cell], ...]


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str


@dataclass(frozen=True)
class Zoom:
    """The part of a plot's axis that a page shows, and the ways to another."""

    span: tuple[float, float]
    unit: str
    kept: tuple[tuple[str, str], ...]  # the rest of the page's query
    links: Mapping[str, str]  # paths on the dashboard, by their words
    magnification: int = 1  # of the height

    @property
    def query(self) -> dict[str, object]:
        """The span as query parameters, for the address of its picture."""
        return {"from": self.span[0], "to": self.span[1]}


@dataclass(frozen=True)
class Picture:
    kind: ClassVar[str] = "picture"
    plot: Plot
    address: str  # on the dashboard, ending in its query
    zoom: Zoom | None = None


@dataclass(frozen=True)
class Banner:
    """A verdict and why."""

    kind: ClassVar[str] = "banner"
    tone: Tone
    word: str
    meaning: str
    reasons: tuple[Cell, ...] = ()
    notes: tuple[Cell, ...] = ()
    further: tuple[Cell, ...] = ()  # reasons of a kind already given, which a page folds away


@dataclass(frozen=True)
class Signatures:
    """Lines to sign on, side by side."""

    kind: ClassVar[str] = "signatures"
    labels: tuple[str, ...]
    on_first_page: bool = True  # of its chapter, on paper; otherwise on the page where it stands


Block = Table | Facts | Paragraph | Picture | Banner | Signatures


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    anchor: str = ""
    ends_page: bool = False  # on paper
    folded: bool = False  # a page shows only its title, until that is pressed

    @property
    def is_dense(self) -> bool:
        return any(isinstance(block, Table) and block.dense for block in self.blocks)


@dataclass(frozen=True)
class Chapter:
    title: str
    sections: Sequence[Section]


@dataclass(frozen=True)
class Report:
    title: str
    name: str  # for its file, with no ending
    made: str  # when, by what, and the head of the chain: for the foot of each page
    chapters: Sequence[Chapter]


Value = Cell | str | None


def _cell(value: Value) -> Cell:
    return value if isinstance(value, Cell) else Cell(value or "")


def facts(items: Mapping[str, Value]) -> Facts:
    """Gives a block of labelled values, without those that are empty."""
    return Facts(tuple((label, cell) for label, value in items.items() if (cell := _cell(value)).text))


def table(rows: Sequence[Mapping[str, Value]], empty: str = "", fold: str = "") -> Table | Paragraph:
    """A table with the first row's keys as headings, or the words `empty` if there are no rows.

    A heading that starts with > holds numbers, and one with ~ prose. Empty columns are left out.
    """
    if not rows:
        return Paragraph(empty)
    kinds: dict[str, Literal["number", "prose"]] = {">": "number", "~": "prose"}
    headings = [heading for heading in rows[0] if any(_cell(row.get(heading)).text for row in rows)]
    columns = tuple(Column(heading.lstrip(">~"), kinds.get(heading[0], "text")) for heading in headings)
    return Table(columns, tuple(tuple(_cell(row.get(heading)) for heading in headings) for row in rows), fold)
