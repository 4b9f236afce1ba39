"""A spectrum taken as a fingerprint, and the reference for it."""

from dataclasses import dataclass, field

from engine.grading.result import Grade
from engine.support.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Plug:
    """How a flow injection passed the detector. Compounds that it partly retains make some bands wider."""

    wavelength_nm: Floats
    heights_mau: Floats  # 0 where it is saturated
    areas_mau_min: Floats
    front_min: float  # when it reached a tenth of its height
    rise_min: float = 0.0  # from then until nine tenths


@dataclass(frozen=True, eq=False)
class SpectrumReference:
    wavelength_nm: Floats
    absorbance_mau: Floats
    axis_unit: str = "nm"
    unit: str = "mAU"
    saturated: Mask | None = None  # where the true absorbance is at least the stored one
    inputs_mau: Floats | None = None  # a row for each spectrum that was averaged; None in format 1
    n_batches: int | None = None  # that are known to be among them; None counts each row as one
    plug: Plug | None = None  # the absorbances are scaled to its width; None before method version 3


@dataclass(frozen=True)
class Shape:
    """How a spectrum's shape compares with the reference's, whatever its height, offset and slope."""

    correlation: float
    differs_most_at: float  # on the spectrum's axis
    distance: float | None = None  # as a multiple of the learned limit, where there is one
    n_spectra: int = 0  # that the limit was learned from


@dataclass(frozen=True)
class Unexplained:
    """What no mixture of the reference's spectra can make of a spectrum."""

    distance: float  # as a multiple of the limit
    at: float  # where it is largest, on the spectrum's axis
    n_spectra: int
    is_learned: bool = True  # otherwise the batches were too few, and their variation was assumed


@dataclass(frozen=True, eq=False)
class SpectrumFingerprint:
    wavelength_nm: Floats
    absorbance_mau: Floats  # as measured: multiply by `mass_factor` to compare with the reference
    used: Mask  # the points that were graded; without a reference, all that are not saturated
    axis_unit: str = "nm"
    reference_mau: Floats | None = None  # on the same axis
    grades: tuple[Grade, ...] = ()  # one per scheme, the deciding one first; `limited` indexes this axis
    cosine: float | None = None
    correlation: float | None = None
    indices: dict[str, float | None] = field(default_factory=dict)
    unit: str = "mAU"
    saturated: Mask | None = None  # in this run
    noise_mau: Floats | None = None  # standard deviation at each point
    has_signal: bool = True
    mass_factor: float = 1.0
    apex_min: float | None = None  # of the flow-injection peak
    other_peaks_min: tuple[float, ...] = ()  # sizeable peaks beside it, which are not graded
    shape: Shape | None = None
    unexplained: Unexplained | None = None
    plug: Plug | None = None
    plug_width: float | None = None  # over the reference's; `mass_factor` allows for it
