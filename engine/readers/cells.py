"""Lines of text to cells, and cells to numbers, in any country's notation."""

import csv
import math
import re
from collections.abc import Iterator

from engine.errors import ReadError
from engine.wording.language import _

DELIMITERS = ("\t", ";", ",", "|", " ")

_GROUPING = "'’ \xa0\u202f\u2009"
_NUMBER_LIKE = re.compile(
    rf"[-+−]?(?:[.,]?\d(?:[\d.,]|[{_GROUPING}](?=\d{{3}}(?!\d)))*(?:e[-+−]?\d+)?|nan|inf)", re.IGNORECASE
)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}{_GROUPING}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
# A mark that cannot be a thousands mark: it lacks three digits after it, or one to three before it.
_SURELY_DECIMAL = {
    mark: re.compile(rf"[{mark}](?:(?!\d{{3}}(?![\deE]))|(?<=\d{{4}}.)|(?<=[^\d]0.)|(?<=^0.)|(?<!\d.))")
    for mark in ".,"
}


def lines_from(text: str, start: int = 0) -> Iterator[tuple[int, str]]:
    """Each line with its offset, without splitting the whole of a large text."""
    while start < len(text):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        yield start, text[start:end]
        start = end + 1


def split(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of a line, less the empty ones at its end."""
    if '"' in line:
        try:
            line = line.strip() if delimiter == " " else line
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def pair(line: str, delimiter: str) -> tuple[str, str]:
    """A header line's key and value. Vendors do not quote a value that holds the delimiter."""
    if line.lstrip().startswith('"') or f'{delimiter}"' in line:
        name, *values = split(line, delimiter) or [""]
        return name, delimiter.join(values)
    name, _mark, value = line.partition(delimiter)
    return name.strip(), value.rstrip(delimiter + " ").strip()


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(cell))


def number(cell: str, decimal_mark: str) -> float:
    """The cell's number. Raises ValueError for anything but one number with this decimal mark."""
    other = "," if decimal_mark == "." else "."
    cell = cell.replace("−", "-")
    if _GROUPED[decimal_mark].fullmatch(cell):
        cell = re.sub(f"[{other}{_GROUPING}]", "", cell)
    if other in cell or "_" in cell:
        raise ValueError(cell)
    return float(cell.replace(decimal_mark, "."))


def header_number(text: str | None) -> float | None:
    """A header's value, whose only mark is taken as the decimal one. None if it is no finite number."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def header_count(text: str | None) -> int | None:
    digits = re.sub(rf"[.,{_GROUPING}](?=\d{{3}}(?!\d))|[.,]0{{1,2}}$", "", text or "")
    return int(digits) if re.fullmatch("[0-9]{1,15}", digits) else None


def find_decimal_mark(block: str, delimiter: str, setting: str | None) -> str:
    """The decimal mark of a table. One cell such as 0,125 or 12.5 settles it for all."""
    if delimiter == ",":
        if '"' not in block:
            return "."
        block = "\n".join("\t".join(split(line, ",")) for _number, line in lines_from(block))
    present = [mark for mark in ".," if mark in block]
    proofs = {mark: found.start() for mark in present if (found := _SURELY_DECIMAL[mark].search(block))}
    if proofs:
        return min(proofs, key=proofs.__getitem__)
    if setting or not present:
        return setting or "."
    if both := re.search(r"[.,]\d{3}([.,])", block):
        return both[1] if both[0][0] != both[1] else ",."[both[1] == ","]
    if present == ["."] and not re.search(r"[\t;| ]-?\d{3}(?![\d.])", block):
        return "."
    example = re.search(r"\d+[.,]\d+", block)
    raise ReadError(
        _(
            "The mark in {value} could be a decimal or a thousands mark. Set `decimal_mark` for the "
            'folder to "." or ",".'
        ).format(value=example[0] if example else "the numbers")
    )
