"""The background under one peak, from its own flanks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.peaks.result import Peak
from engine.purity.formula import length
from engine.purity.scans import Scans, running_mean
from engine.support.arrays import Floats
from engine.support.kernel_cache import kernel

# In widths from the apex. The background is read no nearer, where the peak itself is still high.
NEAREST_FLANK = 0.8
# In widths from the apex. The background is read no further, which is beyond an impurity at resolution 1.
FURTHEST_FLANK = 3.0
# In widths from the apex. Among fused peaks the background is sought so far, beyond a few neighbours.
FURTHEST_IN_CLUSTER = 8.0
SHALLOW_VALLEY = 0.1  # of the peak's height: a higher valley is no background
OUTLOOK = 0.35  # how far past a flank the background's course is read, as a share of the flank's distance

# Of the apex spectrum. With no neighbour to cause it, a background that swerves more is too uncertain.
LARGE_SWERVE = 0.1
# Of the apex spectrum. Real co-elutions had steps of the background under 0.1, and gradient humps 0.19 or
# more.
LARGE_STEP = 0.15
# A large step makes the background uncertain only if its product with the swerve is over this, as on a curve.
STEP_BY_SWERVE = 0.012
# The rate of scans is taken over so many to each side, since some detectors store more on a peak.
_RATE_SCANS = 8
# Scans are averaged over a width by this to each side, which lowers the noise and blurs little.
_MEANS_PER_WIDTH = 6


@dataclass(frozen=True, eq=False)
class Window:
    """A peak from flank to flank. Rows count from scan `first`."""

    first: int
    apex: int
    reach: int  # each row is the mean of this many scans to either side
    time_min: Floats
    bands_mau: Floats  # (rows, bands), less the straight line between the flanks
    swerves_mau: Floats  # (2, bands): how far the run has left that line just outside each flank
    step_mau: Floats  # (bands): the rise of that line from flank to flank
    crowded: tuple[bool, bool]  # whether another peak lies just outside each flank

    def spectra(self, scans: Scans, rows: slice) -> Floats:
        """These rows as single scans at every wavelength, less the same line."""
        last = self.first + self.time_min.size - 1
        ends = []
        for scan in (self.first, last):
            half = min(self.reach, scan, scans.time_min.size - 1 - scan)
            ends.append(scans.spectra(scan - half, scan + half + 1).mean(axis=0))
        share = (self.time_min[rows] - self.time_min[0]) / (self.time_min[-1] - self.time_min[0])
        line: Floats = ends[0] + share[:, None] * (ends[1] - ends[0])
        return scans.spectra(self.first + rows.start, self.first + rows.stop) - line


def nearest_scan(time_min: Floats, when_min: float) -> int:
    """The index of the scan nearest to this time."""
    after = min(max(int(time_min.searchsorted(when_min)), 1), time_min.size - 1)
    return after - int(when_min - time_min[after - 1] < time_min[after] - when_min)


def width_in_scans(time_min: Floats, peak: Peak) -> float:
    """The peak's width at half height, in scans."""
    apex = nearest_scan(time_min, peak.rt_min)
    first, last = max(apex - _RATE_SCANS, 0), min(apex + _RATE_SCANS, time_min.size - 1)
    return float(peak.width_min * (last - first) / (time_min[last] - time_min[first]))


