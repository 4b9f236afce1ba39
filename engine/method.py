"""How one product's runs are judged: the keys of [products.NAME] in config.toml."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from engine.alignment.settings import AlignmentSettings
from engine.grading.settings import GradeTable
from engine.peaks.settings import IntegrationSettings
from engine.purity.settings import PeakPurityLimits, PuritySettings
from engine.spectrum.settings import SpectrumSettings
from engine.studies.units import conversion, mass_fraction, unit_key
from engine.support.settings_base import Number, Percent, Positive, Range, Settings, Whole
from engine.wording.language import _

Count = Annotated[Whole, Field(ge=1)]
Similarity = Annotated[Number, Field(gt=0, le=1)]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class ContentLimits(Settings):
    """The limits on a content.

    With `decimals`, only a test's mean is compared, after it has been rounded once.
    """

    min: Positive | None = None
    max: Positive | None = None
    decimals: Annotated[Whole, Field(ge=0, le=6)] | None = None
    rounding: Literal["half_up", "half_even"] = "half_up"

    @property
    def has_limit(self) -> bool:
        return self.min is not None or self.max is not None

    @model_validator(mode="after")
    def _limits_can_be_met(self) -> Self:
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError(_("min is not below max; correct one"))
        limits = [each for each in (self.min, self.max) if each is not None]
        if self.decimals is not None and any(round(each, self.decimals) != each for each in limits):
            raise ValueError(_("a limit has more decimal places than decimals allows; correct one"))
        return self


class MarkerSum(ContentLimits):
    """[[products.NAME.sums]]: a limit on several markers together, in the unit that they share."""

    name: Annotated[str, Field(min_length=1)]
    peaks: Annotated[tuple[str, ...], Field(min_length=2)]


class ContentSettings(ContentLimits):
    """A named peak's `content`: how its assay is reported, and its limits."""

    unit: Annotated[str, Field(min_length=1)] | None = None  # None: the calibration's
    dried_basis: StrictBool = False
    volume_ml: Positive | None = None  # that the weighed sample was made up to
    dilution: Positive = 1.0  # after that
    standard_mg_ml: Positive | None = None  # of the sequence's own standard, which then sets the response
    sequence_standard: StrictBool = False  # the same, where only the sample sheet gives the concentration
    relative_to: Annotated[str, Field(min_length=1)] | None = (
        None  # the marker whose standard serves this one
    )
    correction_factor: Positive = 1.0  # f in c = f × c_standard × A / A_standard

    @property
    def has_own_standard(self) -> bool:
        """Whether each sequence holds a standard of this compound, in place of a stored calibration."""
        return self.sequence_standard or self.standard_mg_ml is not None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.has_limit and self.unit is None:
            raise ValueError(_('a limit needs its unit; add unit = "%", "mg/g", "mg/mL" or the like'))
        by_mass = mass_fraction(self.unit or "") is not None
        if self.dried_basis and not by_mass:
            raise ValueError(_('dried_basis is for a content by mass; set unit to "%", "mg/g" or "µg/g"'))
        if by_mass and self.volume_ml is None:
            raise ValueError(
                _("a content in {unit} needs volume_ml, which the sample was made up to").format(
                    unit=self.unit
                )
            )
        if self.volume_ml is not None and not by_mass:
            raise ValueError(_('volume_ml is for a content by mass; set unit to "%", "mg/g" or "µg/g"'))
        if self.relative_to and self.has_own_standard:
            raise ValueError(_("relative_to takes another marker's standard; remove it or this marker's own"))
        if self.relative_to and "correction_factor" not in self.model_fields_set:
            raise ValueError(_("relative_to needs the correction_factor that the monograph states"))
        if self.correction_factor != 1 and not self.relative_to:
            raise ValueError(_("correction_factor needs relative_to, the marker whose standard is used"))
        return self


class PeakSuitability(Settings):
    """Limits on the shape of one peak."""

    min_plates: Positive | None = None
    min_tailing: Positive | None = None
    max_tailing: Positive | None = None
    min_resolution: Positive | None = None
    min_peak_to_valley: Positive | None = None
    min_signal_to_noise: Positive | None = None

    @model_validator(mode="after")
    def _tailing_can_be_met(self) -> Self:
        if (self.min_tailing or 0) >= (self.max_tailing or float("inf")):
            raise ValueError(_("min_tailing is not below max_tailing; correct one"))
        return self


