"""One test of a batch as a table: each item with its limit, its result and its verdict."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from daemon.reports.blocks import Value
from daemon.reports.wording import figure, limit_text, verdict_of_test
from engine.grading.limits import is_between
from engine.method import Method
from engine.sequences.batch_test import method_of
from engine.sequences.injection import Injection
from engine.sequences.result import BatchTest, Figure
from engine.wording.amounts import significant, with_unit
from engine.wording.language import _

Row = dict[str, Value]

_DECIMALS = {"p": 1, "alpha": 3}
# Findings that have a row of their own. Any other is counted under "Other checks".
_IN_A_ROW = ("similarity", "content", "alpha", "moved_peaks", "cosine", "correlation", "peak_cosine")
_OF_A_MARKER = ("marker_content", "marker_assay")


@dataclass(frozen=True)
class ShownTest:
    test: BatchTest
    injections: Sequence[Injection]  # those that it counts

    @property
    def method(self) -> Method:
        return method_of(self.injections)


def content_text(figure: Figure) -> str:
    """The reportable value with its unit. Empty if there is none."""
    if figure.mean is None:
        return ""
    return with_unit(
        significant(figure.mean) if figure.decimals is None else f"{figure.reported:.{figure.decimals}f}",
        figure.unit,
    )


def _row(test: str, limit: str, result: str, verdict: str | None, spread: str = "") -> Row:
    return {
        "~" + _("Test"): test,
        ">" + _("Limit"): limit or _("reported"),
        ">" + _("Result"): result or _("not computed"),
        ">" + _("Lowest to highest"): spread,
        _("Verdict"): verdict_of_test(verdict) if verdict else None,
    }


def _worst(verdicts: Iterable[str | None]) -> str | None:
    found = set(verdicts)
    return next((each for each in ("fail", "review", "open", "pass") if each in found), None)


def _spread(values: list[str], unit: str | None) -> str:
    return with_unit(f"{values[0]}–{values[-1]}", unit) if len(values) > 1 else ""


def rows_of_tests(shown: ShownTest, brief: bool) -> list[Row]:
    """Gives a row for each item of a test.

    A result is the mean of the injections, and a verdict that of the worst one.
    """
    unlimited = ("correlation", "cosine") if brief else ("correlation",)  # left out where they have no limit
    return [
        *_count(shown),
        *_grade(shown),
        *(_fingerprint_row(each) for each in shown.test.figures if each.least or each.name not in unlimited),
        *(_marker_row(each) for each in shown.test.markers),
        *_agreement(shown, brief),
        *_characteristic_peaks(shown, each_peak=not brief),
        *_other_checks(shown),
    ]


def _count(shown: ShownTest) -> Iterator[Row]:
    count = sum(each.verdict != "error" for each in shown.injections)
    if needed := shown.method.batch.injections:
        is_over = any(finding.code == "batch_incomplete" for finding in shown.test.findings)
        verdict = "pass" if count >= needed else "review" if is_over else "open"
        yield _row(_("Injections"), limit_text(needed, None), str(count), verdict)


def _grade(shown: ShownTest) -> Iterator[Row]:
    method = shown.method
    if grades := sorted(each.facts.grade.grade for each in shown.injections if each.facts.grade):
        decides = method.decided_by == "grade"
        verdict = ("pass" if grades[-1] <= method.grade_limit else "fail") if decides else None
        name = _("Worst grade, by {method}").format(method=method.method.upper())
        yield _row(name, limit_text(None, method.grade_limit) * decides, str(grades[-1]), verdict)


def figure_name(name: str) -> str:
    return {
        "p": _("Amount P"),
        "s": _("Similarity S"),
        "alpha": _("Unevenness α"),
        "cosine": _("Cosine over the trace"),
        "peak_cosine": _("Cosine over the peaks"),
        "correlation": _("Correlation over the trace"),
    }[name]


def _fingerprint_row(each: Figure) -> Row:
    decimals, limit = _DECIMALS.get(each.name, 4), limit_text(each.least, each.most, each.unit)
    verdict = ("pass" if all(map(each.allows, each.values.values())) else "fail") if limit else None
    spread = _spread([figure(value, decimals) for value in sorted(each.values.values())], each.unit)
    return _row(
        figure_name(each.name), limit, with_unit(figure(each.mean, decimals), each.unit), verdict, spread
    )


def _marker_row(each: Figure) -> Row:
    spread = _spread([significant(value) for value in sorted(each.values.values())], each.unit)
    limit = limit_text(each.least, each.most, each.unit, each.decimals)
    return _row(
        _("Content of {marker}").format(marker=each.name), limit, content_text(each), each.verdict, spread
    )


def _agreement(shown: ShownTest, only_largest: bool) -> Iterator[Row]:
    most = shown.method.batch.max_difference_percent
    named = [("P", each) for each in shown.test.figures if each.name == "p"]
    named += [(marker.name, marker) for marker in shown.test.markers]
    found = [
        (percent, name) for name, each in named if most and (percent := each.difference_percent) is not None
    ]
    for percent, name in sorted(found)[-1:] if only_largest else found:
        verdict = "pass" if is_between(percent, None, most) else "review"
        test = (
            _("Largest difference between injections ({name})")
            if only_largest
            else _("Difference between injections, {name}")
        )
        yield _row(test.format(name=name), limit_text(None, most, "%"), figure(percent, 1, "%"), verdict)


def _characteristic_peaks(shown: ShownTest, each_peak: bool) -> Iterator[Row]:
    measured = [peak for each in shown.injections for peak in each.facts.characteristic_peaks]
    by_name = {peak.name: [its for its in measured if its.name == peak.name] for peak in measured}
    if not by_name:
        return
    met = sum(all(peak.passed for peak in own) for own in by_name.values())
    test = _("Characteristic peaks within their limits")
    yield _row(test, str(len(by_name)), str(met), "pass" if met == len(by_name) else "fail")
    for name, own in by_name.items() if each_peak else ():
        low, high = own[-1].allowed_relative_rt or (None, None)
        tests = (
            (
                _("Relative retention of {name}"),
                "relative_rt",
                low and round(low, 4),
                high and round(high, 4),
            ),
            (
                _("Relative area of {name}"),
                "relative_area",
                own[-1].min_relative_area,
                own[-1].max_relative_area,
            ),
        )
        for test, key, least, most in tests:
            values = [getattr(peak, key) for peak in own]
            found = sorted(value for value in values if value is not None)
            if limit := limit_text(least, most):
                verdict = "pass" if all(is_between(value, least, most) for value in values) else "fail"
                mean = figure(sum(found) / len(found), 3) if found else ""
                yield _row(
                    test.format(name=name), limit, mean, verdict, _spread([figure(v, 3) for v in found], None)
                )


def _other_checks(shown: ShownTest) -> Iterator[Row]:
    others = [
        severity
        for each in shown.injections
        for severity, code in each.facts.findings
        if code not in (*_IN_A_ROW, *_OF_A_MARKER) and not code.startswith("characteristic")
    ]
    if others or any(each.facts.grade for each in shown.injections):
        verdict = _worst("fail" if severity == "fail" else "review" for severity in others) or "pass"
        yield _row(_("Other findings, such as new or missing peaks"), "0", str(len(others)), verdict)
