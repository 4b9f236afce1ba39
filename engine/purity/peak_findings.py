"""Each peak's final verdict, and which impure or unassessed peaks stop a run from passing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.finding import Finding
from engine.method import Method
from engine.peaks.result import Peak
from engine.purity.foreign_spectrum import Comparison, stands_alone
from engine.purity.peak_limits import decide, evidence_of, limits_of, margin, with_reason
from engine.purity.result import CarriedPeak, Purity, PurityNorm
from engine.wording.language import _

HUMP_WIDTHS = 4.0  # no compound on the same column is this much broader than the sharpest peak
# A peak that was mixed in the reference alerts only this far beyond its learned limit, as batches vary.
CLEARLY_WORSE_DEG = 2.0
MOST_WORSE_DEG = 20.0  # twice a large angle could never be reached
# Of the area. So large a peak is far from the edge of what can be assessed, so failing to do so is told.
MAJOR_PERCENT = 5.0
# Times `min_area_percent`. With no reference, a smaller peak may be slightly mixed, as by-products often are.
SMALL_PEAK_FACTOR = 5.0
# A small peak with no reference alerts only beyond this angle, which takes several percent of another
# compound.
SLIGHT_DEG = 5.0


@dataclass(frozen=True, eq=False)
class Case:
    """One peak, with all that the reference says of it."""

    peak: Peak  # with its purity from `assess_peaks`
    norm: PurityNorm | None = None
    carried: CarriedPeak | None = None
    comparison: Comparison | None = None  # with `carried`
    beside: bool = False  # the reference's spectra were compared, but it has no peak here
    narrower: bool = False  # the run lacks some of the wavelengths that `carried` was learned on


@dataclass(frozen=True, eq=False)
class Ruling:
    """One peak's final purity, and whether it stops the run."""

    case: Case
    purity: Purity
    alerts: bool = False
    worse_limit_deg: float | None = None  # set where it was mixed in the reference, and is now beyond this
    gap: str | None = None  # why a check that was due was not made


def judge_peaks(
    peaks: Sequence[Peak], method: Method, norms: Sequence[PurityNorm | None] | None = None
) -> tuple[tuple[Purity, ...], tuple[Finding, ...]]:
    """Final verdicts and findings, for peaks whose `purity` comes from `assess_peaks`.

    `norms` is None without a reference, and otherwise holds one norm, or None, for each peak.
    """
    each_norm = [None] * len(peaks) if norms is None else norms
    rulings = rule([Case(peak, norm) for peak, norm in zip(peaks, each_norm, strict=True)], method)
    return tuple(ruling.purity for ruling in rulings), findings_of(rulings)


def rule(cases: Sequence[Case], method: Method) -> list[Ruling]:
    """Each case's final purity, whether it alerts, and why any check that was due was not made."""
    markers = {named.name for named in method.peaks if named.marker}
    sharpest = _sharpest([case.peak for case in cases])
    rulings = []
    for case in cases:
        is_marker = case.peak.name in markers
        purity, by_spectra = _verdict(case, method)
        minor = None if is_marker else _why_minor(case, purity, method, sharpest)
        ruling = Ruling(case, purity, gap=None if minor else _gap(case, purity, is_marker))
        if purity.verdict == "impure":
            # What the laboratory has stated about a peak comes before what the reference teaches.
            limited = any(
                named.name == case.peak.name and named.purity.allowance_deg is not None
                for named in method.peaks
            )
            habit = None if is_marker or limited else case.norm
            if by_spectra:
                excuse = minor or _why_known(case, purity, is_marker)
            else:
                excuse = minor or _as_in_reference(purity, habit)
                if case.norm is None and not is_marker:
                    excuse = excuse or _why_unknown(case, purity, method)
                if habit and habit.n_mixed and (purity.excess_deg or 0.0) > _worse_limit_deg(habit):
                    ruling = replace(ruling, worse_limit_deg=_worse_limit_deg(habit))
            ruling = replace(ruling, purity=replace(purity, no_alert_reason=excuse), alerts=not excuse)
        rulings.append(ruling)
    return rulings


