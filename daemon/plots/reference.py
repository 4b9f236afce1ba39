"""A reference: the runs that it was made from, its peaks with their names, and its learned ranges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from daemon.plots.chromatogram import Span
from daemon.plots.labels import Label, place_labels
from daemon.plots.plot import BAD, DOUBT, INK, REFERENCE, REFERENCE_FILL, RUN, SECOND, Panel
from engine.reference.result import Reference, ReferenceTrace
from engine.support.arrays import Floats
from engine.wording.language import _

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ODD_STYLES = ((BAD, "--"), (DOUBT, "-."), (SECOND, ":"), (INK, "--"))
_LONGEST_NAME = 30


@dataclass(frozen=True, eq=False)
class Curve:
    """One of the reference's runs, aligned to it."""

    name: str
    x: Floats
    y: Floats
    is_odd: bool  # it does not pass against the others


def span_of(traces: Sequence[ReferenceTrace]) -> Span:
    return min(float(each.time_min[0]) for each in traces), max(float(each.time_min[-1]) for each in traces)


def overlay_panel(
    reference: Reference, position: int, curves: Sequence[Curve], window: Span | None = None
) -> Panel:
    """Gives the panel of the reference's trace at `position`, with its runs' `curves` over it.

    A spectrum has position 0. With no curves it is the reference alone.
    """
    if spectrum := reference.spectrum:
        draw = partial(_overlay, spectrum.wavelength_nm, spectrum.absorbance_mau, curves, None)
        return Panel(_("Spectrum"), draw, 2.6, spectrum.axis_unit, spectrum.unit)
    trace = reference.traces[position]
    title = _("The runs after alignment, {trace}").format(trace=_(trace.label))
    return Panel(
        title,
        partial(_overlay, trace.time_min, trace.signal, curves, window),
        2.6,
        _("Time (min)"),
        reference.unit,
    )


def _overlay(x: Floats, y: Floats, curves: Sequence[Curve], window: Span | None, axes: "Axes") -> None:
    _fill(x, y, window, axes, _("reference"))
    if window:
        top = max(_highest(*each, window) for each in ((x, y), *((curve.x, curve.y) for curve in curves)))
        axes.set_ylim(-0.05 * top, 1.05 * top)
    odd = [curve for curve in curves if curve.is_odd]
    for n, curve in enumerate(curve for curve in curves if not curve.is_odd):
        axes.plot(curve.x, curve.y, color=RUN, lw=0.7, alpha=0.6, label=None if n else _("runs that agree"))
    for n, curve in enumerate(odd):
        colour, dashes = _ODD_STYLES[min(n, len(_ODD_STYLES) - 1)]
        label = curve.name[:_LONGEST_NAME].lstrip("_")  # matplotlib hides a label that starts with _
        if n >= len(_ODD_STYLES) - 1 and len(odd) > len(_ODD_STYLES):
            label = _("other runs that differ") if n == len(odd) - 1 else ""
        axes.plot(curve.x, curve.y, color=colour, linestyle=dashes, lw=0.9, label=label or None)


def _fill(x: Floats, y: Floats, window: Span | None, axes: "Axes", label: str | None = None) -> None:
    axes.fill_between(x, y, facecolor=REFERENCE_FILL, edgecolor=REFERENCE, lw=0.7, label=label)
    axes.set_xlim(window or (x[0], x[-1]))


def _highest(x: Floats, y: Floats, window: Span | None) -> float:
    low, high = window or (x[0], x[-1])
    return float(np.max(y, initial=0, where=(x >= low) & (x <= high) & np.isfinite(y))) or 1.0


def peaks_panel(
    trace: ReferenceTrace, unit: str, names: Mapping[int, str], s_peak: str | None, window: Span | None = None
) -> Panel:
    """Gives the panel of a trace with its common peaks marked. `names` are by the peak's position."""
    title = _("Common peaks, {trace}").format(trace=_(trace.label))
    return Panel(title, partial(_peaks, trace, names, s_peak, window), 2.6, _("Time (min)"), unit)


def _peaks(
    trace: ReferenceTrace, names: Mapping[int, str], s_peak: str | None, window: Span | None, axes: "Axes"
) -> None:
    _fill(trace.time_min, trace.signal, window, axes)
    top = _highest(trace.time_min, trace.signal, window)
    axes.set_ylim(-0.03 * top, 1.2 * top)
    labels = []
    for n, peak in sorted(enumerate(trace.peaks), key=lambda each: -each[1].height):
        if (peak.common or n in names) and trace.covers(peak.rt_min):
            y, name = float(np.interp(peak.rt_min, trace.time_min, trace.signal)), names.get(n, "")
            axes.plot(peak.rt_min, y, "o", color=RUN if name else REFERENCE, markersize=5 if name else 3)
            text = f"{name}{' (S)' * (name == s_peak)} {peak.rt_min:.2f}".strip()
            labels.append(Label(peak.rt_min, y, text, RUN if name else INK, important=bool(name)))
    place_labels(axes, labels, [(trace.time_min, trace.signal)])


def ranges_panel(described: Mapping[str, Any], window: Span | None = None) -> Panel | None:
    """Gives the panel of the learned ranges in one trace of a reference's description, if it has any."""
    peaks = [peak for peak in described["peaks"] if peak.get("usual_range")]
    if not peaks:
        return None

    def draw(axes: "Axes") -> None:
        lows, highs = zip(*(peak["usual_range"] for peak in peaks), strict=True)
        axes.vlines([peak["rt_min"] for peak in peaks], lows, highs, color=SECOND, linewidth=4, alpha=0.6)
        axes.axhline(1, color=REFERENCE, linewidth=1, linestyle="--")
        axes.set(
            xlim=window or (described["first_time_min"], described["last_time_min"]),
            ylim=(0, min(1.1 * max(highs), 4)),
        )

    return Panel(_("Learned range of each peak"), draw, 1.2, _("Time (min)"), _("Ratio"))
