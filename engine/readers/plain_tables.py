"""Plain tables: time by wavelength, time and channels, or a spectrum. Any delimiter, headed or not."""

import re

import numpy as np

from engine.errors import NotARun, ReadError
from engine.note import Note
from engine.readers import cells, headings, not_runs, units
from engine.readers.assemble import pick
from engine.readers.columns import UNIT_KEYS, Table, read_columns
from engine.readers.dates import year_first
from engine.readers.faults import quote
from engine.readers.header import fields_of
from engine.readers.layout import Layout, find_layout, without_text_columns
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Scans, Trace, optics
from engine.readers.spectrometers import is_other_technique, other_technique
from engine.support.arrays import Floats
from engine.wording.language import _

_FEWEST_FOR_SPECTRA = 8  # wavelengths; fewer are separate channels
_LONGEST_RUN_MIN = 300
_GENERIC_NAME = re.compile(
    r"(signal|intensity|value|response|absorbance|abs|y|m?au)?\W*(\(.*\)|\[.*\]|m?au)?"
)


def read_plain(name: str, text: str, options: ReadOptions) -> Recording:
    recording = Recording("Plain table")
    table = read_columns(_layout(name, text, recording.notes), options)
    recording.fields = fields_of(table.header)
    if "scan" in table.header:  # Thermo Genesys
        recording.fields.setdefault("sample", table.header["scan"])
    if "jasco" in table.header.get("origin", "").lower() and "acquired" in recording.fields:
        recording.fields["acquired"] = year_first(recording.fields["acquired"])
    _refuse_other_techniques(table)
    kind = _axis_kind(table, options, recording.notes)
    if kind == "time":
        _add_chromatogram(recording, table, options)
    else:
        _add_spectrum(recording, table, kind, options)
    return recording


def _refuse_other_techniques(table: Table) -> None:
    """Refuses a table that is labelled as a spectrum of another technique.

    A chromatogram may come from any detector, so only what describes the axis or the whole counts.
    """
    labels = [table.header.get("datatype", ""), table.header.get("xunits", ""), table.names[0]]
    label = next(filter(is_other_technique, labels), None)
    if label and headings.axis_kind(labels[1] or labels[2]) != "time":
        raise other_technique(label)


def _layout(name: str, text: str, notes: list[str]) -> Layout:
    if not_runs.is_report(name, text):
        raise not_runs.passed_over(_("a report, log or note"))
    if layout := find_layout(text):
        return layout
    refusal = not_runs.refusal(name, text)
    narrowed = None if isinstance(refusal, NotARun) else without_text_columns(text)
    if not narrowed or not (layout := find_layout(narrowed[0])):
        raise refusal
    notes += [Note.of("text_column", heading=quote(heading)) for heading in narrowed[1]]
    return layout


def _axis_kind(table: Table, options: ReadOptions, notes: list[str]) -> str:
    stated = headings.axis_kind(table.names[0]) or headings.axis_kind(table.header.get("xunits", ""))
    if kind := stated or options.axis:
        return kind
    # Chromatograms start near zero, and no spectrum does.
    low, high = table.values[:, 0].min(), table.values[:, 0].max()
    if (
        low < 150
        or high > 15_000
        or (len(table.names) > 2 and all(map(headings.wavelength_nm, table.names[1:])))
    ):
        return "time"
    kind = "1/cm" if low >= 340 and high > 1500 else "nm"
    notes.append(Note.of("guessed_axis", low=low, high=high, unit=kind))
    return kind


def _minutes(times: Floats, heading: str, options: ReadOptions, notes: list[str]) -> Floats:
    unit = headings.time_unit(heading) or options.time_unit
    if unit is None:
        last = times.max()
        if last > 60 * _LONGEST_RUN_MIN:
            raise ReadError(
                _("The times reach {last:g} and have no unit. Set `time_unit` for the folder.").format(
                    last=last
                )
            )
        unit = "s" if last > _LONGEST_RUN_MIN else "min"
        notes.append(Note.of("guessed_seconds") if unit == "s" else Note.of("guessed_minutes"))
    return times / units.PER_MINUTE[unit]


