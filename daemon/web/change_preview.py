"""The preview of a person's act on injections, and the requests that wait for a supervisor."""

from functools import partial

from flask import Blueprint, Response, abort

from daemon.actions import change_injections, requests
from daemon.actions.change_injections import Act, Done, NeedsSupervisor, Prepared, Progress
from daemon.config import Config
from daemon.judging.changes import Change
from daemon.reports.amendments import change_table_rows, recorded_changes
from daemon.reports.blocks import Banner, Cell, Section, Value, facts, table
from daemon.reports.wording import address, local
from daemon.store import Event
from daemon.web import tasks
from daemon.web.forms import Group, done, form_page, reason, reason_field
from daemon.web.sessions import may, needs, who
from daemon.web.site import history, page, site
from engine.wording.language import N_, _, ngettext

pages = Blueprint("acts", __name__)

_TITLES = {
    "correct": N_("Correct"),
    "reprocess": N_("Reprocess"),
    "invalidate": N_("Invalidate"),
    "validate": N_("Count it again"),
}
_DONE = {
    "correct": N_("Corrected. The earlier result stays on record."),
    "reprocess": N_("Reprocessed. The earlier result stays on record."),
    "invalidate": N_("Invalidated. It stays on record, and no longer counts."),
    "validate": N_("It counts again."),
}
Previewed = tuple[Prepared, Done]


def page_of(result_ids: list[int]) -> str:
    """The path of the one page that shows these results."""
    rows = history().rows(result_ids)
    first = rows[0]
    if len(rows) == 1:
        return f"/runs/{first.id}"
    if first.batch and all((row.product, row.batch) == (first.product, first.batch) for row in rows):
        return address("/batch", product=first.product, batch=first.batch)
    return "/"


def _previewed(config: Config, act: Act, progress: Progress) -> Previewed:
    prepared = change_injections.prepare(config, act, progress)
    return prepared, change_injections.preview(config, prepared)


def start_preview(act: Act, why: str, then: str | None = None, request: Event | None = None) -> Response:
    """Starts the preview of an act, and redirects to its page.

    Nothing is recorded until its page is confirmed. `then` is the page to show afterwards.
    """
    show = partial(_preview_page, why, then, request)
    role = "supervisor" if request or act.kind in ("invalidate", "validate") else "analyst"
    return tasks.start(tasks.Task(_TITLES[act.kind], role, partial(_previewed, site().config, act), show))  # type: ignore[arg-type]


def change_sections(changes: list[Change], nothing: str) -> list[Section]:
    outcomes = [each for each in changes if each.of not in ("fact", "limit")]
    # A changed limit is the same for every run, and needs saying once.
    limits = {
        (each.product, each.name, repr(each.before), repr(each.after)): each
        for each in changes
        if each.of == "limit"
    }
    given = [*(each for each in changes if each.of == "fact"), *limits.values()]
    return [
        Section(_("Verdicts and contents"), [table(change_table_rows(outcomes), nothing)], "verdicts"),
        *([Section(_("Facts and limits"), [table(change_table_rows(given))], "changes")] if given else []),
    ]


def _preview_page(
    why: str, then: str | None, request: Event | None, task: tasks.Task[Previewed], outcome: Previewed
) -> Response:
    prepared, previewed = outcome
    act, config = prepared.act, site().config

    def store() -> Response:
        try:
            if request:
                made = requests.approve(config, request, prepared, who(), why)
            else:
                made = change_injections.carry_out(config, prepared, who(), why, may_lift=may("supervisor"))
        except NeedsSupervisor:
            requests.ask_supervisor(config, act, change_injections.preview(config, prepared), who(), why)
            return done("/requests", N_("It waits for a supervisor. Nothing has changed yet."))
        return done(then or page_of(made.new_ids or list(act.result_ids)), _DONE[act.kind])

    must_ask = previewed.lifts and not may("supervisor")
    text = _("This is what would change.")
    if previewed.lifts:
        text = (
            _("This would lift a failure, so a supervisor must approve it.")
            if must_ask
            else _(
                "This lifts a failure. Those who heard of the failure will be "
                "told, with your name and reason."
            )
        )
    banner = Banner("doubt" if previewed.lifts else "plain", _("Not saved yet"), text)
    return form_page(
        partial(task.once, store),
        title=_(_TITLES[act.kind]),
        sections=[
            Section("", [banner, facts({_("Reason"): why})]),
            *change_sections(previewed.changes, _("No verdict and no content would change.")),
        ],
        groups=[],
        button=_("Ask a supervisor") if must_ask else _("Confirm"),
        back=task.back,
    )


def waiting_banner(result_ids: list[int] | None = None) -> list[Banner]:
    """Gives a banner if requests wait for a supervisor. With `result_ids`, only those about them count."""
    waiting = [
        each
        for each in requests.waiting_requests(history())
        if result_ids is None
        or {*result_ids}
        & {*each.details["act"]["result_ids"], *(i for c in recorded_changes(each) for i in c.result_ids)}
    ]
    text = ngettext(
        "{count} request that would lift a failure waits for a supervisor.",
        "{count} requests that would lift a failure wait for a supervisor.",
        len(waiting),
    ).format(count=len(waiting))
    return (
        [Banner("doubt", _("Waiting"), text, notes=(Cell(_("See the requests"), "/requests"),))]
        if waiting
        else []
    )


def _request_sections(request: Event) -> list[Section]:
    about: dict[str, Value] = {_("By"): request.who, _("When"): local(request.at), _("Reason"): request.why}
    title = _("Request {id}: {what}").format(id=request.id, what=_(_TITLES[request.details["act"]["kind"]]))
    return [Section(title, [facts(about), table(change_table_rows(recorded_changes(request)))])]


@pages.get("/requests")
def listed() -> Response:
    waiting = [(each.id, _request_sections(each)) for each in requests.waiting_requests(history())]
    return page("requests.html", title=_("Requests for a supervisor"), waiting=waiting)


@pages.route("/requests/<int:event_id>/approve", methods=["GET", "POST"], defaults={"approves": True})
@pages.route("/requests/<int:event_id>/decline", methods=["GET", "POST"], defaults={"approves": False})
@needs("supervisor")
def answer_request(event_id: int, approves: bool) -> Response:
    request = next((each for each in requests.waiting_requests(history()) if each.id == event_id), None)
    if request is None:
        abort(404, _("request {id} has been answered already.").format(id=event_id))

    def act() -> Response:
        if approves:
            return start_preview(requests.act_of(request), reason(), request=request)
        requests.decline(site().config, request, who(), reason())
        return done("/requests", N_("Declined. Nothing has changed."))

    return form_page(
        act,
        kept=tasks.kept_form(),
        title=_("Approve") if approves else _("Decline"),
        sections=_request_sections(request),
        groups=[Group("", [reason_field()])],
        button=_("Preview the change") if approves else _("Decline"),
        back="/requests",
    )