def _is_stated(peak: Peak, method: Method) -> bool:
    return limits_of(peak, method).allowance_deg is not None or method.purity.formula == "plain"


def _verdict(case: Case, method: Method) -> tuple[Purity, bool]:
    """The peak's purity, and whether the reference's known spectra decide if it alerts.

    They do not for a peak that stands alone, which can be held to finer limits, nor under a stated allowance.
    """
    peak, norm, comparison = case.peak, case.norm, case.comparison
    if peak.purity is None:
        raise ValueError("judge_peaks needs each peak's purity from assess_peaks")
    limits = limits_of(peak, method)
    if comparison is None or case.carried is None or case.carried.spectra is None:
        return decide(peak.purity, peak, limits, method.purity, norm), False
    is_single = norm is not None and not norm.n_mixed and stands_alone(case.carried.spectra)
    if peak.purity.curves is not None and (is_single or _is_stated(peak, method)):
        purity = decide(peak.purity, peak, limits, method.purity, norm)
        if not comparison.is_foreign or (is_single and purity.verdict == "impure"):
            return purity, False
    purity = decide(peak.purity, peak, limits, method.purity, norm, learned=False)
    if (
        purity.obstacle
        and (comparison.obstacle or purity.obstacle == "saturated")
        and not comparison.is_foreign
    ):
        return purity, True
    purity = replace(
        purity,
        spectrum_angle_deg=comparison.angle_deg,
        spectrum_limit_deg=comparison.limit_deg,
        spectrum_error_deg=comparison.noise_deg,
        foreign_spectrum=comparison.is_foreign,
        obstacle=None,
    )
    if comparison.is_foreign:
        return with_reason(replace(purity, verdict="impure", where=comparison.where)), True
    if purity.verdict == "not_assessable":
        reason = _("it has only the spectra that the reference has there; it could not be tested by itself")
        return replace(purity, verdict="pure", reason=reason), True
    return purity, True


def _sharpest(peaks: Sequence[Peak]) -> Peak | None:
    """The peak most surely a compound's, whose width shows what the column gives."""
    retained = [
        peak
        for peak in peaks
        if peak.purity and not peak.purity.solvent_front and peak.purity.obstacle in (None, "saturated")
    ]
    return max(retained, key=lambda peak: peak.height / peak.width_min, default=None)


def _why_minor(case: Case, purity: Purity, method: Method, sharpest: Peak | None) -> str | None:
    """Why the peak is too unimportant to alert, if it is."""
    peak, least_percent = case.peak, method.purity.min_area_percent
    if purity.solvent_front:
        return _("in the solvent front")
    if max(peak.area_percent, case.carried.area_percent if case.carried else 0.0) < least_percent:
        return _("under {percent:g}% of the total area").format(percent=least_percent)
    # However broad, a distinct peak with a spectrum that the reference lacks is no bend of the gradient.
    is_foreign = peak.distinct and case.comparison is not None and case.comparison.is_foreign
    if sharpest is not None and sharpest.rt_min > 0 and not is_foreign:
        # Without a gradient, peaks broaden in proportion to their retention time.
        expected_min = sharpest.width_min * max(1.0, peak.rt_min / sharpest.rt_min)
        if peak.width_min > HUMP_WIDTHS * expected_min:
            return _("a hump of the baseline, far broader than the run's peaks")
    return None


def _why_known(case: Case, purity: Purity, is_marker: bool) -> str | None:
    """Why a mixed peak is as the reference's. A mixed marker always alerts: the method cannot assay it."""
    norm = case.norm
    if purity.foreign_spectrum or (is_marker and norm and norm.n_mixed):
        return None
    if norm and norm.n_mixed:
        return _mixed_too(norm)
    return _("it has only the spectra that the reference has there")


