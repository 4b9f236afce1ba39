"""A compound beside or beneath a peak that the reference lacks, found from the peak's shape.

The reference's peak is fitted to the run's with all that a column can do to it: a shift, broadening, and a
tail or a front. A second peak counts where it explains most of what is then left. Times here are in the
peak's widths at half height from its apex, and heights in its height.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.peaks.result import Peak
from engine.result import Fingerprint
from engine.support.arrays import Floats
from engine.support.maxima import find_maxima, find_tops

# Points to a peak width, and widths to each side. More cost time; the span has room for the longest tail.
_POINTS, _SPAN = 10, 12
# The times at which a peak is compared with the reference's, in widths from its apex.
_WIDTHS = np.arange(-_SPAN * _POINTS, _SPAN * _POINTS) / _POINTS
# The part that is fitted, in widths from the apex. A peak that is further away does not reach this one.
_FIRST, _LAST = -3.0, 4.0
# Which of the times lie in that part.
_IS_FITTED = (_WIDTHS >= _FIRST) & (_WIDTHS <= _LAST)
# In widths, against noise, as a Gaussian's σ. The reference gets half, since an average is broader.
_SMOOTHING = 1 / 7
# A Gaussian's width at half height, in σ.
_SIGMAS = 2.3548
# Time constants in peak widths, from the front of a void to a tail as long as the peak is wide.
_TAILS = np.arange(-6, 11) / 10
# In squared widths. A broadening's variance is at most this, which is more than that of the whole peak.
_MOST_VARIANCE = 0.3
# The shift and the broadening have settled after so many steps, each at most this long.
_STEPS, _LONGEST_STEP = 4, 0.3
# Of the peak's height, above a valley in the reference. Such a neighbour is known, and may have any size.
KNOWN_NEIGHBOUR = 0.005
# In widths. Within this of a peak's apex, a top is its own.
_HALF_WIDTH = 0.5
# In widths. Nearer than this, a second peak cannot be told from a tail.
_NEAREST = 0.75
# Neighbours are about as wide as the peak, or narrower if it tails. The widest stands for a hump.
_NEIGHBOUR_WIDTHS = (*np.geomspace(0.4, 1.4, 20), 4.0)
# The root of the squared misfit summed over the widths. Good repeats leave less, and a neighbour of a tenth
# at one width leaves twice as much or more.
_LEAST_MISFIT = 0.008
# A second peak must leave no more than this share of the misfit. Any bump explains some of it.
_MOST_LEFT = 0.5
# Of the peak's height, for a second peak. The fit gives less for a tail that is not quite exponential.
_LEAST_HEIGHT = 0.05
# A shape that the other terms can make all but this share of has no height of its own.
_LEAST_OWN = 0.01


@dataclass(frozen=True)
class Neighbour:
    """A Gaussian peak, with its height in the run's unit."""

    rt_min: float
    width_min: float
    height: float

    def at(self, time_min: Floats) -> Floats:
        """Its signal at these times."""
        return self.height * _gaussian((time_min - self.rt_min) / self.width_min)


def new_neighbour(trace: Fingerprint, peak: Peak) -> Neighbour | None:
    """The one that best explains how the peak differs from the reference's. None if none does."""
    if trace.alignment is None or trace.reference_time_min is None or trace.reference_signal is None:
        return None
    known_min = float(np.interp(peak.rt_min, trace.alignment.source_time_min, trace.reference_time_min))
    known_width_min = peak.width_min / (1 + (trace.alignment.stretch_percent or 0) / 100)
    known = _around(
        trace.reference_time_min, trace.reference_signal, known_min, known_width_min, _SMOOTHING / 2
    )
    found = _around(trace.time_min, trace.signal, peak.rt_min, peak.width_min, _SMOOTHING)
    found = found[_IS_FITTED] / peak.height
    top = own_top(known, _WIDTHS)
    if known[top] <= 0:
        return None
    bases = np.linalg.qr(_fitted_terms(known / known[top], top, found))[0]
    rests = found - (bases @ (found @ bases)[..., None])[..., 0]
    misfits = (rests**2).sum(axis=1)

    times = _WIDTHS[_IS_FITTED]
    places = times[
        (np.abs(times) >= _NEAREST) & (times >= _FIRST + _HALF_WIDTH) & (times <= _LAST - _HALF_WIDTH)
    ]
    places, widths = (each.ravel() for each in np.meshgrid(places, _NEIGHBOUR_WIDTHS))
    shapes = _gaussian((times - places[:, None]) / widths[:, None])
    whole = (shapes**2).sum(axis=1)
    own = whole - ((shapes @ bases) ** 2).sum(axis=2)  # what the other terms cannot make of each shape
    heights = np.maximum(rests @ shapes.T, 0) / np.where(own > _LEAST_OWN * whole, own, np.inf)
    left = misfits[:, None] - heights**2 * own
    tail, k = np.unravel_index(left.argmin(), left.shape)
    unsmoothed = np.sqrt(widths[k] ** 2 - (_SIGMAS * _SMOOTHING) ** 2)
    neighbour = Neighbour(
        float(peak.rt_min + places[k] * peak.width_min),
        float(unsmoothed * peak.width_min),
        float(heights[tail, k] * widths[k] / unsmoothed * peak.height),
    )
    is_clear = misfits.min() > max(_LEAST_MISFIT**2 * _POINTS, left.min() / _MOST_LEFT**2)
    return neighbour if is_clear and heights[tail, k] > _LEAST_HEIGHT else None


