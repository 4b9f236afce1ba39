"""The verdict of one run, and the figures behind its grade."""

from daemon.judging.recorded_limits import RunLimits
from daemon.plots.peak_of_finding import place_of
from daemon.reports.blocks import Banner, Block, Cell, Paragraph, Section, Value, facts, table
from daemon.reports.wording import (
    MEANINGS,
    TONES,
    about_scheme,
    about_similarities,
    address,
    amount,
    badge,
    figure,
    limit_text,
    sentence,
    verdict_of_test,
)
from daemon.store import ResultRow
from engine.grading.result import Grade
from engine.note import worded
from engine.result import Result
from engine.wording.advice import advice
from engine.wording.figures import peak_text
from engine.wording.language import _

_FEW_REASONS = 4
_WEIGHT = {"error": 0, "fail": 1, "review": 2}


def peak_address(result_id: int, trace: int, position: int) -> str:
    return address(f"/runs/{result_id}/peaks/{position + 1}", trace=trace or None)


def verdict_banner(row: ResultRow, result: Result, remarks: list[Cell]) -> Banner:
    """Gives a run's verdict with its reasons and notes.

    The first reason of each kind leads, with what to check. A wrong product can have a dozen more.
    """
    reasons: list[Cell] = []
    further: list[Cell] = []
    kinds: set[str] = set()  # the codes and the advice that have been given
    is_long = len(result.findings) > _FEW_REASONS
    for finding in sorted(result.findings, key=lambda finding: _WEIGHT[finding.severity]):
        place = place_of(finding, result)
        to_check = advice(finding.code, finding.values)
        is_repeat = finding.code in kinds or finding.code == "moved_peaks"
        to_check = "" if to_check in kinds else to_check
        kinds |= {finding.code, to_check}
        link = peak_address(row.id, *place) if place else None
        cell = Cell(sentence(finding.worded), link, detail="" if is_repeat else to_check)
        (further if is_repeat and is_long else reasons).append(cell)
    notes = [
        *remarks,
        *(Cell(sentence(worded(note))) for note in dict.fromkeys(result.notes + result.info.notes)),
    ]
    tone = TONES.get(row.verdict, "plain")
    return Banner(
        tone, badge(row.verdict).text, _(MEANINGS[row.verdict]), tuple(reasons), tuple(notes), tuple(further)
    )


def grade_section(row: ResultRow, result: Result, limits: RunLimits) -> Section | None:
    if (grade := result.grade) is None:
        return None
    about = [
        about_scheme(grade.method),
        _("The reference is version {number}.").format(number=row.reference_version),
    ]
    if limits.max_grade:
        about.append(_("Up to grade {most} passes.").format(most=limits.max_grade))
    blocks: list[Block] = [table(_criteria(grade, limits)), Paragraph(" ".join(about))]
    if row.verdict != "pass" and limits.max_grade and grade.grade <= limits.max_grade:
        blocks.insert(
            0, Paragraph(_("The grade is within its limit. The verdict comes from the reasons above."))
        )
    if len(result.fingerprints) > 1:
        rows = [
            {_("Trace"): _(each.label)} | _figures(each.grades[0])
            for each in result.fingerprints
            if each.grades
        ]
        blocks += [table(rows), Paragraph(_("The first wavelength is the worst, and decides."))]
    blocks += [facts(_other_figures(result)), Paragraph(about_similarities())]
    title = _("Grade {grade} of 8").format(grade=grade.grade)
    return Section(title, blocks, "grade")


def _criteria(grade: Grade, limits: RunLimits) -> list[dict[str, Value]]:
    s_allowed = p_allowed = alpha_allowed = ""
    if limits.content_percent:
        s_allowed, alpha_allowed = f"≥ {limits.min_similarity:g}", f"≤ {limits.max_alpha:g}"
        p_allowed = "{:g}–{:g}%".format(*limits.content_percent)
    criteria = (
        (Cell(_("Similarity S"), detail=_("the pattern")), figure(grade.s, 4), s_allowed, grade.s_grade),
        (
            Cell(_("Amount P"), detail=_("against the reference")),
            figure(grade.p, 1, "%"),
            p_allowed,
            grade.p_grade,
        ),
        (
            Cell(_("Unevenness α"), detail=_("the balance")),
            figure(grade.alpha, 3),
            alpha_allowed,
            grade.alpha_grade,
        ),
    )
    return [
        {
            _("Figure"): name,
            ">" + _("Value"): value or _("not computed"),
            ">" + _("Allowed"): allowed,
            _("Grade"): _own_grade(own, grade, limits),
        }
        for name, value, allowed, own in criteria
    ]


