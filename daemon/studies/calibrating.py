"""A marker's calibration from standards, recorded or in files, and its stored form."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import linear_regression, median_low
from typing import Any

import engine
from daemon.config import Config
from daemon.files.named_runs import find_runs
from daemon.judging import pipeline
from daemon.judging.archived_inputs import source_of
from daemon.samples.identifying import identify
from daemon.store import Filter, History, NoHistory, Store, Version
from daemon.store.provenance import software_versions
from daemon.store.rows import CALIBRATION, calibration_name
from daemon.studies.calibrations import unit_misfit
from daemon.studies.chosen_runs import Choice, Progress, candidates, listed, named, once_each
from daemon.studies.tables import KEYS, Column, Notation, read_table
from engine import readers
from engine.codec import encode
from engine.errors import PeakwatchError, ReadError
from engine.method import Method, NamedPeak
from engine.peaks.result import Peak
from engine.readers.source import Source
from engine.reference.names import with_carried_names
from engine.result import Fingerprint, Sample
from engine.studies.assay import Calibration, calibrate, content_of
from engine.studies.selection import trace_of
from engine.studies.units import unit_key
from engine.support.json_values import plain
from engine.wording.language import _
from engine.wording.markers import area_doubt

_USUAL_R = 0.999
_USUAL_ERROR_PERCENT = 5.0


@dataclass(frozen=True)
class Standard:
    run: str
    concentration: float
    key: str | None = None  # the table's column that names it; None for an ID or a path
    folder: Path = Path()  # where a relative path is tried first


@dataclass(frozen=True, eq=False)
class Draft:
    """A calibration that is not stored yet."""

    calibration: Calibration
    description: dict[str, Any]
    copies: dict[str, bytes]

    def store_in(self, store: Store, who: str | None, why: str) -> Version:
        name = calibration_name(self.description["product"], self.calibration.marker)
        data = encode(self.calibration)
        return store.add_version(CALIBRATION, name, data, self.description, who, why, self.copies)


@dataclass(frozen=True, eq=False)
class _Injection:
    source: Source
    path: Path
    result_id: int | None
    concentration: float


def named_peak(config: Config, product: str, marker: str) -> NamedPeak:
    peaks = {peak.name: peak for peak in config.product(product).peaks}
    if marker not in peaks:
        known = f" Its named peaks are {listed(peaks)}." if peaks else ""
        raise PeakwatchError(
            f'{product} has no peak named "{marker}".{known} To add it, write a [[products.{product}.peaks]] '
            "block with its name and rt_min in the config."
        )
    return peaks[marker]


def read_standards(path: Path, unit: str | None, notation: Notation) -> tuple[list[Standard], str]:
    """The standards that a table lists, and the unit of their concentrations, from the table or `unit`."""

    def fits(columns: Sequence[Column]) -> bool:
        meanings = {column.meaning for column in columns}
        return "concentration" in meanings and not meanings.isdisjoint(KEYS)

    table = read_table(path, fits, "file (or id, or sample) and concentration (mg/mL)", notation)
    key, column = table.column(*KEYS), table.column("concentration")
    assert key and column
    stated = table.unit(column)
    if stated and unit and unit_key(stated) != unit_key(unit):
        raise table.fault(f"its concentrations are in {stated}, and --unit says {unit}. Correct one.")
    standards = []
    for row, value in zip(table.rows, table.numbers(column)[0], strict=True):
        if row[key] and value is not None:
            standards.append(Standard(row[key], value, key.meaning, path.parent))
        elif row[key] or value is not None:
            raise table.fault(f"the {'concentration' if row[key] else 'run'} is missing. Fill it in.", row)
    return standards, unit or stated


def build(
    config: Config,
    product: str,
    marker: str,
    standards: Sequence[Standard],
    unit: str,
    *,
    where: Filter,
    wavelength_nm: float | None,
    min_r: float,
    progress: Progress,
) -> Draft:
    """Makes a marker's calibration from its standards, and stores nothing.

    Recorded standards are analysed again: few of them matched the product when they were recorded.
    """
    peak, method = named_peak(config, product, marker), config.products[product]
    if method.kind != "chromatogram":
        raise PeakwatchError(
            _("{product} is judged by its spectrum, which has no peaks to calibrate.").format(product=product)
        )
    _require_fitting_unit(peak, unit)
    warnings: list[str] = []
    injections = [each for standard in standards for each in _find(config, standard, where, warnings)]
    placed = _as_in_the_reference(config, product)
    if marker not in (names := {each.name: each for each in placed.peaks}):
        text = _("the active reference has no peak for {marker}. Name its peak again first.")
        raise PeakwatchError(text.format(marker=marker))
    peak = names[marker]
    traces = _analysed(config, placed, injections, progress)
    label = f"{wavelength_nm:g} nm" if wavelength_nm else _strongest(traces, marker)
    chosen = [trace_of(result, label) for result in traces]
    if len(units := {trace.unit or "no stated unit" for trace in chosen}) > 1:
        raise PeakwatchError(f"the standards are in {' and '.join(sorted(units))}. Export them all alike.")
    found = [_peak(trace, peak, each, warnings) for trace, each in zip(chosen, injections, strict=True)]
    areas = [each.area if each else 0.0 for each in found]
    injections, injection_ul = _at_one_volume(
        injections, [each.sample.injection_ul for each in traces], warnings
    )
    line = calibrate([each.concentration for each in injections], areas, marker, unit, label)
    line = replace(line, signal_unit=chosen[0].unit, injection_ul=injection_ul, rule=peak.integration.label)
    line = replace(line, vendor_line=_vendor_line(line, found))
    rows = [_row(line, each, own) for each, own in zip(injections, found, strict=True)]
    if line.r < min_r:
        pairs = [
            _("{file_name}: concentration {concentration:g} {unit}, area {area:.5g}").format(unit=unit, **row)
            for row in rows
        ]
        text = _(
            "r is {r:.4f}, below {least:g}. Check each standard's concentration, or lower --min-r."
        ).format(r=line.r, least=min_r)
        raise PeakwatchError("\n  ".join([text, *pairs]))
    figures = {k: v for k, v in asdict(line).items() if k not in ("concentrations", "areas", "version")}
    description = {
        "product": product,
        **figures,
        "standards": rows,
        "warnings": warnings + _warnings_on(line, rows),
    }
    description |= {"settings": method.model_dump(mode="json"), "software": software_versions()}
    return Draft(line, plain(description), pipeline.archive_copies(config, *(e.source for e in injections)))


def _vendor_line(line: Calibration, peaks: Sequence[Peak | None]) -> tuple[float, float] | None:
    """The slope and intercept by the areas in the instrument's own peak tables, if each standard has one."""
    areas = [peak.vendor_area if peak else 0.0 for peak in peaks]
    known = [area for area in areas if area is not None]
    if len(known) < len(areas):
        return None
    slope, intercept = linear_regression(line.concentrations, known)
    return (slope, intercept) if slope > 0 else None


