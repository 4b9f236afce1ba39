"""Looks under a peak for a spectrum that the reference's scans around that time cannot make.

Broadening, drift and a change of content only mix the same spectra in other amounts. So each place across
the peak is fitted with the reference's apex spectrum and with what else the reference has near that place.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.purity import spectra_around_peak
from engine.purity.artefacts import MAX_BEND_PER_MAU
from engine.purity.formula import across, length
from engine.purity.peak_limits import SPECTRUM_FLOOR_DEG, margin, tall_deg
from engine.purity.result import CarriedPeak, KnownSpectra, Obstacle, Where
from engine.purity.scans import Scans
from engine.purity.settings import PeakPurityLimits, PuritySettings
from engine.purity.spectra_around_peak import APEX, PER_WIDTH, PLACES
from engine.purity.spectral_angles import MAX_BLUR_NM2, MAX_SHIFT_NM
from engine.support.arrays import Floats
from engine.support.kernel_cache import kernel

MOST_GROWTH = 1.5  # times a pattern, which sums several places: about 2.5 times a fused neighbour
# Times the typical length of the noise's spectrum, which it seldom exceeds.
NOISE_COVERAGE = 3.0
CROWDING_SHARE = 0.02  # the other spectra near a place are trusted to this share of their size
BACKGROUND_SHARE = 0.04  # a background that differs from the reference's also bends differently
COARSEST_DEG = 10.0  # at the apex; a wider limit would miss a third of another compound
ALONE_SHARE = 0.005  # of the apex: with less of other spectra near it, a peak stands alone
# So many places past a foot the background's course is read, clear of the peak itself.
OUTLOOK = 3
# The background's sag under the peak may be this times its swerve past a foot, as a smooth curve's is.
MOST_SAG = 0.7
BEYOND = 2  # places past the tested ones, within which a compound still counts as under the peak
# The fit ends after so many rounds at most. It has mostly settled long before.
SWEEPS = 20
SETTLED = 0.01  # a sweep that takes less than this share off the squares is the last
# Of the reference's peak. A weaker one gets no more allowance for non-linearity, which would hide anything.
LEAST_AMOUNT = 0.25


@dataclass(frozen=True, eq=False)
class Comparison:
    """One peak against its known spectra, at the place that is nearest to its limit or furthest beyond."""

    angle_deg: float
    limit_deg: float
    noise_deg: float
    where: Where
    foreign_mau: Floats  # (bands): what the reference cannot make there
    obstacle: Obstacle | None  # why finding nothing says too little

    @property
    def is_foreign(self) -> bool:
        return self.angle_deg > self.limit_deg


def compare(
    scans: Scans, peak: CarriedPeak, settings: PuritySettings, stated: PeakPurityLimits
) -> Comparison | None:
    """The peak's spectra in the run against the reference's. None where the two cannot be compared."""
    known = peak.spectra
    if known is None or not known.n_runs or not spectra_around_peak.spans(scans.band_nm, known.band_nm):
        return None
    step_min = spectra_around_peak.step_min(known.width_min, known.span_min, peak.start_min, peak.end_min)
    if not spectra_around_peak.covers(scans, peak.rt_min, step_min):
        return None
    recorded_mau = spectra_around_peak.on_bands(
        spectra_around_peak.at_places(scans, peak.rt_min, step_min), scans.band_nm, known.band_nm
    )
    if recorded_mau[tested_rows(known.tested)].max() > settings.saturation_mau:
        return None
    noise_mau = float(
        noise_bounds_mau(spectra_around_peak.roughness(scans, recorded_mau, peak.rt_min, step_min), known)
    )
    regridded = not spectra_around_peak.has_bands(scans.band_nm, known.band_nm)

    rows_mau = spectra_around_peak.less_background(recorded_mau, known.feet)
    shift_nm = MAX_SHIFT_NM if regridded or peak.shift_nm is None else peak.shift_nm
    rest_mau = unexplained(rows_mau[None], known, known.patterns_mau[None], regridded, shift_nm)[0]
    found = against_limits(recorded_mau, rows_mau, rest_mau, noise_mau, known, settings, stated)
    if not found.is_foreign:
        return found
    place, spectrum_mau = _locate(found.foreign_mau, rows_mau, known)
    if known.tested[0] - BEYOND <= place <= known.tested[1] + BEYOND:
        return replace(found, where=_where(place))
    # It is a new neighbour, which the background's line has carried under this peak.
    rest_mau = unexplained(
        rows_mau[None], known, known.patterns_mau[None], regridded, shift_nm, spectrum_mau
    )[0]
    return against_limits(recorded_mau, rows_mau, rest_mau, noise_mau, known, settings, stated)


def _locate(foreign_mau: Floats, rows_mau: Floats, known: KnownSpectra) -> tuple[int, Floats]:
    """Where the compound behind `foreign_mau` elutes, which is where its profile bends most.

    The bend there is also its spectrum, less the part that is like the apex.
    """
    reach = PER_WIDTH // 2 + 1
    new_mau = across(rows_mau, known.apex_mau / length(known.apex_mau)) - known.others_mau @ known.basis
    bends_mau = 2 * new_mau[reach:-reach] - new_mau[: -2 * reach] - new_mau[2 * reach :]
    inner = PLACES[reach:-reach]
    near = (inner >= known.feet[0] - reach) & (inner <= known.feet[1] + reach)
    row = int((near * np.abs(bends_mau @ foreign_mau)).argmax())
    return int(inner[row]), bends_mau[row]


def _where(place: int) -> Where:
    return "front" if place < -1 else "tail" if place > 1 else "apex"


def against_limits(
    recorded_mau: Floats,
    rows_mau: Floats,
    rest_mau: Floats,
    noise_mau: float,
    known: KnownSpectra,
    settings: PuritySettings,
    stated: PeakPurityLimits,
) -> Comparison:
    """What is unexplained at each tested place against its limit, and the worst of them.

    `rows_mau` is `recorded_mau` less its background, and `rest_mau` is what is unexplained of that.
    """
    tested, apex = tested_rows(known.tested), -known.tested[0]
    size, known_size = max(float(apex_sizes(rows_mau)), 1e-9), length(known.apex_mau)
    sizes = np.maximum(np.linalg.norm(rows_mau[tested], axis=1), settings.min_height_percent / 100 * size)
    amount = max(size / known_size, 1.0)
    usual_background = known.background_mau / (length(known.background_mau) or 1.0)
    surroundings_mau = CROWDING_SHARE * amount * np.linalg.norm(known.patterns_mau, axis=(1, 2))
    surroundings_mau += BACKGROUND_SHARE * length(
        across(recorded_mau[APEX] - rows_mau[APEX], usual_background)
    )
    stated_deg = stated.max_spectrum_angle_deg
    if stated_deg is None:
        floor_deg = SPECTRUM_FLOOR_DEG[known.n_runs > 1] + tall_deg(float(recorded_mau[tested].max()))
        floor_mau = np.radians(floor_deg) * sizes + surroundings_mau
        scatter_mau = margin(known.n_runs) * known.scatter * amount * known_size
        allowed_mau = np.maximum(floor_mau, floor_mau / 2 + scatter_mau)
    else:
        allowed_mau = np.tan(np.radians(stated_deg)) * size + surroundings_mau
    if stated.allowance_deg is not None:  # what may change within the peak may differ on its slopes
        slopes = np.abs(PLACES[tested]) > 1
        allowed_mau[slopes] += np.tan(np.radians(stated.allowance_deg)) * sizes[slopes]
    noises_mau = np.hypot(noise_mau, known.noise_mau * np.maximum(sizes / known_size, 1.0))
    limits_mau, found_mau = noises_mau + allowed_mau, np.linalg.norm(rest_mau, axis=1)
    obstacle: Obstacle | None = "saturated" if known.obstacle == "saturated" else None
    if stated_deg is None and limits_mau[apex] > np.tan(np.radians(COARSEST_DEG)) * size:
        obstacle = obstacle or ("too_weak" if noises_mau[apex] > allowed_mau[apex] else "background")
    worst = int((found_mau / np.maximum(limits_mau, 1e-12)).argmax())
    angle_deg, limit_deg, noise_deg = np.degrees(
        np.arctan(np.array([found_mau[worst], limits_mau[worst], noises_mau[worst]]) / sizes[worst])
    ).tolist()
    return Comparison(angle_deg, limit_deg, noise_deg, _where(worst - apex), rest_mau[worst], obstacle)


def stands_alone(known: KnownSpectra) -> bool:
    """Whether the reference has no other spectrum that broadening could bring under this peak."""
    return bool(np.linalg.norm(known.patterns_mau, axis=(1, 2)).max() < ALONE_SHARE * length(known.apex_mau))


def tested_rows(tested: tuple[int, int]) -> slice:
    """The rows of the places from the first tested one to the last."""
    return slice(APEX + tested[0], APEX + tested[1] + 1)


def apex_sizes(rows_mau: Floats) -> Floats:
    """For each run, the length of its largest spectrum at or next to the apex."""
    sizes: Floats = np.linalg.norm(rows_mau[..., APEX - 1 : APEX + 2, :], axis=-1).max(axis=-1)
    return sizes


def noise_bounds_mau(rough_mau: Floats, known: KnownSpectra) -> Floats:
    """For each run, the length that noise seldom exceeds at one place.

    A crowded run has no stretch without peaks. But what changes from place to place, and is none of the
    known spectra, is noise.
    """
    rough_mau = across(rough_mau, known.apex_mau / length(known.apex_mau))
    rough_mau -= rough_mau @ known.basis.T @ known.basis
    squares = np.sort(np.square(rough_mau).sum(axis=-1), axis=-1)
    n_axes, n_bands = known.basis.shape
    bounds: Floats = NOISE_COVERAGE * np.sqrt(
        squares[..., squares.shape[-1] // 2] * n_bands / (n_bands - n_axes - 1)
    )
    return bounds


def unexplained(
    rows_mau: Floats,
    known: KnownSpectra,
    patterns_mau: Floats,
    regridded: bool = False,
    shift_nm: float = MAX_SHIFT_NM,
    neighbour_mau: Floats | None = None,
) -> Floats:
    """(runs, tested places, bands): what the best fit leaves. `patterns_mau` has a set for each run."""
    seen_mau = rows_mau[:, tested_rows(known.tested)]
    size = length(known.apex_mau)
    amount = apex_sizes(rows_mau) / size
    growth = MOST_GROWTH * np.maximum(amount, 1.0)
    # The patterns hold the detector's non-linearity at the reference's height, but not at another.
    bend = MAX_BEND_PER_MAU * np.abs(1 - 1 / np.maximum(amount, LEAST_AMOUNT))
    slope = _slope(seen_mau, known.band_nm)
    detector = [shift_nm * slope, bend[:, None, None] * seen_mau**2]
    if regridded:  # another grid often means another slit
        detector.append(MAX_BLUR_NM2 * _slope(slope, known.band_nm))
    # A bent background lies below the line inside the feet if above it outside.
    sags_mau = -MOST_SAG * rows_mau[:, [APEX + known.feet[0] - OUTLOOK, APEX + known.feet[1] + OUTLOOK]]
    effects_mau = np.concatenate(
        [
            np.repeat(sags_mau[:, None], seen_mau.shape[1], axis=1),
            growth[:, None, None, None] * patterns_mau @ known.basis,
            np.stack(detector, axis=2),
        ],
        axis=2,
    )
    if neighbour_mau is not None:  # any amount of it is allowed
        neighbour = neighbour_mau / (length(neighbour_mau) or 1.0)
        seen_mau, effects_mau = across(seen_mau, neighbour), across(effects_mau, neighbour)
    unit = known.apex_mau / size
    rest_mau = across(seen_mau, unit).reshape(-1, unit.size)
    _take_off(rest_mau, effects_mau.reshape(len(rest_mau), -1, unit.size), unit, sags_mau.shape[1])
    return rest_mau.reshape(seen_mau.shape)


def _slope(spectra: Floats, band_nm: Floats) -> Floats:
    columns = np.arange(band_nm.size)
    before, after = np.maximum(columns - 1, 0), np.minimum(columns + 1, band_nm.size - 1)
    slope: Floats = (spectra[..., after] - spectra[..., before]) / (band_nm[after] - band_nm[before])
    return slope


@kernel(fastmath={"reassoc"})
def _take_off(rows: Floats, effects: Floats, unit: Floats, n_one_sided: int) -> None:
    """Subtracts from each row the best sum of its effects, each less its part along `unit`.

    Each is taken −1 to 1 times, but the first `n_one_sided` 0 to 1 times. Both arrays are changed.
    """
    n_rows, n_effects, n_bands = effects.shape
    amounts, squares = np.empty(n_effects), np.empty(n_effects)
    for row in range(n_rows):
        for effect in range(n_effects):
            along = square = 0.0
            for band in range(n_bands):
                along += effects[row, effect, band] * unit[band]
            for band in range(n_bands):
                effects[row, effect, band] -= along * unit[band]
                square += effects[row, effect, band] ** 2
            amounts[effect], squares[effect] = 0.0, max(square, 1e-300)
        left = 0.0
        for band in range(n_bands):
            left += rows[row, band] ** 2
        for _ in range(SWEEPS):
            before = left
            for effect in range(n_effects - 1, -1, -1):
                product = 0.0
                for band in range(n_bands):
                    product += rows[row, band] * effects[row, effect, band]
                least = 0.0 if effect < n_one_sided else -1.0
                change = max(least, min(1.0, amounts[effect] + product / squares[effect])) - amounts[effect]
                if change != 0:
                    amounts[effect] += change
                    left -= change * (2 * product - change * squares[effect])
                    for band in range(n_bands):
                        rows[row, band] -= change * effects[row, effect, band]
            if before - left <= SETTLED * left:
                break
