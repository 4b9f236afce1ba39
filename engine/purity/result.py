"""What the purity test says of one peak, and what a reference remembers of it."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from engine.finding import Finding
from engine.support.arrays import Floats

PurityVerdict = Literal["pure", "impure", "not_assessable"]
Where = Literal["front", "apex", "tail"]
Obstacle = Literal["no_spectra", "saturated", "too_weak", "too_few_scans", "background"]


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class PurityCurves:
    """For plots and for learning a norm. Spectra are less their background."""

    time_min: Floats
    similarity: Floats
    threshold: Floats  # noise and allowance together
    wavelength_nm: Floats
    front_mau: Floats
    apex_mau: Floats  # a mean over the peak's upper part
    tail_mau: Floats
    reference_mau: Floats | None = None  # scaled to `apex_mau`
    noise_threshold: Floats | None = None  # from the noise alone
    misfit_deg: Floats | None = None  # allowed for the error of the artefact correction, scan by scan
    bend_mau: Floats | None = None  # the part of `apex_mau` that grows with the square of the amount


@dataclass(frozen=True)
class SecondCompound:
    """What else lies under an impure peak."""

    percent: float  # of the peak's area on the judged trace
    rt_min: float
    max_nm: float
    lower_bound: bool = False  # the share is at least `percent`, and the maximum is approximate


@dataclass(frozen=True, eq=False)
class Profiles:
    """An impure peak taken apart, for plots. The profiles are on the judged trace, less the background."""

    time_min: Floats
    main_mau: Floats
    second_mau: Floats
    wavelength_nm: Floats
    main_spectrum_mau: Floats  # each at its own apex
    second_spectrum_mau: Floats


@dataclass(frozen=True, eq=False)
class Purity:
    """Every field but `curves` and `profiles` goes into the public JSON under its own name.

    The first figures are those of the scan with the smallest PPI. There `similarity` is cos(angle_deg)
    and `threshold` is cos(noise_angle_deg + allowance_deg).
    """

    verdict: PurityVerdict
    similarity: float | None = None
    threshold: float | None = None
    ppi: float | None = None
    reason: str | None = None
    where: Where | None = None
    curves: PurityCurves | None = None
    angle_deg: float | None = None
    noise_angle_deg: float | None = None
    allowance_deg: float | None = None
    noise_threshold: float | None = None  # cos(noise_angle_deg)
    excess_deg: float | None = None  # the least allowance at which the peak would be pure
    plain_similarity: float | None = None  # the published formula, on uncorrected spectra
    plain_threshold: float | None = None
    plain_ppi: float | None = None
    spectrum_angle_deg: float | None = None  # between the peak's spectrum and the reference's
    spectrum_limit_deg: float | None = None
    spectrum_error_deg: float | None = None  # what noise and background may add to that angle
    mixed_in_reference: bool = False
    solvent_front: bool = False
    obstacle: Obstacle | None = None  # why it is not assessable, for scripts
    no_alert_reason: str | None = None  # why an impure peak does not fail the run
    noise_source: str | None = None
    foreign_spectrum: bool = False  # it holds a spectrum that the reference cannot make there
    second_compound: SecondCompound | None = None
    profiles: Profiles | None = None


@dataclass(frozen=True, eq=False)
class PurityNorm:
    """How one peak behaved in the reference runs in which it could be assessed."""

    wavelength_nm: Floats
    spectrum_mau: Floats
    bend_mau: Floats | None = None  # as in PurityCurves, for `spectrum_mau`
    n_runs: int = 1
    n_mixed: int = 0  # the runs in which it was impure
    n_unassessed: int = 0  # further runs, in which it could not be assessed
    excess_deg: float = 0.0  # the largest of the runs
    spread_deg: float = 0.0  # the largest angle between a run's spectrum and `spectrum_mau`
    spectrum_error_deg: float = 0.0


@dataclass(frozen=True, eq=False)
class KnownSpectra:
    """The spectra that the reference runs have in and around one peak, less a straight background.

    Places are counted in steps of a quarter of `width_min` from the apex. A peak that no run could show has
    only its `obstacle`.
    """

    obstacle: Obstacle | None = None  # why the test is not possible, or too coarse to count
    n_runs: int = 0
    width_min: float = 0.0
    span_min: float = 0.0  # from the peak's start to its end
    tested: tuple[int, int] = (0, 0)  # the first and the last place
    feet: tuple[int, int] = (0, 0)  # the places at which the background is read
    band_nm: Floats = field(default_factory=_nothing)  # of a saturated peak, only the bands that are not
    apex_mau: Floats = field(default_factory=_nothing)  # (bands)
    background_mau: Floats = field(default_factory=_nothing)  # (bands), under the apex
    basis: Floats = field(default_factory=_nothing)  # (axes, bands), all at right angles to `apex_mau`
    others_mau: Floats = field(default_factory=_nothing)  # (places, axes): the mean run along those axes
    patterns_mau: Floats = field(default_factory=_nothing)  # (tested places, axes, axes): what lies near each
    noise_mau: float = 0.0  # of the mean run
    scatter: Floats = field(default_factory=_nothing)  # (tested places), as a share of the apex


@dataclass(frozen=True, eq=False)
class CarriedPeak:
    """One of the reference's peaks, in the minutes of the run that is judged."""

    start_min: float
    rt_min: float
    end_min: float
    area_percent: float
    name: str | None = None
    spectra: KnownSpectra | None = None  # None in a reference of format 1
    shift_nm: float | None = None  # how far its wavelengths may still be off, once the run's offset is out


@dataclass(frozen=True, eq=False)
class RunPurity:
    """The purity of each of a run's peaks, with the findings and the share of the area that was checked."""

    purities: tuple[Purity, ...]  # one for each peak of the run's own table
    findings: tuple[Finding, ...]
    checked_percent: float  # the share of the peaks' area whose purity could be tested
