"""Marker assay: an external-standard line, with limits of detection and quantitation as in ICH Q2."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import PeakwatchError
from engine.studies.statistics import Spread, numbers, rising_line, spread_of

# The limits of detection and quantitation of ICH Q2, in residual standard deviations over the slope.
_LOD_SIGMAS, _LOQ_SIGMAS = 3.3, 10


@dataclass(frozen=True)
class Calibration:
    """A marker's line: area = slope × concentration + intercept. The range, LOD and LOQ are in `unit`."""

    marker: str
    unit: str
    trace: str | None  # the label of the fingerprint that the areas came from: "254 nm"
    concentrations: tuple[float, ...]
    areas: tuple[float, ...]  # mAU·s
    slope: float
    intercept: float
    r: float
    linear_range: tuple[float, float]
    lod: float  # 3.3 σ / slope, with σ the residual standard deviation
    loq: float  # 10 σ / slope
    signal_unit: str = "mAU"  # of the standards' runs
    version: int | None = None  # once it is stored
    injection_ul: float | None = None  # that the concentrations hold for; None where it is not known
    rule: str | None = None  # by which its standards were integrated, where the method set one
    vendor_line: tuple[float, float] | None = None  # slope and intercept by the instrument's own areas


@dataclass(frozen=True)
class Content:
    value: float  # in the calibration's unit
    in_range: bool
    below_loq: bool


def calibrate(
    concentrations: ArrayLike, areas: ArrayLike, marker: str = "", unit: str = "", trace: str | None = None
) -> Calibration:
    """Fits a marker's line to concentrations in `unit` and areas in mAU·s, each (injections,).

    It needs three levels or more.
    """
    line = rising_line(concentrations, areas, "areas")
    x, y = np.asarray(concentrations, dtype=np.float64), np.asarray(areas, dtype=np.float64)
    return Calibration(
        marker,
        unit,
        trace,
        tuple(x.tolist()),
        tuple(y.tolist()),
        line.slope,
        line.intercept,
        line.r,
        linear_range=(float(x[x > 0].min()), float(x.max())),  # a blank shows nothing about linearity
        lod=_LOD_SIGMAS * line.residual_sd / line.slope,
        loq=_LOQ_SIGMAS * line.residual_sd / line.slope,
    )


def content_of(calibration: Calibration, area: float) -> Content:
    """The concentration that gives `area`.

    The end standards scatter about the line, so an area between theirs is in range too.
    """
    if not math.isfinite(area):
        raise PeakwatchError("The marker's area is not a number, so it has no content. Check the run.")
    value = (area - calibration.intercept) / calibration.slope
    low, high = calibration.linear_range
    areas = [a for a, c in zip(calibration.areas, calibration.concentrations, strict=True) if c > 0]
    in_range = area > 0 and (low <= value <= high or min(areas) <= area <= max(areas))
    return Content(float(value), bool(in_range), bool(value < calibration.loq))


def spike_recovery(spiked: ArrayLike, unspiked: ArrayLike, added: ArrayLike) -> Spread:
    """The recovery of each spiked run in per cent: 100 (spiked − mean unspiked) / added.

    All three are contents in one unit. `added` is one amount for all spiked runs, or one for each.
    """
    found, base = numbers(spiked, "spiked contents").ravel(), numbers(unspiked, "unspiked contents")
    amounts = numbers(added, "added amounts").ravel()
    if not found.size or not base.size:
        raise PeakwatchError("Recovery needs at least one spiked and one unspiked run. Give both.")
    if amounts.size not in (1, found.size) or (amounts <= 0).any():
        raise PeakwatchError(
            f"Give one added amount above zero, or one for each of the {found.size} spiked runs."
        )
    return spread_of((100 * (found - base.mean()) / amounts).tolist())
