"""The whole record of one run, as its page and its report show it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from daemon.alerts.batch_wording import batch_path
from daemon.judging.recorded_limits import RunLimits, recorded_limits
from daemon.judging.stored_batches import JudgedBatch, find_batch
from daemon.judging.stored_sequences import find_sequence
from daemon.plots.chromatogram import Span
from daemon.plots.peak_of_finding import impure_places
from daemon.plots.plot import Plot
from daemon.plots.runs import run_plots
from daemon.reports import peaks
from daemon.reports.blocks import Banner, Block, Cell, Picture, Section, Value, Zoom, facts, table
from daemon.reports.grades import grade_section, marker_section, monograph_section, verdict_banner
from daemon.reports.indices import index_sections
from daemon.reports.provenance import alerts_section, provenance_section, remarks_on
from daemon.reports.run_list import shown_reason
from daemon.reports.wording import (
    MEANINGS,
    TONES,
    address,
    amount,
    badge,
    figure,
    local,
    product_cell,
    role_word,
    sentence,
    verdict_of_sequence,
)
from daemon.store import History, ResultRow
from daemon.store.injections import shown_verdict, states_of
from daemon.store.result_trail import is_intact
from daemon.store.sequences import sequence_with
from engine.result import Result
from engine.wording.language import _


def altered_banner() -> Banner:
    text = _("This record no longer matches its hash. Run `peakwatch verify`, and do not rely on it.")
    return Banner("bad", _("Altered"), sentence(text))


@dataclass(frozen=True)
class RunRecord:
    row: ResultRow
    result: Result
    limits: RunLimits

    @classmethod
    def read(cls, history: History, result_id: int) -> Self:
        row = history.row(result_id)
        return cls(row, history.result(row.id), recorded_limits(history, row.settings_id))

    @property
    def title(self) -> str:
        batch = self.row.batch
        return self.row.sample + (
            ", " + _("batch {batch}").format(batch=batch) if batch and batch not in self.row.sample else ""
        )

    def plots(self, trace: int = 0, window: Span | None = None, magnification: int = 1) -> dict[str, Plot]:
        return run_plots(self.result, self.limits.content_percent, trace, window, magnification)


def page_sections(
    history: History, record: RunRecord, trace: int, window: Span | None, zoom: Zoom | None
) -> list[Section]:
    """Gives the sections of a run's page, for one wavelength. The peaks have pages of their own."""
    return _around(
        history, record, _trace_sections(record, trace, window, zoom) + _map_sections(record, window)
    )


def report_sections(history: History, record: RunRecord) -> list[Section]:
    """Gives the sections of a run's report.

    They have every wavelength, each marker's integration, and the evidence on each peak that failed for
    purity.
    """
    result = record.result
    traces = range(max(1, len(result.fingerprints)))
    middle = [section for trace in traces for section in _trace_sections(record, trace, None)]
    middle += peaks.marker_integration_sections(record.row.id, result)
    for trace, position in impure_places(result):
        peak = result.fingerprints[trace].peaks[position]
        blocks = peaks.purity_blocks(record.row.id, peak, trace, position)
        middle.append(Section(_("{peak}: purity").format(peak=peaks.peak_title(peak)), blocks))
    return _around(history, record, middle + _map_sections(record, None))


def _around(history: History, record: RunRecord, middle: list[Section]) -> list[Section]:
    row, result = record.row, record.result
    intact = is_intact(history, row)
    batch = find_batch(history, row.product, row.batch) if row.role == "sample" and row.batch else None
    banner = verdict_banner(row, result, [*_of_its_batch(history, row, batch), *remarks_on(history, row)])
    state = states_of(history, [row.id])[row.id]
    reason = Cell(shown_reason(history, row, state).text)
    if (verdict := shown_verdict(row, state)) != row.verdict:
        tone, reasons = TONES.get(verdict, "plain"), (reason, *banner.reasons)
        banner = replace(
            banner, tone=tone, word=badge(verdict).text, meaning=_(MEANINGS[verdict]), reasons=reasons
        )
    elif state.copy_of:
        banner = replace(banner, notes=(replace(reason, link=f"/runs/{state.copy_of}"), *banner.notes))
    if test := batch and batch.test_of(row.id):  # it has worked out the contents that waited for a standard
        result = replace(result, markers=test.contents[row.id])
    top: list[Block] = [banner, facts(_identity(row, result))]
    if not intact:
        top.insert(0, altered_banner())
    tests = grade_section(row, result, record.limits), marker_section(result), monograph_section(result)
    grading = [each for each in tests if each]
    ending = [alerts_section(history, row), provenance_section(history, row, result, intact)]
    return [Section("", top), *middle[:1], *grading, *middle[1:], *ending]


