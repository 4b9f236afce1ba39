"""How a test's contents were worked out: the formula, and every number in it with its source."""

from collections.abc import Iterator, Sequence

from daemon.reports.blocks import Block, Cell, Paragraph, Value, table
from daemon.store import History
from engine.method import ContentSettings
from engine.result import MarkerContent
from engine.sequences.assay import content_settings, response_for
from engine.sequences.injection import Injection
from engine.sequences.result import BatchTest, Response, StandardPeak
from engine.studies.assay import Calibration
from engine.studies.units import content_factor
from engine.wording.amounts import significant, with_unit
from engine.wording.language import _

Row = dict[str, Value]

_DIGITS = 6  # two more than a content has, so that it comes out the same to its last digit


def source_word(source: str | None) -> str:
    return {
        "person": _("entered"),
        "sheet": _("sample sheet"),
        "name": _("its name"),
        "file": _("its file"),
        "folder": _("its folder"),
        "config": _("settings"),
    }.get(source or "", "")


def _number(value: float | None, source: str | None = None) -> Cell | None:
    return None if value is None else Cell(f"{value:.{_DIGITS + 1}g}", detail=source_word(source))


def calculation_blocks(history: History, test: BatchTest, injections: Sequence[Injection]) -> list[Block]:
    """Gives the formula, the standards and the numbers behind each content of a test.

    `injections` are those that the test counts.
    """
    formulas: dict[str, list[str]] = {}
    rows: list[Row] = []
    used: dict[Response, None] = {}
    lines: dict[str, None] = {}
    for injection in injections:
        for marker in test.contents[injection.result_id]:
            if marker.value is None or marker.area is None:
                continue
            settings = content_settings(injection.method, marker.name)
            response = calibration = None
            if marker.calibration_version:
                name, product = settings.relative_to or marker.name, injection.product or ""
                calibration = history.calibration(product, name, marker.calibration_version).calibration
                lines[_calibration_line(calibration)] = None
            elif response := response_for(
                marker, injection.method, test.responses[injection.sequence_id or 0]
            ):
                used[response] = None
            formulas.setdefault(_formula(injection, marker, settings, response, calibration), []).append(
                marker.name
            )
            rows.append(_sample_row(injection, marker, settings, response, calibration))
    if not rows:
        return []
    texts = [f"{', '.join(dict.fromkeys(names))}: {formula}." for formula, names in formulas.items()]
    texts += [*lines, *_about_the_result(test, injections[-1])]
    standards = [row for response in used for row in _standard_rows(response)]
    if standards:
        texts.append(
            _(
                "R is the mean of the standards' area / (C × purity / 100), with "
                "each area brought to the volume Vs."
            )
        )
    return [Paragraph(" ".join(texts)), *([table(standards)] if standards else []), table(rows)]


def _standard_volume_ul(injection: Injection, of: Response | Calibration | None) -> float | None:
    return of.injection_ul if of and injection.facts.sample.injection_ul else None


def _formula(
    injection: Injection,
    marker: MarkerContent,
    settings: ContentSettings,
    response: Response | None,
    calibration: Calibration | None,
) -> str:
    """Words the formula of a content, with only the terms that apply."""
    terms = ["(A − a) / b" if calibration else "A / R"]
    terms += ["× f"] * (settings.correction_factor != 1)
    terms += ["× Vs / Vi"] * bool(_standard_volume_ul(injection, response or calibration))
    terms += ["× D"] * ((injection.facts.sample.dilution or settings.dilution) != 1)
    terms += ["× V / m"] * bool(settings.volume_ml)
    terms += ["/ (1 − W / 100)"] * settings.dried_basis
    vial_unit = marker.concentration_unit or "mg/mL"
    to_unit = content_factor(vial_unit, marker.unit or vial_unit, 1.0, settings.volume_ml and 1.0, 1.0) or 1.0
    terms += [f"× {to_unit:.10g}"] * (round(to_unit, 12) != 1)
    return _("content in {unit} = {formula}").format(unit=marker.unit, formula=" ".join(terms))


