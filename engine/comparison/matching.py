"""Which line of a run's own peak table is which of the reference's peaks."""

from dataclasses import dataclass

import numpy as np

from engine.comparison.measuring import Measurement
from engine.peaks.result import Peak
from engine.purity import spectrum_angle_deg
from engine.reference.result import ReferencePeak, ReferenceTrace
from engine.support.arrays import Floats

# Beyond this, two spectra are different compounds. Smaller differences are the purity test's business.
OTHER_COMPOUND_DEG = 20.0
# Of the matching window. What is left of a lost peak must be so near its place, or it is a neighbour.
_LOST_REACH = 1 / 3


@dataclass(frozen=True, eq=False)
class Matches:
    """Keys and array positions count the reference's peaks. Values count the run's."""

    own: dict[int, int]  # a peak that is fused in this run has no line of its own
    substitutes: dict[int, int]  # in the right place, with another compound's spectrum
    absent: frozenset[int]  # lost, substituted or not recorded
    areas: Floats  # 0 where nothing is left of a peak


def match(measured: Measurement, trace: ReferenceTrace, window_min: float) -> Matches:
    """Pairs each of the reference's peaks with the tallest of the run's within `window_min` of its place."""
    peaks = measured.run.fingerprint.peaks
    times_min = np.array([peak.rt_min for peak in peaks])
    own: dict[int, int] = {}
    substitutes: dict[int, int] = {}
    for k, (start_min, apex_min, end_min) in enumerate(measured.places_min.tolist()):
        reach_min = (
            _LOST_REACH * window_min if k in measured.lost else max(window_min, trace.peaks[k].width_min / 2)
        )
        first_min, last_min = max(start_min, apex_min - reach_min), min(end_min, apex_min + reach_min)
        near = range(*np.searchsorted(times_min, [first_min, last_min]))
        if near and measured.areas[k]:
            i = max(near, key=lambda i: peaks[i].height)
            is_alone = _apexes_within(peaks[i], measured.places_min) <= 1
            is_other = is_alone and spectra_agree(peaks[i], trace.peaks[k]) is False
            (substitutes if is_other else own)[k] = i
    absent = measured.lost | measured.unrecorded | set(substitutes)
    areas = measured.areas.copy()
    areas[sorted(absent - set(own))] = 0
    return Matches(own, substitutes, absent, areas)


def peak_time_min(measured: Measurement, matches: Matches, k: int) -> float:
    """The time of peak `k` in the run: its apex if it has one, and otherwise where it is expected."""
    if k in matches.own:
        return measured.run.fingerprint.peaks[matches.own[k]].rt_min
    return float(measured.places_min[k, 1])


def spectra_agree(peak: Peak, known: ReferencePeak) -> bool | None:
    """Whether the two may be one compound by their spectra. None where either has none."""
    angle_deg = spectrum_angle_deg(peak.purity, known.purity)
    return None if angle_deg is None else angle_deg <= OTHER_COMPOUND_DEG


def _apexes_within(peak: Peak, places_min: Floats) -> int:
    """The number of the reference's peaks within this one. If two have merged, its spectrum is neither's."""
    return int(np.count_nonzero(np.abs(places_min[:, 1] - peak.rt_min) < peak.width_min))
