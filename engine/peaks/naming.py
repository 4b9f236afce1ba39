"""Giving peaks the names that the method lists.

`names_by_time` is the one rule for a run's table, a stored table and a reference's alike. Once a trace has
been through `with_remaining_names`, all else reads `Peak.name`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

from engine.method import Method, NamedPeak
from engine.peaks.result import Peak
from engine.result import Fingerprint

# Of the retention time, where the method gives no window. Runs on one column differ by less.
_WINDOW_SHARE = 0.03
# Of the largest area in the window: a speck that is nearer the time must not win.
_SMALLEST_CANDIDATE = 0.1
# In RMS noise, which is a signal to noise of about 10: the pharmacopoeias' limit of quantitation.
_QUANTIFIABLE_HEIGHT = 30.0


class Listed(Protocol):
    """A line of any peak table."""

    @property
    def rt_min(self) -> float: ...
    @property
    def area(self) -> float: ...
    @property
    def width_min(self) -> float: ...


def names_by_time(peaks: Mapping[int, Listed], sought: Iterable[NamedPeak]) -> dict[int, str]:
    """Each name, by the key of the nearest peak in its window. No peak gets two names, and no name two."""
    offers = []
    for named in sought:
        near = [
            (gap_min, position, peak.area)
            for position, peak in peaks.items()
            if (gap_min := abs(peak.rt_min - named.rt_min))
            <= (named.window_min or max(_WINDOW_SHARE * named.rt_min, peak.width_min))
        ]
        least = _SMALLEST_CANDIDATE * max((area for _, _, area in near), default=0.0)
        offers += [(gap_min, position, named.name) for gap_min, position, area in near if area >= least]
    names: dict[int, str] = {}
    for _, position, name in sorted(offers):
        if position not in names and name not in names.values():
            names[position] = name
    return names


def with_names(peaks: Sequence[Peak], method: Method) -> tuple[Peak, ...]:
    """The peaks, named afresh by the method's retention times alone."""
    return _named(peaks, names_by_time(dict(enumerate(peaks)), method.peaks))


def with_remaining_names(trace: Fingerprint, method: Method) -> Fingerprint:
    """The trace, with those names that are on none of its reference's common peaks.

    A name that the reference lacks goes by time to a peak that the reference lacks too. One with a
    `relative_rt` then moves to the quantifiable peak at that multiple of the S peak's time, if there is one.
    """
    names = {k: peak.name for k, peak in enumerate(trace.peaks) if peak.name}
    common = {peak.name for peak in trace.common_peaks}
    open_ = [named for named in method.peaks if named.name not in common]
    unknown = {k: peak for k, peak in enumerate(trace.peaks) if peak.reference_peak is None and not peak.name}
    names |= names_by_time(unknown, (_in_the_run(n, trace) for n in open_ if n.name not in names.values()))

    times_min = {peak.name: peak.rt_min for peak in trace.common_peaks}
    times_min |= {name: trace.peaks[k].rt_min for k, name in names.items()}
    if method.s_peak and (s_min := times_min.get(method.s_peak)):
        share = method.relative_rt_percent / 100
        relative = {
            named.name: at_time(named, named.relative_rt * s_min, share * named.relative_rt * s_min)
            for named in open_
            if named.relative_rt and named.name != method.s_peak
        }
        free = {
            k: peak
            for k, peak in enumerate(trace.peaks)
            if (k not in names or names[k] in relative) and is_quantifiable(peak, trace)
        }
        moved = names_by_time(free, relative.values())
        names = {k: name for k, name in names.items() if name not in moved.values()} | moved
    return replace(trace, peaks=_named(trace.peaks, names))


def at_time(named: NamedPeak, rt_min: float, window_min: float | None) -> NamedPeak:
    """The same name, to be sought at another time."""
    return named.model_copy(update={"rt_min": rt_min, "window_min": window_min})


def is_quantifiable(peak: Peak, trace: Fingerprint) -> bool:
    """Whether it stands clear of both the noise and the baseline's bends."""
    return peak.distinct and peak.height >= _QUANTIFIABLE_HEIGHT * trace.noise


def _in_the_run(named: NamedPeak, trace: Fingerprint) -> NamedPeak:
    """Moved by the run's drift from the reference, at the nearest time that was aligned."""
    if trace.alignment is None or trace.reference_time_min is None:
        return named
    k = int(abs(trace.reference_time_min - named.rt_min).argmin())
    drift_min = float(trace.alignment.source_time_min[k] - trace.reference_time_min[k])
    return at_time(named, named.rt_min + drift_min, named.window_min)


def _named(peaks: Sequence[Peak], names: Mapping[int, str]) -> tuple[Peak, ...]:
    return tuple(p if p.name == names.get(k) else replace(p, name=names.get(k)) for k, p in enumerate(peaks))