def _at_one_volume(
    injections: list[_Injection], volumes_ul: list[float | None], warnings: list[str]
) -> tuple[list[_Injection], float | None]:
    """The injections with their concentrations scaled to the usual volume, and that volume in µL or None."""
    stated_ul = [each for each in volumes_ul if each]
    if len(set(stated_ul)) < 2:
        return injections, next(iter(stated_ul), None)
    pairs = list(zip(injections, volumes_ul, strict=True))
    per_ul = [each.concentration / ul for each, ul in pairs if ul and each.concentration]
    if len(stated_ul) < len(pairs) or max(per_ul, default=0) <= 1.01 * min(per_ul, default=0):
        warnings.append(
            _(
                "the standards differ in injection volume, which their concentrations are taken to allow "
                "for; "
                "contents will not be corrected for a sample's volume"
            )
        )
        return injections, None
    usual_ul = median_low(stated_ul)
    text = _("the standards differ in injection volume, so each concentration is scaled to {volume_ul:g} µL")
    warnings.append(text.format(volume_ul=usual_ul))
    scaled = [replace(each, concentration=each.concentration * (ul or 0) / usual_ul) for each, ul in pairs]
    return scaled, usual_ul


def _as_in_the_reference(config: Config, product: str) -> Method:
    """The product's method, with its peaks' times as the active reference has them.

    After a column change, the `rt_min` of the config may lie on a neighbour.
    """
    method = config.products[product]
    with suppress(NoHistory), History.open(config.database) as history:
        if stored := history.active_references().get(product):
            return with_carried_names(method, stored.reference)
    return method


def _require_fitting_unit(peak: NamedPeak, unit: str) -> None:
    if not unit:
        raise PeakwatchError("the concentrations have no unit. Add one, as in --unit mg/mL.")
    if misfit := unit_misfit(peak, unit):
        raise PeakwatchError(f"{misfit}.")


def _find(config: Config, standard: Standard, where: Filter, warnings: list[str]) -> list[_Injection]:
    name, key = standard.run, standard.key
    if key is None and name.isascii() and name.isdigit() and not name.startswith("0"):
        key = "result"
    if key in (None, "file"):
        for path in dict.fromkeys((standard.folder / name.replace("\\", "/"), Path(name))):
            if paths := [run.path for run in find_runs([str(path)]) if run.path.exists()]:
                return [_Injection(_loaded(each), each, None, standard.concentration) for each in paths]
    if key == "result" and not (name.isascii() and name.isdigit()):
        raise PeakwatchError(f'"{name}" is no result ID. Head a column of names with sample or file.')
    missing = f'no file or recorded run is named "{name}". Give its path, or its ID from `peakwatch history`.'
    try:
        history = History.open(config.database)
    except NoHistory as error:
        raise (error if key == "result" else PeakwatchError(missing)) from None
    with history:
        if key == "result":
            rows = candidates(history, Choice((int(name),)), [])
        else:
            rows = named(candidates(history, Choice(where=where), []), key or "sample", [name])[name]
            rows = once_each(history, rows, warnings)
        if not rows:
            raise PeakwatchError(missing)
        # Names such as "std 1" return with every sequence, each time for another solution.
        if len(rows) > 1 and where == Filter():
            raise PeakwatchError(
                f'"{name}" is the name of results {listed(row.id for row in rows)}. Give their IDs, or say '
                "which are meant with a filter such as --since DATE."
            )
        return [_Injection(source_of(history, r), Path(r.path), r.id, standard.concentration) for r in rows]


