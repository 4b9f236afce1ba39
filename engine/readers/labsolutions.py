"""Shimadzu LabSolutions and LCsolution text: [Section] blocks, each a few keys and then a table."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from engine.readers import cells, not_runs, peak_tables, units
from engine.readers.faults import check_count, cut_short, damaged
from engine.readers.header import fields_of, key, keyed
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Scans, Trace
from engine.readers.table import Block, read_table
from engine.run import VendorPeak
from engine.support.arrays import Floats
from engine.wording.language import _

_TITLE = re.compile(r'\n[ "]*\[([^\n\]]{1,100})\][ \t,;"]*(?=\n|$)')
_FIRST_ROW = re.compile(r'\n[ "]*-?\d')
_SIGNAL = re.compile(r"(lc |pda multi |pda )?chromatogram ?\(.*\)", re.IGNORECASE)


@dataclass(frozen=True)
class Section:
    title: str
    keys: dict[str, str]
    last_heading: str
    rows: Block

    def count(self, key: str) -> int | None:
        return cells.header_count(self.keys.get(key))

    def number(self, key: str) -> float | None:
        return cells.header_number(self.keys.get(key))


def read_labsolutions(name: str, text: str, options: ReadOptions) -> Recording:
    sections = _sections(text)
    recording = Recording("Shimadzu LabSolutions text")
    header: dict[str, str] = {}
    for section in sections:
        if section.title.lower() == "pda 3d":
            recording.scans = _scans(section, options)
        elif _SIGNAL.fullmatch(section.title):
            if section.count("ofpoints") != 0:
                recording.traces.append(_trace(section, options))
        else:
            _check_whole(section)
            header = section.keys | header
    if not recording.scans and not recording.traces:
        if not_runs.is_named_as_paperwork(name):
            raise not_runs.passed_over(_("a LabSolutions report"))
        raise cut_short(
            _("there is no chromatogram or PDA 3D section; select one in the ASCII export settings")
        )
    for trace in recording.traces:
        trace.vendor_peaks = _peak_table(trace, sections, options)
    recording.fields = fields_of(header)
    recording.other_dates = [header.get(each, "") for each in ("outputdate", "generated", "modified")]
    return recording


def _peak_table(trace: Trace, sections: list[Section], options: ReadOptions) -> tuple[VendorPeak, ...]:
    """The vendor's peaks for this trace, or ().

    A table is titled as its channel is, but (PDA-Ch1) goes with [PDA Multi Chromatogram(Ch1)].
    """
    channel = key(("pda" if trace.name.lower().startswith("pda") else "") + trace.name.partition("(")[2])
    for section in sections:
        if key(section.title) == f"peaktable{channel}":
            rows = section.rows
            headings = cells.split(section.last_heading, rows.delimiter)
            return peak_tables.from_text(
                headings, rows.text[rows.start : rows.end], rows.delimiter, options.decimal_mark
            )
    return ()


def _sections(whole: str) -> list[Section]:
    text = "\n" + whole  # a search for a line feed is many times faster than one for the start of a line
    titles = list(_TITLE.finditer(text))
    found = re.search(r"\n[^\n\[\t,;]+([\t,;])[^\n\t,;]", text)
    delimiter = found[1] if found else "\t"
    ends = [title.start() + 1 for title in titles[1:]] + [len(text)]
    sections = []
    for title, end in zip(titles, ends, strict=False):
        row = _FIRST_ROW.search(text, title.end(), end)
        start = row.start() + 1 if row else end
        lines = [line for _number, line in islice(cells.lines_from(text[title.end() : start]), 500)]
        lines = [line for line in lines if line.strip(delimiter + " ")]
        keys = keyed(cells.pair(line, delimiter) for line in lines)
        rows = Block(whole, start - 1, end - 1, delimiter)
        sections.append(Section(title[1].strip(), keys, lines[-1] if lines else "", rows))
    return sections


def _check_whole(section: Section) -> None:
    """Raises ReadError if the file's last section is cut short.

    A cut in a pump trace or a peak table shows that later signals may be missing too.
    """
    rows = section.rows
    if rows.end < len(rows.text):
        return
    declared = section.count("ofpoints") or section.count("ofpeaks") or 0
    found = len(_FIRST_ROW.findall(rows.text, rows.start - 1, rows.end))
    if found < declared:
        check_count(found, declared, f"[{section.title}]")
    if not section.keys and "trace" in section.title.lower():
        raise cut_short(_("[{title}] is empty").format(title=section.title))


def _table(section: Section, width: int, count_key: str, options: ReadOptions) -> Floats:
    table = read_table(section.rows, width, options.decimal_mark)
    declared = section.count(count_key)
    if declared is not None:
        check_count(len(table), declared, f"[{section.title}]")
    elif not len(table) or table[-1, 0] < 0.99 * (section.number("endtimemin") or 0):
        raise cut_short(_("[{title}] stops before its end time").format(title=section.title))
    return table


def _scans(section: Section, options: ReadOptions) -> Scans:
    if section.rows.start == section.rows.end:
        raise cut_short(_("[PDA 3D] has no rows"))
    found = [
        cells.header_count(cell) for cell in cells.split(section.last_heading, section.rows.delimiter)[1:]
    ]
    if not found or None in found or len(found) != (section.count("ofwavelengthaxispoints") or len(found)):
        raise damaged(_("the wavelengths of [PDA 3D] are not those that it declares"))
    table = _table(section, len(found) + 1, "oftimeaxispoints", options)
    return Scans(table[:, 0], np.array(found, float) / 100, table[:, 1:], "uAU")


def _trace(section: Section, options: ReadOptions) -> Trace:
    table = _table(section, 2, "ofpoints", options)
    unit = section.keys.get("intensityunits", "")
    multiplier = section.number("intensitymultiplier")
    if "intensitymultiplier" not in section.keys:
        multiplier, unit = 1.0, ""  # the unit describes the product, not the stored integers
    if not multiplier or multiplier < 0:
        raise damaged(
            _("the Intensity Multiplier of [{title}] is not a positive number").format(title=section.title)
        )
    signal = table[:, 1] * multiplier
    # PDA channels are whole µAU, even where the header says mAU times 1.
    is_pda = section.title.lower().startswith("pda")
    if is_pda and multiplier == 1 and units.known_unit(unit) in ("mAU", "") and not (signal % 1).any():
        unit = "uAU"
    wavelength_nm = None if "emwavelengthnm" in section.keys else section.number("wavelengthnm")
    return Trace(section.title, table[:, 0], signal, unit, wavelength_nm, section.number("bandwidthnm"))
