"""Runs that left their folder before they were read. One that only got a new name needs no alert."""

from collections import defaultdict, deque

from daemon.alerts.conditions import Conditions
from daemon.alerts.run_wording import listed
from daemon.config.service import FolderConfig
from daemon.service.folders.readiness import Candidate
from daemon.service.folders.scan import Sighting
from engine.wording.language import _

_REMEMBERED = 1000


class Withdrawals:
    """Collects the runs that left unread, and reports them. The caller gives the steady clock's time."""

    def __init__(self, wait_seconds: float) -> None:
        """Takes how long to wait before a report: within `wait_seconds`, a scan has found any new name."""
        self._wait_seconds = wait_seconds
        self._gone: list[tuple[float, Candidate]] = []
        self._seen: deque[tuple[float, Sighting]] = deque(maxlen=_REMEMBERED)

    def see(self, sighting: Sighting, now: float) -> None:
        self._seen.append((now, sighting))

    def add(self, candidate: Candidate, now: float) -> None:
        self._gone.append((now, candidate))

    def drop(self, folder: FolderConfig) -> None:
        self._gone = [(at, candidate) for at, candidate in self._gone if candidate.folder is not folder]

    def report(self, conditions: Conditions, now: float, calendar_now: float) -> None:
        due = [candidate for at, candidate in self._gone if now >= at + self._wait_seconds]
        paths = defaultdict(list)
        for candidate in due:
            if not any(
                at >= candidate.seen_at and _is_same(candidate.sighting, other) for at, other in self._seen
            ):
                paths[candidate.folder.label].append(candidate.path)
        for instrument, missing in paths.items():
            title = _("Peakwatch: runs of {instrument} left unchecked").format(instrument=instrument)
            lead = _(
                "These were moved or deleted before Peakwatch could read them, so they have no result. If "
                "they are runs, put them back. If another program collects them, make it wait or copy."
            )
            conditions.tell("system", title, "\n".join([lead, *listed(missing, 20)]), calendar_now)
        del self._gone[: len(due)]


def _is_same(gone: Sighting, other: Sighting) -> bool:
    if other.path == gone.path:
        return other is not gone
    return other.inode == gone.inode if gone.inode else other.modified_at == gone.modified_at
