"""Learns from the reference runs which spectra lie in and around each peak."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.method import Method
from engine.purity import spectra_around_peak
from engine.purity.foreign_spectrum import (
    against_limits,
    apex_sizes,
    noise_bounds_mau,
    tested_rows,
    unexplained,
)
from engine.purity.formula import across, length
from engine.purity.result import KnownSpectra, Obstacle, PurityNorm
from engine.purity.scans import MIN_WAVELENGTHS, take_scans
from engine.purity.settings import PuritySettings
from engine.purity.spectra_around_peak import APEX, PER_WIDTH, PLACES
from engine.run import Run
from engine.support.arrays import Floats, Ints, rounded
from engine.wording.language import _

# In places from the apex. The peak down to half height is always tested.
ALWAYS_TESTED = PER_WIDTH // 2
# In places from the apex. Beyond a width and a half, little of the peak is left to test.
FURTHEST_TESTED = 3 * PER_WIDTH // 2

NEARNESS = 2.0  # in places: broadening and a slight misalignment bring a spectrum from about this far
# A spectrum at a foot counts by this under the peak, since the background's line carries part of it there.
FOOT_WEIGHT = 0.7
# So many spectra describe what lies around one peak. More would mostly be noise.
MOST_AXES = 10
# The runs are left out in so many groups at most, since more cost time and change little.
MOST_FOLDS = 5
STORED_BITS = 13  # four digits, so that the stored reference is less than half as large
FEWEST_POOLED = 5  # with fewer, the upper quartile is one peak's own
SATURATED_MARGIN = 0.7  # of the linear range: the bands kept of a saturated peak leave room for more
# Each peak is allowed this quantile of the large peaks' scatter, so that one wild peak does not set it.
POOLED_QUANTILE = 0.75


def learn_spectra(
    runs: Sequence[Run], limits_min: Floats, widths_min: Floats, method: Method, blank: Run | None = None
) -> tuple[KnownSpectra, ...]:
    """One record for each of the reference's peaks, whose widths at half height are `widths_min`.

    `limits_min` is (runs, peaks, 3): the start, apex and end of each peak in each run's own minutes.
    """
    return SeenSpectra(runs, limits_min, widths_min, method, blank).learned_from(range(len(runs)))


class SeenSpectra:
    """Each run's spectra around each peak. The arguments are those of `learn_spectra`."""

    def __init__(
        self, runs: Sequence[Run], limits_min: Floats, widths_min: Floats, method: Method, blank: Run | None
    ) -> None:
        self._settings, self._widths_min = method.purity, widths_min
        self._spans_min = np.median(limits_min[:, :, 2] - limits_min[:, :, 0], axis=0)
        self._reaches_min = np.median(limits_min[:, :, ::2] - limits_min[:, :, 1:2], axis=0)
        self._windows: list[dict[int, tuple[Floats, Floats]]] = [{} for _width in widths_min]  # by run
        grids_nm, self._scan_min = [], 0.0
        for position, (run, limits) in enumerate(zip(runs, limits_min.tolist(), strict=True)):
            if (scans := take_scans(run, method, blank)) is None:
                continue
            grids_nm.append(scans.band_nm)
            self._scan_min = max(self._scan_min, float(np.ptp(run.time_min)) / run.time_min.size)
            for peak, (start_min, rt_min, end_min) in enumerate(limits):
                step_min = spectra_around_peak.step_min(
                    widths_min[peak], self._spans_min[peak], start_min, end_min
                )
                if spectra_around_peak.covers(scans, rt_min, step_min):
                    rows_mau = spectra_around_peak.at_places(scans, rt_min, step_min)
                    rough_mau = spectra_around_peak.roughness(scans, rows_mau, rt_min, step_min)
                    self._windows[peak][position] = np.vstack([rows_mau, rough_mau]), scans.band_nm
        self._band_nm = _shared_bands(grids_nm)

    def learned_from(self, kept: Sequence[int]) -> tuple[KnownSpectra, ...]:
        """One record for each peak, from the runs at these positions."""
        if self._band_nm.size < MIN_WAVELENGTHS:
            return (KnownSpectra("no_spectra"),) * len(self._windows)
        return _pooled([self._record(peak, kept) for peak in range(len(self._windows))], self._settings)

    def _record(self, peak: int, kept: Sequence[int]) -> KnownSpectra:
        width_min, band_nm = float(self._widths_min[peak]), self._band_nm
        windows = [self._windows[peak][position] for position in kept if position in self._windows[peak]]
        if not windows:
            return KnownSpectra("background")
        if 2 * width_min < self._settings.min_scans * self._scan_min:
            return KnownSpectra("too_few_scans")
        both_mau = np.array([spectra_around_peak.on_bands(*window, band_nm) for window in windows])
        recorded_mau, rough_mau = np.split(both_mau, [PLACES.size], axis=1)
        known = KnownSpectra(None, len(windows), width_min, float(self._spans_min[peak]), band_nm=band_nm)
        known = _placed(known, recorded_mau, self._reaches_min[peak] * PER_WIDTH / width_min, self._settings)
        return _learned(known, recorded_mau, rough_mau, self._settings)


