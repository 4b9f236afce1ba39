"""The persistent outbox. A notice is queued in the transaction of its cause, and sent afterwards."""

import logging
import secrets
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from daemon.alerts.routing import Notice, takes
from daemon.config.service import AlertConfig
from daemon.store import deliveries
from daemon.store.notices import add_notice, notice_of
from daemon.text.lines import one_line, storable
from engine.wording.language import _

if TYPE_CHECKING:
    from daemon.store import Store

log = logging.getLogger(__name__)


def new_uid() -> str:
    """A new message id. It is random, so that it stays unique after a restore and between laboratories."""
    return f"pw-{secrets.token_hex(6)}"


def queue_notice(
    store: "Store",
    destinations: Sequence[AlertConfig],
    notice: Notice,
    now: float,
    *,
    summarised: bool = False,
) -> str:
    """Queues a notice of any kind for each of these destinations that takes it, and returns its id.

    A `summarised` notice is recorded and waits to be acknowledged, but a summary goes out in its place.
    """
    uid = new_uid()
    names = [destination.name for destination in destinations if takes(destination, notice)]
    title, body = one_line(notice.title, 200), storable(notice.body)
    with store.transaction():
        notice_id = add_notice(
            store, uid, replace(notice, title=title, body=body), bool(names), summarised, now
        )
        if not summarised:
            deliveries.address(store, notice_id, names)
        details = {
            "message_id": uid,
            "notice": notice.kind,
            "text": body,
            "to": names,
            "summarised": summarised,
        }
        store.record_event("alert", None, title, details, result_id=notice.result_id)
    if destinations and not names and notice.kind in ("run", "system"):
        log.warning("No alert destination takes this, so nobody is told: %s", title)
    return uid


def route(store: "Store", destinations: Sequence[AlertConfig], notice_id: int) -> list[str]:
    """Addresses a recorded notice, on its own, to those who take it now and have not had it."""
    notice = notice_of(store, notice_id)
    names = [destination.name for destination in destinations if takes(destination, notice)]
    deliveries.address(store, notice_id, names)
    return names


def reroute_orphans(store: "Store", destinations: Sequence[AlertConfig]) -> None:
    """Addresses to the present destinations what waited for one that has been renamed or removed."""
    present = {destination.name for destination in destinations}
    for delivery_id, name, notice_id in deliveries.undelivered(store):
        if name not in present:
            with store.transaction():
                orphan = deliveries.delivery(store, delivery_id)
                deliveries.remove_delivery(store, delivery_id)
                details = {
                    "message_id": orphan.uid,
                    "from": name,
                    "to": route(store, destinations, notice_id),
                }
                why = _("destination {name} is no longer in the config").format(name=name)
                store.record_event("alert_rerouted", None, why, details, result_id=orphan.notice.result_id)


def record_attempt(
    store: "Store", sent: deliveries.Delivery, error: str | None, now: float, receipts: Collection[str] = ()
) -> None:
    """Records one attempt at a delivery. Only the first and the last also become events in the hash chain."""
    with store.transaction():
        found = deliveries.attempts_and_answer(store, sent)
        if not found:  # the history was replaced while the message was on its way
            return
        attempts, acknowledged = found[0] + 1, found[1]
        # Once others have had it and one has answered, it is of no more use to those who refuse it.
        ended = error is None or bool(receipts and acknowledged)
        deliveries.add_attempt(store, sent.id, error, ended, receipts, now)
        if ended or attempts == 1:
            kind = "alert_delivered" if error is None else "alert_abandoned" if ended else "alert_delayed"
            details = {"message_id": sent.uid, "to": sent.destination, "attempts": attempts}
            why = error or _("taken by {name}").format(name=sent.destination)
            store.record_event(kind, None, why, details, result_id=sent.notice.result_id)
