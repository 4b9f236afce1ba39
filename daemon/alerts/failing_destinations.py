"""A destination that keeps failing, reported through those that work."""

from collections.abc import Sequence

from daemon.alerts.conditions import Conditions
from daemon.config.service import AlertConfig
from daemon.store import History
from daemon.store.deliveries import failures_by_destination
from engine.wording.language import _

KEY = "delivery"
LEAST_ATTEMPTS = 6
LEAST_SECONDS = 60.0


def report_failing(
    history: History, destinations: Sequence[AlertConfig], conditions: Conditions, now: float
) -> None:
    failing = failures_by_destination(history)
    working = [each for each in destinations if each.name not in failing]
    for each in destinations:
        key, name = f"{KEY}:{each.name}", each.name
        others = [other for other in working if other is not each]
        if name not in failing:
            title = _("Peakwatch: no message waits for {name} any more").format(name=name)
            text = _("Nothing is left that could not be delivered to {name}.").format(name=name)
            conditions.end(key, title, text, now, to=_to_tell(others))
            continue
        attempts, since, error, reaches_some = failing[name]
        told = _to_tell([*others, each] if reaches_some else others)
        if told and attempts >= LEAST_ATTEMPTS and abs(now - since) >= LEAST_SECONDS:
            title = _("Peakwatch: alerts do not reach {name}").format(name=name)
            text = _("Messages to the destination {name} keep failing: {error}").format(
                name=name, error=error
            )
            fix = _("Its readers may miss a bad batch. Correct its url, and try `peakwatch alerts test`.")
            conditions.begin(key, title, f"{text}\n{fix}", now, to=told)


def _to_tell(working: list[AlertConfig]) -> list[AlertConfig]:
    """The destinations that take system notices, or else those that have not said which notices they want."""
    unsaid = [each.model_copy(update={"notices": ("system",)}) for each in working if each.notices is None]
    return [each for each in working if "system" in each.notice_kinds] or unsaid
