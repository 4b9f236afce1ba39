"""One snapshot of a run's bytes. It is hashed, parsed and archived, so all three see the same thing."""

import hashlib
import io
import os
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path

from engine.errors import IncompleteRun, NotARun, ReadError
from engine.readers import paths, size_limits
from engine.readers.faults import cut_short
from engine.readers.opening import read_shared
from engine.wording.language import _

try:
    from isal.isal_zlib import compressobj  # the same format, four times as fast
except ImportError:  # it is not built for every processor
    from zlib import compressobj  # type: ignore[assignment]

_WINDOWS, _UNIX = 0, 3  # as a zip archive names the system that made it


@dataclass(frozen=True)
class Source:
    """The bytes of one run.

    `files` maps each path inside a run folder to its bytes. A lone file is stored under `name`.
    """

    name: str
    files: Mapping[str, bytes] = field(repr=False)
    is_folder: bool = False

    @cached_property
    def sha256(self) -> str:
        """A file's own SHA-256. For a folder, that of a `HASH  path` line for each file, in lower case."""
        if not self.is_folder:
            return hashlib.sha256(self.files[self.name]).hexdigest()
        members = sorted((name.lower(), data) for name, data in self.files.items())
        lines = [
            f"{hashlib.sha256(data).hexdigest()}  {name}\n"
            for name, data in members
            # An open log counts, so that a run refused for it is a new run once the log closes.
            if name not in paths.WITNESSES + paths.SIDE_FILES
            or (name == "run.log" and paths.log_is_open(data))
        ]
        return hashlib.sha256("".join(lines).encode()).hexdigest()

    def pack(self) -> bytes:
        """An ordinary zip archive, the same for the same snapshot."""
        return self._packed(compressobj, zipfile.ZipInfo().create_system)

    def earlier_packings(self) -> Iterator[bytes]:
        """What `pack` may have given in an earlier version, on another system, or before a report came."""
        sources = [self]
        for left_out in (paths.PEAK_TABLES, paths.SIDE_FILES) if self.is_folder else ():
            kept = {name: data for name, data in self.files.items() if name.lower() not in left_out}
            sources += [replace(self, files=kept)] if len(kept) < len(sources[-1].files) else []
        for source, system, compressor in product(
            sources, (_UNIX, _WINDOWS), (compressobj, zlib.compressobj)
        ):
            yield source._packed(compressor, system)

    def _packed(self, compressor: Callable[[int, int, int], object], system: int) -> bytes:
        packed = io.BytesIO()
        prefix = f"{self.name}/" if self.is_folder else ""
        with zipfile.ZipFile(packed, "w") as archive:
            if self.is_folder:
                archive.mkdir(self.name, 0o755)
            for name, data in sorted(self.files.items()):
                member = zipfile.ZipInfo(prefix + name)
                member.compress_type = zipfile.ZIP_DEFLATED
                with archive.open(member, "w") as file:
                    # zipfile has no public way to choose it. Should this one go, it uses its own.
                    file._compressor = compressor(1, zlib.DEFLATED, -15)  # type: ignore[attr-defined]
                    file.write(data)
            for member in archive.infolist():
                member.create_system = system
        return packed.getvalue()

    @classmethod
    def unpack(cls, packed: bytes) -> "Source":
        try:
            with zipfile.ZipFile(io.BytesIO(packed)) as archive:
                first, *rest = members = archive.infolist()
                size_limits.check_bytes(sum(member.file_size for member in members), _("Unpacked, the run"))
                if not first.is_dir():
                    return cls(first.filename, {first.filename: archive.read(first)})
                files = {each.filename.removeprefix(first.filename): archive.read(each) for each in rest}
                return cls(first.filename[:-1], files, is_folder=True)
        except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError) as error:
            raise ReadError(
                _("The archived copy of the run is damaged ({error}). Use a backup.").format(error=error)
            ) from error


def load(path: Path | str) -> Source:
    """Read a run's file or folder once. Raises IncompleteRun if it changes meanwhile."""
    path = Path(os.path.abspath(path))  # noqa: PTH100  (a link keeps its own name)
    name = _printable(path.name)
    try:
        path.stat()
        if paths.is_ignored(path):
            raise NotARun(
                _("{name} is no run: its name is that of a report, log, method or temporary file.").format(
                    name=name
                )
            )
        before = _states(path)
        size_limits.check_bytes(sum(size for size, _time in before.values()))
        contents = {file: read_shared(file) for file in before}
        if contents and path not in contents:
            contents |= {file: read_shared(file) for file in paths.side_files(path)}
        if _states(path) != before:
            raise cut_short(_("it changed while it was being read"))
    except FileNotFoundError as error:
        if path.is_dir():
            raise cut_short(_("it changed while it was being read")) from error
        raise ReadError(
            _("{path} does not exist. Check the path.").format(path=_printable(str(path)))
        ) from error
    except PermissionError as error:
        # Windows gives this for a file that the instrument software still holds open.
        raise IncompleteRun(
            _(
                "{name} is locked or may not be read. Close the program that holds it, or grant read access."
            ).format(name=name)
        ) from error
    except OSError as error:
        raise ReadError(
            _("{name} cannot be read ({error}). Check the disk or share.").format(
                name=name, error=error.strerror
            )
        ) from error
    if path in contents:
        return Source(name, {name: contents[path]})
    files = {_printable(file.relative_to(path).as_posix()): data for file, data in contents.items()}
    return Source(name, files, is_folder=True)


def _states(path: Path) -> dict[Path, tuple[int, int]]:
    states = {}
    for file in paths.signal_files(path):
        status = file.stat()
        if not stat.S_ISREG(status.st_mode):
            raise NotARun(
                _("{name} is no run: it is not an ordinary file.").format(name=_printable(file.name))
            )
        states[file] = (status.st_size, status.st_mtime_ns)
    return states


def _printable(name: str) -> str:
    """A file's name as valid text.

    A name in a foreign code page arrives with lone surrogates, which no database or mail accepts.
    """
    with suppress(UnicodeError):
        raw = name.encode("utf-8", "surrogateescape")
        for encoding in ("utf-8", "gb18030"):
            with suppress(UnicodeError):
                return raw.decode(encoding)
    return name.encode("utf-8", "replace").decode()
