"""A test's contents and their sums, held to their limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from engine.finding import Finding, Severity
from engine.grading.limits import is_between
from engine.method import ContentLimits, MarkerSum, Method
from engine.result import MarkerContent
from engine.sequences.assay import assayed, by_its_own_settings
from engine.sequences.injection import Injection, once_each
from engine.sequences.result import Figure, GroupVerdict, Standing
from engine.wording.language import _

Contents = Mapping[int, tuple[MarkerContent, ...]]  # by result id


@dataclass(frozen=True)
class JudgedContents:
    contents: Contents  # one that is out of limits has the verdict `fail`, even if its standard is in doubt
    figures: tuple[Figure, ...]
    findings: tuple[Finding, ...]
    notes: tuple[Finding, ...] = ()


def judge_contents(
    injections: Sequence[Injection],
    standings: Mapping[int, Standing],
    method: Method,
    on_the_mean: Severity | None,
) -> JudgedContents:
    """Judges a test's contents: each injection's by its own limits, and the mean by those of `method`.

    A limit with `decimals` applies to the mean alone. `on_the_mean` is what breaking it counts as: `fail` in
    a whole test, `review` in one that may yet be completed, and None while injections are due.
    """
    contents = {each.result_id: assayed(each, standings[each.result_id]) for each in injections}
    judged = _judged(injections, contents, standings, method, on_the_mean)
    if any(marker.vendor_value for markers in contents.values() for marker in markers):
        theirs = {
            id_: tuple(replace(m, value=m.vendor_value or m.value) for m in markers)
            for id_, markers in contents.items()
        }
        judged = _against_the_vendor(judged, _judged(injections, theirs, standings, method, on_the_mean))
    factors = {
        (each.result_id, marker.name): factor
        for each in injections
        for marker in contents[each.result_id]
        if marker.value and (factor := by_its_own_settings(each, marker, standings[each.result_id])) != 1
    }
    if not factors:
        return judged
    otherwise = {
        id_: tuple(replace(m, value=m.value and m.value * factors.get((id_, m.name), 1)) for m in markers)
        for id_, markers in contents.items()
    }
    (_id, marker), factor = next(iter(factors.items()))
    changed = Finding.of("review", "batch_standard_changed", marker=marker, factor=factor)
    if not judged.findings and _judged(injections, otherwise, standings, method, on_the_mean).findings:
        return replace(judged, findings=(changed,))
    return replace(judged, notes=(changed,))


def _against_the_vendor(ours: JudgedContents, theirs: JudgedContents) -> JudgedContents:
    """Gives `ours`, with `review` for each content that breaks its limit by only one of the integrations."""

    def broken(judged: JudgedContents) -> dict[str, Finding]:
        return {
            f.values["marker"]: f for f in reversed(judged.findings) if f.code == "batch_content" and f.values
        }

    in_doubt = broken(ours).keys() ^ broken(theirs).keys()
    findings = [
        f for f in ours.findings if f.code != "batch_content" or (f.values or {})["marker"] not in in_doubt
    ]
    figures = []
    for own, other in zip(ours.figures, theirs.figures, strict=True):
        figures.append(replace(own, verdict="review") if own.name in in_doubt else own)
        if own.name in in_doubt:
            at = ((broken(ours) | broken(theirs))[own.name].values or {})["result_id"]
            value, by_vendor = (each.values.get(at, each.reported) for each in (own, other))
            limits = {"name": own.name, "unit": own.unit, "least": own.least, "most": own.most}
            findings.append(Finding.of("review", "marker_vendor", value=value, theirs=by_vendor, **limits))
    contents = {
        id_: tuple(replace(m, verdict="review") if m.name in in_doubt else m for m in markers)
        for id_, markers in ours.contents.items()
    }
    return JudgedContents(contents, tuple(figures), tuple(findings))


def _limits_of(method: Method) -> dict[str, ContentLimits]:
    return {named.name: named.content for named in method.peaks} | {each.name: each for each in method.sums}


def _judged(
    injections: Sequence[Injection],
    measured: Contents,
    standings: Mapping[int, Standing],
    method: Method,
    on_the_mean: Severity | None,
) -> JudgedContents:
    # A content that rests on a doubtful standard condemns nothing.
    severities: dict[int, Severity] = {
        each.result_id: "review"
        if standings[each.result_id].is_void and any(m.flag == "by_sequence" for m in each.facts.markers)
        else "fail"
        for each in injections
    }
    findings: list[Finding] = []
    contents: dict[int, tuple[MarkerContent, ...]] = {}
    for injection in injections:
        id_, own = injection.result_id, injection.method
        markers = (*measured[id_], *(_sum(each, measured[id_]) for each in own.sums if measured[id_]))
        by_the_run = {each.name for each in injection.facts.markers if each.flag != "by_sequence"}
        limits = _limits_of(own)
        contents[id_] = tuple(m if m.name in by_the_run else _held(m, limits.get(m.name)) for m in markers)
        for marker in contents[id_]:
            findings += [] if marker.name in by_the_run else _findings(marker, id_, severities[id_])
    counted = {each.result_id: contents[each.result_id] for each in once_each(injections)}
    severity: Severity = "review" if "review" in severities.values() else "fail"
    figures = []
    for figure in _figures(counted, method):
        verdicts = {m.verdict for own in contents.values() for m in own if m.name == figure.name}
        weight = severity if figure.decimals is None or on_the_mean == "fail" else on_the_mean
        # Without `decimals`, a mean can break only a limit that has been tightened since an injection.
        if figure.values and weight and "fail" not in verdicts:
            deciding = _deciding(figure, method)
            mean = MarkerContent(figure.name, deciding.reported, figure.unit, figure.least, figure.most)
            mean = replace(mean, verdict="pass" if figure.allows(mean.value) else "fail")
            first = {} if deciding is figure else {"of_first": len(deciding.values)}
            rounded = {} if figure.decimals is None else {"decimals": figure.decimals}
            findings += _findings(mean, None, weight, **rounded, **first)
            if figure.least or figure.most:
                contents = {id_: tuple(_as_its_mean(m, mean) for m in own) for id_, own in contents.items()}
        figures.append(replace(figure, verdict=_verdict(figure, contents, severity, weight)))
    return JudgedContents(contents, tuple(figures), tuple(dict.fromkeys(findings)))


def _deciding(figure: Figure, method: Method) -> Figure:
    """Gives the figure of the first injections that made a whole test fail its rounded limit, or of all.

    Later injections never clear such a failure.
    """
    values = list(figure.values.items())
    if figure.decimals is None or not figure.allows(figure.reported):
        return figure
    counts = range(method.batch.injections or len(values), len(values))
    earlier = (replace(figure, values=dict(values[:count])) for count in counts)
    return next((each for each in earlier if not each.allows(each.reported)), figure)


def _sum(wanted: MarkerSum, markers: Sequence[MarkerContent]) -> MarkerContent:
    """Gives the sum of the wanted markers' contents.

    A peak that was not found counts as nothing. Any other doubt about a part is one about the sum.
    """
    by_name = {each.name: each for each in markers}
    parts = [by_name.get(name) or MarkerContent(name, flag="no_calibration") for name in wanted.peaks]
    total = MarkerContent(wanted.name, None, parts[0].unit, wanted.min, wanted.max)
    for part in parts:
        if part.flag not in (None, "not_found", "by_sequence"):
            remark = _("{name} has no content: {reason}").format(name=part.name, reason=part.remark or "–")
            return replace(total, flag=part.flag, remark=remark, verdict="review")
    if any(part.flag == "by_sequence" for part in parts):
        return replace(total, flag="by_sequence")
    return replace(total, value=sum(part.value or 0.0 for part in parts))


def _held(marker: MarkerContent, limits: ContentLimits | None) -> MarkerContent:
    if marker.value is None or limits is None or not limits.has_limit or limits.decimals is not None:
        return marker
    return replace(marker, verdict="pass" if is_between(marker.value, marker.min, marker.max) else "fail")


def _as_its_mean(marker: MarkerContent, mean: MarkerContent) -> MarkerContent:
    is_own = marker.name == mean.name and marker.value is not None
    return replace(marker, verdict=mean.verdict) if is_own and marker.verdict in (None, "pass") else marker


def _findings(
    marker: MarkerContent, result_id: int | None, severity: Severity, **of_a_mean: int
) -> list[Finding]:
    if marker.verdict == "review":
        return [Finding.of("review", "marker_assay", name=marker.name, reason=marker.remark)]
    if marker.verdict != "fail":
        return []
    values = {"value": marker.value, "unit": marker.unit, "least": marker.min, "most": marker.max}
    return [
        Finding.of(severity, "batch_content", marker=marker.name, result_id=result_id, **values, **of_a_mean)
    ]


def _figures(contents: Contents, method: Method) -> Iterator[Figure]:
    """Yields a figure for each marker's contents.

    Contents in two units, after a change of the settings, are two figures.
    """
    found: dict[tuple[str, str | None], dict[int, float]] = {}
    latest: dict[tuple[str, str | None], MarkerContent] = {}
    for result_id, markers in contents.items():
        for marker in markers:
            values = found.setdefault((marker.name, marker.unit), {})
            values |= {} if marker.value is None else {result_id: marker.value}
    for result_id in sorted(contents):
        latest |= {(marker.name, marker.unit): marker for marker in contents[result_id]}
    limits = _limits_of(method)
    for (name, unit), values in found.items():
        own, last = limits.get(name, ContentLimits()), latest[name, unit]
        yield Figure(name, values, unit, last.min, last.max, own.decimals, own.rounding)


def _verdict(
    figure: Figure, contents: Contents, severity: Severity, weight: Severity | None
) -> GroupVerdict | None:
    if not (figure.least or figure.most):
        return None
    verdicts = {m.verdict for own in contents.values() for m in own if m.name == figure.name}
    if "fail" in verdicts:
        return "fail" if weight == "fail" else "review"
    if severity == "review" or "review" in verdicts:
        return "review"
    return "open" if None in verdicts else "pass"