class NamedPeak(Settings):
    """[[products.NAME.peaks]]: a peak that the laboratory knows by name."""

    name: Annotated[str, Field(min_length=1)]
    rt_min: Positive
    window_min: Positive | None = None
    marker: bool = True  # a marker must be present, and alerts whenever it is impure
    ratio_range: Range | None = None  # of its area to the reference's; it replaces the learned range
    relative_rt: Positive | None = None  # over the S peak's; it may stand in place of rt_min
    min_relative_area: Positive | None = None  # over the S peak's
    max_relative_area: Positive | None = None
    purity: PeakPurityLimits = Field(default_factory=PeakPurityLimits)
    content: ContentSettings = Field(default_factory=ContentSettings)
    suitability: PeakSuitability = Field(default_factory=PeakSuitability)  # each in place of the product's
    integration: IntegrationSettings = Field(default_factory=IntegrationSettings)

    @property
    def is_characteristic(self) -> bool:
        return any((self.relative_rt, self.min_relative_area, self.max_relative_area))


class Suitability(PeakSuitability):
    """System suitability. It applies to the marker peaks, or to the largest peak if none is named."""

    standard_injections: Count | None = None  # before the first sample
    max_standard_rsd_percent: Positive | None = None  # of each marker's area
    max_bracket_percent: Positive | None = None  # a later standard against their mean
    max_check_standard_percent: Positive | None = None  # a second weighing's response against the first's
    max_carry_over_percent: Positive | None = None  # a marker in a blank, against the injection before it

    @model_validator(mode="after")
    def _enough_for_an_rsd(self) -> Self:
        if self.max_standard_rsd_percent and self.standard_injections == 1:
            raise ValueError(_("an RSD needs standard_injections of 2 or more; 5 are usual"))
        return self


class BatchLimits(Settings):
    injections: Count | None = None  # with fewer, the batch is not complete
    max_difference_percent: Positive | None = None  # range over mean, of P and of each marker's content


