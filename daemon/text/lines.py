"""Text from a file or a person, made safe."""

import unicodedata
from typing import Any


def storable(value: Any) -> Any:
    """The value with any lone surrogates in a string escaped.

    A file name in another code page reaches Python as lone surrogates, which SQLite refuses.
    """
    return value.encode("utf-8", "backslashreplace").decode() if isinstance(value, str) else value


def one_line(text: object, longest: int = 500) -> str:
    """The text as one line of at most `longest` characters, with none that could steer a terminal."""
    shown = "".join(" " if _steers(letter) else letter for letter in storable(str(text))).strip()
    return shown if len(shown) <= longest else shown[: longest - 1] + "…"


def _steers(letter: str) -> bool:
    reorders = "\u202a" <= letter <= "\u202e" or "\u2066" <= letter <= "\u2069"
    return reorders or unicodedata.category(letter) in ("Cc", "Zl", "Zp")
