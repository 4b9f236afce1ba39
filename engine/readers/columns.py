"""A plain table's columns: their headings, the header above them, and which of them belong to the run."""

import re
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from engine.errors import ReadError
from engine.readers import cells, headings, not_runs, units
from engine.readers.faults import check_count, cut_short, quote
from engine.readers.header import fields_of, key, keyed
from engine.readers.layout import Layout
from engine.readers.options import ReadOptions
from engine.readers.table import read_table
from engine.support.arrays import Floats
from engine.wording.language import _

UNIT_KEYS = ("yunits", "yunit", "units", "unit", "signalunit", "intensityunits", "mode", "单位")

_COUNT_KEYS = ("npoints", "datapoints", "numberofpoints", "ofpoints", "points")
_LONGEST_PEAK_TABLE = 500  # rows
_ROW_NUMBERS = ("", "no", "n", "i", "id", "index", "row", "point", "scan", "unnamed0", "序号")


@dataclass(frozen=True)
class Table:
    names: list[str]  # one for each column, "" where there is no heading; the axis comes first
    values: Floats
    header: dict[str, str]  # the keys and values above the headings


def read_columns(layout: Layout, options: ReadOptions) -> Table:
    _pass_over_paperwork(layout)
    block, above = layout.block, list(layout.above)
    second_at, second = [(block.end, ""), *islice(cells.lines_from(block.text, block.start), 1, 2)][-1]
    second_row = cells.split(second, block.delimiter)
    if _is_wavelength_row(layout.first_row, second_row):
        block, names = replace(block, start=second_at), ["", *layout.first_row[1 - len(second_row) :]]
    else:
        names = _take_headings(above, block.delimiter, len(layout.first_row))
    header = keyed(_header_pair(line, block.delimiter) for line in above)
    values = read_table(block, len(names), options.decimal_mark)
    keys = (*_COUNT_KEYS, "length") if "upper" in header else _COUNT_KEYS  # Thermo Genesys has both
    declared = next(filter(None, (cells.header_count(header.get(name)) for name in keys)), 0)
    if len(values) < declared:
        check_count(len(values), declared, _("the table"))
    if len(values) < 3:
        raise cut_short(_("the table has only {count} of at least 3 rows").format(count=len(values)))
    keep = _axis_and_signals(names, values)
    if keep != list(range(len(names))):
        names, values = [names[column] for column in keep], values[:, keep]
    return Table(names, values, header)


def _pass_over_paperwork(layout: Layout) -> None:
    """Raises NotARun for a peak table or a sample sheet.

    These can be all numbers too, but no detector's clock runs down their side.
    """
    block = layout.block
    kind = not_runs.paperwork_kind(cells.split(layout.above[-1], block.delimiter)) if layout.above else None
    if not kind or block.text.count("\n", block.start, block.end) > _LONGEST_PEAK_TABLE:
        return
    rows = (cells.split(line, block.delimiter) for line in block.text[block.start : block.end].split("\n"))
    first_column = [row[0] for row in rows if row]
    steps = np.diff([cells.header_number(cell) or 0.0 for cell in first_column])
    is_numbered = all(map(str.isdecimal, first_column))
    is_sampled = steps.size >= 10 and np.ptp(steps) < 0.2 * abs(steps.mean())
    if is_numbered or (kind == _("a peak table") and not is_sampled):
        raise not_runs.passed_over(kind)


def _is_wavelength_row(row: list[str], next_row: list[str]) -> bool:
    """Whether a row of bare numbers is the heading: wavelengths, with a zero or nothing in the corner."""
    if len(next_row) - len(row) not in (0, 1) or len(row) < 4:
        return False
    wavelengths = [headings.wavelength_nm(cell) for cell in row[1 - len(next_row) :]]
    if None in wavelengths:
        return False
    steps = np.diff(np.array(wavelengths, float))
    if len(row) < 9 and np.ptp(steps) > 0.1 and any(not cell.isdecimal() for cell in row[1:]):
        return False  # a few raised baselines can fall in order by chance
    return bool((steps > 0).all() or (steps < 0).all())