def _unit(table: Table, column: int, is_spectrum: bool = False) -> str:
    stated = [table.names[column], *(table.header[key] for key in UNIT_KEYS if key in table.header)]
    if len(table.names) > 2:
        stated.append(table.names[0])  # the corner of a wide table, as in "Time (min) / mAU"
    unit = next(filter(None, (headings.signal_unit(text, is_spectrum) for text in stated)), "")
    if unit == "AU" and not any(map(headings.signal_unit, stated)) and table.values[:, column].max() > 10:
        return ""  # headed "absorbance", but too large for AU
    return unit


def _add_chromatogram(recording: Recording, table: Table, options: ReadOptions) -> None:
    heading = table.header.get("xunits") or table.names[0]
    time_min = _minutes(table.values[:, 0], heading, options, recording.notes)
    names = table.names[1:]
    wavelengths = [headings.wavelength_nm(name) for name in names]
    found = [_unit(table, column) for column in range(1, len(table.names))]
    is_matrix = len(names) > 1 and None not in wavelengths and len(set(found)) == 1
    if is_matrix and (len(names) >= _FEWEST_FOR_SPECTRA or len(set(wavelengths)) == len(names)):
        axis = np.array(wavelengths, float)
        if len(names) >= _FEWEST_FOR_SPECTRA:
            recording.scans = Scans(time_min, axis, table.values[:, 1:], found[0])
            return
        if options.channel is None:
            order = np.argsort(axis)
            recording.scans = Scans(time_min, axis[order], table.values[:, 1:][:, order], found[0])
    elif len(names) >= _FEWEST_FOR_SPECTRA and wavelengths.count(None) <= len(names) / 4:
        odd = next((name for name, nm in zip(names, wavelengths, strict=True) if nm is None), None)
        if odd is not None:
            raise ReadError(
                _("The heading {odd} among the wavelengths is not one. Export the run again.").format(
                    odd=quote(odd)
                )
            )
    if len(names) == 1 and wavelengths[0] is None:
        stated = (
            table.header.get("wavelength") or table.header.get("wavelengthnm") or table.header.get("波长", "")
        )
        wavelengths = [headings.wavelength_nm(stated) or optics(table.header.get("signal", ""))[0]]
        names = [""] if _GENERIC_NAME.fullmatch(units.fold(names[0])) else names
    for column, (name, nm, unit) in enumerate(zip(names, wavelengths, found, strict=True), 1):
        label = name or (f"column {column + 1}" if len(names) > 1 else "")
        recording.traces.append(Trace(label, time_min, table.values[:, column], unit, nm))


def _add_spectrum(recording: Recording, table: Table, axis_unit: str, options: ReadOptions) -> None:
    axis, names = table.values[:, 0], table.names[1:]
    times = [cells.header_number(name) for name in names]
    if len(names) >= 20 and None not in times:  # a 3D run with a scan to each column
        time_min = _minutes(np.array(times, float), table.names[0], options, recording.notes)
        recording.scans = Scans(time_min, axis, table.values[:, 1:].T, _unit(table, 1), axis_unit)
        return
    found = [_unit(table, column, is_spectrum=True) for column in range(1, len(table.names))]
    if len(names) == 1:
        chosen = 0
    elif options.channel is not None:
        labels = [
            name if name and names.count(name) == 1 else f"column {column}"
            for column, name in enumerate(names, 2)
        ]
        chosen = pick(labels, [None] * len(names), options.channel)
    elif sorted(found) in (["%T", "AU"], ["AU", "T"]):  # one spectrum, written both ways
        chosen = found.index("AU")
    else:
        raise ReadError(
            _(
                "The table holds {count} spectra, and only one could be graded. Export one to a file, or "
                "set `channel` for the folder to the heading of the one to read."
            ).format(count=len(names))
        )
    recording.format = "Spectrum table"
    recording.scans = Scans(np.zeros(1), axis, table.values[None, :, chosen + 1], found[chosen], axis_unit)
