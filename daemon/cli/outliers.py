"""Letting the person who builds a reference decide about its outliers."""

import sys
from contextlib import ExitStack
from typing import Self

import click

from daemon.text.terminal import progress_bar, say

outliers_option = click.option(
    "--outliers",
    type=click.Choice(["ask", "keep", "drop"]),
    help="For runs that do not pass against the others. Default: ask at a terminal, or else keep.",
)


class BuildDialogue(ExitStack):
    """A build's progress bar, which gives way to the question. `choice` is the value of --outliers."""

    def __init__(self, choice: str | None, may_ask: bool) -> None:
        super().__init__()
        is_attended = may_ask and all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
        self._choice = choice or ("ask" if is_attended else "keep")

    def __enter__(self) -> Self:
        self._bar = self.enter_context(progress_bar())
        return self

    def progress(self, text: str, done: int, total: int) -> None:
        self._bar(text, done, total)

    def leave_out(self, outliers: list[str]) -> bool:
        """Whether to build again without these runs. Ctrl+C at the question stores nothing."""
        if self._choice != "ask":
            return self._choice == "drop"
        self.close()
        say("These runs do not pass against the others:", err=True)
        for each in outliers:
            say(f"  {each}", err=True)
        say("If you keep them, later runs with the same faults will pass.", err=True)
        answer = click.prompt("Keep or drop them?", type=click.Choice(["keep", "drop"], False), err=True)
        self._bar = self.enter_context(progress_bar())
        return bool(answer == "drop")