class Method(Settings):
    kind: Literal["chromatogram", "spectrum"] = "chromatogram"
    wavelength: Annotated[tuple[Positive, ...], BeforeValidator(_as_list)] = ()
    time_range: Range | None = None
    method: Literal["qufm", "cqrfm"] = "qufm"
    max_grade: Annotated[Whole, Field(ge=1, le=7)] | None = None
    grade_table: GradeTable = Field(default_factory=GradeTable)
    decided_by: Literal["grade", "similarity"] = "grade"  # with similarity, the grade is only reported
    min_cosine: Similarity | None = None
    min_correlation: Similarity | None = None
    min_peak_cosine: Similarity | None = None
    similarity_peaks: tuple[str, ...] = ()  # named peaks for min_peak_cosine; none: every common peak
    s_peak: str | None = None  # the named peak that characteristic peaks are relative to
    relative_rt_percent: Annotated[Percent, Field(gt=0)] = 5.0
    new_peak_percent: Percent = 2.0
    missing_peak_percent: Percent = 2.0
    max_non_common_percent: Percent | None = None
    min_common_peak_percent: Percent = 0.5
    average: Literal["mean", "median"] = "mean"
    mass_correction: bool = False
    alignment: AlignmentSettings = Field(default_factory=AlignmentSettings)
    purity: PuritySettings = Field(default_factory=PuritySettings)
    spectrum: SpectrumSettings = Field(default_factory=SpectrumSettings)
    suitability: Suitability = Field(default_factory=Suitability)
    batch: BatchLimits = Field(default_factory=BatchLimits)
    peaks: tuple[NamedPeak, ...] = ()
    sums: tuple[MarkerSum, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _times_from_the_s_peak(cls, given: Any) -> Any:
        """Gives each peak that is listed by relative_rt alone the rt_min at which the S peak puts it."""
        peaks = given.get("peaks") if isinstance(given, dict) else None
        if not isinstance(peaks, list | tuple) or not all(isinstance(peak, dict) for peak in peaks):
            return given
        s_min = next((peak.get("rt_min") for peak in peaks if peak.get("name") == given.get("s_peak")), None)

        def placed(peak: dict[str, Any]) -> dict[str, Any]:
            if "rt_min" in peak or not isinstance(peak.get("relative_rt"), int | float):
                return peak
            if not isinstance(s_min, int | float):
                raise ValueError(
                    _("relative_rt needs s_peak, the name of a listed peak that has its own rt_min")
                )
            return {"rt_min": round(peak["relative_rt"] * s_min, 4), "marker": False} | peak

        return given | {"peaks": [placed(peak) for peak in peaks]}

    @model_validator(mode="after")
    def _no_repeats(self) -> Self:
        if len({peak.name for peak in self.peaks}) < len(self.peaks):
            raise ValueError(_("two entries of peaks have the same name; give each its own"))
        if len(set(self.wavelength)) < len(self.wavelength):
            raise ValueError(_("wavelength lists a value twice; remove one"))
        return self

    @model_validator(mode="after")
    def _tests_can_be_made(self) -> Self:
        by_name = {peak.name: peak for peak in self.peaks}
        named = [("s_peak", self.s_peak), *(("similarity_peaks", name) for name in self.similarity_peaks)]
        for key, name in (*named, *(("relative_to", peak.content.relative_to) for peak in self.peaks)):
            if name is not None and name not in by_name:
                raise ValueError(
                    _('{key} names "{name}", which is not among the peaks; add it or correct it').format(
                        key=key, name=name
                    )
                )
        for peak in self.peaks:
            content = peak.content
            if peak.is_characteristic and self.s_peak is None:
                raise ValueError(
                    _("{name} has limits relative to the S peak; name that with s_peak").format(
                        name=peak.name
                    )
                )
            if (peak.min_relative_area or 0) >= (peak.max_relative_area or float("inf")):
                raise ValueError(
                    _("min_relative_area of {name} is not below its maximum; correct one").format(
                        name=peak.name
                    )
                )
            if content.relative_to and by_name[content.relative_to].content.relative_to:
                raise ValueError(
                    _("relative_to of {name} must name a marker that has its own standard").format(
                        name=peak.name
                    )
                )
            if self.is_by_sequence(peak) and not (
                content.volume_ml or conversion("mg/mL", content.unit or "g/L")
            ):
                raise ValueError(
                    _("the standard is in mg/mL, which does not convert to {unit}").format(unit=content.unit)
                )
        if self.similarity_peaks and (self.min_peak_cosine is None or len(set(self.similarity_peaks)) < 2):
            raise ValueError(_("similarity_peaks needs two peaks or more, and the limit min_peak_cosine"))
        if self.decided_by == "similarity" and not (
            self.min_cosine or self.min_correlation or self.min_peak_cosine
        ):
            raise ValueError(_('decided_by = "similarity" needs a limit; add min_cosine or min_peak_cosine'))
        if self.kind == "spectrum" and (self.needs_standards or self.s_peak or self.min_peak_cosine):
            raise ValueError(_("a spectrum has no peaks; remove the limits on standards and on peaks"))
        return self

    @model_validator(mode="after")
    def _sums_can_be_made(self) -> Self:
        units = {peak.name: peak.content.unit and unit_key(peak.content.unit) for peak in self.peaks}
        names = [*units, *(each.name for each in self.sums)]
        for each in self.sums:
            own = {units.get(name) for name in each.peaks}
            if names.count(each.name) > 1 or len(set(each.peaks)) < len(each.peaks):
                raise ValueError(_("the sum {name} repeats a name; give each once").format(name=each.name))
            if None in own or len(own) > 1:
                text = _("each peak of the sum {name} must be listed under peaks, with the same content unit")
                raise ValueError(text.format(name=each.name))
        return self

    def peak_limits(self, name: str | None) -> PeakSuitability:
        """The named peak's own limits, over the product's if it is a marker. None is the largest peak."""
        named = next((peak for peak in self.peaks if peak.name == name), None)
        shared = named is None or named.marker or name in self.sequence_markers
        limits = {key: getattr(self.suitability, key) for key in PeakSuitability.model_fields if shared}
        own = named.suitability.model_dump(exclude_none=True) if named else {}
        return PeakSuitability.model_construct(**limits | own)

    @property
    def sequence_markers(self) -> tuple[str, ...]:
        """The names of the markers whose standard each sequence must hold."""
        return tuple(peak.name for peak in self.peaks if peak.content.has_own_standard)

    def is_by_sequence(self, peak: NamedPeak) -> bool:
        """Whether the peak is assayed against a standard of its sequence, be that its own or another's."""
        return (peak.content.relative_to or peak.name) in self.sequence_markers

    @property
    def has_sequence_limits(self) -> bool:
        of_peaks = any(peak.suitability != PeakSuitability() for peak in self.peaks)
        return self.needs_standards or of_peaks or self.suitability != Suitability()

    @property
    def limits_noise(self) -> bool:
        """Whether the product or any of its peaks has a limit on signal to noise."""
        limits = (self.suitability, *(peak.suitability for peak in self.peaks))
        return any(each.min_signal_to_noise for each in limits)

    @property
    def needs_standards(self) -> bool:
        limits = self.suitability
        on_standards = (
            limits.standard_injections,
            limits.max_standard_rsd_percent,
            limits.max_bracket_percent,
            limits.max_check_standard_percent,
        )
        return any(on_standards) or bool(self.sequence_markers)

    @property
    def grade_limit(self) -> int:
        """The worst grade that passes. The defaults are those that the two papers accept."""
        return self.max_grade or (3 if self.method == "qufm" else 4)
