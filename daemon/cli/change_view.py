"""What an act has changed, for the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from daemon.text.terminal import say

if TYPE_CHECKING:
    from daemon.judging.changes import Change


def print_changes(changes: Sequence["Change"], err: bool = False) -> None:
    """Prints the changes. `err` sends them to standard error, which keeps them apart from JSON."""
    from daemon.alerts.change_wording import change_text

    if changes:
        say("Changed:", err=err)
    for change in changes:
        say(f"  - {change_text(change)}", err=err)
    if any(each.lifts for each in changes):
        say(
            "This lifts a failure. Those who heard of the failure are told, with the name and the reason.",
            err=err,
        )
