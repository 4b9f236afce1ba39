"""Recording and announcing changed limits. One can turn a failure into a pass, so each needs a reason."""

import time
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import Notice
from daemon.config import Config, ConfigError, load_config
from daemon.config.limit_changes import Change, change_line, comparable_limits
from daemon.store import Event, History
from daemon.store.differences import differences
from daemon.text.lines import one_line
from daemon.translations import use_language
from engine.wording.language import N_, _

if TYPE_CHECKING:
    from daemon.config.limit_changes import Change, change_line, comparable_limits
from daemon.store import Store

LIMIT_CHANGE = "limit_change"
EXPLANATION = "limit_explanation"

_MOST_LINES = 30


def record_settings(
    store: "Store", config: Config, who: str | None = None, reason: str | None = None
) -> None:
    """Puts the config on record if it has changed. With no `reason`, the file was edited by hand."""
    with store.transaction():
        last = store.last_event("config")
        recorded = store.document(last.details["document_id"]) if last else None
        if reason is None and recorded and _is_overtaken(config, recorded):
            return
        if not store.record_config(config, who, reason or N_("config loaded")) or recorded is None:
            return
        for product, changes in _changed_products(
            store, recorded.get("products", {}), config.for_record()["products"]
        ):
            details = {"product": product, "changes": changes, "by_hand": reason is None}
            why = reason or N_("config.toml was edited by hand")
            event = store.event(store.record_event(LIMIT_CHANGE, who, why, details))
            with use_language(config.language):
                notice = _notice(event, config)
            queue_notice(store, config.alerts, notice, time.time())


def _is_overtaken(config: Config, recorded: Mapping[str, Any]) -> bool:
    """Whether the config was read before an edit that is on record already.

    Recording it would report that edit as undone.
    """
    if config.file is None or config.for_record() == recorded:
        return False
    try:
        return load_config(config.file).for_record() == recorded
    except ConfigError:
        return False


def _changed_products(
    history: History, before: Mapping[str, Any], after: Mapping[str, Any]
) -> Iterator[tuple[str, list[Change]]]:
    for name in dict.fromkeys([*before, *after]):
        if name not in after:
            yield name, [{"key": "", "before": True, "after": None}]
        elif name in before:
            if changes := changes_between(before[name], after[name]):
                yield name, changes
        elif history.versions(name=name):  # it was removed, and is back, perhaps with other limits
            yield name, [{"key": "", "before": None, "after": True}, *changes_between({}, after[name])]


def changes_between(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Change]:
    """The differences in one product's limits, between two recorded forms of its settings."""
    old, new = comparable_limits(before, after)
    return list(differences(old, new))


def unexplained_changes(history: History) -> list[Event]:
    """The events of limits that were changed by hand and have been given no reason, oldest first."""
    explained = {event.details["event_id"] for event in history.events(EXPLANATION)}
    return [e for e in history.events(LIMIT_CHANGE) if e.details["by_hand"] and e.id not in explained]


def _notice(event: Event, config: Config) -> Notice:
    product, lines = event.details["product"], list(map(change_line, event.details["changes"]))
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [_("and {count:,} more").format(count=len(lines) - _MOST_LINES)]
    if event.details["by_hand"]:
        title = _("LIMITS CHANGED, no reason given: {product}")
        about = _(
            "The limits of {product} were changed by hand in config.toml. The change is listed as "
            "unexplained until a supervisor gives its reason."
        )
    else:
        title = _("LIMITS CHANGED: {product}")
        about = _("{who} changed the limits of {product}. Reason: {reason}")
    body = [
        one_line(about.format(product=product, who=event.who, reason=event.why), 2000),
        "",
        *(f"- {one_line(line)}" for line in lines),
        "",
        _("Results that are already recorded keep their verdicts."),
        *([f"{config.web.url}/limit-changes"] if config.web.url else []),
    ]
    # Staff of a product that has left the config are no longer listed under it.
    return Notice(
        "system",
        title.format(product=product),
        "\n".join(body),
        product if product in config.products else None,
    )
