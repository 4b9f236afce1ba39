"""Excel `.xlsx`. A sheet is turned into tab-separated text, so that it reads exactly as its CSV would."""

import io
import re
from collections.abc import Callable, Iterable

import openpyxl

from engine.errors import NotARun, ReadError
from engine.readers import size_limits
from engine.readers.faults import quote, untried
from engine.readers.layout import find_layout
from engine.readers.recording import Recording
from engine.wording.language import _


def read_workbook(data: bytes, read_text: Callable[[str], Recording]) -> Recording:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    runs: dict[str, Recording] = {}
    refusals: list[ReadError] = []
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the declared size is often wrong
        text = _as_text(sheet.iter_rows(values_only=True))
        if not text.strip():
            continue
        try:
            runs[sheet.title] = read_text(text)
        except ReadError as error:
            if not isinstance(error, NotARun) and find_layout(text):
                raise type(error)(f"Sheet {quote(sheet.title)}: {error}") from error
            refusals.append(error)
    if len(runs) > 1:
        raise ReadError(
            _("The workbook has runs on {count} sheets. Save each in a file of its own.").format(
                count=len(runs)
            )
        )
    if not runs:
        errors = [error for error in refusals if not isinstance(error, NotARun)] or refusals
        raise errors[0] if errors else ReadError(_("The workbook is empty. Export the run again."))
    (recording,) = runs.values()
    recording.format = "Excel workbook"
    recording.notes.append(untried("Excel .xlsx"))
    return recording


def _as_text(rows: Iterable[tuple[object, ...]]) -> str:
    lines, count = [], 0
    for row in rows:
        count += len(row)
        size_limits.check_points(count)
        lines.append("\t".join(map(_cell, row)))
    return "\n".join(lines) + "\n"


def _cell(value: object) -> str:
    if isinstance(value, float):
        # 1.234 could be taken for a thousand; 1.2340 cannot.
        text = repr(value)
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else re.sub(r'[\t\r\n"]', " ", str(value))
