"""The figures that the sample sheet gives a sample."""

from collections.abc import Sequence
from typing import Any

from daemon.samples.sheet import Row
from daemon.samples.sheet_entry import Listing
from engine.method import ContentSettings, Method
from engine.note import Note
from engine.wording.language import _

# Less is a mass in grams that was taken for mg, which would make the content 1000 times too high.
_LEAST_SAMPLE_MG = 5.0


def doubt_of_mass(mass_mg: float, method: Method) -> str | None:
    """Why a content by mass cannot rest on this mass, or None if it can."""
    if mass_mg >= _LEAST_SAMPLE_MG or not any(
        peak.content.unit and peak.content.volume_ml for peak in method.peaks
    ):
        return None
    return Note.of("unlikely_mass", mass_mg=mass_mg)


def sample_figures(listing: Listing, method: Method, of_its_lot: list[Row]) -> dict[str, Any]:
    """A sample's mass_mg, dilution and water_percent from the sheet. Doubts go to the listing's faults.

    `of_its_lot` holds the row above whose lot it shares, if there is one.
    """
    contents = [peak.content for peak in method.peaks if peak.content.unit]
    by_mass = [each for each in contents if each.volume_ml]
    vial = [] if listing.gives("mass") else listing.rows_of_its_vial()
    same_lot = of_its_lot or listing.same_lot_above()
    mass_mg, dilution = listing.figure("mass", vial), listing.figure("dilution", vial)

    n_faults = len(listing.faults)
    water_percent = listing.figure("water", same_lot)
    if not any(each.dried_basis for each in contents):
        del listing.faults[n_faults:]
    elif water_percent is None:
        listing.doubt("water")
    if listing.gives("mass") and (doubt := doubt_of_mass(mass_mg or 0, method)):
        if not listing.has_fault("mass") and listing.cells(listing.rows[0], "mass"):
            listing.fault("mass", listing.rows[0], doubt)
        mass_mg = None
    if mass_mg is None and (by_mass or method.mass_correction):
        listing.doubt("mass")
        _doubt_if_merged(listing, "mass", same_lot)
    if contents:
        listing.doubt("dilution", known=[dilution or each.dilution for each in contents])
        if dilution is None:
            _doubt_if_merged(listing, "dilution", of_its_lot, [each.dilution for each in contents])
    if by_mass:
        _check_volume(listing, by_mass, listing.figure("volume", vial + of_its_lot), dilution)
    return {"mass_mg": mass_mg, "dilution": dilution, "water_percent": water_percent}


def _doubt_if_merged(
    listing: Listing, meaning: str, same_lot: list[Row], usual: Sequence[float] = ()
) -> None:
    for row in () if listing.has_fault(meaning) else same_lot:
        for heading, cell in listing.cells(row, meaning):
            if cell.text not in [f"{value:g}" for value in usual]:
                text = _('"{heading}" is empty, and may be {written} as above in the same lot; write it in')
                listing.fault(meaning, listing.rows[0], text.format(heading=heading.text, written=cell.text))


def _check_volume(
    listing: Listing, contents: Sequence[ContentSettings], volume_ml: float | None, dilution: float | None
) -> None:
    """Adds a fault if the sheet's volume is not the config's, or its dilution looks like the whole volume."""
    volumes_ml = [each.volume_ml or 0.0 for each in contents]
    listing.doubt("volume", known=volumes_ml)
    if volume_ml and volume_ml not in volumes_ml:
        text = _(
            "the sample was made up to {volume_ml:g} mL, but the config has {configured_ml:g} mL; correct "
            "one, or give the ratio as its dilution"
        )
        listing.fault(
            "volume", listing.rows[0], text.format(volume_ml=volume_ml, configured_ml=volumes_ml[0])
        )
    # Under 稀释倍数, Chinese forms often give the whole volume in mL.
    is_whole = any(dilution == (each.volume_ml or 0) * each.dilution != each.dilution for each in contents)
    if is_whole and any("倍" in each.text for each in listing.rows[0].headings if each.meaning == "dilution"):
        text = _(
            "a dilution of {dilution:g} may hold the volume, which the config has; give only the further "
            "dilution"
        )
        listing.fault("dilution", listing.rows[0], text.format(dilution=dilution))
