"""What the store takes to record a run."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from daemon.store.packed_result import PackedResult, pack_result
from daemon.store.rows import ResultRow
from engine.finding import Finding, Verdict
from engine.result import Result


@dataclass(frozen=True, eq=False)
class Judgement:
    """A result with all that is recorded beside it."""

    result: Result
    path: str
    instrument: str | None = None
    input_sha256: str | None = None
    signal_sha256: str | None = None  # of the numbers alone, so the same under any name or header
    reference_id: int | None = None
    reference_version: int | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    copies: dict[str, bytes] = field(default_factory=dict, repr=False)  # packed inputs to archive, by hash
    # So many of the first findings came from `analyse`, and `replay` recomputes them. None: it never ran.
    n_analysis_findings: int | None = None
    signal_points: str | None = None  # a few of its values, by which a second export of it is known

    @classmethod
    def in_place_of(cls, row: ResultRow, result: Result, settings: dict[str, Any], n_own: int | None) -> Self:
        """A result of the same file and reference version as `row`. `n_own` is its `n_analysis_findings`."""
        origin = (row.path, row.instrument, row.input_sha256, row.signal_sha256)
        return cls(result, *origin, row.reference_id, row.reference_version, settings, {}, n_own)

    @property
    def file_name(self) -> str:
        return self.result.info.file_name

    @property
    def verdict(self) -> Verdict:
        return self.result.verdict

    @cached_property
    def packed(self) -> PackedResult:
        """The result as it is stored. Once worked out it travels with a pickle, but not to a changed copy."""
        return pack_result(self.result)

    def with_findings(self, *findings: Finding) -> Self:
        return replace(self, result=self.result.with_findings(*findings))
