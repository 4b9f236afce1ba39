"""How a run was integrated: the recorded trace, its baseline, and each peak's limits and area."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from daemon.plots.chromatogram import Span, judged_span, visible
from daemon.plots.labels import Label, place_labels
from daemon.plots.plot import DOUBT, INK, REFERENCE, RUN, SECOND, Panel, Plot
from engine.peaks.result import Peak
from engine.peaks.rules import outline
from engine.result import Fingerprint
from engine.wording.language import _

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FOOT_MAGNIFICATION = 10.0


def integration_plot(trace: Fingerprint, window: Span | None = None, magnification: float = 1.0) -> Plot:
    """Shows how each peak within `window` (in minutes), or else within the judged range, was integrated."""
    title = _("The recorded trace with its baseline and areas, {trace}").format(trace=_(trace.label))
    draw = partial(_draw, trace, window or judged_span(trace), magnification, None, True)
    return Plot(title, (Panel(title, draw, 2.4, _("Time (min)"), trace.unit or _("Signal")),))


def peak_integration_plot(trace: Fingerprint, peak: Peak, title: str) -> Plot:
    """The whole peak, and its foot magnified, where integrations differ."""
    window, unit = _window(trace, peak), trace.unit or _("Signal")
    whole = partial(_draw, trace, window, 1.0, peak, True)
    foot = partial(_draw, trace, window, _FOOT_MAGNIFICATION, peak, False)
    return Plot(
        title,
        (
            Panel(title, whole, 1.6, "", unit),
            Panel(_("The foot of the peak"), foot, 1.3, _("Time (min)"), unit),
        ),
    )


def foot_panels(titles: Sequence[str], integrations: Sequence[tuple[Fingerprint, Peak]]) -> list[Panel]:
    """One peak's foot by each of several integrations, all on the same axes."""
    starts_min, ends_min = zip(*(_window(*each) for each in integrations), strict=True)
    window = min(starts_min), max(ends_min)
    floor = max(float(outline(*each)[1].max()) / each[1].height for each in integrations)
    magnification = max(1 / (1 / _FOOT_MAGNIFICATION + floor), 1.0)
    return [
        Panel(
            title,
            partial(_draw, trace, window, magnification, peak, k == 0),
            1.5,
            _("Time (min)"),
            trace.unit or _("Signal"),
        )
        for k, (title, (trace, peak)) in enumerate(zip(titles, integrations, strict=True))
    ]


def _window(trace: Fingerprint, peak: Peak) -> Span:
    start_min, end_min = outline(trace, peak)[0][[0, -1]]
    margin_min = max((end_min - start_min) / 3, 2 * peak.width_min)
    return max(start_min - margin_min, trace.time_min[0]), min(end_min + margin_min, trace.time_min[-1])


def _draw(
    trace: Fingerprint, window: Span, magnification: float, own: Peak | None, has_legend: bool, axes: "Axes"
) -> None:
    """The trace and its areas. `own` is the peak to stress and to scale by; with None, each named peak."""
    x, y = visible(trace.time_min, trace.signal + trace.baseline, window)
    base_x, base = visible(trace.time_min, trace.baseline, window)
    axes.plot(x, y, color=INK, linewidth=0.8, label=_("as recorded") * has_legend, zorder=3)
    axes.plot(
        base_x, base, color=DOUBT, linewidth=0.9, linestyle="--", label=_("baseline") * has_legend, zorder=4
    )
    labels, told = [], set[str]()
    shown = [each for each in trace.peaks if each.end_min > window[0] and each.start_min < window[1]]
    for k, peak in enumerate(shown):
        is_stressed = peak is own or (own is None and bool(peak.name))
        time_min, bottom, top = outline(trace, peak)
        under = np.interp(time_min, trace.time_min, trace.baseline)
        word = (
            (_("area of this peak") if own else _("area of a named peak"))
            if is_stressed
            else _("other areas")
        )
        colour, alpha = (RUN, 0.45) if is_stressed else (REFERENCE if k % 2 else SECOND, 0.2)
        label = word * (has_legend and word not in told)
        told.add(word)
        axes.fill_between(time_min, under + bottom, under + top, color=colour, alpha=alpha, lw=0, label=label)
        axes.plot(time_min[[0, -1]], (under + bottom)[[0, -1]], "|", color=colour, markersize=8, zorder=5)
        if has_legend and window[0] < peak.rt_min < window[1] and (peak.name or is_stressed):
            apex = float(np.interp(peak.rt_min, x, y))
            labels.append(Label(peak.rt_min, apex, f"{peak.name or ''} {peak.rt_min:.2f}".strip(), INK, True))
    low, base_high = float(base.min()), float(base.max())
    height = (own.height if own else float(np.max(y - np.interp(x, base_x, base)))) or 1.0
    high = base_high + 1.2 * height / magnification
    axes.set(xlim=window, ylim=(low - 0.06 * (high - low), high))
    place_labels(axes, [each for each in labels if each.y < high], [(x, y)])
