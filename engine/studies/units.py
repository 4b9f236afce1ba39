"""The units of a calibration and of a content. The config imports this, so it needs no numpy."""

import re
import unicodedata

_MG_PER_ML = {"mg/ml": 1.0, "g/l": 1.0, "ug/ml": 1e-3, "mg/l": 1e-3, "ng/ml": 1e-6, "ug/l": 1e-6}
_MOL_PER_L = {
    **dict.fromkeys(("m", "mol/l"), 1.0),
    **dict.fromkeys(("mm", "mmol/l"), 1e-3),
    **dict.fromkeys(("um", "umol/l"), 1e-6),
    **dict.fromkeys(("nm", "nmol/l"), 1e-9),
}
_OF_THE_MASS = {"%": 1e-2, "mg/g": 1e-3, "g/kg": 1e-3, "ug/g": 1e-6, "mg/kg": 1e-6}


def unit_key(unit: str) -> str:
    """One spelling for µg/mL, ug/ml and μg·mL⁻¹."""
    key = re.sub(r"\s", "", unicodedata.normalize("NFKC", unit).casefold()).replace("μ", "u")
    return re.sub(r"[·•.*](\w+)[-−]1$", r"/\1", key)


def usual_spelling(unit: str) -> str:
    """The unit as it is usually spelt, as mg/mL for MG/ML. One that is not known stays as it is written."""
    key = unit_key(unit)
    return key.replace("u", "µ").replace("l", "L") if key in _MG_PER_ML else unit


def mass_fraction(unit: str) -> float | None:
    """What 1 of this unit is of the sample's mass: 0.01 for %. None for a concentration."""
    return _OF_THE_MASS.get(unit_key(unit))


def conversion(unit: str, wanted: str) -> float | None:
    """The factor from one unit of concentration to another. None where there is none."""
    have, want = unit_key(unit), unit_key(wanted)
    for scale in (_MG_PER_ML, _MOL_PER_L):
        if have in scale and want in scale:
            return scale[have] / scale[want]
    return 1.0 if have == want else None


def content_factor(
    vial_unit: str, unit: str, dilution: float, volume_ml: float | None, mass_mg: float | None
) -> float | None:
    """The factor from the concentration in the vial to the content as it is reported.

    None where the units do not convert, or a content by mass has no mass.
    """
    fraction = mass_fraction(unit) if volume_ml else None
    factor = conversion(vial_unit, "mg/mL" if fraction else unit)
    if factor is None or fraction is None or volume_ml is None:
        return factor and factor * dilution
    has_mass = mass_mg is not None and 0 < mass_mg < float("inf")
    return factor * dilution * volume_ml / mass_mg / fraction if mass_mg and has_mass else None
