"""An Agilent ChemStation `.D` folder: its signal files as one run, once all of them are there."""

import re
from collections.abc import Mapping

import numpy as np

from engine.errors import IncompleteRun, NotARun, ReadError
from engine.note import Note
from engine.readers import paths, peak_tables
from engine.readers.decoding import decode, is_text, marked_encoding
from engine.readers.faults import cut_short, damaged
from engine.readers.header import key
from engine.readers.options import ReadOptions
from engine.readers.plain_tables import read_plain
from engine.readers.recording import Recording
from engine.readers.xml_files import read_xml
from engine.run import time_gaps
from engine.wording.language import _

_WIDEST_GAP = 0.2  # of the run; wider, and the spectra were stored only at the peaks
# A sequence keeps a copy of its methods in its own folder, whose name ends in its starting time.
_SEQUENCE_FOLDER = re.compile(r"\\([^\\]*\d{4}-\d\d-\d\d \d\d-\d\d-\d\d)\\")
# A line of the sequence can set another volume than the method's, and only the report shows that.
_ACTUAL_VOLUME = re.compile(r'"Actual Inj Volume"[,;]"?([^"\r\n]*?)"?[,;]"([^"\r\n]*)"')
_REPORT_ENTRY = re.compile(r'"(Signal|Column) (\d\d?)"([,;])"([^"\r\n]*)"')
_METHOD_VOLUME = re.compile(r"^ *(?:Injection Volume|进样量) *[:：]([^\r\n]+)", re.MULTILINE)


def read_chemstation(files: Mapping[str, bytes], options: ReadOptions) -> Recording:
    """The recording in a `.D` folder. `files` is keyed by lower-case name."""
    signals = (name for name in files if name.endswith((".uv", ".ch", ".csv")))
    names = sorted(set(signals) - set(paths.SIDE_FILES), key=_diode_array_first)
    if not names:
        raise cut_short(_("the folder holds no UV signal file (.uv, .ch or DAD1.CSV)"))
    if paths.log_is_open(files.get("run.log", b"")):
        raise cut_short(_("RUN.LOG shows that the acquisition is still going on or was aborted"))
    method_listing = _as_text(files.get("acq.txt", b""))
    _check_promises(method_listing, names)
    parts = [_part(name, files[name], options) for name in names]
    if len({part.fields.get("sample", "")[:12] for part in parts} - {""}) > 1:
        raise ReadError(_("The folder holds signal files of different samples. Keep one run to a folder."))
    recording = merge("Agilent ChemStation", dict(zip(names, parts, strict=True)))
    _check_coverage(recording, from_csv=any(name.endswith(".csv") for name in names))
    _add_peak_tables(recording, files, options)
    _add_sample(recording, files.get("sample.xml"), options)
    volume = _ACTUAL_VOLUME.search(_as_text(files.get("report00.csv", b"")))
    if volume := volume or _METHOD_VOLUME.search(method_listing):
        recording.fields["injection_ul"] = " ".join(volume.groups(""))
    return recording


def read_export(name: str, text: str, options: ReadOptions) -> Recording:
    """The recording in a CSV that ChemStation wrote, which is in minutes and, for spectra, mAU."""
    recording = read_plain(name, text, options.model_copy(update={"time_unit": "min"}))
    recording.format = "Agilent ChemStation CSV"
    if recording.scans and not recording.scans.unit:
        recording.scans.unit = "mAU"
    return recording


def merge(format_name: str, parts: Mapping[str, Recording]) -> Recording:
    """The signal files of one injection as one recording."""
    whole = Recording(format_name)
    for name, part in parts.items():
        whole.traces += part.traces
        whole.notes += part.notes
        whole.fields = part.fields | {field: value for field, value in whole.fields.items() if value}
        if part.scans and whole.scans:
            whole.notes.append(Note.of("several_sets_of_spectra", name=name.upper()))
        elif part.scans and not (name.lower().startswith("fld") and len(parts) > 1):
            whole.scans = part.scans
    return whole


def _diode_array_first(name: str) -> tuple[bool, str]:
    return not name.startswith("dad"), name


