"""A run's peak table, and one peak in full."""

from daemon.config.setting_list import rule_words
from daemon.plots.integration import peak_integration_plot
from daemon.plots.peak_of_finding import by_time, is_about
from daemon.plots.runs import purity_plot
from daemon.reports.blocks import Banner, Block, Cell, Paragraph, Picture, Section, Value, facts, table
from daemon.reports.grades import peak_address
from daemon.reports.wording import TONES, address, amount, badge, figure, sentence
from engine.finding import Finding
from engine.peaks.result import Peak
from engine.result import Fingerprint, Result
from engine.wording.advice import advice
from engine.wording.language import N_, _
from engine.wording.purity import second_compound

_SMALL_PERCENT = 1.0
_FEW_PEAKS = 15
_OBSTACLES = {
    "saturated": N_("Saturated"),
    "too_weak": N_("Too weak"),
    "too_few_scans": N_("Too few scans"),
    "background": N_("Background"),
}
_MEANINGS = {
    "pure": N_("No other compound's spectrum was seen in this peak."),
    "impure": N_("This peak did not pass the purity check."),
    "not_assessable": N_("The purity of this peak could not be assessed."),
}


def peak_title(peak: Peak) -> str:
    text = _("{name} at {rt_min:.2f} min") if peak.name else _("Peak at {rt_min:.2f} min")
    return text.format(name=peak.name, rt_min=peak.rt_min)


def peaks_section(result_id: int, result: Result, trace: int) -> Section:
    chosen = result.fingerprints[trace]
    flagged = by_time(result.findings, chosen)
    large: list[dict[str, Value]] = []
    small: list[dict[str, Value]] = []
    for position, peak in enumerate(chosen.peaks):
        matters = peak.name or peak.rt_min in flagged or peak.area_percent >= _SMALL_PERCENT
        row = _row(peak, chosen, peak_address(result_id, trace, position))
        (large if matters or len(chosen.peaks) <= _FEW_PEAKS else small).append(row)
    blocks: list[Block] = [table(large, _("No peak of any size was found."))]
    if small:
        fold = _("{count} more, each under {percent:g}% of the area")
        blocks.append(table(small, fold=fold.format(count=len(small), percent=_SMALL_PERCENT)))
    if chosen.peaks:
        unit = chosen.unit
        legend = (
            _("Areas are in {unit}·s and heights in {unit}.").format(unit=unit)
            if unit
            else _("The file states no unit.")
        )
        legend += " " + _("Resolution is from the peak before.")
        legend += " " + _("S/N is by the run's own noise beside the peak.")
        if any(peak.vendor_area for peak in chosen.peaks):
            legend += " " + _("The vendor's area is from the peak table in the file.")
        if not any(map(_purity, chosen.peaks)) and result.absorbance_map is None:
            legend += " " + _("Peak purity needs diode-array spectra, which this run lacks.")
        elif (percent := chosen.purity_checked_percent) is not None:
            legend += " " + _("Purity was checked for {percent:.0f}% of the peak area.").format(
                percent=percent
            )
        blocks.append(Paragraph(legend))
    return Section(_("Peaks, {trace}").format(trace=_(chosen.label)), blocks, "peaks")


def _row(peak: Peak, trace: Fingerprint, link: str) -> dict[str, Value]:
    return {
        ">" + _("Min"): Cell(f"{peak.rt_min:.2f}", link),
        _("Name"): peak.name,
        _("Purity"): _purity(peak),
        ">" + _("Area"): amount(peak.area),
        ">" + _("Vendor's area"): amount(peak.vendor_area),
        ">" + _("Area %"): figure(peak.area_percent, 1),
        ">" + _("Height"): amount(peak.height),
        ">" + _("Ratio"): _ratio(peak, trace),
        ">" + _("Plates"): figure(peak.plates),
        ">" + _("Tailing"): figure(peak.tailing, 2),
        ">" + _("Resolution"): figure(peak.resolution, 1),
        ">" + _("S/N"): figure(peak.signal_to_noise),
    }


def _ratio(peak: Peak, trace: Fingerprint) -> str:
    return figure(next((each.ratio for each in trace.common_peaks if each.rt_min == peak.rt_min), None), 2)


def _purity(peak: Peak) -> Cell | None:
    purity = peak.purity
    if purity is None or purity.obstacle == "no_spectra":
        return None
    if purity.verdict == "impure" and purity.no_alert_reason:
        return Cell(_("Impure, no alert"), tone="doubt")
    return Cell(_(_OBSTACLES[purity.obstacle]), tone="plain") if purity.obstacle else badge(purity.verdict)


def peak_banners(peak: Peak, result: Result) -> list[Block]:
    """Gives a banner for each finding at this peak, and one for its purity.

    What else was found at this peak comes first, or a new peak that is pure would look harmless.
    """
    own = [each for each in result.findings if is_about(each, peak) and each.code != "impure_peak"]
    banners: list[Block] = [
        Banner(TONES[each.severity], badge(each.severity).text, "", (_reason(each),)) for each in own
    ]
    return [*banners, _purity_banner(peak)]


def _reason(finding: Finding) -> Cell:
    return Cell(sentence(finding.worded), detail=advice(finding.code, finding.values))


