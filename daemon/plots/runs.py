"""Which plots a result has, by the names that their addresses use."""

from daemon.plots.chromatogram import Span, map_plot, overlay_panel, overlay_plot, ratio_panel
from daemon.plots.integration import integration_plot
from daemon.plots.peak_of_finding import impure_places
from daemon.plots.plot import Plot
from daemon.plots.second_compound import second_compound_panels
from daemon.plots.spectra import difference_panel, peak_spectra_panel, similarity_panel, spectrum_panels
from engine.peaks.result import Peak
from engine.result import Result
from engine.wording.language import _


def run_plots(
    result: Result,
    content_percent: Span | None = None,
    trace: int = 0,
    window: Span | None = None,
    magnification: float = 1.0,
) -> dict[str, Plot]:
    """Gives the result's plots by name.

    `content_percent` is the allowed content, and `trace` a position in `result.fingerprints`.
    """
    plots = {}
    if result.spectrum is not None:
        panels = spectrum_panels(result.spectrum, content_percent)
        plots["spectrum"] = Plot(panels[0].title, panels)
    if result.fingerprints:
        chosen = result.fingerprints[trace]
        plots["overlay"] = overlay_plot(result, chosen, window, magnification)
        plots["integration"] = integration_plot(chosen, window, magnification)
        if chosen.common_peaks:
            panel = ratio_panel(chosen, content_percent)
            plots["ratios"] = Plot(panel.title, (panel,))
    if result.absorbance_map is not None:
        plots["map"] = map_plot(result.absorbance_map, result.unit, window)
    return plots


def purity_plot(peak: Peak) -> Plot | None:
    apart = second_compound_panels(peak)
    if peak.purity is None or (curves := peak.purity.curves) is None:
        return Plot(apart[0].title, apart) if apart else None
    panels = (
        *apart,
        similarity_panel(peak, curves),
        peak_spectra_panel(peak, curves),
        difference_panel(curves),
    )
    return Plot(_("The similarity curve against its threshold, and the front, apex and tail spectra"), panels)


def peak_window(peak: Peak) -> Span:
    margin = max(peak.end_min - peak.start_min, 2 * peak.width_min)
    return peak.start_min - margin, peak.end_min + margin


def alert_plot(result: Result, heading: str, content_percent: Span | None = None) -> Plot | None:
    """The run over its reference, and under it whatever best shows the fault."""
    if result.spectrum is not None:
        return Plot(heading, spectrum_panels(result.spectrum, content_percent), heading)
    if not result.fingerprints:
        return None
    trace = result.fingerprints[0]
    panels = [overlay_panel(result, trace, None, aligned=trace.alignment is not None)]
    only_purity = all(finding.code == "impure_peak" for finding in result.findings)
    if trace.common_peaks and not only_purity:
        panels.append(ratio_panel(trace, content_percent))
    for t, n in impure_places(result)[:1]:
        peak = result.fingerprints[t].peaks[n]
        if apart := second_compound_panels(peak):
            panels += apart
        elif peak.purity and (curves := peak.purity.curves):
            changes_across = bool((curves.similarity < curves.threshold).any())
            panels.append((similarity_panel if changes_across else peak_spectra_panel)(peak, curves))
    return Plot(heading, tuple(panels), heading)
