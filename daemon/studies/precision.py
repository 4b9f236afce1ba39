"""Precision, repeatability or stability of recorded runs."""

from dataclasses import asdict
from typing import Any

from daemon.studies import assay_plots
from daemon.studies.chosen_runs import Runs, described, trace_label
from daemon.studies.outcome import Outcome
from engine.grading.tables import within
from engine.studies.precision import measure_precision
from engine.studies.statistics import spread_of
from engine.wording.figures import shown_outside


def study(
    runs: Runs, marker: str | None, limit_percent: float, wavelength_nm: float | None, warnings: list[str]
) -> Outcome:
    trace = trace_label(wavelength_nm, runs)
    found = measure_precision(runs.results, marker, limit_percent, trace)
    markers, reasons = _marker_spreads(runs, warnings), list(found.reasons)
    for each in markers:
        if each["rsd_percent"] is not None and not within(each["rsd_percent"], (0, limit_percent)):
            rsd = shown_outside(each["rsd_percent"], (0, limit_percent), 2)
            reasons.append(f"{each['name']} content: RSD {rsd}%, allowed {limit_percent:g}%")
    record = runs.about() | {"trace": trace, "runs": [described(row) for row in runs.rows]}
    record |= {key: value for key, value in asdict(found).items() if key != "names"}
    record |= {"markers": markers, "reasons": reasons, "passed": not reasons}
    return Outcome(record, assay_plots.precision_plot(record), warnings)


def _marker_spreads(runs: Runs, warnings: list[str]) -> list[dict[str, Any]]:
    """The spread of each marker whose content every run has, by one calibration.

    The step from one version to the next is no scatter of the method.
    """
    by_run = [{m.name: m for m in result.markers if m.value is not None} for result in runs.results]
    spreads = []
    for name in dict.fromkeys(name for markers in by_run for name in markers):
        contents = [markers[name] for markers in by_run if name in markers]
        if len(contents) < len(by_run) or len({(m.unit, m.calibration_version) for m in contents}) > 1:
            warnings.append(f"{name} has no RSD: not every run has its content, by one calibration")
            continue
        if flagged := sum(bool(content.flag) for content in contents):
            warnings.append(f"the content of {name} is flagged in {flagged} of the runs")
        spread = spread_of([content.value for content in contents])
        spreads.append({"name": name, "unit": contents[0].unit} | asdict(spread))
    return spreads
