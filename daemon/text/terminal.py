"""What the commands print. Text from a file or a person is never markup, and cannot steer the terminal."""

import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from rich.console import Console

_STEERS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
STYLES = {
    **dict.fromkeys(("pass", "pure"), "green"),
    **dict.fromkeys(("fail", "error", "impure"), "bold red"),
    "review": "bold yellow",
}


def printable(value: object) -> str:
    return _STEERS.sub("\ufffd", re.sub("[\t\r\n]+", " ", str(value)))


def say(text: str = "", verdict: str | None = None, err: bool = False) -> None:
    """Prints one unbroken line, so that a path or a hash can be copied and searched for."""
    colour = STYLES.get(verdict or "", "").rpartition(" ")[2]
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


def console(stderr: bool = False) -> "Console":
    """A rich console that reads no markup."""
    from rich.console import Console

    # rich takes a pipe on Windows for an old console, and would leave its last column unused.
    stream = sys.stderr if stderr else sys.stdout
    is_old = None if stream and stream.isatty() else False
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, legacy_windows=is_old)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Gives progress(text, done, total). It draws on a terminal only, and leaves nothing behind."""
    if not sys.stderr.isatty():
        yield lambda text, done, total: None
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    with Progress(
        *columns, TimeElapsedColumn(), console=console(True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Starting", total=None)
        # A bar that reached its end would stop its clock, and several stages share this one.
        yield lambda text, done, total: bar.update(
            task, description=text, completed=done, total=total * 1.001
        )
