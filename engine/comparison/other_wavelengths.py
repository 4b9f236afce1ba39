"""New peaks at the wavelengths that the judged trace does not show."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening, maximum_filter1d

from engine.comparison.broadening import broadened
from engine.comparison.matching import Matches
from engine.comparison.measuring import Measurement
from engine.comparison.strength import overall_strength
from engine.finding import Finding
from engine.method import Method
from engine.note import Note
from engine.reference.result import BandTraces, ReferenceTrace, WholeTrace
from engine.run import Run
from engine.support.arrays import Floats
from engine.support.maxima import find_maxima

# Each searched band is about half as wide as an absorption band, so that none is averaged away.
_BAND_NM = 20.0
# Below it, oxygen and every solvent absorb.
_SHORTEST_NM = 200.0
# Points in a typical peak's width at half height: enough for an area, and few enough to store.
_PER_WIDTH = 4
# In points, at its base. Anything broader than eight typical peaks is baseline.
_WIDEST_PEAK = 8 * _PER_WIDTH + 1
# A known peak may be this many times its largest in the reference, as on the judged trace.
_GROWN = 2.0
# Points to either side by which the run may be misaligned, which is a quarter of a peak's width.
_MISALIGNED_POINTS = 1


def empty_bands(runs: Sequence[Run], trace: ReferenceTrace, whole: WholeTrace) -> BandTraces | None:
    """The times, and the bands that most of the runs have. None unless most have spectra."""
    spans = [run.wavelength_nm[[0, -1]].tolist() for run in runs if run.has_spectra and run.axis_unit == "nm"]
    if len(spans) <= (half := len(runs) // 2):
        return None
    first_nm = max(_SHORTEST_NM, sorted(first for first, _last in spans)[half])
    last_nm = sorted((last for _first, last in spans), reverse=True)[half]
    if (count := round((last_nm - first_nm) / _BAND_NM)) < 1:
        return None
    time_min = np.arange(whole.time_min[0], whole.time_min[-1], trace.width_min / _PER_WIDTH)
    return BandTraces(time_min, np.linspace(first_nm, last_nm, count + 1), np.zeros((time_min.size, count)))


def band_peaks(run: Run, measured: Measurement, whole: WholeTrace, bands: BandTraces) -> Floats:
    """(times, bands): what stands above the run's baseline, aligned. It is 0 in a band that the run lacks."""
    if not run.has_spectra:
        return np.zeros(bands.highest_mau.shape)
    nm = run.wavelength_nm[:, None]
    inside = (nm >= bands.edges_nm[:-1]) & (nm <= bands.edges_nm[1:])
    signals = run.absorbance_mau @ (inside / np.maximum(inside.sum(axis=0), 1))
    scans_per_step = float(bands.time_min[1] - bands.time_min[0]) * run.time_min.size / np.ptp(run.time_min)
    smooth = gaussian_filter1d(signals, scans_per_step / 2, axis=0, mode="nearest")
    source_min = np.interp(bands.time_min, whole.time_min, measured.source_time_min)
    aligned = np.column_stack([np.interp(source_min, run.time_min, column) for column in smooth.T])
    return np.asarray(aligned - grey_opening(aligned, (_WIDEST_PEAK, 1), mode="nearest"))


def band_findings(
    run: Run,
    measured: Measurement,
    matches: Matches,
    trace: ReferenceTrace,
    whole: WholeTrace,
    method: Method,
) -> list[Finding]:
    """A finding for each new peak in the run's spectra, the largest first.

    Each is told in the band where it has its largest share of the area.
    """
    bands = trace.bands
    if bands is None or not run.has_spectra:
        return []
    time_min, found = bands.time_min, band_peaks(run, measured, whole, bands)
    source_min = np.interp(time_min, whole.time_min, measured.source_time_min)
    strength = max(overall_strength(matches.areas, trace), 1.0)
    growths = np.full(time_min.size, _GROWN * strength)
    for peak, area in zip(trace.peaks, matches.areas, strict=True):
        if peak.largest_area:  # what it has grown by on the judged trace is judged there
            within = (time_min >= peak.start_min) & (time_min <= peak.end_min)
            growths[within] = _GROWN * max(strength, area / peak.largest_area)
    is_judged = (time_min >= trace.time_min[0]) & (time_min <= trace.time_min[-1])
    # Where the run has drifted off its recording, it is not known what stands at its end.
    is_judged &= (source_min > run.time_min[0]) & (source_min < run.time_min[-1])
    step_min, limit = float(time_min[1] - time_min[0]), method.new_peak_percent

    candidates = []
    for band, (signal, highest) in enumerate(zip(found.T, bands.highest_mau.T, strict=True)):
        known = broadened(highest, measured.broadening, _PER_WIDTH)
        # The gradient's bends keep their times while the peaks drift.
        known = np.maximum(known, np.interp(source_min, time_min, highest))
        tolerated = maximum_filter1d(growths * known, 2 * _MISALIGNED_POINTS + 1)
        excess = np.maximum(signal - strength * known, 0)
        total_area = max(60 * step_min * float(signal[is_judged].sum()), float(matches.areas.sum()))
        maxima = find_maxima(excess)
        for top, width in zip(maxima.tops, maxima.widths, strict=True):
            if not is_judged[top] or signal[top] <= tolerated[top]:
                continue
            area = 60 * step_min * float(excess[max(round(top - width), 0) : round(top + width) + 1].sum())
            if (percent := 100 * area / total_area) > limit:
                first_nm, last_nm = bands.edges_nm[band : band + 2]
                sizes = {"area": area, "height": excess[top], "width_min": width * step_min}
                place = {"rt_min": float(source_min[top]), "first_nm": first_nm, "last_nm": last_nm}
                candidates.append({"percent": percent, "limit": limit} | sizes | place)
    findings: list[Finding] = []
    for values in sorted(candidates, key=lambda each: -each["percent"]):
        if not is_told(values["rt_min"], values["width_min"], findings):
            findings.append(Finding.of("review", "new_peak_in_spectra", values["rt_min"], **values))
    return findings


def unsearched_notes(run: Run, trace: ReferenceTrace) -> tuple[str, ...]:
    """Notes on the wavelengths that were not searched, because only the run or the reference has them."""
    if trace.bands is None:
        return ()
    known = trace.bands.edges_nm[[0, -1]]
    if not run.has_spectra:
        return (Note.of("no_spectra_to_search"),)
    own = np.maximum(run.wavelength_nm[[0, -1]], _SHORTEST_NM)
    gaps = np.sort(np.column_stack([known, own]))
    return tuple(
        Note.of("wavelengths_not_searched", first_nm=a, last_nm=b) for a, b in gaps if b - a > _BAND_NM / 2
    )


def is_told(rt_min: float, width_min: float, findings: Sequence[Finding]) -> bool:
    """Whether one of the findings is about a peak at that time."""
    return any(each.rt_min is not None and abs(each.rt_min - rt_min) <= width_min for each in findings)
