"""Agilent's binary `.uv` and `.ch` files. rainbow decodes the values; the checks and the axes are ours."""

import io
import struct
from dataclasses import dataclass

import numpy as np
from rainbow.agilent import chemstation

from engine.errors import UnsupportedFormat
from engine.readers import size_limits
from engine.readers.decoding import decode_field
from engine.readers.faults import cut_short, damaged, untried
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Scans, Trace, optics
from engine.support.arrays import Floats
from engine.wording.language import _


@dataclass(frozen=True)
class Offsets:
    data: int
    scale: int
    unit: int
    description: int | None


_VERSIONS = {
    "30": Offsets(1024, 644, 580, 596),
    "31": Offsets(512, 318, 326, None),
    "130": Offsets(6144, 4732, 4172, 4213),
    "131": Offsets(4096, 3085, 3093, 3136),
    "179": Offsets(6144, 4732, 4172, 4213),
    "181": Offsets(6144, 4732, 4172, 4213),
}
_NARROW_FIELDS = {"sample": 24, "operator": 148, "acquired": 178, "instrument": 208, "method": 228}
_WIDE_FIELDS = {"sample": 858, "operator": 1880, "acquired": 2391, "method": 2574}
_END_OF_SCANS, _COUNT, _TIME_RANGE, _FILE_TYPE = 260, 278, 282, 347
_LINE_AND_VIAL, _WIDE_VIAL = 252, 4055
_SCAN_HEADER_BYTES, _INDEX_BYTES_PER_SCAN, _BLOCK_BYTES = 22, 10, 512
_OPENLAB_SPECTRA_SCALE = 2.0**-17
_MS_PER_MIN = 60_000


def read_signal(name: str, data: bytes, options: ReadOptions) -> Recording:
    """One file's spectra or channel, with its header."""
    if len(data) < 512:
        raise cut_short(_("{name} ends within its header").format(name=name))
    version = data[1 : 1 + data[0]].decode("latin-1")
    if version not in _VERSIONS:
        if not version.isdecimal():
            raise damaged(_("{name} does not start like an Agilent signal file").format(name=name))
        raise UnsupportedFormat(
            _(
                "{name} is an Agilent file of version {version}, which cannot be read. In ChemStation, "
                "use File > Export File to write it as AIA or CSV."
            ).format(name=name, version=version)
        )
    offsets = _VERSIONS[version]
    if len(data) <= offsets.data:
        raise cut_short(_("{name} has a header and no data").format(name=name))
    recording = Recording("Agilent ChemStation")
    is_wide = len(version) == 3

    def text(offset: int) -> str:
        if is_wide:
            return data[offset + 1 : offset + 1 + 2 * data[offset]].decode("utf-16-le", "replace").strip()
        return decode_field(data[offset + 1 : offset + 1 + data[offset]], options, recording.notes).strip()

    recording.fields = {
        field: text(at) for field, at in (_WIDE_FIELDS if is_wide else _NARROW_FIELDS).items()
    }
    line, vial = struct.unpack_from(">hh", data, _LINE_AND_VIAL)
    recording.fields["sequence_line"] = str(line)
    recording.fields["vial"] = (text(_WIDE_VIAL) if is_wide else "") or (str(vial) if vial > 0 else "")
    if version == "181":
        recording.notes.append(untried("Agilent .ch 181"))
    is_openlab = is_wide and text(_FILE_TYPE).startswith("OL")
    (scale,) = struct.unpack_from(">d", data, offsets.scale)
    if not 0 < scale < 1e9:
        raise damaged(_("{name} has no valid scale factor").format(name=name))
    if version in ("31", "131"):
        recording.scans = _scans(name, data, offsets.data, scale, is_openlab)
        recording.scans.unit = text(offsets.unit)
    else:
        description = text(offsets.description) if offsets.description else ""
        time_min, counts = _channel(name, data, version, is_openlab)
        label = description or name.rpartition(".")[0]
        recording.traces = [Trace(label, time_min, counts * scale, text(offsets.unit), *optics(description))]
    return recording


def _scans(name: str, data: bytes, start: int, scale: float, is_openlab: bool) -> Scans:
    (end,) = struct.unpack_from(">I", data, _END_OF_SCANS)
    (count,) = struct.unpack_from(">I", data, _COUNT)
    if count == 0 or end == 0:  # both are written when the acquisition ends
        raise cut_short(_("{name} was not closed by the acquisition").format(name=name))
    size = end if is_openlab or len(data) == end else end + _INDEX_BYTES_PER_SCAN * count
    if len(data) < size:
        raise cut_short(
            _("{name} has {count:,} bytes where its {total:,} spectra need {size:,}").format(
                name=name, count=len(data), total=count, size=size
            )
        )
    times_ms, wavelength_nm = _walk_scans(name, data, start, end, count)
    size_limits.check_points(count * wavelength_nm.size)
    if count * wavelength_nm.size * 2 > end - start:
        raise damaged(_("{name} is too small for the wavelengths that it declares").format(name=name))
    if count == 1:
        raise cut_short(_("{name} holds a single spectrum").format(name=name))
    decode = chemstation.decode_uv_array if is_openlab else chemstation.decode_uv_delta
    decoded_ms, counts = decode(io.BytesIO(data), {"data_start": start}, count, wavelength_nm.size)
    if not np.array_equal(decoded_ms, times_ms):
        raise damaged(_("the spectra in {name} do not have the lengths that they declare").format(name=name))
    values = counts * (scale * _OPENLAB_SPECTRA_SCALE if is_openlab else scale)
    return Scans(times_ms / _MS_PER_MIN, wavelength_nm, values)


