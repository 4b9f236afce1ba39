"""Takes an impure peak apart: how much of it is a second compound, when that elutes, and its spectrum.

With the main compound's spectrum projected out, what is left rises and falls as the second compound does.
That leaves one unknown: how much of the main spectrum the second compound's own resembles. No spectrum is
negative, which bounds it from below. Where the two elute apart, their having one shape settles it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from engine.peaks.result import Peak
from engine.peaks.trace import band_trace, default_band_nm, wavelength_trace
from engine.purity import spectra_around_peak
from engine.purity.formula import across, length
from engine.purity.result import CarriedPeak, Profiles, PurityNorm, SecondCompound
from engine.purity.scans import Scans, in_bands
from engine.purity.spectra_around_peak import APEX, PER_WIDTH, PLACES
from engine.run import Run
from engine.support.arrays import Floats, Mask
from engine.support.maxima import find_maxima

MOST_LEFT = 0.35  # of the second compound's own part: with more left over, there is a third
LEAST_OFFSET_WIDTHS = 0.6  # resolution 0.35; nearer than that, the shapes do not tell the two apart
MOST_MISFIT = 0.04  # between the two shapes
MOST_LIKENESS = 3.7  # spectra 15° apart; with closer ones, a small error in either makes a large share
SHAPE_FLOOR = 0.15  # of the apex: the misfit is relative down to here
SPECTRUM_TOLERANCE = 0.03  # of its largest value, by which a measured spectrum may be negative
AGREEMENT = 1.25  # times the lower bound: in a crowd, the shapes are trusted only this far
# Of the peak's area. A smaller second compound is within the error of taking it apart, and is not told.
LEAST_PERCENT = 0.1
BEYOND_WIDTHS = 3.0  # past the peak's limits, where the second compound may go on
FURTHEST_FEET = (-4 * PER_WIDTH, 6 * PER_WIDTH)  # the second compound's tail is part of its shape
FINE = np.linspace(-APEX, APEX, 8 * APEX + 1)  # places at which profiles are compared and drawn
# Of the apex. A flank's spectrum is taken between these, above the background and below the top.
FLANK_HEIGHTS = (0.05, 0.7)
# Of its height. A profile that dips further below zero is no compound's.
MOST_NEGATIVE = 0.25
# The second compound must make this share of the foreign spectrum, or it is a known neighbour.
LEAST_FOREIGN = 0.25
# Of a spectrum's largest value. Lower absorbance is too uncertain to count as a band.
LEAST_BAND = 0.05
# Of the apex. Lower down, a profile is mostly the background's error.
LEAST_PROFILE = 0.01
# The reference's other compounds are scaled or shifted by at most this, so that the fit stays near them.
MOST_CHANGE = 3
# Two compounds that elute together on one column have about the same width.
WIDTH_RATIOS = (0.6, 1.6)

Resolved = tuple[SecondCompound, Profiles]


@dataclass(frozen=True, eq=False)
class _Window:
    peak: Peak
    rt_min: float
    step_min: float
    band_nm: Floats
    rows_mau: Floats  # (places, bands), less the background, and 0 away from the peak
    trace_mau: Floats  # the judged trace, likewise
    feet: tuple[int, int]
    near: Mask
    wavelength_nm: float | None  # of the judged trace; None for the mean of the bands

    @property
    def apex(self) -> float:
        return (self.peak.rt_min - self.rt_min) / self.step_min


def resolve(
    run: Run,
    scans: Scans,
    peak: Peak,
    wavelength_nm: float | None,
    norm: PurityNorm | None = None,
    carried: CarriedPeak | None = None,
    foreign_mau: Floats | None = None,
) -> Resolved | None:
    """The peak's second compound and both profiles. None where it is not two that can be told apart.

    `foreign_mau` is what the test against `carried` found, which the second compound must account for.
    """
    if carried and (known := carried.spectra) and foreign_mau is not None:
        step_min = spectra_around_peak.step_min(
            known.width_min, known.span_min, carried.start_min, carried.end_min
        )
        window = _cut(run, scans, peak, carried.rt_min, step_min, known.band_nm, wavelength_nm)
        others_mau = spectra_around_peak.less_background(known.others_mau @ known.basis, window.feet)
        resolved = _against(window, known.apex_mau, others_mau * window.near[:, None], foreign_mau)
    else:
        window = _cut(run, scans, peak, peak.rt_min, peak.width_min / PER_WIDTH, scans.band_nm, wavelength_nm)
        resolved = None
        if norm and not norm.n_mixed and spectra_around_peak.spans(norm.wavelength_nm, scans.band_nm):
            main_mau = np.interp(scans.wavelength_nm, norm.wavelength_nm, norm.spectrum_mau)
            resolved = _against(window, in_bands(main_mau[None], scans.band_edges)[0])
    if resolved:
        return resolved
    for flank_mau in _flanks(window):
        resolved = _against(window, flank_mau, None, foreign_mau)
        if resolved is None or resolved[0].percent <= 50:  # or that flank was the second compound's
            return resolved
    return None


def _cut(
    run: Run,
    scans: Scans,
    peak: Peak,
    rt_min: float,
    step_min: float,
    band_nm: Floats,
    wavelength_nm: float | None,
) -> _Window:
    first, stop = run.time_min.searchsorted([rt_min - (APEX + 1) * step_min, rt_min + (APEX + 1) * step_min])
    rows = slice(max(first - 1, 0), stop + 1)
    part = Run(run.time_min[rows], run.wavelength_nm, run.absorbance_mau[rows], channels=run.channels)
    trace = wavelength_trace(part, wavelength_nm) if wavelength_nm else band_trace(part, default_band_nm(run))
    recorded_mau = spectra_around_peak.on_bands(
        spectra_around_peak.at_places(scans, rt_min, step_min), scans.band_nm, band_nm
    )
    feet = spectra_around_peak.find_feet(recorded_mau, (-PER_WIDTH // 2, PER_WIDTH // 2), FURTHEST_FEET)
    time_min = rt_min + step_min * PLACES
    near = (feet[0] <= PLACES) & (feet[1] >= PLACES)
    near &= (time_min >= peak.start_min - BEYOND_WIDTHS * peak.width_min) & (
        time_min <= peak.end_min + BEYOND_WIDTHS * peak.width_min
    )
    both_mau = np.hstack([recorded_mau, spectra_around_peak.trace_at_places(trace, rt_min, step_min)])
    both_mau = spectra_around_peak.less_background(both_mau, feet) * near[:, None]
    return _Window(
        peak, rt_min, step_min, band_nm, both_mau[:, :-1], both_mau[:, -1], feet, near, wavelength_nm
    )


def _flanks(window: _Window) -> list[Floats]:
    """The spectra of both flanks. First the one that is more like the apex, so further from the second."""
    rows_mau = window.rows_mau
    apex = int(np.clip(round(window.apex) + APEX, 0, PLACES.size - 1))
    heights = rows_mau @ rows_mau[apex] / max(float(rows_mau[apex] @ rows_mau[apex]), 1e-300)
    weights = np.maximum(0.0, np.minimum(heights - FLANK_HEIGHTS[0], FLANK_HEIGHTS[1] - heights))
    flanks = [(weights * side) @ rows_mau for side in (window.apex > PLACES, window.apex < PLACES)]
    return sorted(flanks, key=lambda flank: -flank @ rows_mau[apex] / (length(flank) or 1.0))


def _against(
    window: _Window, main_mau: Floats, others_mau: Floats | None = None, foreign_mau: Floats | None = None
) -> Resolved | None:
    """The second compound beside a main one of this spectrum, if there is just one.

    `others_mau` is what the reference has beside `main_mau` at each place.
    """
    if not main_mau.sum() > 0:
        return None
    main = main_mau / length(main_mau)
    rest_mau = across(window.rows_mau, main)
    if others_mau is not None and foreign_mau is not None:
        rest_mau = _less_others(rest_mau, others_mau, foreign_mau / length(foreign_mau))
    profiles, sizes, spectra = np.linalg.svd(rest_mau, full_matrices=False)
    if not length(sizes[1:]) < MOST_LEFT * sizes[0]:
        return None
    sign = np.sign(profiles[:, 0].sum())
    second, own = _fine(sign * sizes[0] * profiles[:, 0]), sign * spectra[0]
    if second.min() < -MOST_NEGATIVE * second.max():
        return None
    if foreign_mau is not None and abs(own @ foreign_mau) < LEAST_FOREIGN * length(foreign_mau):
        return None  # it is a neighbour that the reference has too

    # The second compound's spectrum is `own + likeness * main`.
    total = _fine(window.rows_mau @ main)
    absorbs = main > LEAST_BAND * main.max()
    least = float(((-own - SPECTRUM_TOLERANCE * np.abs(own).max())[absorbs] / main[absorbs]).max())
    fitted = _likeness_by_shape(total, second, least)
    if fitted is not None and fitted > MOST_LIKENESS:
        fitted = None
    if fitted is not None and others_mau is not None:
        # A neighbour with the main spectrum passes for the second compound's shape.
        fitted = fitted if (own + fitted * main).sum() <= AGREEMENT * (own + least * main).sum() else None
    likeness = least if fitted is None else max(fitted, least)
    if fitted is not None and others_mau is None:
        responses = np.linalg.lstsq(np.array([total, second]).T, _fine(window.trace_mau))[0]
    elif (on_trace := _on_trace(window, np.array([main, own]))) is not None:
        responses = on_trace
    else:
        return None
    second_mau = second * (responses[1] + likeness * responses[0])
    spectra_mau = (total - likeness * second).max() * main, second.max() * (own + likeness * main)
    return _described(window, second_mau, spectra_mau, lower_bound=fitted is None)


def _less_others(rest_mau: Floats, others_mau: Floats, own: Floats) -> Floats:
    """Less the reference's other compounds, which may be scaled, shifted and broadened together."""
    slope = np.gradient(others_mau, axis=0)
    forms = np.array([others_mau, slope, np.gradient(slope, axis=0), slope * PLACES[:, None]])
    left_mau = rest_mau
    for _ in range(4):
        amounts = np.linalg.lstsq(
            across(forms, own).reshape(len(forms), -1).T, across(rest_mau, own).ravel()
        )[0]
        left_mau = rest_mau - np.tensordot(np.clip(amounts, -MOST_CHANGE, MOST_CHANGE), forms, 1)
        own = (left_mau @ own) @ left_mau
        own /= length(own) or 1.0
    return left_mau


