"""Thermo Chromeleon 6 and 7 text: blocks of keys and values, then time, step and value."""

import re

import numpy as np

from engine.readers import cells, headings, peak_tables, units
from engine.readers.faults import check_count, cut_short, damaged, untried
from engine.readers.header import fields_of, keyed
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Scans, Trace, optics
from engine.readers.table import Block, read_table
from engine.run import VendorPeak
from engine.wording.language import _

_TABLE = re.compile(
    r'^[ "]*(?:raw|chromatogram|spectral field) data:[\s,;"]{0,999}\n([^\t;,\n]*([\t;,]).*)\n',
    re.IGNORECASE | re.MULTILINE,
)
_UNIT_IN_KEY = re.compile(r"signal m(?:in|ax)\.? ?\(([^)\n]+)\)", re.IGNORECASE)


def read_chromeleon(text: str, options: ReadOptions) -> Recording:
    found = _TABLE.search(text)
    if not found:
        raise cut_short(_("the Chromeleon export stops before its data"))
    delimiter = found[2]
    names = cells.split(found[1], delimiter)
    header = keyed(cells.pair(line, delimiter) for line in text[: found.start()].split("\n"))
    if len(names) < 2:
        raise damaged(_("the Chromeleon export has no column of values"))
    has_step = len(names) > 2 and not headings.wavelength_nm(names[1])
    if has_step:  # the step, or a spectrum's integration time, is not used and may be given in words
        no_step = rf'(\n(?:"[^"\n]*"|[^\n{delimiter}]*){delimiter})[ "]*n\.a\.[ "]*'
        at = found.end() - 1
        text = text[:at] + re.sub(no_step, r"\g<1>0", text[at:], flags=re.IGNORECASE)
    table = read_table(Block(text, found.end(), len(text), delimiter), len(names), options.decimal_mark)
    declared = cells.header_count(header.get("datapoints") or header.get("spectra"))
    if declared is not None:
        check_count(len(table), declared, _("the Chromeleon export"))
    recording = Recording("Thermo Chromeleon text", fields=_fields(header))
    time_min = table[:, 0] / units.PER_MINUTE[units.time_unit_in(names[0]) or "min"]
    # Chromeleon 6 swaps the meanings of "dimension" and "unit". Signal Factor is already applied.
    unit = header.get("signaldimension") or header.get("signalunit", "")
    if not unit and (in_key := _UNIT_IN_KEY.search(text, 0, found.start())):
        unit = in_key[1]
    first_value = 2 if has_step else 1
    if len(names) > first_value + 1:
        wavelengths = [headings.wavelength_nm(name) for name in names[first_value:]]
        if None in wavelengths:
            raise damaged(_("the Chromeleon export has columns that are not wavelengths"))
        recording.scans = Scans(time_min, np.array(wavelengths, float), table[:, first_value:], unit)
        recording.notes.append(untried("Chromeleon 3D"))
        return recording
    if in_heading := re.search(r"\((.+)\)", names[-1]):
        unit = in_heading[1]
    wavelength_nm = optics(f"{header.get('signalinfo', '')} {header.get('wavelength', '')}")[0]
    recording.traces = [Trace(header.get("channel", ""), time_min, table[:, -1], unit, wavelength_nm)]
    recording.traces[0].vendor_peaks = _peak_table(text[: found.start()], delimiter, options)
    return recording


def _peak_table(head: str, delimiter: str, options: ReadOptions) -> tuple[VendorPeak, ...]:
    """The results table, where a report template has put one above the data."""
    for offset, line in cells.lines_from(head):
        if peak_tables.has_headings(names := cells.split(line, delimiter)):
            rows = head[offset + len(line) + 1 :].partition("\n\n")[0]
            return peak_tables.from_text(names, rows, delimiter, options.decimal_mark)
    return ()


def _fields(header: dict[str, str]) -> dict[str, str]:
    """The header under the names of RunInfo, with the keys that mean something only in Chromeleon."""
    in_path = re.search(
        r"[^\\/]+\.seq(?=[\\/])", header.get("filepath") or header.get("url", ""), re.IGNORECASE
    )
    return {
        "sample": header.get("name", ""),
        "sample_type": header.get("type", ""),
        "sequence": in_path[0] if in_path else "",
        "sequence_line": header.get("injectionnumber")
        or header.get("samplenumber")
        or header.get("number", ""),
        "injection_ul": next((header[name] for name in header if re.fullmatch(r"volume\w{0,2}l", name)), ""),
        "vial": header.get("position", ""),
    } | fields_of(header)
