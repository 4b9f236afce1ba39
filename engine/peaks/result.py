"""A chromatographic peak, measured on the unwarped run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from engine.purity.result import Purity

Line = tuple[tuple[float, float], ...]  # times and heights above the baseline
AreaFlag = Literal["shoulder", "saturated", "cut_off", "on_a_hump"]

# Of a peak's area. A speck beside a marker says nothing about the column.
SMALLEST_NEIGHBOUR = 0.01
# USP <621>: the factor for resolution by the widths at half height.
_RESOLUTION_FACTOR = 1.18


@dataclass(frozen=True, eq=False)
class Peak:
    rt_min: float
    start_min: float  # the integration limits: the baseline, or the valley towards a neighbour
    end_min: float
    height: float  # above the baseline, in the run's unit (mAU)
    area: float  # mAU·s
    area_percent: float  # of all peaks in the time range
    width_min: float  # at half height; estimated from area and height where neighbours hide it
    plates: float | None = None
    tailing: float | None = None
    resolution: float | None = None  # from the peak before
    signal_to_noise: float | None = None  # by the run's own noise beside it
    distinct: bool = True  # False for one so low beside the baseline's own bends that it may be one of them
    name: str | None = None  # from the method's named peaks
    reference_peak: int | None = None  # position in the reference trace's `peaks`
    purity: Purity | None = None
    peak_to_valley: float | None = None  # the lower of its two sides; None where neither has a valley
    rule: str | None = None  # of its integration, where the method sets one: "valley -0.2 +0.5"
    floor_line: Line = ()  # what it is measured above, where that is not the baseline
    skim_line: Line = ()  # its tail beneath later peaks, which counts in its area
    by_reference: bool = False  # it is so fused that it has the reference's limits and baseline
    vendor_area: float | None = None  # in the instrument's own peak table, in the unit of `area`
    area_flag: AreaFlag | None = None  # in a standard: why the area cannot set a response
    neighbour_min: float | None = None  # the time of its shoulder


def resolution(one: Peak, other: Peak) -> float:
    """Between two peaks in either order, by their widths at half height."""
    return _RESOLUTION_FACTOR * abs(other.rt_min - one.rt_min) / (one.width_min + other.width_min)


def least_resolution(peak: Peak, peaks: Sequence[Peak]) -> float | None:
    """From any other of `peaks` that is large enough to matter. None if there is no such peak."""
    others = (each for each in peaks if each is not peak and each.area >= SMALLEST_NEIGHBOUR * peak.area)
    return min((resolution(each, peak) for each in others), default=None)


def with_purity(peaks: Sequence[Peak], purities: Sequence[Purity]) -> tuple[Peak, ...]:
    """Each peak with the purity at the same position."""
    return tuple(replace(peak, purity=purity) for peak, purity in zip(peaks, purities, strict=True))
