"""What an alert about a batch or a sequence says."""

from collections.abc import Collection, Sequence
from urllib.parse import urlencode

from daemon.alerts.routing import Notice
from daemon.alerts.run_wording import MOST_REASONS, acknowledging, fact_lines, listed, verdict_title
from daemon.judging.stored_batches import JudgedBatch
from daemon.judging.stored_sequences import JudgedSequence
from daemon.store import ResultRow
from daemon.store.rows import time_text
from daemon.text.lines import one_line
from daemon.text.terminal import local_time
from daemon.text.verdicts import verdict_word
from engine.finding import Finding
from engine.sequences.findings import findings_of
from engine.sequences.result import BatchTest
from engine.wording.amounts import significant, with_unit
from engine.wording.language import _


def batch_path(product: str | None, batch: str) -> str:
    """The path of a batch's page. A batch number may hold any character, so it goes in the query."""
    return "/batch?" + urlencode({"product": product or "", "batch": batch})


def batch_notice(
    batch: JudgedBatch,
    test: BatchTest | None,
    findings: Sequence[Finding],
    result_id: int,
    dashboard_url: str | None,
) -> Notice:
    """The alert about one test of a batch or, with None, about `findings` that only the whole batch shows."""
    verdict = test.verdict if test else "review"
    what = _("batch {batch}").format(batch=one_line(batch.batch, 60))
    study = one_line(test.study, 60) if test and test.study else None
    instrument = next(row.instrument for row in batch.rows if row.id == result_id)
    title = verdict_title(verdict, ", ".join(filter(None, (batch.product, what, study))), instrument)
    facts: dict[str, object] = {
        _("Product"): batch.product,
        _("Batch"): batch.batch,
        _("Study"): study,
        _("Results"): ", ".join(map(str, test.result_ids if test else (row.id for row in batch.rows))),
    }
    for marker in test.markers if test else ():
        mean = marker.mean and with_unit(significant(marker.mean), marker.unit)
        facts[_("Mean {marker}").format(marker=marker.name)] = mean
    if batch.verdict != verdict and not study:
        facts[_("Verdict of the batch, from all its tests")] = verdict_word(batch.verdict)
    facts[_("Dashboard")] = dashboard_url and dashboard_url + batch_path(batch.product, batch.batch)
    reasons = [finding.worded for finding in findings] + batch.notes
    lead = (
        _("This is a test of a study. It leaves the batch's verdict alone.")
        if study
        else _batch_meaning(verdict)
    )
    lines = [lead, *listed(reasons, MOST_REASONS), "", *fact_lines(facts)]
    body = "\n".join(lines + acknowledging(verdict, result_id, dashboard_url))
    return Notice("run", title, body, batch.product, verdict, result_id)


def _batch_meaning(verdict: str) -> str:
    return {
        "pass": _("The batch is complete and within its limits."),
        "fail": _("The batch is outside its limits."),
        "review": _("The batch needs a person's judgement."),
    }.get(verdict, _("No injection of the batch was compared with a reference."))


def sequence_notice(
    sequence: JudgedSequence,
    covered: Sequence[ResultRow],
    products: Collection[str],
    result_id: int,
    dashboard_url: str | None,
) -> Notice:
    """The alert about a sequence that does not stand. `covered` are the samples that it sends to review."""
    stored, verdict = sequence.stored, sequence.verdict
    what = _("system suitability of sequence {name}").format(name=one_line(stored.name or sequence.id, 60))
    title = verdict_title(verdict, f"{', '.join(sorted(products))}, {what}", stored.instrument)
    if verdict == "review":
        lead = _("The sequence lacks standards that it needs.")
    elif stored.ended:
        lead = _("The sequence broke a suitability limit.")
    else:
        lead = _("The sequence broke a suitability limit. If it is still running, consider stopping it.")
    reasons = [finding.worded for finding in findings_of(sequence.outcome.checks, "fail", "review")]
    batches = ", ".join(dict.fromkeys(row.batch or row.sample for row in covered))
    facts = {
        _("Batches that need review"): batches or _("none so far"),
        _("Instrument"): stored.instrument,
        _("Begun"): local_time(time_text(stored.first_at)),
        _("Sequence"): sequence.id,
        _("Dashboard"): dashboard_url and f"{dashboard_url}/sequences/{sequence.id}",
    }
    lines = [
        lead,
        *listed(reasons, MOST_REASONS),
        "",
        *fact_lines(facts),
        *acknowledging(verdict, result_id, dashboard_url),
    ]
    product = next(iter(products)) if len(products) == 1 else None
    return Notice("run", title, "\n".join(lines), product, verdict, result_id)
