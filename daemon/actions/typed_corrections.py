"""Checking what a person typed as a correction of what was injected."""

import math
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from typing import Any, get_args

from daemon.actions.change_injections import Act
from daemon.alerts.change_wording import fact_label
from daemon.config import Config
from daemon.judging.injection_facts import facts_of_result
from daemon.judging.upgrading import judge_for_reading
from daemon.samples.names import study_named
from daemon.samples.sample_figures import doubt_of_mass
from daemon.samples.standard_figures import doubt_of_concentration
from daemon.store import History
from daemon.store.injections import exports_of
from daemon.text.lines import one_line
from engine.errors import PeakwatchError
from engine.result import STANDARD_ROLES, Role, Sample, Weighing
from engine.sequences.injection import Facts
from engine.wording.language import _

_LONGEST_NAME = 100


def correction(config: Config, typed: Mapping[int, Mapping[str, Any]], is_sure: bool = False) -> Act:
    """The act that gives these results these facts, by the names of Sample's fields.

    A fact that is left out, or as it is recorded, stays. An empty `study` is none, and a standard also takes
    `volume_ml`. Raises PeakwatchError for a value that cannot be, if nothing would change, and unless
    `is_sure` for a weighing that looks like a slip of its unit.
    """
    found = {}
    with History.open(config.database) as history:
        judge_for_reading(history)
        for result_id, facts in typed.items():
            rows = history.rows([each.result_id for each in exports_of(history, result_id)])
            recorded = [facts_of_result(history, row)[0] for row in rows]
            samples = [each.sample for each in recorded]
            if facts.get("role", samples[0].role) in STANDARD_ROLES and "batch" not in facts:
                facts = _of_a_standard(facts, recorded[0])
            elif {"volume_ml", "purity_percent"} & set(facts):
                raise PeakwatchError(_("only a standard has a purity, or a volume of its own."))
            given = {name: _checked(config, name, value) for name, value in facts.items()}
            if not is_sure:
                _require_likely(config, replace(samples[0], **given), given)
            if own := {n: v for n, v in given.items() if any(getattr(each, n) != v for each in samples)}:
                found[result_id] = own | (
                    {"weighings": [*map(asdict, own["weighings"])]} if "weighings" in own else {}
                )
    if not found:
        raise PeakwatchError(_("that would change nothing."))
    return Act("correct", list(found), list(found.values()))


def _of_a_standard(typed: Mapping[str, Any], recorded: Facts) -> dict[str, Any]:
    """Gives typed facts with mass, volume and purity as a weighing, since only that reaches a content."""
    facts = dict(typed)
    if {"dilution", "water_percent"} & set(facts):
        raise PeakwatchError(
            _("a standard takes no dilution or water. Count them into its volume or its purity.")
        )
    given = {name: facts[name] for name in ("mass_mg", "volume_ml", "purity_percent") if name in facts}
    weighings = recorded.sample.weighings
    is_assayed_by = any(each.concentration or each.is_named for each in recorded.compounds)
    if not weighings and "volume_ml" not in given and not ("mass_mg" in given and is_assayed_by):
        return facts
    if (
        given
        and max(
            len(weighings),
            len({each.marker for each in recorded.compounds if each.concentration or each.is_named}),
        )
        > 1
    ):
        raise PeakwatchError(_("this standard holds several compounds. Correct them on the sequence's page."))
    weighed = {"weighings": [replace(next(iter(weighings), Weighing()), **given)]} if given else {}
    return {name: value for name, value in facts.items() if name not in given} | weighed


def _require_likely(config: Config, sample: Sample, given: Collection[str]) -> None:
    methods = [method for name, method in config.products.items() if sample.product in (None, name)]
    doubts = [
        doubt_of_concentration(each.mass_mg / each.volume_ml, each.marker, methods)
        for each in sample.weighings
        if "weighings" in given and each.mass_mg and each.volume_ml
    ]
    if "mass_mg" in given and sample.role == "sample" and sample.product:
        doubts += [doubt_of_mass(sample.mass_mg or 0, method) for method in methods]
    for doubt in filter(None, doubts):
        raise PeakwatchError(f"{sample.name}: {doubt}")


def _checked(config: Config, name: str, value: Any) -> Any:
    if name == "product":
        config.product(value)
    elif name == "role" and value not in get_args(Role):
        raise PeakwatchError(_("write one of these roles: {roles}.").format(roles=", ".join(get_args(Role))))
    elif name in ("batch", "study"):
        value = unicodedata.normalize("NFKC", value).strip() if name == "batch" else value.strip()
        if (name == "batch" and not value) or one_line(value, _LONGEST_NAME) != value:
            text = _("write the batch number, in {count} characters or fewer.")
            text = text if name == "batch" else _("write the study in {count} characters or fewer.")
            raise PeakwatchError(text.format(count=_LONGEST_NAME))
        return value if name == "batch" else study_named(value)
    elif name == "weighings":
        return tuple(map(_checked_weighing, value))
    elif name == "mass_mg" and not 0 < value < math.inf:
        raise PeakwatchError(_("write the mass in mg, as a number above 0."))
    elif name == "water_percent" and not 0 <= value < 100:
        raise PeakwatchError(_("write the water in per cent, as a number from 0 to below 100."))
    elif name == "purity_percent":
        _checked_weighing(Weighing(purity_percent=value))
    elif name in ("injection_ul", "dilution") and not 0 < value < math.inf:
        raise PeakwatchError(_("{label}: write a number above 0.").format(label=fact_label(name)))
    return value


def _checked_weighing(weighing: Weighing) -> Weighing:
    amounts = weighing.mass_mg, weighing.volume_ml
    if amounts != (None, None) and not all(each is not None and 0 < each < math.inf for each in amounts):
        raise PeakwatchError(
            _("write both the standard's mass in mg and its volume in mL, as numbers above 0.")
        )
    # A purity of 1 or less is a fraction that was meant as a percentage, and would make every content tiny.
    if weighing.purity_percent is not None and not 1 < weighing.purity_percent <= 102:
        raise PeakwatchError(_("write the purity in per cent, as in 99.5."))
    return weighing