def _why_unknown(case: Case, purity: Purity, method: Method) -> str | None:
    """Why a mixed peak that the reference says nothing of does not alert, if it does not."""
    small_percent = SMALL_PEAK_FACTOR * method.purity.min_area_percent
    if _is_stated(case.peak, method):
        return None
    if case.beside:
        return _("the reference has no peak here, so it is judged as a new peak")
    if case.peak.area_percent >= small_percent or (purity.excess_deg or 0.0) > SLIGHT_DEG:
        return None
    return _("only slightly mixed, under {percent:g}% of the total area, and with no reference").format(
        percent=small_percent
    )


def _worse_limit_deg(norm: PurityNorm) -> float:
    return min(margin(norm.n_runs) * norm.excess_deg, norm.excess_deg + MOST_WORSE_DEG) + CLEARLY_WORSE_DEG


def _as_in_reference(purity: Purity, norm: PurityNorm | None) -> str | None:
    if norm is None or not norm.n_mixed or (purity.excess_deg or 0.0) > _worse_limit_deg(norm):
        return None
    if (purity.spectrum_angle_deg or 0.0) > (purity.spectrum_limit_deg or 0.0):
        return None
    return _mixed_too(norm)


def _mixed_too(norm: PurityNorm) -> str:
    return _("mixed in {mixed} of {runs} reference runs too, and not clearly worse").format(
        mixed=norm.n_mixed, runs=norm.n_runs
    )


def _gap(case: Case, purity: Purity, is_marker: bool) -> str | None:
    """Why a check that this peak should have had was not made."""
    norm, known = case.norm, case.carried.spectra if case.carried else None
    had_spectra = norm is not None or (known is not None and known.obstacle is None)
    if purity.obstacle == "no_spectra":
        # A product that is run on one channel has markers too, and never had a purity check.
        return purity.reason if had_spectra else None
    if purity.obstacle == "saturated":
        return purity.reason if norm or is_marker else None
    if case.narrower and had_spectra and purity.spectrum_angle_deg is None:
        return _(
            "the run lacks some of the reference's wavelengths; export the same range as for the reference"
        )
    if purity.obstacle:
        # A small peak at the edge of what can be assessed falls on either side from run to run.
        usual = norm is not None and not norm.n_unassessed and case.peak.area_percent >= MAJOR_PERCENT
        return purity.reason if usual or is_marker else None
    if norm is not None and purity.spectrum_angle_deg is None:
        return _("its wavelengths do not overlap the reference's; rebuild the reference")
    return None


def findings_of(rulings: Sequence[Ruling]) -> tuple[Finding, ...]:
    """A finding for each impure peak, and one for each cause of a gap: a run without spectra has many."""
    findings = [_impure_finding(ruling) for ruling in rulings if ruling.alerts]
    by_reason: dict[str, list[Peak]] = {}
    for ruling in rulings:
        if ruling.gap:
            by_reason.setdefault(ruling.gap, []).append(ruling.case.peak)
    for reason, (first, *more) in by_reason.items():
        values = {"name": first.name, "rt_min": first.rt_min, "n_more": len(more), "reason": reason}
        findings.append(Finding.of("review", "purity_not_assessable", first.rt_min, **values))
    return tuple(findings)


def _impure_finding(ruling: Ruling) -> Finding:
    peak, purity = ruling.case.peak, ruling.purity
    change, spectrum = evidence_of(purity)
    limit_deg, second = ruling.worse_limit_deg, purity.second_compound
    return Finding.of(
        "fail",
        "impure_peak",
        peak.rt_min,
        name=peak.name,
        rt_min=peak.rt_min,
        area_percent=peak.area_percent,
        change=change,
        spectrum=spectrum,
        worse=limit_deg and {"excess_deg": purity.excess_deg, "limit_deg": limit_deg},
        second=second
        and {"percent": second.percent, "max_nm": second.max_nm, "lower_bound": second.lower_bound},
    )
