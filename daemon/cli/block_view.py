"""Tables and facts on the terminal. They are the blocks that pages and reports show."""

from collections.abc import Iterable, Mapping

from daemon.reports.blocks import Cell, Table, Value, facts, table
from daemon.text.terminal import STYLES, console, printable, say

_ROOMY_COLUMNS = 8  # more of them must close up to fit 80 characters


def _values(items: Mapping[str, object]) -> dict[str, Value]:
    return {key: each if each is None or isinstance(each, Cell) else str(each) for key, each in items.items()}


def print_table(rows: Iterable[Mapping[str, object]]) -> None:
    """Prints what `daemon.reports.blocks.table` makes of the rows, and nothing if there are none."""
    from rich import box
    from rich.table import Table as Grid
    from rich.text import Text

    block = table([_values(row) for row in rows])
    if not isinstance(block, Table):
        return
    gap = int(len(block.columns) <= _ROOMY_COLUMNS)
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, gap, 0, 0))
    for column in block.columns:
        grid.add_column(
            Text(printable(column.title)),
            justify="right" if column.kind == "number" else "left",
            no_wrap=column.kind != "prose",
            overflow="fold",
        )
    is_verdict = [column.title in ("Verdict", "Purity") for column in block.columns]
    for row in block.rows:
        styles = (
            STYLES.get(cell.text, "") * coloured for cell, coloured in zip(row, is_verdict, strict=True)
        )
        grid.add_row(*map(Text, (printable(cell.text) for cell in row), styles))
    console().print(grid)


def print_fields(fields: Mapping[str, object]) -> None:
    """Prints the fields that have a value, one to a line."""
    shown = facts(_values(fields)).items
    width = max((len(name) for name, _cell in shown), default=0)
    for name, cell in shown:
        say(f"  {name:<{width}}  {cell.text}")
