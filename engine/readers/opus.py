"""Bruker OPUS (`.0`, `.1` and so on): the result spectrum, without its single beams and interferograms."""

import struct

import numpy as np
from brukeropus import OPUSFile

from engine.errors import UnsupportedFormat
from engine.readers.faults import check_count, cut_short, damaged
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording
from engine.readers.spectrometers import add_curve
from engine.readers.temporary_copy import on_disk
from engine.wording.language import _

# By brukeropus's name for the block, in order of preference.
_RESULTS = {"a": "Absorbance", "atr": "Absorbance", "t": "T", "r": "R", "km": "Kubelka-Munk"}
_X_LABELS = {"WN": "1/cm", "MI": "micrometres"}
_PARAMETERS = {"sample": "snm", "operator": "cnm", "instrument": "ins", "method": "exp"}
_HEADER = struct.Struct("<12xIII")  # where the directory is, its room and its number of blocks
_BLOCK = np.dtype([("kind", "<u4"), ("words", "<u4"), ("start", "<u4")])


def read_opus(data: bytes, options: ReadOptions) -> Recording:
    _check_whole(data)
    with on_disk({"a.0": data}) as folder:
        file = OPUSFile(str(folder / "a.0"))
    name = next((name for name in _RESULTS if name in file.data_keys), None)
    if name is None:
        raise UnsupportedFormat(
            _(
                "This Bruker OPUS file holds no single absorbance, transmittance or reflectance spectrum."
                " In OPUS, save the result spectrum as a data point table or JCAMP-DX."
            )
        )
    spectrum = getattr(file, name)
    stated, own = dict(file.params.items()), dict(spectrum.params.items())
    if own.get("dxu") not in _X_LABELS:
        raise damaged(_("the spectrum's axis is neither in wavenumbers nor in micrometres"))
    check_count(spectrum.y.size, spectrum.x.size, _("the spectrum"))
    recording = Recording("Bruker OPUS")
    recording.fields = {field: str(stated.get(parameter, "")) for field, parameter in _PARAMETERS.items()}
    recording.fields["acquired"] = f"{own.get('dat', '')} {own.get('tim', '')}"
    recording.date_order = "dmy"  # unless the year has four digits and comes first
    add_curve(recording, spectrum.x, spectrum.y.astype(float), _X_LABELS[own["dxu"]], _RESULTS[name], options)
    return recording


def _check_whole(data: bytes) -> None:
    """Raises IncompleteRun if a block ends past the file's end. brukeropus takes a cut block as it comes."""
    if len(data) >= _HEADER.size:
        start, _room, count = _HEADER.unpack_from(data)
        if start + count * _BLOCK.itemsize <= len(data):
            blocks = np.frombuffer(data, _BLOCK, count, start)
            if count and (blocks["start"] + 4 * blocks["words"].astype(np.int64)).max() <= len(data):
                return
    raise cut_short(_("the OPUS file is shorter than its directory declares"))
