"""Values that are in the wrong scale, or may be."""

from engine.wording.language import _
from engine.wording.sentences import sentence


@sentence
def impossible_absorbance(found_mau: float, in_reference: bool = False) -> str:
    if in_reference:
        text = _(
            "the reference reaches {found_mau:,.0f} mAU, which no detector can give; "
            "check the folder's `unit`, and build the reference again"
        )
    else:
        text = _(
            "the signal reaches {found_mau:,.0f} mAU, which no detector can give; "
            "check the unit in the export and the folder's `unit`"
        )
    return text.format(found_mau=found_mau)


@sentence
def scale_in_doubt(unit: str, in_reference: bool = False) -> str:
    """Words the doubt about the scale of a run or its reference.

    `unit` is the one that the values were taken to be in, or "AU" where they have none and seem in AU.
    """
    if unit == "AU" and in_reference:
        return _(
            "the reference has no unit and seems to be in AU, while the run is in mAU; "
            'set `unit` for the folder to "AU" and build the reference again'
        )
    if unit == "AU":
        return _(
            "the file states no unit and seems to be in AU, while the reference is in mAU; "
            'set `unit` for the folder to "AU"'
        )
    if in_reference:
        return _(
            "the reference seems to hold transmittance that was not converted to absorbance correctly; "
            "build the reference again, after setting `unit` for the folder if its files state none"
        )
    if not unit:
        return _(
            "the file states no unit, and the spectrum could be transmittance or absorbance; "
            'set `unit` for the folder to "AU", "mAU", "%T", or "T" for fractions of 1'
        )
    if unit == "mAU":
        return _(
            "the spectrum is given as absorbance, but has the shape of transmittance; "
            "correct the export's heading or the folder's `unit`"
        )
    return _(
        "the signal is given as {unit}, but its values are too small for percentages; "
        'if they are fractions of 1, set `unit` for the folder to "{fraction}"'
    ).format(unit=unit, fraction=unit.lstrip("%"))
