"""A data system's own peak table. It is only compared with, so an unreadable one refuses no run."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

from engine.errors import ReadError
from engine.readers import cells
from engine.readers.header import key
from engine.run import VendorPeak

_TIME = ("rtime", "rettime", "retentiontime", "rettimemin", "retentiontimemin", "保留时间")
_AREA = ("area", "areamaumin", "areamaus", "面积", "峰面积")
_HEIGHT = ("height", "heightmau", "高度", "峰高")


def vendor_peaks(rows: Iterable[tuple[float, float, float]]) -> tuple[VendorPeak, ...]:
    """The peaks of rows of (minutes, area, height).

    A row with no area is left out, and a height of 0 is not known.
    """
    return tuple(
        VendorPeak(float(rt_min), float(area), float(height) if 0 < height < math.inf else None)
        for rt_min, area, height in rows
        if math.isfinite(rt_min) and 0 < area < math.inf
    )


def has_headings(headings: Sequence[str]) -> bool:
    return None not in (_column(headings, _TIME), _column(headings, _AREA))


def from_text(
    headings: Sequence[str], text: str, delimiter: str, decimal_mark: str | None
) -> tuple[VendorPeak, ...]:
    """The peaks of a table as text, or () if it has no times or areas.

    `text` holds the lines beneath the headings. Those of units and totals are skipped.
    """
    at_time, at_area, at_height = (_column(headings, names) for names in (_TIME, _AREA, _HEIGHT))
    if at_time is None or at_area is None:
        return ()
    try:
        mark = cells.find_decimal_mark(text, delimiter, decimal_mark)
    except ReadError:  # each mark has three digits after it, and no run lasts a thousand minutes
        mark = "," if "," in text else "."
    rows = []
    for _offset, line in cells.lines_from(text):
        row = cells.split(line, delimiter)
        height = 0.0
        with suppress(ValueError, IndexError):  # Chromeleon writes n.a. for what it has not measured
            height = height if at_height is None else cells.number(row[at_height], mark)
        with suppress(ValueError, IndexError):
            rows.append((cells.number(row[at_time], mark), cells.number(row[at_area], mark), height))
    return vendor_peaks(rows)


def _column(headings: Sequence[str], names: Sequence[str]) -> int | None:
    return next((k for k, each in enumerate(headings) if key(each) in names and "%" not in each), None)
