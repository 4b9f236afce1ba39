"""The wording of the faults and notes that every format shares."""

from engine.errors import IncompleteRun, ReadError
from engine.note import Note
from engine.wording.language import _


def cut_short(cause: str) -> IncompleteRun:
    return IncompleteRun(
        _("The run is incomplete: {cause}. If it is not still being written, export it again.").format(
            cause=cause
        )
    )


def damaged(cause: str) -> ReadError:
    return ReadError(_("The run is damaged: {cause}. Export or copy it again.").format(cause=cause))


def check_count(found: int, declared: int, what: str) -> None:
    if found != declared:
        fault = cut_short if found < declared else damaged
        raise fault(
            _("{what} holds {found:,} points where {declared:,} are declared").format(
                what=what, found=found, declared=declared
            )
        )


def untried(format_name: str) -> str:
    """The note on every run from a reader that was written from the format's description alone."""
    return Note.of("untried_reader", format=format_name)


def quote(text: str) -> str:
    """A piece of the file, short and with no control characters, to show in a message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")
