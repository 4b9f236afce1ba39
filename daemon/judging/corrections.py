"""A person's corrections of what was injected. They are kept as JSON among a result's settings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from engine.result import FactSource, Sample, Weighing

Corrections = Mapping[str, Any]  # by the names of Sample's fields


def corrected(sample: Sample, corrections: Corrections) -> Sample:
    """Gives the sample with the corrections applied, and a person as the source of each."""
    facts = dict(corrections)
    if "weighings" in facts:
        facts["weighings"] = tuple(Weighing(**each) for each in facts["weighings"])
    return _with_facts(sample, facts, dict.fromkeys(facts, "person"))


def with_recorded_facts(sample: Sample, recorded: Sample, only_from: FactSource | None = None) -> Sample:
    """Gives the sample with the recorded facts of its batch and preparation.

    With `only_from`, it takes only the facts from that source, the role among them.
    """
    sources = dict(recorded.sources)
    names = ["batch", "study", "mass_mg", "injection_ul", "dilution", "water_percent", "purity_percent"]
    names += ["standards_mg_ml", "weighings", *(["role"] if only_from else [])]
    kept = [
        name
        for name in names
        if getattr(recorded, name) not in (None, ()) and only_from in (None, sources.get(name))
    ]
    facts = {name: getattr(recorded, name) for name in kept}
    return _with_facts(sample, facts, {name: sources[name] for name in kept if name in sources})


def _with_facts(sample: Sample, facts: dict[str, Any], sources: Mapping[str, FactSource]) -> Sample:
    return replace(sample, **facts, sources=tuple((dict(sample.sources) | dict(sources)).items()))
