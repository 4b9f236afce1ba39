"""Challenging the reference of a chromatogram.

All but the foreign spectrum is done to the judged traces alone. That is quick, and it is the hardest case:
spectra add nothing where the new compound absorbs as its neighbours do.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter1d

from engine.building.measured_runs import Progress
from engine.challenge import alterations
from engine.challenge.foreign_spectrum import Place, foreign_percents
from engine.challenge.mildest_stopped import DILUTIONS, GAINS, LOSSES, PERCENTS, Trial, mildest_stopped
from engine.challenge.result import Challenge, HumpLimits, NewPeak, PeakLimits
from engine.comparison.ranges import has_a_hump
from engine.method import Method
from engine.peaks.trace import band_trace, wavelength_trace
from engine.reference.names import peak_names
from engine.reference.result import Reference, ReferenceTrace
from engine.result import CommonPeak, Fingerprint, Result
from engine.run import Run
from engine.wording.language import _

# An aged column: a few months of use, and still within what alignment and the instrument's limits allow.
AGED_STRETCH, AGED_BROADENING = 0.03, 1.25
# A new peak is tried at even steps, on the largest peaks and beside the very largest, where blind spots lie.
_EVEN_PLACES, _APEX_PLACES, _FLANKED_PLACES = 24, 20, 6
# From the apex: about where a new peak begins to have a top of its own.
_FLANK_WIDTHS = 1.5
# A loss is hardest to see in the runs with most of that peak, and a gain in those with least.
_HARDEST_RUNS = 5
# More points cost time, and change no area.
_POINTS_PER_WIDTH = 12
# A new peak that is stopped within this many times new_peak_percent stands free. Only the run's total area
# matters there, so the few strongest runs decide.
_FREE_MARGIN, _RUNS_WHERE_FREE = 1.3, 3


@dataclass(frozen=True, eq=False)
class _Target:
    """A marker or a large peak of the reference."""

    trace: ReferenceTrace
    position: int
    name: str | None
    is_marker: bool

    @property
    def rt_min(self) -> float:
        return self.trace.peaks[self.position].rt_min

    def found_in(self, result: Result) -> CommonPeak | None:
        traces = (each for each in result.fingerprints if each.label == self.trace.label)
        peaks = (peak for each in traces for peak in (*each.common_peaks, *each.other_named_peaks))
        return next((peak for peak in peaks if peak.reference_rt_min == self.rt_min), None)


@dataclass(frozen=True, eq=False)
class _Good:
    """A run that passes."""

    whole: Trial
    traces: Trial  # without spectra
    result: Result

    def fingerprint(self, trace: ReferenceTrace) -> Fingerprint:
        return next(each for each in self.result.fingerprints if each.label == trace.label)

    def own_min(self, trace: ReferenceTrace, times_min: Sequence[float]) -> list[float]:
        """The run's times for the reference's."""
        alignment = self.fingerprint(trace).alignment
        source_min = alignment.source_time_min if alignment else trace.time_min
        return [
            float(time_min + np.interp(time_min, trace.time_min, source_min - trace.time_min))
            for time_min in times_min
        ]

    def place(self, target: _Target) -> Place:
        known = target.trace.peaks[target.position]
        peaks = self.fingerprint(target.trace).peaks
        if own := next((peak for peak in peaks if peak.reference_peak == target.position), None):
            return Place(own.start_min, own.rt_min, own.end_min, own.width_min)
        start_min, rt_min, end_min = self.own_min(
            target.trace, (known.start_min, known.rt_min, known.end_min)
        )
        return Place(start_min, rt_min, end_min, known.width_min)

    def correction(self, trace: ReferenceTrace) -> float:
        """The factor by which its mass and volume were brought to the reference's."""
        peak = max(self.fingerprint(trace).common_peaks, key=lambda each: each.area)
        return peak.ratio * peak.reference_area / peak.area

    def stops(self, alter: Callable[..., Run], *arguments: object) -> bool:
        return self.traces.stops(alter(self.traces.run, *arguments))


