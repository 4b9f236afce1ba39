"""Chooses the reader by what the bytes hold. One that needs a heavy library is imported on first use."""

import codecs
import re
from dataclasses import replace
from pathlib import Path, PurePath

import numpy as np

from engine.errors import ReadError, UnsupportedFormat
from engine.readers import chemstation, not_runs, size_limits
from engine.readers.allotrope import read_allotrope
from engine.readers.assemble import assemble
from engine.readers.cary import find_cary, read_cary
from engine.readers.chromeleon import read_chromeleon
from engine.readers.decoding import decode, is_text, marked_encoding
from engine.readers.empower import read_empower
from engine.readers.ezchrom import read_ezchrom
from engine.readers.faults import cut_short, damaged, quote
from engine.readers.grams import read_asp, read_spc
from engine.readers.headings import axis_kind
from engine.readers.jcamp import read_jcamp
from engine.readers.labsolutions import read_labsolutions
from engine.readers.layout import find_layout
from engine.readers.options import ReadOptions
from engine.readers.perkinelmer import read_perkinelmer
from engine.readers.plain_tables import read_plain
from engine.readers.recording import Recording
from engine.readers.source import Source, load
from engine.readers.zip_files import read_archive
from engine.run import Run
from engine.wording.language import N_, _

_AGILENT = re.compile(rb"\x01\d|\x02\d\d|\x03\d\d\d")
_DOCUMENT = re.compile(rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8|SQLite format|MZ")
_LABSOLUTIONS = re.compile(
    r'^[ "]*\[(pda 3d|original files|(lc |pda multi |pda )?chromatogram ?\(.{1,80}\)'
    r"|peak table ?\(.{1,80}\))\]"
    r'|^[ "]*application name\W+(lab|lc|gc) ?solution|\A[ "]*\[header\].{0,40}\n?.{0,40}\Z',
    re.IGNORECASE | re.MULTILINE,
)
_JCAMP = re.compile(r"\A\s*##\s*title\s*=|^ *## *jcamp.?dx\s*=", re.IGNORECASE | re.MULTILINE)
_JCAMP_ONLY = re.compile(r"## *(jcamp|xy ?data|xy ?points|peak ?table|data ?table|end)", re.IGNORECASE)
_ROW_OF_NUMBERS = re.compile(r"\n\d.*")
_OPUS, _GRAMS_VERSION = b"\n\n\xfe\xfe", b"\x4b"
_PERKINELMER = re.compile(r'[\s"]*PE [A-Z]{2}.*ASCII\s+PEDS')
_EZCHROM = re.compile(r'^"?maxchannels:|^"?y axis multiplier:', re.IGNORECASE | re.MULTILINE)
_ASP = re.compile(r"\s*\d+[ \t,;]*(\n|$)")
_CHROMELEON = re.compile(
    r'^[ "]*(raw data header|chromatogram data|spectral field|injection) information:',
    re.IGNORECASE | re.MULTILINE,
)
_ALLOTROPE = re.compile(
    r'\s*[{\[].*?"(\$asm\.manifest|cube-structure|[a-z -]+ aggregate document)"', re.DOTALL
)
_ANIML = re.compile(r"\s*(?=<).*?<(\w+:)?AnIML[\s>]", re.DOTALL)
_ANIML_ADVICE = N_("an AnIML document. Export the run as AIA or text")
# By the first bytes, where two makers use one ending.
_HOW_TO_EXPORT_BY_MARK = {
    rb"PEPE": N_("a PerkinElmer binary file. Export it as ASC or CSV"),
    rb"[\x00-\x03]\x02\0{6}": N_("one file of an Agilent MassHunter run. Copy the whole .d folder"),
}
_HOW_TO_EXPORT = {
    (
        ".lcd",
        ".gcd",
        ".qgd",
    ): N_(
        "a Shimadzu data file. In LabSolutions, export the data as ASCII text, with the "
        "chromatogram or PDA 3D data selected"
    ),
    (".spc",): N_(
        "a Shimadzu UVProbe file or an old kind of GRAMS file. Save it as a text table or JCAMP-DX"
    ),
    (".spa", ".spg"): N_("a Thermo OMNIC file. In OMNIC, save it as CSV or JCAMP-DX"),
    (".animl",): _ANIML_ADVICE,
    (".ispd", ".smf", ".vspd"): N_("a Shimadzu spectrum file. Export it as text"),
    (".dsw", ".bsw", ".a2r", ".jws"): N_("a spectrometer's own file. Save it as CSV or JCAMP-DX"),
    (".cmbx", ".cmb"): N_("a Chromeleon archive. In Chromeleon, export the channel as text or AIA"),
    (
        ".raw",
        ".wiff",
        ".ms",
        ".mzml",
        ".mzxml",
    ): N_("a vendor's raw or mass data. Export the UV signal as AIA or text"),
    (".xls", ".xlsb", ".ods"): N_("a workbook in a format other than .xlsx. Save it as .xlsx or CSV"),
    (".zip", ".7z", ".rar", ".gz", ".tar"): N_("an archive. Unpack it into the folder"),
}


def read(path: Path | str, options: ReadOptions | None = None) -> Run:
    """The run in a file or a run folder. Raises a kind of ReadError, with the cause and the fix."""
    return parse(load(path), options)


def parse(source: Source, options: ReadOptions | None = None) -> Run:
    """The run in a snapshot. The original is not looked at again."""
    options = options or ReadOptions()
    size_limits.check_bytes(sum(map(len, source.files.values())))
    try:
        with np.errstate(all="ignore"):  # values that overflow are refused by `assemble`
            recording = _folder(source, options) if source.is_folder else _file(source, options)
            run = assemble(recording, options)
    except (ReadError, ImportError):
        raise
    except MemoryError as error:
        raise ReadError(_("The run is too large for this computer's memory. Export less of it.")) from error
    except Exception as error:  # the libraries behind the binary formats raise anything on damaged bytes
        raise damaged(
            _("its content does not follow its format ({error})").format(error=quote(str(error)))
        ) from error
    return replace(run, info=replace(run.info, file_name=source.name, sha256=source.sha256))


def _folder(source: Source, options: ReadOptions) -> Recording:
    files = {name.lower(): data for name, data in source.files.items()}
    if not files and not source.name.lower().endswith((".d", ".raw")):
        raise ReadError(
            _("{name} is a folder but not a run. Name the runs inside it.").format(name=source.name)
        )
    if any(name.startswith("acqdata/") for name in files):
        from engine.readers.masshunter import read_masshunter

        return read_masshunter({name.removeprefix("acqdata/"): data for name, data in files.items()}, options)
    if source.name.lower().endswith(".raw") or "_functns.inf" in files:
        from engine.readers.masslynx import read_masslynx

        return read_masslynx(files, options)
    return chemstation.read_chemstation(files, options)


def _file(source: Source, options: ReadOptions) -> Recording:
    name, data = source.name, source.files[source.name]
    if data in (b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        if not_runs.is_named_as_paperwork(name):
            raise not_runs.passed_over(_("an empty report, log or note"))
        raise cut_short(_("the file is empty"))
    if _AGILENT.match(data) and not name.lower().endswith(".ms"):
        from engine.readers.agilent_signal import read_signal

        return read_signal(name, data, options)
    if data.startswith((b"CDF\x01", b"CDF\x02")):
        from engine.readers.aia import read_aia

        return read_aia(data, options)
    if data.startswith(b"PK\x03\x04"):
        try:
            return read_archive(name, data, options, lambda text: _text(name, text, False, options))
        except UnsupportedFormat as error:
            raise _unsupported(name) or error from None
    if data.startswith(_OPUS):
        from engine.readers.opus import read_opus

        return read_opus(data, options)
    if name.lower().endswith(".spc") and data[1:2] == _GRAMS_VERSION and not is_text(data):
        return read_spc(data, options)
    if _DOCUMENT.match(data) and not not_runs.has_run_suffix(name):
        raise not_runs.passed_over("a document")
    if not is_text(data) or name.lower().endswith((".mzml", ".mzxml")):
        raise _unknown(name, data) if data.strip(b"\0") else cut_short(_("the file holds only zero bytes"))
    notes: list[str] = []
    is_utf16 = (marked_encoding(data) or "").startswith("utf-16")
    try:
        recording = _text(name, decode(data, options, notes), is_utf16, options)
    except ReadError as error:
        raise _unsupported(name) or error from None
    recording.notes += notes
    return recording


def _text(name: str, text: str, is_utf16: bool, options: ReadOptions) -> Recording:
    head = text[:50_000]
    labels = _ROW_OF_NUMBERS.sub("\n0", head)  # no format is known by those rows, and they are slow to search
    if _ALLOTROPE.match(head):
        return read_allotrope(text, options)
    if _ANIML.match(head):
        raise _cannot_be_read(name, _ANIML_ADVICE)
    if not_runs.is_structured(head) and not not_runs.has_run_suffix(name):
        raise not_runs.structured_refusal(name, text)
    if _LABSOLUTIONS.search(labels):
        return read_labsolutions(name, text, options)
    if _JCAMP.search(labels):
        return _shimadzu_infrared(name, text, options) if _has_bare_rows(head) else read_jcamp(text, options)
    if _PERKINELMER.match(head):
        return read_perkinelmer(text, options)
    if _EZCHROM.search(labels):
        return read_ezchrom(text, options)
    if name.lower().endswith(".asp") and _ASP.match(head):
        return read_asp(text, options)
    if start := find_cary(text):
        return read_cary(text, *start, options)
    if _CHROMELEON.search(labels):
        return read_chromeleon(text, options)
    if name.lower().endswith(".arw") or _is_empower(head):
        return read_empower(name, text, options)
    if re.match(r"[,;\t]\d{3}", head) and (is_utf16 or re.match(r"dad\d", name, re.IGNORECASE)):
        return chemstation.read_export(name, text, options)
    return read_plain(name, text, options)


def _has_bare_rows(head: str) -> bool:
    """Whether text that starts like JCAMP-DX is a plain table.

    Shimadzu's FT-IR text starts with a few of JCAMP-DX's labels, and is otherwise a plain table.
    """
    return not _JCAMP_ONLY.search(head) and find_layout(head) is not None


def _shimadzu_infrared(name: str, text: str, options: ReadOptions) -> Recording:
    recording = read_plain(name, text, options)
    recording.format = "Shimadzu FT-IR text"
    if title := re.search(r"##\s*title\s*=(?!\s*no description)(.*)", text, re.IGNORECASE):
        recording.fields["sample"] = title[1]
    return recording


def _is_empower(head: str) -> bool:
    """Whether the text starts as an Empower export does.

    Empower quotes its header and gives no column headings, so a table that has some is a plain one.
    """
    if re.search(r'^"?Wavelength"?\t\d.*\n"?Time"?\s*\n', head, re.MULTILINE):
        return True
    layout = find_layout(head) if re.search(r'"(SampleName|Sample Set Name|Date Acquired)"\t', head) else None
    return bool(
        layout and layout.above and not axis_kind(layout.above[-1].partition("\t")[0].replace("Run Time", ""))
    )


def _cannot_be_read(name: str, advice: str) -> UnsupportedFormat:
    return UnsupportedFormat(
        _("{name} cannot be read directly: it is {advice}.").format(name=name, advice=advice)
    )


def _unsupported(name: str) -> UnsupportedFormat | None:
    for suffixes, advice in _HOW_TO_EXPORT.items():
        if PurePath(name).suffix.lower() in suffixes:
            return _cannot_be_read(name, advice)
    return None


def _unknown(name: str, data: bytes) -> ReadError:
    for mark, advice in _HOW_TO_EXPORT_BY_MARK.items():
        if re.match(mark, data):
            return _cannot_be_read(name, advice)
    if name.lower().endswith(".xls") and not_runs.is_named_as_paperwork(name):
        return not_runs.passed_over("a report")
    return _unsupported(name) or ReadError(
        _(
            "The file holds binary data in no known format, or is damaged. Export the run again as "
            "text or AIA."
        )
    )