def _pooled(records: list[KnownSpectra], settings: PuritySettings) -> tuple[KnownSpectra, ...]:
    """The records, each with at least the upper quartile of the large peaks' scatter.

    Where batches differ in their minor compounds, the next may do so under a peak where none yet has. The
    scatter is taken in mAU, or as a share if that is less.
    """
    learned = [known for known in records if known.n_runs > 1]
    sizes = np.array([length(known.apex_mau) for known in learned])
    areas = sizes * [known.width_min for known in learned]
    large = areas >= settings.min_area_percent / 100 * areas.sum()
    if large.sum() < FEWEST_POOLED:
        return tuple(records)
    shares = np.array([known.scatter.max() for known in learned])[large]
    share, mau = np.quantile([shares, shares * sizes[large]], POOLED_QUANTILE, axis=1)
    least = {known: min(share, mau / size) for known, size in zip(learned, sizes, strict=True)}
    return tuple(
        replace(known, scatter=np.maximum(known.scatter, least.get(known, 0.0))) for known in records
    )


def why_unchecked(known: KnownSpectra | None, norm: PurityNorm | None) -> str | None:
    """Why later runs cannot have this peak's purity checked, as a phrase that follows "the peak"."""
    if known is None or known.obstacle is None or norm is not None:
        return None
    if known.obstacle == "background" and known.n_runs:
        return _("cannot be checked for purity: the spectra under it vary too much for so small a peak")
    return {
        "saturated": _("is too strong for the purity test at some wavelengths; dilute the samples"),
        "too_weak": _("is too weak for the purity test; inject more, or change purity.wavelength_range"),
        "too_few_scans": _("has too few scans across it for the purity test; record faster"),
        "background": _("cannot be checked for purity: the runs start or end inside it"),
        "no_spectra": _("has too few wavelengths for the purity test; set purity.wavelength_range"),
    }[known.obstacle]


def _shared_bands(grids_nm: list[Floats]) -> Floats:
    if not grids_nm:
        return np.empty(0)
    low, high = max(grid[0] for grid in grids_nm), min(grid[-1] for grid in grids_nm)
    inside: list[Floats] = [grid[(grid >= low) & (grid <= high)] for grid in grids_nm]
    return min(inside, key=len)


def _placed(
    known: KnownSpectra, recorded_mau: Floats, limits: Floats, settings: PuritySettings
) -> KnownSpectra:
    """The record with the places that belong to the peak and are high enough. `limits` are its ends."""
    mean_mau = recorded_mau.mean(axis=0)
    feet = spectra_around_peak.find_feet(mean_mau, (-ALWAYS_TESTED, ALWAYS_TESTED))
    profile = spectra_around_peak.less_background(mean_mau, feet).sum(axis=1)
    lowest = settings.min_height_percent / 100 * profile[APEX]

    def reach(side: Floats, limit: float) -> int:
        place = ALWAYS_TESTED
        while place + 1 < min(limit, FURTHEST_TESTED + 1) and side[place : place + 2].mean() >= lowest:
            place += 1
        return place

    tested = -reach(profile[APEX::-1], -limits[0]), reach(profile[APEX:], limits[1])
    return replace(known, tested=tested, feet=spectra_around_peak.find_feet(mean_mau, tested))