def _of_its_batch(history: History, row: ResultRow, batch: JudgedBatch | None) -> list[Cell]:
    """Gives a note on the verdict of the result's batch or sequence, where that adds something.

    An injection may pass in a batch that does not, and a standard's alert may be about its sequence.
    """
    if batch and row.batch:
        text = _("Verdict of batch {batch}: {verdict}.").format(
            batch=row.batch, verdict=badge(batch.verdict).text
        )
        reasons = [each.worded for each in batch.outcome.findings if each.code != "batch_injections"]
        if len(batch.rows) > 1 or batch.verdict != row.verdict:
            return [
                Cell(text, batch_path(row.product, row.batch), detail="".join(map(sentence, reasons[:1])))
            ]
    elif (
        (stored := sequence_with(history, row.id))
        and stored.has_limits
        and (sequence := find_sequence(history, row.id))
    ):
        text = _("Verdict of sequence {id}: {verdict}.").format(
            id=stored.id, verdict=verdict_of_sequence(sequence.verdict).text
        )
        detail = next((sentence(each.worded) for each in sequence.findings), "")
        return [Cell(text, f"/sequences/{stored.id}", detail=detail)]
    return []


def _identity(row: ResultRow, result: Result) -> dict[str, Value]:
    return {
        _("Product"): product_cell(row.product) or _("not known"),
        _("Batch"): Cell(row.batch, batch_path(row.product, row.batch) if row.role == "sample" else None)
        if row.batch
        else None,
        _("Injected as"): None if row.role == "sample" else role_word(row.role),
        _("Mass"): figure(result.sample.mass_mg, 2, " mg"),
        _("Study"): result.sample.study,
        _("Water"): figure(result.sample.water_percent, 2, "%"),
        _("Injection volume"): (result.sample.injection_ul and f"{result.sample.injection_ul:g} µL") or None,
        _("Instrument"): row.instrument,
        _("Acquired") if result.info.acquired else _("Recorded"): local(row.run_at),
        _("File"): row.file_name,
    }


def _trace_sections(
    record: RunRecord, trace: int, window: Span | None, zoom: Zoom | None = None
) -> list[Section]:
    result, plots = record.result, record.plots(trace, window)
    picture = partial(_picture, record, trace, window, magnification=zoom.magnification if zoom else 1)
    sections = []
    if result.spectrum is not None:
        sections += [
            Section(_("Spectrum"), [picture("spectrum")], "spectrum"),
            *index_sections(result.spectrum.indices),
        ]
    if "overlay" in plots:
        overlay = picture("overlay", zoom)
        sections.append(
            Section(_("Chromatogram"), [overlay, *([picture("integration")] if zoom else [])], "chromatogram")
        )
        if "ratios" in plots:
            sections.append(
                Section(_("Common peaks"), [picture("ratios"), _common_peaks(result, trace)], "ratios")
            )
        sections.append(peaks.peaks_section(record.row.id, result, trace))
    return sections


def _map_sections(record: RunRecord, window: Span | None) -> list[Section]:
    if record.result.absorbance_map is None:
        return []
    return [Section(_("Time × wavelength map"), [_picture(record, 0, window, "map")], "map", folded=True)]


def _picture(
    record: RunRecord,
    trace: int,
    window: Span | None,
    name: str,
    zoom: Zoom | None = None,
    magnification: int = 1,
) -> Picture:
    start, end = window or (None, None)
    height = magnification if magnification > 1 else None
    link = address(f"/runs/{record.row.id}/{name}.svg", trace=trace, from_=start, to=end, height=height)
    return Picture(record.plots(trace, window, magnification)[name], link, zoom)


def _common_peaks(result: Result, trace: int) -> Block:
    rows: list[dict[str, Value]] = [
        {
            ">" + _("Reference min"): f"{peak.reference_rt_min:.2f}",
            _("Name"): peak.name,
            ">" + _("Found at"): figure(peak.rt_min, 2) or _("missing"),
            ">" + _("Reference area"): amount(peak.reference_area),
            ">" + _("Area"): amount(peak.area),
            ">" + _("Ratio"): figure(peak.ratio, 3),
            ">" + _("At equal amount"): figure(peak.relative_ratio, 3),
            ">" + _("Usual range"): "{:.2f}–{:.2f}".format(*peak.usual_range) if peak.usual_range else "",
        }
        for peak in result.fingerprints[trace].common_peaks
    ]
    return table(rows, fold=_("The ratios as a table"))
