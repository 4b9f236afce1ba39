"""The verdict of a batch or a sequence: its banner, and the table of how it came about."""

from collections.abc import Callable, Iterable, Sequence

from daemon.alerts.change_wording import change_text
from daemon.reports.amendments import recorded_changes
from daemon.reports.blocks import (
    Banner,
    Cell,
    Value,
)
from daemon.reports.wording import (
    TONES,
    badge,
    local,
    sentence,
)
from daemon.store import Event
from engine.wording.language import _


def verdict_banner(verdict: str, meaning: str, reasons: Iterable[str], notes: Iterable[str]) -> Banner:
    """Gives the banner of a verdict, from texts that are in the reader's language."""
    cells = tuple(Cell(sentence(reason)) for reason in reasons)
    return Banner(
        TONES.get(verdict, "plain"),
        badge(verdict).text,
        meaning,
        cells,
        tuple(Cell(sentence(n)) for n in notes),
    )


def change_rows(events: Sequence[Event], worded: Callable[[str], Cell] = badge) -> list[dict[str, Value]]:
    """Gives a row for each audit event that recorded a new verdict."""
    return [
        {
            _("Verdict"): worded(event.details["verdict"]) if event.details["verdict"] else None,
            _("When"): Cell(local(event.at), detail=_("event {id}").format(id=event.id)),
            "~" + _("Reason"): Cell(
                "; ".join(sentence(_(reason)) for reason in event.details["reasons"][:3]) or "–",
                detail="; ".join(change_text(each) for each in recorded_changes(event) if each.lifts),
            ),
            _("Who"): event.who,
        }
        for event in events
    ]