def _fine(profile: Floats) -> Floats:
    return np.asarray(map_coordinates(profile, [FINE + APEX], order=3, mode="nearest"))


def _likeness_by_shape(total: Floats, second: Floats, least: float) -> float | None:
    """Fits `total` as `likeness * second` and a shifted, stretched copy of `second`.

    None where the two are too close or too unlike in shape for that.
    """
    main = total - least * second
    centre, shift = FINE[second.argmax()], FINE[main.argmax()] - FINE[second.argmax()]
    weights = (main > LEAST_PROFILE * main.max()) / (np.maximum(main / main.max(), 0) + SHAPE_FLOOR)
    weights *= np.abs(FINE - centre - shift / 2) <= abs(shift) / 2 + 0.5 * PER_WIDTH
    slope, stretch = np.gradient(second, FINE), 1.0
    for _ in range(6):
        source = centre + (FINE - centre - shift) / stretch
        copy, copy_slope = np.interp(source, FINE, second), np.interp(source, FINE, slope) / stretch
        forms = np.array([second, copy, -copy_slope, -copy_slope * (source - centre)]) * weights
        likeness, size, later, wider = amounts = np.linalg.lstsq(forms.T, total * weights)[0]
        if not size > 0:
            return None
        shift += np.clip(later / size, -1, 1)
        stretch = float(np.clip(stretch + wider / size, *WIDTH_RATIOS))
    misfit = length(amounts @ forms - total * weights) / length(total * weights)
    if abs(shift) < LEAST_OFFSET_WIDTHS * PER_WIDTH or misfit > MOST_MISFIT:
        return None
    return float(likeness)