def _own_grade(own: int, grade: Grade, limits: RunLimits) -> Cell:
    detail = _("sets the grade") if own == grade.grade > 1 else ""
    if limits.max_grade is None:
        return Cell(str(own), detail=detail)
    return Cell(str(own), tone="bad" if own > limits.max_grade else "good", detail=detail)


def _figures(grade: Grade) -> dict[str, Value]:
    return {
        ">" + _("Grade"): str(grade.grade),
        ">S": figure(grade.s, 4),
        ">P": figure(grade.p, 1, "%"),
        ">α": figure(grade.alpha, 3),
    }


def _other_figures(result: Result) -> dict[str, Value]:
    compared = result.spectrum or result.fingerprints[0]
    found: dict[str, Value] = {
        _("By {method}").format(method=other.method.upper()): ", ".join(
            f"{k[1:]} {v or _('not computed')}" for k, v in _figures(other).items()
        )
        for other in result.grades[1:]
    }
    found |= {_("Cosine"): figure(compared.cosine, 4), _("Correlation"): figure(compared.correlation, 4)}
    if result.fingerprints and (alignment := (trace := result.fingerprints[0]).alignment):
        found[_("Largest shift")] = _("{shift:.2f} min, allowed {most:.2f}").format(
            shift=alignment.max_shift_min, most=alignment.allowed_shift_min
        )
        found[_("Stretch of the time axis")] = figure(alignment.stretch_percent, 1, "%")
        found[_("Not in common peaks")] = figure(trace.non_common_percent, 1, _("% of the area"))
    return found


def marker_section(result: Result) -> Section | None:
    rows: list[dict[str, Value]] = [
        {
            _("Marker"): Cell(marker.name, detail=marker.trace or ""),
            _("Verdict"): verdict_of_test(marker.verdict) if marker.verdict else None,
            ">" + _("Content"): _with_unit(marker.value, marker.unit) or _("not computed"),
            ">" + _("By the vendor's areas"): _with_unit(marker.vendor_value, marker.unit),
            ">" + _("Allowed"): limit_text(marker.min, marker.max, marker.unit),
            ">" + _("In the vial"): _with_unit(marker.concentration, marker.concentration_unit),
            _("Calibration"): _("version {number}").format(number=marker.calibration_version)
            if marker.calibration_version
            else None,
            "~" + _("Remark"): marker.remark and sentence(_(marker.remark)),
        }
        for marker in result.markers
    ]
    return Section(_("Marker content"), [table(rows)], "markers") if rows else None


def _with_unit(value: float | None, unit: str | None) -> str:
    return amount(value) and f"{amount(value)} {unit or ''}".strip()


def monograph_section(result: Result) -> Section | None:
    if (monograph := result.monograph) is None:
        return None
    rows: list[dict[str, Value]] = [
        {
            _("Peak"): peak.name,
            _("Verdict"): verdict_of_test("pass" if peak.passed else "fail"),
            ">" + _("Time, min"): figure(peak.rt_min, 2) or _("not found"),
            ">" + _("Relative retention"): figure(peak.relative_rt, 3),
            ">" + _("Allowed"): "{:.3f}–{:.3f}".format(*ends) if (ends := peak.allowed_relative_rt) else "",
            ">" + _("Relative area"): figure(peak.relative_area, 3),
            ">" + _("Allowed") + " ": limit_text(peak.min_relative_area, peak.max_relative_area),
        }
        for peak in monograph.peaks
    ]
    s_min = monograph.s_peak_rt_min
    about: dict[str, Value] = {
        _("S peak"): peak_text(s_min, monograph.s_peak) if s_min else monograph.s_peak,
        _("Cosine over the peaks"): figure(monograph.peak_cosine, 4),
    }
    return Section(_("Monograph tests"), [*([table(rows)] if rows else []), facts(about)], "monograph")
