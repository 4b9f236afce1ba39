"""Carrying a reference to another installation."""

import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path

from daemon.config import Config
from daemon.files.writing import writing
from daemon.references.describing import describe
from daemon.references.drafting import Draft
from daemon.store.chain import sha256
from daemon.store.reader import History
from daemon.store.rows import REFERENCE, Version
from engine.codec import decode
from engine.errors import PeakwatchError
from engine.reference.result import Reference

_FILE_FORMAT = 1
_LARGEST_FILE_BYTES = 1 << 28


def export_file(history: History, version: Version, path: Path, overwrite: bool = False) -> None:
    """Writes a zip of manifest.json and the reference as it is stored."""
    manifest = {name: value for name, value in asdict(version).items() if name not in ("id", "active")}
    with (
        writing(path, overwrite) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        archive.writestr("manifest.json", json.dumps({"format": _FILE_FORMAT} | manifest, indent=1))
        archive.writestr("reference.bin", history.version_data(version.id))


def import_file(path: Path, config: Config, product: str | None = None) -> Draft:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_FILE_BYTES:
                raise ValueError("it is too large")
            manifest = json.loads(archive.read("manifest.json"))
            if manifest["format"] > _FILE_FORMAT:
                raise PeakwatchError(f"{path} was exported by a newer Peakwatch. Upgrade to import it.")
            data = archive.read("reference.bin")
        if manifest["kind"] != REFERENCE or sha256(data) != manifest["sha256"]:
            raise ValueError("its content does not match its hash")
        origin = {key: manifest[key] for key in ("name", "version", "created_at", "who", "why")}
        carried = {key: dict(manifest["description"][key]) for key in ("settings", "software")}
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError) as error:
        raise PeakwatchError(
            f"{path} is not a whole reference file ({error}). Make one with `peakwatch reference export`."
        ) from error
    product = product or str(origin["name"])
    wanted, reference = config.product(product).kind, decode(Reference, data)
    if reference.kind != wanted:
        raise PeakwatchError(f'the reference is a {reference.kind}, but {product} has kind = "{wanted}".')
    description = (
        describe(reference, config.product(product))
        | carried
        | {"warnings": list(reference.warnings), "imported": origin}
    )
    return Draft(product, data, description)
