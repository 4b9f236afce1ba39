"""GRAMS `.spc`, and its text form `.asp`, which Agilent's MicroLab writes."""

import struct

import numpy as np

from engine.errors import ReadError, UnsupportedFormat
from engine.readers.faults import check_count, cut_short, damaged, untried
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording
from engine.readers.spectrometers import add_curve, other_technique
from engine.readers.table import read_column
from engine.readers.temporary_copy import on_disk
from engine.wording.language import _

# The format's codes. An axis or a signal with any other code is not UV or IR.
_X_LABELS = {0: "", 1: "1/cm", 2: "micrometres", 3: "nm", 4: "s", 5: "min"}
_Y_LABELS = {0: "", 2: "Absorbance", 3: "Kubelka-Munk", 10: "log(1/R)", 11: "", 128: "T", 129: "R"}
_ASP_HEADER = 6  # the count, the first and last x, the two codes and the resolution
_SPC_HEADER_BYTES = 512
_MULTIFILE, _OWN_AXES = 0x04, 0x40


def read_asp(text: str, options: ReadOptions) -> Recording:
    values = read_column(text, 0, options.decimal_mark)
    if values.size <= _ASP_HEADER:
        raise cut_short(_("the .asp file stops before its data"))
    count, first, last, x_code, y_code, _resolution = values[:_ASP_HEADER]
    check_count(values.size - _ASP_HEADER, int(count), _("the .asp file"))
    recording = Recording("Agilent or GRAMS ASP")
    x = np.linspace(first, last, int(count))
    add_curve(recording, x, values[_ASP_HEADER:], *_labels(int(x_code), int(y_code)), options)
    return recording


def read_spc(data: bytes, options: ReadOptions) -> Recording:
    """The little-endian format of 1996 onwards."""
    from spcfile import SPCFile

    if len(data) < _SPC_HEADER_BYTES:
        raise cut_short(_("the .spc file ends within its header"))
    count, _first, _last, n_spectra, x_code, y_code = struct.unpack_from("<IddIBB", data, 4)
    labels = _labels(x_code, y_code)
    if data[0] & _MULTIFILE and n_spectra != 1:
        raise UnsupportedFormat(
            _("The GRAMS file holds {n_spectra:,} spectra. Export one to a file.").format(n_spectra=n_spectra)
        )
    if not data[0] & _OWN_AXES and 2 * count > len(data):  # spcfile would first make an axis of that size
        raise cut_short(_("the .spc file is too short for its {count:,} points").format(count=count))
    with on_disk({"a.spc": data}) as folder:
        try:
            file = SPCFile(folder / "a.spc")
        except ValueError as error:
            fault = cut_short if "expected" in str(error) else damaged
            raise fault(_("the .spc file does not hold the points that it declares")) from error
    if len(file.subfiles) != 1:
        raise ReadError(_("The GRAMS file does not hold exactly one spectrum. Export it as CSV or JCAMP-DX."))
    recording = Recording("GRAMS SPC", notes=[untried("GRAMS SPC")])
    recording.fields["acquired"] = file.date.isoformat() if file.date else ""
    add_curve(recording, file.subfiles[0].x, file.subfiles[0].y, *labels, options)
    return recording


def _labels(x_code: int, y_code: int) -> tuple[str, str]:
    if x_code not in _X_LABELS or y_code not in _Y_LABELS:
        raise other_technique(f"GRAMS axis type {x_code}, signal type {y_code}")
    return _X_LABELS[x_code], _Y_LABELS[y_code]
