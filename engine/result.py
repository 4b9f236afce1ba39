"""Everything that the analysis says about one run."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

from engine.alignment.result import Alignment
from engine.finding import Finding, Severity, Verdict, verdict_of
from engine.grading.result import Grade
from engine.monograph.result import Monograph
from engine.peaks.result import Peak
from engine.run import RunInfo
from engine.spectrum.result import SpectrumFingerprint
from engine.support.arrays import Floats

# Raised whenever the same run, settings and reference may give another result, so that `replay` can say why.
METHOD_VERSION = 3

# `check`: a second weighing of the standard. `suitability`: a sensitivity or resolution solution.
Role = Literal["sample", "standard", "check", "suitability", "blank", "wash"]
STANDARD_ROLES: tuple[Role, ...] = ("standard", "check", "suitability")
FactSource = Literal["person", "sheet", "name", "file", "folder", "config"]
MarkerFlag = Literal[
    "below_range",
    "above_range",
    "below_loq",
    "unresolved",
    "not_found",
    "no_mass",
    "no_water",
    "no_volume",
    "impossible",
    "no_calibration",
    "other_trace",
    "other_unit",
    "impure",
    "shoulder",
    "saturated",
    "cut_off",
    "on_a_hump",
    "other_rule",
    "other_time",
    "by_sequence",  # its area is measured, and its batch holds the content
]


@dataclass(frozen=True)
class Weighing:
    """How one compound of a standard solution was made up."""

    marker: str = ""  # "" stands for any
    mass_mg: float | None = None
    volume_ml: float | None = None  # with every later dilution counted in
    purity_percent: float | None = None


@dataclass(frozen=True)
class Sample:
    """What was injected, as far as the file, its name, the sample sheet and a person tell."""

    name: str = ""
    product: str | None = None
    role: Role = "sample"
    batch: str | None = None
    mass_mg: float | None = None
    standards_mg_ml: tuple[tuple[str, float], ...] = ()  # in a standard, by marker; "" stands for any
    study: str | None = None  # such as "6 months 40 °C"
    injection_ul: float | None = None
    dilution: float | None = None  # in place of the config's
    water_percent: float | None = None
    purity_percent: float | None = None  # of a standard
    weighings: tuple[Weighing, ...] = ()  # of a standard; they go before `standards_mg_ml`
    sources: tuple[tuple[str, FactSource], ...] = ()  # of the fields above, by their names


@dataclass(frozen=True)
class CommonPeak:
    """One of the reference's common peaks, as found in this run."""

    reference_rt_min: float
    reference_area: float
    rt_min: float | None  # None where it is missing
    area: float
    ratio: float  # to the reference, corrected for mass where the method asks for it
    name: str | None = None
    relative_ratio: float | None = None  # after allowing for the run's overall content
    usual_range: tuple[float, float] | None = None  # of `relative_ratio`; None where it is not checked


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """The run at one wavelength. The fields after `time_range` need a reference."""

    label: str  # "254 nm"
    wavelength_nm: float | None
    time_min: Floats
    signal: Floats  # less the baseline
    baseline: Floats
    noise: float
    peaks: tuple[Peak, ...]
    band_nm: tuple[float, float] | None = None  # where the trace is the mean over a band
    unit: str = "mAU"
    time_range: tuple[float, float] | None = None  # the part that was judged; the arrays hold the whole run
    reference_time_min: Floats | None = None
    reference_signal: Floats | None = None
    alignment: Alignment | None = None
    common_peaks: tuple[CommonPeak, ...] = ()
    grades: tuple[Grade, ...] = ()  # one per scheme, the deciding one first
    cosine: float | None = None
    correlation: float | None = None
    non_common_percent: float | None = None
    purity_checked_percent: float | None = None  # of the area; it needs no reference
    broadening: float | None = None  # the peaks' width over the reference's
    hump_ratio: float | None = None  # of what lies unresolved beneath the peaks, to the reference's
    added_tailing: float | None = None  # beyond the reference's, as the factor that it gives a symmetric peak
    wavelength_offset_nm: float | None = None  # positive where the run's bands lie at longer wavelengths
    displaced_min: tuple[float, ...] = ()  # the peaks that have moved, and that their spectra confirm
    other_named_peaks: tuple[CommonPeak, ...] = ()  # too small or too rare to be common, and so not graded


@dataclass(frozen=True, eq=False)
class AbsorbanceMap:
    """A coarse copy of the time × wavelength data, for plots."""

    time_min: Floats
    wavelength_nm: Floats
    absorbance_mau: Floats


@dataclass(frozen=True)
class MarkerContent:
    """How much of a named peak the sample holds. A flagged value never passes a limit."""

    name: str
    value: float | None = None  # in `unit`, as are the limits
    unit: str | None = None
    min: float | None = None
    max: float | None = None
    verdict: Severity | Literal["pass"] | None = None  # None where there was nothing to judge
    flag: MarkerFlag | None = None  # why the value is missing or uncertain
    remark: str | None = None  # the flag in words, with its remedy
    concentration: float | None = None  # in the vial
    concentration_unit: str | None = None
    area: float | None = None
    trace: str | None = None
    calibration_version: int | None = None
    rule: str | None = None  # of its peak's integration, where the method sets one
    vendor_area: float | None = None  # in the instrument's own peak table
    vendor_value: float | None = None  # the content by that table's areas, for the standards too
    rt_min: float | None = None  # of its peak


@dataclass(frozen=True, eq=False)
class Result:
    sample: Sample = field(default_factory=Sample)
    info: RunInfo = field(default_factory=RunInfo)
    unit: str = "mAU"
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()  # worth knowing, but no cause for an alert
    fingerprints: tuple[Fingerprint, ...] = ()  # the deciding wavelength first
    spectrum: SpectrumFingerprint | None = None
    absorbance_map: AbsorbanceMap | None = None
    markers: tuple[MarkerContent, ...] = ()
    monograph: Monograph | None = None
    method_version: int = 1  # `analyse` gives METHOD_VERSION
    spikes_min: tuple[float, ...] = ()  # they were left out before anything was measured

    @property
    def grades(self) -> tuple[Grade, ...]:
        if self.spectrum is not None:
            return self.spectrum.grades
        return self.fingerprints[0].grades if self.fingerprints else ()

    @property
    def grade(self) -> Grade | None:
        return self.grades[0] if self.grades else None

    @property
    def peaks(self) -> tuple[Peak, ...]:
        return self.fingerprints[0].peaks if self.fingerprints else ()

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings, graded=self.grade is not None)

    @property
    def reasons(self) -> list[str]:
        return [finding.text for finding in self.findings]

    def with_findings(self, *findings: Finding) -> Self:
        return replace(self, findings=self.findings + findings)