def _loaded(path: Path) -> Source:
    try:
        return readers.load(path)
    except ReadError as error:
        raise PeakwatchError(f"the standard {path.name} cannot be read: {error}") from error


def _analysed(
    config: Config, method: Method, injections: Sequence[_Injection], progress: Progress
) -> list[engine.Result]:
    results, seen = [], dict[str, str]()
    for done, each in enumerate(injections):
        progress(_("Analysing"), done, len(injections))
        name, options = each.source.name, pipeline.read_options(config.folder_of(each.path))
        try:
            run = readers.parse(each.source, options)
        except ReadError as error:
            raise PeakwatchError(f"the standard {name} cannot be read: {error}") from error
        if (signal := pipeline.signal_sha256(run)) in seen:
            raise PeakwatchError(
                _("{name} and {other} are the same injection. List it once.").format(
                    name=name, other=seen[signal]
                )
            )
        seen[signal] = name
        blank = pipeline.load_blank(method, options)[1]
        injection_ul = identify(run.info, config, corrections={"role": "standard"}).sample.injection_ul
        sample = Sample(name, role="standard", injection_ul=injection_ul)
        results.append(engine.analyse(run, method, None, sample, blank))
        if not results[-1].fingerprints:
            raise PeakwatchError(
                _("the standard {name} cannot be used: {reason}").format(
                    name=name, reason=results[-1].reasons[0]
                )
            )
    return results


def _strongest(results: Sequence[engine.Result], marker: str) -> str:
    """The label of the trace, among the product's wavelengths, on which the marker is largest."""
    traces = [trace for result in results for trace in result.fingerprints]
    if not traces:
        raise PeakwatchError("no standard is listed. Give at least 3, with their concentrations.")
    return max(traces, key=lambda trace: sum(peak.area for peak in trace.peaks if peak.name == marker)).label


def _peak(trace: Fingerprint, wanted: NamedPeak, injection: _Injection, warnings: list[str]) -> Peak | None:
    name = injection.source.name
    peak = next((peak for peak in trace.peaks if peak.name == wanted.name), None)
    if peak is None and injection.concentration > 0:
        largest = max(trace.peaks, key=lambda each: each.area, default=None)
        text = _(
            "{name} has no peak near {rt_min:g} min at {trace}.{text} Correct rt_min or window_min of "
            "{marker} in the config, or leave the run out."
        )
        hint = _(" Its largest peak is at {rt_min:.2f} min.").format(rt_min=largest.rt_min) if largest else ""
        raise PeakwatchError(
            text.format(name=name, rt_min=wanted.rt_min, trace=trace.label, text=hint, marker=wanted.name)
        )
    if peak and peak.purity and peak.purity.verdict == "impure":
        warnings.append(_("{name}: the peak is impure, so its area may be too large").format(name=name))
    if peak and peak.area_flag:
        reason = area_doubt(peak.area_flag, peak.neighbour_min)
        warnings.append(_("in the standard {name}, {reason}").format(name=name, reason=reason))
    return peak


def _row(line: Calibration, injection: _Injection, peak: Peak | None) -> dict[str, Any]:
    area, concentration = peak.area if peak else 0.0, injection.concentration
    found = content_of(line, area).value
    return {
        "file_name": injection.source.name,
        "id": injection.result_id,
        "sha256": injection.source.sha256,
        "concentration": concentration,
        "rt_min": peak.rt_min if peak else None,
        "area": area,
        "vendor_area": peak.vendor_area if peak else None,
        "found": found,
        "error_percent": 100 * (found / concentration - 1) if concentration else None,
    }


def _warnings_on(line: Calibration, rows: Sequence[dict[str, Any]]) -> list[str]:
    warnings = [
        _("{file_name} lies {error_percent:+.1f}% off the line").format_map(row)
        for row in rows
        if abs(row["error_percent"] or 0) > _USUAL_ERROR_PERCENT
    ]
    if line.r < _USUAL_R:
        warnings.append(
            _("r is {r:.5f}, and an assay usually asks for {usual}").format(r=line.r, usual=_USUAL_R)
        )
    if line.loq > line.linear_range[0]:
        warnings.append(
            _("the LOQ is above the lowest standard, so values under {loq:.3g} are flagged").format(
                loq=line.loq
            )
        )
    if (levels := len(set(line.concentrations))) < 5:
        warnings.append(
            _("it has {count} levels, and a validation of linearity usually asks for 5").format(count=levels)
        )
    return warnings