def own_top(known: Floats, widths: Floats) -> int:
    """The point of the reference's top that is a peak's own, or of the peak's time if it has none there.

    `widths` gives each point's distance from the peak's apex. A taller neighbour's flank is no top.
    """
    tops = find_tops(known)
    tops = tops[np.abs(widths[tops]) <= _HALF_WIDTH]
    return int(tops[known[tops].argmax()] if tops.size else np.abs(widths).argmin())


def _around(time_min: Floats, signal: Floats, rt_min: float, width_min: float, smoothing: float) -> Floats:
    """The signal at `_WIDTHS`, smoothed by a Gaussian whose σ is `smoothing` widths."""
    first, last = np.searchsorted(time_min, rt_min + (_SPAN + 1) * width_min * np.array([-1, 1]))
    sigma_points = smoothing * width_min / float(time_min[1] - time_min[0])
    smooth = gaussian_filter1d(signal[first:last], sigma_points, mode="nearest")
    return np.interp(rt_min + _WIDTHS * width_min, time_min[first:last], smooth)


def _fitted_terms(known: Floats, top: int, found: Floats) -> Floats:
    """(tails, fitted points, terms): what `found` may be a sum of, with no new compound.

    They are the reference, its slope and bend for what is left of a shift and a broadening, each known
    neighbour and its slope, and a straight baseline.
    """
    apart = _WIDTHS - _WIDTHS[top]
    tops = find_maxima(known, KNOWN_NEIGHBOUR).tops
    tops = tops[(np.abs(apart[tops]) > _HALF_WIDTH) & (apart[tops] > _FIRST - 1) & (apart[tops] < _LAST + 1)]
    offsets = _WIDTHS - _WIDTHS[tops, None]
    # The transform joins the two ends, so they are brought to nothing.
    spectrum = np.fft.rfft(known * np.clip((_SPAN - np.abs(_WIDTHS)) / 2, 0, 1))
    omega = 2 * np.pi * np.fft.rfftfreq(_WIDTHS.size, 1 / _POINTS)
    neighbours = np.fft.rfft(np.concatenate([_gaussian(offsets), offsets * _gaussian(offsets)]))
    spectra = np.vstack([spectrum, -1j * omega * spectrum, -(omega**2) / 2 * spectrum, neighbours])
    times = _WIDTHS[_IS_FITTED]
    line = np.broadcast_to([np.ones(times.size), times], (_TAILS.size, 2, times.size))

    tails = 1 / (1 + 1j * omega * _TAILS[:, None])
    delays = _WIDTHS[np.fft.irfft(np.fft.rfft(_gaussian(_WIDTHS)) * tails).argmax(axis=1)]
    shifts, variances = -delays - _WIDTHS[top], np.zeros(_TAILS.size)
    for _step in range(_STEPS):
        column = tails * np.exp(-1j * omega * shifts[:, None] - variances[:, None] * omega**2 / 2)
        terms = np.concatenate([np.fft.irfft(spectra * column[:, None])[..., _IS_FITTED], line], axis=1)
        sizes = np.linalg.pinv(terms.transpose(0, 2, 1)) @ found
        size, slope, bend, *_ = sizes.T
        steps = np.array([slope, bend]) / np.maximum(size, np.finfo(float).eps)
        shift, variance = np.clip(steps, -_LONGEST_STEP, _LONGEST_STEP)
        shifts, variances = shifts + shift, np.clip(variances + variance, 0, _MOST_VARIANCE)
    return terms.transpose(0, 2, 1)


def _gaussian(widths: Floats) -> Floats:
    return np.asarray(np.exp(-((_SIGMAS * widths) ** 2) / 2))
