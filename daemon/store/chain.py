"""The hashes of the chain. docs/methods/history.md specifies them, and they must never change."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

GENESIS = "0" * 64

# Each row of these is named, with its hash, in the `covers` of exactly one event.
COVERED_TABLES = ("results", "result_details", "documents", "inputs", "versions", "activations")
_BYTES_COLUMNS = ("data", "record")  # text in these is the name of a file in the archive


def canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def row_hash(row: Mapping[str, Any]) -> str:
    """Gives the SHA-256 of a row's cells.

    Empty columns are left out, so a column that a later format adds changes no old hash.
    """
    cells = {name: _cell(name, value) for name, value in row.items() if value is not None}
    return sha256(canonical(cells).encode())


def event_hash(event: Mapping[str, Any]) -> str:
    return row_hash({name: value for name, value in event.items() if name != "hash"})


def archived_files(row: Mapping[str, Any]) -> list[str]:
    return [row[name] for name in _BYTES_COLUMNS if isinstance(row.get(name), str)]


def _cell(name: str, value: Any) -> Any:
    if name in _BYTES_COLUMNS and isinstance(value, str):
        return {"blob": value.partition(".")[0]}
    if isinstance(value, bytes):
        return {"blob": sha256(value)}
    return {"real": value.hex()} if isinstance(value, float) else value
