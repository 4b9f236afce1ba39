"""Peaks that have moved against their neighbours. One that the warp cannot follow is put back by itself."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from engine.comparison.broadening import broadened
from engine.comparison.matching import Matches, spectra_agree
from engine.comparison.measuring import Measurement
from engine.comparison.peak_findings import shortened
from engine.comparison.peak_places import displacement_min
from engine.comparison.strength import overall_strength
from engine.finding import Finding
from engine.method import Method
from engine.reference.names import names_in
from engine.reference.result import ReferenceTrace, WholeTrace
from engine.result import Fingerprint
from engine.run import Run
from engine.support.arrays import Floats

# In peak widths.
_MOVES = np.arange(-3.5, 3.51, 0.0625)
_LEAST_MOVE = 0.75  # the warp follows a smaller one
_LAGS = np.arange(-1, 1.01, 0.03125)  # of the neighbours, which the warp may have dragged along
_AROUND = np.arange(-6, 6.01, 0.125)
_SIZE_RATIO = 1.5  # a peak of another size is another peak
_MOST_MISFIT = 0.25  # of the peak's own sum of squares, and of what is left if no peak has moved
_SHAPE_MARGIN = 0.25  # what is put back may differ by this share from the reference's peak


@dataclass(frozen=True, eq=False)
class Move:
    """Of the reference's peak `k`. The arrays are in the run's time and unit."""

    k: int
    rt_min: float
    by_min: float
    time_min: Floats
    peak: Floats
    others: Floats


def watched_peaks(trace: ReferenceTrace, method: Method) -> list[int]:
    """The large and the named ones."""
    names = names_in(trace, method)
    return [
        k
        for k, peak in enumerate(trace.peaks)
        if peak.common and (peak.area_percent > method.missing_peak_percent or k in names)
    ]


def with_displaced(
    fingerprint: Fingerprint,
    findings: list[Finding],
    measured: Measurement,
    matches: Matches,
    trace: ReferenceTrace,
    method: Method,
    move: Move | None,
) -> tuple[Fingerprint, list[Finding]]:
    """A moved peak of the right size may still be another compound, unless its spectrum is the right one."""
    peaks = {k: measured.run.fingerprint.peaks[i] for k, i in matches.own.items()}
    moved = followed_moves(measured, matches, trace, watched_peaks(trace, method))
    if move:
        allowed_min = _LEAST_MOVE * trace.peaks[move.k].width_min
        moved[move.k] = {"rt_min": move.rt_min, "apart_min": abs(move.by_min), "allowed_min": allowed_min}
    impure_min = [each.rt_min for each in findings if each.code == "impure_peak"]
    confirmed = [
        k
        for k in moved
        if k in peaks and spectra_agree(peaks[k], trace.peaks[k]) and peaks[k].rt_min not in impure_min
    ]
    doubted = [
        Finding.of("review", "displaced_peak", v["rt_min"], **v)
        for k, v in moved.items()
        if k not in confirmed
    ]
    displaced_min = tuple(moved[k]["rt_min"] for k in confirmed)
    if move:  # where it has run into a neighbour, the two spectra cannot be parted with certainty
        reach_min = abs(move.by_min) / 2 + 2 * trace.peaks[move.k].width_min
        findings = [
            replace(each, severity="review")
            if each.code == "impure_peak"
            and abs((each.rt_min or 0) - move.rt_min + move.by_min / 2) < reach_min
            else each
            for each in findings
        ]
    failures = [each for each in findings if each.severity == "fail"] if doubted else []
    findings = failures + shortened(doubted) + [each for each in findings if each not in failures]
    return replace(fingerprint, displaced_min=displaced_min), findings


def followed_moves(
    measured: Measurement, matches: Matches, trace: ReferenceTrace, watched: Collection[int]
) -> dict[int, dict[str, float]]:
    """Those of the `watched` peaks that the warp has followed too far, with the values for a finding."""
    known = [k for k in sorted(matches.own) if trace.peaks[k].common and k not in matches.absent]
    peaks = {k: measured.run.fingerprint.peaks[matches.own[k]] for k in known}
    rts_min = np.array([trace.peaks[k].rt_min for k in known])
    shifts_min = np.array([peak.rt_min for peak in peaks.values()]) - (1 + measured.run.stretch) * rts_min
    moved = {}
    for position, k in enumerate(known if len(known) > 2 else []):
        apart_min, allowed_min = displacement_min(
            rts_min, shifts_min, np.arange(len(known)), position, trace.peaks[k].width_min
        )
        if k in watched and apart_min > allowed_min:
            moved[k] = {"rt_min": peaks[k].rt_min, "apart_min": apart_min, "allowed_min": allowed_min}
    return moved


def find_move(
    measured: Measurement, matches: Matches, trace: ReferenceTrace, whole: WholeTrace, ks: list[int]
) -> Move | None:
    """The one of the peaks `ks` that is gone from its place, while as much has appeared beside it."""
    common = np.array([k for k, peak in enumerate(trace.peaks) if peak.common])
    if common.size < 3 or measured.run.alignment.stretch_percent is None:
        return None
    rts_min, scale = np.array([peak.rt_min for peak in trace.peaks]), 1 + measured.run.stretch
    shifts_min = measured.places_min[:, 1] - scale * rts_min
    strength = overall_strength(matches.areas, trace)
    moves = []
    for k in ks:
        near = np.concatenate([common[common < k][-3:], common[common > k][:3]])
        if move := _fitted(measured, trace, whole, k, float(np.median(shifts_min[near])), strength):
            moves.append(move)
    return max(moves, key=lambda move: trace.peaks[move.k].area, default=None)


def _fitted(
    measured: Measurement, trace: ReferenceTrace, whole: WholeTrace, k: int, shift_min: float, strength: float
) -> Move | None:
    peak, grid_min, run = trace.peaks[k], whole.time_min, measured.run
    own, within = np.zeros(grid_min.size), slice(*np.searchsorted(grid_min, [peak.start_min, peak.end_min]))
    if within.stop - within.start < 3:
        return None
    known = whole.signal[within]
    own[within] = known - np.linspace(known[0], known[-1], known.size)
    width_points, scale = trace.width_min / float(grid_min[1] - grid_min[0]), 1 + run.stretch
    own, rest = (
        strength / scale * broadened(each, measured.broadening, width_points)
        for each in (own, whole.signal - own)
    )
    width_min = max(peak.width_min, trace.width_min)
    known_min = peak.rt_min + _AROUND * width_min
    times_min = scale * known_min + shift_min + _LAGS[:, None] * width_min
    seen = np.interp(times_min, run.fingerprint.time_min, run.raw)
    others = np.interp(known_min, grid_min, rest)
    shapes = np.interp(known_min - _MOVES[:, None] * width_min, grid_min, own)

    line = np.linalg.qr(np.vander(_AROUND, 2))[0]
    excess, flat_shapes = (each - each @ line @ line.T for each in (seen - others, shapes))
    squares, products = np.maximum((flat_shapes**2).sum(axis=1), 1e-300), excess @ flat_shapes.T
    sizes = np.maximum(products / squares, 0)
    misfits = (excess**2).sum(axis=1)[:, None] - sizes * products
    lag, move = np.unravel_index(misfits.argmin(), misfits.shape)
    unmoved = misfits[:, np.abs(_MOVES) < _LEAST_MOVE / 2].min()
    if (
        abs(_MOVES[move]) < _LEAST_MOVE
        or not 1 / _SIZE_RATIO <= sizes[lag, move] <= _SIZE_RATIO
        or misfits[lag, move] > _MOST_MISFIT * min(squares[move], unmoved)
    ):
        return None
    shape = sizes[lag, move] * shapes[move]
    left = seen[lag] - others - shape
    moved = shape + np.clip(left - left @ line @ line.T, -_SHAPE_MARGIN * shape, _SHAPE_MARGIN * shape)
    by_min = float(scale * _MOVES[move] * width_min)
    rt_min = float(np.interp(0, _AROUND, times_min[lag])) + by_min
    return Move(k, rt_min, by_min, times_min[lag], moved, others)


def put_back(run: Run, move: Move) -> Run:
    """With the spectrum that the peak has in this run, so that the purity test judges what it is."""

    def mended(time_min: Floats, values: Floats) -> Floats:
        within = slice(*np.searchsorted(time_min, move.time_min[[0, -1]]))
        there, here = (
            np.interp(time_min + by_min, move.time_min, move.peak, 0, 0) for by_min in (0, move.by_min)
        )
        others = np.interp(time_min, move.time_min, move.others)
        terms = np.column_stack([there, others, np.vander(time_min - move.rt_min, 2)])[within]
        # Only the scans around the peak tell its spectrum; further off, the neighbours have their own.
        weights = np.exp(-(((time_min[within] - move.rt_min) / np.ptp(move.time_min) * 8) ** 2))
        spectrum = (np.linalg.pinv(terms * weights[:, None])[0] * weights) @ values[within]
        return np.asarray(values + np.multiply.outer(here - there, spectrum))

    channels = tuple(replace(each, signal=mended(each.time_min, each.signal)) for each in run.channels)
    return replace(run, absorbance_mau=mended(run.time_min, run.absorbance_mau), channels=channels)
