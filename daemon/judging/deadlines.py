"""How long a sequence and its injections wait for further files. Nothing waits without a deadline."""

from collections.abc import Sequence
from itertools import pairwise

from daemon.config import Config
from daemon.judging.sequence_placement import folder_of
from daemon.store import History, batches, injections, sequences
from daemon.store.sequences import SequenceRow
from engine.sequences.injection import Awaits

_WRONG_ZONE_SECONDS = (
    14 * 3600.0
)  # files state no zone, so a run may be this much newer or older than it seems
_EXPORT_PAUSE_SECONDS = 300.0  # old runs may be exported one by one, by hand
# Files that arrived this close together may have been exported in any order.
_SAME_VISIT_SECONDS = 3600.0
_RUNS_TO_NAME_A_CLOCK = 3  # two runs may keep an instrument's pace by chance

Arrivals = Sequence[tuple[float, float]]  # when each run was acquired and recorded, newest first


def _keeps_pace(arrivals: Arrivals) -> bool:
    """Whether runs came as far apart as they were acquired, as they do from a running instrument.

    Within a half, since a run is exported at its end and runs differ in length.
    """
    steps = [(a[0] - b[0], a[1] - b[1]) for a, b in pairwise(arrivals)]
    return bool(steps) and all(abs(came - acquired) < acquired / 2 for acquired, came in steps)


def clock_error_seconds(history: History, instrument: str) -> float | None:
    """Gives how far an instrument's clock is ahead, or behind if negative.

    It is 0 if the clock is about right, and None if nothing tells.
    """
    arrivals = injections.last_arrivals(history, instrument, _RUNS_TO_NAME_A_CLOCK)
    if not arrivals:
        return None
    ahead = arrivals[0][0] - arrivals[0][1]
    if abs(ahead) <= _WRONG_ZONE_SECONDS:
        return 0.0
    return ahead if ahead > 0 or (len(arrivals) == _RUNS_TO_NAME_A_CLOCK and _keeps_pace(arrivals)) else None


def due_changes(
    history: History, config: Config, sequence: SequenceRow, now: float, is_idle: bool, once: bool
) -> tuple[bool, dict[Awaits, list[int]]]:
    """Whether a running sequence has ended, and the injections that now await less.

    `is_idle`: its folder can be reached, and no run of it waits to be read. Without that only the last
    deadline holds. With `once`, no file is waited for.
    """
    quiet_seconds = float("inf") if once else now - sequence.arrived_at
    waiting = injections.waiting_in(history, sequence.id)
    if is_idle and _has_ended(history, config, sequence, now, quiet_seconds):
        return True, {Awaits.NOTHING: [id_ for id_, *_rest in waiting]}
    most_seconds = folder_of(config, sequence.instrument).max_open_hours * 3600
    is_settled = is_idle and quiet_seconds >= 2 * config.service.scan_seconds
    due: dict[Awaits, list[int]] = {}
    newest_later = 0
    for id_, at, arrived_at, awaits in reversed(waiting):
        # Once the instrument has gone on and exported a later run, it has exported the earlier ones too.
        is_followed, newest_later = newest_later > (0 if once else id_), max(newest_later, id_)
        is_overtaken = (is_settled and is_followed) or (
            is_idle and now - sequence.arrived_at >= _EXPORT_PAUSE_SECONDS
        )
        if now - arrived_at > most_seconds or (is_settled and sequence.last_at - at > most_seconds):
            due.setdefault(Awaits.NOTHING, []).append(id_)
        elif awaits == Awaits.ANY_RUN and is_overtaken:
            due.setdefault(Awaits.LATER_RUNS, []).append(id_)
    return now - sequence.arrived_at > most_seconds, due


def _has_ended(
    history: History, config: Config, sequence: SequenceRow, now: float, quiet_seconds: float
) -> bool:
    """Whether the instrument has gone on to another sequence, or been silent for longer than the gap."""
    # A run with a wrong date in the future must not end every sequence from then on.
    later = sequences.later_on_instrument(history, sequence, sequence.arrived_at - _SAME_VISIT_SECONDS)
    if any(
        each.first_at <= now + _WRONG_ZONE_SECONDS or each.arrived_at >= sequence.arrived_at for each in later
    ):
        return quiet_seconds >= 2 * config.service.scan_seconds
    gap_seconds = folder_of(config, sequence.instrument).sequence_gap_minutes * 60
    if now - sequence.arrived_at > gap_seconds:
        return True
    # Runs that are exported long after they were acquired need not wait so long. But runs that only seem
    # old, because the instrument's clock is behind, come at its pace.
    arrivals = injections.last_arrivals(history, sequence.instrument, 2)
    may_be_live = _keeps_pace(arrivals) or (len(arrivals) < 2 and quiet_seconds < float("inf"))
    is_old = now - sequence.last_at > gap_seconds + _WRONG_ZONE_SECONDS
    return is_old and not may_be_live and quiet_seconds >= min(gap_seconds, _EXPORT_PAUSE_SECONDS)


def apply_deadlines(store: History, sequence: SequenceRow, ends: bool, due: dict[Awaits, list[int]]) -> None:
    """Stores what `due_changes` gave, and marks what it touches."""
    for awaits, ids in due.items():
        injections.set_awaits(store, ids, awaits)
    if ends:
        sequences.end(store, sequence.id)
    elif sequence.verdict in ("open", "fail", "review"):
        sequences.mark_stale(store, sequence.id)
    batches.mark_stale(store, batches.unsettled_with(store, due.get(Awaits.NOTHING, [])))