def on_an_aged_column(trial: Trial, is_later: bool) -> Result:
    """The result of the trial's run with broader peaks, which elute later or else earlier."""
    trial = trial if trial.run.has_spectra else _without_spectra(trial)
    run = alterations.broadened(trial.run, AGED_BROADENING, trial.reference.traces[0].width_min)
    return trial.judge(alterations.drifted(run, 1 + (AGED_STRETCH if is_later else -AGED_STRETCH)))


def with_limits(
    found: Challenge,
    passing: Sequence[tuple[Trial, Result]],
    results: Sequence[Result],
    reference: Reference,
    method: Method,
    progress: Progress,
) -> Challenge:
    """`found` with the figures for peaks, the hump and dilutions.

    `passing` are the runs to alter, and `results` are those of all the runs as they are.
    """
    goods = [_Good(trial, _without_spectra(trial), result) for trial, result in passing]
    goods.sort(key=lambda good: -((good.result.grade and good.result.grade.p) or 0.0))
    labels = {each.label for each in goods[0].result.fingerprints}
    traces = [trace for trace in reference.traces if trace.label in labels]
    targets = _targets(reference, traces, method)
    peaks = []
    for target in targets:
        peaks.append(_peak_limits(target, goods, results))
        progress(_("Lowering and raising each peak"), len(peaks), len(targets))
    if has_spectra := all(good.whole.run.has_spectra for good in goods):
        percents = foreign_percents(
            [good.whole for good in goods],
            [[good.place(target) for target in targets] for good in goods],
            lambda done: progress(_("Hiding a foreign compound"), done, len(goods)),
        )
        peaks = [replace(peak, foreign_percent=each) for peak, each in zip(peaks, percents, strict=True)]

    times_min, new_peaks = _new_peak_times_min(traces[0]), []
    for rt_min in times_min:
        new_peaks.append(NewPeak(rt_min, _new_peak_percent(rt_min, traces[0], goods, method)))
        progress(_("Adding a new peak"), len(new_peaks), len(times_min))

    made_up = [each for each in targets if each.is_marker] or sorted(
        targets, key=lambda each: each.trace.peaks[each.position].area_percent
    )[-1:]
    return replace(
        found,
        diluted_below=_dilution(goods, []),
        made_up_below=_dilution(goods, made_up),
        has_spectra=has_spectra,
        peaks=tuple(peaks),
        new_peak=tuple(new_peaks),
        hump=_hump_limits(traces[0], goods) if any(map(has_a_hump, traces)) else None,
    )


def _without_spectra(trial: Trial) -> Trial:
    """The trial with a run of one column for each trace, and with a reference that knows no spectra."""
    run, traces = trial.run, sorted(trial.reference.traces, key=lambda trace: trace.wavelength_nm or 0.0)
    channels = [
        band_trace(run, each.band_nm) if each.band_nm else wavelength_trace(run, each.wavelength_nm)
        for each in traces
    ]
    time_min = channels[0].time_min
    columns = np.column_stack([np.interp(time_min, each.time_min, each.signal) for each in channels])
    stride = max(int(traces[0].width_min / float(np.median(np.diff(time_min))) / _POINTS_PER_WIDTH), 1)
    time_min, columns = (
        time_min[::stride].copy(),
        uniform_filter1d(columns, stride - 1 | 1, axis=0)[::stride].copy(),
    )
    wavelength_nm = np.array([trace.wavelength_nm or np.nan for trace in traces])
    bare = tuple(
        replace(
            trace,
            band_nm=None,
            bands=None,
            peaks=tuple(replace(peak, purity=None, spectra=None) for peak in trace.peaks),
        )
        for trace in trial.reference.traces
    )
    run = Run(time_min, wavelength_nm, columns, channels[0].unit, info=run.info)
    return replace(trial, run=run, reference=replace(trial.reference, traces=bare))


def _targets(reference: Reference, traces: Sequence[ReferenceTrace], method: Method) -> list[_Target]:
    """The named and the large peaks in the order of time, each on the first trace that has it."""
    markers = {named.name for named in method.peaks if named.marker}
    targets: list[_Target] = []
    for trace in traces:
        names, earlier_min = peak_names(reference, trace, method), [each.rt_min for each in targets]
        targets += [
            _Target(trace, k, names.get(k), names.get(k) in markers)
            for k, peak in enumerate(trace.peaks)
            if (k in names or (peak.common and peak.area_percent > method.missing_peak_percent))
            and all(abs(peak.rt_min - rt_min) > peak.width_min / 2 for rt_min in earlier_min)
        ]
    return sorted(targets, key=lambda each: each.rt_min)


