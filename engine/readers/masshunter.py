"""An Agilent MassHunter `.d` folder: spectra in `.sd` and `.sp`, channels in `.cd` and `.cg`."""

import re
import struct
from collections.abc import Mapping

import numpy as np
from rainbow.agilent import masshunter

from engine.errors import ReadError
from engine.note import Note
from engine.readers import size_limits
from engine.readers.chemstation import merge
from engine.readers.faults import cut_short, damaged, untried
from engine.readers.header import fields_of, keyed
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Scans, Trace, optics
from engine.readers.temporary_copy import on_disk
from engine.readers.xml_files import children, read_xml
from engine.wording.language import _

_PAIRS = (("sd", "sp"), ("cd", "cg"))
_FIRST_RECORD_AND_COUNT, _RECORD_BYTES, _SIGNAL_COUNT = 76, 80, 76
_SPECTRUM_PLACE = np.dtype(
    {"names": ["offset", "size"], "formats": ["<u4", "<u4"], "offsets": [32, 40], "itemsize": _RECORD_BYTES}
)
_AXIS_BYTES = 16
_ACQUISITION_ENDED = "2"


def read_masshunter(files: Mapping[str, bytes], options: ReadOptions) -> Recording:
    """The recording in a `.d` folder. `files` is keyed by lower-case name within AcqData."""
    notes: list[str] = []
    header = _header(files, options, notes)
    if header.get("acqstatus", _ACQUISITION_ENDED) != _ACQUISITION_ENDED:
        raise cut_short(_("Contents.xml shows that the acquisition has not ended"))
    detectors = sorted({name[:-3] for name in files if re.search(r"\.(cd|cg|sd|sp)$", name)})
    if not detectors:
        raise cut_short(_("AcqData holds no UV signal file (DAD1.sp or DAD1.cg)"))
    recording = merge("Agilent MassHunter", {name: _detector(name, files) for name in detectors})
    if not recording.scans and not recording.traces:
        raise cut_short(_("AcqData holds neither spectra nor an absorbance channel"))
    if recording.traces:
        notes.append(untried("MassHunter .cg"))
    recording.fields, recording.notes = fields_of(header), recording.notes + notes
    return recording


def _header(files: Mapping[str, bytes], options: ReadOptions, notes: list[str]) -> dict[str, str]:
    pairs = []
    if "contents.xml" in files:
        pairs += children(read_xml("Contents.xml", files["contents.xml"], options))
    if "sample_info.xml" in files:
        try:
            root = read_xml("sample_info.xml", files["sample_info.xml"], options)
            pairs += [
                (field.findtext("Name", ""), field.findtext("Value", "")) for field in root.iter("Field")
            ]
        except ReadError:
            notes.append(Note.of("unread_sample_info"))
    return keyed(pairs)


def _detector(detector: str, files: Mapping[str, bytes]) -> Recording:
    found = {
        end: files[f"{detector}.{end}"] for pair in _PAIRS for end in pair if f"{detector}.{end}" in files
    }
    name = detector.upper()
    for pair in _PAIRS:
        short = [end for end in pair if len(found.get(end, b"")) < 68]
        if short and any(end in found for end in pair):
            raise cut_short(_("{name}.{short} is missing or empty").format(name=name, short=short[0]))
    return Recording(
        "",
        _scans(name, found["sd"], found["sp"]) if "sd" in found else None,
        _traces(name, found["cd"], found["cg"]) if "cd" in found else [],
    )


def _scans(name: str, index: bytes, data: bytes) -> Scans | None:
    first, count = struct.unpack_from("<II", index.ljust(84, b"\xff"), _FIRST_RECORD_AND_COUNT)
    if first + count * _RECORD_BYTES > len(index):
        raise cut_short(_("{name}.sd is shorter than it declares").format(name=name))
    if not count:  # the method stored no spectra
        return None
    places = np.frombuffer(index, _SPECTRUM_PLACE, count, first)
    size_limits.check_points(int(places["size"].sum()) // 8)
    if (places["offset"].astype(np.int64) + places["size"]).max() > len(data):
        raise cut_short(
            _("{name}.sp stops before the last of its {count:,} spectra").format(name=name, count=count)
        )
    with on_disk({"a.sd": index, "a.sp": data}) as folder:
        spectra = masshunter.parse_dadspectra(str(folder / "a.sp"), str(folder / "a.sd"))
    if spectra is None or count == 1:
        raise damaged(_("the spectra in {name}.sp do not agree with {name}.sd").format(name=name))
    return Scans(spectra.xlabels, spectra.ylabels, spectra.data, "mAU")


def _traces(name: str, index: bytes, data: bytes) -> list[Trace]:
    with on_disk({"a.cd": index}) as folder:
        signals = masshunter.read_dad_signals(str(folder / "a.cd"))
    if len(signals) != struct.unpack_from("<I", index.ljust(80, b"\xff"), _SIGNAL_COUNT)[0]:
        raise cut_short(_("{name}.cd describes fewer signals than it declares").format(name=name))
    traces = []
    for signal in signals:
        start, count, description = signal["offset"], signal["num_times"], signal["description"]
        if start + _AXIS_BYTES + 8 * count > len(data):
            raise cut_short(
                _("{name}.cg stops before the end of signal {signal}").format(
                    name=name, signal=signal["letter"]
                )
            )
        if signal["unit"].lower() == "mau" or description.startswith("Sig="):
            first_min, step_min = struct.unpack_from("<dd", data, start)
            values = np.frombuffer(data, "<f8", count, start + _AXIS_BYTES)
            label = f"{name}{signal['letter']}, {description}"
            traces.append(
                Trace(label, first_min + step_min * np.arange(count), values, "mAU", *optics(label))
            )
    return traces
