"""Telling transmitted or reflected light from absorbance by a spectrum's shape.

Absorbance has its baseline at the bottom. Transmittance has it at the top, near 1 or 100.
"""

from typing import Literal

import numpy as np

from engine.support.arrays import Floats, Mask

Looks = Literal["absorbance", "transmittance", "unclear"]

# Where organic samples hardly absorb: between the carbonyl and C–H bands, and at the long end of a UV scan.
_CLEAR_PER_CM = (1780.0, 2700.0)
_LONG_END = 0.15  # of the range
_CLEAR_END_NM = (360.0, 1100.0)


def usual_span(values: Floats) -> tuple[float, float]:
    """The lowest and highest value, but for the wild readings where a solvent lets no light through."""
    low, high = np.quantile(values, (0.03, 0.97))
    return float(low), float(high)


def could_be_transmittance(values: Floats) -> bool:
    """Whether the values fit a fraction or a percentage, allowing for noise and a poor background scan."""
    low, high = usual_span(values)
    return (0.03 < high <= 1.3 or 5 < high <= 130) and low > -0.05 * high


def looks_like(axis: Floats, values: Floats, axis_unit: str) -> Looks:
    """What a spectrum, (points,) on a rising axis, seems to be: "absorbance", "transmittance" or "unclear".

    It is "unclear" unless the values' size and their shape agree.
    """
    baseline = _baseline_side(axis, values, axis_unit)
    if not could_be_transmittance(values):
        return "unclear" if baseline == "top" and usual_span(values)[0] > 0 else "absorbance"
    if baseline == "bottom":
        return "absorbance"
    # A solution is measured against its solvent, so its baseline lies near full transmission.
    high = usual_span(values)[1]
    is_full = axis_unit == "1/cm" or 0.85 < high / _full_scale(high) < 1.05
    return "transmittance" if baseline == "top" and is_full else "unclear"


def _baseline_side(axis: Floats, values: Floats, axis_unit: str) -> Literal["top", "bottom"] | None:
    low, high = usual_span(values)
    if low == high:
        return None
    heights, clear = (values - low) / (high - low), _clear_region(axis, axis_unit)
    middle = np.median(heights)
    if not clear.any():
        # A strong absorber's transmittance lies mostly at the bottom too, but it rises between the bands.
        is_dim = high / _full_scale(high) < 0.5
        return "bottom" if axis_unit == "1/cm" and middle < 0.35 and low < high / 3 and is_dim else None
    baseline = np.median(heights[clear])
    if axis_unit == "1/cm":
        if min(baseline, middle) > 0.6:
            return "top"
        return "bottom" if baseline < 0.2 and middle < 0.6 else None
    # UV bands are broad, so the range may end on one. Only a level end is a baseline.
    unevenness = np.ptp(np.quantile(heights[clear], (0.1, 0.9)))
    if baseline > 0.9 and middle > 0.3 and unevenness < 0.04:
        return "top"
    fades = unevenness < 0.2 and np.median(heights[-3:]) < baseline + 0.03
    return "bottom" if baseline < 0.15 and middle < 0.7 and fades and low < high / 3 else None


def _full_scale(high: float) -> float:
    return 100.0 if high > 2 else 1.0


def _clear_region(axis: Floats, axis_unit: str) -> Mask:
    if axis_unit == "1/cm":
        return (axis >= _CLEAR_PER_CM[0]) & (axis <= _CLEAR_PER_CM[1])
    is_long_enough = _CLEAR_END_NM[0] <= axis[-1] <= _CLEAR_END_NM[1]
    return np.asarray((axis >= axis[-1] - _LONG_END * np.ptp(axis)) & is_long_enough)
