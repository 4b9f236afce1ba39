"""AIA/ANDI chromatography files (ASTM E1947), which are netCDF-3."""

import io
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from engine.errors import UnsupportedFormat
from engine.note import Note
from engine.readers import peak_tables, units
from engine.readers.decoding import decode_field
from engine.readers.faults import check_count, cut_short, damaged
from engine.readers.header import fields_of, keyed
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Trace, optics
from engine.run import VendorPeak
from engine.support.arrays import Floats
from engine.wording.language import _

_LONGEST_RUN_MIN = 600
_NEVER_WRITTEN = np.float32(9.96921e36)  # netCDF fills a variable with this before its values arrive


class _WholeReads(io.BytesIO):
    """A file that refuses a read past its end as cut short. scipy takes a short read as it comes."""

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        if size is not None and len(data) < size:
            raise cut_short(_("the file is shorter than its header declares"))
        return data


def read_aia(data: bytes, options: ReadOptions) -> Recording:
    recording = Recording("AIA/ANDI")
    with netcdf_file(_WholeReads(data), mmap=False) as file:
        attributes: dict[str, Any] = vars(file)["_attributes"]
        variables = {name: np.array(variable.data) for name, variable in file.variables.items()}
    if "ordinate_values" not in variables:
        raise UnsupportedFormat(
            _("This netCDF file holds no chromatogram. Export the UV channel as AIA, with raw data.")
        )
    header = keyed((name, _text(value, options, recording.notes)) for name, value in attributes.items())
    recording.fields = fields_of(header)
    if "instrument_name" in variables:
        recording.fields["instrument"] = _text(
            variables["instrument_name"].tobytes(), options, recording.notes
        )
    signal = variables["ordinate_values"].astype(float).ravel()
    if signal.size and signal[-1] == _NEVER_WRITTEN:
        raise cut_short(_("the end of the signal has not been written"))
    time_min = _minutes(
        _times(variables, signal.size), header.get("retentionunit", ""), options, recording.notes
    )
    name = header.get("detectorname", "")
    recording.traces = [Trace(name, time_min, signal, header.get("detectorunit", ""), *optics(name))]
    recording.traces[0].vendor_peaks = _peak_table(variables, header.get("retentionunit", ""))
    return recording


def _peak_table(variables: dict[str, Any], stated_unit: str) -> tuple[VendorPeak, ...]:
    times, areas, heights = (
        np.ravel(variables.get(f"peak_{name}", [])) for name in ("retention_time", "area", "height")
    )
    if times.size != areas.size or {times.dtype.kind, areas.dtype.kind, heights.dtype.kind} - set("fi"):
        return ()
    times_min = times / units.PER_MINUTE[units.time_unit_in(stated_unit) or "s"]
    heights = heights if heights.size == times.size else np.zeros(times.size)
    return peak_tables.vendor_peaks(zip(times_min, areas, heights, strict=True))


def _text(value: object, options: ReadOptions, notes: list[str]) -> str:
    return decode_field(value.partition(b"\0")[0], options, notes) if isinstance(value, bytes) else str(value)


def _times(variables: dict[str, Any], count: int) -> Floats:
    """The times, (count,), in the file's unit.

    The stated run length is not used: some vendors get it wrong.
    """
    stored = np.asarray(variables.get("raw_data_retention", []), float).ravel()
    if stored.size > 1 and stored[-1] > stored[0]:
        check_count(count, stored.size, _("the signal"))
        return stored
    step, delay = (_scalar(variables, name) for name in ("actual_sampling_interval", "actual_delay_time"))
    if not 0 < step < 1e6:
        raise damaged(_("the file states no sampling interval"))
    is_stated = abs(delay) < 1e6 and delay != -9999
    return (delay if is_stated else 0.0) + step * np.arange(count, dtype=float)


def _scalar(variables: dict[str, Any], name: str) -> float:
    values = np.ravel(variables.get(name, 0.0))
    return float(values[0]) if values.size else 0.0


def _minutes(times: Floats, stated: str, options: ReadOptions, notes: list[str]) -> Floats:
    unit = units.time_unit_in(stated)
    if unit == "min" and times.size and times[-1] > _LONGEST_RUN_MIN:
        unit = None  # the label describes the peak table, and the axis is in the standard's seconds
    if unit is None and options.time_unit is None:
        notes.append(Note.of("aia_seconds"))
    return times / units.PER_MINUTE[unit or options.time_unit or "s"]
