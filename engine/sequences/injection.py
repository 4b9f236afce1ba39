"""One injection, with the facts that its sequence and its test are judged from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import takewhile

from engine.finding import Severity
from engine.grading.result import Grade
from engine.method import Method
from engine.monograph.result import CharacteristicPeak
from engine.peaks.result import AreaFlag
from engine.result import FactSource, MarkerContent, Sample
from engine.support.arrays import Floats


class Awaits(IntEnum):
    """Which files may still come for an injection. It only ever falls."""

    NOTHING = 0
    LATER_RUNS = 1  # a closing standard, or further injections of its batch
    ANY_RUN = 2  # also those that were acquired before it


@dataclass(frozen=True)
class MarkerPeak:
    """A marker's peak on one trace."""

    trace: str  # "254 nm"
    rt_min: float
    area: float
    width_min: float
    plates: float | None = None
    tailing: float | None = None
    signal_to_noise: float | None = None
    resolution: float | None = None  # from its nearest neighbour; None where it has none
    peak_to_valley: float | None = None  # None where no valley parts it from a neighbour
    height: float | None = None
    rule: str | None = None  # of its integration, where the method sets one
    vendor_area: float | None = None
    area_flag: AreaFlag | None = None
    neighbour_min: float | None = None


@dataclass(frozen=True)
class Concentration:
    """The concentration of one compound in a standard solution, and where it is known from."""

    weighed_mg_ml: float
    source: FactSource
    purity_percent: float | None = None
    purity_source: FactSource | None = None
    mass_mg: float | None = None  # with `volume_ml`, where the weighing is known
    volume_ml: float | None = None

    @property
    def mg_ml(self) -> float:
        return self.weighed_mg_ml * (self.purity_percent or 100) / 100


@dataclass(frozen=True)
class Compound:
    """One product's marker in an injection. A standard has one for each marker that it should hold."""

    product: str
    marker: str | None  # None: the largest peak
    peaks: tuple[MarkerPeak, ...] = ()  # on each trace that shows it
    concentration: Concentration | None = None
    is_named: bool = False  # the standard's name mentions it
    is_largest: bool = False

    def peak_on(self, trace: str | None) -> MarkerPeak | None:
        return next((peak for peak in self.peaks if peak.trace == trace), None)


@dataclass(frozen=True)
class Facts:
    """What was injected, and what was measured in it. They are worked out once, when it is recorded."""

    sample: Sample = field(default_factory=Sample)
    unit: str | None = None
    findings: tuple[tuple[Severity, str], ...] = ()  # each with its code
    grade: Grade | None = None
    cosine: float | None = None
    correlation: float | None = None
    peak_cosine: float | None = None
    characteristic_peaks: tuple[CharacteristicPeak, ...] = ()
    markers: tuple[MarkerContent, ...] = ()
    compounds: tuple[Compound, ...] = ()
    blank_peaks: Mapping[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)  # min and area
    recorded_min: tuple[float, float] | None = None  # a blank's first and last time
    excusing_blank_ids: tuple[int, ...] = ()  # results that showed a peak of this run to be the system's

    def compound(self, product: str, marker: str | None) -> Compound | None:
        return next((c for c in self.compounds if (c.product, c.marker) == (product, marker)), None)


_NO_FACTS = Facts()
_NO_LIMITS = Method()


@dataclass(eq=False, slots=True)
class Injection:
    """One export of one acquisition, by its latest result."""

    id: int  # of its first result
    result_id: int
    at: float  # when it was acquired, in seconds since 1970
    name: str = ""  # of its file
    role: str = "sample"
    verdict: str = "ungraded"
    product: str | None = None
    batch: str | None = None
    study: str | None = None
    reason: str | None = None  # the weightiest one
    sequence_id: int | None = None
    acquisition_id: int | None = None  # exports of one acquisition share it
    awaits: Awaits = Awaits.NOTHING
    is_valid: bool = True
    # The limits that it was recorded with, by product. A standard of no product has each that it may serve.
    methods: Mapping[str, Method] = field(default_factory=dict)
    facts: Facts = _NO_FACTS
    lost_its_blank: bool = False  # a blank that excused one of its peaks no longer counts
    # Times and the recorded signal, by trace. Only the blank that gives its sequence's noise needs them.
    traces: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)

    @property
    def method(self) -> Method:
        return self.methods.get(self.product or "", _NO_LIMITS)


def in_order(injections: Iterable[Injection]) -> list[Injection]:
    """Sorts injections as they were acquired.

    The name settles a tie before the id does, since ids follow the arrival.
    """
    return sorted(injections, key=lambda each: (each.at, each.name, each.id))


def noise_blank(injections: Iterable[Injection]) -> Injection | None:
    """Gives the blank that the noise is measured in, or None.

    It is the last that opens the sequence, since nothing has been carried into it, or else the first.
    """
    valid = [each for each in in_order(injections) if each.is_valid and each.role != "wash"]
    opening = [*takewhile(lambda each: each.role == "blank", valid)]
    return opening[-1] if opening else next((each for each in valid if each.role == "blank"), None)


def once_each(injections: Iterable[Injection]) -> list[Injection]:
    """Gives the injections in their order, with only the first recorded export of each acquisition."""
    injections = list(injections)
    first = {each.acquisition_id or each.id: each for each in sorted(injections, key=lambda each: -each.id)}
    return [each for each in injections if first[each.acquisition_id or each.id] is each]
