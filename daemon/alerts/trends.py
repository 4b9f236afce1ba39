"""The notice that one of a product's control charts is drifting."""

import sqlite3
from typing import TYPE_CHECKING

from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import Notice
from daemon.config import Config
from daemon.judging.trends import INSTRUMENT_METRICS, METRICS, Series, peak_metric, series_of
from daemon.store import History, charted
from daemon.store.service_state import recall, remember
from daemon.text.lines import one_line
from daemon.translations import use_language
from engine.wording.language import _

if TYPE_CHECKING:
    from daemon.store import Store

_MOST_IN_A_TITLE = 3  # a change of material moves many peaks at once


def announce_trends(store: "Store", config: Config, now: float) -> None:
    """Looks at the charts that have new runs, and queues one notice when a trend begins."""
    checked = recall(store, "trends_checked", 0)
    newest = charted.newest_result_id(store)
    if newest == checked:
        return
    active = {version.id for version in store.versions() if version.active}
    try:
        for reference_id, instrument in charted.charts_with_new_runs(store, checked, newest):
            if reference_id in active:
                _announce(store, config, reference_id, instrument, now)
    except sqlite3.OperationalError:  # the database will be back, and then these runs are still new
        newest = checked
        raise
    finally:  # any other fault would be met again every second
        if newest != checked:
            with store.transaction():
                remember(store, "trends_checked", newest)


def _announce(store: "Store", config: Config, reference_id: int, instrument: str | None, now: float) -> None:
    key = f"trend:{reference_id}:{instrument or ''}"
    drifting = [series for series in series_of(store, reference_id, instrument) if series.direction]
    known = recall(store, key, {}).get("directions", {})
    directions = {series.metric.column: series.direction for series in drifting}
    if directions == known:
        return
    with store.transaction():
        if begun := [series for series in drifting if known.get(series.metric.column) != series.direction]:
            begun.sort(key=lambda series: series.metric.name is None)  # a named peak leads the title
            with use_language(config.language):
                notice = trend_notice(begun, config)
            queue_notice(store, config.alerts, notice, now)
        state = {"reference_id": reference_id, "instrument": instrument, "directions": directions}
        peaks = [(each.metric.rt_min, each.metric.name) for each in drifting if each.metric.rt_min]
        remember(store, key, state | {"peaks": peaks})


def announced_trends(history: History) -> list[tuple[str, str | None, str]]:
    """The product, the instrument and the movement of each that is under way on an active reference."""
    products = {version.id: version.name for version in history.versions() if version.active}
    return [
        (products[state["reference_id"]], state["instrument"], metric.moving(direction))
        for state in charted.trend_states(history)
        for metric in (
            *METRICS,
            *INSTRUMENT_METRICS,
            *(peak_metric(*peak) for peak in state.get("peaks", ())),
        )
        if state["reference_id"] in products and (direction := state["directions"].get(metric.column))
    ]


def trend_notice(begun: list[Series], config: Config) -> Notice:
    row = begun[0].last
    where = f" ({row.instrument})" if row.instrument else ""
    lines = [
        _("An early warning, not a failure: no verdict changes, and nothing needs to be acknowledged."),
        *(f"- {each.statement} {_(each.metric.advice)}" for each in begun),
        "",
        _("Product: {product}, reference version {number}").format(
            product=one_line(row.product), number=row.reference_version
        ),
        _("Latest run: {sample} (result {id})").format(sample=one_line(row.sample), id=row.id),
    ]
    if link := config.web.product_link(row.product or ""):
        lines.append(_("Charts: {link}").format(link=link))
    title = (
        _("TREND: {product}, {movements}").format(
            product=row.product, movements=_(" and ").join(each.movement for each in begun[:_MOST_IN_A_TITLE])
        )
        + where
    )
    return Notice("trend", title, "\n".join(lines), row.product)
