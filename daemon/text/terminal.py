"""What the commands print. Text from a file or a person is never markup, and cannot steer the terminal."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from rich.console import Console

_STEERS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_ROOMY_COLUMNS = 8  # more of them must close up to fit 80 characters
_STYLES = {
    **dict.fromkeys(("pass", "pure"), "green"),
    **dict.fromkeys(("fail", "error", "impure"), "bold red"),
    "review": "bold yellow",
}


def printable(value: object) -> str:
    return _STEERS.sub("\ufffd", re.sub("[\t\r\n]+", " ", str(value)))


def say(text: str = "", verdict: str | None = None, err: bool = False) -> None:
    """Prints one unbroken line, so that a path or a hash can be copied and searched for."""
    colour = _STYLES.get(verdict or "", "").rpartition(" ")[2]
    click.secho(printable(text), fg=colour or None, bold=bool(verdict) or None, err=err)


def warn(text: str) -> None:
    click.echo(f"Warning: {printable(text)}", err=True)


def print_json(record: dict[str, Any]) -> None:
    """Prints one line of JSON in ASCII, which survives whatever code page a shell reads the pipe with."""
    click.echo(json.dumps(record, allow_nan=False))


def figure(value: float | None, digits: int = 0) -> str:
    return "" if value is None else f"{value:.{digits}f}"


def local_time(utc_text: str) -> str:
    try:
        return f"{datetime.fromisoformat(utc_text).astimezone():%Y-%m-%d %H:%M}"
    except (ValueError, OverflowError, OSError):
        return utc_text


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    # rich takes a pipe on Windows for an old console, and would leave its last column unused.
    stream = sys.stderr if stderr else sys.stdout
    is_old = None if stream and stream.isatty() else False
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, legacy_windows=is_old)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a table.

    A heading that starts with > is a column of figures, and with ~ one of text that may be folded.
    """
    from rich import box
    from rich.table import Table
    from rich.text import Text

    gap = 1 if len(headings) <= _ROOMY_COLUMNS else 0
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, gap, 0, 0))
    for heading in headings:
        table.add_column(
            Text(heading.lstrip(">~")),
            justify="right" if heading.startswith(">") else "left",
            no_wrap=not heading.startswith("~"),
            overflow="fold",
        )
    for row in rows:
        cells = ["" if value is None else printable(value) for value in row]
        styles = [
            _STYLES.get(cell, "") if heading in ("Verdict", "~Purity") else ""
            for heading, cell in zip(headings, cells, strict=True)
        ]
        table.add_row(*map(Text, cells, styles))
    _console().print(table)


def print_fields(fields: dict[str, object]) -> None:
    """Prints the fields that have a value, one a line."""
    shown = {name: value for name, value in fields.items() if value not in (None, "")}
    width = max(map(len, shown), default=0)
    for name, value in shown.items():
        say(f"  {name:<{width}}  {value}")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Gives progress(text, done, total). It draws on a terminal only, and leaves nothing behind."""
    if not sys.stderr.isatty():
        yield lambda text, done, total: None
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    with Progress(
        *columns, TimeElapsedColumn(), console=_console(True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Starting", total=None)
        # A bar that reached its end would stop its clock, and several stages share this one.
        yield lambda text, done, total: bar.update(
            task, description=text, completed=done, total=total * 1.001
        )
