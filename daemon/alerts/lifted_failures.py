"""Notices of a failure that was lifted, or a verdict that an upgrade changed. Neither happens in silence."""

from collections.abc import Sequence
from typing import Any

from daemon.alerts.batch_wording import batch_path
from daemon.alerts.change_wording import change_text, subject_of
from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import Notice, takes_run
from daemon.alerts.run_wording import fact_lines, listed
from daemon.config import Config
from daemon.config.service import AlertConfig
from daemon.judging.changes import Change
from daemon.judging.verdicts import Cause
from daemon.store import Store
from daemon.store.backlog import wait_for_summary
from daemon.store.injections import told_of_failure
from daemon.text.lines import one_line
from daemon.text.verdicts import verdict_word
from daemon.translations import use_language
from engine.wording.language import _

_MOST_LINES = 60


def hearing_failures(config: Config, product: str | None) -> list[AlertConfig]:
    """The destinations that are told at once when this product fails."""
    return [to for to in config.alerts if to.escalate_minutes is None and takes_run(to, product, "fail")]


def tell_lifted(store: Store, config: Config, changes: Sequence[Change], cause: Cause, now: float) -> None:
    """Queues one notice for each product with a lifted failure.

    Where no person acted, as when a late file came, a failure that nobody had heard of needs none.
    """
    for product in dict.fromkeys(each.product for each in changes if each.lifts):
        lifted = [each for each in changes if each.lifts and each.product == product]
        result_ids = [id_ for each in lifted for id_ in each.result_ids]
        was_raised, heard = told_of_failure(store, result_ids)
        if cause.who is None and (not was_raised or wait_for_summary(store, result_ids)):
            continue
        usual = hearing_failures(config, product)
        with use_language(config.language):
            notice = _notice(lifted, changes, cause, max(result_ids, default=None), config.web.url)
        queue_notice(store, [to for to in config.alerts if to in usual or to.name in heard], notice, now)


def _notice(
    lifted: Sequence[Change], changes: Sequence[Change], cause: Cause, result_id: int | None, url: str | None
) -> Notice:
    product, numbers = lifted[0].product, list(dict.fromkeys(each.batch for each in lifted if each.batch))
    outcomes = [
        each
        for each in changes
        if each.of not in ("fact", "limit")
        and (each in lifted or (each.product == product and each.batch in numbers))
    ]
    facts = [each for each in changes if each.of in ("fact", "limit") and each.product in (None, product)]
    facts.sort(key=lambda each: (each.of == "limit", bool(each.batch) and each.batch not in numbers))
    what = _("batch {batch}").format(batch=", ".join(numbers)) if numbers else subject_of(lifted[0])
    title = _("LIFTED: the failure of {what}").format(
        what=one_line(", ".join(filter(None, (product, what))), 120)
    )
    lines = [
        _("A failure that was on record no longer stands."),
        *listed([*map(change_text, outcomes)], _MOST_LINES),
    ]
    if facts:
        lines += ["", _("What was changed:"), *listed([*map(change_text, facts)], _MOST_LINES)]
    about = {
        _("By"): cause.who or "Peakwatch",
        _("Reason"): cause.why if cause.who else _(cause.why),
        _("Dashboard"): url and len(numbers) == 1 and url + batch_path(product, numbers[0]),
    }
    return Notice("change", title, "\n".join([*lines, "", *fact_lines(about)]), product, None, result_id)


def tell_upgrade(store: Store, config: Config, changed: Sequence[dict[str, Any]], now: float) -> None:
    """Queues one notice for each destination, in place of an alert for each batch that `catch_up` gave."""
    for to in config.alerts:
        own = [each for each in changed if to in hearing_failures(config, each["product"])]
        with use_language(config.language):
            lines = [
                f"{each['product'] or '–'}, {_('batch {batch}').format(batch=each['batch'])}: "
                f"{verdict_word(each['before'])} → {verdict_word(each['verdict'] or 'ungraded')}"
                + "".join(f" ({_(reason)})" for reason in each["reasons"][:1])
                for each in own
            ]
            title = _("Batches whose verdict the upgrade has changed: {count}").format(count=len(own))
            lead = _(
                "This version of Peakwatch judges each test of a batch by itself. No result has changed."
            )
            body = "\n".join([lead, *listed(lines, 500, _("; see `peakwatch history --events`"))])
        if own:
            queue_notice(store, [to], Notice("change", title, body), now)
