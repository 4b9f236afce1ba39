"""A form: its fields, what was typed into them, and the action that it asks for."""

import math
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, cast

from flask import Response, flash, request
from werkzeug.datastructures import MultiDict

from daemon.config.editing import ChangedMeanwhile
from daemon.reports.blocks import Banner, Cell, Tone
from daemon.translations import use_language
from daemon.web.sessions import go_to
from daemon.web.site import page
from engine.errors import PeakwatchError
from engine.wording.language import _

LONGEST_REASON = 2000


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    value: str = ""
    kind: Literal["text", "number", "password", "new-password", "choice", "hidden"] = "text"
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # each value with its words
    placeholder: str = ""
    required: bool = False


@dataclass(frozen=True)
class Group:
    title: str
    fields: Sequence[Field]
    about: str = ""
    folded: bool = False


class FieldErrors(PeakwatchError):
    """Mistakes in a form, each a field's label in the reader's language and its fault in English."""

    def __init__(self, mistakes: Sequence[tuple[str, str]]) -> None:
        super().__init__(_("correct these, and try again."))
        self.mistakes = mistakes


def reason_field() -> Field:
    return Field(
        "reason", _("Reason"), hint=_("It goes into the audit trail, under your name."), required=True
    )


def typed(name: str, default: str = "") -> str:
    return request.form.get(name, default).strip()


def reason() -> str:
    if not typed("reason"):
        raise PeakwatchError(_("the reason is empty. It goes into the audit trail, so write it out."))
    if len(typed("reason")) > LONGEST_REASON:
        raise PeakwatchError(
            _("the reason is too long. Use {count:,} characters or fewer.").format(count=LONGEST_REASON)
        )
    return typed("reason")


def number(text: str) -> float | None:
    """Reads a typed number, or gives None for an empty field. Raises PeakwatchError for anything else.

    It takes full-width digits and a decimal comma, unless that comma might as well mark thousands.
    """
    plain = unicodedata.normalize("NFKC", text).replace("。", ".").strip()
    if not plain:
        return None
    whole, comma, rest = plain.partition(",")
    try:
        value = math.nan if comma and len(rest) == 3 and whole != "0" else float(plain.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in plain:
        text = _('"{typed}" is not a number. Write it with a point and no unit, as in 2.5.').format(
            typed=text
        )
        raise PeakwatchError(text)
    return value


def done(path: str, message: str, **values: object) -> Response:
    """Redirects to `path`, which shows `message` in its reader's language. Mark the message with N_."""
    flash([message, values])  # type: ignore[arg-type]
    return go_to(path)


def refusal(error: Exception | str, word: str = "", tone: Tone = "bad") -> Banner:
    first, *more = (_(line.strip()) for line in str(error).splitlines() or [""])
    lines = [Cell(line) for line in more]
    if isinstance(error, FieldErrors):
        lines += [Cell(label, detail=_(text)) for label, text in error.mistakes]
    return Banner(tone, word or _("Not done"), first[:1].upper() + first[1:], tuple(lines))


def form_page(
    act: Callable[[], Response],
    template: str = "form.html",
    kept: MultiDict[str, str] | None = None,
    **values: object,
) -> Response:
    """Shows the form, or on a POST does its action. A refusal is shown above all that was typed.

    `kept` is what an earlier POST held. The action runs in English, which is the language of the record.
    """
    problem, status = None, 200
    if request.method == "POST":
        try:
            with use_language("en"):
                return act()
        except PeakwatchError as error:
            problem, kept = refusal(error), request.form
            status = 409 if isinstance(error, ChangedMeanwhile) else 400
    defaults: dict[str, object] = {"above": "", "about": "", "sections": (), "back": None}
    groups = cast(Sequence[Group], values.get("groups", ()))
    version = next((each.value for group in groups for each in group.fields if each.name == "version"), None)
    if kept and version not in (None, kept.get("version")):
        kept = None  # what was typed over the earlier settings would undo the other person's edit
    elif status == 409 and request.endpoint == "tasks.task_page":
        values["button"] = None  # a preview of an edit that can no longer be saved
    return page(template, status, problem=problem, kept=kept, **defaults | values)
