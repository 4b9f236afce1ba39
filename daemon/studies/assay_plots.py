"""Plots of a calibration, a recovery, a precision study and IC50s, each from its record."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from daemon.plots.plot import ALLOWED, BAD, DOUBT, INK, REFERENCE, RUN, SECOND, Panel, Plot
from engine.wording.amounts import significant
from engine.wording.language import _

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Record = dict[str, Any]

_STYLES = (("o", RUN), ("s", SECOND), ("D", DOUBT), ("^", BAD), ("v", INK), ("P", REFERENCE))
_MOST_TICKS = 20


def equation(record: Record) -> str:
    sign = "-" if record["intercept"] < 0 else "+"
    return f"{_('area')} = {significant(record['slope'], 6)} c {sign} {significant(abs(record['intercept']))}"


def calibration_plot(record: Record) -> Plot:
    x_label, area_unit = (
        _("Concentration ({unit})").format(unit=record["unit"]),
        f"{record['signal_unit'] or 'unit'}·s",
    )
    title = f"{equation(record)}, r = {record['r']:.5f}"
    heading = _("Calibration of {marker} in {product}, {trace}").format_map(record)
    line = Panel(title, partial(_line, record), 2.8, x_label, _("Area ({unit})").format(unit=area_unit))
    errors = Panel(
        _("Each standard, read back from the line"), partial(_errors, record), 1.2, x_label, _("Error (%)")
    )
    return Plot(heading, (line, errors), heading)


def _line(record: Record, axes: "Axes") -> None:
    low, high = record["linear_range"]
    axes.axvspan(low, high, color=ALLOWED, label=_("linear range"), zorder=0)
    ends = (0, 1.05 * high)
    axes.plot(ends, [record["slope"] * x + record["intercept"] for x in ends], color=REFERENCE)
    points = [(each["concentration"], each["area"]) for each in record["standards"]]
    axes.plot(*zip(*points, strict=True), "o", color=RUN, label=_("standard"), clip_on=False)
    axes.axvline(record["loq"], color=DOUBT, linestyle=":", label=_("LOQ"))
    axes.set_xlim(ends)


def _errors(record: Record, axes: "Axes") -> None:
    points = [(s["concentration"], s["error_percent"]) for s in record["standards"] if s["concentration"]]
    reach = 1.25 * max(2, *(abs(error) for _x, error in points))
    axes.axhline(0, color=REFERENCE, linewidth=0.8)
    axes.plot(*zip(*points, strict=True), "o", color=RUN)
    axes.set(xlim=(0, 1.05 * record["linear_range"][1]), ylim=(-reach, reach))


def recovery_plot(record: Record) -> Plot:
    heading, spread = f"Recovery of {record['marker']} in {record['product']}", record["recovery_percent"]
    rsd = "" if spread["rsd_percent"] is None else f", RSD {spread['rsd_percent']:.2f}%"
    draw = partial(_by_run, record["spiked"], spread, record["allowed_percent"])
    panel = Panel(f"Mean {spread['mean']:.1f}%{rsd}", draw, 2.4, "Result", "Recovery (%)")
    return Plot(heading, (panel,), heading)


def _by_run(runs: Sequence[Record], spread: Record, allowed: Sequence[float] | None, axes: "Axes") -> None:
    if allowed:
        axes.axhspan(allowed[0], allowed[1], color=ALLOWED, label="allowed", zorder=0)
    axes.plot([math.nan if value is None else value for value in spread["values"]], "o", color=RUN)
    if spread["mean"] is not None:
        axes.axhline(spread["mean"], color=REFERENCE, linestyle="--", label="mean")
    places = range(0, len(runs), math.ceil(len(runs) / _MOST_TICKS))
    axes.set_xticks(places, [str(runs[n]["id"]) for n in places])
    axes.set_xlim(-0.5, len(runs) - 0.5)
    axes.margins(y=0.2)


def precision_plot(record: Record) -> Plot:
    heading = f"Precision of {len(record['runs'])} runs of {record['product'] or 'a standard'}"
    name, unit = ("Amount P", "% of reference") if record["method"] else ("Area", "")
    series = [(name, unit, record["content"])]
    series += [(each["name"], each["unit"], each) for each in record["markers"]]
    panels = [
        Panel(
            name if spread["rsd_percent"] is None else f"{name}: RSD {spread['rsd_percent']:.2f}%",
            partial(_by_run, record["runs"], spread, None),
            1.4,
            "Result",
            unit,
        )
        for name, unit, spread in series
    ]
    if record["peaks"]:
        panels.append(Panel("Common peaks", partial(_peak_rsds, record), 2.2, "Time (min)", "RSD (%)"))
    return Plot(heading, tuple(panels), heading)


def _peak_rsds(record: Record, axes: "Axes") -> None:
    times_min = [peak["reference_rt_min"] for peak in record["peaks"]]
    names = {
        "area": "area",
        "relative_area": "relative area",
        "rt_min": "time",
        "relative_rt": "relative time",
    }
    for (key, name), (marker, colour) in zip(names.items(), (*_STYLES[:3], _STYLES[4]), strict=True):
        rsds = [peak[key]["rsd_percent"] for peak in record["peaks"]]
        face = "none" if key.startswith("relative") else colour
        y = [math.nan if rsd is None else rsd for rsd in rsds]
        axes.plot(times_min, y, marker, color=colour, mfc=face, ms=5, label=name, clip_on=False)
    axes.axhline(record["limit_percent"], color=BAD, linestyle="--", linewidth=1, label="limit")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    missing = [peak["reference_rt_min"] for peak in record["peaks"] if peak["area"]["mean"] is None]
    if missing:
        axes.plot(missing, [0] * len(missing), "X", color=BAD, label="missing in a run", clip_on=False)


def inhibition_plot(batches: Sequence[Record]) -> Plot:
    """The plot of inhibition against dose, with few batches to a panel so that each has a mark of its own."""
    x_label = f"Concentration ({batches[0]['unit']})" if batches[0]["unit"] else "Concentration"
    groups = [batches[start : start + len(_STYLES)] for start in range(0, len(batches), len(_STYLES))]
    panels = tuple(Panel("", partial(_doses, group), 2.4, x_label, "Inhibition (%)") for group in groups)
    return Plot("Inhibition against dose", panels, "Inhibition against dose, with each batch's IC50")


def _doses(batches: Sequence[Record], axes: "Axes") -> None:
    axes.axhline(50, color=REFERENCE, linestyle=":")
    for batch, (marker, colour) in zip(batches, _STYLES, strict=False):
        doses = batch["concentrations"]
        # matplotlib leaves a label that begins with _ out of the legend.
        label = f" {batch['batch']}: {significant(batch['ic50']) or 'none'}"
        axes.plot(
            doses, [100 * each for each in batch["inhibitions"]], marker, color=colour, ms=4, label=label
        )
        if batch["ic50"] is not None:
            ends = min(*doses, batch["ic50"]), max(*doses, batch["ic50"])
            axes.plot(
                ends, [100 * (batch["slope"] * x + batch["intercept"]) for x in ends], color=colour, lw=0.9
            )
