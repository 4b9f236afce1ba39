"""The limits that apply to a peak, and its verdict against them."""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.method import Method
from engine.peaks.result import Peak
from engine.purity.formula import degrees, worst_scan
from engine.purity.result import CarriedPeak, Purity, PurityCurves, PurityNorm, Where
from engine.purity.settings import PeakPurityLimits, PuritySettings
from engine.purity.spectral_angles import spectrum_angle_deg
from engine.support.arrays import Floats
from engine.wording.purity import evidence

Figures = dict[str, Any]

# With no reference a spectrum may change by this across a peak. Real pure standards reach 1.4°.
DEFAULT_ALLOWANCE_DEG = 1.5
TALL_MAU = 1000.0  # above it stray light bends spectra more than the fit can follow
# The further allowance for each mAU of a tall peak, whose spectrum stray light bends.
TALL_DEG_PER_MAU = 1e-3

# The least allowance within a peak that a reference may teach: with one run, and with more.
ALLOWANCE_FLOOR_DEG = (0.5, 0.3)
# The least limit against the reference, with one run and with more. Repeats of a standard agree within 0.3°.
SPECTRUM_FLOOR_DEG = (0.5, 0.3)
MIXED_SPECTRUM_SHARE = 0.25  # a mixed peak's spectrum moves with the proportions of its compounds
# A later run may exceed the worst of many reference runs by this factor, since they are only a sample.
LEAST_MARGIN = 1.25
# The margin on the spread of apex spectra is larger by this, since each run is part of their mean.
SPREAD_MARGIN = 0.5
# In peak widths. An impurity this near the top is said to be at the apex. This moves no verdict.
APEX_WIDTHS = 0.25


def limits_of(peak: Peak | CarriedPeak, method: Method) -> PeakPurityLimits:
    """The stated limits: the named peak's own, or else the product's."""
    own = next((named.purity for named in method.peaks if named.name == peak.name), None)
    if own is None:
        return method.purity
    return method.purity.model_copy(update=own.model_dump(exclude_none=True))


def margin(n_runs: int) -> float:
    """The factor by which a later run may exceed the worst reference run. It is larger for few runs."""
    return LEAST_MARGIN + 1 / n_runs


def decide(
    purity: Purity,
    peak: Peak,
    limits: PeakPurityLimits,
    settings: PuritySettings,
    norm: PurityNorm | None = None,
    learned: bool = True,
) -> Purity:
    """The verdict on a measured peak. It replaces any earlier one. `learned` applies the norm's limits."""
    curves = purity.curves
    if curves is None or curves.noise_threshold is None or curves.misfit_deg is None:
        return purity
    angle_deg, noise_deg = degrees(curves.similarity), degrees(curves.noise_threshold)
    allowance_deg = curves.misfit_deg + _allowance_deg(curves, limits, settings, norm if learned else None)
    threshold = np.cos(np.radians(np.minimum(noise_deg + allowance_deg, 180)))
    ppi = 1e6 * (curves.similarity - threshold)
    worst = worst_scan(curves.similarity, ppi) or 0
    where = _where(float(curves.time_min[worst]), peak) if ppi[worst] < 0 else None
    spectrum_deg = spectrum_angle_deg(purity, norm)
    limit_deg = reference_mau = None
    if norm is not None and spectrum_deg is not None:
        reference_mau = _scaled_reference(curves, norm)
        limit_deg = _spectrum_limit_deg(purity, curves, limits, norm) if learned else None
        if limit_deg is not None and spectrum_deg > limit_deg:
            where = where or "apex"
    decided = replace(
        purity,
        verdict="impure" if where else "pure",
        similarity=float(curves.similarity[worst]),
        threshold=float(threshold[worst]),
        ppi=float(ppi[worst]),
        reason=None,
        where=where,
        curves=replace(curves, threshold=threshold, reference_mau=reference_mau),
        angle_deg=float(angle_deg[worst]),
        noise_angle_deg=float(noise_deg[worst]),
        allowance_deg=float(allowance_deg[worst]),
        noise_threshold=float(curves.noise_threshold[worst]),
        spectrum_angle_deg=spectrum_deg,
        spectrum_limit_deg=limit_deg,
        mixed_in_reference=norm is not None and norm.n_mixed > 0,
        no_alert_reason=None,
    )
    return with_reason(decided) if where else decided


