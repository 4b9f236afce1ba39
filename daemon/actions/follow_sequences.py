"""The service's timed step for sequences: their deadlines, their alerts, and their instruments' clocks."""

from collections.abc import Collection

from daemon.actions.record_run import Recorder, bring_up_to_date
from daemon.alerts.batches import announce_batches
from daemon.alerts.conditions import Conditions
from daemon.alerts.run_wording import duration
from daemon.config import Config
from daemon.judging.deadlines import apply_deadlines, clock_error_seconds, due_changes
from daemon.judging.verdicts import Cause
from daemon.store import Store, sequences
from daemon.store.backlog import OldResults
from daemon.store.service_state import condition_texts
from daemon.text.lines import storable
from engine.wording.language import N_, _


def follow_sequences(
    store: Store,
    config: Config,
    now: float,
    *,
    busy: Collection[str] = (),
    busy_with_old: Collection[str] = (),
    caught_up: bool = True,
    once: bool = False,
) -> None:
    """Applies the deadlines of running sequences, announces batches, and checks the instruments' clocks.

    `busy` instruments may still have a run to be read. For those that are `busy_with_old` it is only a
    backlog, which holds up no new sequence. With `once`, no file is waited for. Until the service has
    `caught_up` with what came while it was stopped, no deadline of theirs passes.
    """
    bring_up_to_date(store, config, now)
    troubles = condition_texts(store)
    # The closing standard may be in a folder that cannot be reached.
    lost = {each.label for each in config.folders if storable(f"lost:{each.path}") in troubles}
    old = OldResults(store, now)
    for sequence in sequences.running(store):
        is_idle = sequence.instrument not in {*busy, *lost}
        if sequence.instrument in busy_with_old and not once:
            is_idle = sequence.instrument not in lost and not old.fill_sequence(sequence.id)
        ends, due = due_changes(store, config, sequence, now, is_idle, once)
        if (ends or due) and (is_idle or caught_up):
            with store.transaction():
                apply_deadlines(store, sequence, ends, due)
                why = N_("the sequence ended") if ends else N_("the time for further files ran out")
                Recorder(store, config, Cause(why), now).finish()
    announce_batches(store, config, now, busy, busy_with_old)
    _check_clocks(store, config, now)


def _check_clocks(store: Store, config: Config, now: float) -> None:
    conditions, instruments = Conditions(store, config), {each.label for each in config.folders}
    conditions.drop_all_but("clock", instruments)
    for name in instruments:
        error_seconds = clock_error_seconds(store, name)
        if error_seconds:
            text = (
                _("The clock of {instrument} seems to be {text} ahead. Correct its computer's date and time.")
                if error_seconds > 0
                else _(
                    "The clock of {instrument} seems to be {text} behind. "
                    "Correct its computer's date and time."
                )
            ).format(instrument=name, text=duration(abs(error_seconds)))
            title = _("Peakwatch: the clock of {instrument} is wrong").format(instrument=name)
            conditions.begin(f"clock:{name}", title, text, now)
        elif error_seconds is not None:
            title = _("Peakwatch: the clock of {instrument} is right again").format(instrument=name)
            conditions.end(f"clock:{name}", title, _("Its last run states the present time."), now)
