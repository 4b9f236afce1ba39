"""The figures that the sample sheet gives a standard: how each of its compounds was made up."""

import math
from collections.abc import Sequence
from typing import Any

from daemon.samples.cell_values import figure_in, label_in
from daemon.samples.headings import Heading
from daemon.samples.names import compounds_named
from daemon.samples.sheet import Row
from daemon.samples.sheet_entry import Listing
from daemon.samples.spreadsheets import Cell, SheetError
from engine.method import Method
from engine.note import Note
from engine.result import Weighing
from engine.wording.language import _

MAKING_UP = ("concentration", "mass", "volume", "dilution", "purity")
# A slip of the unit is a thousandfold. It shows against the config's concentration, or else by its size.
_MOST_TIMES_OFF = 200.0
# With no concentration in the config to compare with. A standard for UV detection is far weaker than this.
_MOST_MG_ML = 20.0
_AGREEMENT = 0.015  # a concentration that is written to two digits is about this close to its weighing


def standard_figures(
    listing: Listing, methods: Sequence[Method], markers: Sequence[str], wanted: set[str]
) -> dict[str, Any]:
    """A standard's concentrations, weighings and purity from the sheet, by the fields of Sample.

    `wanted` are the markers whose concentration an assay will take from it. `methods` are those of the
    products that it may serve, and `markers` all that a heading may name.
    """
    if listing.rows and not listing.gives("concentration", "mass") and (vial := listing.rows_of_its_vial()):
        listing.levels.append(vial)
    compounds = {_compound(heading, row, markers) for row in listing.rows for heading, _cell in row.cells}
    shared = {meaning: _figure(listing, meaning, "", markers) for meaning in MAKING_UP}
    concentrations, weighings = dict[str, float](), list[Weighing]()
    for compound in sorted(compounds | {""}):
        own = {each: _figure(listing, each, compound, markers) for each in MAKING_UP} if compound else shared
        if not any(own.values()):
            continue
        figures = {each: own[each] or shared[each] for each in MAKING_UP}
        if own["mass"]:
            figures["concentration"] = own["concentration"]
        is_needed = bool(wanted) and (bool(compound) or compounds <= {""})
        mg_ml, weighing = _made_up(listing, compound, figures, is_needed)
        if compound and own["purity"] and not weighing:
            weighing = Weighing(compound, purity_percent=own["purity"])
        concentrations |= {compound: mg_ml} if mg_ml else {}
        weighings += [weighing] if weighing else []

    given = concentrations | {
        w.marker: w.mass_mg / w.volume_ml for w in weighings if w.mass_mg and w.volume_ml
    }
    if wanted and "" not in given and not wanted <= given.keys():
        _doubt_concentration(listing, markers, wanted, set(given))
    if wanted and not shared["purity"] and not any(each.purity_percent for each in weighings):
        listing.doubt("purity")
    if wanted and given:
        listing.doubt_columns("concentration", ("dilution", "volume") if weighings else ("dilution",))
        if listing.figure("water"):
            text = _("a standard's water is not used; count it into its purity, and leave the cell empty")
            listing.fault("concentration", listing.rows[0], text)
    _check_scale(listing, methods, given, wanted)
    return {
        "mass_mg": shared["mass"],
        "standards_mg_ml": tuple(concentrations.items()),
        "weighings": tuple(weighings),
        "purity_percent": shared["purity"],
    }


def _compound(heading: Heading, row: Row, markers: Sequence[str]) -> str:
    """The compound that a cell is of, by its heading or the row's column of compounds. "" stands for any."""
    written = row.text("compound")
    if heading.marker or not written:
        return heading.marker
    named, is_other = compounds_named([f"{written} std"], markers, ())
    return next(iter(named)) if len(named) == 1 and not is_other else written if named or is_other else ""


def _figure(listing: Listing, meaning: str, compound: str, markers: Sequence[str]) -> float | None:
    def read(cell: Cell, heading: Heading, row: Row) -> float | None:
        if _compound(heading, row, markers) != compound:
            return None
        for its_heading, its_cell in row.under("compound"):
            label_in(its_cell, its_heading)
        value = figure_in(cell, heading, row.delimiter)
        if not value and meaning == "concentration" and len(row.under(meaning)) == 1:
            raise SheetError(_("the standard's concentration is 0; fill it in"))
        return value or None

    return listing.value(meaning, read)


