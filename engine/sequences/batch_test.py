"""One test of a batch: the verdict of its injections together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.finding import Finding, Severity
from engine.grading.limits import is_between
from engine.grading.tables import limits_of
from engine.method import Method
from engine.sequences.contents import judge_contents
from engine.sequences.findings import findings_of
from engine.sequences.injection import Injection, once_each
from engine.sequences.result import BatchTest, Figure, GroupVerdict, Response, Standing
from engine.wording.language import _


def method_of(injections: Sequence[Injection]) -> Method:
    """The limits of the test: those of its result that was recorded last. An unreadable run has none."""
    return max(injections, key=lambda each: (each.verdict != "error", each.result_id)).method


def count_and_need(injections: Sequence[Injection]) -> tuple[int, int]:
    """How many readable injections there are, and how many a test needs."""
    count = sum(each.verdict != "error" for each in once_each(injections))
    return count, method_of(injections).batch.injections or 1


def judge_test(injections: Sequence[Injection], standings: Mapping[int, Standing]) -> BatchTest:
    """Judges one test. `injections` are in the order of acquisition, and `standings` by result id.

    A second export of an injection can fail the test, but adds nothing to its count or its means.
    """
    counted, method = once_each(injections), method_of(injections)
    count, needed = count_and_need(injections)
    is_short, is_waiting = 0 < count < needed, any(each.awaits for each in injections)
    figures = tuple(_figures(counted, method))
    # With no stated number of injections, a test is whole once no more can come.
    is_whole = not is_short and bool(method.batch.injections or not is_waiting)
    on_the_mean: Severity | None = "fail" if is_whole else None if is_short and is_waiting else "review"
    contents = judge_contents(injections, standings, method, on_the_mean)
    findings = [
        *_injection_findings(injections, len(counted)),
        *contents.findings,
        *_disagreements([each for each in figures if each.name == "p"], contents.figures, method),
        *_sequence_findings(injections, standings),
    ]
    unmet = [check for each in injections for check in standings[each.result_id].unmet]
    awaited = [finding.text for finding in findings_of(dict.fromkeys(unmet), "open")]
    if is_short and is_waiting:
        awaited.insert(
            0, _("{count} of {needed} injections have come so far").format(count=count, needed=needed)
        )
    elif is_short:
        findings.append(Finding.of("review", "batch_incomplete", count=count, needed=needed))
    elif not is_whole and any("decimals" in (each.values or {}) for each in contents.findings):
        awaited.append(_("more injections may come, and change the mean"))
    findings.sort(key=lambda finding: finding.severity != "fail")
    responses: dict[int, tuple[Response, ...]] = {}
    for each in injections:
        if each.sequence_id is not None:
            known = (*responses.get(each.sequence_id, ()), *standings[each.result_id].responses)
            responses[each.sequence_id] = tuple(dict.fromkeys(known))
    verdict = _verdict(findings, bool(awaited), any(each.facts.grade for each in injections))
    return BatchTest(
        injections[0].study,
        tuple(responses),
        tuple(each.result_id for each in counted),
        {each.result_id: each.id for each in injections},
        injections[0].at,
        verdict,
        tuple(findings),
        tuple(awaited),
        contents.notes,
        figures,
        tuple(
            replace(m, verdict="review") if m.verdict == "open" and not awaited else m
            for m in contents.figures
        ),
        contents.contents,
        responses,
        stands=not unmet,
    )


def _verdict(findings: Sequence[Finding], is_awaited: bool, is_graded: bool) -> GroupVerdict:
    if findings:
        return "fail" if findings[0].severity == "fail" else "review"
    return "ungraded" if not is_graded else "open" if is_awaited else "pass"


def _figures(injections: Sequence[Injection], method: Method) -> Iterator[Figure]:
    """Yields the fingerprint's figures over the injections, with the limits that decide.

    Where similarity decides, the grade's figures have none.
    """
    table, row = limits_of(method.method, method), method.grade_limit - 1
    spans: dict[str, tuple[float | None, float | None]] = {
        "p": table.content[row],
        "s": (table.similarity[row][0], None),
        "alpha": (None, table.alpha[row][1]),
    }
    for name, span in spans.items():
        values = {each.result_id: getattr(each.facts.grade, name, None) for each in injections}
        yield from _figure(name, values, *(span if method.decided_by == "grade" else (None, None)))
    for name in ("cosine", "peak_cosine", "correlation"):
        values = {each.result_id: getattr(each.facts, name) for each in injections}
        yield from _figure(name, values, getattr(method, f"min_{name}"), None)


def _figure(
    name: str, values: Mapping[int, float | None], least: float | None, most: float | None
) -> Iterator[Figure]:
    if known := {id_: value for id_, value in values.items() if value is not None}:
        yield Figure(name, known, "%" if name == "p" else None, least, most)


def injections_finding(severity: Severity, verdict: str, own: Sequence[Injection], total: int) -> Finding:
    ids = [each.result_id for each in own]
    return Finding.of(
        severity, "batch_injections", verdict=verdict, result_ids=ids, total=total, reason=own[0].reason
    )


def _injection_findings(injections: Sequence[Injection], total: int) -> Iterator[Finding]:
    kinds: dict[str, Severity] = {"fail": "fail", "error": "review", "review": "review"}
    if any(each.facts.grade for each in injections):
        kinds["ungraded"] = "review"
    for verdict, severity in kinds.items():
        if own := once_each(each for each in injections if each.verdict == verdict):
            yield injections_finding(severity, verdict, own, total)
    if ids := [each.result_id for each in injections if each.lost_its_blank]:
        yield Finding.of("review", "batch_blank", result_ids=ids)


def _disagreements(amount: Sequence[Figure], markers: Sequence[Figure], method: Method) -> Iterator[Finding]:
    most = method.batch.max_difference_percent
    for marker, figure in (*((None, each) for each in amount), *((each.name, each) for each in markers)):
        percent = figure.difference_percent
        if most and percent is not None and not is_between(percent, None, most):
            low, high = min(figure.values.values()), max(figure.values.values())
            values = {"percent": percent, "most": most, "low": low, "high": high, "unit": figure.unit}
            yield Finding.of("review", "batch_disagreement", marker=marker, **values)


def _sequence_findings(
    injections: Sequence[Injection], standings: Mapping[int, Standing]
) -> Iterator[Finding]:
    for sequence_id in dict.fromkeys(each.sequence_id for each in injections):
        own = (each for each in injections if each.sequence_id == sequence_id)
        checks = dict.fromkeys(check for each in own for check in standings[each.result_id].unmet)
        for finding in findings_of(checks, "fail", "review")[:1]:
            yield Finding.of("review", "batch_sequence", sequence_id=sequence_id, reason=finding.text)