def _peak_limits(target: _Target, goods: Sequence[_Good], results: Sequence[Result]) -> PeakLimits:
    by_size = sorted(
        goods, key=lambda good: ((peak := target.found_in(good.result)) and peak.relative_ratio) or 0.0
    )
    stops = [partial(good.stops, alterations.with_peak_scaled, good.place(target)) for good in by_size]
    ratios = sorted(peak.ratio for result in results if (peak := target.found_in(result)))
    return PeakLimits(
        target.rt_min,
        target.name,
        target.trace.label,
        target.trace.peaks[target.position].area_percent,
        *_loss_and_gain(stops),
        seen_range=(ratios[0], ratios[-1]) if ratios else None,
    )


def _hump_limits(trace: ReferenceTrace, goods: Sequence[_Good]) -> HumpLimits:
    def stops(good: _Good, factor: float) -> bool:
        return good.stops(alterations.with_hump_scaled, factor, trace.width_min)

    by_size = sorted(goods, key=lambda good: good.fingerprint(trace).hump_ratio or 0.0)
    return HumpLimits(*_loss_and_gain([partial(stops, good) for good in by_size]))


def _loss_and_gain(stops: Sequence[Callable[[float], bool]]) -> tuple[float | None, float | None]:
    """The mildest factors under and over 1 that are stopped. The runs come in the order of their sizes."""
    return (
        mildest_stopped(LOSSES, stops[::-1][:_HARDEST_RUNS]),
        mildest_stopped(GAINS, stops[:_HARDEST_RUNS]),
    )


def _dilution(goods: Sequence[_Good], made_up: Sequence[_Target]) -> float | None:
    """The mildest dilution that is stopped, when the peaks of `made_up` are brought back to their size."""

    def stops(good: _Good, factor: float) -> bool:
        return good.stops(alterations.diluted, factor, [good.place(target) for target in made_up])

    return mildest_stopped(DILUTIONS, [partial(stops, good) for good in goods])


def _new_peak_times_min(trace: ReferenceTrace) -> list[float]:
    """The times at which a new peak is tried, in order, and at least a peak's width apart."""
    largest = sorted((peak for peak in trace.peaks if peak.usual), key=lambda peak: -peak.area)
    wanted_min = [peak.rt_min for peak in largest[:_APEX_PLACES]]
    for peak in largest[:_FLANKED_PLACES]:
        wanted_min += [peak.rt_min + side * _FLANK_WIDTHS * peak.width_min for side in (-1, 1)]
    wanted_min += np.linspace(trace.time_min[0], trace.time_min[-1], 2 * _EVEN_PLACES + 1)[1::2].tolist()
    times_min: list[float] = []
    for rt_min in wanted_min:
        if trace.covers(rt_min) and all(abs(rt_min - each) > trace.width_min for each in times_min):
            times_min.append(rt_min)
    return sorted(times_min)


def _new_peak_percent(
    rt_min: float, trace: ReferenceTrace, goods: Sequence[_Good], method: Method
) -> float | None:
    total_area = sum(peak.area for peak in trace.peaks if peak.usual)

    def stops(good: _Good, percent: float) -> bool:
        height = percent / 100 * total_area / (alterations.GAUSSIAN_AREA * trace.width_min)
        height /= good.correction(trace)
        wavelength_nm = good.traces.run.wavelength_nm
        heights = height * ((wavelength_nm == trace.wavelength_nm) | np.isnan(wavelength_nm))
        return good.stops(
            alterations.with_peak_added, *good.own_min(trace, [rt_min]), trace.width_min, heights
        )

    each = [partial(stops, good) for good in goods]
    percent = mildest_stopped(PERCENTS, each[:_RUNS_WHERE_FREE])
    if percent is None or percent <= _FREE_MARGIN * method.new_peak_percent:
        return percent
    return mildest_stopped(PERCENTS, each[_RUNS_WHERE_FREE:], known_to_need=percent)
