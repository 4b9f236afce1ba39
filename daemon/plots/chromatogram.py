"""A run over its reference, its common peaks' ratios, and its time × wavelength map."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from daemon.plots.labels import Label, place_labels
from daemon.plots.peak_of_finding import by_time
from daemon.plots.plot import ALLOWED, BAD, DOUBT, INK, REFERENCE, REFERENCE_FILL, RUN, SECOND, Panel, Plot
from engine.finding import Finding
from engine.result import AbsorbanceMap, CommonPeak, Fingerprint, Result
from engine.support.arrays import Floats
from engine.wording.language import N_, _

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Span = tuple[float, float]

_MOST_POINTS = 3000
_MOST_SPIKES = 8
_FLAG_WORDS = {
    "impure_peak": N_("impure"),
    "new_peak": N_("new"),
    "missing_peak": N_("missing"),
    "missing_marker": N_("missing"),
    "marker_content": N_("content"),
    "marker_assay": N_("uncertain"),
    "baseline_bump": N_("new?"),
    "new_peak_in_spectra": N_("new?"),
    "displaced_peak": N_("moved"),
    "atypical_peak": N_("atypical"),
    "flat_peak": N_("missing?"),
    "peak_ratio": N_("out of range"),
    "shift_beyond_run": N_("beyond the run"),
    "beyond_reference": N_("not covered"),
    "characteristic_time": N_("relative time"),
    "characteristic_area": N_("relative area"),
    "characteristic_missing": N_("missing"),
    "s_peak_missing": N_("missing"),
    "overload": N_("overloaded"),
    "suitability": N_("suitability"),
    "purity_not_assessable": N_("purity unknown"),
}


def whole_span(trace: Fingerprint) -> Span:
    return float(trace.time_min[0]), float(trace.time_min[-1])


def judged_span(trace: Fingerprint) -> Span:
    first, last = whole_span(trace)
    low, high = trace.time_range or (first, last)
    return (max(low, first), min(high, last)) if low < last and high > first else (first, last)


def overlay_plot(
    result: Result, trace: Fingerprint, window: Span | None = None, magnification: float = 1.0
) -> Plot:
    panels = [overlay_panel(result, trace, window, False, not trace.alignment, magnification)]
    if trace.alignment:
        panels.insert(0, overlay_panel(result, trace, window, True, True, magnification))
        return Plot(
            _("The run over its reference at {trace}, after and before alignment").format(
                trace=_(trace.label)
            ),
            tuple(panels),
        )
    return Plot(_("The chromatogram at {trace}").format(trace=_(trace.label)), tuple(panels))


def overlay_panel(
    result: Result,
    trace: Fingerprint,
    window: Span | None,
    aligned: bool,
    labelled: bool = True,
    magnification: float = 1.0,
) -> Panel:
    title, height_in = _("Chromatogram, {trace}").format(trace=_(trace.label)), 2.4
    if alignment := trace.alignment:
        r = alignment.r_after if aligned else alignment.r_before
        title = _("After alignment, {trace}") if aligned else _("Before alignment, {trace}")
        title = title.format(trace=_(trace.label))
        title += "" if r is None else f" (r = {r:.3f})"
        height_in = 2.4 if aligned else 1.4
    draw = partial(_overlay, result, trace, window or judged_span(trace), aligned, labelled, magnification)
    return Panel(title, draw, height_in, _("Time (min)"), trace.unit or _("Signal"))


def _overlay(
    result: Result,
    trace: Fingerprint,
    window: Span,
    aligned: bool,
    labelled: bool,
    magnification: float,
    axes: "Axes",
) -> None:
    time_min, signal, findings = trace.time_min, trace.signal, result.findings
    if aligned and trace.alignment and trace.reference_time_min is not None:
        time_min, signal = trace.reference_time_min, trace.alignment.aligned
    x, y = visible(time_min, signal, window)
    axes.plot(x, y, color=RUN, label=_("this run"), zorder=3)
    curves = [(x, y)]
    if trace.reference_time_min is not None and trace.reference_signal is not None:
        x, y = visible(trace.reference_time_min, trace.reference_signal, window)
        axes.fill_between(x, y, facecolor=REFERENCE_FILL, edgecolor=REFERENCE, lw=0.7, label=_("reference"))
        curves.append((x, y))
    values = np.concatenate([y for _x, y in curves])
    top = (float(np.max(values, initial=0, where=np.isfinite(values))) or 1.0) / magnification
    bottom = max(float(np.min(values, initial=0, where=np.isfinite(values))), -0.3 * top)
    axes.set(xlim=window, ylim=(bottom - 0.03 * top, (1.3 if labelled and len(findings) > 1 else 1.18) * top))
    judged = judged_span(trace)
    for outside in ((window[0], judged[0]), (judged[1], window[1])):
        if outside[1] - outside[0] > 0.01 * (window[1] - window[0]):
            axes.axvspan(*outside, color="#f6f1e7", zorder=0)
            axes.text(
                sum(outside) / 2, 1.16 * top, _("not judged"), size=8, color=REFERENCE, ha="center", va="top"
            )
    if labelled:
        marks = _mark_peaks(axes, result, trace, aligned, top)
        place_labels(axes, [replace(each, y=min(each.y, top)) for each in marks], curves)


def _mark_peaks(axes: "Axes", result: Result, trace: Fingerprint, aligned: bool, top: float) -> list[Label]:
    """Shades the peaks at fault, and gives the labels of peaks and spikes.

    A label gives the peak's own time, wherever alignment has moved it.
    """

    def shown_at(rt_min: float) -> float:
        if aligned and trace.alignment and trace.reference_time_min is not None:
            return float(np.interp(rt_min, trace.alignment.source_time_min, trace.reference_time_min))
        return rt_min

    flags = by_time(result.findings, trace)
    labels = []
    for rt_min in result.spikes_min[:_MOST_SPIKES]:
        x, y = shown_at(rt_min), float(np.interp(rt_min, trace.time_min, trace.signal))
        if aligned and trace.alignment and trace.reference_time_min is not None:
            y = float(np.interp(x, trace.reference_time_min, trace.alignment.aligned))
        axes.plot(x, y, "x", color=DOUBT, markersize=6, zorder=4)
        labels.append(
            Label(x, y, _("spike left out: {rt_min:.2f}").format(rt_min=rt_min), DOUBT, important=True)
        )
    for peak in sorted(trace.peaks, key=lambda peak: -peak.height):
        text, x = f"{peak.name or ''} {peak.rt_min:.2f}".strip(), shown_at(peak.rt_min)
        y = peak.height
        if aligned and trace.alignment and trace.reference_time_min is not None:
            # Without its tail, a peak is taller than it was recorded.
            near = np.abs(trace.reference_time_min - x) <= peak.width_min / 4
            y = float(trace.alignment.aligned.max(initial=y, where=near))
        if faults := flags.pop(peak.rt_min, None):
            axes.axvspan(
                shown_at(peak.start_min), shown_at(peak.end_min), color=_colour(faults), alpha=0.1, lw=0
            )
            labels.append(_flag(faults, text, x, y))
        elif peak.name or peak.height >= 0.02 * top:
            y = max(y, _reference_height(trace, x))
            labels.append(Label(x, y, text, INK, important=bool(peak.name)))
    for rt_min, faults in flags.items():  # missing here, or found at another wavelength
        x = rt_min if faults[0].code.startswith(("missing", "flat")) else shown_at(rt_min)
        y = _reference_height(trace, x)
        axes.plot([x, x], [0, y], color=_colour(faults), linewidth=1, linestyle=":")
        labels.append(_flag(faults, f"{rt_min:.2f}", x, y))
    return labels


def _reference_height(trace: Fingerprint, time_min: float) -> float:
    if trace.reference_time_min is None or trace.reference_signal is None:
        return 0.0
    return float(np.interp(time_min, trace.reference_time_min, trace.reference_signal))


def _colour(faults: list[Finding]) -> str:
    return DOUBT if all(each.severity == "review" for each in faults) else BAD


def _flag(faults: list[Finding], text: str, x: float, y: float) -> Label:
    words = dict.fromkeys(_(_FLAG_WORDS.get(each.code, each.code.replace("_", " "))) for each in faults)
    return Label(x, y, f"{', '.join(words)}: {text}", _colour(faults), important=True)


def visible(x: Floats, y: Floats, window: Span) -> tuple[Floats, Floats]:
    """Gives the points to draw within the window.

    Of very many, each stretch keeps its lowest and highest, so no peak is lost.
    """
    first, last = np.searchsorted(x, window)
    x, y = (values[max(first - 1, 0) : last + 1] for values in (x, y))
    if x.size <= _MOST_POINTS:
        return x, y
    stretch = -(-2 * x.size // _MOST_POINTS)
    rows = np.pad(y, (0, -y.size % stretch), mode="edge").reshape(-1, stretch)
    starts = np.arange(len(rows)) * stretch
    kept = np.unique(np.r_[0, starts + rows.argmin(axis=1), starts + rows.argmax(axis=1), y.size - 1])
    return x[kept], y[kept]


def ratio_panel(trace: Fingerprint, content_percent: Span | None) -> Panel:
    title = _("Area of each common peak, as a ratio to the reference")
    draw = partial(_ratios, trace, content_percent)
    return Panel(title, draw, 1.7, _("Retention time in the reference (min)"), _("Ratio"))


def _ratios(trace: Fingerprint, content_percent: Span | None, axes: "Axes") -> None:
    peaks = sorted(trace.common_peaks, key=lambda peak: -peak.reference_area)
    times, ratios, areas = np.array([(p.reference_rt_min, p.ratio, p.reference_area) for p in peaks]).T
    top = float(np.clip(1.25 * ratios.max(), 1.6, 3))
    shown = np.minimum(ratios, 0.86 * top)
    ratio_guides(axes, content_percent)
    _usual_ranges(axes, peaks)
    axes.vlines(times, 1, shown, color=RUN, linewidth=1, alpha=0.35)
    sizes, cut = 12 + 90 * areas / areas.max(), shown < ratios
    axes.scatter(times[~cut], shown[~cut], sizes[~cut], RUN, zorder=3, clip_on=False, linewidths=0)
    if cut.any():
        axes.plot(times[cut], shown[cut], "^", color=RUN, label=_("off the scale"))
    axes.scatter([], [], 40, RUN, linewidths=0, label=_("larger dot, larger peak"))
    axes.set(xlim=judged_span(trace), ylim=(-0.17 * top, top))
    texts = [_("missing") if peak.rt_min is None else f"{peak.ratio:.2f}" for peak in peaks]
    heights = np.where(shown >= 0.9, np.maximum(shown, 1) + 0.02 * top, shown - 0.19 * top)
    place_labels(axes, map(Label, times, heights, texts), dots=zip(times, shown, strict=True))


def _usual_ranges(axes: "Axes", peaks: list[CommonPeak]) -> None:
    """Draws each peak's usual range at the run's overall amount, which the range allows for."""
    amount = next((peak.ratio / peak.relative_ratio for peak in peaks if peak.relative_ratio), 1.0)
    bars = [
        (peak.reference_rt_min, *np.multiply(peak.usual_range, amount)) for peak in peaks if peak.usual_range
    ]
    if bars:
        axes.vlines(*np.array(bars).T, color=SECOND, linewidth=5, alpha=0.22, label=_("usual range"))


def ratio_guides(axes: "Axes", content_percent: Span | None) -> None:
    """Draws the line at 1, and the limit on the overall content as a band.

    One ratio outside the band need not fail the run.
    """
    if content_percent:
        low, high = content_percent
        label = _("overall limit {low:g}–{high:g}%").format(low=low, high=high)
        axes.axhspan(low / 100, high / 100, color=ALLOWED, zorder=0, label=label)
    axes.axhline(1, color=REFERENCE, linewidth=1, linestyle="--")


def map_plot(data: AbsorbanceMap, unit: str, window: Span | None = None) -> Plot:
    title = _("Absorbance by time and wavelength")
    return Plot(
        title, (Panel(title, partial(_map, data, unit, window), 2.1, _("Time (min)"), _("Wavelength (nm)")),)
    )


def _map(data: AbsorbanceMap, unit: str, window: Span | None, axes: "Axes") -> None:
    from matplotlib import colormaps

    window = window or (float(data.time_min[0]), float(data.time_min[-1]))
    inside = (data.time_min >= window[0]) & (data.time_min <= window[1])
    top = float(np.max(data.absorbance_mau[inside], initial=0)) or 1.0
    # On a square-root scale, small peaks show beside the main one.
    depth = np.sqrt(np.clip(data.absorbance_mau.T / top, 0, 1))
    colours = colormaps["YlGnBu"]
    axes.pcolormesh(data.time_min, data.wavelength_nm, depth, cmap=colours, vmin=0, vmax=1, rasterized=True)
    for share in (0.02, 0.2, 1.0):
        level = float(f"{share * top:.2g}")
        axes.plot([], [], "s", markersize=8, color=colours(np.sqrt(level / top)), label=f"{level:g} {unit}")
    axes.set_xlim(window)
    axes.grid(False)
