"""A flow injection's plug. The same amount in a wider plug gives a lower apex, and the same area."""

from collections.abc import Sequence

import numpy as np

from engine.spectrum.result import Plug
from engine.support.arrays import Floats, Mask

# Of the height. The plug's area ends here, since lower down the baseline's drift would count.
_FOOT = 0.02
# Of the height. The front is timed here, clear of the drift. A plug that does not fall so low is cut off.
_FRONT = 0.1
# In the plug's widths. Dispersion alone moves the front by less, so a larger move is the flow's.
_FRONT_WIDTHS = 0.5
# A change of flow stretches the plug's rise as much as its width, and a tail by under this share of that.
_STRETCHED_RISE = 0.7
# Two injections differ in width by as much, and correcting it would only add noise.
_STEADY = 0.02


def measure_plug(time_min: Floats, nm: Floats, scans_mau: Floats, saturated: Mask, apex: int) -> Plug | None:
    """The plug's height and area at each wavelength. None if it is cut off, or runs into another peak.

    `scans_mau` is (times, wavelengths), less its baseline, and `apex` is the scan at its top.
    """
    trace = scans_mau.mean(axis=1)
    if not trace[apex] > 0 or saturated.all():
        return None
    shape = trace / trace[apex]
    ends = []
    for side in (shape[apex::-1], shape[apex:]):
        lowest = np.minimum.accumulate(side)
        over = np.flatnonzero((side <= _FOOT) | (side > lowest + _FRONT))
        ends.append(int(side[: over[0] + 1 if over.size else None].argmin()))
        if side[ends[-1]] > _FRONT:
            return None
    rise, whole = slice(apex - ends[0], apex + 1), slice(apex - ends[0], apex + ends[1] + 1)
    front_min, top_min = np.interp([_FRONT, 1 - _FRONT], np.maximum.accumulate(shape[rise]), time_min[rise])
    areas = np.asarray(np.trapezoid(scans_mau[whole], time_min[whole], axis=0))
    return Plug(
        nm, np.where(saturated, 0.0, scans_mau[apex]), areas, float(front_min), float(top_min - front_min)
    )


def usual_plug(plugs: Sequence[Plug | None]) -> Plug | None:
    """The plug of middle width. None unless most of the runs have one."""
    known = [plug for plug in plugs if plug]
    if 2 * len(known) <= len(plugs):
        return None
    return sorted(known, key=lambda plug: width_ratio(plug, known[0]) or 1.0)[len(known) // 2]


def width_ratio(plug: Plug | None, usual: Plug | None) -> float | None:
    """The plug's width over the usual one's, or None. A width is area over height, in unsaturated bands."""
    if plug is None or usual is None:
        return None
    nm, heights = usual.wavelength_nm, usual.heights_mau
    is_linear = np.interp(nm, plug.wavelength_nm, plug.heights_mau <= 0, 1, 1) == 0
    weights = np.where(is_linear, np.maximum(heights, 0), 0.0)
    area, height = (
        np.interp(nm, plug.wavelength_nm, each) @ weights for each in (plug.areas_mau_min, plug.heights_mau)
    )
    usual_area = usual.areas_mau_min @ weights
    return (
        float(area / height * (heights @ weights) / usual_area) if min(area, height, usual_area) > 0 else None
    )


def dispersion(plug: Plug | None, usual: Plug | None) -> float:
    """The factor by which the plug's apex is lower than the usual plug's, for the same amount.

    A slower flow makes a plug later and wider, but no lower, so that part of its width does not count.
    """
    if plug is None or usual is None or (ratio := width_ratio(plug, usual)) is None:
        return 1.0
    width_min = usual.areas_mau_min @ usual.heights_mau / (usual.heights_mau @ usual.heights_mau)
    has_moved_far = abs(plug.front_min - usual.front_min) > _FRONT_WIDTHS * width_min
    more_rise = plug.rise_min / usual.rise_min - 1 if usual.rise_min else 0.0
    has_its_shape = more_rise * (ratio - 1) > _STRETCHED_RISE * (ratio - 1) ** 2
    if (has_moved_far or has_its_shape) and usual.front_min > 0:
        ratio /= float(np.clip(plug.front_min / usual.front_min, min(ratio, 1), max(ratio, 1)))
    return ratio if abs(ratio - 1) > _STEADY else 1.0
