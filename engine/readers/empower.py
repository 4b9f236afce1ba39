"""Waters Empower text (`.arw`): a quoted header, then minutes and one channel or a spectrum to a row."""

from itertools import pairwise

import numpy as np

from engine.errors import ReadError
from engine.readers import cells, headings, not_runs
from engine.readers.faults import damaged, untried
from engine.readers.header import fields_of, key, keyed
from engine.readers.layout import find_layout
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Scans, Trace, optics
from engine.readers.table import read_table
from engine.wording.language import _

_FIELD_NAMES = {"samplename", "channel", "channeldescription", "dateacquired", "samplesetname", "systemname"}
_FIELD_NAMES |= {"vial", "injection", "injectionid", "acqmethodset", "instrumentmethodname", "runtime"}
_FIELD_NAMES |= {"sampletype", "sampleweight", "acquiredby", "channelname", "injectionvolume", "dilution"}
_FIELD_NAMES |= {"units", "detunits"}


def read_empower(name: str, text: str, options: ReadOptions) -> Recording:
    layout = find_layout(text)
    if layout is None:
        raise not_runs.refusal(name, text)
    rows = [cells.split(line, layout.block.delimiter) or [""] for line in layout.above]
    axis = next((row[1:] for row in rows if key(row[0]) == "wavelength" and len(row) > 2), None)
    header = _header([row for row in rows if key(row[0]) != "time" and row[1:] != axis])
    recording = Recording("Waters Empower text", fields=fields_of(header))
    recording.fields["sample"] = header.get("samplename", "")  # "Injection" is a number here
    recording.other_dates = [value for field, value in header.items() if "date" in field]
    unit = header.get("units") or header.get("detunits", "")
    if axis is None and len(layout.first_row) > 2:
        raise ReadError(
            _("The export has several columns and no Wavelength row. Export it again from Empower.")
        )
    table = read_table(layout.block, len(axis) + 1 if axis else 2, options.decimal_mark)
    if axis:
        wavelengths = [headings.wavelength_nm(cell) for cell in axis]
        if None in wavelengths or len(table) < 2:
            raise damaged(_("the Wavelength row or the rows below it are not whole"))
        recording.scans = Scans(table[:, 0], np.array(wavelengths, float), table[:, 1:], unit or "AU")
        recording.notes.append(untried("Empower 3D"))
    else:
        channel = header.get("channel") or header.get("channelname") or header.get("channeldescription", "")
        wavelength_nm = optics(f"{channel} {header.get('channeldescription', '')}")[0]
        recording.traces = [Trace(channel, table[:, 0], table[:, 1], unit, wavelength_nm)]
    return recording


def _header(rows: list[list[str]]) -> dict[str, str]:
    """The header's values by key, from a row of names over a row of values, or from a pair on each line."""
    for names, values in pairwise(rows):
        known = sum(key(cell) in _FIELD_NAMES for cell in names)
        if known and (len(names) > 2 or (known == len(names) and len(rows) == 2)):
            return keyed(zip(names, values, strict=False))
    return keyed((row[0], row[1]) for row in rows if len(row) > 1)
