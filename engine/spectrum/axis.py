"""The wavelength axis: naming stretches of it, and moving spectra from one grid to another."""

from dataclasses import replace

import numpy as np

from engine.errors import CannotJudge
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference
from engine.support.arrays import Floats, Mask
from engine.wording.language import _
from engine.wording.spectrum import spans_text

MIN_POINTS = 8
# A hole wider than this share of the range, and than a few of the reference's steps, could hide a band.
_WIDEST_GAP = 0.05


def stretches(mask: Mask) -> list[slice]:
    """Each unbroken stretch of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def spans_of(axis: Floats, mask: Mask) -> list[tuple[float, float]]:
    return [(float(axis[stretch.start]), float(axis[stretch.stop - 1])) for stretch in stretches(mask)]


def span_text(axis: Floats | tuple[float, float], unit: str) -> str:
    return spans_text([(axis[0], axis[-1])], unit)


def without_line(values: Floats, axis: Floats) -> Floats:
    """Each row less the straight line that fits it best."""
    ramp = axis - axis.mean()
    centred = values - values.mean(axis=-1, keepdims=True)
    return np.asarray(centred - np.multiply.outer(centred @ ramp / (ramp @ ramp), ramp))


def covers(axis: Floats, span: tuple[float, float]) -> bool:
    """Two instruments seldom end on the same point, so an end may fall short by up to one step."""
    step = float(np.median(np.diff(axis))) * (1 + 1e-9)
    return bool(axis[0] <= span[0] + step and axis[-1] >= span[1] - step)


def inside(axis: Floats, span: tuple[float, float]) -> Mask:
    return (axis >= span[0] - 1e-6) & (axis <= span[1] + 1e-6)


def saturated_in(spectrum: SpectrumFingerprint | SpectrumReference) -> Mask:
    if spectrum.saturated is None:
        return np.zeros(spectrum.wavelength_nm.size, dtype=np.bool_)
    return spectrum.saturated


def on_grid(spectrum: SpectrumFingerprint, grid: Floats) -> SpectrumFingerprint:
    """Linear interpolation. A point that draws on a saturated one is saturated too."""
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
    gaps = np.flatnonzero((skipped > 2) & (np.diff(axis) > _WIDEST_GAP * (grid[-1] - grid[0])))
    if gaps.size:
        raise CannotJudge(
            _(
                "the spectrum has no points within {span}, too wide a gap to interpolate; export it with "
                "the same step as the reference runs"
            ).format(span=span_text(axis[gaps[0] : gaps[0] + 2], unit))
        )
