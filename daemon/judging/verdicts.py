"""The one place where sequences, tests and batches are judged. Everything else reads what it stores."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from daemon.judging.changes import Change, batch_changes
from daemon.judging.injection_facts import injections_of_batch, injections_of_sequence
from daemon.judging.stored_json import decoded_batch, decoded_sequence, encoded, encoded_sequence
from daemon.store import History, batches, injections, sequences
from daemon.store.batches import BatchKey
from daemon.store.sequences import SequenceRow
from engine.finding import Finding
from engine.sequences.batch import judge_batch
from engine.sequences.findings import findings_of
from engine.sequences.injection import Injection
from engine.sequences.result import BatchOutcome, SequenceOutcome
from engine.sequences.suitability import judge_sequence

if TYPE_CHECKING:
    from daemon.store import Store


@dataclass(frozen=True)
class Cause:
    """Why verdicts are being judged again."""

    why: str
    who: str | None = None  # None: the service, and no person
    event_id: int | None = None  # of the result or the act


@dataclass(frozen=True)
class Judged:
    """A sequence or a batch that has changed, as its event records it."""

    kind: str  # "sequence", "batch", or "test" where the batch's own verdict has stayed
    details: dict[str, Any]
    result_id: int | None
    changes: Sequence[Change]


def update_verdicts(store: "Store", cause: Cause, now: float) -> list[Change]:
    """Judges all that is marked as touched, and records each change, in the transaction of the cause."""
    judged = judge_touched(store, now)
    record_changes(store, judged, cause)
    return [change for each in judged for change in each.changes]


def record_changes(store: "Store", judged: Sequence[Judged], cause: Cause) -> None:
    for each in judged:
        details: dict[str, Any] = each.details | {
            "cause": asdict(cause),
            "changes": [_recorded(c) for c in each.changes],
        }
        subject = f"sequence {details['id']}" if each.kind == "sequence" else f"batch {details['batch']}"
        why = "; ".join(
            [f"{subject} is {details['verdict'] or 'left with no injection'}", *details["reasons"][:3]]
        )
        store.record_event(each.kind, cause.who, why, details, result_id=each.result_id)


def _recorded(change: Change) -> dict[str, Any]:
    kept = ("of", "before", "after")
    return {k: v for k, v in vars(change).items() if k in kept or (v and k not in ("product", "batch"))}


def judge_touched(store: History, now: float | None, most: int = -1) -> list[Judged]:
    """Stores the outcome of each touched sequence, and then of each batch that it or an act has touched.

    With no `now`, nothing is left to be announced. `most` limits both, for a long upgrade.
    """
    outcomes: dict[int, SequenceOutcome] = {}
    found = [_judge_sequence(store, row, outcomes, now) for row in sequences.stale(store, most)]
    if most < 0 or not found:
        found += [_judge_batch(store, key, outcomes, now) for key in batches.stale(store, most)]
    return [each for each in found if each]


def _judge_sequence(
    store: History, row: SequenceRow, outcomes: dict[int, SequenceOutcome], now: float | None
) -> Judged | None:
    members = injections_of_sequence(store, row.id)
    before = decoded_sequence(sequences.outcome_text(store, row.id), only_unmet=True)
    after = outcomes[row.id] = judge_sequence(members, bool(row.ended))
    is_news = now and any(check.state != "pass" for each in (before, after) for check in each.checks)
    sequences.save_outcome(store, row.id, after.verdict, encoded_sequence(after), now if is_news else None)
    moved = after.standings_unlike(before)
    batches.mark_stale(store, {(e.product, e.batch) for e in members if e.result_id in moved and e.batch})
    if after.verdict == (row.verdict or "ungraded"):
        return None
    broken = [check for check in before.checks if check.state == "fail"]
    ids = tuple(dict.fromkeys(id_ for check in broken for id_ in (*check.result_ids, *check.covers[-1:])))
    product = next(iter(products)) if len(products := {check.product for check in broken}) == 1 else None
    lifts = row.verdict == "fail"
    change = Change("sequence", row.verdict, after.verdict, product, id=row.id, lifts=lifts, result_ids=ids)
    result_ids = [each.result_id for each in members]
    reasons = [each.text for each in findings_of(after.checks, "fail", "review", "open")]
    details = {"id": row.id, "instrument": row.instrument, "verdict": after.verdict, "before": row.verdict}
    return Judged(
        "sequence", details | {"reasons": reasons, "result_ids": result_ids}, max(result_ids), [change]
    )


def _judge_batch(
    store: History, key: BatchKey, outcomes: dict[int, SequenceOutcome], now: float | None
) -> Judged | None:
    members = injections_of_batch(store, *key)
    standings = {}
    for each in members:
        if each.sequence_id is not None:
            if each.sequence_id not in outcomes:
                stored = sequences.outcome_text(store, each.sequence_id)
                outcomes[each.sequence_id] = decoded_sequence(stored, only_unmet=True)
            standings[each.result_id] = outcomes[each.sequence_id].standing(each.result_id)
    after = judge_batch(members, standings) if members else None
    was, stored = batches.stored(store, key)
    # An older history holds a verdict and no outcome.
    before = decoded_batch(stored) if stored else BatchOutcome(was) if was else None  # type: ignore[arg-type]
    if before and after:
        after = held_since_upgrade(before, after, members)
    text, verdict = (encoded(after), after.verdict) if after else (None, None)
    is_open = any(test.verdict == "open" for test in after.tests) if after else False
    last_id = max((each.result_id for each in members), default=None)
    batches.save_outcome(store, key, verdict, text, last_id, is_open, now if text != stored else None)
    injections.save_contents(store, *key, _out_of_limits(after))
    if text == stored and (stored or not was):
        return None
    changes = batch_changes(*key, before, after)
    if not changes:
        return None
    details = {"product": key[0], "batch": key[1], "verdict": verdict, "before": was}
    about = {"reasons": after.reasons if after else [], "result_ids": [each.result_id for each in members]}
    kind = "batch" if changes[0].of == "batch" else "test"
    return Judged(kind, details | about, batches.last_result_named(store, key), changes)


def held_since_upgrade(
    before: BatchOutcome, after: BatchOutcome, members: Sequence[Injection]
) -> BatchOutcome:
    """Gives `after`, but as `review` if only a newer version's rules have lifted the batch's failure.

    It stays so until those results are replaced.
    """
    result_ids = [each.result_id for each in members if each.is_valid]
    if before.verdict == "fail" and not before.tests:
        held = result_ids
    else:
        earlier = (each.values or {} for each in before.findings if each.code == "batch_upgraded")
        held = [id_ for values in earlier for id_ in values["result_ids"] if id_ in result_ids]
    if not held or after.verdict == "fail":
        return after
    finding = Finding.of("review", "batch_upgraded", result_ids=held)
    return replace(after, verdict="review", findings=(*after.findings, finding))


def _out_of_limits(outcome: BatchOutcome | None) -> dict[int, tuple[str, str]]:
    """The verdict and the reason of each result with a content out of limits, which its own may not show."""
    found = {}
    for test in outcome.tests if outcome else ():
        for finding in reversed(test.findings):
            values = finding.values or {}
            for id_ in test.contents if finding.code == "batch_content" else ():
                if values["result_id"] in (None, id_):
                    found[id_] = str(finding.severity), finding.text
    return found
