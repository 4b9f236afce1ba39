"""What a person may do to recorded injections: correct, reprocess or invalidate them, after a preview."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from daemon.actions.record_run import Recorder, bring_up_to_date
from daemon.actions.transaction import transaction
from daemon.alerts.batches import announce_batches
from daemon.config import Config
from daemon.judging.changes import Change
from daemon.judging.corrections import Corrections
from daemon.judging.rejudging import judge_again, judge_corrected
from daemon.judging.upgrading import judge_for_reading
from daemon.judging.verdicts import Cause
from daemon.store import History, Store, injections
from daemon.store.judgement import Judgement
from daemon.store.provenance import current_user
from engine.errors import PeakwatchError
from engine.wording.language import N_, _

Progress = Callable[[str, int, int], None]
_AT_ONCE = 50  # results that are held in memory and recorded together, unless one sequence has more


class NeedsSupervisor(PeakwatchError):
    """The act would lift a failure, so nothing was recorded."""


@dataclass(frozen=True)
class Act:
    """What a person asks for. It is plain data, so that it can wait in the audit trail for a supervisor."""

    kind: Literal["correct", "reprocess", "invalidate", "validate"]
    result_ids: Sequence[int]
    corrections: Sequence[Corrections] = ()  # of each result, for `correct`
    product: str | None = None  # for `reprocess`: it overrides the matching


@dataclass(frozen=True)
class Prepared:
    """An act with its slow part done."""

    act: Act
    latest_ids: Sequence[int]  # of the injections that it touches, when it was prepared
    judged: Sequence[tuple[int, Judgement]] = ()  # each with the result that it follows


@dataclass(frozen=True)
class Done:
    new_ids: list[int]  # the new result for each of the act's own
    changes: list[Change]

    @property
    def lifts(self) -> bool:
        return any(each.lifts for each in self.changes)


def prepare(config: Config, act: Act, progress: Progress | None = None) -> Prepared:
    """Analyses the runs again where the act needs that. It records nothing."""
    if act.product:
        config.product(act.product)
    with History.open(config.database) as history:
        judge_for_reading(history)
        exports = [injections.exports_of(history, id_) for id_ in act.result_ids]
        latest_ids = [each.result_id for own in exports for each in own]
        if act.kind not in ("correct", "reprocess"):
            return Prepared(act, latest_ids)
        # The act's own results come first, and then the other exports of their acquisitions.
        work = [
            (id_ if act.kind == "reprocess" else own[0].result_id, n)
            for n, (id_, own) in enumerate(zip(act.result_ids, exports, strict=True))
        ]
        given = {own[0].result_id for own in exports}
        work += {
            each.result_id: n for n, own in enumerate(exports) for each in own if each.result_id not in given
        }.items()
        judged = []
        for done, (id_, n) in enumerate(work):
            if progress:
                progress(N_("Reprocessing"), done, len(work))
            row = history.row(id_)
            if act.kind == "correct":
                judged.append((id_, judge_corrected(history, row, config, act.corrections[n])))
            else:
                judged.append((id_, judge_again(history, row, config, act.product)))
    return Prepared(act, latest_ids, judged)


def apply(store: Store, config: Config, prepared: Prepared, cause: Cause, alerts: bool = True) -> Done:
    """Records a prepared act within the caller's transaction.

    It refuses if an injection has had a new result since.
    """
    act, states = prepared.act, injections.states_of(store, prepared.latest_ids)
    for id_, state in states.items():
        if state.latest_id != id_:
            text = _("result {id} has been replaced by result {latest} meanwhile. Start again from that one.")
            raise PeakwatchError(text.format(id=id_, latest=state.latest_id))
    recorder = Recorder(store, config, cause, time.time())
    new_ids = [recorder.add(judgement, "reprocess", id_).id for id_, judgement in prepared.judged]
    if not new_ids and not sum(recorder.set_validity(id_, act.kind == "validate") for id_ in act.result_ids):
        raise PeakwatchError(_("that would change nothing."))
    return Done(new_ids[: len(act.result_ids)], recorder.finish(alerts))


def preview(config: Config, *prepared: Prepared) -> Done:
    """What the last act would change, after any before it. It records nothing."""
    with Store.open(config.database) as store:
        bring_up_to_date(store, config, time.time())
        with store.trial():
            return [apply(store, config, each, Cause("preview"), alerts=False) for each in prepared][-1]


def carry_out(config: Config, prepared: Prepared, who: str | None, why: str, may_lift: bool = True) -> Done:
    """Records a prepared act, and queues its alerts.

    Raises NeedsSupervisor for a lifted failure unless `may_lift`.
    """
    with transaction(config, who, why) as store:
        done = apply(store, config, prepared, Cause(why, who or current_user()))
        if done.lifts and not may_lift:
            raise NeedsSupervisor(_("this would lift a failure, which only a supervisor may do."))
        announce_batches(store, config, time.time())
    return done


def perform(config: Config, act: Act, who: str | None, why: str, progress: Progress | None = None) -> Done:
    """Prepares and carries out an act of any size, without a preview."""
    new_ids: dict[int, int] = {}
    changes: list[Change] = []

    def so_far(step: str, done: int, _total: int) -> None:
        if progress:
            progress(step, min(len(new_ids) + done, len(act.result_ids)), len(act.result_ids))

    for part in _parts(config, act):
        done = carry_out(config, prepare(config, part, so_far), who, why)
        new_ids |= zip(part.result_ids, done.new_ids, strict=False)
        changes += done.changes
    return Done([new_ids[id_] for id_ in act.result_ids if id_ in new_ids], changes)


def _parts(config: Config, act: Act) -> Iterator[Act]:
    """Splits a large reprocessing into smaller acts.

    A sequence is never parted, so that none is judged on half of its new standards.
    """
    if act.kind != "reprocess":
        yield act
        return
    by_sequence: dict[int | None, list[int]] = defaultdict(list)
    with History.open(config.database) as history:
        judge_for_reading(history)
        for id_ in dict.fromkeys(act.result_ids):
            by_sequence[injections.injection_of(history, id_).sequence_id].append(id_)
    part: list[int] = []
    for n, own in enumerate(by_sequence.values(), 1):
        part += own
        if len(part) >= _AT_ONCE or n == len(by_sequence):
            yield Act(act.kind, part, product=act.product)
            part = []
