"""A product's control charts, and its batches' PCA scores."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial
from itertools import groupby, pairwise
from typing import TYPE_CHECKING

import numpy as np

from daemon.judging.recorded_limits import RunLimits
from daemon.judging.trends import INSTRUMENT_METRICS, METRICS, Bounds, Series, limits_on
from daemon.plots.labels import Label, place_labels
from daemon.plots.plot import BAD, INK, REFERENCE, SECOND, VERDICT_MARKS, Panel, Plot
from daemon.store import ResultRow
from daemon.text.verdicts import verdict_word
from engine.support.arrays import Floats
from engine.wording.figures import peak_text
from engine.wording.language import N_, _

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from engine.studies.comparison import Comparison

_MOST_PEAK_CHARTS = 4
_TITLES = {
    "s": (N_("Similarity S"), "S"),
    "p": (N_("Amount P"), N_("% of reference")),
    "alpha": (N_("Unevenness α"), "α"),
    "shift_min": (N_("Retention shift of the main peak"), "min"),
    "plates": (N_("Plates of the main peak"), ""),
    "broadening": (N_("Width of the peaks against the reference's"), N_("Ratio")),
    "added_tailing": (N_("Tailing beyond the reference's"), ""),
    "wavelength_offset_nm": (N_("Offset of the wavelength scale"), "nm"),
    "plug_width": (N_("Width of the plug against the reference's"), N_("Ratio")),
}


def control_plot(
    rows: Sequence[ResultRow], limits: Mapping[int, RunLimits], series: Sequence[Series]
) -> Plot:
    """Gives a control chart for each figure of these runs.

    `limits` are by settings id. `series` are those of every reference version among the rows.
    """
    panels = []
    for metric in METRICS:
        if any(getattr(row, metric.column) is not None for row in rows):
            own = [each for each in series if each.metric is metric]
            values = [getattr(row, metric.column) for row in rows]
            shifts = {each.last.reference_id: each.limits for each in own if metric.column == "shift_min"}
            bounds = [
                shifts.get(row.reference_id) or limits_on(metric, limits[row.settings_id]) for row in rows
            ]
            title, unit = _TITLES[metric.column]
            panels.append(
                Panel(_(title), partial(_chart, rows, values, bounds, own), 1.3, "", unit and _(unit))
            )
    for metric, allowed in INSTRUMENT_METRICS.items():
        if own := [each for each in series if each.metric is metric]:
            by_id = {key: value for each in own for key, value in each.values.items()}
            draw = partial(_chart, rows, [by_id.get(row.id) for row in rows], [allowed] * len(rows), own)
            title, unit = _TITLES[metric.column]
            panels.append(Panel(_(title), draw, 1.3, "", unit and _(unit)))
    panels += _peak_panels(rows, series)
    return Plot(_("Control charts of the recent runs, oldest on the left"), tuple(panels))


def _peak_panels(rows: Sequence[ResultRow], series: Sequence[Series]) -> list[Panel]:
    """Gives a few charts for the last run's reference: its drifting peaks first, then its named ones."""
    own = [each for each in series if each.metric.rt_min and each.last.reference_id == rows[-1].reference_id]
    shown = sorted(
        (each for each in own if each.direction or each.metric.name), key=lambda each: not each.direction
    )
    panels = []
    for each in shown[:_MOST_PEAK_CHARTS]:
        bounds = [each.limits if row.reference_id == each.last.reference_id else (None, None) for row in rows]
        draw = partial(_chart, rows, [each.values.get(row.id) for row in rows], bounds, [each])
        title = _("The peak at {peak}").format(peak=peak_text(each.metric.rt_min or 0.0, each.metric.name))
        panels.append(Panel(title, draw, 1.3, "", _("Ratio")))
    return panels


def _chart(
    rows: Sequence[ResultRow],
    figures: Sequence[float | None],
    bounds: Sequence[Bounds],
    series: Sequence[Series],
    axes: "Axes",
) -> None:
    x, values = np.arange(len(rows), dtype=np.float64), np.array(figures, dtype=np.float64)
    _verdict_marks(axes, rows, x, values, size=5.5 if len(rows) < 60 else 3.5)
    for side in np.array(bounds, dtype=np.float64).T:
        if np.isfinite(side).any():
            edges = np.c_[x - 0.5, x + 0.5].ravel()
            axes.plot(
                edges, side.repeat(2), color=BAD, linewidth=1, linestyle="--", label=_once(axes, _("limit"))
            )
    for each in series:
        _trend(axes, rows, each)
    axes.set_xlim(-0.5, len(rows) - 0.5)
    axes.margins(y=0.2)
    outside = [
        Label(n, value, rows[n].batch or rows[n].sample, BAD)
        for n, (value, (low, high)) in enumerate(zip(values, bounds, strict=True))
        if (low is not None and value < low) or (high is not None and value > high)
    ]
    place_labels(axes, [*_reference_changes(axes, rows), *outside[::-1][:8]])
    _date_ticks(axes, rows)


