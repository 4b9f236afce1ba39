"""Peaks that have moved against their neighbours. One that the warp cannot follow is put back by itself."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.comparison.broadening import broadened
from engine.comparison.matching import OTHER_COMPOUND_DEG, Matches
from engine.comparison.measuring import Measurement
from engine.comparison.peak_findings import shortened
from engine.comparison.peak_places import displacement_min
from engine.comparison.strength import overall_strength
from engine.finding import Finding
from engine.method import Method
from engine.purity.result import Purity
from engine.reference.names import names_in
from engine.reference.result import ReferencePeak, ReferenceTrace, WholeTrace
from engine.result import Fingerprint
from engine.run import Run
from engine.support.arrays import Floats

# In peak widths. Further off, a peak of the same size is as likely to be another compound.
_MOVES = np.arange(-3.5, 3.51, 0.0625)
# In peak widths. The warp follows a smaller move without harm to the neighbours.
_LEAST_MOVE = 0.75
# In peak widths: how far the warp may have dragged the neighbours along.
_LAGS = np.arange(-1, 1.01, 0.03125)
# In peak widths: the stretch that is fitted, which holds the furthest move with the peak's foot.
_AROUND = np.arange(-6, 6.01, 0.125)
# In peak widths. So far from either of its places, a peak that is put back still changes the spectra.
_FOOT = 3.5
# In peak widths. Only the scans so near tell the peak's spectrum; further off, the neighbours have their own.
_NEAR = 1.5
# So many common peaks to each side show where a peak should be. It takes as many in all to see one move.
_NEIGHBOURS = 3
# A peak whose size differs by more is another peak. Good batches are allowed about as much.
_SIZE_RATIO = 1.5
# A move must leave under this share of the peak's sum of squares, and of what is left if none has moved.
_MOST_MISFIT = 0.25
# What is put back may differ by this share from the reference's peak, whose shape is not quite the run's.
_SHAPE_MARGIN = 0.25


@dataclass(frozen=True, eq=False)
class Move:
    """How the reference's peak `k` has moved. Times are the run's, and the profiles are in the run's unit."""

    k: int
    rt_min: float  # where it is now
    by_min: float
    width_min: float
    time_min: Floats
    peak: Floats  # its profile where it is now
    others: Floats  # that of all else


def watched_peaks(trace: ReferenceTrace, method: Method) -> list[int]:
    """The positions of the reference's large and named peaks, whose moves are told."""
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
    moves: Sequence[Move],
) -> tuple[Fingerprint, list[Finding]]:
    """The fingerprint with each moved peak that its spectrum confirms, and a finding for each other one.

    A moved peak of the right size may still be another compound.
    """
    moved = followed_moves(measured, matches, trace, watched_peaks(trace, method))
    for move in moves:
        allowed_min = _LEAST_MOVE * trace.peaks[move.k].width_min
        moved[move.k] = {"rt_min": move.rt_min, "apart_min": abs(move.by_min), "allowed_min": allowed_min}
    impure_min = [each.rt_min for each in findings if each.code == "impure_peak"]
    confirmed = {
        peak.reference_peak
        for peak in fingerprint.peaks
        if _has_its_spectrum(peak.purity) and peak.rt_min not in impure_min
    }
    doubted = [
        Finding.of("review", "displaced_peak", values["rt_min"], **values)
        for k, values in moved.items()
        if k not in confirmed
    ]
    displaced_min = tuple(sorted(values["rt_min"] for k, values in moved.items() if k in confirmed))
    # Where it has run into a neighbour, the two spectra cannot be parted with certainty.
    findings = [
        replace(each, severity="review")
        if each.code == "impure_peak" and any(_is_touched(each.rt_min or 0.0, move) for move in moves)
        else each
        for each in findings
    ]
    failures = [each for each in findings if each.severity == "fail"] if doubted else []
    findings = failures + shortened(doubted) + [each for each in findings if each not in failures]
    return replace(fingerprint, displaced_min=displaced_min), findings


def _has_its_spectrum(purity: Purity | None) -> bool:
    """Whether the peak's spectrum was compared with the reference's, and is within its limit."""
    if purity is None or purity.spectrum_angle_deg is None or purity.spectrum_limit_deg is None:
        return False
    return purity.spectrum_angle_deg <= min(purity.spectrum_limit_deg, OTHER_COMPOUND_DEG)


def _is_touched(rt_min: float, move: Move) -> bool:
    return min(abs(rt_min - move.rt_min), abs(rt_min - move.rt_min + move.by_min)) < _FOOT * move.width_min


