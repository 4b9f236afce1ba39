"""Tells reports, logs and sample sheets from damaged runs. It takes evidence to pass a file over."""

import re
from itertools import islice
from pathlib import PurePath

from engine.errors import NotARun, ReadError, UnsupportedFormat
from engine.readers import headings
from engine.readers.faults import cut_short
from engine.readers.header import fields_of, keyed
from engine.readers.units import fold
from engine.wording.language import _

_NAME = re.compile(
    r"(?<![a-z])(reports?|readme|notes?|logs?|logbook|audit|audittrail|summary|sequence|worklist|licen[cs]e"
    r"|sample[ _-]?(sheet|list|table)s?|samples|masses|weights|peak[ _-]?(table|list)s?"
    r"|acq|runstart)(?![a-z])"
    r"|报告|日志|说明|样品表|序列"
)
_PEAK_COLUMN = re.compile(r"(peak ?)?(area|height)\b.*|peak ?(#|no\.?|number)?|(峰)?面积.*|峰高.*|峰号")
_SHEET_COLUMN = re.compile(
    r"(sample|file|lot|batch|product|vial|mass|weight|amount|operator|analyst|method|location|position|name"
    r"|inj|injection|volume|conc|concentration|comment|date|verdict|result|level|message|event|user)\b.{0,15}"
    r"|样品.*|批号|称样量.*|重量.*|质量.*|产品.*|品名|文件.*"
)
_REPORT_TEXT = re.compile(r"\breport\b|\bpeak table\b|报告")
_PEAK_HEADINGS = re.compile(r"\bret\.? ?time\b.{0,80}\barea\b")
_CHEMSTATION_PEAK = re.compile(r'\d+,[\d.]+,"[bvpmfh]{2}')
_LOG_LINE = re.compile(r"\d:\d\d.*[^\W\d]{4}|[^\W\d]{4}.*\d:\d\d:\d\d|^\W*(info|warn|warning|error|debug)\b")
_PAGE = re.compile(r"\s*(<\?xml[^>]*>\s*)?(<!doctype html|<html|\{\\rtf)", re.IGNORECASE)
_XML_OR_JSON = re.compile(r'\s*(<\?xml|<!doctype|<samplecontainerinfo|\{\s*"|\[\s*\{)', re.IGNORECASE)
_VALUE = re.compile(r"(?<![\w.:/-])-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\w.:/-])")
_LISTED_VALUES = re.compile(r"(?:(?<![\d.])\d[\d.eE+-]{0,30}[\s,;\[\]-]{1,80}+){100}")
_ENCODED_VALUES = re.compile(r"(?<![A-Za-z\d+/])(?:[A-Za-z\d+/]{60,}+\s*+){8}|[A-Za-z\d+/]{500}")
_LONGEST_PEAK_LIST = 200  # rows
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".asc", ".dat")
_VENDOR_SUFFIXES = (
    ".uv",
    ".ch",
    ".dx",
    ".cdf",
    ".aia",
    ".nc",
    ".arw",
    ".jdx",
    ".jcm",
    ".jcamp",
    ".d",
    ".raw",
)


def has_run_suffix(name: str) -> bool:
    return name.lower().endswith(_TABLE_SUFFIXES + _VENDOR_SUFFIXES)


def is_named_as_paperwork(name: str) -> bool:
    return bool(_NAME.search(fold(PurePath(name).stem))) and not name.lower().endswith(_VENDOR_SUFFIXES)


def is_report(name: str, text: str) -> bool:
    """Whether this is paperwork even if it holds a few rows of numbers, such as a gradient table."""
    if len(text) > 200_000 or not (is_named_as_paperwork(name) or _PEAK_HEADINGS.search(fold(text))):
        return False
    lines = text.split("\n")
    numbered = [line for line in lines if re.match(r"\W*\d", line)]
    bare = sum(not re.search(r"[^\W\deE]", line) for line in numbered)
    is_short = len(numbered) <= _LONGEST_PEAK_LIST and bare < min(30, len(lines) / 2 - 2)
    return is_short and not name.lower().endswith(_VENDOR_SUFFIXES)


