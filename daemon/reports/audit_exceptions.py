"""The audit trail less its routine: what an auditor reviews."""

from collections.abc import Sequence

from daemon.accounts.roster import role_word
from daemon.alerts.change_wording import change_text, worded
from daemon.alerts.run_wording import duration
from daemon.config.limit_changes import change_line, shown_value
from daemon.judging.changes import injection_changes
from daemon.reports.amendments import recorded_changes
from daemon.reports.blocks import Cell, Value
from daemon.reports.provenance import LINK_WORDS, why_recorded
from daemon.reports.wording import address, badge, local, product_cell, sentence, worded_reason
from daemon.store import Event, History
from daemon.text.verdicts import verdict_word
from engine.wording.language import N_, _

_MOST_CHANGES = 12
# The titles of those that `daemon.store.long_scans.exceptions` takes.
CATEGORIES = {
    "all": N_("All"),
    "failures": N_("Failures"),
    "acknowledgements": N_("Acknowledgements"),
    "reprocessing": N_("Reprocessed or changed"),
    "settings": N_("Settings"),
    "references": N_("References"),
    "accounts": N_("Accounts"),
    "gaps": N_("Gaps"),
    "warnings": N_("Warnings"),
}
_TITLES = {
    "config": N_("Settings"),
    "limit_change": N_("Limits changed"),
    "limit_explanation": N_("Reason given"),
    "alert": N_("Warning"),
    "alert_delayed": N_("Alert delayed"),
    "alert_rerouted": N_("Alert rerouted"),
    "acknowledgement": N_("Acknowledged"),
    "reference": N_("Reference"),
    "calibration": N_("Calibration"),
    "activation": N_("Activation"),
    "challenge": N_("Challenge"),
    "duplicate": N_("Duplicate"),
    "supplement": N_("Supplement"),
    "gap": N_("Gap"),
    "restore": N_("Restore"),
    "archive_loss": N_("Files lost"),
    "archive_mended": N_("Files put back"),
    "withdrawn": N_("Withdrawn"),
    "amendment": N_("Changed"),
    "invalidation": N_("Invalidation"),
    "request": N_("Request"),
    "request_answer": N_("Answer"),
    "upgrade": N_("Upgrade"),
    "account": N_("Account"),
    "sign_in": N_("Sign-in"),
    "sign_in_failed": N_("Failed sign-in"),
    "sign_out": N_("Sign-out"),
}
# The reason of these is a person's own words, unless it is one that Peakwatch gives in their place.
_BY_PEOPLE = (
    "config",
    "limit_change",
    "limit_explanation",
    "acknowledgement",
    "reference",
    "calibration",
    "activation",
    "restore",
    "archive_loss",
    "account",
    *("amendment", "invalidation", "request", "request_answer"),
)
_GIVEN_REASONS = ("config loaded", "config.toml was edited by hand", "the first supervisor")


def exception_rows(history: History, events: Sequence[Event]) -> list[dict[str, Value]]:
    rows: list[dict[str, Value]] = []
    for event in events:
        what, account = _describe(history, event)
        when = Cell(local(event.at), detail=_("event {id}").format(id=event.id))
        rows.append(
            {
                _("What"): what,
                _("When"): when,
                "~" + _("About"): _subject(history, event),
                "~" + _("Details"): account,
                _("Who"): event.who,
            }
        )
    return rows


def _subject(history: History, event: Event) -> Cell | None:
    if event.kind in ("limit_change", "limit_explanation"):
        return Cell(event.details["product"], "/limit-changes")
    if event.kind in ("batch", "test"):
        product, batch = event.details.get("product"), event.details.get("batch")
        link = address("/batch", product=product, batch=batch)
        return Cell(_("Batch {batch}").format(batch=batch), link, detail=product or "")
    if event.kind == "sequence":
        return Cell(_("Sequence {id}").format(id=event.details["id"]), f"/sequences/{event.details['id']}")
    if event.result_id is not None:
        row = history.row(event.result_id)
        about = ", ".join(filter(None, (_("result {id}").format(id=row.id), row.batch, row.product)))
        return Cell(row.sample or row.file_name, f"/runs/{row.id}", detail=about)
    if "reference" in (event.kind, event.details.get("kind")):
        return product_cell(event.details.get("name"))
    return Cell(
        str(event.details.get("folder") or event.details.get("path") or event.details.get("name") or "")
    )


