"""Plots of a comparison of batches and of a spectrum–effect model."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.cluster import hierarchy

from daemon.plots.labels import Label, place_labels
from daemon.plots.plot import BAD, DOUBT, INK, REFERENCE, RUN, SECOND, Panel, Plot
from daemon.plots.product import score_plot
from daemon.store import ResultRow
from daemon.studies.chosen_runs import label_of
from daemon.text.lines import one_line
from engine.studies.comparison import REFERENCE_NAME, Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AXIS_LABELS = {"min": "Time (min)", "nm": "Wavelength (nm)", "1/cm": "Wavenumber (1/cm)"}
_MOST_LEAVES = 60  # that have room for a name
_LEAF_IN = 0.18


def comparison_plot(comparison: Comparison, rows: Sequence[ResultRow], as_bars: bool) -> Plot:
    heading = f"{len(rows)} runs beside reference version {rows[0].reference_version} of {rows[0].product}"
    scores = score_plot(comparison, rows).panels if comparison.scores.shape[1] > 1 else ()
    x_label = _AXIS_LABELS.get(comparison.axis_unit, comparison.axis_unit)
    names = [*(f"{one_line(label_of(row), 24)} ({row.id})" for row in rows), REFERENCE_NAME]
    height_in = 0.3 + _LEAF_IN * min(len(names), _MOST_LEAVES)
    panels = (
        *scores,
        Panel("Loadings", partial(_loadings, comparison, as_bars), 1.5, x_label),
        Panel("Clusters, by Ward's method", partial(_tree, comparison, names), height_in, "Distance"),
    )
    return Plot(heading, panels, heading)


def _loadings(comparison: Comparison, as_bars: bool, axes: "Axes") -> None:
    axes.axhline(0, color=REFERENCE, linewidth=0.5)
    styles = ((RUN, "o", "-"), (DOUBT, "D", "--"))
    for n, (loading, (colour, marker, dashes)) in enumerate(
        zip(comparison.loadings, styles, strict=False), 1
    ):
        if as_bars:
            axes.vlines(comparison.axis, 0, loading, color=colour, linewidth=0.8)
            axes.plot(comparison.axis, loading, marker, color=colour, ms=4, label=f"PC{n}")
        else:
            axes.plot(comparison.axis, loading, dashes, color=colour, linewidth=0.9, label=f"PC{n}")


def _tree(comparison: Comparison, names: Sequence[str], axes: "Axes") -> None:
    """Draws the dendrogram. It grows to the left, so that the names stand level on the right."""
    tree = hierarchy.dendrogram(comparison.linkage, no_plot=True)
    for places, distances in zip(tree["icoord"], tree["dcoord"], strict=True):
        axes.plot(distances, places, color=RUN, linewidth=1)
    widest = float(comparison.linkage[:, 2].max()) or 1.0
    axes.set(xlim=(1.03 * widest, -0.4 * widest), ylim=(10 * len(names), 0), yticks=[])
    axes.set_xticks([tick for tick in axes.get_xticks() if 0 <= tick <= widest])
    axes.spines["left"].set_visible(False)
    for place, leaf in enumerate(comparison.leaf_order):
        if len(names) <= _MOST_LEAVES or leaf == len(names) - 1:
            axes.text(-0.012 * widest, 10 * place + 5, names[leaf], va="center", size=8, color=INK)


def effect_plot(record: dict[str, Any]) -> Plot:
    heading = f"OPLS of {record['activity']} on {record['product']}"
    x_label = _AXIS_LABELS.get(record["axis_unit"], record["axis_unit"])
    title = f"R²Y {record['r2y']:.3f}, Q² {record['q2']:.3f}"
    panels = (
        Panel(title, partial(_predictions, record), 2.8, f"Measured {record['activity']}", "Predicted"),
        Panel("What matters most", partial(_vips, record), 2.0, x_label, "VIP"),
    )
    return Plot(heading, panels, heading)


def _predictions(record: dict[str, Any], axes: "Axes") -> None:
    measured = [run["activity"] for run in record["runs"]]
    axes.plot(*[(min(measured), max(measured))] * 2, color=REFERENCE, linewidth=0.8)
    for label, held_out, key, marker, colour, face in (
        ("fitted", False, "predicted", "o", RUN, RUN),
        ("cross-validated", False, "cross_validated", "s", SECOND, "none"),
        ("held out", True, "predicted", "D", DOUBT, DOUBT),
    ):
        if points := [(run["activity"], run[key]) for run in record["runs"] if run["held_out"] == held_out]:
            axes.plot(*zip(*points, strict=True), marker, color=colour, mfc=face, ms=5, label=label)
    axes.margins(0.08)
    worst = sorted(record["runs"], key=lambda run: -abs(run["predicted"] - run["activity"]))[:12]
    place_labels(axes, (Label(r["activity"], r["predicted"], r["batch"] or r["sample"]) for r in worst))


def _vips(record: dict[str, Any], axes: "Axes") -> None:
    ranking, are_peaks = record["ranking"], record["variables"] == "peaks"
    x, vip, direction = np.array([(each["position"], each["vip"], each["direction"]) for each in ranking]).T
    for sign, marker, colour, word in ((1, "^", RUN, "higher"), (-1, "v", BAD, "lower")):
        own = direction == sign
        axes.vlines(x[own], 0, vip[own], color=colour, linewidth=1, alpha=1 if are_peaks else 0.25)
        if own.any():
            label = f"more of it, {word} value"
            axes.plot(x[own], vip[own], marker, color=colour, ms=5 if are_peaks else 2, label=label)
    axes.axhline(1, color=REFERENCE, linestyle=":")
    axes.set_ylim(0, 1.2 * vip.max())
    top = ranking[: 8 if are_peaks else 1]
    place_labels(axes, (Label(e["position"], e["vip"], e["name"] or f"{e['position']:.2f}") for e in top))
