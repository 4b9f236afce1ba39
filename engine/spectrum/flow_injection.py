"""The flow-injection fingerprint: the spectrum at the apex less the nearest baseline (Sun et al. 2013)."""

from dataclasses import dataclass

import numpy as np

from engine.errors import CannotJudge
from engine.spectrum.axis import inside, span_text
from engine.spectrum.noise import local_noise, without_spikes
from engine.support.arrays import Floats, Ints
from engine.support.maxima import find_maxima
from engine.wording.language import _

_MIN_SCANS = 8
_MIN_SIGNAL_TO_NOISE = 10.0
_OTHER_PEAK_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Injection:
    """Each array has one value per wavelength."""

    apex_mau: Floats
    baseline_mau: Floats
    noise_mau: Floats
    apex_min: float | None  # None where the run has no peak
    other_peaks_min: tuple[float, ...] = ()
    apex: int = 0  # its scan


def find_injection(
    time_min: Floats, absorbance_mau: Floats, time_range: tuple[float, float] | None
) -> Injection:
    """`absorbance_mau` is (times, wavelengths). The apex lies in `time_range`; the baseline need not."""
    allowed = inside(time_min, time_range or (time_min[0], time_min[-1]))
    _refuse_short_runs(time_min, int(allowed.sum()), time_range)
    raw = absorbance_mau.mean(axis=1)
    trace = without_spikes(raw)
    least = _MIN_SIGNAL_TO_NOISE * float(np.median(local_noise(raw)))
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
    """Just before the peak, where it is steep; after it only if the run starts too late for that."""
    for scans in (np.arange(apex, -1, -1), np.arange(apex, trace.size)):
        flank, away_min = trace[scans], np.abs(time_min[scans] - time_min[apex])
        # The floor is sought a few widths from the peak, since far away the baseline may have drifted.
        rough_min = away_min[np.argmax(flank <= (flank[0] + flank.min()) / 2)]
        beside = flank[(away_min >= 3 * rough_min) & (away_min <= 12 * rough_min)]
        floor = np.quantile(beside, 0.25) if beside.size else flank.min()
        if flank[0] <= floor:
            continue
        share = (flank - floor) / (flank[0] - floor)
        half_min, foot_min = away_min[np.argmax(share <= 0.5)], away_min[np.argmax(share <= 0.1)]
        # From a tenth of its height a Gaussian flank needs this much longer to fall under 0.2%.
        clear_min = foot_min + 1.5 * (foot_min - half_min)
        if (clear := np.flatnonzero(away_min > clear_min)).size:
            return scans[clear[: max(int((away_min[clear] <= clear_min + 2 * half_min).sum()), 5)]]
    raise CannotJudge(
        _("the run has no baseline before or after the injection peak; record or export a longer run")
    )


def _scan_noise(scans: Floats) -> Floats:
    """From the steps between scans, so that drift does not count."""
    if len(scans) < 3:
        return np.zeros(scans.shape[1])
    return np.asarray(np.diff(scans, axis=0).std(axis=0) / np.sqrt(2))
