"""The run's own yardsticks, noise and peak width. Other sizes are stated in them, so none needs tuning."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.support.arrays import Floats
from engine.support.maxima import find_maxima, find_tops

WIDEST_PEAK = 8.0  # at its base, in typical widths
_FEWEST_MINIMA = 8


@dataclass(frozen=True)
class Scale:
    """The width at half height, in points, of the peaks that matter."""

    width_points: float
    growth: float = 0.0  # width over retention time, in an isocratic run
    first_point: float = 0.0  # the time of the trace's first value, in sampling steps

    def width_at(self, point: int) -> float:
        return max(self.width_points, self.growth * (self.first_point + point))


def rms_noise(signal: Floats, window_points: int) -> float:
    """RMS about a cubic, in the quieter windows.

    Differences of neighbours would not do: detectors filter their signal, so neighbours share their noise.
    """
    window_points = max(min(window_points, signal.size // 8), 8)
    windows = signal[: signal.size // window_points * window_points].reshape(-1, window_points)
    windows = windows - windows[:, :1]
    windows = windows[windows.any(axis=1)]  # a constant stretch is padding or saturation
    if windows.size == 0:
        return _rounding_noise(signal)
    cubics, _ = np.linalg.qr(np.vander(np.linspace(-1, 1, window_points), 4))
    residuals = windows - (windows @ cubics) @ cubics.T
    spread = np.sqrt((residuals**2).sum(axis=1) / (window_points - 4))
    # The lower quartile of such estimates falls short of the true value by about this much.
    shortfall = 1 - 0.6 / np.sqrt(window_points - 4)
    return max(float(np.quantile(spread, 0.25) / shortfall), _rounding_noise(signal))


def most_noise(signal: Floats) -> float:
    """Noise scatters a trace's minima as it does its maxima, and peaks do not.

    This bounds the noise where peaks are so few scans apart that no window is free of them.
    """
    minima = signal[find_tops(-signal)]
    if minima.size < _FEWEST_MINIMA:
        return math.inf
    return max(2 * float(np.std(np.diff(minima))), _rounding_noise(signal))


def _rounding_noise(signal: Floats) -> float:
    """An export rounded to 0.1 mAU has that much noise, however quiet the detector."""
    steps = np.diff(np.unique(signal))
    floor = 1e-7 * float(np.ptp(signal)) or 1e-12
    return max(float(steps.min()) / np.sqrt(12), floor) if steps.size > 1 else floor


def peak_scale(signal: Floats, inside: slice, first_point: float) -> Scale:
    """From the peaks whose apex is `inside`."""
    smooth = gaussian_filter1d(signal, 0.7, mode="nearest")
    # A short window misses filtered noise, and a long one may hold peaks wherever it lies.
    noise = min(rms_noise(signal, 48), 3 * rms_noise(signal, 16), most_noise(signal))
    found = find_maxima(smooth, 10 * noise)
    found = found.where((found.tops >= inside.start) & (found.tops < inside.stop))
    if not found.tops.size:
        return Scale(max(signal.size / 200, 4.0))
    widths, prominences = found.widths, found.prominences
    # Humps of the gradient must not set the scale; nor must a spike, however tall.
    weights = prominences * np.where(widths > signal.size / 15, 0.01, 1.0) * np.where(widths < 3, 0.01, 1.0)
    order = np.argsort(widths)
    middle = np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)
    clear = prominences >= max(30 * noise, 0.002 * prominences.max())
    growth = _isocratic_growth(widths[clear], np.maximum(first_point + found.tops[clear], 1))
    return Scale(max(float(widths[order][middle]), 3.0), growth, first_point)


def _isocratic_growth(widths: Floats, retentions: Floats) -> float:
    """Width over retention time, if most peaks share it over a threefold range of times; otherwise 0."""
    if widths.size < 4:
        return 0.0
    ratios = widths / retentions
    growth = float(np.median(ratios))
    alike = retentions[(ratios > growth / 1.5) & (ratios < growth * 1.5)]
    return growth if alike.size >= max(4, 0.7 * widths.size) and alike.max() >= 3 * alike.min() else 0.0
