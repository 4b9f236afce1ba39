"""Which points can be graded, and what the others still show."""

import numpy as np

from engine.errors import CannotJudge
from engine.finding import Finding
from engine.grading.tables import Span, limits_of, within
from engine.method import Method
from engine.spectrum.axis import MIN_POINTS, saturated_in, spans_of, stretches
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference
from engine.spectrum.settings import SpectrumSettings
from engine.support.arrays import Floats, Mask
from engine.wording.language import _

# A grade that rests on less than half of the reference's absorbance says little.
_MOST_LOST_TO_SATURATION = 0.5
# Up to this share of its tallest point, the reference weighs too little in a grade to show a new band.
_WEAK_SHARE = 0.1


def gradable(reference: SpectrumReference, settings: SpectrumSettings) -> Mask:
    """Where the reference is neither saturated nor so near zero that a ratio to it is noise."""
    floor = settings.near_zero_percent / 100 * tallest_mau(reference)
    points = ~saturated_in(reference) & (reference.absorbance_mau > floor)
    if points.sum() < MIN_POINTS:
        raise CannotJudge(
            _(
                "the reference has {count} points that are neither saturated nor near zero, and a grade "
                "needs {min_points}; dilute the samples or widen spectrum.wavelength_range, and build "
                "again"
            ).format(count=points.sum(), min_points=MIN_POINTS)
        )
    return points


def weak_points(reference: SpectrumReference, settings: SpectrumSettings) -> Mask:
    """Where the product hardly absorbs. There `new_band_percent` is the limit on an added band."""
    most_mau = max(_WEAK_SHARE, settings.near_zero_percent / 100) * tallest_mau(reference)
    return ~saturated_in(reference) & (reference.absorbance_mau <= most_mau)


def saturation_findings(
    spectrum: SpectrumFingerprint, reference: SpectrumReference, method: Method
) -> list[Finding]:
    """What the saturated points show: a wrong amount, or that too little is left to grade.

    A saturated reading is left out of the grade, but it still bounds the content there.
    """
    y, points = reference.absorbance_mau, gradable(reference, method.spectrum)
    lost = points & saturated_in(spectrum)
    weak = saturated_in(reference) & ~saturated_in(spectrum) & (y > 0)
    low, high = limits_of(method.method, method).content[method.grade_limit - 1]
    findings = [
        Finding.of(
            "fail", "saturated", spans=spans, unit=spectrum.axis_unit, percent=percent, least=low, most=high
        )
        for spans, percent in (
            _content_outside(spectrum, y, lost, (-np.inf, high)),
            _content_outside(spectrum, y, weak, (low, np.inf)),
        )
        if spans
    ]
    share = float(y[lost].sum() / y[points].sum())
    if share > _MOST_LOST_TO_SATURATION or spectrum.used.sum() < MIN_POINTS:
        findings.append(Finding.of("review", "saturated", hidden_percent=100 * share))
    return findings


def _content_outside(
    spectrum: SpectrumFingerprint, y: Floats, points: Mask, span: Span
) -> tuple[list[tuple[float, float]], float | None]:
    """The stretches of `points` whose content is outside `span`, and that content in per cent."""
    x = spectrum.absorbance_mau * spectrum.mass_factor
    outside = np.zeros_like(points)
    for stretch in stretches(points):
        outside[stretch] = not within(100 * x[stretch].sum() / y[stretch].sum(), span)
    percent = float(100 * x[outside].sum() / y[outside].sum()) if outside.any() else None
    return spans_of(spectrum.wavelength_nm, outside), percent


def tallest_mau(reference: SpectrumReference) -> float:
    """The reference's largest absorbance that is not saturated."""
    return float(reference.absorbance_mau[~saturated_in(reference)].max(initial=0.0))
