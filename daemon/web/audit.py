"""The audit page."""

from flask import Blueprint, Response, abort

from daemon.reports.audit_exceptions import CATEGORIES, exception_rows
from daemon.reports.blocks import table
from daemon.store.long_scans import exceptions
from daemon.web import arguments
from daemon.web.limit_changes import unexplained_banner
from daemon.web.site import history, page
from engine.wording.language import _

pages = Blueprint("audit", __name__)

_PAGE_EVENTS = 100


@pages.get("/audit")
def audit() -> Response:
    category = arguments.text("show") or "all"
    if category not in CATEGORIES:
        abort(400, _("{name} must be one of {choices}.").format(name="show", choices=", ".join(CATEGORIES)))
    before = arguments.whole("before", 0, least=1) or None
    events = exceptions(history(), category, arguments.run_filter(), before, _PAGE_EVENTS + 1)
    shown = events[:_PAGE_EVENTS]
    return page(
        "audit.html",
        banners=unexplained_banner(),
        category=category,
        tabs={key: (title, arguments.filtered("/audit", show=key)) for key, title in CATEGORIES.items()},
        events=table(exception_rows(history(), shown), _("Nothing of this kind is on record.")),
        newer=before and arguments.filtered("/audit", show=category),
        older=len(events) > len(shown) and arguments.filtered("/audit", show=category, before=shown[-1].id),
        workbook=arguments.filtered("/audit.xlsx"),
        head=history().chain_head(),
    )
