"""What an analyst does about runs: acknowledge, reprocess, correct and invalidate them."""

from collections.abc import Sequence
from typing import Literal

from flask import Blueprint, Response, abort, request

from daemon.actions.acknowledge import acknowledge
from daemon.actions.change_injections import Act
from daemon.actions.typed_corrections import correction
from daemon.judging.injection_facts import facts_of_result
from daemon.reports.blocks import Section, table
from daemon.reports.run_list import run_rows
from daemon.store import ResultRow
from daemon.store.injections import results_of_injection
from daemon.store.result_trail import awaits_acknowledgement
from daemon.web import tasks
from daemon.web.change_preview import page_of, start_preview
from daemon.web.forms import Field, Group, done, form_page, reason, reason_field
from daemon.web.runs import known_result
from daemon.web.sessions import needs, next_page, who
from daemon.web.site import history, site
from daemon.web.weighings import fact_field, typed_fact
from engine.wording.language import N_, _

pages = Blueprint("run_actions", __name__)

MOST_RUNS = 200


def waiting_among(result_ids: Sequence[int]) -> list[int]:
    """Gives those of the results that have an alert which nobody has acknowledged."""
    return [each for each in result_ids if awaits_acknowledgement(history(), each)]


def _chosen() -> list[ResultRow]:
    """Gives the results that the address names.

    It names each one, so a person never acts on one that arrived after the page was shown.
    """
    result_ids = list(dict.fromkeys(request.args.getlist("run", int)))
    if not 0 < len(result_ids) <= MOST_RUNS:
        abort(400, _("Choose between 1 and {count} runs.").format(count=MOST_RUNS))
    return [history().row(known_result(each)) for each in result_ids]


def _page_of(rows: Sequence[ResultRow]) -> str:
    return page_of([row.id for row in rows])


def _listed(rows: Sequence[ResultRow]) -> list[Section]:
    return [Section(_("Runs") if len(rows) > 1 else _("Run"), [table(run_rows(history(), rows))])]


def comment_field(result_ids: Sequence[int] = ()) -> Field:
    label = _("What was found, and what was done")
    if len(result_ids) > 1:
        label += f" ({_('Results')}: {', '.join(map(str, result_ids))})"
    return Field("reason", label, required=True)


@pages.route("/acknowledge", methods=["GET", "POST"])
@needs("analyst")
def acknowledge_runs() -> Response:
    rows = _chosen()

    def act() -> Response:
        acknowledge(site().config, [row.id for row in rows], who(), reason())
        return done(next_page(_page_of(rows)), N_("Acknowledged. The verdict stays as it is."))

    return form_page(
        act,
        title=_("Acknowledge"),
        sections=_listed(rows),
        groups=[Group("", [comment_field()])],
        button=_("Acknowledge"),
        back=_page_of(rows),
    )


@pages.route("/reprocess", methods=["GET", "POST"])
@needs("analyst")
def reprocess_runs() -> Response:
    about = _(
        "Each run is judged again by today's limits, sample sheet and "
        "reference. Its earlier result stays on record."
    )
    return _act_on_runs(_chosen(), "reprocess", _("Reprocess"), about)


@pages.route("/invalidate", methods=["GET", "POST"])
@needs("supervisor")
def invalidate_runs() -> Response:
    if request.args.get("undo"):
        return _act_on_runs(_chosen(), "validate", _("Count it again"), _("This takes back an invalidation."))
    about = _(
        "An invalid injection no longer counts for its batch or its sequence. "
        "It stays on every page and report, "
        "with your name and your reason."
    )
    return _act_on_runs(_chosen(), "invalidate", _("Invalidate"), about)


def _act_on_runs(
    rows: Sequence[ResultRow], kind: Literal["reprocess", "invalidate", "validate"], title: str, about: str
) -> Response:
    return form_page(
        lambda: start_preview(Act(kind, [row.id for row in rows]), reason()),
        kept=tasks.kept_form(),
        title=title,
        about=about,
        sections=_listed(rows),
        groups=[Group("", [reason_field()])],
        button=_("Preview the change"),
        back=_page_of(rows),
    )


@pages.route("/runs/<int:result_id>/correct", methods=["GET", "POST"])
@needs("analyst")
def correct_run(result_id: int) -> Response:
    row = results_of_injection(history(), known_result(result_id))[-1]
    sample = facts_of_result(history(), row)[0].sample
    products = {row.product or "": row.product or _("no product")} | {
        name: name for name in site().config.products
    }
    facts = ("role", "batch", "study", "mass_mg", "water_percent", "injection_ul", "dilution")
    fields = [
        Field("product", _("Product"), row.product or "", "choice", choices=products),
        *(fact_field(fact, fact, sample) for fact in facts),
    ]

    def act() -> Response:
        changed = {fact: value for each in fields for fact, value in typed_fact(each, each.name).items()}
        return start_preview(correction(site().config, {row.id: changed}), reason())

    return form_page(
        act,
        kept=tasks.kept_form(),
        title=_("Correct the sample's details"),
        about=_(
            "The run is judged again with the corrected details, by the "
            "limits and the reference that it had. "
            "Its earlier result stays on record."
        ),
        sections=_listed([row]),
        groups=[Group("", [*fields, reason_field()])],
        button=_("Preview the change"),
        back=f"/runs/{row.id}",
    )
