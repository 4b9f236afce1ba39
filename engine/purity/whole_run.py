"""The purity of a whole run: its own peaks and the reference's, each fault told once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.finding import Finding
from engine.method import Method
from engine.peaks.result import Peak, with_purity
from engine.purity.foreign_spectrum import Comparison, compare
from engine.purity.peak_findings import Case, Ruling, findings_of, rule
from engine.purity.peak_limits import limits_of
from engine.purity.reference_spectra import learn_spectra
from engine.purity.result import CarriedPeak, Purity, PurityNorm, RunPurity
from engine.purity.scans import Scans, take_scans
from engine.purity.second_compound import resolve
from engine.purity.spectra_around_peak import spans
from engine.purity.spectral_change import assess_peaks, front_end_min
from engine.run import Run

SAME_PEAK_WIDTHS = 1.0  # between a peak's apex and the reference's, where one lies within the other's limits

Compared = tuple[CarriedPeak, Comparison | None]


def check_peaks(
    run: Run,
    peaks: Sequence[Peak],
    method: Method,
    norms: Sequence[PurityNorm | None] | None = None,
    blank: Run | None = None,
) -> tuple[tuple[Purity, ...], tuple[Finding, ...]]:
    """Each peak's purity and the findings on them: `assess_peaks`, then `judge_run`."""
    judged = judge_run(
        run, with_purity(peaks, assess_peaks(run, peaks, method, blank)), method, norms, (), blank
    )
    return judged.purities, judged.findings


def judge_run(
    run: Run,
    peaks: Sequence[Peak],
    method: Method,
    norms: Sequence[PurityNorm | None] | None = None,
    carried: Sequence[CarriedPeak] = (),
    blank: Run | None = None,
    wavelength_nm: float | None = None,
) -> RunPurity:
    """The run's purity: `judge_peaks`, with the test for a foreign spectrum and each second compound.

    `carried` holds the reference's peaks. `wavelength_nm` is the judged trace's, or None for a band's mean.
    """
    scans = take_scans(run, method, blank) if peaks or carried else None
    compared = [(each, _compare(scans, each, method) if scans else None) for each in carried]
    has_spectra = any(comparison for _, comparison in compared)
    each_norm = [None] * len(peaks) if norms is None else norms
    cases = []
    for peak, norm, own in zip(peaks, each_norm, _shared_out(compared, peaks), strict=True):
        if own:
            chosen, comparison = max(own, key=_weight)
            known = chosen.spectra
            narrower = bool(scans and known and known.n_runs and not spans(scans.band_nm, known.band_nm))
            cases.append(Case(peak, norm, chosen, comparison, narrower=narrower))
        else:
            cases.append(Case(peak, beside=True) if has_spectra else Case(peak, norm))
    if scans:
        told = [case for case in cases if case.comparison and case.comparison.is_foreign]
        cases += [
            _shoulder(scans, each, comparison, method)
            for each, comparison in compared
            if comparison and comparison.is_foreign and not any(_tells(case, each) for case in told)
        ]
    rulings = rule(cases, method)
    if scans:
        rulings = [_with_second(ruling, run, scans, method, wavelength_nm) for ruling in rulings]
    purities = tuple(ruling.purity for ruling in rulings[: len(peaks)])
    shares = [(peak.area, not purity.obstacle) for peak, purity in zip(peaks, purities, strict=True)]
    if has_spectra:
        own_checked = {ruling.case.carried: not ruling.purity.obstacle for ruling in rulings}
        shares = [
            (each.area_percent, own_checked.get(each, bool(comparison and not comparison.obstacle)))
            for each, comparison in compared
        ]
    total = sum(share for share, _ in shares)
    checked = sum(share for share, is_checked in shares if is_checked)
    return RunPurity(purities, findings_of(rulings), 100 * checked / total if total > 0 else 0.0)


def _compare(scans: Scans, peak: CarriedPeak, method: Method) -> Comparison | None:
    return compare(scans, peak, method.purity, limits_of(peak, method))


def _shared_out(compared: Sequence[Compared], peaks: Sequence[Peak]) -> list[list[Compared]]:
    """For each of the run's own peaks, those of the reference that it stands for.

    Broadening merges two of the reference's peaks into one, and a sharper column splits one into two.
    """
    shares: list[list[Compared]] = [[] for _ in peaks]
    apexes_min = np.array([peak.rt_min for peak in peaks])
    for each, comparison in compared if peaks else ():
        position = int(np.abs(apexes_min - each.rt_min).argmin())
        peak = peaks[position]
        overlap = (
            peak.start_min <= each.rt_min <= peak.end_min or each.start_min <= peak.rt_min <= each.end_min
        )
        if overlap and abs(peak.rt_min - each.rt_min) <= SAME_PEAK_WIDTHS * peak.width_min:
            shares[position].append((each, comparison))
    return shares


def _weight(compared: Compared) -> tuple[float, ...]:
    peak, comparison = compared
    return bool(comparison and comparison.is_foreign), peak.area_percent


def _tells(case: Case, peak: CarriedPeak) -> bool:
    """Whether the finding on `case` covers this peak of the reference."""
    return peak is case.carried or (
        peak.name is None and case.peak.start_min <= peak.rt_min <= case.peak.end_min
    )


def _shoulder(scans: Scans, peak: CarriedPeak, comparison: Comparison, method: Method) -> Case:
    """One of the reference's peaks that has no apex of its own in this run, and holds a foreign spectrum."""
    purity = Purity(
        "not_assessable", obstacle="background", solvent_front=peak.rt_min < front_end_min(scans, method)
    )
    width_min = peak.spectra.width_min if peak.spectra else peak.end_min - peak.start_min
    own = Peak(
        float(peak.rt_min),
        peak.start_min,
        peak.end_min,
        0.0,
        0.0,
        peak.area_percent,
        width_min,
        name=peak.name,
        purity=purity,
    )
    return Case(own, None, peak, comparison)


def _with_second(
    ruling: Ruling, run: Run, scans: Scans, method: Method, wavelength_nm: float | None
) -> Ruling:
    """The ruling with its impure peak's second compound. A small one that does not alert is left whole."""
    case, purity = ruling.case, ruling.purity
    matters = ruling.alerts or case.peak.name or case.peak.area_percent >= method.purity.min_area_percent
    if (
        purity.verdict != "impure"
        or not matters
        or (case.peak.purity and case.peak.purity.obstacle == "saturated")
    ):
        return ruling
    foreign_mau = case.comparison.foreign_mau if case.comparison and purity.foreign_spectrum else None
    resolved = resolve(run, scans, case.peak, wavelength_nm, case.norm, case.carried, foreign_mau)
    if resolved is None:
        return ruling
    return replace(ruling, purity=replace(purity, second_compound=resolved[0], profiles=resolved[1]))


def warm_up() -> None:
    """Compiles the kernels, or loads them from the cache, by checking one made-up peak."""
    time_min, wavelength_nm = np.linspace(0, 2, 201), np.linspace(220, 400, 19)
    absorbance = 100 * np.outer(np.exp(-0.5 * ((time_min - 1) / 0.03) ** 2), 220 / wavelength_nm)
    peak = Peak(rt_min=1, start_min=0.8, end_min=1.2, height=100, area=450, area_percent=100, width_min=0.07)
    run = Run(time_min, wavelength_nm, absorbance)
    check_peaks(run, [peak], Method())
    learn_spectra([run, run], np.array([[[0.8, 1.0, 1.2]]] * 2), np.array([0.07]), Method())
