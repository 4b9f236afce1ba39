"""What an alert about a run says. The title alone must do on a phone's lock screen."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from daemon.alerts.routing import Notice
from daemon.config.service import ALERTING_VERDICTS
from daemon.store import ResultRow
from daemon.text.lines import one_line
from daemon.text.verdicts import verdict_word
from engine.finding import Finding
from engine.wording.language import _

MOST_REASONS = 25


def _meaning(verdict: str) -> str:
    return {
        "fail": _("Verdict: fail (outside its limits)"),
        "review": _("Verdict: review (needs a person's judgement)"),
        "error": _("Verdict: error (this run has not been judged)"),
        "pass": _("Verdict: pass (within its limits)"),
        "ungraded": _("Verdict: ungraded (not compared with a reference)"),
    }[verdict]


def local_time(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC).astimezone():%Y-%m-%d %H:%M %z}"


def duration(seconds: float) -> str:
    units = ((_("{count:.0f} days"), 86400), (_("{count:.0f} h"), 3600), (_("{count:.0f} min"), 60))
    for text, length in units:
        if seconds >= 2 * length:
            return text.format(count=seconds / length)
    return _("{count:.0f} s").format(count=seconds)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(lines: list[str], most: int, rest: str = "") -> list[str]:
    more = (
        ["- " + _("and {count:,} more").format(count=len(lines) - most) + rest] if len(lines) > most else []
    )
    return [f"- {one_line(line)}" for line in lines[:most]] + more


def fact_lines(facts: Mapping[str, object]) -> list[str]:
    return [f"{one_line(label)}: {one_line(value)}" for label, value in facts.items() if value]


def acknowledging(verdict: str, result_id: int, link: str | None = None) -> list[str]:
    text = _('To acknowledge: peakwatch ack {id} --who NAME --comment "what was done"')
    in_browser = [_("With an account, you can also acknowledge it on the dashboard's page.")] if link else []
    return ["", text.format(id=result_id), *in_browser] if verdict in ALERTING_VERDICTS else []


def run_notice(row: ResultRow, summary: dict[str, Any], link: str | None = None) -> Notice:
    """The alert about one run.

    `summary` is the result's, from the store. `link` is its page on the dashboard.
    """
    facts = {
        _("Product"): row.product or _("not known"),
        _("Sample"): row.sample,
        _("Batch"): row.batch,
        _("File"): row.file_name,
        _("Instrument"): row.instrument,
        _("Acquired"): (summary["acquired"] or "").replace("T", " "),
        _("Grade"): _grade(row),
        _("Path"): row.path,
        _("Result"): row.id,
        _("Dashboard"): link,
    }
    reasons = listed([Finding(**finding).worded for finding in summary["findings"]], MOST_REASONS)
    lines = [
        _meaning(row.verdict),
        *reasons,
        "",
        *fact_lines(facts),
        *acknowledging(row.verdict, row.id, link),
    ]
    return Notice("run", run_title(row, row.verdict), "\n".join(lines), row.product, row.verdict, row.id)


def run_title(row: ResultRow, verdict: str) -> str:
    batch = _("batch {batch}").format(batch=row.batch) if row.batch and row.batch not in row.sample else None
    what = ", ".join(one_line(part, 60) for part in (row.product, row.sample, batch) if part)
    return verdict_title(verdict, what, row.instrument)


def verdict_title(verdict: str, what: str, instrument: str | None) -> str:
    word = {
        "fail": _("FAIL"),
        "review": _("REVIEW"),
        "error": _("ERROR"),
        "pass": _("PASS"),
        "ungraded": _("UNGRADED"),
        "changed": _("CHANGED"),
    }[verdict]
    return f"{word}: {what}" + (f" ({instrument})" if instrument else "")


def run_line(row: ResultRow) -> str:
    """A run's verdict, name and first reason on one line, for a list or the log."""
    about = ", ".join(
        filter(None, (row.product, row.batch, row.instrument, _("result {id}").format(id=row.id)))
    )
    reason = f": {one_line(_(row.reason), 200)}" if row.reason else ""
    return one_line(f"{verdict_word(row.verdict).upper()} {row.file_name} ({about}){reason}")


def _grade(row: ResultRow) -> str | None:
    if row.grade is None:
        return None
    figures = (("S", row.s, ".3f", ""), ("P", row.p, ".1f", "%"), ("α", row.alpha, ".3f", ""))
    shown = [f"{name} {value:{form}}{unit}" for name, value, form, unit in figures if value is not None]
    text = _("{grade} (1 is best, 8 worst) by {method}, against reference version {version}")
    against = text.format(grade=row.grade, method=(row.method or "").upper(), version=row.reference_version)
    return against + (f" ({', '.join(shown)})" if shown else "")
