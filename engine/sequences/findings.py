"""Why a sequence does not stand, as findings."""

from collections.abc import Iterable

from engine.finding import Finding
from engine.sequences.result import Check


def finding_of(check: Check) -> Finding:
    """Gives a check as a finding, even one that passed or is awaited, whose sentence a page may show."""
    return Finding.of(
        "fail" if check.state == "fail" else "review",
        f"sequence_{check.code}",
        marker=check.marker,
        value=check.value,
        least=check.least,
        most=check.most,
        result_ids=check.result_ids,
        awaited=check.state == "open",
    )


def findings_of(checks: Iterable[Check], *states: str) -> list[Finding]:
    """Gives the findings of the checks in these states, failures first.

    Each sentence is given once, since products that share a standard would say the same twice.
    """
    chosen = sorted((each for each in checks if each.state in states), key=lambda each: each.state != "fail")
    return list({finding.text: finding for finding in map(finding_of, chosen)}.values())


def carry_over_notes(checks: Iterable[Check]) -> list[Finding]:
    """Gives the carry-over that no limit judges, as findings to show as notes."""
    return findings_of((each for each in checks if each.code == "carry_over" and each.most is None), "pass")
