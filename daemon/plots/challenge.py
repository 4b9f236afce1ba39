"""What a challenge found, drawn over the reference, so that its blind spots show."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from daemon.plots.labels import Label, place_labels
from daemon.plots.plot import BAD, DOUBT, INK, REFERENCE, REFERENCE_FILL, RUN, Panel, Plot
from engine.reference.result import Reference
from engine.support.arrays import Floats
from engine.wording.language import _

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Found = Mapping[str, Any]

_FACTOR_TICKS = (0.1, 0.2, 0.5, 1, 2, 5, 10)


def challenge_plot(found: Found, reference: Reference) -> Plot:
    """The smallest addition that is stopped along the axis; for a chromatogram, also each peak's limits."""
    if spectrum := reference.spectrum:
        draw = partial(_smallest, found["new_band"], "at", spectrum.wavelength_nm, spectrum.absorbance_mau)
        title = _("The smallest new band that is stopped")
        return Plot(title, (Panel(title, draw, 2.2, spectrum.axis_unit, _("% of the tallest point")),))
    trace, title = reference.traces[0], _("The smallest new peak that is stopped")
    draw = partial(_smallest, found["new_peak"], "rt_min", trace.time_min, trace.signal)
    panels = [Panel(title, draw, 2.0, _("Time (min)"), _("% of the total area"))]
    if found["peaks"]:
        draw = partial(_peaks, found["peaks"], trace.time_min)
        panels.append(
            Panel(_("How far each peak can change and still pass"), draw, 1.7, _("Time (min)"), _("Ratio"))
        )
    return Plot(title, tuple(panels))


def _smallest(places: Sequence[Found], key: str, axis: Floats, signal: Floats, axes: "Axes") -> None:
    x, y = np.array([(each[key], each["percent"]) for each in places], dtype=np.float64).T
    is_never = np.isnan(y)
    top = 1.25 * float(y[~is_never].max(initial=1.0))
    shape = 0.9 * top * np.maximum(signal, 0) / (float(signal.max()) or 1.0)
    axes.fill_between(
        axis, shape, facecolor=REFERENCE_FILL, edgecolor=REFERENCE, lw=0.5, label=_("reference")
    )
    # Stems and no line, since nothing was tried between them.
    axes.vlines(x, 0, np.where(is_never, top, y), color=RUN, lw=0.7)
    axes.plot(x, y, "o", color=RUN, ms=4, label=_("stopped from"))
    if is_never.any():
        axes.plot(x[is_never], np.full(is_never.sum(), top), "X", color=BAD, label=_("never stopped"))
    axes.set(xlim=(axis[0], axis[-1]), ylim=(0, 1.08 * top))


def _peaks(peaks: Sequence[Found], time_min: Floats, axes: "Axes") -> None:
    times_min = [peak["rt_min"] for peak in peaks]
    lows = np.maximum([peak["stopped_below"] or 0.0 for peak in peaks], _FACTOR_TICKS[0])
    highs = np.array([peak["stopped_above"] or _FACTOR_TICKS[-1] for peak in peaks])
    axes.vlines(times_min, np.log(lows), np.log(highs), color=DOUBT, lw=4, alpha=0.6, label=_("may pass"))
    # A bar that the axis cuts short, or that has no end, gets an arrow.
    for key, ends, marker in (("stopped_below", lows, "v"), ("stopped_above", highs, "^")):
        goes_on = np.array([peak[key] for peak in peaks], dtype=np.float64) != ends
        axes.plot(np.array(times_min)[goes_on], np.log(ends[goes_on]), marker, color=BAD, ms=6)
    axes.axhline(0, color=REFERENCE, lw=1, linestyle="--")
    axes.set_yticks(np.log(_FACTOR_TICKS), [f"×{tick:g}" for tick in _FACTOR_TICKS])
    axes.set(xlim=(time_min[0], time_min[-1]), ylim=np.log([min(lows.min() / 1.2, 0.45), 1.7 * highs.max()]))
    named = zip(peaks, np.log(highs).tolist(), strict=True)
    place_labels(axes, [Label(peak["rt_min"], y, peak["name"], INK) for peak, y in named if peak["name"]])
