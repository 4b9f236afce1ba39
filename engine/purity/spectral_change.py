"""Measures how the spectrum changes across each peak of a run."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.method import Method
from engine.peaks.result import Peak
from engine.purity.artefacts import fit_artefacts
from engine.purity.background import Window, cut_window, is_uncertain, nearest_scan, width_in_scans
from engine.purity.formula import across, degrees, length, purity_curve, worst_scan
from engine.purity.noise import MIN_STRETCH_SCANS, Noise, measure_noise
from engine.purity.peak_limits import decide, limits_of
from engine.purity.result import Obstacle, Purity, PurityCurves
from engine.purity.scans import MIN_WAVELENGTHS, Scans, take_scans, wavelength_range
from engine.purity.settings import PuritySettings
from engine.purity.solvent_front import solvent_front_min
from engine.run import Run
from engine.support.arrays import Floats
from engine.wording.language import _

MIN_APEX_TO_NOISE = 18.0  # below it the noise alone would excuse 10° at half height
TOP_HEIGHT = 0.3  # of the apex; scans above it make up the peak's spectrum
CLEAN_DEG = 0.2  # an excess that passes under any learned allowance
OWN_WIDTHS = 0.75  # this near the apex a scan is the peak's, wherever a valley split it from a neighbour
MISFIT = 0.2  # a correction is trusted to this share of its size
# A clipped top repeats its value in at least so many scans. Two may be equal by chance.
FLAT_SCANS = 3
# Of the scans across the peak. A round top that is recorded fast repeats its value in fewer.
FLAT_SHARE = 0.1
# In steps of the export's rounding. A lower peak has a flat top through rounding alone.
FLAT_STEPS = 500
# Of its absorbance. A trace that rises by less is a level background, and no clipped peak.
FLAT_RISE = 0.2


def assess_peaks(
    run: Run, peaks: Sequence[Peak], method: Method, blank: Run | None = None
) -> tuple[Purity, ...]:
    """Each peak's purity without a reference. Raises CannotJudge for a blank that does not fit the run."""
    if not peaks:
        return ()
    if not run.has_spectra or run.axis_unit != "nm":
        return (_unassessed("no_spectra", _("the run has no diode-array spectra")),) * len(peaks)
    if run.time_min.size < MIN_STRETCH_SCANS:
        reason = _("the run has too few scans ({count})").format(count=run.time_min.size)
        return (_unassessed("too_few_scans", reason),) * len(peaks)
    scans = take_scans(run, method, blank)
    if scans is None:
        low, high = wavelength_range(run, method)
        reason = _(
            "no spectra: fewer than {count} wavelengths in {low:g}–{high:g} nm; set purity.wavelength_range"
        ).format(count=MIN_WAVELENGTHS, low=low, high=high)
        return (_unassessed("no_spectra", reason),) * len(peaks)
    settings = method.purity
    width_scans = float(np.median([width_in_scans(run.time_min, peak) for peak in peaks]))
    noise = measure_noise(scans, peaks, width_scans, settings.noise_window)
    front_min = front_end_min(scans, method)
    purities = []
    apexes_min = sorted(peak.rt_min for peak in peaks)
    for peak in peaks:
        # Only the nearest peaks bear on the background.
        before, after = bisect_left(apexes_min, peak.rt_min), bisect_right(apexes_min, peak.rt_min)
        window = cut_window(
            scans, peak, apexes_min[max(before - 2, 0) : before] + apexes_min[after : after + 2]
        )
        purity = _assess(scans, noise, peak, window, settings)
        if peak.rt_min < front_min:
            purity = replace(purity, solvent_front=True)
        purities.append(decide(purity, peak, limits_of(peak, method), settings))
    return tuple(purities)


def front_end_min(scans: Scans, method: Method) -> float:
    """The time at which the solvent front ends: as stated, or as the run shows."""
    stated_min = method.purity.solvent_front_min
    return solvent_front_min(scans.time_min, scans.recorded_trace_mau) if stated_min is None else stated_min


def _unassessed(obstacle: Obstacle, reason: str) -> Purity:
    return Purity("not_assessable", reason=reason, obstacle=obstacle)


def _assess(
    scans: Scans, noise: Noise, peak: Peak, window: Window | None, settings: PuritySettings
) -> Purity:
    if saturation := _saturation(scans, noise, peak, settings):
        return _unassessed("saturated", saturation)
    if window is None:
        return _unassessed("background", _("the run starts or ends inside the peak"))
    apex_mau = window.bands_mau[window.apex]
    noise_mau = noise.bound_mau(window.reach)
    size = length(apex_mau)
    if size <= MIN_APEX_TO_NOISE * noise_mau or apex_mau.sum() <= 0:
        return _unassessed("too_weak", _("too weak: its spectrum is too close to the noise"))
    profile = window.bands_mau @ apex_mau / size**2
    core = _core(window, peak, profile, max(settings.min_height_percent / 100, 2 * noise_mau / size))
    if (count := core.stop - core.start) < settings.min_scans:
        reason = _("too few scans: {count} across the peak, {needed} needed; record faster")
        return _unassessed("too_few_scans", reason.format(count=count, needed=settings.min_scans))
    purity = _measure(scans, noise, window, profile, core, settings)
    # Spectra that agree are pure on any background; those that differ may owe it to an uncertain one.
    if (purity.excess_deg or 0.0) > CLEAN_DEG and is_uncertain(window, noise_mau):
        return _unassessed("background", _("the background changes too much under so small a peak"))
    return purity


