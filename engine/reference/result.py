"""A product's reference fingerprint. The store adds its version, who built it and why."""

from dataclasses import dataclass

from engine.alignment.result import WarpPlan
from engine.finding import Verdict
from engine.grading.result import Grade
from engine.purity.result import KnownSpectra, PurityNorm
from engine.spectrum.result import SpectrumReference
from engine.support.arrays import Floats

# However alike the reference runs are, a peak or a hump may be this many times larger or smaller. Repeats say
# nothing of how batches vary, and this lets a peak pass that varies by 15%.
FLOOR_RATIO = 1.6
# The same for a large peak or a marker, once enough different batches have shown the product to be steady.
# It matches the 80% under which the default grade fails the whole amount.
STEADY_FLOOR_RATIO = 1.25
# The floor is whole up to the first count of batches, and narrowest from the second. Six may agree by chance,
# and nine let a laboratory's ten hold one repeat.
NARROWING_BATCHES = (6, 9)
# A peak or a hump that may be this many times larger or smaller is hardly checked, and reports say so.
WIDEST_USEFUL_RATIO = 4.0

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class ReferencePeak:
    """A peak of the average trace. Its limits say where each run is integrated. Common ones are graded."""

    rt_min: float
    start_min: float
    end_min: float
    width_min: float
    area: float
    area_percent: float
    height: float
    n_runs: int
    common: bool
    usual: bool = True  # it is in half of the runs or more
    distinct: bool = True  # what may be a hump of the gradient is not graded
    largest_area: float = 0.0  # in any reference run, at the reference's overall strength
    purity: PurityNorm | None = None
    usual_range: Span | None = None  # of its ratio, after allowing for the overall strength
    spectra: KnownSpectra | None = None  # of the scans around it
    always_shaped: bool = True  # it stood out from its neighbours in every run
    marker_range: Span | None = None  # in place of `usual_range`, if it is a marker


@dataclass(frozen=True, eq=False)
class BandTraces:
    """The highest peaks that any of the runs had in each band of wavelengths, at the reference's strength."""

    time_min: Floats  # even, and coarser than the reference's grid
    edges_nm: Floats  # (bands + 1)
    highest_mau: Floats  # (times, bands), above the baseline


@dataclass(frozen=True, eq=False)
class WholeTrace:
    """The average of the aligned runs as they were recorded, also beyond the time range."""

    time_min: Floats  # the reference's grid, continued
    signal: Floats  # with its baseline
    anchors_min: Floats  # the baseline runs straight from one to the next
    areas: Floats  # of each of the reference's peaks in `signal`
    highest: Floats  # above the baseline in any of the runs, at the reference's overall strength


@dataclass(frozen=True, eq=False)
class ReferenceTrace:
    """The reference at one wavelength: the average of the aligned runs, less their baselines."""

    label: str  # "254 nm"
    wavelength_nm: float | None
    time_min: Floats
    signal: Floats
    background: Floats  # the baseline, with the humps that may belong to it
    peaks: tuple[ReferencePeak, ...]
    plan: WarpPlan
    match_window_min: float
    band_nm: tuple[float, float] | None = None  # where the trace is the mean over a band
    whole: WholeTrace | None = None  # None in format 1
    hump_area: float | None = None  # mAU·s; None in format 1
    hump_range: Span | None = None  # as a peak's `usual_range`
    floor_ratio: float = FLOOR_RATIO  # of its large peaks and its markers
    bands: BandTraces | None = None  # None where the runs have no spectra

    @property
    def width_min(self) -> float:
        """The width of a typical peak, at half height."""
        return self.plan.peak_width_min or self.match_window_min

    def covers(self, rt_min: float) -> bool:
        """Whether the time lies within the trace. Format 1 also holds peaks just beyond it."""
        return bool(self.time_min[0] <= rt_min <= self.time_min[-1])


@dataclass(frozen=True)
class ReferenceInput:
    """One source run, and how it fares against a reference made from the others."""

    file_name: str
    sample: str | None
    sha256: str
    mass_mg: float | None = None
    grade: Grade | None = None
    verdict: Verdict | None = None
    reasons: tuple[str, ...] = ()
    atypical: bool = False  # it is outside the ranges that the others teach
    batch: str | None = None
    injection_ul: float | None = None
    outlier: str | None = None  # its first fault that is not the method's, if it has one


@dataclass(frozen=True)
class PeakName:
    """Which peak bears a name. The name follows its compound from one version of a reference to the next."""

    name: str
    configured_rt_min: float  # the product's `rt_min` at the build; editing it names a peak afresh
    rt_min: float | None  # in this reference; None where the name could not be carried
    earlier_rt_min: float | None = None  # in the version before


@dataclass(frozen=True, eq=False)
class Reference:
    """What runs are judged against: `traces` for a chromatogram, or else `spectrum`."""

    kind: str  # "chromatogram" or "spectrum"
    unit: str
    average: str
    inputs: tuple[ReferenceInput, ...]
    traces: tuple[ReferenceTrace, ...] = ()
    spectrum: SpectrumReference | None = None
    time_range: tuple[float, float] | None = None  # as set when it was built
    run_end_min: float | None = None  # where the shortest input ends, whatever the time range
    mass_mg: float | None = None  # areas and absorbances are scaled to this sample mass
    warnings: tuple[str, ...] = ()
    names: tuple[PeakName, ...] = ()
    n_batches: int | None = None  # the inputs less their repeats; None in formats 1 and 2
    injection_ul: float | None = None  # areas and absorbances are scaled to this volume

    @property
    def lacks_ranges(self) -> bool:
        """Whether it is a chromatogram of format 1."""
        return any(trace.whole is None for trace in self.traces)