def evidence_of(purity: Purity) -> tuple[Figures | None, Figures | None]:
    """The figures of the test within the peak, and of the one against the reference, where each failed."""
    change: Figures | None = None
    spectrum: Figures | None = None
    if (purity.ppi or 0.0) < 0:
        limit_deg = (purity.noise_angle_deg or 0.0) + (purity.allowance_deg or 0.0)
        change = {"angle_deg": purity.angle_deg, "limit_deg": limit_deg, "where": purity.where}
    if (
        purity.spectrum_limit_deg is not None
        and (purity.spectrum_angle_deg or 0.0) > purity.spectrum_limit_deg
    ):
        spectrum = {"angle_deg": purity.spectrum_angle_deg, "limit_deg": purity.spectrum_limit_deg}
        if purity.foreign_spectrum:
            # The change within a fused peak is mostly its usual neighbour's, and would only distract.
            return None, spectrum | {"where": purity.where}
    return change, spectrum


def with_reason(purity: Purity) -> Purity:
    """The purity with the sentence that gives its evidence."""
    return replace(purity, reason=evidence(*evidence_of(purity)))


def tall_deg(top_mau: float) -> float:
    """The further angle that is allowed a peak of this absorbance."""
    return TALL_DEG_PER_MAU * max(0.0, top_mau - TALL_MAU)


def _allowance_deg(
    curves: PurityCurves, limits: PeakPurityLimits, settings: PuritySettings, norm: PurityNorm | None
) -> float:
    if limits.allowance_deg is not None:
        return limits.allowance_deg
    if settings.formula == "plain":
        return 0.0
    # A mixed reference teaches when to alert, but does not make a mixed peak pure.
    if norm is None or norm.n_mixed:
        return DEFAULT_ALLOWANCE_DEG + tall_deg(float(curves.apex_mau.max()))
    floor_deg = ALLOWANCE_FLOOR_DEG[norm.n_runs > 1]
    return max(floor_deg, floor_deg / 2 + margin(norm.n_runs) * norm.excess_deg) + tall_deg(
        float(curves.apex_mau.max())
    )


def _spectrum_limit_deg(
    purity: Purity, curves: PurityCurves, limits: PeakPurityLimits, norm: PurityNorm
) -> float:
    error_deg = float(np.hypot(purity.spectrum_error_deg or 0.0, norm.spectrum_error_deg))
    if limits.max_spectrum_angle_deg is not None:
        return limits.max_spectrum_angle_deg + error_deg
    floor_deg = SPECTRUM_FLOOR_DEG[norm.n_runs > 1] + tall_deg(float(curves.apex_mau.max()))
    if norm.n_mixed:
        floor_deg += MIXED_SPECTRUM_SHARE * norm.excess_deg
    return max(floor_deg + error_deg, (margin(norm.n_runs) + SPREAD_MARGIN) * norm.spread_deg)


def _where(time_min: float, peak: Peak) -> Where:
    offset = (time_min - peak.rt_min) / peak.width_min
    return "front" if offset < -APEX_WIDTHS else "tail" if offset > APEX_WIDTHS else "apex"


def _scaled_reference(curves: PurityCurves, norm: PurityNorm) -> Floats:
    """On the peak's wavelengths, with NaN where the reference has none."""
    values = np.interp(curves.wavelength_nm, norm.wavelength_nm, norm.spectrum_mau, left=np.nan, right=np.nan)
    known = ~np.isnan(values)
    return values * float(np.linalg.norm(curves.apex_mau[known]) / np.linalg.norm(values[known]))
