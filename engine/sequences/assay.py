"""Contents by a one-point external standard.

c = f × A / mean(A_standard / c_standard) × V_standard / V_sample
"""

from dataclasses import replace
from statistics import fmean

from engine.method import ContentSettings, Method
from engine.result import MarkerContent, MarkerFlag
from engine.sequences.injection import Injection
from engine.sequences.result import Response, Standing
from engine.studies.preparation import if_possible, preparation_factor
from engine.wording.language import _
from engine.wording.markers import area_doubt

# Of the standard's retention time. A column drifts less within a sequence, and a flow that much slower
# raises an area by as much.
_SAME_TIME_SHARE = 0.03
# An early peak may differ by this much, as the sample's solvent and the moment of injection move it.
_SAME_TIME_MIN = 0.1
# These checks say why there is no response.
_EXPLAINING = (
    "standard_count",
    "standard_peak",
    "standard_rsd",
    "standard_agreement",
    "standard_product",
    "standard_review",
)


def content_settings(method: Method, marker: str) -> ContentSettings:
    return next((named.content for named in method.peaks if named.name == marker), ContentSettings())


def response_for(marker: MarkerContent, method: Method, responses: tuple[Response, ...]) -> Response | None:
    standard = content_settings(method, marker.name).relative_to or marker.name
    return next((each for each in responses if (each.marker, each.trace) == (standard, marker.trace)), None)


def assayed(injection: Injection, standing: Standing) -> tuple[MarkerContent, ...]:
    """The injection's markers. Those that waited for a standard are worked out, but not yet judged."""
    return tuple(
        _against_standard(marker, injection, standing) if marker.flag == "by_sequence" else marker
        for marker in injection.facts.markers
    )


def _against_standard(marker: MarkerContent, injection: Injection, standing: Standing) -> MarkerContent:
    def lacking(flag: MarkerFlag, remark: str) -> MarkerContent:
        return replace(marker, flag=flag, remark=remark, verdict="review")

    settings, sample = content_settings(injection.method, marker.name), injection.facts.sample
    standard = settings.relative_to or marker.name
    response = response_for(marker, injection.method, standing.responses)
    if response is None:
        if any(check.code in _EXPLAINING for check in standing.unmet):
            return marker
        if any(each.marker == standard for each in standing.responses):
            remark = _("the standard was not measured at {trace}; check the product's wavelength")
            return lacking("other_trace", remark.format(trace=marker.trace))
        remark = _(
            "the concentration of the {marker} standard is not known; enter its weighing on the sequence's "
            "page, or give it in the sample sheet or as standard_mg_ml and reprocess the standards"
        )
        return lacking("no_calibration", remark.format(marker=standard))
    if response.signal_unit != injection.facts.unit:
        return lacking("other_unit", _("the standard and the run are in different units; correct the export"))
    if any(each.rule != marker.rule for each in response.standards):
        remark = _(
            "the standard was integrated by another rule; give the standards their product, and "
            "reprocess the sequence"
        )
        return lacking("other_rule", remark)
    for each in response.standards:
        if each.area_flag:
            reason = area_doubt(each.area_flag, each.neighbour_min)
            remark = _("in the standard (result {id}), {reason}").format(id=each.result_id, reason=reason)
            return lacking(each.area_flag, remark)
    if remark := _unlike_times(injection, response):
        return lacking("other_time", remark)
    volumes_ul = [sample.injection_ul, *(each.injection_ul for each in response.standards)]
    if any(volumes_ul) and not all(volumes_ul):
        remark = _(
            "the injection volume is known for only some of the standards and the sample; enter the rest"
        )
        return lacking("no_volume", remark)
    mg_ml = settings.correction_factor * (marker.area or 0.0) / response.area_per_mg_ml
    mg_ml *= (response.injection_ul or 1) / (sample.injection_ul or 1)
    factor = preparation_factor("mg/mL", settings, sample)  # the run's own result has checked its facts
    marker = if_possible(
        replace(marker, value=mg_ml * (factor or 0.0), concentration=mg_ml, flag=None, remark=None)
    )
    marker = replace(marker, vendor_value=_by_vendor_areas(marker, response))
    return replace(marker, verdict="review") if marker.flag else marker


def _unlike_times(injection: Injection, response: Response) -> str:
    """Says so if the standard's compound elutes at another time in the sample. Otherwise it is empty.

    One of the two peaks is then another compound, or the flow has changed, and every area with it.
    """
    rt_min = next((each.rt_min for each in injection.facts.markers if each.name == response.marker), None)
    times_min = [each.rt_min for each in response.standards if each.rt_min]
    if not rt_min or not times_min:
        return ""
    standard_min = fmean(times_min)
    if abs(rt_min - standard_min) <= max(_SAME_TIME_SHARE * standard_min, _SAME_TIME_MIN):
        return ""
    remark = _(
        "{marker} is at {rt_min:.2f} min in the sample and at {standard_min:.2f} min in the standards; check "
        "the flow, and which peak has that name in each"
    )
    return remark.format(marker=response.marker, rt_min=rt_min, standard_min=standard_min)


def _by_vendor_areas(marker: MarkerContent, response: Response) -> float | None:
    """The content by the instrument's own peak tables, if the sample and any standard have one."""
    ratios = [each.vendor_area / each.area for each in response.standards if each.vendor_area and each.area]
    if not (marker.value and marker.area and marker.vendor_area) or not ratios:
        return None
    return marker.value * marker.vendor_area / marker.area / fmean(ratios)


def by_its_own_settings(injection: Injection, marker: MarkerContent, standing: Standing) -> float:
    """The factor on a content if its standard had the concentration in the sample's own settings.

    It is 1 unless the config changed between the standards and the sample. That may be tomorrow's standard
    entered early, or today's entered late.
    """
    response = response_for(marker, injection.method, standing.responses)
    recorded = response and response.standards[0].concentration
    if not response or not recorded or recorded.source != "config":
        return 1.0
    configured = content_settings(injection.method, response.marker).standard_mg_ml
    return (configured or recorded.weighed_mg_ml) / recorded.weighed_mg_ml