def _once(axes: "Axes", label: str) -> str:
    return "" if label in axes.get_legend_handles_labels()[1] else label


def _verdict_marks(axes: "Axes", rows: Sequence[ResultRow], x: Floats, y: Floats, size: float) -> None:
    for verdict, (marker, colour) in VERDICT_MARKS.items():
        chosen = np.array([row.verdict == verdict for row in rows])
        if chosen.any():
            grown = size * (1.35 if verdict == "fail" else 1)
            axes.plot(
                x[chosen],
                y[chosen],
                marker,
                color=colour,
                ms=grown,
                mew=0,
                label=verdict_word(verdict),
                zorder=3,
            )


def _trend(axes: "Axes", rows: Sequence[ResultRow], series: Series) -> None:
    tested = [(n, series.points[row.id]) for n, row in enumerate(rows) if row.id in series.points]
    if not tested:
        return
    x, smoothed, low, high = np.array([(n, p.smoothed, p.low, p.high) for n, p in tested]).T
    axes.plot(x, smoothed, color=SECOND, linewidth=1.6, label=_once(axes, _("trend line")), zorder=4)
    for side in (low, high):
        if math.isfinite(side[-1]):
            axes.plot(x, side, color=SECOND, linewidth=1, linestyle=":", label=_once(axes, _("trend limit")))
    for drifting, stretch in groupby(tested, lambda pair: bool(pair[1].direction)):
        if drifting:
            places = [n for n, _point in stretch]
            axes.axvspan(
                places[0] - 0.5, places[-1] + 0.5, color="#fdf0d5", zorder=0, label=_once(axes, _("trend"))
            )


def _reference_changes(axes: "Axes", rows: Sequence[ResultRow]) -> list[Label]:
    bottom, top = axes.get_ylim()
    labels = []
    for n, (before, row) in enumerate(pairwise(rows), 1):
        if row.reference_id != before.reference_id:
            axes.axvline(n - 0.5, ymax=0.88, color=INK, linewidth=0.8)
            labels.append(
                Label(
                    n - 0.5,
                    math.inf,
                    _("reference v{number}").format(number=row.reference_version),
                    INK,
                    important=True,
                )
            )
    if labels:
        axes.set_ylim(bottom, top + 0.12 * (top - bottom))
    return labels[::-1][:6]


def _date_ticks(axes: "Axes", rows: Sequence[ResultRow]) -> None:
    """Marks the x axis with dates.

    Runs are evenly spaced, so that a busy day does not hide among quiet weeks.
    """
    moments = [datetime.fromisoformat(row.run_at).astimezone() for row in rows]
    form = "%m-%d %H:%M" if (moments[-1] - moments[0]).days < 5 else "%Y-%m-%d"
    step = math.ceil(len(rows) / max(2, int(axes.bbox.width / axes.figure.dpi / 1.3)))
    places = range(step // 2, len(rows) - step // 3, step)
    axes.set_xticks(places, [f"{moments[n]:{form}}" for n in places], size=8)


def score_plot(comparison: "Comparison", rows: Sequence[ResultRow]) -> Plot:
    """Gives the plot of PCA scores. `rows` are the compared runs, in the comparison's order."""
    labels = [f"PC{n} ({share:.1f}%)" for n, share in enumerate(comparison.explained_percent[:2], 1)]
    panel = Panel(
        _("PCA scores of the fingerprints"), partial(_scores, comparison.scores, rows), 2.8, *labels
    )
    return Plot(_("PCA scores of the recent runs, with the reference among them"), (panel,))


def _scores(scores: Floats, rows: Sequence[ResultRow], axes: "Axes") -> None:
    x, y = scores[:, 0], scores[:, 1]
    axes.grid(False)
    for line in (axes.axhline, axes.axvline):
        line(0, color=REFERENCE, linewidth=0.5)
    _verdict_marks(axes, rows, x[:-1], y[:-1], size=6.5)
    axes.plot(x[-1], y[-1], "*", color=INK, ms=13, mec="white", mew=0.6, label=_("reference"), zorder=4)
    axes.margins(0.14)
    # A second component that is only noise must not be blown up to look like the first.
    least = 0.03 * float(np.ptp(x)) or 1.0
    axes.set_ylim(min(axes.get_ylim()[0], -least), max(axes.get_ylim()[1], least))
    axes.locator_params(axis="x", nbins=5)
    # The farthest from the reference are those that a reader wants named.
    farthest = np.argsort(-np.hypot(x[:-1] - x[-1], y[:-1] - y[-1]))[:12]
    place_labels(
        axes,
        (Label(x[n], y[n], rows[n].batch or rows[n].sample) for n in farthest),
        dots=zip(x, y, strict=True),
    )