def followed_moves(
    measured: Measurement, matches: Matches, trace: ReferenceTrace, watched: Collection[int]
) -> dict[int, dict[str, float]]:
    """Those of the `watched` peaks that the warp has followed too far, with the values for a finding."""
    known = [k for k in sorted(matches.own) if trace.peaks[k].common and k not in matches.absent]
    peaks = {k: measured.run.fingerprint.peaks[matches.own[k]] for k in known}
    rts_min = np.array([trace.peaks[k].rt_min for k in known])
    shifts_min = np.array([peak.rt_min for peak in peaks.values()]) - (1 + measured.run.stretch) * rts_min
    moved = {}
    for position, k in enumerate(known if len(known) >= _NEIGHBOURS else []):
        apart_min, allowed_min = displacement_min(
            rts_min, shifts_min, np.arange(len(known)), position, trace.peaks[k].width_min
        )
        if k in watched and apart_min > allowed_min:
            moved[k] = {"rt_min": peaks[k].rt_min, "apart_min": apart_min, "allowed_min": allowed_min}
    return moved


def find_move(
    measured: Measurement, matches: Matches, trace: ReferenceTrace, whole: WholeTrace, ks: list[int]
) -> Move | None:
    """The move of the largest of the peaks `ks` that has left its place, while as much appeared beside it."""
    common = np.array([k for k, peak in enumerate(trace.peaks) if peak.common])
    if common.size < _NEIGHBOURS or measured.run.alignment.stretch_percent is None:
        return None
    rts_min, scale = np.array([peak.rt_min for peak in trace.peaks]), 1 + measured.run.stretch
    shifts_min = measured.places_min[:, 1] - scale * rts_min
    strength = overall_strength(matches.areas, trace)
    moves = []
    for k in ks:
        near = np.concatenate([common[common < k][-_NEIGHBOURS:], common[common > k][:_NEIGHBOURS]])
        if move := _fitted(measured, trace, whole, k, float(np.median(shifts_min[near])), strength):
            moves.append(move)
    return max(moves, key=lambda move: trace.peaks[move.k].area, default=None)


def _fitted(
    measured: Measurement, trace: ReferenceTrace, whole: WholeTrace, k: int, shift_min: float, strength: float
) -> Move | None:
    """The move of peak `k` that best explains the run, if any. Its neighbours have `shift_min`."""
    peak, grid_min, run = trace.peaks[k], whole.time_min, measured.run
    width_points, scale = trace.width_min / float(grid_min[1] - grid_min[0]), 1 + run.stretch

    def as_in_the_run(signal: Floats) -> Floats:
        return strength / scale * broadened(signal, measured.broadening, width_points)

    alone = _above_its_valleys(peak, whole)
    own, rest = as_in_the_run(alone), as_in_the_run(whole.signal - alone)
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
    return Move(k, rt_min, by_min, scale * width_min, times_min[lag], moved, others)


def _above_its_valleys(peak: ReferencePeak, whole: WholeTrace) -> Floats:
    """On the whole trace's grid: what stands above the straight line between the peak's limits."""
    own = np.zeros(whole.time_min.size)
    within = slice(*np.searchsorted(whole.time_min, [peak.start_min, peak.end_min]))
    if (known := whole.signal[within]).size:
        own[within] = known - np.linspace(known[0], known[-1], known.size)
    return own


def put_back(run: Run, move: Move) -> Run:
    """The run with the peak in its usual place. It keeps the spectrum that it has, for the purity test."""

    def mended(time_min: Floats, values: Floats) -> Floats:
        there, here = (
            np.interp(time_min + by_min, move.time_min, move.peak, 0, 0) for by_min in (0, move.by_min)
        )
        within = slice(*np.searchsorted(time_min, move.time_min[[0, -1]]))
        widths = (time_min[within] - move.rt_min) / move.width_min
        others = np.interp(time_min[within], move.time_min, move.others)
        terms = np.column_stack([there[within], others, np.vander(widths, 2)])
        weights = np.exp(-((widths / _NEAR) ** 2))
        spectrum = (np.linalg.pinv(terms * weights[:, None])[0] * weights) @ values[within]
        return np.asarray(values + np.multiply.outer(here - there, spectrum))

    channels = tuple(replace(each, signal=mended(each.time_min, each.signal)) for each in run.channels)
    return replace(run, absorbance_mau=mended(run.time_min, run.absorbance_mau), channels=channels)