def _on_trace(window: _Window, spectra: Floats) -> Floats | None:
    """What each spectrum gives on the judged trace. None if that lies outside the bands."""
    if window.wavelength_nm is None:
        means: Floats = spectra.mean(axis=1)
        return means
    if np.abs(window.band_nm - window.wavelength_nm).min() > np.median(np.diff(window.band_nm)):
        return None
    return np.array([np.interp(window.wavelength_nm, window.band_nm, each) for each in spectra])


def _described(
    window: _Window, second_mau: Floats, spectra_mau: tuple[Floats, Floats], lower_bound: bool
) -> Resolved | None:
    time_min, trace_mau = window.rt_min + window.step_min * FINE, _fine(window.trace_mau)
    margin_min = np.minimum(time_min - window.peak.start_min, window.peak.end_min - time_min)
    inside = np.clip(0.5 + margin_min / (time_min[1] - time_min[0]), 0, 1)
    # A shoulder has no area of its own in the run's table.
    area = window.peak.area / (60 * float(time_min[1] - time_min[0])) or float(trace_mau @ inside)
    percent = min(100 * float(second_mau @ inside) / area, 100.0) if area > 0 else 0.0
    if percent < LEAST_PERCENT:
        return None
    shown = np.interp(FINE, PLACES, window.near) == 1
    compound = SecondCompound(
        percent, float(time_min[second_mau.argmax()]), _max_nm(window.band_nm, spectra_mau[1]), lower_bound
    )
    main_mau = trace_mau - second_mau
    return compound, Profiles(
        time_min[shown], main_mau[shown], second_mau[shown], window.band_nm, *spectra_mau
    )


def _max_nm(band_nm: Floats, spectrum_mau: Floats) -> float:
    """The top of the strongest band. Most compounds absorb more still at the range's lower end."""
    tops = find_maxima(spectrum_mau, LEAST_BAND * spectrum_mau.max()).tops
    if not tops.size:
        return float(round(band_nm[spectrum_mau.argmax()]))
    top = int(tops[spectrum_mau[tops].argmax()])
    before, at, after = spectrum_mau[top - 1 : top + 2]
    offset = (before - after) / (2 * (before - 2 * at + after) or 1.0)
    return float(round(np.interp(top + offset, np.arange(band_nm.size), band_nm)))
