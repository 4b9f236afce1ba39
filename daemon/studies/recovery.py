"""Spike recovery of a marker, by its active calibration."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from daemon.config import Config
from daemon.store import History, ResultRow
from daemon.studies import assay_plots
from daemon.studies.calibrating import named_peak
from daemon.studies.chosen_runs import Choice, candidates, described, listed, once_each
from daemon.studies.outcome import Outcome
from engine.analysis.markers import assay
from engine.errors import PeakwatchError
from engine.grading.tables import within
from engine.method import ContentSettings
from engine.studies.assay import spike_recovery
from engine.studies.statistics import spread_of
from engine.studies.units import conversion, mass_fraction, unit_key
from engine.wording.figures import shown_outside

_TO_MG = {"mg": 1.0, "ug": 1e-3}


def study(
    history: History,
    config: Config,
    product: str,
    marker: str,
    choices: tuple[Choice, Choice],
    added: Sequence[float],
    added_unit: str | None,
    allowed: tuple[float, float],
) -> Outcome:
    """The recovery of each spiked run in per cent, held against `allowed`.

    `choices` are the unspiked runs and the spiked ones.
    """
    settings, method = named_peak(config, product, marker).content, config.products[product]
    calibration = history.calibration(product, marker).calibration
    warnings: list[str] = []
    unspiked, spiked = _groups(history, choices, warnings)
    if len(added) not in (1, len(spiked)):
        raise PeakwatchError(
            f"there are {len(added)} amounts for the spiked results {listed(row.id for row in spiked)}. "
            "Give --added once, or once for each."
        )
    unit, reasons = settings.unit or calibration.unit, []
    runs: list[dict[str, Any]] = []
    amounts = [*[None] * len(unspiked), *list(added) * (len(spiked) // len(added))]
    for row, amount in zip([*unspiked, *spiked], amounts, strict=True):
        result = history.result(row.id)
        content, mass_mg = assay(result, method, marker, settings, calibration), result.sample.mass_mg
        if content.value is None:
            raise PeakwatchError(f"result {row.id} ({row.sample}) has no {marker} content: {content.remark}.")
        if content.flag:
            reasons.append(f"result {row.id}: {content.remark}")
        amount = amount and amount * _to_content(added_unit or unit, unit, settings, mass_mg)
        runs.append(described(row) | {"mass_mg": mass_mg, "content": content.value, "added": amount})
        runs[-1]["flag"] = content.flag
    before, after = runs[: len(unspiked)], runs[len(unspiked) :]
    base = [run["content"] for run in before]
    spread = spike_recovery([run["content"] for run in after], base, [run["added"] for run in after])
    for run, value in zip(after, spread.values, strict=True):
        run["recovery_percent"] = value
        if value is not None and not within(value, allowed):
            limits = f"allowed {allowed[0]:g}–{allowed[1]:g}%"
            reasons.append(f"result {run['id']}: recovery {shown_outside(value, allowed, 1)}%, {limits}")
    record = {
        **{"product": product, "marker": marker, "unit": unit, "calibration_version": calibration.version},
        **{"unspiked": before, "spiked": after, "unspiked_mean": spread_of(base).mean},
        **{"recovery_percent": asdict(spread), "allowed_percent": allowed},
        **{"passed": not reasons, "reasons": reasons},
    }
    return Outcome(record, assay_plots.recovery_plot(record), warnings)


def _groups(history: History, choices: Sequence[Choice], warnings: list[str]) -> list[list[ResultRow]]:
    groups = []
    for choice, option in zip(choices, ("--unspiked", "--spiked"), strict=True):
        rows = [row for row in candidates(history, choice, warnings) if choice.ids or row.role == "sample"]
        if not rows:
            raise PeakwatchError(f"no run matches {option}. `peakwatch history` lists what is recorded.")
        groups.append(once_each(history, rows, warnings))
    # "spiked" is also part of "unspiked": a run that both texts find belongs to the longer one.
    texts = ["" if choice.ids else (choice.where.search or "").casefold() for choice in choices]
    for own, other in ((0, 1), (1, 0)):
        if texts[own] and texts[own] != texts[other] and texts[own] in texts[other]:
            groups[own] = [row for row in groups[own] if row not in groups[other]] or groups[own]
    unspiked = {row.signal_sha256 for row in groups[0]}
    if both := [row.id for row in groups[1] if row.signal_sha256 in unspiked]:
        raise PeakwatchError(f"--unspiked and --spiked both take in result {listed(both)}. Give IDs.")
    return groups


def _to_content(added_unit: str, unit: str, settings: ContentSettings, mass_mg: float | None) -> float:
    """The factor from an added amount to the rise in content that it should give."""
    fraction = mass_fraction(unit) if settings.volume_ml else None
    if fraction is None:
        factor, others = conversion(added_unit, unit), ""
    elif unit_key(added_unit) in _TO_MG and mass_mg:
        factor, others = _TO_MG[unit_key(added_unit)] / mass_mg / fraction, ""
    else:
        factor, others = (mass_fraction(added_unit) or 0) / fraction, "mg, µg or "
    if not factor:
        raise PeakwatchError(f"{added_unit} does not convert to {unit}. Give the amount in {others}{unit}.")
    return factor
