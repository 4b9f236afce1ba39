"""What a challenge found.

Each figure is the mildest alteration that stopped every altered run, and is None where none did.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Passing:
    """How many of the good runs pass."""

    passed: int
    of: int
    stopped: tuple[tuple[str, str], ...] = ()  # the file name and the first reason of each other run


@dataclass(frozen=True)
class PeakLimits:
    """What is stopped of a marker or a large peak. The factors are on that peak alone."""

    rt_min: float
    name: str | None
    trace: str
    area_percent: float
    stopped_below: float | None
    stopped_above: float | None
    foreign_percent: float | None = None  # of its height, on the mean of 220–400 nm
    seen_range: tuple[float, float] | None = None  # of its area over the reference's, in the reference's runs


@dataclass(frozen=True)
class HumpLimits:
    """The factors on the unresolved absorbance beneath the peaks beyond which a batch is stopped."""

    stopped_below: float | None
    stopped_above: float | None


@dataclass(frozen=True)
class NewPeak:
    """The smallest new peak that is stopped at one time."""

    rt_min: float
    percent: float | None  # of the reference's total area


@dataclass(frozen=True)
class NewBand:
    """The smallest new band that is stopped at one place."""

    at: float  # on the spectrum's axis
    percent: float | None  # of the reference's tallest point


@dataclass(frozen=True)
class Challenge:
    kind: str  # "chromatogram" or "spectrum"
    good: Passing
    n_altered: int  # only runs that pass, if need be at the usual amount, can be altered
    aged: Passing | None = None  # None for a spectrum
    diluted_below: float | None = None
    made_up_below: float | None = None  # the same, with the markers or else the largest peak made up again
    has_spectra: bool = False  # whether a foreign spectrum was tried
    peaks: tuple[PeakLimits, ...] = ()
    new_peak: tuple[NewPeak, ...] = ()
    new_band: tuple[NewBand, ...] = ()
    axis_unit: str | None = None  # of a spectrum
    n_batches: int | None = None  # among the altered runs; repeats of one count once
    hump: HumpLimits | None = None  # None where the product has none that is checked
