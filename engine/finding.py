"""A reason why a run does not pass: a code and its values. `engine.wording` makes the sentence."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from engine.support.json_values import plain
from engine.wording.language import ENGLISH, in_language
from engine.wording.sentences import word

Verdict = Literal["pass", "fail", "review", "ungraded", "error"]
Severity = Literal["fail", "review", "error"]


@dataclass(frozen=True)
class Finding:
    severity: Severity
    code: str  # stable and short, for scripts: "content", "impure_peak"
    text: str  # in English, as it is recorded: "amount 208.7% of reference, allowed 80–120%"
    rt_min: float | None = None  # where a plot marks it
    values: dict[str, Any] | None = field(default=None, hash=False)  # None in a record of format 1

    @classmethod
    def of(cls, severity: Severity, code: str, at_min: float | None = None, /, **values: Any) -> Self:
        """Makes a finding, with its sentence in English.

        `at_min` is where a plot marks it. `values` are numbers, strings, None, and lists or dicts of them.
        """
        values = plain(values)
        with in_language(ENGLISH):
            return cls(severity, code, word(code, values), at_min, values)

    def with_values(self, **values: Any) -> Self:
        return self.of(self.severity, self.code, self.rt_min, **(self.values or {}) | values)

    @property
    def worded(self) -> str:
        """The finding's sentence, in the language that is in force."""
        return self.text if self.values is None else word(self.code, self.values)


def verdict_of(findings: Iterable[Finding], graded: bool) -> Verdict:
    """Gives the gravest severity among the findings. With none it is `pass` if `graded`, or `ungraded`."""
    severities = {finding.severity for finding in findings}
    worst_first: tuple[Severity, ...] = ("error", "fail", "review")
    for severity in worst_first:
        if severity in severities:
            return severity
    return "pass" if graded else "ungraded"
