"""The first page: is all well, what waits for a person, and the recent runs."""

from flask import Blueprint, Response, request

from daemon.alerts.trends import announced_trends
from daemon.reports.blocks import Banner, Block, Cell, Paragraph, Section, Value, facts, table
from daemon.reports.run_list import run_rows
from daemon.reports.wording import address, badge, local, sentence
from daemon.service.status.health import DestinationHealth, Health, health
from daemon.store import Filter, NoHistory, ResultRow
from daemon.store.long_scans import page_of_runs
from daemon.store.result_trail import unacknowledged_titles
from daemon.web import arguments
from daemon.web.batches import filter_choices, overview_sections
from daemon.web.change_preview import waiting_banner
from daemon.web.limit_changes import unexplained_banner
from daemon.web.site import history, page, readers_language, site
from engine.wording.language import _, ngettext

pages = Blueprint("overview", __name__)

PAGE_RUNS = 50
_FIRST_RUNS = 8
_OPEN_SHOWN = 8
_MOST_OPEN = 500


def current_health() -> Health:
    try:
        return health(site().config, history())
    except NoHistory:
        return health(site().config)


@pages.get("/")
def overview() -> Response:
    where, number = arguments.run_filter(), arguments.whole("page", 1, least=1, most=10**9)
    state = current_health()
    is_filtered = where != Filter()
    is_list = is_filtered or "page" in request.args  # otherwise what needs doing leads, and a few runs follow
    rows: list[ResultRow] = []
    total, attention = 0, []
    if state.chain_head is not None:
        rows, total = page_of_runs(
            history(), where, PAGE_RUNS if is_list else _FIRST_RUNS, (number - 1) * PAGE_RUNS
        )
        attention = [] if is_list else _attention(state)
    nothing = _("No run matches.") if is_filtered or total else _("No run has been recorded yet.")
    last_page = max(1, -(-total // PAGE_RUNS)) if is_list else 1
    runs = ngettext("{count:,} run", "{count:,} runs", total).format(count=total)
    return page(
        "overview.html",
        above=[Section("", [_banner(state)]), *attention],
        below=[_service(state)],
        runs=table(run_rows(history(), rows) if rows else [], nothing),
        count=_("{runs}, page {number:,} of {last:,}").format(runs=runs, number=number, last=last_page)
        if last_page > 1
        else runs,
        unacknowledged=state.unacknowledged,
        choices=filter_choices(),
        verdicts={each: badge(each).text for each in arguments.VERDICTS},
        is_filtered=is_filtered,
        newer=number > 1 and arguments.filtered("/", page=min(number - 1, last_page)),
        older=number < last_page and arguments.filtered("/", page=number + 1),
        all_runs=not is_list and total > len(rows),
        workbook=total and arguments.filtered("/runs.xlsx"),
        reports=is_filtered
        and total
        and {kind: arguments.filtered(f"/report.{kind}") for kind in ("pdf", "html")},
    )


def _attention(state: Health) -> list[Section]:
    return [
        *(Section("", [each]) for each in (*unexplained_banner(), *waiting_banner())),
        *_waiting(state.unacknowledged, _OPEN_SHOWN),
        *_trends(),
        *overview_sections(),
    ]


@pages.get("/unacknowledged")
def unacknowledged() -> Response:
    count = current_health().unacknowledged
    sections = _waiting(count, _MOST_OPEN) or [
        Section("", [Banner("good", _("None"), _("No alert is waiting."))])
    ]
    return page("plain.html", title=_("Unacknowledged"), sections=sections)


def _banner(state: Health) -> Banner:
    notes = tuple(Cell(_(each)) for each in state.warnings)
    if not state.healthy:
        return Banner(
            "bad",
            _("Service needs attention"),
            "",
            tuple(Cell(sentence(_(each))) for each in state.problems),
            notes,
        )
    n_folders, n_runs = len(state.folders), state.runs_waiting
    watching = ngettext("Watching {count} folder.", "Watching {count} folders.", n_folders).format(
        count=n_folders
    )
    if n_runs:
        watching += " " + ngettext("{count:,} run being read.", "{count:,} runs being read.", n_runs).format(
            count=n_runs
        )
    return Banner("doubt" if notes else "good", _("Service running"), watching, notes=notes)


def _waiting(count: int, most: int) -> list[Section]:
    """Gives the section of unacknowledged alerts, with failures before errors and reviews."""
    if not count:
        return []
    found: dict[int, tuple[str, str]] = {}
    for verdict in ("fail", "error", "review"):
        newest = unacknowledged_titles(history(), verdict, most - len(found))
        found |= {result_id: (verdict, title) for result_id, title in newest if result_id not in found}
    rows = [history().row(result_id) for result_id in found]
    lines = run_rows(history(), rows, to_compare=False)
    for row, line in zip(rows, lines, strict=True):
        # An alert can be about a run that passed: for its batch or sequence, or a file overwritten since.
        verdict, title = found[row.id]
        if verdict != row.verdict:
            if readers_language() != site().config.language:  # in which the alert was sent
                title = _("The alert is about its batch, its sequence or its file. Open the run.")
            line |= {_("Verdict"): badge(verdict), "~" + _("Reason"): title}
    blocks: list[Block] = [table(lines)]
    if count > most:
        link = "/unacknowledged" if most < _MOST_OPEN else None
        blocks.append(
            facts({_("Not shown"): Cell(_("{count:,} more").format(count=count - len(rows)), link)})
        )
    return [Section(_("Not yet acknowledged ({count:,})").format(count=count), blocks, "unacknowledged")]


def _trends() -> list[Section]:
    rows: list[dict[str, Value]] = [
        {
            _("State"): Cell(_("Trend"), tone="doubt"),
            _("Product"): Cell(product, address(f"/products/{product}", instrument=instrument)),
            _("Instrument"): instrument,
            "~" + _("What"): _(movement),
        }
        for product, instrument, movement in announced_trends(history())
    ]
    about = Paragraph(_("A trend is no failure. It says that batches are moving towards a limit."))
    return [Section(_("Early warnings"), [table(rows), about], "trends")] if rows else []


def _service(state: Health) -> Section:
    folders: list[dict[str, Value]] = [
        {
            _("State"): Cell(_(each.state).capitalize(), tone="good" if each.state == "watched" else "bad"),
            "~" + _("Folder"): Cell(each.instrument, detail=each.path),
            _("Last run"): local(each.last_run_at) or _("none yet"),
        }
        for each in state.folders
    ]
    destinations: list[dict[str, Value]] = [
        {
            _("State"): _delivering(each),
            "~" + _("Alerts to"): Cell(each.name, detail=_(each.last_error or "")),
            _("Last delivered"): local(each.last_delivered_at) or _("none yet"),
        }
        for each in state.destinations
    ]
    about = {
        _("Started"): local(state.started_at) if state.running else None,
        _("Last sign of life"): local(state.heartbeat_at),
        _("Unfinished exports"): str(state.runs_unfinished or ""),
        _("Free disk"): None if state.free_disk_mb is None else f"{state.free_disk_mb / 1000:,.1f} GB",
    }
    blocks = [
        table(folders, _("The config names no folder.")),
        table(destinations, _("No alert destination.")),
    ]
    return Section(_("Folders and alerts"), [*blocks, facts(about)], "service", folded=state.healthy)


def _delivering(destination: DestinationHealth) -> Cell:
    if destination.waiting:
        return Cell(
            _("{count:,} waiting").format(count=destination.waiting),
            tone="bad" if destination.last_error else "plain",
        )
    return Cell(_("Nothing waiting"), tone="good")
