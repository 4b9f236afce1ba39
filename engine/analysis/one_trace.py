"""Judging a chromatogram at one wavelength: by itself, or against the reference's trace."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.alignment.limits import WIDEST_STRETCH
from engine.analysis.as_recorded import as_recorded
from engine.analysis.peak_checks import overload_findings, sampling_findings
from engine.analysis.worn_areas import worn_area_findings
from engine.comparison.aligned_run import require_span
from engine.comparison.displaced_peaks import Move, find_move, put_back, watched_peaks, with_displaced
from engine.comparison.grade_and_findings import compare
from engine.comparison.instrument import Restored, aligned_run, restore
from engine.comparison.matching import Matches, match
from engine.comparison.measuring import Measurement, measure
from engine.comparison.other_wavelengths import band_findings
from engine.comparison.peak_findings import in_full as unshortened
from engine.comparison.peak_findings import shortened
from engine.errors import CannotJudge
from engine.finding import Finding
from engine.method import Method
from engine.peaks import find_fingerprint
from engine.peaks.naming import with_names
from engine.peaks.result import with_purity
from engine.purity import assess_peaks, judge_run
from engine.purity.result import CarriedPeak, PurityNorm
from engine.purity.wavelength_offset import offset_left_nm
from engine.reference.earlier_formats import in_full
from engine.reference.names import names_in
from engine.reference.result import ReferenceTrace, WholeTrace
from engine.result import Fingerprint, Role
from engine.run import Run
from engine.wording.language import _

# A change of pH moves a few acids or bases. With more moved peaks than this, the method itself has changed.
_MOST_MOVES = 3

Judged = tuple[Fingerprint, list[Finding]]


def judge_alone(
    run: Run, wavelength_nm: float | None, method: Method, role: Role, blank: Run | None
) -> Judged:
    """The run's own peak table with each peak's purity, and the findings on it."""
    fingerprint = find_fingerprint(run, wavelength_nm, method.time_range)
    peaks = with_names(fingerprint.peaks, method)
    peaks = with_purity(peaks, assess_peaks(run, peaks, method, blank))
    fingerprint, findings = _with_purity_judged(run, replace(fingerprint, peaks=peaks), method, blank)
    if role in ("blank", "wash"):  # its peaks are the solvent's
        return fingerprint, []
    return fingerprint, [*sampling_findings(fingerprint), *findings] if peaks else [_no_peaks(fingerprint)]


def judge_against(
    run: Run, trace: ReferenceTrace, method: Method, blank: Run | None, mass_factor: float, is_whole_run: bool
) -> Judged:
    """The run as it was recorded, with the grade and the findings that it has without the instrument's part.

    `mass_factor` is the reference's mass over the sample's. `is_whole_run` says that no time range is set.
    """
    trace, whole = in_full(trace)
    span_min = (float(trace.time_min[0]), float(trace.time_min[-1]))
    if not run.is_spectrum:
        require_span(run.time_min, *span_min, WIDEST_STRETCH * np.array(span_min) * [1, -1])
    if run.has_spectra and trace.wavelength_nm is None and trace.band_nm is None:
        raise CannotJudge(
            _(
                "the reference's runs state no wavelength, so it is not known where to read this run's "
                "spectra; set the product's wavelength and build the reference again"
            )
        )
    recorded = aligned_run(run, trace, method)
    if recorded.alignment.needed_shift_min is None:
        shifts_min = recorded.alignment.source_time_min[[0, -1]] - span_min
        require_span(recorded.fingerprint.time_min, *span_min, shifts_min)

    comparer = _Comparer(trace, whole, method, mass_factor, is_whole_run)
    done, moves = comparer.with_moves_undone(
        comparer.compared(restore(Restored(run, blank, recorded), trace, whole, method))
    )
    fingerprint, findings = done.fingerprint, done.findings
    if fingerprint.grades:
        fingerprint, findings = with_displaced(
            fingerprint, findings, done.measured, done.matches, trace, method, moves
        )
    if done.restored.run is run:
        return fingerprint, findings
    shown, findings = as_recorded(fingerprint, findings, recorded.fingerprint, moves)
    if fingerprint.grades and (moves or done.restored.has_lost_a_tail):
        findings += worn_area_findings(shown, fingerprint, done.restored, method)
    return shown, findings


@dataclass(frozen=True, eq=False)
class _Compared:
    restored: Restored
    measured: Measurement
    matches: Matches
    fingerprint: Fingerprint
    findings: list[Finding]


@dataclass(frozen=True, eq=False)
class _Comparer:
    """What stays the same while a run is compared again with its moved peaks put back."""

    trace: ReferenceTrace
    whole: WholeTrace
    method: Method
    mass_factor: float
    is_whole_run: bool

    def with_moves_undone(self, done: _Compared) -> tuple[_Compared, list[Move]]:
        """The comparison after each moved peak is put back, for as long as that leaves fewer findings."""
        moves: list[Move] = []
        while done.fingerprint.grades and done.findings and len(moves) < _MOST_MOVES:
            watched = [k for k in watched_peaks(self.trace, self.method) if all(k != m.k for m in moves)]
            move = find_move(done.measured, done.matches, self.trace, self.whole, watched)
            if move is None:
                break
            run = put_back(done.restored.run, move)
            aligned = aligned_run(run, self.trace, self.method)
            tried = self.compared(replace(done.restored, run=run, aligned=aligned))
            has_fewer = len(unshortened(tried.findings)) < len(unshortened(done.findings))
            if not (tried.fingerprint.grades and has_fewer):
                break
            done, moves = tried, [*moves, move]
        return done, moves

    def compared(self, restored: Restored) -> _Compared:
        """The restored run, measured through the reference, graded and checked for purity."""
        trace, method, run, blank = self.trace, self.method, restored.run, restored.blank
        measured = self._measured(restored)
        matches = match(measured, trace, method.alignment.match_window_min or trace.match_window_min)
        fingerprint, findings = compare(
            measured, matches, trace, self.whole, method, self.mass_factor, self.is_whole_run
        )
        if not fingerprint.grades:
            return _Compared(restored, measured, matches, fingerprint, findings)
        if not fingerprint.peaks and not any(peak.area for peak in fingerprint.common_peaks):
            return _Compared(restored, measured, matches, fingerprint, [_no_peaks(fingerprint)])
        fingerprint = replace(
            fingerprint, added_tailing=restored.tailing, wavelength_offset_nm=restored.offset_nm
        )
        norms = [
            None if (k := peak.reference_peak) is None else trace.peaks[k].purity
            for peak in fingerprint.peaks
        ]
        carried = self._carried(measured, offset_left_nm(restored.offset_nm))
        fingerprint, impure = _with_purity_judged(run, fingerprint, method, blank, norms, carried)
        findings = [
            *shortened(findings),
            *impure,
            *overload_findings(fingerprint, trace, matches.areas, method.purity.overload_mau),
            *sampling_findings(fingerprint),
            *band_findings(run, measured, matches, trace, self.whole, method),
        ]
        return _Compared(restored, measured, matches, fingerprint, findings)

    def _measured(self, restored: Restored) -> Measurement:
        aligned, width_min = restored.aligned, self.trace.width_min
        start_min, end_min = aligned.alignment.source_time_min[[0, -1]] + [-width_min, width_min]
        peaks = tuple(
            peak
            for peak in aligned.fingerprint.peaks
            if self.is_whole_run or start_min <= peak.rt_min <= end_min
        )
        peaks = with_purity(peaks, assess_peaks(restored.run, peaks, self.method, restored.blank))
        aligned = replace(aligned, fingerprint=replace(aligned.fingerprint, peaks=peaks))
        return measure(aligned, self.trace, self.whole)

    def _carried(self, measured: Measurement, shift_nm: float | None) -> list[CarriedPeak]:
        """The reference's peaks that the run has recorded, in the run's times."""
        names = names_in(self.trace, self.method)
        return [
            CarriedPeak(start_min, rt_min, end_min, peak.area_percent, names.get(k), peak.spectra, shift_nm)
            for k, (peak, (start_min, rt_min, end_min)) in enumerate(
                zip(self.trace.peaks, measured.places_min.tolist(), strict=True)
            )
            if start_min < end_min and k not in measured.unrecorded
        ]


def _with_purity_judged(
    run: Run,
    fingerprint: Fingerprint,
    method: Method,
    blank: Run | None,
    norms: Sequence[PurityNorm | None] | None = None,
    carried: Sequence[CarriedPeak] = (),
) -> Judged:
    judged = judge_run(run, fingerprint.peaks, method, norms, carried, blank, fingerprint.wavelength_nm)
    peaks = with_purity(fingerprint.peaks, judged.purities)
    fingerprint = replace(fingerprint, peaks=peaks, purity_checked_percent=judged.checked_percent)
    return fingerprint, list(judged.findings)


def _no_peaks(fingerprint: Fingerprint) -> Finding:
    start_min, end_min = fingerprint.time_range or fingerprint.time_min[[0, -1]]
    return Finding.of("fail", "no_peaks", start_min=start_min, end_min=end_min)