def _purity_banner(peak: Peak) -> Banner:
    purity = peak.purity
    if purity is None:
        return Banner("plain", _("Not checked"), _("The purity of this peak was not checked."))
    second = purity.second_compound
    amount_text = second_compound(second.percent, second.max_nm, second.lower_bound) if second else None
    reasons = tuple(
        Cell(sentence(text)) for text in (amount_text, purity.reason and _(purity.reason)) if text
    )
    spared = _("It does not fail the run: {reason}")
    notes = (Cell(spared.format(reason=_(purity.no_alert_reason))),) if purity.no_alert_reason else ()
    tone = "doubt" if purity.no_alert_reason else TONES.get(purity.verdict, "plain")
    return Banner(tone, badge(purity.verdict).text, _(_MEANINGS[purity.verdict]), reasons, notes)


def purity_blocks(result_id: int, peak: Peak, trace: int, position: int) -> list[Block]:
    plot, purity = purity_plot(peak), peak.purity
    if purity is None or (plot is None and purity.spectrum_angle_deg is None):
        return []
    allowed_deg = (purity.noise_angle_deg or 0) + (purity.allowance_deg or 0)
    spectrum = figure(purity.spectrum_angle_deg, 2, "°")
    against = _("{angle}, allowed {most}")
    figures = {
        _("Similarity"): figure(purity.similarity, 6),
        _("Threshold"): figure(purity.threshold, 6),
        _("Purity index (PPI)"): figure(purity.ppi),
        _("Spectral angle"): purity.angle_deg is not None
        and against.format(angle=f"{purity.angle_deg:.2f}°", most=f"{allowed_deg:.2f}°"),
        _("Angle to the reference"): spectrum
        and against.format(angle=spectrum, most=figure(purity.spectrum_limit_deg, 2, "°")),
        _("Second compound at"): purity.second_compound and f"{purity.second_compound.rt_min:.2f} min",
        _("Noise taken from"): purity.noise_source and _(purity.noise_source),
    }
    blocks: list[Block] = []
    if plot is not None:
        blocks.append(
            Picture(plot, address(f"/runs/{result_id}/peaks/{position + 1}/purity.svg", trace=trace))
        )
    if purity.curves is not None:
        blocks.append(
            Paragraph(
                _(
                    "In a pure peak the similarity stays above its threshold, and the front, apex, tail and "
                    "reference spectra lie on one another. The figures below are those of the worst scan."
                )
            )
        )
    return [*blocks, facts({label: value or None for label, value in figures.items()})]


def integration_picture(result_id: int, result: Result, trace: int, position: int) -> Picture:
    chosen = result.fingerprints[trace]
    peak = chosen.peaks[position]
    title = _("{peak}: integration").format(peak=peak_title(peak))
    link = address(f"/runs/{result_id}/peaks/{position + 1}/integration.svg", trace=trace)
    return Picture(peak_integration_plot(chosen, peak, title), link)


def marker_integration_sections(result_id: int, result: Result) -> list[Section]:
    """Shows how each peak that gave a content was integrated, and each named peak where it is largest."""
    assayed = {marker.area: marker.name for marker in result.markers}
    places = sorted(
        (peak.area in assayed, peak.area, trace, position, name)
        for trace, each in enumerate(result.fingerprints)
        for position, peak in enumerate(each.peaks)
        if (name := assayed.get(peak.area) or peak.name)
    )
    blocks: list[Block] = []
    for trace, position in sorted({name: (trace, k) for _assayed, _area, trace, k, name in places}.values()):
        chosen = result.fingerprints[trace]
        peak = chosen.peaks[position]
        figures: dict[str, Value] = {
            _("Area"): f"{amount(peak.area)} {chosen.unit or _('units')}·s, {_(chosen.label)}",
            _("Vendor's area"): _vendor_area(peak, chosen),
            _("Rule"): _rule(peak),
        }
        blocks += [integration_picture(result_id, result, trace, position), facts(figures)]
    return [Section(_("Integration of the named peaks"), blocks)] if blocks else []


def _vendor_area(peak: Peak, trace: Fingerprint) -> str | None:
    if not peak.vendor_area:
        return None
    return _("{area} {unit}·s; ours differs by {percent:+.1f}%").format(
        area=amount(peak.vendor_area),
        unit=trace.unit or _("units"),
        percent=100 * (peak.area / peak.vendor_area - 1),
    )


def _rule(peak: Peak) -> str:
    if peak.by_reference:
        return _("the reference's limits and baseline, allowing for the peaks' width")
    rule, *limits = (peak.rule or "auto").split()
    if rule == "auto":
        rule = "skim" if peak.skim_line or peak.floor_line else "drop"
    fixed = _("limits at {limits} min from the apex").format(limits=", ".join(limits))
    return f"{rule_words()[rule]}; {fixed}" if limits else rule_words()[rule]


def measurements(peak: Peak, trace: Fingerprint) -> Block:
    return facts(
        {
            _("Retention time"): f"{peak.rt_min:.3f} min",
            _("Integrated"): f"{peak.start_min:.2f}–{peak.end_min:.2f} min",
            _("Rule"): _rule(peak),
            _("Area"): f"{amount(peak.area)} {trace.unit or _('units')}·s ({peak.area_percent:.1f}%)",
            _("Vendor's area"): _vendor_area(peak, trace),
            _("Height"): f"{amount(peak.height)} {trace.unit}",
            _("Width at half height"): figure(peak.width_min, 3, " min"),
            _("Ratio to the reference"): _ratio(peak, trace),
            _("Plates"): figure(peak.plates),
            _("Tailing"): figure(peak.tailing, 2),
            _("Resolution"): figure(peak.resolution, 2),
            _("Signal to noise, by the run's own noise"): figure(peak.signal_to_noise),
        }
    )
