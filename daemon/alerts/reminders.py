"""Reminders and escalation, for alerts that nobody has acknowledged."""

from collections.abc import Sequence
from dataclasses import replace

from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import Kind, takes_run
from daemon.alerts.run_wording import duration
from daemon.config.service import AlertConfig
from daemon.store import Store
from daemon.store.deliveries import Progress, progress_of_open_alerts
from daemon.store.notices import last_notice_id, notice_of
from daemon.store.service_state import recall, remember
from engine.wording.language import _


def start_reminders(store: Store, destinations: Sequence[AlertConfig]) -> None:
    """Notes from which notice on each destination gets reminders or escalations.

    That is the time when it first asked for them, so that years of old alerts are left alone.
    """
    before = recall(store, "chasing", {})
    newest = last_notice_id(store)
    names = [each.name for each in destinations if each.remind_minutes or each.escalate_minutes]
    remember(store, "chasing", {name: before.get(name, newest) for name in names})


def queue_reminders(store: Store, destinations: Sequence[AlertConfig], now: float) -> None:
    after = recall(store, "chasing", {})
    for destination in destinations:
        if destination.name not in after:
            continue
        for alert in progress_of_open_alerts(store, destination.name, after[destination.name]):
            if takes_run(destination, alert.product, alert.verdict) and _is_due(destination, alert, now):
                _send_again(store, destination, alert, now)


def _is_due(to: AlertConfig, alert: Progress, now: float) -> bool:
    if not alert.n_sent:
        return to.escalate_minutes is not None and now >= alert.raised_at + to.escalate_minutes * 60
    if to.remind_minutes is None or alert.last_got_at is None or alert.n_got < alert.n_sent:
        return False
    return alert.n_sent <= to.max_reminders and now >= alert.last_got_at + to.remind_minutes * 60


def _send_again(store: Store, destination: AlertConfig, alert: Progress, now: float) -> None:
    first, raised_at = notice_of(store, alert.notice_id), alert.raised_at
    kind: Kind = "reminder" if destination.escalate_minutes is None else "escalation"
    titles = {"reminder": _("Reminder: {title}"), "escalation": _("Escalation: {title}")}
    lead = _("Nobody has acknowledged this alert in {duration}.").format(duration=duration(now - raised_at))
    again = replace(
        first, kind=kind, title=titles[kind].format(title=first.title), body=f"{lead}\n\n{first.body}"
    )
    queue_notice(store, [destination], again, now)