def _describe(history: History, event: Event) -> tuple[Cell, Cell]:
    details, title = event.details, _(_TITLES.get(event.kind, event.kind.replace("_", " ").capitalize()))
    why = event.why if event.kind in _BY_PEOPLE and event.why not in _GIVEN_REASONS else _(event.why)
    if event.kind in ("batch", "test", "sequence"):
        changes = recorded_changes(event)
        if event.kind == "test" or any(each.lifts for each in changes):
            cause = details["cause"]["why"] if details["cause"]["who"] else _(details["cause"]["why"])
            return Cell(_("Changed")), Cell("; ".join(map(change_text, changes)), detail=cause)
        first, *others = [sentence(_(each)) for each in details["reasons"][:3]] or [""]
        return badge(details["verdict"]), Cell(first, detail="; ".join(others))
    if event.kind == "result" and event.result_id is not None:
        row = history.row(event.result_id)
        linked = ""
        if row.link and row.linked_to:
            earlier = history.row(row.linked_to)
            linked = _("Follows result {id} ({verdict}), {link}: {reason}.").format(
                id=earlier.id,
                verdict=verdict_word(earlier.verdict),
                link=_(LINK_WORDS[row.link]),
                reason=why_recorded(row, event),
            )
            facts = (each for each in injection_changes(history, earlier, row) if each.of == "fact")
            linked += "".join(
                " {}: {} → {}.".format(*worded(each)) for each in facts if row.link != "duplicate"
            )
        what = badge(row.verdict)
        reason = sentence(worded_reason(history, row))
        return what, Cell(linked or reason, detail=reason if linked else "")
    more = ""
    if event.kind == "config":
        more = _changes(details.get("changes", []))
    elif event.kind in ("amendment", "request"):
        more = "; ".join(map(change_text, recorded_changes(event)[:_MOST_CHANGES]))
    elif event.kind == "invalidation":
        more = _("It no longer counts.") if details["invalid"] else _("It counts again.")
    elif event.kind == "request_answer":
        text = _("Request {id} was approved.") if details["approved"] else _("Request {id} was declined.")
        more = text.format(id=details["event_id"])
    elif event.kind == "upgrade":
        more = "; ".join(
            f"{each['batch']}: {verdict_word(each['before'])} → {verdict_word(each['verdict'] or 'ungraded')}"
            for each in details["changed"]
        )
    elif event.kind == "gap":
        ends = f"{local(details['from'])} – {local(details['to'])}, " if "from" in details else ""
        more = ends + duration(details.get("seconds", 0))
    elif event.kind == "limit_change":
        more = "; ".join(map(change_line, details["changes"][:_MOST_CHANGES]))
    elif event.kind == "limit_explanation":
        more = _("event {id}").format(id=details["event_id"])
    elif event.kind == "account":
        state = [role_word(details["role"]), _("Enabled") if details["enabled"] else _("Disabled")]
        more = ", ".join(state + [_("New password")] * ("password" in details["changed"]))
    elif "version_before" in details:
        more = _("version {version}, in place of {version_before}").format_map(details)
    elif "version" in details:
        more = _("version {number}").format(number=details["version"])
    return Cell(title), Cell(why, detail=more)


def _changes(changes: list[dict[str, object]]) -> str:
    def written(value: object) -> str:
        text = shown_value(value)
        return text if len(text) <= 120 else text[:120] + "…"

    lines = [f"{each['key']}: {written(each['before'])} → {written(each['after'])}" for each in changes]
    if len(lines) > _MOST_CHANGES:
        lines[_MOST_CHANGES:] = [
            _("and {count} more; the exported trail has them all").format(count=len(lines) - _MOST_CHANGES)
        ]
    return "; ".join(lines) or _("the first settings on record")
