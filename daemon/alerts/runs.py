"""The alert about a new result, and who is spared it because they have heard of its batch."""

from daemon.alerts.already_told import ToldOfBatch, ToldOfSequence, is_news
from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import takes, takes_run
from daemon.alerts.run_wording import run_notice
from daemon.config import Config
from daemon.config.service import ALERTING_VERDICTS, AlertConfig
from daemon.store import ResultRow, Store
from daemon.store.sequences import sequence_with
from daemon.translations import use_language
from engine.result import STANDARD_ROLES


def alert_on_run(store: Store, config: Config, row: ResultRow, now: float, summarised: bool = False) -> None:
    is_wanted = any(takes_run(to, row.product, row.verdict) for to in config.alerts)
    if row.role == "wash" or not (row.verdict in ALERTING_VERDICTS or is_wanted):
        return
    summary = store.summary(row.id)
    with use_language(config.language):
        notice = run_notice(row, summary, config.web.run_link(row.id))
    spared = _spared(
        store, config, row, {f["code"] for f in summary["findings"] if f["severity"] == row.verdict}
    )
    takers = [to for to in config.alerts if takes(to, notice)]
    if not takers or any(to not in spared for to in takers):  # else it would only wait to be acknowledged too
        queue_notice(
            store, [to for to in config.alerts if to not in spared], notice, now, summarised=summarised
        )


def _spared(store: Store, config: Config, row: ResultRow, codes: set[str]) -> list[AlertConfig]:
    """The `per_batch` destinations that need not hear of this run. Notes its codes as told.

    An unreadable run is always told. A sequence's standards count as one batch.
    """
    per_batch = [to for to in config.alerts if to.per_batch]
    told: ToldOfBatch | ToldOfSequence
    if row.role == "sample" and row.batch:
        told, own = ToldOfBatch(store, (row.product, row.batch)), {f"injection {row.verdict}"}
    elif row.role in STANDARD_ROLES and (sequence := sequence_with(store, row.id)):
        told, own = ToldOfSequence(store, sequence.id), set()
    else:
        return []
    if row.verdict == "error":
        told.add("review", own, row.id)
        return []
    if row.verdict not in ("fail", "review"):
        return per_batch  # they hear of a pass when the batch has passed
    spared = [to for to in per_batch if not is_news(told.heard(row.id), to, row.verdict, codes)]
    told.add(row.verdict, codes | own, row.id)
    return spared
