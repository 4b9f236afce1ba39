"""Recording results and decisions with all that follows from them: verdicts, events and alerts."""

from dataclasses import asdict, dataclass, field, replace

from daemon.alerts.already_told import ToldOfBatch
from daemon.alerts.lifted_failures import tell_lifted, tell_upgrade
from daemon.alerts.runs import alert_on_run
from daemon.config import Config
from daemon.judging.changes import INVALID, Change, injection_changes
from daemon.judging.ghost_peaks import excused_by_later_blanks, with_sequence_blanks
from daemon.judging.sequence_placement import mark_touched, place_new_results
from daemon.judging.upgrading import catch_up
from daemon.judging.verdicts import Cause, update_verdicts
from daemon.store import ResultRow, Store, batches, injections
from daemon.store.judgement import Judgement
from daemon.store.rows import Link
from daemon.store.sequences import sequence_with
from engine.note import Note
from engine.wording.language import N_

AMENDMENT = "amendment"  # the event that lists what a later result of an injection has changed
INVALIDATION = "invalidation"
_LATE_BLANK = N_("a blank of its sequence arrived later, and has the same peak")


def bring_up_to_date(store: Store, config: Config, now: float) -> None:
    """Judges an older history anew, and tells staff of any batch whose verdict that changes."""
    for changed in catch_up(store):
        tell_upgrade(store, config, changed, now)


@dataclass
class Recorder:
    """The work of one cause, within one transaction. Nothing is judged until `finish`."""

    store: Store
    config: Config
    cause: Cause
    now: float
    _changes: list[Change] = field(default_factory=list)
    _to_alert: list[tuple[ResultRow, bool]] = field(default_factory=list)

    def add(
        self,
        judgement: Judgement,
        link: Link | None = None,
        linked_to: int | None = None,
        summarised: bool = False,
    ) -> ResultRow:
        """Records a result. `summarised`: its alert goes out in a backlog's summary."""
        store, earlier_id = self.store, linked_to if link == "reprocess" else None
        judgement = with_sequence_blanks(
            store, self.config, _in_known_batch(store, judgement), self.now, earlier_id
        )
        row, gained_blank = self._record(judgement, self.cause.why, link, linked_to)
        self._to_alert.append((row, summarised))
        self.cause = replace(self.cause, event_id=self.cause.event_id or row.event_id)
        for sequence_id in gained_blank:
            for earlier, excused in list(excused_by_later_blanks(store, sequence_id)):
                later = self._record(excused, _LATE_BLANK, "reprocess", earlier.id)[0]
                # An alert that has not gone out yet is now about the result that took its place.
                self._to_alert = [(later if r.id == earlier.id else r, old) for r, old in self._to_alert]
                self.cause = self.cause if self.cause.who else replace(self.cause, why=_LATE_BLANK)
        return row

    def _record(
        self, judgement: Judgement, why: str, link: Link | None, linked_to: int | None
    ) -> tuple[ResultRow, set[int]]:
        store = self.store
        row = store.row(store.record_result(judgement, self.cause.who, why, link=link, linked_to=linked_to))
        gained_blank = place_new_results(store, self.config, self.now)
        for earlier in injections.results_of_injection(store, row.id)[-2:-1] if link else ():
            changes = injection_changes(store, earlier, row)
            if injections.injection_of(store, row.id).invalid_event_id:
                changes = [replace(each, lifts=False) for each in changes]
            if any(each.of != "injection" for each in changes):
                details = {"earlier_id": earlier.id, "changes": list(map(asdict, changes))}
                store.record_event(AMENDMENT, self.cause.who, why, details, result_id=row.id)
            self._changes += changes
        return row, gained_blank

    def set_validity(self, result_id: int, is_valid: bool) -> bool:
        """Marks every export of the result's acquisition as valid or invalid, and tells if any changed."""
        store = self.store
        exports = [
            e for e in injections.exports_of(store, result_id) if (e.invalid_event_id is None) != is_valid
        ]
        for each in exports:
            details = {"invalid": not is_valid, "verdict": each.verdict, "batch": each.batch}
            event_id = store.record_event(
                INVALIDATION, self.cause.who, self.cause.why, details, result_id=each.result_id
            )
            injections.set_invalid(store, each.id, None if is_valid else event_id)
            mark_touched(store, [store.row(each.result_id)], sequence_with(store, each.result_id))
            self.cause = replace(self.cause, event_id=self.cause.event_id or event_id)
            sides, lifts = (
                (INVALID, each.verdict)[:: 1 if is_valid else -1],
                each.verdict == "fail" and not is_valid,
            )
            about = {"id": each.result_id, "lifts": lifts, "result_ids": (each.result_id,) * lifts}
            self._changes.append(Change("injection", sides[0], sides[1], each.product, each.batch, **about))  # type: ignore[arg-type]
            if is_valid and not (each.role == "sample" and each.batch):  # a batch's alert would tell of it
                self._to_alert.append((store.row(each.result_id), False))
        return bool(exports)

    def finish(self, alerts: bool = True) -> list[Change]:
        """Judges all that was touched, queues the alerts, and gives every change."""
        store = self.store
        changes = self._changes + update_verdicts(store, self.cause, self.now)
        if not alerts:
            return changes
        for key in {
            (each.product, each.batch) for each in changes if each.of in ("batch", "test") and each.batch
        }:
            ToldOfBatch(store, key)  # it forgets what no longer holds
        tell_lifted(store, self.config, changes, self.cause, self.now)
        states = injections.states_of(store, (row.id for row, _summarised in self._to_alert))
        for row, summarised in self._to_alert:
            if states[row.id].latest_id == row.id and not states[row.id].invalid_event_id:
                alert_on_run(store, self.config, row, self.now, summarised)
        return changes


def _in_known_batch(store: Store, judgement: Judgement) -> Judgement:
    """Gives the judgement with its batch number spelled as the history already has it.

    A stray space or another case must not split one lot in two.
    """
    result = judgement.result
    sample = result.sample
    if not sample.batch:
        return judgement
    known = batches.spelled_like(store, sample.product, sample.batch)
    if not known or sample.batch in known:
        return judgement
    note = Note.of("batch_spelling", written=sample.batch, batch=known[0])
    return replace(
        judgement, result=replace(result, sample=replace(sample, batch=known[0]), notes=(*result.notes, note))
    )


def would_lift(store: Store, config: Config, judgement: Judgement, earlier_id: int, now: float) -> bool:
    """Whether a failure would no longer stand if the changed file's result replaced the earlier one."""
    bring_up_to_date(store, config, now)
    with store.trial():
        recorder = Recorder(store, config, Cause("preview"), now)
        recorder.add(judgement, "changed", earlier_id)
        return any(each.lifts for each in recorder.finish(alerts=False))


def record_run(
    store: Store,
    config: Config,
    judgement: Judgement,
    why: str,
    now: float,
    *,
    link: Link | None = None,
    linked_to: int | None = None,
    summarised: bool = False,
) -> ResultRow:
    """Records a run that the service has found, in one transaction."""
    with store.transaction():
        bring_up_to_date(store, config, now)
        recorder = Recorder(store, config, Cause(why), now)
        row = recorder.add(judgement, link, linked_to, summarised)
        recorder.finish()
    return row
