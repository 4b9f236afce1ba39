"""A signal's values in mAU, from its stated unit, the `unit` setting or a spectrum's shape."""

import numpy as np

from engine.errors import ReadError
from engine.note import Note
from engine.readers.options import ReadOptions
from engine.readers.transmittance import Looks, usual_span
from engine.readers.units import known_unit
from engine.run import LARGEST_ABSORBANCE_MAU
from engine.support.arrays import Floats
from engine.wording.language import _

_TO_MAU = {"mAU": 1.0, "AU": 1000.0, "uAU": 0.001}
_FRACTIONS = {"%T": "T", "%R": "R"}
_LARGEST_FRACTION = 2.0
_OPAQUE = 1e-6  # 6 AU, beyond any instrument: stands for a transmittance that noise took to zero or below


def convert(
    values: Floats, stated: str, options: ReadOptions, notes: list[str], looks: Looks | None = None
) -> tuple[Floats, str]:
    """The values in mAU where the unit converts to it, otherwise unchanged, and the unit they are in.

    `looks` is what the shape of a lone spectrum shows.
    """
    unit = _spelling(stated)
    if unit is None:
        return values, stated.strip()
    setting = _spelling(options.unit or "") or ""
    unit = unit or setting
    if not unit and looks == "transmittance":
        unit = "T"
        notes.append(Note.of("guessed_transmittance"))
    if (
        unit in _FRACTIONS
        and usual_span(values)[1] <= _LARGEST_FRACTION
        and setting not in _FRACTIONS.values()
    ):
        if looks != "transmittance":
            return values, unit  # a fraction, a dark sample or absorbance: the analysis asks which
        notes.append(Note.of("fractions_of_one", unit=unit))
    if unit in ("%T", "T"):
        return 1000 * _attenuance(values), "mAU"
    if unit in ("%R", "R"):
        return _attenuance(values), "log(1/R)"
    if unit not in _TO_MAU:
        return values, unit
    if (
        setting not in ("", unit)
        and max(values.max(), -values.min()) * _TO_MAU[unit] > LARGEST_ABSORBANCE_MAU
    ):
        notes.append(Note.of("too_large_for_unit", stated=unit, setting=setting))
        return convert(values, "", options, notes, looks)
    return (values if unit == "mAU" else values * _TO_MAU[unit]), "mAU"


def _spelling(unit: str) -> str | None:
    return unit if unit in _FRACTIONS.values() else known_unit(unit)


def _attenuance(light: Floats) -> Floats:
    # Many programs write percentages under the bare word "transmittance".
    high = usual_span(light)[1]
    full = 100.0 if high > _LARGEST_FRACTION else 1.0
    if high <= 0 or np.median(light) < -0.01 * full or high > 2 * full:
        raise ReadError(
            _(
                "The values cannot be transmittances or reflectances. Check the column's heading and the "
                "`unit` setting."
            )
        )
    return -np.log10(np.maximum(light / full, _OPAQUE))