def _made_up(
    listing: Listing, compound: str, figures: dict[str, float | None], is_needed: bool
) -> tuple[float | None, Weighing | None]:
    """One compound's concentration as written, and its weighing, as far as they are whole and agree."""
    mg_ml, mass_mg, volume_ml, dilution, purity = (figures[each] for each in MAKING_UP)
    row, dilution = listing.rows[0], dilution or 1.0
    if mass_mg and volume_ml:
        weighed_mg_ml = mass_mg / (volume_ml * dilution)
        readings = (weighed_mg_ml, weighed_mg_ml * (purity or 100) / 100)
        if mg_ml and not any(math.isclose(mg_ml, each, rel_tol=_AGREEMENT) for each in readings):
            text = _(
                "the standard is given as {mg_ml:.4g} mg/mL, but its weighing makes {weighed:.4g}; correct "
                "one"
            )
            listing.fault("concentration", row, text.format(mg_ml=mg_ml, weighed=readings[1]))
            return None, None
        # A concentration that is no rounding of the weighing's may hold a purity that has no column.
        if (
            mg_ml
            and not purity
            and round(weighed_mg_ml, len(f"{mg_ml:.12f}".rstrip("0").partition(".")[2])) != mg_ml
        ):
            return mg_ml, None
        return None, Weighing(compound, mass_mg, volume_ml * dilution, purity)
    if mg_ml and dilution != 1:
        text = _(
            "the standard has a concentration and a dilution; give only the concentration that was injected"
        )
        listing.fault("concentration", row, text)
        return None, None
    if (mass_mg or volume_ml) and not mg_ml and is_needed and not listing.faults:
        lacks_volume = _("the standard has a mass and no volume; add a column volume_ml")
        lacks_mass = _("the standard has a volume and no mass; fill it in")
        listing.fault("concentration", row, lacks_volume if mass_mg else lacks_mass)
    return mg_ml, None


def _doubt_concentration(listing: Listing, markers: Sequence[str], wanted: set[str], given: set[str]) -> None:
    """The config's concentration may serve only where the sheet has none that could be this standard's."""
    listing.doubt("concentration", ("concentration", "mass"))
    if listing.faults:
        return
    if any(each.understood == "concentration" for table in listing.sheet.tables for each in table.headings):
        listing.notes.append(Note.of("no_concentration_in_sheet", names=", ".join(sorted(wanted - given))))
    for row in () if given & wanted else listing.sheet.rows:
        is_weighed = row.under("mass") and row.under("volume") and not row.text("batch")
        cells = [
            (h, c) for h, c in row.under("concentration", *["mass"] * bool(is_weighed)) if c.text.strip("0.,")
        ]
        if not cells:
            continue
        named = compounds_named([row.text("sample")], markers, ())[0]
        compounds = {_compound(heading, row, markers) for heading, _cell in cells}
        is_anothers = (named and not named & wanted) or all(each in {*markers} - wanted for each in compounds)
        if not is_anothers:
            text = _("line {line} gives a standard's concentration, and no line gives this one's; add it")
            listing.faults.append(("concentration", text.format(line=row.line)))
            return


def _check_scale(
    listing: Listing, methods: Sequence[Method], given: dict[str, float], wanted: set[str]
) -> None:
    for marker in sorted(wanted):
        if doubt := doubt_of_concentration(given.get(marker) or given.get("") or 0, marker, methods):
            listing.fault("concentration", listing.rows[0], doubt)


def doubt_of_concentration(mg_ml: float, marker: str, methods: Sequence[Method]) -> str | None:
    """Why a concentration looks like a slip of the unit, or None. The marker "" stands for any."""
    usual = (p.content.standard_mg_ml for method in methods for p in method.peaks if marker in ("", p.name))
    known = [each for each in usual if each]
    is_near = any(1 / _MOST_TIMES_OFF < mg_ml / each < _MOST_TIMES_OFF for each in known)
    if not mg_ml or (is_near if known else mg_ml <= _MOST_MG_ML):
        return None
    text = _("a standard of {mg_ml:.4g} mg/mL is unlikely; check its unit, and standard_mg_ml in the config")
    return text.format(mg_ml=mg_ml)
