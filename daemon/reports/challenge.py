"""A reference's last challenge: for scripts, for its page, and for the laboratory's validation file."""

import json
import re
from collections.abc import Iterator
from typing import Any

from daemon.config import Config
from daemon.plots.challenge import challenge_plot
from daemon.plots.plot import Plot
from daemon.reports.blocks import (
    Banner,
    Block,
    Cell,
    Chapter,
    Paragraph,
    Picture,
    Report,
    Section,
    Signatures,
    Value,
    facts,
    table,
)
from daemon.reports.challenge_wording import Statement, method_text, peak_advice, statements
from daemon.reports.documents import made_text
from daemon.reports.wording import address, local, sentence
from daemon.store import Event, History
from daemon.store.differences import differences
from daemon.store.rows import REFERENCE, Version
from engine.result import METHOD_VERSION
from engine.wording.language import _

CHALLENGE = "challenge"  # the kind of its event, and the key of its figures in the details


def last_challenge(history: History, version: Version) -> Event | None:
    """The event of the version's newest challenge, if it has had one."""
    own = (version.name, version.version)
    found = [
        each for each in history.events(CHALLENGE) if (each.details["name"], each.details["version"]) == own
    ]
    return found[-1] if found else None


def challenge_record(event: Event, config: Config) -> dict[str, Any]:
    """What `reference challenge --json` prints."""
    details, found = event.details, event.details[CHALLENGE]
    about = {"product": details["name"], "version": details["version"], "made_at": event.at, "who": event.who}
    texts = [each.text for group in statements(found).values() for each in group]
    more = {"statements": texts, "warnings": outdated_texts(event, config)}
    return {**about, **found, **more, "settings": details["settings"], "software": details["software"]}


def outdated_texts(event: Event, config: Config) -> list[str]:
    """The reasons why the challenge's figures may no longer hold."""
    product, texts = config.products.get(event.details["name"]), []
    now = product.model_dump(mode="json") if product else event.details["settings"]
    if keys := [each["key"] for each in differences(event.details["settings"], now)]:
        text = _("the product's settings have changed since this challenge ({keys}); challenge it again")
        texts.append(text.format(keys=", ".join(keys)))
    if event.details["method_version"] != METHOD_VERSION:
        texts.append(_("Peakwatch's method has changed since this challenge; challenge it again"))
    return texts


def plot_of(history: History, event: Event) -> Plot:
    """The challenge's figures, drawn over the version that was challenged."""
    version = history.version(REFERENCE, event.details["name"], event.details["version"])
    return challenge_plot(event.details[CHALLENGE], history.reference(version.id).reference)


def challenge_sections(history: History, event: Event, config: Config) -> list[Section]:
    """The findings, as the page and the PDF both show them."""
    details, found = event.details, event.details[CHALLENGE]
    about = {
        _("Product"): details["name"],
        _("Reference"): _("version {number}").format(number=details["version"]),
        _("Challenged"): Cell(local(event.at), detail=event.who),
    }
    first: list[Block] = [facts(about), Paragraph(method_text(found))]
    if outdated := tuple(Cell(sentence(text)) for text in outdated_texts(event, config)):
        first.insert(0, Banner("doubt", _("Out of date"), "", notes=outdated))
    sections = [Section("", first)]
    for heading, group in statements(found).items():
        blocks: list[Block] = [table([_row(each) for each in group])]
        if heading == _("Single peaks"):
            blocks.append(Paragraph(peak_advice(found)))
        sections.append(Section(heading, blocks))
    if found["n_altered"]:
        link = address("/plots/challenge.svg", product=details["name"], version=details["version"])
        sections.insert(3, Section(_("What is stopped"), [Picture(plot_of(history, event), link)]))
    return sections


def _row(statement: Statement) -> dict[str, Value]:
    return {
        "~" + _("Result"): statement.text,
        _("Note"): Cell(_("Look at this"), tone="doubt") if statement.is_doubt else None,
        "~" + _("What to do"): statement.advice,
    }


def _setting_texts(value: Any, key: str = "") -> Iterator[str]:
    """Each setting that has a value, as in "purity.min_scans = 5"."""
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _setting_texts(each, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and all(isinstance(each, dict) for each in value):
        for number, each in enumerate(value, 1):
            yield from _setting_texts(each, f"{key}[{number}]")
    elif value is not None:
        yield f"{key} = {json.dumps(value, ensure_ascii=False)}"


def challenge_report(history: History, event: Event, config: Config) -> Report:
    """The document for the validation file: the findings, then the record and the lines to sign on."""
    details = event.details
    version = history.version(REFERENCE, details["name"], details["version"])
    title = _("Challenge of the reference: {product}, version {number}").format(
        product=version.name, number=version.version
    )
    record: dict[str, Value] = {
        _("Built"): Cell(local(version.created_at), detail=version.who),
        _("Runs"): ", ".join(each["file_name"] for each in version.description["inputs"]),
        _("SHA-256 of the reference"): Cell(version.sha256, code=True),
        _("Hash of event {id}").format(id=event.id): Cell(event.hash, code=True),
        _("Settings"): Cell("; ".join(_setting_texts(details["settings"])), code=True),
    }
    limits = _(
        "The alterations are simulated. They show what the software does with such a change, and do not "
        "replace trials with real adulterated samples."
    )
    signatures = Signatures((_("Analyst, date"), _("Reviewer, date"), _("Supervisor, date")), False)
    last = Section(_("Record"), [facts(record), Paragraph(limits), signatures])
    name = "challenge-" + re.sub(r"[^\w-]+", "_", version.name)[:60] + f"-{version.version}"
    return Report(
        title, name, made_text(history), [Chapter(title, [*challenge_sections(history, event, config), last])]
    )