def _saturation(scans: Scans, noise: Noise, peak: Peak, settings: PuritySettings) -> str | None:
    """The reason why the peak counts as saturated, if it does."""
    first = nearest_scan(scans.time_min, max(peak.start_min, peak.rt_min - peak.width_min))
    last = nearest_scan(scans.time_min, min(peak.end_min, peak.rt_min + peak.width_min))
    rows = scans.recorded_mau[first : max(first, last) + 1]
    column = int(rows.argmax()) % rows.shape[1]
    trace = rows[:, column]
    top = float(trace.max())
    place = {"mau": top, "nm": scans.wavelength_nm[column]}
    if top > settings.saturation_mau:
        text = _("saturated: {mau:.0f} mAU at {nm:.0f} nm, linear to {limit:g} mAU; dilute the sample")
        return text.format(**place, limit=settings.saturation_mau)
    flat = np.count_nonzero(trace == top)
    if (
        flat >= max(FLAT_SCANS, FLAT_SHARE * trace.size)
        and np.ptp(trace) > FLAT_STEPS * noise.step_mau
        and np.ptp(trace) > FLAT_RISE * top
    ):
        return _("saturated: cut off flat at {mau:.0f} mAU at {nm:.0f} nm; dilute the sample").format(**place)
    return None


def _core(window: Window, peak: Peak, profile: Floats, lowest: float) -> slice:
    """The rows that are compared: those next to the apex that are high enough and belong to this peak."""
    start_min = min(peak.start_min, peak.rt_min - OWN_WIDTHS * peak.width_min)
    end_min = max(peak.end_min, peak.rt_min + OWN_WIDTHS * peak.width_min)
    outside = (profile < lowest) | (window.time_min < start_min) | (window.time_min > end_min)
    outside[[0, -1]] = True
    first = int(np.flatnonzero(outside[: window.apex])[-1]) + 1
    return slice(first, window.apex + 1 + int(outside[window.apex + 1 :].argmax()))


def _measure(
    scans: Scans, noise: Noise, window: Window, profile: Floats, core: slice, settings: PuritySettings
) -> Purity:
    """The curves and the plain figures. The verdict is left to `decide`."""
    rows_mau, apex_mau = window.bands_mau[core], window.bands_mau[window.apex]
    apex, size = window.apex - core.start, length(apex_mau)
    rise = (profile[core.start + 1 : core.stop + 1] - profile[core.start - 1 : core.stop - 1]) / 2
    detector, background = fit_artefacts(rows_mau, apex, rise, scans.band_nm, window.swerves_mau)
    noise_mau = noise.bound_mau(window.reach)
    similarity, threshold = purity_curve(rows_mau - detector - background, apex_mau, noise_mau)
    fitted_mau = np.linalg.norm(detector + background, axis=1)
    misfit_deg = MISFIT * np.degrees(np.arctan(fitted_mau / (size * profile[core])))
    sag_mau = float(np.linalg.norm(background, axis=1).max())

    spectra = window.spectra(scans, core)
    plain = purity_curve(spectra, spectra[apex], length(noise.rms_mau))
    plain_ppi = 1e6 * (plain[0] - plain[1])
    worst = worst_scan(plain[0], plain_ppi)
    shown = np.ones(len(spectra), dtype=bool)
    if settings.formula == "plain":
        shown = ~np.isnan(plain_ppi)
        if shown.sum() < settings.min_scans:
            return _unassessed("too_weak", _("too weak: its spectrum is too close to the noise"))
        similarity, threshold, misfit_deg = plain[0][shown], plain[1][shown], np.zeros(shown.sum())
    top_mau, bend_mau = _top_spectrum(spectra, profile[core])
    edge = window.reach + 1
    curves = PurityCurves(
        window.time_min[core][shown],
        similarity,
        threshold,
        scans.wavelength_nm,
        spectra[:edge].mean(axis=0),
        top_mau,
        spectra[-edge:].mean(axis=0),
        noise_threshold=threshold,
        misfit_deg=misfit_deg,
        bend_mau=bend_mau,
    )
    return Purity(
        "not_assessable",
        curves=curves,
        excess_deg=float((degrees(similarity) - degrees(threshold) - misfit_deg).max()),
        plain_similarity=None if worst is None else float(plain[0][worst]),
        plain_threshold=None if worst is None else float(plain[1][worst]),
        plain_ppi=None if worst is None else float(plain_ppi[worst]),
        spectrum_error_deg=float(np.degrees(np.arctan((noise_mau + sag_mau) / size))),
        noise_source=noise.source,
    )


def _top_spectrum(spectra: Floats, profile: Floats) -> tuple[Floats, Floats]:
    """The mean spectrum of the peak's upper part, and its share that grows with the square of the amount.

    The weights fade out, so that scan skew on the two slopes cancels wherever the scans happen to fall.
    """
    weights = np.maximum(profile - TOP_HEIGHT, 0)
    weights /= weights.sum()
    top_mau, height = weights @ spectra, float(weights @ profile)
    level = float(weights @ profile**2) / height
    shape = profile * (profile - level)
    bend_mau = shape @ across(spectra, top_mau / length(top_mau)) / max(float(shape @ shape), 1e-12)
    return top_mau, bend_mau * level * height
