"""Whether a named peak's area can stand for its compound. Samples and standards get the same checks."""

import math
from dataclasses import replace

import numpy as np

from engine.peaks.baseline import BROAD, less_line
from engine.peaks.integration import area_between
from engine.peaks.known_neighbours import HUMP, within_known_neighbours
from engine.peaks.new_neighbours import Neighbour, new_neighbour
from engine.peaks.picking import fingerprint_of
from engine.peaks.result import Peak
from engine.peaks.rules import by_rule, smoothed
from engine.peaks.settings import IntegrationSettings
from engine.peaks.shoulders import shoulder_min
from engine.result import Fingerprint
from engine.run import Channel

# Of the area. An assay allows 2%, and the rest is for the error of the estimate.
_LARGEST_CHANGE = 0.015
# In a crowded run, the baselines of good injections differ by humps of up to this.
_LARGEST_CHANGE_BY_A_HUMP = 0.1
# A Gaussian is within this share of its top for a twelfth of its width. One that stays there for this many
# widths has lost 2% of its area or more to the detector's ceiling.
_TOP_SHARE, _FLAT_WIDTHS = 0.005, 0.3
# In RMS noise. A lower top may be flat only because the export is rounded.
_CLEAR_TOP = 200.0
# Two scans may lie level on either side of any apex.
_FEWEST_FLAT_POINTS = 3
# In widths. Nearer to an end of the run, a tailing peak is not yet back on the baseline.
_WHOLE_FLANK = 2.5
# In widths from the apex. A peak with a tailing factor of 2 has 1% of its height left at the first.
_FEET = (3.0, 5.0)


def with_area_flag(trace: Fingerprint, peak: Peak, settings: IntegrationSettings, linear_mau: float) -> Peak:
    """The integrated peak with its `area_flag` and `neighbour_min`, if its area is in doubt.

    `settings` are those that it was integrated by, and `linear_mau` is the greatest height to trust.
    """
    if (trace.unit == "mAU" and peak.height > linear_mau) or _is_flat_topped(trace, peak):
        return replace(peak, area_flag="saturated")
    if _is_cut_off(trace, peak):
        return replace(peak, area_flag="cut_off")
    # The reference shows what is usual. Without it, a rule that the user has chosen says the shape is known.
    is_unknown = peak.reference_peak is None and not settings.label
    if is_unknown and _is_on_a_hump(trace, peak):
        return replace(peak, area_flag="on_a_hump")
    at_min = shoulder_min(trace, peak) if is_unknown else _within_fixed_limits(trace, peak, settings)
    at_min = at_min or _new_neighbour_min(trace, peak, settings)
    return replace(peak, area_flag="shoulder", neighbour_min=at_min) if at_min else peak


def _is_flat_topped(trace: Fingerprint, peak: Peak) -> bool:
    if peak.height < _CLEAR_TOP * trace.noise:
        return False
    is_near = np.abs(trace.time_min - peak.rt_min) <= peak.width_min
    raw = (trace.signal + trace.baseline)[is_near]
    points = np.count_nonzero(raw >= raw.max(initial=-math.inf) - _TOP_SHARE * peak.height)
    step_min = float(trace.time_min[1] - trace.time_min[0])
    return bool(points >= _FEWEST_FLAT_POINTS and (points - 1) * step_min > _FLAT_WIDTHS * peak.width_min)


def _is_cut_off(trace: Fingerprint, peak: Peak) -> bool:
    to_an_end_min = min(peak.rt_min - trace.time_min[0], trace.time_min[-1] - peak.rt_min)
    return bool(to_an_end_min < _WHOLE_FLANK * peak.width_min)


def _is_on_a_hump(trace: Fingerprint, peak: Peak) -> bool:
    """Whether the trace is straight at both of the peak's feet, and yet above the baseline there.

    The baseline passes beneath a step or the crest of a gradient, as it does beneath a cluster of peaks.
    """
    widths = (trace.time_min - peak.rt_min) / peak.width_min
    feet = [(side * widths >= _FEET[0]) & (side * widths <= _FEET[1]) for side in (-1, 1)]
    least = HUMP * peak.height
    if peak.floor_line or not all(foot.any() and trace.signal[foot].mean() > least for foot in feet):
        return False
    raw = smoothed(trace, peak.width_min) + trace.baseline
    return all(np.ptp(less_line(raw[foot])) < least for foot in feet)


def _within_fixed_limits(trace: Fingerprint, peak: Peak, settings: IntegrationSettings) -> float | None:
    """The time of the largest other peak whose top the fixed limits take in, if it matters."""
    first_min, last_min = peak.rt_min - (settings.before_min or 0), peak.rt_min + (settings.after_min or 0)
    others = [p for p in trace.peaks if first_min < p.rt_min < last_min and p.rt_min != peak.rt_min]
    largest = max(others, key=lambda other: other.area, default=None)
    return largest.rt_min if largest and largest.area > _LARGEST_CHANGE * peak.area else None


def _new_neighbour_min(trace: Fingerprint, peak: Peak, settings: IntegrationSettings) -> float | None:
    """The time of a neighbour that the reference lacks, and that changes the area."""
    neighbour = None if peak.reference_peak is None else new_neighbour(trace, peak)
    if neighbour is None:
        return None
    change = peak.area - _area_without(neighbour, trace, peak, settings)
    is_hump = neighbour.width_min > BROAD * peak.width_min
    largest = _LARGEST_CHANGE_BY_A_HUMP if is_hump else _LARGEST_CHANGE
    return neighbour.rt_min if abs(change) > largest * peak.area else None


def _area_without(
    neighbour: Neighbour, trace: Fingerprint, peak: Peak, settings: IntegrationSettings
) -> float:
    """The peak's area by the same rule, once the neighbour is taken out of the recorded trace.

    A neighbour that is split off may still have moved the valley, the skim or the baseline.
    """
    added = neighbour.at(trace.time_min)
    if peak.by_reference:
        return peak.area - area_between(trace.time_min, added, peak.start_min, peak.end_min)
    raw = Channel(trace.label, trace.time_min, trace.signal + trace.baseline - added)
    table = fingerprint_of(raw, trace.time_range, math.inf)
    if not table.peaks:
        return 0.0
    peaks = list(table.peaks)
    k = min(range(len(peaks)), key=lambda k: abs(peaks[k].rt_min - peak.rt_min))
    trace = replace(trace, signal=table.signal, baseline=table.baseline, peaks=table.peaks, common_peaks=())
    peaks[k] = within_known_neighbours(trace, replace(peaks[k], reference_peak=peak.reference_peak), settings)
    return by_rule(replace(trace, peaks=tuple(peaks)), k, settings)[k].area
