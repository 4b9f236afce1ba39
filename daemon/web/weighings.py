"""The form on a sequence's page for the day's weighings: every standard and every sample, with one reason."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

from flask import Blueprint, Response, abort, request

from daemon.actions.typed_corrections import correction
from daemon.alerts.change_wording import fact_label
from daemon.config.setting_list import written
from daemon.judging.injection_facts import as_injections
from daemon.judging.stored_sequences import JudgedSequence, find_sequence
from daemon.reports.calculation import source_word
from daemon.reports.sequence_record import sequence_title
from daemon.store import injections
from daemon.text.verdicts import role_word
from daemon.web import tasks
from daemon.web.change_preview import start_preview
from daemon.web.forms import Field, FieldErrors, form_page, number, reason, reason_field, typed
from daemon.web.sessions import needs
from daemon.web.site import history, site
from engine.errors import PeakwatchError
from engine.result import STANDARD_ROLES, Role, Sample, Weighing
from engine.sequences.injection import Injection, in_order, once_each
from engine.wording.language import _

pages = Blueprint("weighings", __name__)

_MOST_ROWS = 200  # of one table, so that an endless sequence keeps a page that can be used
_OF_A_SAMPLE = ("batch", "mass_mg", "water_percent", "dilution", "injection_ul", "study", "role")
_WEIGHED = ("mass_mg", "volume_ml", "purity_percent")
_TEXTS = ("product", "batch", "study", "role")


@dataclass(frozen=True)
class Line:
    """One row of the form."""

    label: str
    detail: str
    fields: Sequence[Field]
    injections: Sequence[Injection]
    marker: str | None = None  # of a standard


@dataclass(frozen=True)
class Weighings:
    standards: Sequence[Line]
    samples: Sequence[Line]
    others: Sequence[Line]
    is_wanted: bool  # some content waits for one of them


def fact_field(name: str, fact: str, sample: Sample) -> Field:
    value = getattr(sample, fact)
    if fact == "role":
        return Field(
            name, fact_label(fact), value, "choice", choices={r: role_word(r) for r in get_args(Role)}
        )
    return Field(name, fact_label(fact), written(value), "text" if fact in _TEXTS else "number")


def typed_fact(field: Field, fact: str) -> dict[str, Any]:
    """Gives {fact: value} if the field was changed, and else nothing. Only a study can be taken away."""
    text = typed(field.name, field.value)
    if text == field.value:
        return {}
    if fact in _TEXTS:
        return {fact: text}
    if (value := _figure(text, fact)) is None:
        raise PeakwatchError(_("a recorded number cannot be taken away. Write the right one."))
    return {fact: value}


def _figure(text: str, fact: str) -> float | None:
    """Reads a typed number. A percentage may have its sign, since Excel pastes that too."""
    return number(text.rstrip("%％") if fact.endswith("_percent") else text)


def weighings_of(sequence: JudgedSequence) -> Weighings:
    """Gives the lines of a sequence's form.

    A field's name holds its result's number, so a form never corrects a result that it did not show.
    """
    rows = injections.of_sequence(history(), sequence.id, with_facts=True)
    valid = [each for each in once_each(in_order(as_injections(history(), rows))) if each.is_valid]
    valid = [each for each in valid if each.verdict != "error"]
    samples = [_line(each, _OF_A_SAMPLE) for each in valid if each.role == "sample"]
    others = [_line(each, ("role", "injection_ul")) for each in valid if each.role != "sample"]
    lacks = any(m.flag in ("no_mass", "no_water") for each in valid for m in each.facts.markers)
    is_wanted = lacks or any(
        peak.mg_ml is None and peak.marker and peak.is_replicate for peak in sequence.outcome.standards
    )
    return Weighings(list(_standard_lines(valid)), samples[-_MOST_ROWS:], others[:_MOST_ROWS], is_wanted)


def _line(injection: Injection, facts: Sequence[str]) -> Line:
    sample, id_ = injection.facts.sample, injection.result_id
    fields = [fact_field(f"{fact}-{id_}", fact, sample) for fact in facts]
    return Line(sample.name, _("result {id}").format(id=id_), fields, [injection])


def _standard_lines(valid: Sequence[Injection]) -> Iterator[Line]:
    """Yields a line for each marker of each solution, which is known by name, role and concentration."""
    solutions: dict[tuple[Any, ...], dict[Injection, None]] = {}
    for each in valid:
        for compound in each.facts.compounds if each.role in STANDARD_ROLES else ():
            if compound.marker in each.methods[compound.product].sequence_markers:
                own = next(c.concentration for c in each.facts.compounds if c.marker == compound.marker)
                name = each.facts.sample.name
                solutions.setdefault((name, each.role, compound.marker, own), {})[each] = None
    for n, ((_name, role, marker, now), members) in enumerate(solutions.items()):
        first = next(iter(members))
        labels = _("Standard's mass (mg)"), _("Made up to (mL)"), _("Purity (%)")
        fields = [
            Field(f"{fact}-{first.result_id}-{n}", label, written(getattr(now, fact, None)), "number")
            for fact, label in zip(_WEIGHED, labels, strict=True)
        ]
        ids = _("result {id}").format(id=", ".join(str(each.result_id) for each in members))
        known = f"{now.weighed_mg_ml:.6g} mg/mL ({source_word(now.source)})" if now else _("not known")
        detail = f"{role_word(role)}, {ids}; {known}"
        yield Line(f"{first.facts.sample.name}: {marker}", detail, fields, list(members), marker)


def _typed_corrections(form: Weighings) -> dict[int, dict[str, Any]]:
    found: dict[int, dict[str, Any]] = {}
    mistakes = []
    shown = {field.name for line in (*form.standards, *form.samples, *form.others) for field in line.fields}
    if set(request.form) - shown - {"csrf_token", "reason"}:
        raise PeakwatchError(
            _("the sequence has changed since this form was shown. Check it, and send it again.")
        )
    for line in (*form.samples, *form.others, *form.standards):
        try:
            if line.marker is None:
                for field in line.fields:
                    found.setdefault(line.injections[0].result_id, {}).update(
                        typed_fact(field, field.name.rpartition("-")[0])
                    )
            elif any(typed(field.name, field.value) != field.value for field in line.fields):
                weighing = Weighing(
                    line.marker,
                    *map(_figure, (typed(each.name, each.value) for each in line.fields), _WEIGHED),
                )
                for each in line.injections:
                    own = found.setdefault(each.result_id, {})
                    others = (
                        w
                        for w in own.get("weighings", each.facts.sample.weighings)
                        if w.marker != line.marker
                    )
                    own["weighings"] = (*others, weighing)
        except PeakwatchError as error:
            mistakes.append((f"{line.label} ({line.detail})", str(error)))
    if mistakes:
        raise FieldErrors(mistakes)
    return {id_: own for id_, own in found.items() if own}


@pages.route("/sequences/<int:sequence_id>/weighings", methods=["GET", "POST"])
@needs("analyst")
def enter(sequence_id: int) -> Response:
    sequence = find_sequence(history(), sequence_id) or abort(404)
    form, back = weighings_of(sequence), f"/sequences/{sequence.id}"

    def act() -> Response:
        return start_preview(correction(site().config, _typed_corrections(form)), reason(), then=back)

    return form_page(
        act,
        "weighings.html",
        kept=tasks.kept_form(),
        title=sequence_title(sequence),
        sequence_id=sequence.id,
        weighings=replace(form, is_wanted=True),
        reason_field=reason_field(),
    )