def cut_window(scans: Scans, peak: Peak, others_min: Sequence[float]) -> Window | None:
    """The peak's spectra from flank to flank, less its background. None where the run ends inside it.

    `others_min` are the other peaks' retention times.
    """
    width = max(width_in_scans(scans.time_min, peak), 2.0)
    reach = int(width / _MEANS_PER_WIDTH)
    apex = nearest_scan(scans.time_min, peak.rt_min)
    span = int(FURTHEST_IN_CLUSTER * width)
    start, stop = max(apex - span, 0), min(apex + span + 1, scans.time_min.size)
    if min(apex - start, stop - 1 - apex) < NEAREST_FLANK * width + 1:
        return None
    time_min = scans.time_min[start:stop]
    trace = running_mean(scans.trace_mau[start:stop, None], reach)[:, 0]
    left, right = _flanks(time_min, trace, apex - start, width, others_min)
    left, right = left + start, right + start

    outer_left = max(left - max(round(OUTLOOK * (apex - left)), 2), 0)
    outer_right = min(right + max(round(OUTLOOK * (right - apex)), 2), scans.time_min.size - 1)
    start = max(outer_left - reach, 0)
    rows = running_mean(scans.bands_mau[start : outer_right + reach + 1], reach)
    share = (scans.time_min[start : start + len(rows)] - scans.time_min[left]) / (
        scans.time_min[right] - scans.time_min[left]
    )
    step_mau = rows[right - start] - rows[left - start]
    rows = rows - rows[left - start] - share[:, None] * step_mau
    around = 2 * FURTHEST_FLANK * peak.width_min
    return Window(
        left,
        apex - left,
        reach,
        scans.time_min[left : right + 1],
        rows[left - start : right - start + 1],
        rows[[outer_left - start, outer_right - start]],
        step_mau,
        (
            any(0 < peak.rt_min - other < around for other in others_min),
            any(0 < other - peak.rt_min < around for other in others_min),
        ),
    )


def is_uncertain(window: Window, noise_mau: float) -> bool:
    """Whether the background is too large and too far from straight for the size of the peak.

    Gradient humps are so, and small peaks that sit on them. A swerve alone may be just a neighbour.
    """
    size = length(window.bands_mau[window.apex])
    step = length(window.step_mau) / size
    for swerve_mau, crowded in zip(window.swerves_mau, window.crowded, strict=True):
        swerve = (length(swerve_mau) - noise_mau) / size
        if (swerve > LARGE_SWERVE and not crowded) or (step > LARGE_STEP and step * swerve > STEP_BY_SWERVE):
            return True
    return False


def _flanks(
    time_min: Floats, trace: Floats, apex: int, width: float, others_min: Sequence[float]
) -> tuple[int, int]:
    """Where a ruler pushed up under the peak touches the trace, passing under any fused neighbour."""
    near, far = int(NEAREST_FLANK * width) + 1, round(FURTHEST_FLANK * width)
    first, last = max(apex - far, 0), min(apex + far, trace.size - 1)
    left, right = touching_points(time_min, trace, first, apex - near, apex + near, last)
    wide = touching_points(time_min, trace, 0, apex - near, apex + near, trace.size - 1)
    above = trace - np.interp(time_min, time_min[list(wide)], trace[list(wide)])
    shallow = SHALLOW_VALLEY * above[apex]
    if above[left] > shallow and any(time_min[wide[0]] < other < time_min[apex] for other in others_min):
        first = _next_valley(above, left, wide[0], shallow)
    if above[right] > shallow and any(time_min[apex] < other < time_min[wide[1]] for other in others_min):
        last = _next_valley(above, right, wide[1], shallow)
    return touching_points(time_min, trace, first, apex - near, apex + near, last)


def _next_valley(above: Floats, scan: int, limit: int, shallow: float) -> int:
    step = 1 if limit > scan else -1
    while scan != limit and (above[scan] > shallow or above[scan + step] < above[scan]):
        scan += step
    return scan


@kernel
def touching_points(
    time_min: Floats, trace: Floats, first: int, left: int, right: int, last: int
) -> tuple[int, int]:
    """The lower common tangent of the trace in first..left and in right..last."""
    inner_left, inner_right = left, right
    for _ in range(32):
        slope = (trace[right] - trace[left]) / (time_min[right] - time_min[left])
        before = left, right
        for scan in range(inner_left, first - 1, -1):
            if trace[scan] - trace[left] < slope * (time_min[scan] - time_min[left]):
                left = scan
        for scan in range(inner_right, last + 1):
            if trace[scan] - trace[right] < slope * (time_min[scan] - time_min[right]):
                right = scan
        if (left, right) == before:
            break
    return left, right