def _part(name: str, data: bytes, options: ReadOptions) -> Recording:
    if not name.endswith(".csv"):
        from engine.readers.agilent_signal import read_signal

        return read_signal(name.upper(), data, options)
    if data and not is_text(data):
        raise damaged(_("{name} holds binary data").format(name=name.upper()))
    try:
        return read_export(name, decode(data, options, []), options)
    except NotARun:
        raise cut_short(_("the folder holds no UV signal file (.uv, .ch or DAD1.CSV)")) from None
    except ReadError as error:
        raise type(error)(f"{name.upper()}: {error}") from error


def _as_text(data: bytes) -> str:
    return data.decode(marked_encoding(data) or "latin-1", "replace")


def _check_promises(text: str, names: list[str]) -> None:
    """Raises IncompleteRun if acq.txt lists spectra or signals that the folder lacks."""
    missing = []
    if re.search(r"Spectrum Store: +All", text) and not any(name.endswith((".uv", ".csv")) for name in names):
        missing.append(_("the spectra (DAD1.UV)"))
    if any(name.startswith(("dad", "mwd")) and name.endswith((".uv", ".ch")) for name in names):
        letters = re.findall(r"\n +Yes +Signal ([A-H]) +\d", text)
        present = {name[-4].upper() for name in names if name.endswith(".ch") and len(name) > 3}
        missing += [f"signal {letter}" for letter in letters if letter not in present]
    if missing:
        raise IncompleteRun(
            _(
                "The run is incomplete: acq.txt lists {names}, which the folder lacks. Copy the whole "
                "folder again or, if files are left out on purpose, leave out acq.txt too."
            ).format(names=" and ".join(missing))
        )


def _add_peak_tables(recording: Recording, files: Mapping[str, bytes], options: ReadOptions) -> None:
    """Gives each trace the vendor's peaks from its report.

    Report00.CSV names the columns of the other reports, and the signal that each is for.
    """
    legend = _as_text(files.get("report00.csv", b""))
    entries = _REPORT_ENTRY.findall(legend)
    headings = [text for kind, _number, _delimiter, text in entries if kind == "Column"]
    for kind, number, delimiter, text in entries:
        table = _as_text(files.get(f"report{int(number):02}.csv", b"")) if kind == "Signal" else ""
        for trace in recording.traces if table else ():
            if key(trace.name.partition(",")[0]) == key(text.partition(",")[0]):
                trace.vendor_peaks = peak_tables.from_text(headings, table, delimiter, options.decimal_mark)


def _add_sample(recording: Recording, data: bytes | None, options: ReadOptions) -> None:
    if data is None:
        return
    try:
        root = read_xml("SAMPLE.XML", data, options)
    except ReadError:
        recording.notes.append(Note.of("unread_sample_xml"))
        return
    recording.fields["sample"] = recording.fields.get("sample") or root.findtext("Name", "")
    recording.fields["sample_amount"] = root.findtext("Amount", "")
    recording.fields["dilution"] = root.findtext("Dilution", "")
    if folder := _SEQUENCE_FOLDER.search(root.findtext("DAMethodPath", "")):
        recording.fields["sequence"] = folder[1]


def _check_coverage(recording: Recording, from_csv: bool) -> None:
    """Drops spectra that were stored only at the peaks, and refuses a CSV that stops before the channels."""
    if not recording.scans or not recording.traces:
        return
    time_min, channel_min = recording.scans.time_min, recording.traces[0].time_min
    span_min = channel_min[-1] - channel_min[0]
    if from_csv and channel_min[-1] - time_min[-1] > max(0.02 * span_min, 0.05):
        raise cut_short(
            _("the spectra stop at {time_min:.2f} min and the channels at {channel_min:.2f}").format(
                time_min=time_min[-1], channel_min=channel_min[-1]
            )
        )
    widest_min = np.diff(time_min, prepend=channel_min[0], append=channel_min[-1]).max()
    if widest_min > _WIDEST_GAP * span_min or (not from_csv and time_gaps(time_min)):
        recording.scans = None
        recording.notes.append(Note.of("partial_spectra"))
