"""A shoulder on a peak's flank, found with no reference to show the peak's usual shape."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.peaks.result import Peak
from engine.peaks.rules import smoothed
from engine.result import Fingerprint
from engine.support.arrays import Floats
from engine.support.maxima import find_tops

# Of the peak's height. Further down, the baseline's errors shape the flank.
_LOWEST_FLANK = 0.02
# In RMS noise. Further down, the noise decides the rate of decay.
_CLEAR_HEIGHT = 30.0
# A fall, a slowing and a second fall cannot be seen in fewer.
_FEWEST_POINTS = 5
# In widths of the peak: enough against noise, and far less than any shoulder.
_RATE_SMOOTHING = 1 / 20
# After a shoulder, the decay quickens again by this share of its rate before it. Real tails vary by less.
_SECOND_FALL = 0.2
# Of the area. A shoulder is measured at about half of its size, and an assay allows 2%.
_LARGEST_SHOULDER = 0.01
# Of the peak's height. Above such a valley too little of a tail shows to skim by.
_HIGH_VALLEY = 0.4


def shoulder_min(trace: Fingerprint, peak: Peak) -> float | None:
    """The time of the largest shoulder that matters to the area, or of a rider that hides the tail."""
    if peak.skim_line and np.interp(peak.end_min, trace.time_min, trace.signal) > _HIGH_VALLEY * peak.height:
        return peak.end_min
    first, top, last = np.searchsorted(trace.time_min, [peak.start_min, peak.rt_min, peak.end_min]).tolist()
    if not first < top < last < trace.time_min.size:
        return None
    smooth = smoothed(trace, peak.width_min)
    width_points = peak.width_min / float(trace.time_min[1] - trace.time_min[0])
    largest, at_min = _LARGEST_SHOULDER * smooth[first : last + 1].sum(), None
    for points in (np.arange(top, first - 1, -1), np.arange(top, last + 1)):
        is_clear = smooth[points] > max(_LOWEST_FLANK * smooth[top], _CLEAR_HEIGHT * trace.noise)
        points = points[np.logical_and.accumulate(is_clear)]
        excess = _over_the_flank(smooth[points], width_points)
        if excess.sum() > largest:
            largest, at_min = excess.sum(), float(trace.time_min[points[excess.argmax()]])
    return at_min


def _over_the_flank(flank: Floats, width_points: float) -> Floats:
    """What a shoulder adds at each point from the apex outwards, above the flank's continued decay.

    One compound's flank decays ever faster, or slows into a tail. After a shoulder it quickens again.
    """
    excess = np.zeros(flank.size)
    if flank.size < _FEWEST_POINTS:
        return excess
    own_rates = -np.gradient(np.log(flank))
    rates = gaussian_filter1d(own_rates, _RATE_SMOOTHING * width_points, mode="nearest")
    for slowest in find_tops(-rates).tolist():
        start = int(np.argmax(rates[:slowest]))
        if 0 < _SECOND_FALL * rates[start] < rates[slowest:].max() - rates[slowest]:
            continued = flank[start] * np.exp(-max(own_rates[start], 0.0) * np.arange(flank.size - start))
            excess[start:] = np.maximum(flank[start:] - continued, 0)
            break
    return excess
