"""When each run is ready to be read. No file, thread or clock in here: the caller gives the time."""

import heapq
from collections import Counter, defaultdict
from dataclasses import dataclass
from enum import Enum, auto
from itertools import count
from pathlib import Path

from daemon.config.service import FolderConfig
from daemon.service.folders.scan import Sighting


class State(Enum):
    SETTLING = auto()  # changed within the settle time
    READY = auto()  # waits for a worker
    READING = auto()
    UNFINISHED = auto()  # was read, but is cut short, held by its writer, or may yet go on


@dataclass(eq=False, slots=True)
class Candidate:
    folder: FolderConfig
    sighting: Sighting
    seen_at: float
    quiet_since: float
    state: State = State.SETTLING
    due: float = 0.0
    backlog: bool = False
    tries: int = 0
    is_cut_short: bool = False  # when it was last read
    timeouts: int = 0
    restarts: int = 0  # how often it changed while we waited

    @property
    def path(self) -> str:
        return self.sighting.path


class Readiness:
    """Every run that has been seen and not yet recorded."""

    def __init__(self) -> None:
        self._candidates: dict[str, Candidate] = {}
        # Entries that a later change has overtaken stay in these heaps, and are dropped when they surface.
        self._timers: list[tuple[float, str]] = []
        self._queues: dict[Path, list[tuple[bool, float, str]]] = defaultdict(list)  # by folder
        self._last_turn: Counter[Path] = Counter()
        self._turns = count(1)
        self._slow: set[Path] = set()
        self._counts: Counter[tuple[State, bool, str]] = Counter()

    def __len__(self) -> int:
        return len(self._candidates)

    def count(self, *states: State, backlog: bool | None = None) -> int:
        return self.count_by_instrument(*states, backlog=backlog).total()

    def count_by_instrument(self, *states: State, backlog: bool | None = None) -> Counter[str]:
        """Counts the runs in these states, for each instrument that has any."""
        counts: Counter[str] = Counter()
        for (state, in_backlog, instrument), n_runs in self._counts.items():
            if n_runs and state in states and backlog in (None, in_backlog):
                counts[instrument] += n_runs
        return counts

    def candidates(self) -> list[Candidate]:
        """Gives a copy of the list of runs, so other threads may call this."""
        return list(self._candidates.values())

    def get(self, path: str) -> Candidate | None:
        return self._candidates.get(path)

    def see(self, folder: FolderConfig, sighting: Sighting, now: float, quiet_seconds: float = 0.0) -> None:
        """Starts the settle time anew for a run that is new or has changed."""
        candidate = Candidate(folder, sighting, now, now - quiet_seconds)
        if before := self._candidates.get(sighting.path):
            if before.sighting.signature == sighting.signature:
                return
            self.forget(before)
            candidate.restarts = before.restarts + 1
        self._candidates[sighting.path] = candidate
        self._count(candidate, 1)
        self._wait(candidate, State.SETTLING, candidate.quiet_since + folder.settle_seconds)

    def put_in_backlog(self, candidate: Candidate) -> None:
        self._count(candidate, -1)
        candidate.backlog = True
        self._count(candidate, 1)

    def take(self, now: float) -> Candidate | None:
        """The next run to read: new ones before a backlog, the folders in turn, the oldest first."""
        self._release(now)
        heads = {folder: head for folder in list(self._queues) if (head := self._head(folder))}
        if not heads:
            return None
        folder = min(heads, key=lambda f: (f in self._slow, heads[f].backlog, self._last_turn[f]))
        heapq.heappop(self._queues[folder])
        self._last_turn[folder] = next(self._turns)
        self._enter(heads[folder], State.READING)
        return heads[folder]

    def _head(self, folder: Path) -> Candidate | None:
        queue = self._queues[folder]
        while queue:
            backlog, _modified_at, path = queue[0]
            candidate = self._candidates.get(path)
            is_ready = candidate is not None and candidate.state is State.READY
            if candidate and is_ready and candidate.backlog == backlog:
                return candidate
            heapq.heappop(queue)
            if candidate and is_ready:
                self._enqueue(candidate)
        return None

    def set_slow(self, folder: FolderConfig, slow: bool) -> None:
        """Marks a folder whose last run ran out of time, so that its runs go after those of all others."""
        (self._slow.add if slow else self._slow.discard)(folder.path)

    def next_due(self) -> float | None:
        return self._timers[0][0] if self._timers else None

    def is_current(self, candidate: Candidate) -> bool:
        """Whether the run is unchanged since it was seen. If not, what was read of it is stale."""
        return self._candidates.get(candidate.path) is candidate

    def postpone(self, candidate: Candidate, due: float) -> None:
        candidate.tries += 1
        self._wait(candidate, State.UNFINISHED, due)

    def forget(self, candidate: Candidate) -> None:
        if self.is_current(candidate):
            del self._candidates[candidate.path]
            self._count(candidate, -1)

    def _release(self, now: float) -> None:
        while self._timers and self._timers[0][0] <= now:
            due, path = heapq.heappop(self._timers)
            candidate = self._candidates.get(path)
            if candidate and candidate.due == due and candidate.state in (State.SETTLING, State.UNFINISHED):
                self._enter(candidate, State.READY)
                self._enqueue(candidate)

    def _enqueue(self, candidate: Candidate) -> None:
        entry = (candidate.backlog, candidate.sighting.modified_at, candidate.path)
        heapq.heappush(self._queues[candidate.folder.path], entry)

    def _wait(self, candidate: Candidate, state: State, due: float) -> None:
        self._enter(candidate, state)
        candidate.due = due
        heapq.heappush(self._timers, (due, candidate.path))

    def _enter(self, candidate: Candidate, state: State) -> None:
        self._count(candidate, -1)
        candidate.state = state
        self._count(candidate, 1)

    def _count(self, candidate: Candidate, change: int) -> None:
        self._counts[candidate.state, candidate.backlog, candidate.folder.label] += change
