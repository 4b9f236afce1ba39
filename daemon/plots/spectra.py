"""A spectrum against its reference, and the evidence on one peak's purity."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from daemon.plots.chromatogram import Span, ratio_guides
from daemon.plots.plot import BAD, DOUBT, INK, REFERENCE, REFERENCE_FILL, RUN, SECOND, Panel
from engine.peaks.result import Peak
from engine.purity.result import PurityCurves
from engine.spectrum.result import SpectrumFingerprint
from engine.support.arrays import Floats
from engine.wording.language import _

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def spectrum_panels(spectrum: SpectrumFingerprint, content_percent: Span | None) -> tuple[Panel, ...]:
    axis = (
        _("Wavelength (nm)")
        if spectrum.axis_unit == "nm"
        else _("Wavenumber ({unit})").format(unit=spectrum.axis_unit)
    )
    title = _("Spectrum") if spectrum.reference_mau is None else _("The spectrum over its reference")
    overlay = Panel(title, partial(_spectrum, spectrum), 2.3, axis, spectrum.unit or _("Signal"))
    if spectrum.reference_mau is None:
        return (overlay,)
    draw = partial(_ratio, spectrum, spectrum.reference_mau, content_percent)
    return overlay, Panel(_("Ratio to the reference at each graded point"), draw, 1.5, axis, _("Ratio"))


def _spectrum(spectrum: SpectrumFingerprint, axes: "Axes") -> None:
    x, y = spectrum.wavelength_nm, spectrum.absorbance_mau * spectrum.mass_factor
    corrected = _("this run, × {factor:.3f} for its mass")
    if spectrum.plug_width:
        corrected = _("this run, × {factor:.3f} for its mass and its plug's width")
    corrected = corrected.format(factor=spectrum.mass_factor)
    axes.plot(x, y, color=RUN, label=_("this run") if spectrum.mass_factor == 1 else corrected, zorder=3)
    if spectrum.reference_mau is not None:
        axes.fill_between(
            x,
            spectrum.reference_mau,
            facecolor=REFERENCE_FILL,
            edgecolor=REFERENCE,
            lw=0.7,
            label=_("reference"),
        )
    if spectrum.saturated is not None and spectrum.saturated.any():
        axes.plot(x[spectrum.saturated], y[spectrum.saturated], "x", color=DOUBT, ms=4, label=_("saturated"))
    _spectral_axis(axes, spectrum)


def _ratio(
    spectrum: SpectrumFingerprint, reference_mau: Floats, content_percent: Span | None, axes: "Axes"
) -> None:
    ratio = np.full(reference_mau.shape, np.nan)
    graded = spectrum.used & (reference_mau != 0)
    np.divide(spectrum.absorbance_mau * spectrum.mass_factor, reference_mau, out=ratio, where=graded)
    ratio_guides(axes, content_percent)
    axes.plot(spectrum.wavelength_nm, ratio, color=RUN)
    axes.set_ylim(0, float(np.clip(1.15 * np.max(ratio, initial=0, where=graded), 1.6, 5)))
    _spectral_axis(axes, spectrum)


def _spectral_axis(axes: "Axes", spectrum: SpectrumFingerprint) -> None:
    ends = spectrum.wavelength_nm[[0, -1]]
    axes.set_xlim(*(ends if spectrum.axis_unit == "nm" else ends[::-1]))  # infrared is read from high to low


def peak_spectra_panel(peak: Peak, curves: PurityCurves) -> Panel:
    title = _("Spectra across the peak at {rt_min:.2f} min, scaled to the apex").format(rt_min=peak.rt_min)
    return Panel(title, partial(_peak_spectra, curves), 2.2, _("Wavelength (nm)"), "mAU")


def difference_panel(curves: PurityCurves) -> Panel:
    title = _("How each differs from the apex spectrum")
    return Panel(title, partial(_differences, curves), 1.3, _("Wavelength (nm)"), _("% of the apex"))


def _scaled(curves: PurityCurves) -> list[tuple[str, Floats, str, str]]:
    """Each spectrum but the apex: its name, its values at the apex's size, its colour and its dashes."""
    size = np.linalg.norm(curves.apex_mau)
    front, tail = (
        values * size / (np.linalg.norm(values) or 1.0) for values in (curves.front_mau, curves.tail_mau)
    )
    spectra = [(_("front"), front, SECOND, "--"), (_("tail"), tail, DOUBT, "-.")]
    return spectra + (
        [] if curves.reference_mau is None else [(_("reference"), curves.reference_mau, INK, ":")]
    )


def _peak_spectra(curves: PurityCurves, axes: "Axes") -> None:
    axes.plot(curves.wavelength_nm, curves.apex_mau, color=RUN, label=_("apex"), linewidth=1.6)
    for name, values, colour, dashes in _scaled(curves):
        axes.plot(curves.wavelength_nm, values, color=colour, linestyle=dashes, label=name)
    axes.margins(x=0)


def _differences(curves: PurityCurves, axes: "Axes") -> None:
    top = float(np.abs(curves.apex_mau).max()) or 1.0
    axes.axhline(0, color=RUN, linewidth=1)
    for name, values, colour, dashes in _scaled(curves):
        percent = 100 * (values - curves.apex_mau) / top
        axes.plot(curves.wavelength_nm, percent, color=colour, linestyle=dashes, label=name)
    reach = max(2.0, *np.abs(axes.get_ylim()))  # or the noise of a pure peak would fill the panel
    axes.set_ylim(-reach, reach)
    axes.margins(x=0)


def similarity_panel(peak: Peak, curves: PurityCurves) -> Panel:
    title = _("Spectral similarity across the peak at {rt_min:.2f} min").format(rt_min=peak.rt_min)
    return Panel(title, partial(_similarity, peak, curves), 1.9, _("Time (min)"), _("Similarity × 1000"))


def _similarity(peak: Peak, curves: PurityCurves, axes: "Axes") -> None:
    time_min, similarity, threshold = curves.time_min, 1000 * curves.similarity, 1000 * curves.threshold
    axes.plot(time_min, similarity, ".-", color=RUN, markersize=4, label=_("similarity"))
    axes.plot(time_min, threshold, "--", color=INK, label=_("threshold"))
    below = curves.similarity < curves.threshold
    if below.any():
        axes.fill_between(
            time_min, similarity, threshold, where=below, interpolate=True, color=BAD, alpha=0.15, lw=0
        )
        axes.plot(time_min[below], similarity[below], "X", color=BAD, ms=5, mew=0, label=_("below threshold"))
    axes.axvline(peak.rt_min, color=REFERENCE, linewidth=0.8, linestyle=":")
    # At the peak's feet noise sends both curves far down, which would flatten the part that decides.
    deciding = np.r_[similarity[below], np.median(threshold), np.median(similarity)]
    depth = max(1000 - float(deciding.min()), 2 * (1000 - float(np.median(threshold))), 0.01)
    axes.set_ylim(1000 - 1.25 * depth, 1000 + 0.08 * depth)
