"""Which paths are runs, and which files of a run folder are read. Light: the scan calls it for every file."""

import re
from pathlib import Path

from engine.readers.opening import open_shared

_TEMPORARY_NAME = re.compile(r"^(~|\.)|~$|^#.*#$|^(thumbs\.db|\$recycle\.bin|system volume information)$")
_OTHER_SUFFIX = re.compile(
    r"\.(tmp|temp|part|partial|filepart|crdownload|swp|lock|lck|bak"  # unfinished copies and locks
    r"|done|ok|ready|flag|md5|sha256"  # what copying tools leave beside a file
    r"|log|ini|toml|md|lnk|db|db-journal|db-wal|db-shm|sqlite|exe|dll|bat|ps1|py"
    r"|pdf|xps|docx?|rtf|pptx?|html?|png|jpe?g|gif|bmp|tiff?|emf|wmf|svg"
    r"|s|b|mth|reg|mac|acaml|acam_|amx|pmx|sqx|smx|rx|mfx|scml|lcm|lcb|lcr|lsr)$"  # methods, sequences
)
_UNFINISHED = (".tmp", ".temp", ".part", ".partial", ".filepart")  # a run folder that is being copied
_METHOD_MEMBER = re.compile(r".*\.(mth|meth|ms|reg|mac|stg)|acq(meth)?\.txt|.*method.*\.xml|damethod")
_CHEMSTATION_REPORT = re.compile(r"report\d\d\.(csv|xls|dif)")
_SPECTRA_CSV = re.compile(r"dad\d*\.csv")
_MASSHUNTER = re.compile(r"(dad|mwd|vwd)\d*\.(cd|cg|sd|sp)|contents\.xml|sample_info\.xml")
_MASSLYNX = re.compile(r"_header\.txt|_functns\.inf|_chroms\.inf|_chro\d{3}\.dat")

# These tell whether a ChemStation run is whole, and are rewritten later without the run changing.
WITNESSES = ("run.log", "acq.txt")
# These hold ChemStation's peak table for each signal, and these the injection volume. They are read if they
# are there, but a run is the same run without them.
PEAK_TABLES = tuple(f"report{number:02}.csv" for number in range(1, 9))
SIDE_FILES = (*PEAK_TABLES, "report00.csv", "_inlet.inf")

FUNCTION_BYTES = 416
_DIODE_ARRAY = 12


def is_run_folder(path: Path | str) -> bool:
    """Whether this folder is one run (Agilent `.D`, MassLynx `.raw`), even if it is still empty."""
    path = Path(path)
    return path.suffix.lower() in (".d", ".raw") and path.is_dir()


def is_ignored(path: Path | str) -> bool:
    """Whether the name alone shows that this file or folder is no run."""
    name = Path(path).name.lower()
    if name == "..":
        return False
    if _TEMPORARY_NAME.search(name) or _CHEMSTATION_REPORT.fullmatch(name):
        return True
    if name.endswith(".m"):
        return _is_method(Path(path))
    # Endings speak of files: a folder may well be "Lot 7.B". Only ChemStation's methods are folders.
    return bool(_OTHER_SUFFIX.search(name)) and (name.endswith(_UNFINISHED) or not Path(path).is_dir())


def signal_files(path: Path | str) -> list[Path]:
    """The files that make the run: the file itself, or those of a folder that bear on its signal."""
    path = Path(path)
    if not path.is_dir():
        return [path]
    entries = _entries(path)
    has_own_signals = any(name.endswith((".uv", ".ch")) for name in entries)
    if "acqdata" in entries and entries["acqdata"].is_dir() and not has_own_signals:
        entries = _entries(entries["acqdata"])
        names = [name for name in entries if _MASSHUNTER.fullmatch(name)]
    elif path.suffix.lower() == ".raw" or "_functns.inf" in entries:
        names = _masslynx_names(entries)
    else:
        names = _chemstation_names(entries, path.suffix.lower() == ".d")
    return [entries[name] for name in sorted(names) if entries[name].is_file()]


def side_files(folder: Path) -> list[Path]:
    return [file for name, file in _entries(folder).items() if name in SIDE_FILES and file.is_file()]


def diode_array_functions(function_table: bytes) -> list[str]:
    """The file stems of the PDA functions that a MassLynx `_FUNCTNS.INF` lists."""
    kinds = function_table[::FUNCTION_BYTES]
    return [f"_func{number:03}" for number, kind in enumerate(kinds, 1) if kind & 31 == _DIODE_ARRAY]


def first_unlisted_function(function_table: bytes) -> str:
    return f"_func{len(function_table) // FUNCTION_BYTES + 1:03}"


def log_is_open(run_log: bytes) -> bool:
    """Whether a ChemStation RUN.LOG shows an acquisition that began and did not reach its end."""
    text = run_log.replace(b"\0", b"").lower()
    return b"method started" in text and b"run completed" not in text and b"method completed" not in text


def _is_method(path: Path) -> bool:
    """Whether a path that ends in .M is one of Agilent's methods. A person's folder may be named "Dr.M"."""
    try:
        return not path.is_dir() or any(map(_METHOD_MEMBER.fullmatch, _entries(path)))
    except OSError:
        return False


def _entries(folder: Path) -> dict[str, Path]:
    return {entry.name.lower(): entry for entry in folder.iterdir() if not entry.name.startswith((".", "~"))}


def _chemstation_names(entries: dict[str, Path], is_one_run: bool) -> list[str]:
    signals = [name for name in entries if name.endswith((".uv", ".ch"))]
    # A CSV beside the binary spectra is a rounded copy of them, often exported later.
    if not any(name.endswith(".uv") for name in signals):
        signals += filter(_SPECTRA_CSV.fullmatch, entries)
    if not signals and is_one_run:
        signals = [name for name in entries if name.endswith(".csv") and not name.startswith("report")]
    return signals + [name for name in ("sample.xml", *WITNESSES) if name in entries]


def _masslynx_names(entries: dict[str, Path]) -> list[str]:
    names = [name for name in entries if _MASSLYNX.fullmatch(name)]
    if "_functns.inf" in entries and entries["_functns.inf"].is_file():
        with open_shared(entries["_functns.inf"]) as file:
            table = file.read(999 * FUNCTION_BYTES)
        # A function beyond the table's end shows that the table is cut.
        stems = [*diode_array_functions(table), first_unlisted_function(table)]
        names += [stem + end for stem in stems for end in (".dat", ".idx") if stem + end in entries]
    return names
