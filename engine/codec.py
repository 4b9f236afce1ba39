"""Frozen dataclasses to bytes and back: the stored form of references and results.

The form is zlib around a 4-byte length, that many bytes of JSON, and the arrays that the JSON points
to, little-endian. Nothing in it can run code. A field that was added later must have a default, which
older records then take.
"""

import json
import zlib
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from engine.errors import PeakwatchError
from engine.note import Note

T = TypeVar("T")

FORMAT = 1
_MAX_UNPACKED_BYTES = 1 << 30
_SCALARS = frozenset({float, int, str, bool, NoneType})


def encode(record: object, *, compact: bool = False) -> bytes:
    """Gives the stored form of a frozen dataclass.

    `compact` keeps arrays to seven digits, which is ample for plots. Scalars are always exact.
    """
    arrays = bytearray()

    def flatten(value: Any) -> Any:
        if type(value) in _SCALARS:  # nearly every value, so first
            return value
        if isinstance(value, Note):
            return {"$note": [value, value.code, value.values]}
        if isinstance(value, np.ndarray):
            dtype = np.dtype("<f4") if compact and value.dtype.kind == "f" else value.dtype.newbyteorder("<")
            place = {"$array": len(arrays), "dtype": dtype.str, "shape": value.shape}
            arrays.extend(value.astype(dtype).tobytes())
            return place
        if is_dataclass(value):
            return {item.name: flatten(getattr(value, item.name)) for item in fields(value)}
        if isinstance(value, dict):
            return {key: flatten(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [flatten(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    head = json.dumps({"format": FORMAT, "record": flatten(record)}).encode()
    return zlib.compress(len(head).to_bytes(4, "little") + head + arrays, level=1)


def decode(kind: type[T], data: bytes) -> T:
    """Gives the dataclass that `encode` stored. Raises PeakwatchError if it is damaged, or too new."""
    try:
        unpacker = zlib.decompressobj()
        raw = unpacker.decompress(data, _MAX_UNPACKED_BYTES)
        if not unpacker.eof:
            raise ValueError("it is cut short")
        head_end = 4 + int.from_bytes(raw[:4], "little")
        head = json.loads(raw[4:head_end])
        if head["format"] > FORMAT:
            raise PeakwatchError("This record was written by a newer Peakwatch. Upgrade to open it.")
        return cast(T, _rebuild(kind, head["record"], memoryview(raw)[head_end:]))
    except (zlib.error, ValueError, KeyError, TypeError, AttributeError) as error:
        raise PeakwatchError(
            f"A stored {kind.__name__} is damaged ({error}). Restore it from a backup or export it again."
        ) from error


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _rebuild(kind: Any, value: Any, arrays: memoryview) -> Any:
    if kind is Any or not isinstance(value, dict | list):
        return value
    if isinstance(value, dict) and "$array" in value:
        count = int(np.prod(value["shape"]))
        array = np.frombuffer(arrays, value["dtype"], count, value["$array"]).reshape(value["shape"])
        return array.astype(np.float64 if array.dtype.kind == "f" else array.dtype)
    if isinstance(value, dict) and "$note" in value:
        return Note(*value["$note"])
    if get_origin(kind) in (Union, UnionType):
        kind = next(option for option in get_args(kind) if option is not NoneType)
    if isinstance(value, list):
        kinds = get_args(kind)
        kinds = kinds[:1] * len(value) if kinds[-1:] == (...,) else kinds
        return tuple(_rebuild(each, item, arrays) for each, item in zip(kinds, value, strict=True))
    if get_origin(kind) is dict:
        return {key: _rebuild(get_args(kind)[1], item, arrays) for key, item in value.items()}
    hints = _hints(kind)
    return kind(**{key: _rebuild(hints[key], item, arrays) for key, item in value.items() if key in hints})
