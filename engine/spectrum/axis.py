"""The wavelength axis: naming stretches of it, and moving spectra from one grid to another."""

from dataclasses import replace

import numpy as np

from engine.errors import CannotJudge
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference
from engine.support.arrays import Floats, Mask
from engine.wording.language import _
from engine.wording.spectrum import spans_text

# Fewer wavelengths are a set of channels, and have no shape to grade.
MIN_POINTS = 8
# A hole wider than this share of the range, and than this many of the reference's points, could hide a band.
_WIDEST_GAP, _MOST_SKIPPED = 0.05, 2


def stretches(mask: Mask) -> list[slice]:
    """Each unbroken stretch of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def spans_of(axis: Floats, mask: Mask) -> list[tuple[float, float]]:
    """The first and the last value of the axis in each stretch of True."""
    return [(float(axis[stretch.start]), float(axis[stretch.stop - 1])) for stretch in stretches(mask)]


def span_text(axis: Floats | tuple[float, float], unit: str) -> str:
    """The axis' ends in words, as in "200–400 nm"."""
    return spans_text([(axis[0], axis[-1])], unit)


def without_line(values: Floats, axis: Floats) -> Floats:
    """Each row less the straight line that fits it best."""
    ramp = axis - axis.mean()
    centred = values - values.mean(axis=-1, keepdims=True)
    return np.asarray(centred - np.multiply.outer(centred @ ramp / (ramp @ ramp), ramp))


def covers(axis: Floats, span: tuple[float, float]) -> bool:
    """Whether the axis reaches both ends of the span, within a step: two instruments seldom end alike."""
    step = float(np.median(np.diff(axis))) * (1 + 1e-9)
    return bool(axis[0] <= span[0] + step and axis[-1] >= span[1] - step)


def inside(axis: Floats, span: tuple[float, float]) -> Mask:
    """Which points of the axis lie in the span, with both ends."""
    return (axis >= span[0] - 1e-6) & (axis <= span[1] + 1e-6)


def saturated_in(spectrum: SpectrumFingerprint | SpectrumReference) -> Mask:
    """Which points are saturated; none if that was not recorded."""
    if spectrum.saturated is None:
        return np.zeros(spectrum.wavelength_nm.size, dtype=np.bool_)
    return spectrum.saturated


def on_grid(spectrum: SpectrumFingerprint, grid: Floats) -> SpectrumFingerprint:
    """The spectrum interpolated linearly. A point that draws on a saturated one is saturated too.

    Raises CannotJudge where it has too wide a gap.
    """
    axis = spectrum.wavelength_nm
    _refuse_gaps(axis, grid, spectrum.axis_unit)
    saturated = np.interp(grid, axis, saturated_in(spectrum).astype(np.float64)) > 1e-6
    return replace(
        spectrum,
        wavelength_nm=grid,
        absorbance_mau=np.interp(grid, axis, spectrum.absorbance_mau),
        noise_mau=None if spectrum.noise_mau is None else np.interp(grid, axis, spectrum.noise_mau),
        saturated=saturated,
        used=~saturated,
    )


def _refuse_gaps(axis: Floats, grid: Floats, unit: str) -> None:
    skipped = np.searchsorted(grid, axis[1:], "left") - np.searchsorted(grid, axis[:-1], "right")
    gaps = np.flatnonzero((skipped > _MOST_SKIPPED) & (np.diff(axis) > _WIDEST_GAP * (grid[-1] - grid[0])))
    if gaps.size:
        raise CannotJudge(
            _(
                "the spectrum has no points within {span}, too wide a gap to interpolate; export it with "
                "the same step as the reference runs"
            ).format(span=span_text(axis[gaps[0] : gaps[0] + 2], unit))
        )
