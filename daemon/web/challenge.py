"""What a version of a reference stops, and challenging it."""

from functools import partial

from flask import Blueprint, Response, abort, request

from daemon.reports.blocks import Cell, Paragraph, Section, Value, facts
from daemon.reports.challenge import (
    challenge_report,
    challenge_sections,
    last_challenge,
    outdated_texts,
    plot_of,
)
from daemon.reports.wording import address, local
from daemon.store import Event, Version
from daemon.web import arguments, tasks
from daemon.web.forms import form_page
from daemon.web.product_settings import product_page
from daemon.web.sessions import go_to, may, require, who
from daemon.web.site import download, history, picture, site
from engine.wording.language import N_, _

pages = Blueprint("challenge", __name__)


def _address(path: str, version: Version) -> str:
    return address(path, product=version.name, version=version.version)


def challenge_cell(version: Version) -> Cell:
    """Gives a link to the version's challenge page, whose text says whether it was challenged."""
    event, link = last_challenge(history(), version), _address("/challenge", version)
    if event is None:
        return Cell(_("Not challenged yet"), link)
    return Cell(
        local(event.at), link, detail=_("Out of date") if outdated_texts(event, site().config) else ""
    )


def _version() -> Version:
    """Gives the reference version that the address names, or else the product's active one."""
    versions, number = (
        history().versions(name=request.args.get("product", "")),
        arguments.whole("version", 0, least=0),
    )
    chosen = (each for each in versions if each.version == number or (each.active and not number))
    return next(chosen, None) or abort(404, _("The product has no such version of its reference."))


def _event() -> Event:
    return last_challenge(history(), _version()) or abort(404, _("Not challenged yet"))


@pages.route("/challenge", methods=["GET", "POST"])
def challenge() -> Response:
    if request.method == "POST":
        require("supervisor")
    version, config = _version(), site().config

    def act() -> Response:
        from daemon.actions.references import challenge_reference

        work = partial(challenge_reference, config, version.name, who(), version.version)
        here = _address("/challenge", version)
        return tasks.start(
            tasks.Task(N_("Challenge the reference"), "supervisor", work, lambda *_done: go_to(here))
        )

    if event := last_challenge(history(), version):
        files: dict[str, Value] = {
            _("For the validation file"): Cell("PDF", _address("/challenge.pdf", version))
        }
        sections = [*challenge_sections(history(), event, config), Section("", [facts(files)])]
    else:
        about = _(
            "Version {number} has not been challenged yet. A challenge alters the reference's own runs, to "
            "find what it stops and what it cannot. It changes no verdict and no setting. A supervisor can "
            "start it here."
        )
        sections = [Section("", [Paragraph(about.format(number=version.version))])]
    button = _("Challenge it again") if event else _("Challenge the reference")
    return form_page(
        act,
        above=version.name,
        title=_("What the reference stops"),
        sections=sections,
        groups=[],
        button=button if may("supervisor") and version.name in config.products else None,
        back=product_page(version.name),
    )


@pages.get("/challenge.<any(pdf, html):kind>")
def challenge_file(kind: str) -> Response:
    return download(challenge_report(history(), _event(), site().config), kind)


@pages.get("/plots/challenge.svg")
def challenge_picture() -> Response:
    event = _event()
    return picture(plot_of(history(), event)) if event.details["challenge"]["n_altered"] else abort(404)
