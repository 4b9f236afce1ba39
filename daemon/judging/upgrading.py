"""Judging what was recorded without its facts: by an earlier version, or by a program of the laboratory's."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from daemon.judging.sequence_placement import place_new_results
from daemon.judging.verdicts import Cause, judge_touched, record_changes
from daemon.store import History, batches, injections, sequences
from daemon.store.service_state import forget, recall, remember
from daemon.store.verdict_tables import UPGRADE
from engine.wording.language import N_

if TYPE_CHECKING:
    from daemon.store import Store

_IN_ONE_STEP = 200  # so that the database is never held for long
_CAUSE = Cause(N_("the history was judged by the rules of a newer Peakwatch"))


def is_behind(history: History) -> bool:
    """Whether any injection lacks its facts, or any sequence or batch waits to be judged."""
    return bool(
        injections.without_facts(history, 1) or sequences.stale(history, 1) or batches.stale(history, 1)
    )


def judge_for_reading(history: History) -> None:
    """Gives a reader the outcomes that the next writer will store. The file is left as it is."""
    if not history.in_transaction and is_behind(history):
        history.work_on_copies()
        place_new_results(history)
        judge_touched(history, None)


def catch_up(store: "Store") -> Iterator[list[dict[str, Any]]]:
    """Judges all that waits, in steps that a kill may interrupt, and leaves nothing to be announced.

    It yields once, within its last transaction, if the verdicts of some batches have changed: the `product`,
    `batch`, `before`, `verdict` and `reasons` of each.
    """
    while is_behind(store) or recall(store, UPGRADE) is not None:
        with store.transaction():
            changed = recall(store, UPGRADE)
            if injections.without_facts(store, 1):
                place_new_results(store, most=_IN_ONE_STEP)
            elif is_behind(store):
                judged = judge_touched(store, None, _IN_ONE_STEP)
                record_changes(
                    store, [each for each in judged if each.kind != "test" or changed is None], _CAUSE
                )
                keys = ("product", "batch", "before", "verdict", "reasons")
                anew = [
                    {k: j.details[k] for k in keys}
                    for j in judged
                    if j.kind == "batch" and j.details["before"]
                ]
                if anew:
                    remember(store, UPGRADE, [*(changed or ()), *anew])
            elif changed is not None:
                forget(store, UPGRADE)
                store.record_event(UPGRADE, None, _CAUSE.why, {"changed": changed})
                if changed:
                    yield changed
