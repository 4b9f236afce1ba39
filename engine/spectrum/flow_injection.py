"""The flow-injection fingerprint: the spectrum at the apex less the nearest baseline (Sun et al. 2013)."""

from dataclasses import dataclass

import numpy as np

from engine.errors import CannotJudge
from engine.spectrum.axis import inside, span_text
from engine.spectrum.noise import MIN_SIGNAL_TO_NOISE, local_noise, without_spikes
from engine.support.arrays import Floats, Ints
from engine.support.maxima import find_maxima
from engine.wording.language import _

# Fewer scans cannot hold both a peak and its baseline.
_MIN_SCANS = 8
# Of the tallest peak. Another peak above it is named in a note.
_OTHER_PEAK_SHARE = 0.1
# The floor is sought this many half widths from the apex: clear of the peak, and before the baseline drifts.
_FLOOR_HALF_WIDTHS = (3, 12)
# It is this quantile of the scans there, so that a tail or a neighbour does not lift it.
_FLOOR_QUANTILE = 0.25
# From this share of its height, a Gaussian flank falls under 0.2% in this many times its time from half.
_FOOT_SHARE, _CLEAR_OF_THE_FOOT = 0.1, 1.5
# The baseline is the median of a peak's width of scans, and of this many at least, to outvote a spike.
_FEWEST_BASELINE_SCANS = 5


@dataclass(frozen=True, eq=False)
class Injection:
    """The top of a flow injection, and its baseline. Each array has one value per wavelength."""

    apex_mau: Floats
    baseline_mau: Floats
    noise_mau: Floats
    apex_min: float | None  # None where the run has no peak
    other_peaks_min: tuple[float, ...] = ()
    apex: int = 0  # its scan


def find_injection(
    time_min: Floats, absorbance_mau: Floats, time_range: tuple[float, float] | None
) -> Injection:
    """The tallest peak whose apex lies in `time_range`, with its baseline, which need not.

    `absorbance_mau` is (times, wavelengths). Raises CannotJudge if the run is too short for them.
    """
    allowed = inside(time_min, time_range or (time_min[0], time_min[-1]))
    _refuse_short_runs(time_min, int(allowed.sum()), time_range)
    raw = absorbance_mau.mean(axis=1)
    trace = without_spikes(raw)
    least = MIN_SIGNAL_TO_NOISE * float(np.median(local_noise(raw)))
    found = find_maxima(trace, least)
    found = found.where(allowed[found.tops])
    prominences, peaks = found.prominences, found.tops
    if not peaks.size:
        highest = absorbance_mau[allowed][trace[allowed].argmax()]
        return Injection(highest, np.median(absorbance_mau, axis=0), _scan_noise(absorbance_mau), None)

    # The spike filter levels each peak's top scans, so the apex is picked from the raw ones.
    apexes = peaks - 1 + np.argmax([raw[peaks - 1], raw[peaks], raw[peaks + 1]], axis=0)
    apex = int(apexes[prominences.argmax()])
    baseline = absorbance_mau[_baseline_scans(time_min, trace, apex)]
    others = apexes[(prominences > _OTHER_PEAK_SHARE * prominences.max()) & (apexes != apex)]
    return Injection(
        absorbance_mau[apex],
        np.median(baseline, axis=0),
        _scan_noise(baseline),
        float(time_min[apex]),
        tuple(time_min[others].tolist()),
        apex,
    )


def _refuse_short_runs(time_min: Floats, n_allowed: int, time_range: tuple[float, float] | None) -> None:
    if time_min.size < _MIN_SCANS:
        raise CannotJudge(
            _(
                "the run has {count} scans, too few to find the injection peak and its baseline; export "
                "the whole run, or a single spectrum"
            ).format(count=time_min.size)
        )
    if time_range and not n_allowed:
        raise CannotJudge(
            _(
                "the run, {time_min:.2f}–{last_min:.2f} min, has no scan in the product's time_range, "
                "{span}; correct time_range or export the whole run"
            ).format(time_min=time_min[0], last_min=time_min[-1], span=span_text(time_range, "min"))
        )


def _baseline_scans(time_min: Floats, trace: Floats, apex: int) -> Ints:
    """The scans just before the peak, where it is steep; after it only if the run starts too late."""
    for scans in (np.arange(apex, -1, -1), np.arange(apex, trace.size)):
        flank, away_min = trace[scans], np.abs(time_min[scans] - time_min[apex])
        rough_min = away_min[np.argmax(flank <= (flank[0] + flank.min()) / 2)]
        nearest_min, furthest_min = rough_min * np.array(_FLOOR_HALF_WIDTHS)
        beside = flank[(away_min >= nearest_min) & (away_min <= furthest_min)]
        floor = np.quantile(beside, _FLOOR_QUANTILE) if beside.size else flank.min()
        if flank[0] <= floor:
            continue
        share = (flank - floor) / (flank[0] - floor)
        half_min, foot_min = away_min[np.argmax(share <= 0.5)], away_min[np.argmax(share <= _FOOT_SHARE)]
        clear_min = foot_min + _CLEAR_OF_THE_FOOT * (foot_min - half_min)
        if (clear := np.flatnonzero(away_min > clear_min)).size:
            count = int((away_min[clear] <= clear_min + 2 * half_min).sum())
            return scans[clear[: max(count, _FEWEST_BASELINE_SCANS)]]
    raise CannotJudge(
        _("the run has no baseline before or after the injection peak; record or export a longer run")
    )


def _scan_noise(scans: Floats) -> Floats:
    """The noise at each wavelength, from the steps between scans, so that drift does not count."""
    if len(scans) < 3:
        return np.zeros(scans.shape[1])
    return np.asarray(np.diff(scans, axis=0).std(axis=0) / np.sqrt(2))