def _calibration_line(calibration: Calibration) -> str:
    text = _("Calibration of {marker}, version {number}, in {unit}: a = {intercept}, b = {slope}.")
    figures = {name: f"{getattr(calibration, name):.{_DIGITS + 1}g}" for name in ("intercept", "slope")}
    return text.format(
        marker=calibration.marker, number=calibration.version, unit=calibration.unit, **figures
    )


def _about_the_result(test: BatchTest, last: Injection) -> Iterator[str]:
    for each in last.method.sums:
        yield f"{each.name} = {' + '.join(each.peaks)}."
    for figure in test.markers:
        if figure.decimals is not None and figure.mean is not None:
            text = (
                _("The mean of {name}, {mean}, is rounded half to even: {reported}.")
                if figure.rounding == "half_even"
                else _("The mean of {name}, {mean}, is rounded half up: {reported}.")
            )
            mean, reported = significant(figure.mean, _DIGITS), f"{figure.reported:.{figure.decimals}f}"
            yield text.format(name=figure.name, mean=mean, reported=with_unit(reported, figure.unit))


def _sample_row(
    injection: Injection,
    marker: MarkerContent,
    settings: ContentSettings,
    response: Response | None,
    calibration: Calibration | None,
) -> Row:
    sample = injection.facts.sample
    sources = dict(sample.sources)
    volume_ul = _standard_volume_ul(injection, response or calibration)
    dilution = (
        (sample.dilution, sources.get("dilution")) if sample.dilution else (settings.dilution, "config")
    )
    return {
        ">" + _("Result"): Cell(str(injection.result_id), f"/runs/{injection.result_id}"),
        _("Marker"): marker.name,
        ">" + _("Area A"): significant(marker.area, _DIGITS),
        ">R": significant(response.area_per_mg_ml, _DIGITS) if response else None,
        ">f": _number(settings.correction_factor, "config") if settings.correction_factor != 1 else None,
        ">Vs, µL": _number(volume_ul),
        ">Vi, µL": _number(volume_ul and sample.injection_ul, sources.get("injection_ul")),
        ">" + _("Dilution D"): _number(*dilution) if dilution[0] != 1 else None,
        ">V, mL": _number(settings.volume_ml, "config"),
        ">" + _("Mass m, mg"): _number(settings.volume_ml and sample.mass_mg, sources.get("mass_mg")),
        ">" + _("Water W, %"): _number(sample.water_percent, sources.get("water_percent"))
        if settings.dried_basis
        else None,
        ">" + _("Content"): Cell(
            with_unit(significant(marker.value), marker.unit), detail=_by_the_vendor(marker)
        ),
    }


def _by_the_vendor(marker: MarkerContent) -> str:
    content = with_unit(significant(marker.vendor_value), marker.unit)
    return _("{content} by the vendor's areas").format(content=content) if marker.vendor_value else ""


def _standard_rows(response: Response) -> Iterator[Row]:
    """Yields a row for each of the standards' solutions and injection volumes."""
    alike: dict[object, list[StandardPeak]] = {}
    for each in response.standards:
        alike.setdefault((each.concentration, each.injection_ul), []).append(each)
    for first, *_others in (peaks := alike.values()):
        own = next(each for each in peaks if each[0] is first)
        if (its := first.concentration) is None:
            continue
        weighed = f"{its.mass_mg:.7g} mg / {its.volume_ml:.7g} mL, " if its.mass_mg and its.volume_ml else ""
        yield {
            _("Standard"): Cell(response.marker, detail=_results(own)),
            "~" + _("Areas"): "; ".join(significant(each.area, _DIGITS) for each in own),
            ">C, mg/mL": Cell(f"{its.weighed_mg_ml:.7g}", detail=weighed + source_word(its.source)),
            ">" + _("Purity, %"): _number(its.purity_percent, its.purity_source)
            or Cell("100", detail=_("not given")),
            ">" + _("Injected, µL"): _number(first.injection_ul),
            ">R": significant(response.area_per_mg_ml, _DIGITS),
        }


def _results(peaks: Sequence[StandardPeak]) -> str:
    return _("result {id}").format(id=", ".join(str(each.result_id) for each in peaks))
