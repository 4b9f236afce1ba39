"""A list of batches as a table."""

from collections.abc import Iterable
from dataclasses import replace

from daemon.alerts.batch_wording import batch_path
from daemon.judging.period_tests import worst_id
from daemon.judging.stored_batches import JudgedBatch
from daemon.reports.batch_tests import content_text
from daemon.reports.blocks import (
    Cell,
    Value,
)
from daemon.reports.wording import (
    badge,
    figure,
    local,
    sentence,
    verdict_of_test,
)
from engine.wording.language import _


def batch_rows(batches: Iterable[JudgedBatch]) -> list[dict[str, Value]]:
    """Gives a row for each batch, for a list of batches."""
    rows: list[dict[str, Value]] = []
    for batch in batches:
        last = batch.deciding_rows[-1]
        amount = next((each.mean for each in batch.outcome.figures if each.name == "p"), None)
        reasons = [
            *(f.worded for f in batch.outcome.findings),
            *map(_, batch.outcome.awaited),
            *batch.notes,
        ]
        contents = [f"{m.name} {content_text(m)}" for m in batch.outcome.markers if m.values]
        rows.append(
            {
                _("Verdict"): replace(badge(batch.verdict), detail=_studies_line(batch)),
                "~" + _("Batch"): Cell(
                    batch.batch,
                    batch_path(batch.product, batch.batch),
                    detail=batch.product or "",
                    pick=_pick(batch),
                ),
                _("Acquired"): Cell(local(last.run_at), detail=last.instrument or ""),
                ">" + _("Injections"): str(len(batch.deciding_rows)),
                ">" + _("Amount P"): figure(amount, 1, "%"),
                "~" + _("Content"): Cell("".join(contents[:1]), detail=", ".join(contents[1:])),
                "~" + _("Reason"): sentence(reasons[0]) if reasons else None,
            }
        )
    return rows


def _pick(batch: JudgedBatch) -> int | None:
    """The result that stands for it in a comparison, if it was graded."""
    test = batch.outcome.deciding_test or next(reversed(batch.outcome.tests), None)
    return worst_id(test) if test and any(worst_id(test) in each.values for each in test.figures) else None


def _studies_line(batch: JudgedBatch) -> str:
    """Names a study that does not pass, which the batch's own verdict does not show."""
    own = (test for test in batch.outcome.tests if test.study and not test.gave_way)
    return "; ".join(
        f"{t.study}: {verdict_of_test(t.verdict).text}" for t in own if t.verdict in ("fail", "review")
    )
