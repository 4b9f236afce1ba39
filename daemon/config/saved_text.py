"""Text that a person saved from Notepad or Excel: the config and the sample sheet."""

from engine.errors import ReadError
from engine.readers.decoding import CONTROL, decode
from engine.readers.options import ReadOptions


def decode_text(data: bytes, code_page: str | None = None) -> str | None:
    """The bytes as text: Unicode, or else `code_page`, or else the likeliest one. None if it is not clean."""
    try:
        text = decode(data, ReadOptions(encoding=code_page), [])
    except ReadError:
        return None
    return None if "\ufffd" in text or CONTROL.search(text) else text
