"""A reference spectrum from the spectra of good batches."""

import math
from collections.abc import Sequence

import numpy as np

from engine.errors import CannotJudge
from engine.method import Method
from engine.spectrum.axis import MIN_POINTS, inside, on_grid, saturated_in, span_text
from engine.spectrum.graded_points import gradable
from engine.spectrum.plug import dispersion, usual_plug
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference
from engine.support.arrays import Floats
from engine.wording.language import _

# The reference is saturated where this share of its runs were. One strong batch must not blind it for good.
_SATURATED_SHARE = 0.5
# Of the spectra's median range. If they share less, one of them is of another kind or was cut.
_LEAST_SHARED_RANGE = 0.5


def average_spectra(
    fingerprints: Sequence[SpectrumFingerprint], method: Method, mass_factors: Sequence[float] | None = None
) -> SpectrumReference:
    """The mean or median over the range that all share, on the finest of their grids.

    `mass_factors` holds m_reference / m_run for each, and applies only with `method.mass_correction`.
    """
    _refuse_unfit(fingerprints)
    if mass_factors is None or not method.mass_correction:
        mass_factors = [1.0] * len(fingerprints)
    if not all(0 < factor < math.inf for factor in mass_factors):
        raise CannotJudge(_("a sample mass is not a number above zero; correct it and build again"))
    grid = _shared_grid(fingerprints)
    spectra = [on_grid(fingerprint, grid) for fingerprint in fingerprints]
    plug = usual_plug([each.plug for each in spectra])
    factors = [k * dispersion(each.plug, plug) for each, k in zip(spectra, mass_factors, strict=True)]
    rows = np.array([each.absorbance_mau * k for each, k in zip(spectra, factors, strict=True)])
    reference = SpectrumReference(
        grid,
        np.median(rows, axis=0) if method.average == "median" else rows.mean(axis=0),
        fingerprints[0].axis_unit,
        fingerprints[0].unit,
        saturated=np.mean([saturated_in(each) for each in spectra], axis=0) >= _SATURATED_SHARE,
        inputs_mau=rows,
        plug=plug,
    )
    gradable(reference, method.spectrum)  # refuses a reference that no run could be graded against
    return reference


def _refuse_unfit(fingerprints: Sequence[SpectrumFingerprint]) -> None:
    if not fingerprints:
        raise CannotJudge(_("a reference needs at least one spectrum; give the runs of good batches"))
    for units in ({each.axis_unit for each in fingerprints}, {each.unit for each in fingerprints}):
        if len(units) > 1:
            names = " and ".join(sorted(unit or _("no stated unit") for unit in units))
            raise CannotJudge(
                _("the spectra mix {names}; build the reference from spectra of one kind").format(names=names)
            )
    for number, fingerprint in enumerate(fingerprints, 1):
        if not fingerprint.has_signal:
            raise CannotJudge(
                _("run {number} of {count} has no signal; leave it out").format(
                    number=number, count=len(fingerprints)
                )
            )


def _shared_grid(fingerprints: Sequence[SpectrumFingerprint]) -> Floats:
    axes = [each.wavelength_nm for each in fingerprints]
    span = max(axis[0] for axis in axes), min(axis[-1] for axis in axes)
    grid = max((axis[inside(axis, span)] for axis in axes), key=len)
    usual_range = np.median([np.ptp(axis) for axis in axes])
    if grid.size < MIN_POINTS or span[1] - span[0] < _LEAST_SHARED_RANGE * usual_range:
        ranges = ", ".join(sorted({span_text(axis, fingerprints[0].axis_unit) for axis in axes}))
        raise CannotJudge(
            _(
                "the spectra share too little of their ranges ({ranges}); leave out the odd ones, or set "
                "spectrum.wavelength_range to what they share"
            ).format(ranges=ranges)
        )
    return grid