def _take_headings(above: list[str], delimiter: str, width: int) -> list[str]:
    """Remove the heading lines from the end of `above`, and give a name for each column."""
    *earlier, names = [_heading_cells(line, delimiter, width) for line in above[-2:]] or [list[str]()]
    if earlier and _is_unit_row(names, earlier[0], width):
        del above[-2:]
        stated = [unit.strip("()[]") for unit in names] + [""] * width
        return [f"{name} ({unit})" if unit else name for name, unit in zip(earlier[0], stated, strict=False)]
    if len(names) == width - 1 and len(names) > 1 and all(map(headings.wavelength_nm, names)):
        names = ["", *names]
    if len(names) < 2 or ":" in names[1] or (width == 2 and _is_header_line(names)):
        return [""] * width
    is_headed = bool(earlier and len(earlier[0]) == width and headings.axis_kind(earlier[0][0]))
    if _is_spoilt_row(names, is_headed):
        raise ReadError(
            _("The first row starts with {names}, not a number. Export the run again.").format(
                names=quote(names[0])
            )
        )
    # Headings that do not fit the rows are kept if they name an axis, so that reading the rows reports it.
    if len(names) != width and names[0] and not headings.axis_kind(names[0]):
        return [""] * width
    above.pop()
    return names


def _is_header_line(line: list[str]) -> bool:
    if any(map(headings.axis_kind, line)) and key(line[0]) != "xunits":
        return False
    return bool(fields_of(keyed([(line[0], line[1])]))) or key(line[0]) in (
        *_COUNT_KEYS,
        *UNIT_KEYS,
        "xunits",
    )


def _is_spoilt_row(line: list[str], is_headed: bool) -> bool:
    """Whether this is a row of values whose first cell is bad, which must not pass for the headings."""
    corner, *rest = line
    if headings.axis_kind(corner) or not all(map(cells.looks_numeric, rest)):
        return False
    if sum(bool(headings.wavelength_nm(cell)) for cell in rest) > 0.75 * len(rest):
        return False
    times = [cells.header_number(cell) or 0.0 for cell in rest]
    if len(times) >= 20 and times == sorted(set(times)):  # a 3D run with a scan to each column
        return False
    return is_headed or key(corner) in ("", "na") or not all(map(str.isdecimal, rest))


def _heading_cells(line: str, delimiter: str, width: int) -> list[str]:
    line = line.lstrip("#")
    if delimiter == " ":
        line = re.sub(r" +(?=[(\[]|nm\b)", "", line)
    found = cells.split(line, delimiter)
    if len(found) != width and len(wider := re.split(r"\t|\s{2,}", line.strip())) == width:
        return wider
    return found


def _is_unit_row(row: list[str], row_above: list[str], width: int) -> bool:
    if not row or len(row) > width or len(row_above) != width or ":" in row_above[1]:
        return False
    first = row[0].strip("()[]").lower()
    is_axis_unit = first in ("nm", "cm-1", "1/cm") or (first.isalpha() and units.time_unit_in(first))
    is_blank = first in ("", "-") and not any(map(cells.looks_numeric, row))
    return bool((is_axis_unit or is_blank) and headings.axis_kind(row_above[0]))


def _header_pair(line: str, delimiter: str) -> tuple[str, str]:
    line = line.lstrip("# ")
    name, value = cells.pair(line, delimiter) if delimiter != " " else (line, "")
    if len(parts := re.split(r"[:：=]", name, maxsplit=1)) == 2 and parts[1].strip():
        return parts[0], delimiter.join(filter(None, (parts[1], value)))
    return name, value


def _axis_and_signals(names: list[str], values: Floats) -> list[int]:
    """The columns to keep, axis first: no row numbers, repeated axes, or pump and oven readings."""
    kinds = [None if headings.wavelength_nm(name) else headings.axis_kind(name) for name in names]
    axis = next((column for column, kind in enumerate(kinds) if kind), 0)
    keep = [axis]
    for column, name in enumerate(names):
        if column == axis or (column < axis and key(name) in _ROW_NUMBERS) or headings.is_status(name):
            continue
        if not kinds[axis] or kinds[column] != kinds[axis]:
            keep.append(column)
        elif units.time_unit_in(name) == units.time_unit_in(names[axis]) and (
            (values[:, column] != values[:, axis]).any()
        ):
            raise ReadError(_("The table has several axes that differ. Export one signal to a file."))
    if len(keep) > 1:
        return keep
    if any(map(headings.is_status, names)):
        raise not_runs.passed_over(_("a log of instrument readings"))
    raise ReadError(_("The table has an axis and no column of values. Export the signal with it."))
