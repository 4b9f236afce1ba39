"""A changed verdict, content or fact in words, for alerts, pages, reports and the terminal."""

from daemon.config.limit_changes import shown_value, worded_change
from daemon.judging.changes import INVALID, Change
from daemon.text.verdicts import role_word, verdict_word
from engine.wording.amounts import significant, with_unit
from engine.wording.language import _


def fact_label(name: str) -> str:
    """The label of a fact, in the reader's language.

    `name` is a field of Sample or the like, and then perhaps a space and a marker.
    """
    key, _space, marker = name.partition(" ")
    label = {
        "product": _("Product"),
        "role": _("Injected as"),
        "batch": _("Batch number"),
        "study": _("Study"),
        "mass_mg": _("Sample mass (mg)"),
        "injection_ul": _("Injection volume (µL)"),
        "dilution": _("Further dilution factor"),
        "water_percent": _("Water (%)"),
        "standard_mg_ml": _("Standard (mg/mL)"),
        "purity_percent": _("Purity of the standard (%)"),
        "calibration_version": _("Calibration version"),
        "reference_version": _("Reference version"),
        "software": _("Peakwatch version"),
    }[key]
    return f"{label}, {marker}" if marker else label


def subject_of(change: Change) -> str:
    if change.of == "sequence":
        return _("Sequence {id}").format(id=change.id)
    parts = [_("Batch {batch}").format(batch=change.batch) if change.batch else None, change.study]
    if change.id is not None:
        parts.append((_("result {id}") if change.batch else _("Result {id}")).format(id=change.id))
    return ", ".join(filter(None, parts))


def worded(change: Change) -> tuple[str, str, str]:
    """What changed, its value before, and its value after."""
    sides = change.before, change.after
    if change.of == "limit":
        return worded_change({"key": change.name, "before": change.before, "after": change.after})
    if change.of == "fact":
        before, after = (role_word(each) if change.name == "role" else shown_value(each) for each in sides)
        return fact_label(change.name or ""), before, after
    if change.of == "content":
        before, after = (
            _("not computed") if each is None else with_unit(significant(each), change.unit) for each in sides
        )
        return _("Content of {marker}").format(marker=change.name), before, after
    before, after = (
        _("invalid") if each == INVALID else verdict_word(each) if each else "–" for each in sides
    )
    return _("Verdict of a test") if change.of == "test" else _("Verdict"), before, after


def change_text(change: Change) -> str:
    return "{}: {} {} → {}".format(subject_of(change), *worded(change))
