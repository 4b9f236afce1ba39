"""A Waters MassLynx `.raw` folder: the PDA function and the analog channels. Mass spectra are not read."""

import re
from collections.abc import Mapping

import numpy as np
from rainbow.waters import masslynx

from engine.errors import UnsupportedFormat
from engine.note import Note
from engine.readers import paths, size_limits
from engine.readers.cells import header_number
from engine.readers.decoding import decode_field
from engine.readers.faults import cut_short, damaged
from engine.readers.header import fields_of, keyed
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Scans, Trace, optics
from engine.readers.temporary_copy import on_disk
from engine.wording.language import _

_SCAN = np.dtype(
    {
        "names": ["offset", "pairs", "time_min"],
        "formats": ["<u4", "<u4", "<f4"],
        "offsets": [0, 4, 12],
        "itemsize": 22,
    }
)
_PAIR_COUNT_BITS, _PAIR_BYTES = 2**22 - 1, 6
_ANALOG_HEADER_BYTES, _ANALOG_RECORD_BYTES = 128, 85
_INJECTION_UL = re.compile(rb"Injection Volume \(ul\)[ \t]*-[ \t]*([\d.,]+)", re.IGNORECASE)


def read_masslynx(files: Mapping[str, bytes], options: ReadOptions) -> Recording:
    """The recording in a `.raw` folder. `files` is keyed by lower-case name."""
    for needed in ("_functns.inf", "_header.txt"):
        if not files.get(needed):
            raise cut_short(_("the folder has no {needed}").format(needed=needed.upper()))
    table = files["_functns.inf"]
    if len(table) % paths.FUNCTION_BYTES or f"{paths.first_unlisted_function(table)}.idx" in files:
        raise cut_short(_("_FUNCTNS.INF does not list all the functions"))
    recording = Recording("Waters MassLynx")
    text = decode_field(files["_header.txt"], options, recording.notes)
    header = keyed(re.findall(r"\$\$([^:\r\n]*):([^\r\n]*)", text))
    recording.fields = fields_of(header)
    recording.fields["sample"] = header.get("acquiredname", "")
    if volume := _INJECTION_UL.search(files.get("_inlet.inf", b"")):
        recording.fields["injection_ul"] = volume[1].decode()
    recording.traces = _analog_channels(files)
    functions = paths.diode_array_functions(table)
    if functions:
        recording.scans = _scans(functions[0], files)
        _check_against_channels(recording.scans, recording.traces)
    elif not recording.traces:
        raise UnsupportedFormat(
            _("The run has no PDA function or analog channel. Acquire the UV signal with it.")
        )
    if len(functions) > 1:
        recording.notes.append(Note.of("several_pda_functions", count=len(functions)))
    return recording


def _scans(stem: str, files: Mapping[str, bytes]) -> Scans:
    name, index, data = stem.upper(), files.get(f"{stem}.idx", b""), files.get(f"{stem}.dat", b"")
    if not data or len(index) < 2 * _SCAN.itemsize or len(index) % _SCAN.itemsize:
        raise cut_short(_("{name}.DAT or {name}.IDX is missing or cut").format(name=name))
    scans = np.frombuffer(index, _SCAN)
    pairs = (scans["pairs"] & _PAIR_COUNT_BITS).astype(np.int64)
    if not pairs[0] or (pairs != pairs[0]).any():
        raise damaged(_("the spectra of {name} differ in length").format(name=name))
    if scans["offset"][1] - scans["offset"][0] != _PAIR_BYTES * pairs[0]:
        raise UnsupportedFormat(
            _("{name} is packed in a way that cannot be read. Export the run as AIA or text.").format(
                name=name
            )
        )
    size_limits.check_points(int(pairs.sum()))
    if len(data) != _PAIR_BYTES * pairs.sum():
        raise cut_short(
            _("{name}.DAT has {count:,} bytes where its index needs {size:,}").format(
                name=name, count=len(data), size=_PAIR_BYTES * pairs.sum()
            )
        )
    # Checked before decoding: stray wavelengths would each add a column to every scan.
    keys = (
        np.ndarray((pairs.size, int(pairs[0])), "<u4", data, 2, (_PAIR_BYTES * int(pairs[0]), _PAIR_BYTES))
        >> 4
    )
    if (keys != keys[0]).any():
        raise damaged(_("the spectra of {name} do not share one wavelength axis").format(name=name))
    with on_disk({"a.dat": data}) as folder:
        # rainbow's default bins of 1 nm would add neighbouring diodes together.
        wavelength_nm, values = masslynx.parse_funcdat6(str(folder / "a.dat"), pairs, 2, 0.01)
    return Scans(scans["time_min"].astype(float), wavelength_nm, values.astype(float), "uAU")


def _analog_channels(files: Mapping[str, bytes]) -> list[Trace]:
    table, traces = files.get("_chroms.inf", b""), []
    if table and (
        len(table) < _ANALOG_HEADER_BYTES or (len(table) - _ANALOG_HEADER_BYTES) % _ANALOG_RECORD_BYTES
    ):
        raise cut_short(_("_CHROMS.INF ends in the middle of a channel"))
    for number, at in enumerate(range(_ANALOG_HEADER_BYTES, len(table), _ANALOG_RECORD_BYTES), 1):
        data = files.get(f"_chro{number:03}.dat", b"")
        if len(data) < _ANALOG_HEADER_BYTES or len(data) % 8:
            raise cut_short(_("_CHRO{number:03}.DAT is missing or cut").format(number=number))
        record = table[at + 4 : at + _ANALOG_RECORD_BYTES].decode("latin-1")
        name, _mark, rest = record.partition("$CC$")
        name, details = name.strip("\0 "), rest.partition("\0")[0].split(",")
        points = np.frombuffer(data, "<f4", offset=_ANALOG_HEADER_BYTES).astype(float)
        is_detector = optics(name)[0] or re.search(r"UV|PDA|CAD|ELS|FLR|Analog", name)
        if points.size and is_detector:
            # As in ",1000000.000000,3,0,1,AU": the stored values per unit come first, and the unit last.
            divisor = header_number(details[1]) if len(details) > 1 else 1.0
            if not divisor or divisor < 0:
                raise damaged(
                    _("the scale of channel {number} in _CHROMS.INF is not a positive number").format(
                        number=number
                    )
                )
            unit = "".join(details[5:6])
            traces.append(Trace(name, points[::2], points[1::2] / divisor, unit, optics(name)[0]))
    return traces


def _check_against_channels(scans: Scans, traces: list[Trace]) -> None:
    """Raises IncompleteRun if the spectra stop well before a UV channel does.

    Data and index grow together, so nothing else can show that.
    """
    for trace in traces:
        if trace.wavelength_nm and scans.time_min[-1] < 0.9 * trace.time_min[-1]:
            raise cut_short(
                _("the spectra stop at {time_min:.2f} min, before the UV channels do").format(
                    time_min=scans.time_min[-1]
                )
            )