def _learned(
    known: KnownSpectra, recorded_mau: Floats, rough_mau: Floats, settings: PuritySettings
) -> KnownSpectra:
    tops_mau = recorded_mau[:, tested_rows(known.tested)].max(axis=(0, 1))
    obstacle: Obstacle | None = None
    if tops_mau.max() > settings.saturation_mau:
        obstacle, linear = "saturated", tops_mau < SATURATED_MARGIN * settings.saturation_mau
        if linear.sum() < MIN_WAVELENGTHS:
            return KnownSpectra(obstacle)
        known = replace(known, band_nm=known.band_nm[linear])
        recorded_mau, rough_mau = recorded_mau[:, :, linear], rough_mau[:, :, linear]
    rows_mau = spectra_around_peak.less_background(recorded_mau, known.feet)
    apex_mau = rows_mau[:, APEX - 1 : APEX + 2].mean(axis=(0, 1))
    if not apex_mau.sum() > 0:
        return KnownSpectra(obstacle or "too_weak")
    sizes = apex_sizes(rows_mau)
    unit = apex_mau / length(apex_mau)
    others_mau = across(rows_mau, unit)
    weights = _weights(known.tested, known.feet)
    basis = _main_axes(others_mau * np.sqrt(weights.max(axis=0))[:, None], unit)
    scores_mau = rows_mau @ np.vstack([basis, unit]).T
    moments = (weights[:, None, :] * scores_mau.transpose(0, 2, 1)[:, None]) @ scores_mau[:, None]
    known = replace(
        known,
        obstacle=obstacle,
        apex_mau=unit * sizes.mean(),
        background_mau=(recorded_mau - rows_mau)[:, APEX].mean(axis=0),
        basis=rounded(basis, STORED_BITS),
        others_mau=rounded(scores_mau.mean(axis=0)[:, :-1], STORED_BITS),
        patterns_mau=rounded(_patterns(moments.mean(axis=0)[:, :-1, :-1]), STORED_BITS),
    )
    noise_mau = noise_bounds_mau(rough_mau, known)
    known = replace(
        known,
        noise_mau=length(noise_mau) / known.n_runs,
        scatter=_scatter(known, rows_mau, scores_mau, moments, noise_mau),
    )
    nothing_mau = np.zeros((len(weights), unit.size))
    typical_mau = float(np.median(noise_mau))
    usual = against_limits(
        recorded_mau.mean(axis=0), rows_mau.mean(axis=0), nothing_mau, typical_mau, known, settings, settings
    )
    return replace(known, obstacle=usual.obstacle)


def _scatter(
    known: KnownSpectra, rows_mau: Floats, scores_mau: Floats, moments: Floats, noise_mau: Floats
) -> Floats:
    """At each tested place, the share of a run that the other runs cannot explain, at its worst.

    `scores_mau` and their second `moments` are along the basis and, last, along the apex spectrum.
    """
    offsets = np.arange(moments.shape[1])
    if known.n_runs == 1:
        return np.zeros(offsets.size)
    fold = np.arange(known.n_runs) % MOST_FOLDS
    kept = (fold != np.unique(fold)[:, None]).astype(float)
    kept /= kept.sum(axis=1, keepdims=True)
    # The apex spectrum holds a part of the run that is left out, so it is tilted to that of the others.
    apexes_mau = kept @ scores_mau[:, APEX - 1 : APEX + 2].mean(axis=1)
    tilts = apexes_mau[:, :-1] / np.maximum(
        apexes_mau[:, -1:], np.linalg.norm(apexes_mau, axis=1, keepdims=True) / 2 + 1e-12
    )
    tilting = np.array([np.column_stack([np.eye(tilt.size), -tilt]) for tilt in tilts])[:, None]
    patterns_mau = _patterns(tilting @ np.tensordot(kept, moments, 1) @ tilting.swapaxes(2, 3))
    tilted_mau = rows_mau - scores_mau[:, :, -1:] * (tilts @ known.basis)[fold, None]
    rest_mau = np.linalg.norm(unexplained(tilted_mau, known, patterns_mau[fold]), axis=2)
    sizes = apex_sizes(rows_mau)
    shares = (rest_mau - noise_mau[:, None]) / np.maximum(sizes, sizes.mean())[:, None]
    scatter: Floats = (np.maximum(shares.max(axis=0), 0) * _nearness(offsets[:, None] - offsets)).max(axis=1)
    return scatter


def _nearness(distance: Floats | Ints) -> Floats:
    return np.exp(-0.5 * (distance / NEARNESS) ** 2)


def _weights(tested: tuple[int, int], feet: tuple[int, int]) -> Floats:
    """(tested places, places): how much the square of each place's spectrum counts at a tested one.

    What lies at the feet counts too, because the background's line carries it under the peak.
    """
    own = PLACES[tested_rows(tested), None]
    share = (own - feet[0]) / (feet[1] - feet[0])
    through_feet = np.maximum((1 - share) * _nearness(PLACES - feet[0]), share * _nearness(PLACES - feet[1]))
    weights: Floats = np.maximum(_nearness(PLACES - own), FOOT_WEIGHT * through_feet) ** 2
    return weights


def _main_axes(rows_mau: Floats, unit: Floats) -> Floats:
    """The main directions of the rows across `unit`: half of the bands at most, the rest being for noise."""
    flat = rows_mau.reshape(-1, unit.size)
    moments = flat.T @ flat
    moments -= (np.trace(moments) + 1) * np.outer(unit, unit)  # so that `unit` comes last whatever the rank
    axes = np.linalg.eigh(moments)[1].T[::-1]
    return np.ascontiguousarray(axes[: min(MOST_AXES, unit.size // 2)])


def _patterns(moments: Floats) -> Floats:
    """The main axes of each matrix of second moments, each as long as the spectra reach along it."""
    squares, axes = np.linalg.eigh(moments)
    patterns: Floats = np.swapaxes(axes * np.sqrt(np.maximum(squares, 0))[..., None, :], -1, -2)
    return np.ascontiguousarray(patterns)
