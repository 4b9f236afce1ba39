"""A reference and a run made comparable: one grid, one scale, one idea of what is baseline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import grey_opening, uniform_filter1d

from engine.alignment.scores import correlation
from engine.support.arrays import Floats, Ints
from engine.support.maxima import find_maxima

# In RMS noise. A lower wiggle is baseline, and is not aligned.
_NOISE_FLOOR = 3.0
# Of the reference's tallest peak. A lower wiggle is baseline, however quiet the detector.
_HEIGHT_FLOOR = 0.0003
# Of the tallest peak. A lower one helps to follow the drift, but is too uncertain to be fitted by itself.
_MINOR_SHARE = 0.01
_HUMP_WIDTHS = 12  # what is wider than this many peak widths is left over from the baseline
_DETECTION_LIMIT = 9.0  # times the RMS noise: a signal to noise of 3
# Traces whose levels differ by more than this factor make the warp bend peaks to a like size.
_LIKE_LEVEL = 1.5


@dataclass(frozen=True, eq=False)
class Trace:
    """A chromatogram less its baseline, on the reference's grid and `margin` points beyond each end."""

    values: Floats
    margin: int = 0

    def at(self, points: Floats) -> Floats:
        """The signal at positions on the grid. Past its ends it stays level, which matches nothing."""
        return np.interp(points, np.arange(-self.margin, self.values.size - self.margin), self.values)

    def shifted(self, shift: Floats) -> Floats:
        return self.at(np.arange(shift.size) + shift)

    def smoothed(self, stride: int) -> "Trace":
        """Fit to be read at every `stride`th point."""
        return Trace(uniform_filter1d(self.values, stride | 1, mode="nearest"), self.margin)

    def compressed(self) -> "Trace":
        """Near the square root, so that small peaks count beside tall ones."""
        return Trace(2 * np.sqrt(1 + np.maximum(self.values, 0)) - 2, self.margin)


@dataclass(frozen=True, eq=False)
class Pair:
    """Both traces in units of the floor, the size below which a wiggle is baseline."""

    reference: Trace
    run: Trace
    width: float  # of a typical peak at half height, in points

    @property
    def minor_height(self) -> float:
        """A peak below this helps to follow the drift, but is too small to be fitted by itself."""
        return max(_DETECTION_LIMIT / _NOISE_FLOOR, _MINOR_SHARE * float(self.reference.values.max()))

    @cached_property
    def apexes(self) -> Ints:
        """Of the reference's peaks that are not minor, in order."""
        heights = self.reference.values
        tops = find_maxima(heights, self.minor_height).tops
        return np.union1d(tops[heights[tops] >= self.minor_height], heights.argmax()).astype(np.int64)

    @cached_property
    def _pattern(self) -> Floats:
        return Trace(less_humps(self.reference.values, self.width)).compressed().values

    def likeness(self, shift: Floats) -> float:
        """r of the compressed traces after `shift`: neither one tall peak nor a hump decides it."""
        return correlation(self._pattern, self._run_pattern(shift)) or 0.0

    def found_share(self, shift: Floats) -> float:
        """The share of the reference's peaks that `shift` finds, at a quarter of their height or more."""
        known, found = self._pattern[self.apexes], self._run_pattern(shift)[self.apexes]
        return float(np.minimum(known, 2 * found).sum() / (known.sum() or 1))

    def unpaired_share(self, shift: Floats) -> float:
        """The share of the reference's peaks that have no apex of the run beside them, whatever its size."""
        found = find_maxima(self.run.shifted(shift), self.minor_height / 2).tops
        apart = np.abs(self.apexes[:, None] - found).min(axis=1, initial=shift.size)
        return float(np.average(apart > self.width / 2, weights=self._pattern[self.apexes] + 1e-9))

    def levelled(self, shift: Floats) -> "Pair | None":
        """With the run scaled by only the part that `shift` puts on the grid. None if it is so already.

        Before the drift is known, peaks just beyond a narrow time range count in the run's level.
        """
        known, found = (
            _level(each, 1 / _NOISE_FLOOR, self.width)
            for each in (self.reference.values, self.run.shifted(shift))
        )
        if not (known and found) or 1 / _LIKE_LEVEL < found / known < _LIKE_LEVEL:
            return None
        return Pair(self.reference, Trace(self.run.values * known / found, self.run.margin), self.width)

    def _run_pattern(self, shift: Floats) -> Floats:
        return Trace(less_humps(self.run.shifted(shift), self.width)).compressed().values


def has_peak(signal: Floats, noise: float) -> bool:
    """Whether the signal rises above the limit of detection for this RMS noise."""
    if not 0 <= noise < np.inf:
        raise ValueError(f"the noise must be a number, 0 or more, not {noise!r}")
    return bool(signal.max() > _DETECTION_LIMIT * noise and np.ptp(signal) > 0)


def pair_up(
    reference: Floats, reference_noise: float, run: Trace, run_noise: float, width: float, limit: float
) -> Pair | None:
    """Both traces on one scale. None where either has no peak, so that there is nothing to align."""
    if not (has_peak(reference, reference_noise) and has_peak(run.values, run_noise)):
        return None
    tallest = float(reference.max())
    beyond = max(run.margin - round(limit), 0)
    run_level = _level(run.values[beyond : run.values.size - beyond], run_noise, width)
    reference_level = _level(reference, reference_noise, width)
    # A level is 0 where a trace holds only humps, or its peaks are further than `limit` from the grid.
    strength = (
        run_level / reference_level if run_level and reference_level else float(run.values.max()) / tallest
    )
    floor = max(_NOISE_FLOOR * max(reference_noise, run_noise / strength), _HEIGHT_FLOOR * tallest)
    return Pair(Trace(reference / floor), Trace(run.values / (strength * floor), run.margin), width)


def less_humps(signal: Floats, width: float) -> Floats:
    """The signal less whatever is far broader than a peak of `width` points."""
    window = min(round(_HUMP_WIDTHS * width), signal.size) + 2
    return signal - np.maximum(grey_opening(signal, (window,), mode="constant"), 0)


def _level(signal: Floats, noise: float, width: float) -> float:
    """A measure of the trace's strength that one new or missing peak moves little."""
    return float(np.sqrt(np.maximum(less_humps(signal, width) - _NOISE_FLOOR * noise, 0)).sum()) ** 2
