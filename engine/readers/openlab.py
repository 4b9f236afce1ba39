"""Agilent OpenLab CDS `.dx`: ChemStation's signal files in a zip, with a manifest of their sizes."""

from pathlib import PurePosixPath
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from engine.note import Note
from engine.readers.agilent_signal import read_signal
from engine.readers.cells import header_count
from engine.readers.chemstation import merge
from engine.readers.faults import check_count, damaged
from engine.readers.header import fields_of, keyed
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording
from engine.readers.xml_files import children, read_xml
from engine.wording.language import _


def read_openlab(archive: ZipFile, options: ReadOptions) -> Recording:
    members = {PurePosixPath(name).name.lower(): name for name in archive.namelist()}
    injection = read_xml("injection.acmd", archive.read(members["injection.acmd"]), options).find(
        ".//InjectionInfo"
    )
    if injection is None:
        raise damaged(_("injection.acmd describes no injection"))
    parts, absent = {}, []
    for signal in sorted(injection.iter("Signal"), key=_description):
        if "InstrumentTrace" in signal.findtext("Encoding", ""):  # pressures and temperatures
            continue
        name, trace_id = _description(signal).partition(",")[0], signal.findtext("TraceId", "").lower()
        member = members.get(f"{trace_id}.uv") or members.get(f"{trace_id}.ch")
        if member:
            parts[f"{name} {trace_id}"] = _part(name, archive.read(member), signal, options)
        elif signal.findtext("Units", "").lower() == "mau":
            absent.append(name)
    recording = merge("Agilent OpenLab", parts)
    if absent:
        recording.notes.append(Note.of("signals_without_data", names=", ".join(absent)))
    recording.fields |= fields_of(keyed(children(injection)))
    recording.fields["vial"] = injection.findtext("Location", "")
    recording.fields["injection_ul"] = " ".join(
        injection.findtext(tag, "") for tag in ("InjectionVolume", "InjectionVolumeUnits")
    )
    # A sequence's methods are copied into its result folder. That of a single injection ends in .sirslt.
    folders = injection.findtext("AcquisitionMethod", "").replace("/", "\\").split("\\")
    recording.fields["sequence"] = next((name for name in folders if name.lower().endswith(".rslt")), "")
    return recording


def _description(signal: Element) -> str:
    return signal.findtext("Description", "")


def _part(name: str, data: bytes, signal: Element, options: ReadOptions) -> Recording:
    part = read_signal(name, data, options)
    found = (part.scans or part.traces[0]).time_min.size
    declared = header_count(signal.findtext("NumberOfRecords" if part.scans else "NumberOfValues"))
    if declared and found < declared:
        check_count(found, declared, name)
    return part
