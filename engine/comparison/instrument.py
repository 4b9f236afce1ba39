"""The one step that fits what the column and the detector did to a whole run.

The run is then restored to the reference's tailing and wavelength scale. Broadening cannot be undone, so
measuring gives the reference the same. What still differs is the batch's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.comparison.aligned_run import AlignedRun, align_to
from engine.comparison.peak_places import carried_times_min
from engine.comparison.tailing import shared_tail, tailing_factor, with_tail_in_place, without_tail
from engine.method import Method
from engine.peaks import find_fingerprint
from engine.purity.scans import take_scans
from engine.purity.wavelength_offset import UNCERTAINTY_NM, shared_offset_nm, without_offset
from engine.reference.result import ReferenceTrace, WholeTrace
from engine.result import Fingerprint
from engine.run import Run
from engine.support.arrays import Floats

# So many of the tallest common peaks are fitted. Their shapes and spectra are the clearest.
_FITTED_PEAKS = 9
# Of the tallest peak's height. A lower peak's shape is mostly its neighbours' and the baseline's.
_LEAST_HEIGHT = 0.02


@dataclass(frozen=True, eq=False)
class Restored:
    """A run and its blank, as the reference's column and detector would have recorded them."""

    run: Run
    blank: Run | None
    aligned: AlignedRun
    tailing: float | None = None  # the factor that was taken out, as it would be on a symmetric peak
    offset_nm: float | None = None  # None where the peaks show none that they share
    has_lost_a_tail: bool = False  # as against being given the reference's
    offset_traces: tuple[Fingerprint, Fingerprint] | None = None  # before and after it was taken out


def aligned_run(run: Run, trace: ReferenceTrace, method: Method) -> AlignedRun:
    """The run's trace and all its peaks at the reference's wavelength, aligned to it."""
    span_min = (float(trace.time_min[0]), float(trace.time_min[-1]))
    fingerprint = find_fingerprint(run, trace.wavelength_nm, span_min, trace.band_nm, math.inf)
    return align_to(fingerprint, trace.time_min, trace.signal, trace.plan, method)


def restore(recorded: Restored, trace: ReferenceTrace, whole: WholeTrace, method: Method) -> Restored:
    """The run with the reference's tailing and wavelength scale. One that is not aligned stays as it is."""
    run, blank, aligned = recorded.run, recorded.blank, recorded.aligned
    if aligned.alignment.stretch_percent is None:
        return recorded
    common = sorted((peak for peak in trace.peaks if peak.common), key=lambda peak: -peak.height)
    peaks = [peak for peak in common if peak.height >= _LEAST_HEIGHT * common[0].height][:_FITTED_PEAKS]
    if not peaks:
        return recorded
    rts_min = np.array([peak.rt_min for peak in peaks])

    # The run is only stretched, since a warp would also bend the shapes that are to be compared.
    grid_min, scale = whole.time_min, 1 + aligned.stretch
    step_min = float(grid_min[1] - grid_min[0])
    shifts_min = carried_times_min(aligned, trace, rts_min)[0] / scale - rts_min
    stretched = np.interp(scale * (grid_min + shifts_min[0]), aligned.fingerprint.time_min, aligned.raw)
    apexes, shifts = (rts_min - grid_min[0]) / step_min, (shifts_min - shifts_min[0]) / step_min
    tail = shared_tail(whole.signal, stretched, apexes, shifts, trace.width_min / step_min)
    if tail.widths:
        width_min, change = (
            trace.width_min * scale,
            with_tail_in_place if tail.is_of_reference else without_tail,
        )

        def reshaped(time_min: Floats, values: Floats) -> Floats:
            return change(time_min, values, tail.widths * width_min, width_min)

        run, blank = _filtered(run, reshaped), blank and _filtered(blank, reshaped)
        aligned = aligned_run(run, trace, method)

    times_min = carried_times_min(aligned, trace, rts_min)[0].tolist()
    known = [(t, p.spectra) for t, p in zip(times_min, peaks, strict=True) if p.spectra and p.spectra.n_runs]
    scans = take_scans(run, method, None) if known else None
    offset_nm = shared_offset_nm(scans, known) if scans else None
    tailing = tailing_factor(-tail.widths if tail.is_of_reference else tail.widths)
    restored = Restored(
        run, blank, aligned, tailing, offset_nm, bool(tail.widths) and not tail.is_of_reference
    )
    if not offset_nm or abs(offset_nm) <= UNCERTAINTY_NM:
        return restored
    run = without_offset(run, offset_nm)
    blank = without_offset(blank, offset_nm) if blank and blank.has_spectra else blank
    on_scale = aligned_run(run, trace, method)
    traces = aligned.fingerprint, on_scale.fingerprint
    return replace(restored, run=run, blank=blank, aligned=on_scale, offset_traces=traces)


def _filtered(run: Run, change: Callable[[Floats, Floats], Floats]) -> Run:
    if run.is_spectrum:
        return run
    channels = tuple(replace(each, signal=change(each.time_min, each.signal)) for each in run.channels)
    return replace(run, absorbance_mau=change(run.time_min, run.absorbance_mau), channels=channels)
