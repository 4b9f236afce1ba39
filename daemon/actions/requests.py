"""An analyst's act that would lift a failure waits in the audit trail until a supervisor answers it."""

import time
from dataclasses import asdict

from daemon.actions.change_injections import Act, Done, Prepared, apply
from daemon.actions.transaction import transaction
from daemon.alerts.batches import announce_batches
from daemon.alerts.change_wording import change_text
from daemon.alerts.lifted_failures import hearing_failures
from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import Notice
from daemon.alerts.run_wording import fact_lines, listed
from daemon.config import Config
from daemon.judging.verdicts import Cause
from daemon.store import Event, History, Store
from daemon.translations import use_language
from engine.errors import PeakwatchError
from engine.support.json_values import plain
from engine.wording.language import _

REQUEST = "request"
ANSWER = "request_answer"
_MOST_LINES = 40


def waiting_requests(history: History) -> list[Event]:
    """Gives the requests that no supervisor has answered, oldest first.

    The details of each hold its `act`, and the `changes` that its preview showed.
    """
    answered = {each.details["event_id"] for each in history.events(ANSWER)}
    return [each for each in history.events(REQUEST) if each.id not in answered]


def act_of(request: Event) -> Act:
    return Act(**request.details["act"])


def ask_supervisor(config: Config, act: Act, previewed: Done, who: str, why: str) -> None:
    """Records the request, unless the same one waits already, and tells those who hear of failures."""
    with transaction(config, who, why) as store:
        if any(each.details["act"] == plain(act) for each in waiting_requests(store)):
            return
        details = {"act": act, "changes": list(map(asdict, previewed.changes))}
        event_id = store.record_event(REQUEST, who, why, details, result_id=act.result_ids[0])
        products = {each.product for each in previewed.changes if each.lifts}
        with use_language(config.language):
            about = {
                _("By"): who,
                _("Reason"): why,
                _("Dashboard"): config.web.url and f"{config.web.url}/requests",
            }
            lines = [
                _("Nothing has changed yet. If a supervisor approves it, this will change:"),
                *listed([*map(change_text, previewed.changes)], _MOST_LINES),
                "",
                *fact_lines(about),
            ]
            title = _("Request {id} waits for a supervisor").format(id=event_id)
        takers = [
            to for to in config.alerts if any(to in hearing_failures(config, each) for each in products)
        ]
        queue_notice(store, takers, Notice("change", title, "\n".join(lines)), time.time())


def approve(config: Config, request: Event, prepared: Prepared, who: str, why: str) -> Done:
    with transaction(config, who, why) as store:
        _answer(store, request, who, why, approved=True)
        both = _("{why} (asked by {analyst}: {asked})").format(
            why=why, analyst=request.who, asked=request.why
        )
        done = apply(store, config, prepared, Cause(both, who))
        announce_batches(store, config, time.time())
    return done


def decline(config: Config, request: Event, who: str, why: str) -> None:
    with transaction(config, who, why) as store:
        _answer(store, request, who, why, approved=False)


def _answer(store: Store, request: Event, who: str, why: str, approved: bool) -> None:
    if request.id not in (each.id for each in waiting_requests(store)):
        raise PeakwatchError(_("request {id} has been answered already.").format(id=request.id))
    details = {"event_id": request.id, "approved": approved}
    store.record_event(ANSWER, who, why, details, result_id=request.result_id)
