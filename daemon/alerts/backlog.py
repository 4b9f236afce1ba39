"""One summary for many old runs. Its runs are noted with their results, so a kill loses none."""

from collections import Counter
from collections.abc import Sequence

from daemon.alerts.outbox import queue_notice, route
from daemon.alerts.routing import Notice, takes_run
from daemon.alerts.run_wording import listed, run_line
from daemon.config.service import ALERTING_VERDICTS, AlertConfig
from daemon.store import History, ResultRow, Store
from daemon.store.backlog import (
    add_backlog_row,
    backlog_rows,
    clear_backlog,
    held_notice_ids,
    n_backlog_sequences,
)
from daemon.text.verdicts import verdict_word
from engine.wording.language import _, ngettext

MOST_LINES = 500
FEW_SEQUENCES = 3  # so many are a day's or a weekend's work, whose batches alert one by one
VERDICT_ORDER = ("fail", "error", "review", "open", "pass", "ungraded")


def add_to_backlog(store: Store, row: ResultRow, now: float) -> None:
    add_backlog_row(store, row, run_line(row), now)


def tally(verdicts: Counter[str]) -> str:
    return ", ".join(
        f"{verdicts[verdict]:,} {verdict_word(verdict)}" for verdict in VERDICT_ORDER if verdicts[verdict]
    )


def send_backlog(store: Store, destinations: Sequence[AlertConfig], few: int, now: float) -> None:
    """Queues the backlog's summary for each destination, and clears the backlog.

    With no more than `few` runs, each alerts by itself: the rest may have been reports or copies.
    """
    with store.transaction():
        rows = backlog_rows(store)
        if len(rows) <= few:
            for notice_id in held_notice_ids(store):
                route(store, destinations, notice_id)
        else:
            for destination in destinations:
                if notice := _summary(store, destination, rows):
                    queue_notice(store, [destination], notice, now)
        clear_backlog(store, stay_old=len(rows) > few and n_backlog_sequences(store) > FEW_SEQUENCES)


def _summary(
    history: History, destination: AlertConfig, rows: list[tuple[str | None, str, int]]
) -> Notice | None:
    products = destination.products
    theirs = [row for row in rows if products is None or row[0] is None or row[0] in products]
    taken = [(verdict, id_) for product, verdict, id_ in theirs if takes_run(destination, product, verdict)]
    if not taken and not (theirs and "system" in destination.notice_kinds):
        return None
    verdicts = Counter(verdict for _product, verdict, _id in theirs)
    ids = [id_ for verdict in VERDICT_ORDER for its, id_ in taken if its == verdict]
    # Worded now, in the language of the alerts. Those beyond the list's end are only counted.
    lines = [run_line(history.row(id_)) if n < MOST_LINES else "" for n, id_ in enumerate(ids)]
    counts = {"count": len(theirs), "tally": tally(verdicts)}
    about = ngettext(
        "Peakwatch has worked through a backlog of {count:,} run: {tally}.",
        "Peakwatch has worked through a backlog of {count:,} runs: {tally}.",
        len(theirs),
    )
    body = [about.format_map(counts)]
    if lines:
        body += [
            _("These get no alert of their own:"),
            "",
            *listed(lines, MOST_LINES, _("; see `peakwatch history`")),
        ]
    worst = next((verdict for verdict in ALERTING_VERDICTS if verdicts[verdict]), "pass")
    title = ngettext(
        "Summary of {count:,} earlier run: {tally}", "Summary of {count:,} earlier runs: {tally}", len(theirs)
    )
    return Notice("summary", title.format_map(counts), "\n".join(body), verdict=worst)
