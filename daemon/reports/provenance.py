"""Where a result came from, who was told of it, and whether it is still as it was written."""

from daemon.accounts.roster import all_accounts
from daemon.reports.blocks import Block, Cell, Paragraph, Section, Value, facts, table
from daemon.reports.wording import address, badge, local, sentence, worded_reason
from daemon.store import Event, History, ResultRow
from daemon.store.chain import sha256
from daemon.store.injections import results_of_injection
from daemon.store.result_trail import awaits_acknowledgement, messages_about
from daemon.text.verdicts import verdict_word
from engine.result import Result
from engine.wording.language import N_, _

LINK_WORDS = {
    "reprocess": N_("reprocessed"),
    "changed": N_("its file changed"),
    "duplicate": N_("the same signal"),
}
_MESSAGE_WORDS = {
    "run": N_("alert"),
    "reminder": N_("reminder"),
    "escalation": N_("escalation"),
    "change": N_("change"),
}


def integrity_cell(intact: bool) -> Cell:
    if intact:
        return Cell(_("Matches its hash"), tone="good")
    return Cell(
        _("ALTERED"), tone="bad", detail=sentence(_("It does not match its hash. Run `peakwatch verify`."))
    )


def remarks_on(history: History, row: ResultRow) -> list[Cell]:
    """What a reader must know beside the verdict."""
    text = _("There is a later result of this run: {id}, {verdict} ({why}).")
    remarks = [
        Cell(text.format(id=later.id, verdict=verdict_word(later.verdict), why=_(why)), f"/runs/{later.id}")
        for later in history.family(row.id)
        if later.linked_to == row.id and later.link != "duplicate" and (why := LINK_WORDS[later.link or ""])
    ]
    text = _("An earlier result of this injection did not pass (result {id}): {reason}")
    remarks += [
        Cell(text.format(id=earlier.id, reason=worded_reason(history, earlier)), f"/runs/{earlier.id}")
        for earlier in results_of_injection(history, row.id)
        if earlier.id < row.id and earlier.verdict in ("fail", "review")
    ]
    if awaits_acknowledgement(history, row.id):
        return [*remarks, Cell(_("Nobody has acknowledged this yet."), f"/runs/{row.id}#alerts")]
    answers = list(history.events("acknowledgement", result_id=row.id))
    text = _("Acknowledged by {who}, {time}: {comment}")
    return remarks + [Cell(text.format(who=a.who, time=local(a.at), comment=a.why)) for a in answers[-1:]]


def alerts_section(history: History, row: ResultRow) -> Section:
    sent = messages_about(history, row.id)
    alerts: list[dict[str, Value]] = [
        {
            _("Raised"): local(at),
            _("Message"): Cell(_(_MESSAGE_WORDS.get(kind, kind)), detail=uid),
            _("To"): destination,
            "~" + _("Delivery"): _delivery(summarised, destination, attempts, error, delivered_at),
        }
        for at, kind, uid, summarised, destination, attempts, error, delivered_at in sent
    ]
    blocks: list[Block] = [table(alerts, _("No alert was raised for this result."))]
    answers = [
        {_("Acknowledged"): local(event.at), _("By"): event.who, "~" + _("Comment"): event.why}
        for event in history.events("acknowledgement", result_id=row.id)
    ]
    if answers:
        blocks.append(table(answers))
    # Where there are accounts, its page has a button.
    if awaits_acknowledgement(history, row.id) and not all_accounts(history):
        command = f'peakwatch ack {row.id} --who NAME --comment "what was done"'
        blocks.append(facts({_("To acknowledge"): Cell(command, code=True)}))
    return Section(_("Alerts and acknowledgements"), blocks, "alerts")


def _delivery(
    summarised: bool, destination: str | None, attempts: int, error: str | None, delivered_at: float | None
) -> Cell:
    if destination is None:
        return (
            Cell(_("In a summary"), tone="plain")
            if summarised
            else Cell(_("No destination took it"), tone="doubt")
        )
    if delivered_at is not None:
        return Cell(_("Delivered"), tone="good", detail=local(delivered_at))
    return Cell(
        _("Waiting"),
        tone="doubt",
        detail=_("Attempt {count}: {error}").format(count=attempts, error=_(error)) if error else "",
    )


def provenance_section(history: History, row: ResultRow, result: Result, intact: bool) -> Section:
    event, info = history.event(row.event_id), result.info
    software = ", ".join(f"{name} {version}" for name, version in history.document(row.software_id).items())
    settings_sha256 = sha256(history.document_text(row.settings_id).encode())
    items: dict[str, Value] = {
        _("File"): Cell(row.path, detail=info.format),
        _("Acquired"): (info.acquired or "").replace("T", " "),
        _("Operator"): info.operator,
        _("Instrument method"): info.method,
        _("Recorded"): Cell(
            local(row.recorded_at, exact=True),
            detail=_("by {who}: {comment}").format(who=event.who, comment=why_recorded(row, event)),
        ),
        _("Reference"): _reference(history, row),
        _("Software"): software,
        _("Input SHA-256"): Cell(row.input_sha256 or "", code=True),
        _("Settings SHA-256"): Cell(settings_sha256, code=True),
        _("Record hash"): Cell(f"{event.id}:{event.hash}", code=True),
        _("Record"): integrity_cell(intact),
    }
    blocks: list[Block] = [facts(items)]
    if len(family := history.family(row.id)) > 1:
        blocks += [
            Paragraph(_("All the results of this run:")),
            table([_relative(history, each) for each in family]),
        ]
    return Section(_("Provenance"), blocks, "provenance", folded=intact and len(family) < 2)


def why_recorded(row: ResultRow, event: Event) -> str:
    """Gives the reason for a result in the reader's language. A person's reason to reprocess is as typed."""
    return event.why if row.link == "reprocess" else _(event.why)


def _reference(history: History, row: ResultRow) -> Cell | None:
    for each in history.versions(name=row.product) if row.reference_id else ():
        if each.id == row.reference_id:
            made = _("{time} by {who}: {comment}.").format(
                time=local(each.created_at), who=each.who, comment=each.why
            )
            return Cell(
                _("{product}, version {number}").format(product=each.name, number=each.version),
                address(f"/products/{each.name}") + "#references",
                detail=f"{made} SHA-256 {each.sha256}",
            )
    return None


def _relative(history: History, row: ResultRow) -> dict[str, Value]:
    event = history.event(row.event_id)
    return {
        ">" + _("Result"): Cell(str(row.id), f"/runs/{row.id}"),
        _("Verdict"): badge(row.verdict),
        _("Recorded"): local(row.recorded_at),
        "~" + _("Why"): Cell(
            why_recorded(row, event),
            detail=", ".join(filter(None, (row.link and _(LINK_WORDS[row.link]), event.who))),
        ),
    }
