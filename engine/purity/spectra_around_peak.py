"""A run's spectra at even places around one of the reference's peaks, less a straight background."""

from functools import cache

import numpy as np

from engine.purity.background import touching_points
from engine.purity.scans import BAND_NM, Scans
from engine.run import Channel
from engine.support.arrays import Floats
from engine.support.kernel_cache import kernel

PER_WIDTH = 4  # places in one width at half height
APEX = 6 * PER_WIDTH  # the row of the apex, and the number of places to either side
# Each place's distance from the apex. They reach six widths, to hold a neighbour with its feet.
PLACES = np.arange(-APEX, APEX + 1, dtype=np.float64)
FURTHEST_FEET = (-3 * PER_WIDTH, 3 * PER_WIDTH)  # beyond a second compound at resolution 1
MOST_STRETCH = 1.25  # a warp that draws one peak out further is following something else
# In widths from the apex. A run that ends nearer shows no background on that side.
LEAST_REACH = 0.75
# The noise of a place is worked out within these. With more scans, neighbouring places share almost none.
SCANS_IN_TWO_WIDTHS = (3, 64)


def step_min(width_min: float, span_min: float, start_min: float, end_min: float) -> float:
    """The step between places, where the reference's `span_min` has become `start_min` to `end_min`."""
    stretch = (end_min - start_min) / span_min if span_min > 0 else 1.0
    return width_min / PER_WIDTH * min(max(stretch, 1 / MOST_STRETCH), MOST_STRETCH)


def at_places(scans: Scans, rt_min: float, step_min: float) -> Floats:
    """(places, bands): the mean of the scans at each place."""
    return _box_means(
        scans.time_min, scans.bands_mau, rt_min - (APEX + 0.5) * step_min, step_min, PLACES.size
    )


def trace_at_places(trace: Channel, rt_min: float, step_min: float) -> Floats:
    """(places, 1), likewise."""
    column = np.ascontiguousarray(trace.signal[:, None])
    return _box_means(trace.time_min, column, rt_min - (APEX + 0.5) * step_min, step_min, PLACES.size)


def covers(scans: Scans, rt_min: float, step_min: float) -> bool:
    """Whether the run goes on far enough on both sides to show the background."""
    reach_min = LEAST_REACH * PER_WIDTH * step_min
    return bool(scans.time_min[0] <= rt_min - reach_min and rt_min + reach_min <= scans.time_min[-1])


def on_bands(rows_mau: Floats, band_nm: Floats, wanted_nm: Floats) -> Floats:
    """The rows, read at the `wanted_nm`."""
    if band_nm.tobytes() == wanted_nm.tobytes():
        return rows_mau
    if has_bands(band_nm, wanted_nm):
        return rows_mau[..., band_nm.searchsorted(wanted_nm)]
    from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

    return np.asarray(CubicSpline(band_nm, rows_mau, axis=-1)(wanted_nm))


def spans(band_nm: Floats, wanted_nm: Floats) -> bool:
    """Whether the bands reach as far as the wanted ones."""
    return bool(band_nm[0] - BAND_NM / 2 <= wanted_nm[0] and wanted_nm[-1] <= band_nm[-1] + BAND_NM / 2)


def has_bands(band_nm: Floats, wanted_nm: Floats) -> bool:
    """Whether each wanted band is among the bands."""
    return np.array_equal(band_nm.take(band_nm.searchsorted(wanted_nm), mode="clip"), wanted_nm)


def find_feet(
    rows_mau: Floats, tested: tuple[int, int], furthest: tuple[int, int] = FURTHEST_FEET
) -> tuple[int, int]:
    """The places outside `tested` at which a straight line touches the trace from below."""
    ranges = (APEX + furthest[0], APEX + tested[0] - 1, APEX + tested[1] + 1, APEX + furthest[1])
    left, right = touching_points(PLACES, rows_mau.mean(axis=1), *ranges)
    return left - APEX, right - APEX


def less_background(rows_mau: Floats, feet: tuple[int, int]) -> Floats:
    """(..., places, bands) less the straight line through the two feet."""
    share = (PLACES - feet[0]) / (feet[1] - feet[0])
    return rows_mau - np.array([1 - share, share]).T @ rows_mau[..., [APEX + feet[0], APEX + feet[1]], :]


def roughness(scans: Scans, rows_mau: Floats, rt_min: float, step_min: float) -> Floats:
    """What changes from place to place in `rows_mau`, scaled to the noise of one place."""
    first, stop = scans.time_min.searchsorted([rt_min - PER_WIDTH * step_min, rt_min + PER_WIDTH * step_min])
    return _fourth_difference(int(np.clip(stop - first, *SCANS_IN_TWO_WIDTHS))) @ rows_mau


@cache
def _fourth_difference(scans_in_two_widths: int) -> Floats:
    """Where scans are few, neighbouring places share them, and their difference hides some of the noise."""
    scans_per_place = scans_in_two_widths / (2 * PER_WIDTH)
    count = int(scans_per_place * (PLACES.size + 4)) + 4
    means = _box_means(np.arange(count) / scans_per_place, np.eye(count), 2.3, 1.0, PLACES.size)
    difference = np.diff(np.eye(PLACES.size), 4, axis=0)
    return difference * float(np.sqrt(np.mean(means**2) / np.mean((difference @ means) ** 2)))


@kernel
def _box_means(time_min: Floats, rows: Floats, start_min: float, step_min: float, count: int) -> Floats:
    """Means of the straight lines between the scans. Beyond its ends a run keeps its last value."""
    means = np.zeros((count, rows.shape[1]))
    last = time_min.size - 1
    after = int(np.searchsorted(time_min, start_min, side="right"))
    for box in range(count):
        now, end = start_min + box * step_min, start_min + (box + 1) * step_min
        while now < end:
            early, late = max(after - 1, 0), min(after, last)
            until = end if after > last else min(end, time_min[after])
            share = 0.0
            if late > early:
                share = ((now + until) / 2 - time_min[early]) / (time_min[late] - time_min[early])
            weight = (until - now) / step_min
            for band in range(rows.shape[1]):
                means[box, band] += weight * ((1 - share) * rows[early, band] + share * rows[late, band])
            now = until
            if until < end:
                after += 1
    return means
