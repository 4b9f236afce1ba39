"""Fingerprints stacked over their reference, with the common peaks numbered."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from daemon.plots.labels import Label, place_labels
from daemon.plots.plot import INK, REFERENCE, RUN, SECOND, Panel, Plot
from daemon.text.lines import one_line
from engine.studies.selection import FingerprintTable
from engine.wording.language import _

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_NAME = 22
_ROW_IN = 0.24


def _shortened(name: str) -> str:
    """Shortens a long name in its middle, since batch numbers differ at their ends."""
    name, half = one_line(name), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def stacked_plot(
    description: str,
    table: FingerprintTable,
    names: Sequence[str],
    peaks: Sequence[tuple[float, str]],
    unit: str,
    window: tuple[float, float],
) -> Plot:
    """Gives a plot of the table's fingerprints, stacked over their reference.

    `names` are those of the table's rows, and each of `peaks` is a time and its number.
    """
    inside = (table.axis >= window[0]) & (table.axis <= window[1])
    x, rows = table.axis[inside], np.vstack([table.reference, table.rows])[:, inside]
    span = float(np.ptp(rows)) if rows.size else 0.0
    step = (span or 1.0) * float(np.clip(1.5 / len(rows), 0.1, 0.3))

    is_reversed = table.axis_unit == "1/cm"  # infrared is read from high to low
    ends = (window[1], window[0]) if is_reversed else window

    def draw(axes: "Axes") -> None:
        for n, (row, name) in enumerate(zip(rows, [_("reference"), *names], strict=True)):
            colour = INK if n == 0 else (SECOND, RUN)[n % 2]
            axes.plot(x, row + n * step, color=colour, linewidth=0.9 if n == 0 else 0.7, zorder=3)
            foot = n * step + (float(row[0 if is_reversed else -1]) if row.size else 0.0)
            axes.text(ends[1], foot + 0.12 * step, _shortened(name), size=8, color=colour, ha="right")
        low = min(float(rows.min(initial=0)), 0.0)
        axes.set(xlim=ends, ylim=(low - 0.04 * span, low + 1.12 * (span or 1.0) + (len(rows) - 1) * step))
        axes.grid(False)
        highest = (rows + step * np.arange(len(rows))[:, None]).max(axis=0, initial=0)
        labels = [
            Label(t, float(np.interp(t, x, highest)), text, INK, important=True)
            for t, text in peaks
            if x.size and x[0] <= t <= x[-1]
        ]
        for label in labels:
            axes.plot([label.x] * 2, [0, label.y], color=REFERENCE, linewidth=0.4, linestyle=":", zorder=1)
        place_labels(axes, sorted(labels, key=lambda label: -label.y), [(x, highest)] if x.size else [])

    x_label = {"min": _("Time (min)"), "nm": _("Wavelength (nm)")}.get(table.axis_unit) or _(
        "Wavenumber ({unit})"
    ).format(unit=table.axis_unit)
    title = _("Each is raised by {step:.3g} {unit} above the one below it").format(step=step, unit=unit)
    height_in = min(7.5, 2.4 + _ROW_IN * len(rows))
    return Plot(description, (Panel(title, draw, height_in, x_label, unit),))
