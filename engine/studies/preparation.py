"""From the concentration in the vial to the content of the material."""

from dataclasses import replace

from engine.method import ContentSettings
from engine.result import MarkerContent, Sample
from engine.studies.units import content_factor, mass_fraction
from engine.wording.amounts import significant, with_unit
from engine.wording.language import _

# Of the sample's mass. A pure substance may assay a little over the whole of it.
_MOST_FRACTION = 1.1


def if_possible(marker: MarkerContent) -> MarkerContent:
    """The content as it is, or flagged and without a value if it is more than its sample.

    Such a content comes from a wrong unit.
    """
    if marker.value is None or marker.value * (mass_fraction(marker.unit or "") or 0) <= _MOST_FRACTION:
        return marker
    remark = _("it would be {content}, which is more than the sample; check the weighings and their units")
    content = with_unit(significant(marker.value), marker.unit)
    return replace(marker, value=None, flag="impossible", remark=remark.format(content=content))


def preparation_factor(vial_unit: str, settings: ContentSettings, sample: Sample) -> float | None:
    """The factor from the concentration in the vial to the content, or None where a figure is lacking.

    It is dilution × volume / (mass × (1 − water)), with the change of unit.
    """
    dilution = sample.dilution or settings.dilution
    factor = content_factor(
        vial_unit, settings.unit or vial_unit, dilution, settings.volume_ml, sample.mass_mg
    )
    if factor is None or not settings.dried_basis:
        return factor
    return None if sample.water_percent is None else factor / (1 - sample.water_percent / 100)
