"""What is concluded about a sequence, about a test and about a batch. It is stored as it is."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean
from typing import Literal

from engine.finding import Finding
from engine.grading.limits import is_between, reported
from engine.peaks.result import AreaFlag
from engine.result import MarkerContent
from engine.sequences.injection import Concentration
from engine.studies.rsd import rsd_percent

GroupVerdict = Literal["pass", "fail", "review", "open", "ungraded"]
CheckCode = Literal[
    "standard_count",
    "standard_peak",
    "standard_rsd",
    "standard_agreement",
    "standard_product",
    "standard_review",
    "check_standard",
    "bracket",
    "closing_standard",
    "plates",
    "tailing",
    "resolution",
    "peak_to_valley",
    "signal_to_noise",
    "carry_over",
]


@dataclass(frozen=True)
class Check:
    """One test of system suitability, with its limit."""

    code: CheckCode
    product: str
    marker: str | None  # None: the standard's largest peak
    result_ids: tuple[int, ...]  # that it was measured on
    value: float | None = None
    least: float | None = None
    most: float | None = None
    state: Literal["pass", "fail", "review", "open"] = "pass"
    covers: tuple[int, ...] = ()  # the samples that rely on it
    blank_id: int | None = None  # of a signal to noise: the result that gave the noise, if not the run itself


@dataclass(frozen=True)
class StandardPeak:
    """One marker in one injection of a standard."""

    result_id: int
    product: str
    marker: str | None
    trace: str | None
    rt_min: float | None  # None, as is the area, where the peak was not found
    area: float | None
    mg_ml: float | None  # with its purity counted in
    is_replicate: bool  # else it is a bracketing standard, or has another role
    role: str = "standard"
    injection_ul: float | None = None
    concentration: Concentration | None = None
    rule: str | None = None  # of its integration
    vendor_area: float | None = None
    area_flag: AreaFlag | None = None  # why its area cannot set a response
    neighbour_min: float | None = None


@dataclass(frozen=True)
class Response:
    """The mean of the opening standards' area over concentration, at the injection volume of the first."""

    marker: str
    trace: str
    area_per_mg_ml: float
    signal_unit: str | None
    injection_ul: float | None
    standards: tuple[StandardPeak, ...]
    covers: tuple[int, ...] = ()  # the samples that are assayed against it


@dataclass(frozen=True)
class Standing:
    """What a sample's sequence means for it. Neither its checks nor its responses list what they cover."""

    unmet: tuple[Check, ...] = ()
    responses: tuple[Response, ...] = ()

    @property
    def is_void(self) -> bool:
        return any(check.state != "open" for check in self.unmet)


@dataclass(frozen=True)
class SequenceOutcome:
    verdict: GroupVerdict = "ungraded"
    checks: tuple[Check, ...] = ()
    standards: tuple[StandardPeak, ...] = ()
    responses: tuple[Response, ...] = ()

    @cached_property
    def _relying(self) -> dict[Check | Response, set[int]]:
        """The samples that rely on each unmet check and on each response."""
        found: dict[Check | Response, set[int]] = {}
        bearing: list[Check | Response] = [check for check in self.checks if check.state != "pass"]
        for each in (*bearing, *self.responses):
            found.setdefault(replace(each, covers=()), set()).update(each.covers)
        return found

    def standing(self, result_id: int) -> Standing:
        own = [each for each, ids in self._relying.items() if result_id in ids]
        return Standing(
            tuple(each for each in own if isinstance(each, Check)),
            tuple(each for each in own if isinstance(each, Response)),
        )

    def standings_unlike(self, other: "SequenceOutcome") -> set[int]:
        """The results of the samples that stand differently in the two."""
        ours, theirs = self._relying, other._relying
        return {id_ for key in ours | theirs for id_ in ours.get(key, set()) ^ theirs.get(key, set())}


@dataclass(frozen=True)
class Figure:
    """One figure over a test's injections."""

    name: str  # "p", "s", "cosine" and so on, or that of a marker or a sum
    values: Mapping[int, float]  # by result id
    unit: str | None = None
    least: float | None = None
    most: float | None = None
    decimals: int | None = None  # of the reportable value
    rounding: Literal["half_up", "half_even"] = "half_up"
    verdict: GroupVerdict | None = None  # of a content that has a limit

    @property
    def mean(self) -> float | None:
        return fmean(self.values.values()) if self.values else None

    @property
    def reported(self) -> float | None:
        """The mean, rounded once where the limit asks for that."""
        return None if self.mean is None else reported(self.mean, self.decimals, self.rounding)

    @property
    def difference_percent(self) -> float | None:
        """The range over the mean."""
        values = self.values.values()
        return 100 * (max(values) - min(values)) / abs(self.mean) if len(values) > 1 and self.mean else None

    @property
    def rsd_percent(self) -> float | None:
        return rsd_percent(list(self.values.values()))

    def allows(self, value: float | None) -> bool:
        return is_between(value, self.least, self.most)


@dataclass(frozen=True)
class BatchTest:
    """The valid sample injections of one batch and study in one sequence, and what they show."""

    study: str | None
    sequence_ids: tuple[int, ...]  # several where later injections completed it
    result_ids: tuple[int, ...]  # in the order of acquisition, one for each
    injection_ids: Mapping[int, int]  # by result id, with any second export
    first_at: float  # in seconds since 1970
    verdict: GroupVerdict
    findings: tuple[Finding, ...] = ()
    awaited: tuple[str, ...] = ()  # what is still due, in English
    notes: tuple[Finding, ...] = ()  # only reported: they change no verdict
    figures: tuple[Figure, ...] = ()  # of the fingerprint
    markers: tuple[Figure, ...] = ()  # and then the sums
    contents: Mapping[int, tuple[MarkerContent, ...]] = field(default_factory=dict)  # by result id
    responses: Mapping[int, tuple[Response, ...]] = field(default_factory=dict)  # by sequence id
    stands: bool = True  # every check that it relies on has passed
    gave_way: bool = False  # to a later test, since its own sequence does not stand

    @property
    def reasons(self) -> list[str]:
        return [*(finding.text for finding in self.findings), *self.awaited]


@dataclass(frozen=True)
class BatchOutcome:
    verdict: GroupVerdict
    tests: tuple[BatchTest, ...] = ()  # in the order of acquisition
    deciding: int | None = None  # the position of the test whose figures stand for the batch
    findings: tuple[Finding, ...] = ()  # of the tests that count, and of the batch itself
    awaited: tuple[str, ...] = ()

    @property
    def deciding_test(self) -> BatchTest | None:
        return None if self.deciding is None else self.tests[self.deciding]

    @property
    def figures(self) -> tuple[Figure, ...]:
        return self.deciding_test.figures if self.deciding_test else ()

    @property
    def markers(self) -> tuple[Figure, ...]:
        return self.deciding_test.markers if self.deciding_test else ()

    @property
    def reasons(self) -> list[str]:
        return [*(finding.text for finding in self.findings), *self.awaited]