def paperwork_kind(column_headings: list[str]) -> str | None:
    """What a table with these headings is, if it is no run."""
    folded = [fold(heading).replace("_", " ") for heading in column_headings]
    if any(map(_PEAK_COLUMN.fullmatch, folded)):
        return _("a peak table")
    of_a_sheet = sum(bool(_SHEET_COLUMN.fullmatch(heading)) for heading in folded)
    if of_a_sheet >= 2 and not any(map(headings.axis_kind, column_headings)):
        return _("a sample sheet")
    return None


def passed_over(kind: str) -> NotARun:
    return NotARun(
        _("This is {kind}, not a run. Export the chromatogram or spectrum itself.").format(kind=kind)
    )


def is_structured(text: str) -> bool:
    return bool(_PAGE.match(text) or _XML_OR_JSON.match(text))


def structured_refusal(name: str, text: str) -> ReadError:
    """The error for a page, or for XML or JSON of no known kind. One with room for a signal may be a run."""
    if _PAGE.match(text):
        return passed_over("a document")
    has_signal = _LISTED_VALUES.search(text) or _ENCODED_VALUES.search(text)
    has_many_values = next(islice(_VALUE.finditer(text), 2 * _LONGEST_PEAK_LIST, None), None)
    if not has_signal and (not has_many_values or is_named_as_paperwork(name)):
        return passed_over("a document")
    return UnsupportedFormat(
        _(
            "{name} may hold a run, but it is XML or JSON of a kind that cannot be read. Export the run as "
            "AIA or text. If it is no run, list it under `ignore` for the folder."
        ).format(name=name)
    )


def refusal(name: str, text: str) -> ReadError:
    """The right error for text in which no table of numbers was found."""
    lines = [line[:2000] for line in fold(text[:200_000]).split("\n") if line.strip()]
    rows = [[cell.strip(' "') for cell in re.split(r"[\t,;|]|\s{2,}", line)] for line in lines]
    numeric = sum(bool(re.fullmatch(r"[-+]?\d*[.,]\d+", row[0])) for row in rows)
    if not name.lower().endswith(_VENDOR_SUFFIXES) and (kind := _kind(name, lines, rows, numeric)):
        return passed_over(kind)
    if not lines:
        return cut_short(_("the file is empty"))
    if any(map(_heads_a_run, rows[-2:])):
        return cut_short(_("the file has column headings and no rows of numbers"))
    return ReadError(
        _(
            "No table of numbers was found. A run needs a time or wavelength column and at least one "
            "column of values, with a number in every cell. Export it again, or move it out of the "
            "folder if it is no run."
        )
    )


def _heads_a_run(row: list[str]) -> bool:
    if len(row) < 2 or len(row[0]) > 30 or ":" in row[1] or paperwork_kind(row[1:]):
        return False
    return bool(headings.axis_kind(row[0]) if row[0] else headings.wavelength_nm(row[1]))


def _kind(name: str, lines: list[str], rows: list[list[str]], numeric: int) -> str | None:
    if numeric > _LONGEST_PEAK_LIST:  # these are a run's rows, spoilt
        return None
    if is_named_as_paperwork(name):
        return _("a report, log or note")
    if lines and all(map(_CHEMSTATION_PEAK.match, lines)):
        return _("a peak table")
    if kind := next(filter(None, (paperwork_kind(row) for row in rows[:100] if len(row) > 1)), None):
        # Two header keys side by side can look like a sheet's headings; a sheet has like rows below them.
        is_listed = (
            len(rows) > 1 and len(rows[1]) == len(rows[0]) and not fields_of(keyed([(rows[1][0], "x")]))
        )
        if kind == _("a peak table") or (is_listed and paperwork_kind(rows[0]) and numeric < 3):
            return kind
    if any(map(_heads_a_run, rows[-2:])):
        return None
    if numeric < 3 and any(map(_REPORT_TEXT.search, lines)):
        return "a report"
    if lines and sum(bool(_LOG_LINE.search(line[:200])) for line in lines) > max(len(lines) * 0.45, 1):
        return "a log"
    return None
