"""A new result's place: its injection's facts, its sequence, and what must be judged again for it."""

import re
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Any

from daemon.config import Config
from daemon.config.service import FolderConfig
from daemon.judging.injection_facts import facts_of_result, limits_of
from daemon.judging.second_exports import is_same_acquisition
from daemon.judging.stored_json import encoded
from daemon.store import History, ResultRow, StoreError, batches, injections, sequences
from daemon.store.sequences import SequenceRow
from engine.sequences.injection import Awaits

_NAMED_GAP_SECONDS = 12 * 3600.0  # a sequence's file is often used again on another day
# The hour that the clocks repeat when summer time ends.
_HOUR_SECONDS = 3600.0


def folder_of(config: Config | None, instrument: str | None) -> FolderConfig:
    """Gives the folder settings that group this instrument's runs.

    One that has left the config takes the defaults.
    """
    own = (folder for folder in (config.folders if config else ()) if folder.label == instrument)
    return next(own, None) or FolderConfig.model_construct()  # type: ignore[call-arg]


def seconds_of(utc_text: str) -> float:
    return datetime.fromisoformat(utc_text).timestamp()


def sequences_in_reach(
    history: History,
    config: Config | None,
    instrument: str | None,
    name: str | None,
    span: tuple[float, float],
) -> list[SequenceRow]:
    """Gives the sequences that a run acquired within `span` would join.

    Two mean that it fills the gap between them.
    """
    folder = folder_of(config, instrument)
    name = name if folder.use_sequence_names else None
    reach = max(folder.sequence_gap_minutes * 60, _NAMED_GAP_SECONDS if name else 0)
    return sequences.within_reach(history, instrument, name, (span[0] - reach, span[1] + reach))


def place_new_results(
    store: History, config: Config | None = None, now: float | None = None, most: int = -1
) -> set[int]:
    """Places each injection that has a new result. Gives the sequences whose samples may have gained a blank.

    With no config and no `now`, as for an older history, runs are grouped by time alone and await nothing.
    """
    gained = set()
    for injection_id, result_id, earlier_id in injections.without_facts(store, most):
        row = store.row(result_id)
        facts, summary = facts_of_result(store, row)
        known = injections.injection_of(store, result_id)
        columns: dict[str, Any] = {"acquisition_id": known.acquisition_id or injection_id}
        joined: list[SequenceRow] = []
        if known.sequence_id is None or earlier_id is None:
            span = _possible_times(row, summary.get("acquired"))
            columns |= {
                "at": span[0] if known.sequence_id is None else known.at,
                "is_timed": row.run_at != row.recorded_at,
                "repeated_at": span[0] if span[1] > span[0] else None,
                "sequence_line": summary.get("sequence_line"),
            }
            if known.sequence_id is None and row.verdict != "error":
                name = summary.get("sequence") if config else None
                name = name if folder_of(config, row.instrument).use_sequence_names else None
                joined = sequences_in_reach(store, config, row.instrument, name, span)
                sequences.add_injection(store, injection_id, joined, row.instrument, name, span, now)
        sequence = sequences.sequence_with(store, result_id)
        if sequence and "at" in columns and not sequence.ended:
            columns |= {"awaits": Awaits.ANY_RUN, "arrived_at": now or sequence.arrived_at}
        injections.save_facts(store, injection_id, encoded(facts), **columns)
        if sequence:
            _join_second_export(store, row, injection_id)
            if columns.get("repeated_at") is not None:
                _order_repeated_hour(store, sequence.id)
        earlier = store.row(earlier_id) if earlier_id else None
        is_last = sequence and not earlier and columns["at"] >= sequence.last_at
        mark_touched(store, [row, *filter(None, [earlier])], sequence, len(joined) > 1, bool(is_last))
        if sequence and (len(joined) > 1 or row.role == "blank"):
            gained.add(sequence.id)
    return gained


def mark_touched(
    store: History,
    rows: list[ResultRow],
    sequence: SequenceRow | None,
    regroups: bool = False,
    is_last: bool = False,
) -> None:
    """Marks the sequence and the batches of an injection's results, to be judged in this transaction."""
    batches.mark_stale(store, {(r.product, r.batch) for r in rows if r.role == "sample" and r.batch})
    if sequence is None:
        return
    has_limits = False
    with suppress(StoreError):
        recorded = (limits_of(store, row.settings_id, row.product) for row in rows)
        has_limits = any(method.has_sequence_limits for own in recorded for method in own.values())
    # With no limits only a blank has anything to say, so an endless stream of samples costs no more for each.
    if has_limits or sequence.has_limits or not is_last or rows[0].role == "blank":
        sequences.mark_stale(store, sequence.id, has_limits)
    # A test is told by its sequence, and a blank may have excused its peaks.
    if regroups or (not is_last and any(row.role == "blank" for row in rows)):
        members = injections.of_sequence(store, sequence.id)
        batches.mark_stale(store, {(r.product, r.batch) for r in members if r.role == "sample" and r.batch})


def _possible_times(row: ResultRow, acquired: str | None) -> tuple[float, float]:
    """Gives the earliest and the latest moment that a run's time can mean, in seconds since 1970.

    They differ for a time with no zone in the hour that repeats when the clocks go back.
    """
    at = seconds_of(row.run_at)
    with suppress(ValueError, OverflowError, OSError):
        stated = datetime.fromisoformat(acquired or "")
        return at, at + max(0.0, stated.replace(fold=1).timestamp() - stated.timestamp())
    return at, at


def _join_second_export(store: History, row: ResultRow, injection_id: int) -> None:
    alike = {each.id: each for each in injections.alike_exports(store, row)}
    if own := alike.pop(injection_id, None):
        same = [each for each in alike.values() if is_same_acquisition(own, each)]
        if len(ids := {each.acquisition_id or each.id for each in (own, *same)}) > 1:
            injections.join_acquisitions(store, ids)


def _order_repeated_hour(store: History, sequence_id: int) -> None:
    """Puts each run of that hour before or after the change of the clocks.

    Their order comes from the sequence's lines, from file names that differ only in their numbers, or from
    their arrival: from the first of these by which the clock goes back once at most.
    """
    runs = injections.in_repeated_hour(store, sequence_id)
    orders = [runs]
    if len({re.sub(r"\d+", "", name) for *_rest, name in runs}) == 1:
        numbers = {id_: [int(n) for n in re.findall(r"\d+", name)] for id_, *_rest, name in runs}
        orders.insert(0, sorted(runs, key=lambda run: numbers[run[0]]))
    if all(line for _id, _at, line, _name in runs):
        orders.insert(0, sorted(runs, key=lambda run: run[2] or 0))
    later: set[int] = set()
    for order in orders:
        steps_back = [n for n, (a, b) in enumerate(pairwise(order), 1) if b[1] <= a[1]]
        if len(steps_back) <= 1:
            later = {run[0] for n in steps_back for run in order[n:]}
            break
    for id_, at, _line, _name in runs:
        injections.set_time(store, id_, at + _HOUR_SECONDS * (id_ in later))
    sequences.mark_stale(store, sequence_id)
