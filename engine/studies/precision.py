"""Precision, repeatability and stability: the same RSDs, over differently chosen runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import PeakwatchError
from engine.grading.result import Scheme
from engine.grading.tables import within
from engine.peaks.result import Peak
from engine.result import CommonPeak, Result
from engine.studies.comparison import peak_tables, relative_to_peak
from engine.studies.selection import fingerprint_table, name_of, trace_of
from engine.studies.statistics import Spread, spread_of
from engine.wording.figures import shown_outside

_WINDOW_SHARE = 0.03  # of the retention time, as for naming peaks


@dataclass(frozen=True)
class PeakPrecision:
    reference_rt_min: float
    name: str | None
    rt_min: Spread
    area: Spread  # corrected for mass where the runs were graded so
    relative_rt: Spread  # to the marker
    relative_area: Spread


@dataclass(frozen=True)
class Precision:
    names: tuple[str, ...]
    method: Scheme | None  # None for standards
    content: Spread  # Pm for QUFM, Pr for CQRFM, and for standards the marker's area
    peaks: tuple[PeakPrecision, ...]  # none for spectra
    marker_rt_min: float | None
    limit_percent: float
    reasons: tuple[str, ...]  # each RSD that is above the limit or has no value

    @property
    def passed(self) -> bool:
        return not self.reasons


def measure_precision(
    results: Sequence[Result], marker: str | None = None, limit_percent: float = 3.0, trace: str | None = None
) -> Precision:
    """RSDs over runs graded against one reference, or over standards. `marker` defaults to the largest."""
    if len(results) < 3:
        raise PeakwatchError(f"An RSD needs at least 3 runs, not {len(results)}; 6 are usual. Choose more.")
    if not 0 < limit_percent < math.inf:
        raise PeakwatchError(f"The RSD limit is {limit_percent:g}%. Give one above zero.")
    if all(result.sample.role == "standard" for result in results):
        return _of_standards(results, marker, limit_percent, trace)
    table = fingerprint_table(results, "peaks", trace)
    method, content = _content(results, trace)
    peaks: tuple[PeakPrecision, ...] = ()
    marker_rt_min = None
    if results[0].spectrum is None:
        runs = [trace_of(result, trace).common_peaks for result in results]
        position = _marker_position(runs[0], marker)
        peaks, marker_rt_min = _peak_spreads(runs, position), runs[0][position].reference_rt_min
    elif marker is not None:
        raise PeakwatchError("Spectra have no peaks to take as a marker. Leave the marker out.")
    reasons = _reasons([("content", content)], peaks, limit_percent)
    return Precision(table.names, method, content, peaks, marker_rt_min, limit_percent, reasons)


def _of_standards(
    results: Sequence[Result], marker: str | None, limit_percent: float, trace: str | None
) -> Precision:
    """The precision of standards, by the named peaks or else the largest.

    The run that has the most area says where they are.
    """
    tables = [trace_of(result, trace).peaks for result in results]
    fullest = max(tables, key=lambda peaks: sum(peak.area for peak in peaks))
    named = {peak.name: peak for peaks in (*tables, fullest) for peak in peaks if peak.name}
    wanted = (
        sorted(named.values(), key=lambda peak: peak.rt_min) or sorted(fullest, key=lambda p: p.area)[-1:]
    )
    if not wanted:
        raise PeakwatchError("None of these standards has a peak. Check the runs.")
    runs = [[_counterpart(peak, peaks) for peak in wanted] for peaks in tables]
    position = _marker_position(runs[0], marker)
    peaks = _peak_spreads(runs, position)
    names, reasons = tuple(map(name_of, results)), _reasons([], peaks, limit_percent)
    return Precision(
        names, None, peaks[position].area, peaks, wanted[position].rt_min, limit_percent, reasons
    )


def _counterpart(wanted: Peak, peaks: Sequence[Peak]) -> CommonPeak:
    window_min = max(wanted.width_min, _WINDOW_SHARE * wanted.rt_min)
    near = [
        p for p in peaks if p.name == wanted.name and (p.name or abs(p.rt_min - wanted.rt_min) <= window_min)
    ]
    found = max(near, key=lambda peak: peak.area, default=None)
    rt_min, area = (found.rt_min, found.area) if found else (None, 0.0)
    return CommonPeak(wanted.rt_min, wanted.area, rt_min, area, area / wanted.area, wanted.name)


def _content(results: Sequence[Result], trace: str | None) -> tuple[Scheme, Spread]:
    """The scheme that decided the first run, and the spread of the amount P by it, in per cent.

    The product's method may have changed between the runs.
    """
    grades = [result.grades if result.spectrum else trace_of(result, trace).grades for result in results]
    for result, own in zip(results, grades, strict=True):
        if not own:
            raise PeakwatchError(f"{name_of(result)} has no grade. Leave it out.")
    method = grades[0][0].method
    return method, spread_of([next((g.p for g in own if g.method == method), None) for own in grades])


def _marker_position(peaks: Sequence[CommonPeak], marker: str | None) -> int:
    if marker is None:
        return int(np.argmax([peak.reference_area for peak in peaks]))
    names = [peak.name for peak in peaks]
    if marker not in names:
        known = ", ".join(name for name in names if name) or "none"
        raise PeakwatchError(
            f"No common peak is named {marker}; the named ones are: {known}. "
            "Choose one of those, or name the peak in the product's peaks and reprocess the runs."
        )
    return names.index(marker)


def _peak_spreads(runs: Sequence[Sequence[CommonPeak]], marker: int) -> tuple[PeakPrecision, ...]:
    times, areas = peak_tables(runs)
    tables = times, areas, relative_to_peak(times, marker), relative_to_peak(areas, marker)
    return tuple(
        PeakPrecision(peak.reference_rt_min, peak.name, *(spread_of(t[:, column].tolist()) for t in tables))
        for column, peak in enumerate(runs[0])
    )


def _reasons(
    spreads: list[tuple[str, Spread]], peaks: Sequence[PeakPrecision], limit_percent: float
) -> tuple[str, ...]:
    reasons = []
    for peak in peaks:
        label = peak.name or f"the peak at {peak.reference_rt_min:.2f} min"
        if missing := peak.rt_min.values.count(None):
            reasons.append(f"{label} is missing from {missing} of {len(peak.rt_min.values)} runs")
            continue
        spreads += [(f"time of {label}", peak.rt_min), (f"area of {label}", peak.area)]
        if peak.relative_rt.mean is not None:  # else the marker is missing, which is a reason of its own
            spreads += [
                (f"relative time of {label}", peak.relative_rt),
                (f"relative area of {label}", peak.relative_area),
            ]
    for label, spread in spreads:
        if spread.rsd_percent is None:
            reasons.append(f"{label}: the RSD cannot be calculated")
        elif not within(spread.rsd_percent, (0.0, limit_percent)):
            rsd = shown_outside(spread.rsd_percent, (0.0, limit_percent), 2)
            reasons.append(f"{label}: RSD {rsd}%, allowed {limit_percent:g}%")
    return tuple(reasons)
