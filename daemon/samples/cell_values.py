"""One cell of the sample sheet as a fact. Each function raises SheetError for a cell that leaves a doubt."""

import re

from daemon.samples.headings import Heading
from daemon.samples.names import plain_words, role_by_words, study_named, tidy
from daemon.samples.spreadsheets import Cell, SheetError
from daemon.samples.units import Unit, split_unit
from engine.readers.units import fold
from engine.result import Role
from engine.wording.language import _

_DITTO = re.compile(r"同[上前左].*|[〃″\"“”'′↑^]+|ditto|do\.|idem|(same( as)?|as|see) above|same")
_NOT_A_VALUE = re.compile(r"#+|#[a-z/0_]+[!?]|#n/a|err:\d+|=.*|\?+|tb[dc]|pending|待[定补填测].*")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
# As a spreadsheet writes a date. 2024-03-01 is left alone, since lots are numbered so.
_DATE = re.compile(
    rf"(\d\d?-{_MONTH}(-\d+)?|{_MONTH}-\d\d|(\d+年)?\d\d?月(\d\d?日)?|20\d\d/[01]?\d/[0-3]?\d"
    r"|[0-3]?\d([/.])[0-3]?\d[/.](19|20)\d\d|20\d\d-(\d-\d\d?|\d\d-\d)"
    r"|\d{4}-\d\d-\d\d(?=[ t]))([ t]\d+:[\d:]+.*)?"
)
_ROLES: dict[Role, str] = {
    "sample": "sample|unknown|unk|batch|test(sample|solution)?|(样品|供试品?|试样|检品|未知样?)(溶?液)?",
    "standard": "calibration|calib|cal|calibrant|reference|ref|对照|标准|标样|校准",
    "check": "check|复核|核对",
}
_QUANTITIES = {"injection": "volume", "water": "percent", "purity": "percent", "dilution": ""}
_USUAL_UNITS = {
    "injection": Unit("μL", "volume", 1e-3),
    "water": Unit("%", "percent"),
    "purity": Unit("%", "percent"),
}
_EXAMPLES = {"mass": "250.3 mg", "volume": "25 mL", "concentration": "0.102 mg/mL", "injection": "10 µL"}
_EXAMPLES |= {"water": "8.5%", "purity": "98.5%", "dilution": "10"}
# In per cent. Below the first, a bare number may be a fraction; above the second it is a slip.
_PERCENT_RANGES = {"water": (0.3, 99.0), "purity": (1.5, 105.0)}


def is_no_value(cell: Cell) -> bool:
    """Whether it stands where a value should, as #REF! and 同上 do."""
    return bool(_DITTO.fullmatch(fold(cell.text)) or _NOT_A_VALUE.fullmatch(fold(cell.text)))


def label_in(cell: Cell, heading: Heading) -> str:
    if is_no_value(cell):
        text = _('"{written}" under "{heading}" is no value; write the value itself')
        raise SheetError(text.format(written=cell.text, heading=heading.text))
    return tidy(cell.text)


def lot_in(cell: Cell, heading: Heading) -> str:
    batch = label_in(cell, heading)
    if cell.kind != "text" and re.fullmatch(r"\d([.,]\d+)?e\+\d+", fold(batch)):
        raise SheetError(
            _("a spreadsheet has rounded the batch to {batch}; format the column as text").format(batch=batch)
        )
    if cell.kind == "date" or (not cell.kind and _DATE.fullmatch(fold(batch))):
        text = _(
            "a spreadsheet has made the batch a date, {batch}; format the column as text, and type it again"
        )
        raise SheetError(text.format(batch=batch))
    # Taken for a number, it may have gained thousands marks or a decimal place.
    if cell.kind != "text" and re.fullmatch(r"[1-9]\d{1,2}(,\d{3})+|\d{4,}\.0+", batch):
        return batch.partition(".")[0].replace(",", "")
    return batch


def study_in(cell: Cell, heading: Heading) -> str | None:
    return study_named(label_in(cell, heading))


def known_role(text: str) -> Role | None:
    letters = re.sub(r"[\W\d_]", "", plain_words(text))
    for role, words in _ROLES.items():
        if re.fullmatch(words, letters):
            return role
    return None if (role := role_by_words(text)) == "sample" else role


def role_in(cell: Cell, heading: Heading) -> Role:
    if role := known_role(label_in(cell, heading)):
        return role
    text = _('the role "{written}" is not known; write sample, standard, check, suitability, blank or wash')
    raise SheetError(text.format(written=cell.text))


def figure_in(cell: Cell, heading: Heading, delimiter: str) -> float:
    """A cell's number in mg, mL, mg/mL or per cent, or an injection's in µL.

    A unit in the cell goes before the heading's.
    """
    meaning, written = heading.meaning, fold(label_in(cell, heading))
    places = {"written": cell.text, "heading": heading.text, "example": _EXAMPLES[meaning]}
    digits, own_unit = split_unit(written)
    if meaning == "dilution":
        if step := re.fullmatch(r"(\d+(?:\.\d+)?) *(?:ml)? *(?:→|->|to) *(\d+(?:\.\d+)?) *(?:ml)?", written):
            digits, own_unit = str(float(step[2]) / (float(step[1]) or float("nan"))), Unit()
        digits = re.sub(r"^[x×]|([x×倍]|-?fold)$", "", digits)
    digits = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", digits.strip().removeprefix("+"))
    digits = _with_point(digits, delimiter)
    if cell.kind == "date" or not re.fullmatch(r"([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,2})?", digits):
        text = _('"{written}" under "{heading}" is not a number above 0; write it as in {example}')
        raise SheetError(text.format(**places))
    value = float(digits)
    unit = own_unit if own_unit.quantity else heading.unit if heading.unit.quantity else None
    is_bare, unit = unit is None, unit or _USUAL_UNITS.get(meaning, Unit())
    if value and unit.quantity != _QUANTITIES.get(meaning, meaning):
        text = _(
            '"{written}" under "{heading}" has no unit that fits; put one in the heading, or write {example}'
        )
        raise SheetError(text.format(**places))
    if meaning in _PERCENT_RANGES:
        least, most = _PERCENT_RANGES[meaning]
        least = 0.0 if own_unit.quantity else max(least, 1.0) if is_bare else least
        if value > most or 0 < value < least:
            text = _('"{written}" under "{heading}" is not a likely percentage; write it as in {example}')
            raise SheetError(text.format(**places))
    return float(f"{value * unit.factor * (1000 if meaning == 'injection' else 1):.12g}")


def _with_point(number: str, delimiter: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+\.\d+", number):
        return number.replace(",", "")
    if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+,\d+", number):
        return number.replace(".", "").replace(",", ".")
    # Spreadsheets separate with semicolons where the comma is the decimal mark.
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) and delimiter != ";":
        plain, decimal = number.replace(",", ""), number.replace(",", ".")
        raise SheetError(
            _("{number} can be read two ways; write {plain} or {decimal}").format(
                number=number, plain=plain, decimal=decimal
            )
        )
    return number.replace(",", ".")