def _walk_scans(name: str, data: bytes, at: int, end: int, count: int) -> tuple[Floats, Floats]:
    """Times in ms and wavelengths in nm, from the header that each spectrum has."""
    times_ms, ranges = [], set()
    while at + _SCAN_HEADER_BYTES <= end:
        _tag, length, time_ms, *wavelengths = struct.unpack_from("<HHIHHH", data, at)
        if length <= _SCAN_HEADER_BYTES:
            break
        times_ms.append(time_ms)
        ranges.add(tuple(wavelengths))
        at += length
    if at != end or len(times_ms) != count:
        fault = damaged if data[at + _SCAN_HEADER_BYTES : end].strip(b"\0") else cut_short
        raise fault(
            _("{name} has {count:,} readable spectra where {total:,} are declared").format(
                name=name, count=len(times_ms), total=count
            )
        )
    low, high, step = ranges.pop()  # in twentieths of a nanometre
    if ranges or not step or high < low:
        raise damaged(_("the spectra in {name} do not share one wavelength range").format(name=name))
    return np.array(times_ms, float), np.arange(low, high + 1, step) / 20


def _channel(name: str, data: bytes, version: str, is_openlab: bool) -> tuple[Floats, Floats]:
    """A channel's times in minutes and its counts, each (points,).

    Only the first and last time are stored, so a missing end would stretch the rest over the whole run.
    """
    start = _VERSIONS[version].data
    if version in ("30", "130"):
        _check_end_mark(name, data, start)
        counts = np.asarray(chemstation.decode_delta(io.BytesIO(data), start), float)
        first_ms, last_ms = struct.unpack_from(">ii", data, _TIME_RANGE)
    else:
        counts = _unmarked_values(name, data, start, version, is_openlab)
        first_ms, last_ms = struct.unpack_from(">ff", data, _TIME_RANGE)
    if last_ms <= first_ms:
        raise cut_short(_("{name} has no end time yet").format(name=name))
    return np.linspace(first_ms, last_ms, counts.size) / _MS_PER_MIN, counts


def _check_end_mark(name: str, data: bytes, at: int) -> None:
    """Raises ReadError unless the segments lead to the end mark.

    A segment is 16, a count, then 2-byte steps or a marker and a 4-byte value. Zeros end them.
    """
    while at + 2 <= len(data) and data[at] == 16:
        count, at = data[at + 1], at + 2
        if data.find(b"\x80\0", at, at + 2 * count) < 0:
            at += 2 * count
            continue
        for _value in range(count):
            at += 6 if data[at : at + 2] == b"\x80\0" else 2
    rest = data[at:]
    if len(rest) < 2:
        raise cut_short(_("{name} stops before its end mark").format(name=name))
    is_padded = len(rest) < _BLOCK_BYTES and len(data) % _BLOCK_BYTES == 0
    if rest[:2] != b"\0\0" or (len(rest) > 16 and not is_padded):
        fault = damaged if rest.strip(b"\0") else cut_short
        raise fault(
            _("the signal in {name} breaks off at byte {at:,} of {count:,}").format(
                name=name, at=at, count=len(data)
            )
        )


def _unmarked_values(name: str, data: bytes, start: int, version: str, is_openlab: bool) -> Floats:
    """The counts, (points,), of a version that has no end mark.

    The header gives a count of points or of 512-byte blocks, which shows a cut.
    """
    (declared,) = struct.unpack_from(">I", data, _COUNT)
    if (len(data) - start) % (8 if version == "179" else 2):
        raise cut_short(_("{name} ends in the middle of a value").format(name=name))
    if version == "179":
        counts = np.frombuffer(data, "<f8", offset=start)
    else:
        try:
            counts = np.array(chemstation.decode_double_delta(io.BytesIO(data), start), float)
        except struct.error:
            raise cut_short(_("{name} ends in the middle of a value").format(name=name)) from None
    blocks = len(data) // _BLOCK_BYTES + (-1 if is_openlab else 1)
    if declared > blocks and (is_openlab or declared > counts.size):
        raise cut_short(_("{name} is shorter than its header declares").format(name=name))
    if version == "179" and counts.any() and not counts[-_BLOCK_BYTES // 8 :].any():
        raise cut_short(_("the end of {name} is filled with zero bytes").format(name=name))
    return counts
