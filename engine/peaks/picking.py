"""From a chromatogram to its baseline, noise and peak table."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.errors import CannotJudge
from engine.peaks.baseline import BROAD, HUMP_CLEARANCE, clearance, draw_baseline, fill_dips, rough_baseline
from engine.peaks.gradient import gradient_of
from engine.peaks.integration import as_table, integrate, with_peak_to_valley
from engine.peaks.noise import with_signal_to_noise
from engine.peaks.result import Peak
from engine.peaks.scale import PEAK_SMOOTHING, Scale, most_noise, peak_scale, rms_noise
from engine.peaks.trace import band_trace, default_band_nm, even_grid, wavelength_trace
from engine.peaks.vendor import with_vendor_areas
from engine.result import Fingerprint
from engine.run import Channel, Run
from engine.support.arrays import Floats, Ints
from engine.support.maxima import find_maxima
from engine.wording.language import _

# In the time range. Fewer points cannot hold a peak with baseline on both sides.
_FEWEST_POINTS = 20
# A height in RMS noise: a signal to noise of about 3, if the noise is white.
_DETECTION_LIMIT = 9.0
# Of the tallest peak. Monographs disregard peaks of about this size.
_SMALLEST_SHARE = 0.001
# Of a peak's height. A shallower valley is ripple on a saturated top.
_SHALLOWEST_VALLEY = 0.02
# A broad peak is distinct if it is so many times higher than the baseline's bends. No hump comes near that.
_DISTINCT_CLEARANCE = 5.0
# In peak widths from an end of the run. The detector's zeroing looks like a peak, and a last peak may be cut.
_AT_AN_END = 1.5
# A Gaussian's steepest slope, in its height for each width at half height.
_GAUSSIAN_SLOPE = 1.43


def find_fingerprint(
    run: Run,
    wavelength_nm: float | None = None,
    time_range: tuple[float, float] | None = None,
    band_nm: tuple[float, float] | None = None,
    margin_min: float = 0.0,
) -> Fingerprint:
    """The whole trace, with the peaks whose apex is within `margin_min` of `time_range`.

    With neither a wavelength nor a band, a run with spectra gives its mean over 220–400 nm.
    """
    if run.is_spectrum:
        raise CannotJudge(_('the file holds one spectrum, not a chromatogram; set kind = "spectrum" for it'))
    if wavelength_nm is None and band_nm is None and run.has_spectra:
        band_nm = default_band_nm(run)
    trace = band_trace(run, band_nm) if band_nm else wavelength_trace(run, wavelength_nm)
    return with_vendor_areas(replace(fingerprint_of(trace, time_range, margin_min), band_nm=band_nm), run)


def fingerprint_of(
    trace: Channel, time_range: tuple[float, float] | None, margin_min: float = 0.0, noise: float = 0.0
) -> Fingerprint:
    """The trace on an even grid, with its baseline, noise and the peaks within `margin_min` of `time_range`.

    `noise` is the least RMS noise to reckon with: an average of runs is smoother than the next run.
    """
    time_min, raw = even_grid(trace.time_min, trace.signal)
    start_min, end_min = time_range or (float(time_min[0]), float(time_min[-1]))
    inside = slice(
        int(np.searchsorted(time_min, start_min)), int(np.searchsorted(time_min, end_min, "right"))
    )
    if inside.stop - inside.start < _FEWEST_POINTS:
        raise CannotJudge(
            _(
                "the run ({first_min:.2f}–{last_min:.2f} min) has fewer than {fewest_points} points from"
                " {start_min:g} to {end_min:g} min; check the export and the product's time_range"
            ).format(
                first_min=time_min[0],
                last_min=time_min[-1],
                fewest_points=_FEWEST_POINTS,
                start_min=start_min,
                end_min=end_min,
            )
        )

    scale = peak_scale(raw, inside, time_min[0] / (time_min[1] - time_min[0]))
    width_points = scale.width_points
    window_points = round(2 * width_points * trace.signal.size / raw.size)
    noise = max(noise, min(rms_noise(trace.signal, window_points), most_noise(trace.signal)))
    smooth = gaussian_filter1d(raw, PEAK_SMOOTHING * width_points, mode="nearest")
    filled = fill_dips(smooth, width_points, noise)
    ramp, wander = gradient = gradient_of(filled, width_points)
    filled -= ramp  # so that a curved gradient is level, and a small peak on a steep one has a top
    rough = rough_baseline(filled, width_points)
    candidates = _apexes(filled, filled - rough, inside, noise)
    baseline = draw_baseline(filled, rough, candidates, inside, scale, noise, gradient)
    signal, smooth = raw - ramp - baseline, smooth - ramp - baseline
    apexes = _apexes(smooth, smooth, inside, noise)
    peaks = _without_humps(
        integrate(time_min, signal, smooth, apexes, noise),
        time_min,
        smooth,
        rough,
        baseline,
        wander,
        scale,
    )
    peaks = with_peak_to_valley(peaks, time_min, signal, smooth, noise)
    peaks = with_signal_to_noise(peaks, time_min, raw, noise)
    return Fingerprint(
        label=trace.name,
        wavelength_nm=trace.wavelength_nm,
        unit=trace.unit,
        time_range=(start_min, end_min),
        time_min=time_min,
        signal=signal,
        baseline=baseline + ramp,
        noise=noise,
        peaks=as_table(
            [peak for peak in peaks if start_min - margin_min <= peak.rt_min <= end_min + margin_min]
        ),
    )


def _without_humps(
    peaks: list[Peak],
    time_min: Floats,
    smooth: Floats,
    rough: Floats,
    baseline: Floats,
    wander: Floats,
    scale: Scale,
) -> list[Peak]:
    """The peaks that are no humps, each marked as distinct or not.

    Between a hump and a distinct peak lies a margin, so that no verdict hangs on which side one falls.
    """
    kept = []
    for peak in peaks:
        start, end = np.searchsorted(time_min, [peak.start_min, peak.end_min]).tolist()
        width_points = scale.width_at((start + end) // 2)
        typical_width_min = width_points * (time_min[1] - time_min[0])
        is_wide = peak.width_min > BROAD * typical_width_min
        is_broad = is_wide and _flank_widths(smooth[start : end + 1], width_points) > BROAD
        clear = clearance(peak.height, start, end, rough if is_broad else baseline, width_points, is_broad)
        to_an_end_min = min(peak.rt_min - time_min[0], time_min[-1] - peak.rt_min)
        is_at_an_end = to_an_end_min < _AT_AN_END * typical_width_min
        if clear >= HUMP_CLEARANCE or not is_broad:
            distinct = clear >= (_DISTINCT_CLEARANCE if is_broad else HUMP_CLEARANCE) and not is_at_an_end
            kept.append(replace(peak, distinct=bool(distinct and peak.height > wander[start])))
    return kept


def _flank_widths(peak: Floats, width_points: float) -> float:
    """The width of a Gaussian with flanks as steep, in typical widths. Fused peaks are broad, but steep."""
    slopes = np.diff(peak)
    return _GAUSSIAN_SLOPE * float(peak.max()) / (float(np.ptp(slopes)) / 2 or 1e-300) / width_points


def _apexes(smooth: Floats, heights: Floats, inside: slice, noise: float) -> Ints:
    """The maxima of `smooth` that stand out. `heights` is the same trace less its baseline."""
    found = find_maxima(smooth, _DETECTION_LIMIT * noise / 2)
    apexes, prominences = found.tops, found.prominences
    tallest = prominences[(apexes >= inside.start) & (apexes < inside.stop)].max(initial=0.0)
    smallest = max(_DETECTION_LIMIT * noise, _SMALLEST_SHARE * tallest)
    kept = heights[apexes] >= smallest
    kept &= prominences >= np.maximum(smallest / 2, _SHALLOWEST_VALLEY * heights[apexes])
    return apexes[kept].astype(np.int64)
