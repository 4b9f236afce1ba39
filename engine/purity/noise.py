"""Noise at each wavelength, from the stretches of a run that hold no peak."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from engine.peaks.result import Peak
from engine.purity.formula import length
from engine.purity.scans import Scans, in_bands, running_mean
from engine.support.arrays import Floats
from engine.wording.language import _

# Fewer scans give no useful estimate of the noise once their drift is taken out.
MIN_STRETCH_SCANS = 16
# A longer stretch holds more drift than a parabola can take out.
MAX_STRETCH_SCANS = 256
# So many stretches measure the noise well enough, and more cost time.
MAX_STRETCHES = 8
# In standard deviations of the noise's main pattern, which it exceeds in about one scan of a hundred.
COVERAGE = 2.5
QUIET_FACTOR = 2.0  # a stretch this much rougher than the quiet ones holds something besides noise
# In peak widths. A stretch is about as long as a peak from foot to foot, so it shows noise as slow as that.
STRETCH_WIDTHS = 3
# A short run is cut into at least so many stretches, so that some hold no peak.
FEWEST_STRETCHES = 12
# A running mean reaches at most a stretch by this, since a stretch cannot show noise slower than itself.
MEANS_PER_STRETCH = 8
# In a peak's widths from its apex, where a Gaussian has 0.2% of its height left.
CLEAR_WIDTHS = 1.5
# With fewer stretches free of peaks, the quietest of all stretches are used.
FEWEST_FREE = 3
# So many stretches of a long run are enough to find its quiet ones.
MOST_TRIED = 96
# Of the stretches' roughness. Even a crowded run is quiet for this share of its time.
QUIET_PERCENTILE = 25
# So many scans hold enough values to show how an export is rounded.
ROUNDING_SCANS = 48
# Fewer differences between values may be multiples of one step by chance.
FEWEST_GAPS = 8
# Of a step. Rounded values are multiples of it within the error of their storage.
ROUNDING_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class Noise:
    """A run's noise, and the stretches that it was measured in."""

    rms_mau: Floats  # at each wavelength
    step_mau: float  # to which the export is rounded
    source: str
    stretches_mau: tuple[Floats, ...]  # each (scans, bands), less its drift
    band_floor_mau: float
    _bounds: dict[int, float] = field(default_factory=dict)

    def bound_mau(self, reach: int) -> float:
        """The length that the noise of the bands seldom exceeds, after a running mean.

        It is measured, since real noise is independent neither in time nor between wavelengths. Noise
        with one main pattern, such as a flickering lamp's, strays further from its RMS than noise with many.
        """
        if reach not in self._bounds:
            half = min(reach, len(self.stretches_mau[0]) // MEANS_PER_STRETCH)
            means = np.vstack(
                [running_mean(rows, half)[half : len(rows) - half] for rows in self.stretches_mau]
            )
            patterns = np.linalg.svd(means, compute_uv=False) / len(means) ** 0.5
            bound = length(patterns) + COVERAGE * float(patterns[0])
            self._bounds[reach] = max(bound, COVERAGE * self.band_floor_mau)
        return self._bounds[reach]


def measure_noise(
    scans: Scans, peaks: Sequence[Peak], width_scans: float, window: tuple[float, float] | None
) -> Noise:
    """The run's noise, from the stated `window` if that passes its check, or else from quiet stretches.

    `width_scans` is a typical peak's width.
    """
    count = scans.time_min.size
    size = int(
        np.clip(
            min(STRETCH_WIDTHS * width_scans, count / FEWEST_STRETCHES), MIN_STRETCH_SCANS, MAX_STRETCH_SCANS
        )
    )
    size = min(size, count)
    starts, quiet_mau = _quiet_starts(scans, peaks, size)
    source = _("peak-free stretches")
    if window is not None:
        first, stop = (int(scan) for scan in scans.time_min.searchsorted(window))
        stated_size = min(size, stop - first)
        fault = _window_fault(scans, peaks, window, (first, stop, stated_size), quiet_mau)
        named = f"{window[0]:g}–{window[1]:g} min"
        if fault:
            source = _("peak-free stretches, because noise_window {window} {fault}").format(
                window=named, fault=fault
            )
        else:
            starts, size, source = _tile(first, stop, stated_size), stated_size, named
    starts = starts[:: -(-len(starts) // MAX_STRETCHES)]
    stretches = [_less_drift(scans.spectra(start, start + size)) for start in starts]
    step_mau = _rounding_step(scans.recorded_mau)
    # A flat baseline that is rounded shows no noise, yet a peak on it carries the rounding error.
    floor_mau = step_mau / 12**0.5
    rms_mau = np.sqrt(np.mean([np.square(rows).mean(axis=0) for rows in stretches], axis=0))
    return Noise(
        np.maximum(rms_mau, floor_mau),
        step_mau,
        source,
        tuple(in_bands(rows, scans.band_edges) for rows in stretches),
        floor_mau * length(np.diff(scans.band_edges) ** -0.5),
    )


def _tile(first: int, stop: int, size: int) -> list[int]:
    return list(range(first, stop - size + 1, size))


@cache
def _drift_basis(size: int) -> Floats:
    return np.asarray(np.linalg.qr(np.vander(np.linspace(-1, 1, size), 3))[0], dtype=np.float64)


def _less_drift(rows: Floats) -> Floats:
    """Rows less a parabola, scaled up for the three degrees of freedom that it takes."""
    basis = _drift_basis(len(rows))
    left: Floats = (rows - basis @ (basis.T @ rows)) * (len(rows) / (len(rows) - 3)) ** 0.5
    return left


def _roughness(scans: Scans, starts: list[int], size: int) -> Floats:
    stretches = (_less_drift(scans.bands_mau[start : start + size]) for start in starts)
    return np.array([length(rows.ravel()) / size**0.5 for rows in stretches])


def _quiet_starts(scans: Scans, peaks: Sequence[Peak], size: int) -> tuple[list[int], float]:
    """The first scans of the quiet stretches, and the roughness of a quiet one."""
    starts = _tile(0, scans.time_min.size, size)
    begin, end = scans.time_min[starts], scans.time_min[np.add(starts, size - 1)]
    free = np.ones(len(starts), dtype=bool)
    for peak in peaks:
        free &= (end < peak.rt_min - CLEAR_WIDTHS * peak.width_min) | (
            begin > peak.rt_min + CLEAR_WIDTHS * peak.width_min
        )
    if free.sum() >= FEWEST_FREE:
        starts = [start for start, is_free in zip(starts, free, strict=True) if is_free]
    starts = starts[:: -(-len(starts) // MOST_TRIED)]
    roughness = _roughness(scans, starts, size)
    # Some exports pad the start with a constant, which says nothing of the noise.
    live = roughness > 1e-9 * roughness.max()
    if not live.any():
        return starts, 0.0
    quiet = float(np.percentile(roughness[live], QUIET_PERCENTILE, method="lower"))
    chosen = live & (roughness <= QUIET_FACTOR * quiet)
    return [start for start, keep in zip(starts, chosen, strict=True) if keep], quiet


def _window_fault(
    scans: Scans,
    peaks: Sequence[Peak],
    window: tuple[float, float],
    span: tuple[int, int, int],
    quiet_mau: float,
) -> str | None:
    first, stop, size = span
    if size < MIN_STRETCH_SCANS:
        return _("holds fewer than {count} scans").format(count=MIN_STRETCH_SCANS)
    for peak in peaks:
        if window[0] - peak.width_min < peak.rt_min < window[1] + peak.width_min:
            return _("holds a peak at {rt_min:.2f} min").format(rt_min=peak.rt_min)
    # The list of peaks knows only one wavelength and the time range.
    if _roughness(scans, _tile(first, stop, size), size).max() > QUIET_FACTOR * quiet_mau:
        return _("holds a peak or a disturbance")
    return None


def _rounding_step(recorded_mau: Floats) -> float:
    """The smallest difference between values, if all differences are its multiples."""
    values = np.unique(recorded_mau[:: max(1, len(recorded_mau) // ROUNDING_SCANS)])
    gaps = np.diff(values)
    gaps = gaps[gaps > 1e-6]
    if gaps.size < FEWEST_GAPS:
        return 0.0
    multiples = gaps / gaps.min()
    return float(gaps.min()) if np.median(np.abs(multiples - multiples.round())) < ROUNDING_TOLERANCE else 0.0
