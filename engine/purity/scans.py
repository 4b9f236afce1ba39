"""The part of a run that purity looks at: its wavelength range, less the blank, also in coarse bands."""

from dataclasses import dataclass

import numpy as np

from engine.errors import CannotJudge
from engine.method import Method
from engine.run import Run
from engine.support.arrays import Floats, Ints
from engine.support.kernel_cache import kernel
from engine.wording.language import _

DEFAULT_RANGE_NM = (220.0, 400.0)  # methanol, acetonitrile and their acids absorb below it
# Fewer wavelengths are separate channels, and too few to be compared as a spectrum.
MIN_WAVELENGTHS = 8
BAND_NM = 4.0  # narrower than UV bands in solution, so averaging over it loses only noise
# A product that is judged so near the range's end, or beyond it, has its band outside the range.
NEAR_THE_END_NM = 20
# The range then goes so far past the product's wavelength, to hold that band's other flank.
PAST_THE_BAND_NM = 50
# Of the span that a blank must cover. Two runs of one method differ by a few scans.
SPAN_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Scans:
    """A run's spectra within the range for purity, at every wavelength and in coarse bands."""

    time_min: Floats
    wavelength_nm: Floats
    recorded_mau: Floats  # (scans, wavelengths), a view of the run
    band_edges: Ints
    band_nm: Floats
    bands_mau: Floats  # (scans, bands), less the blank
    trace_mau: Floats  # the mean of the bands
    recorded_trace_mau: Floats  # likewise, before the blank is subtracted
    blank: Run | None

    def spectra(self, first: int, stop: int) -> Floats:
        """These scans at every wavelength, less the blank."""
        if self.blank is None:
            return self.recorded_mau[first:stop]
        return self.recorded_mau[first:stop] - _blank_at(
            self.blank, self.time_min[first:stop], self.wavelength_nm
        )


def wavelength_range(run: Run, method: Method) -> tuple[float, float]:
    """The first and last nm that purity looks at."""
    if method.purity.wavelength_range:
        return method.purity.wavelength_range
    low, high = DEFAULT_RANGE_NM
    longest = max(method.wavelength, default=0.0)
    if np.count_nonzero((run.wavelength_nm >= low) & (run.wavelength_nm <= high)) < MIN_WAVELENGTHS:
        return low, max(high, float(run.wavelength_nm[-1]))
    return low, longest + PAST_THE_BAND_NM if longest > high - NEAR_THE_END_NM else high


def take_scans(run: Run, method: Method, blank: Run | None) -> Scans | None:
    """The run's spectra in the range for purity, less the blank. None where it has too few wavelengths."""
    if not run.has_spectra or run.axis_unit != "nm":
        return None
    low, high = wavelength_range(run, method)
    first, stop = int(run.wavelength_nm.searchsorted(low)), int(run.wavelength_nm.searchsorted(high, "right"))
    if stop - first < MIN_WAVELENGTHS:
        return None
    wavelength_nm = run.wavelength_nm[first:stop]
    edges = band_edges(wavelength_nm)
    bands = band_means(run.absorbance_mau, edges + first)
    recorded_trace_mau = bands @ np.full(bands.shape[1], 1 / bands.shape[1])
    if blank is not None:
        _check_blank(blank, run, wavelength_nm, method)
        for start in range(0, run.time_min.size, 512):
            part = slice(start, start + 512)
            bands[part] -= in_bands(_blank_at(blank, run.time_min[part], wavelength_nm), edges)
    return Scans(
        run.time_min,
        wavelength_nm,
        run.absorbance_mau[:, first:stop],
        edges,
        in_bands(wavelength_nm[None], edges)[0],
        bands,
        recorded_trace_mau if blank is None else bands.mean(axis=1),
        recorded_trace_mau,
        blank,
    )


def band_edges(wavelength_nm: Floats) -> Ints:
    """The first column of each band, and the column after the last."""
    size = wavelength_nm.size
    wanted = round(float(wavelength_nm[-1] - wavelength_nm[0]) / BAND_NM)
    count = min(size, max(wanted, MIN_WAVELENGTHS))
    return np.arange(count + 1, dtype=np.int64) * size // count


def in_bands(spectra: Floats, edges: Ints) -> Floats:
    """(spectra, bands): the mean of each spectrum's columns between the `edges`."""
    return band_means(np.ascontiguousarray(spectra, dtype=np.float64), edges)


@kernel
def band_means(spectra: Floats, edges: Ints) -> Floats:
    """The compiled part of `in_bands`."""
    bands = np.empty((spectra.shape[0], edges.size - 1))
    columns = edges.astype(np.uint64)  # so that no index is tested for being negative
    for scan in range(spectra.shape[0]):
        for band in range(edges.size - 1):
            total = 0.0
            for column in range(columns[band], columns[band + 1]):
                total += spectra[scan, column]
            bands[scan, band] = total / (edges[band + 1] - edges[band])
    return bands


@kernel
def running_mean(rows: Floats, reach: int) -> Floats:
    """The mean of each row and `reach` rows to either side; fewer near the ends, to stay centred."""
    count, columns = rows.shape
    sums = np.zeros((count + 1, columns))
    for row in range(count):
        for column in range(columns):
            sums[row + 1, column] = sums[row, column] + rows[row, column]
    means = np.empty((count, columns))
    for row in range(count):
        half = min(reach, row, count - 1 - row)
        for column in range(columns):
            means[row, column] = (sums[row + half + 1, column] - sums[row - half, column]) / (2 * half + 1)
    return means


def _check_blank(blank: Run, run: Run, wavelength_nm: Floats, method: Method) -> None:
    fix = _("Record a blank with the same method, or remove purity.blank.")
    if not blank.has_spectra or blank.is_spectrum:
        raise CannotJudge(_("The blank for peak purity has no diode-array scans. {fix}").format(fix=fix))
    if blank.unit and run.unit and blank.unit != run.unit:
        raise CannotJudge(
            _("The blank for peak purity is in {unit} and the run in {its_unit}. {fix}").format(
                unit=blank.unit, its_unit=run.unit, fix=fix
            )
        )
    start, end = method.time_range or (-np.inf, np.inf)
    start, end = max(start, run.time_min[0]), min(end, run.time_min[-1])
    for have, low, high, unit in (
        (blank.time_min, start, end, "min"),
        (blank.wavelength_nm, wavelength_nm[0], wavelength_nm[-1], "nm"),
    ):
        slack = SPAN_TOLERANCE * (high - low)
        if have[0] > low + slack or have[-1] < high - slack:
            raise CannotJudge(
                _(
                    "The blank for peak purity covers {first:.4g}–{last:.4g} {unit}, but "
                    "{low:.4g}–{high:.4g} {unit} is needed. {fix}"
                ).format(first=have[0], last=have[-1], unit=unit, low=low, high=high, fix=fix)
            )


def _between(axis: Floats, wanted: Floats) -> tuple[Ints, Floats]:
    place = np.interp(wanted, axis, np.arange(axis.size))
    before = np.minimum(place.astype(np.int64), axis.size - 2)
    return before, place - before


def _blank_at(blank: Run, time_min: Floats, wavelength_nm: Floats) -> Floats:
    row, share = _between(blank.time_min, time_min)
    rows = blank.absorbance_mau[row] * (1 - share[:, None]) + blank.absorbance_mau[row + 1] * share[:, None]
    column, share = _between(blank.wavelength_nm, wavelength_nm)
    return rows[:, column] * (1 - share) + rows[:, column + 1] * share
