"""Fonts for whatever script a name is in. DejaVu Sans comes with matplotlib, and has no Chinese."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FaceFlags, FT2Font

BASE_FAMILY = "DejaVu Sans"
FONT_ADVICE = (
    "This computer has no font for some characters, so each is written as its Unicode number, as in "
    "[U+8349]. Install Microsoft YaHei or Noto Sans CJK, or use the HTML report."
)

# How file names start on Windows, Linux and macOS, the best first. Any other font is tried after these.
_PREFERRED = (
    *("msyh.", "notosanscjk-regular", "notosanscjksc-regular", "notosanssc", "sourcehansans", "pingfang"),
    *("hiragino sans gb", "wqy-", "deng.", "simhei", "simsun.", "msjh.", "yugothr", "malgun.", "droidsans"),
)


@dataclass(frozen=True)
class Face:
    path: Path
    index: int  # within a collection
    family: str
    font: FT2Font = field(compare=False, repr=False)

    def has(self, letter: str) -> bool:
        return bool(self.font.get_char_index(ord(letter)))


def base_path(bold: bool = False) -> Path:
    return Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{'-Bold' * bold}.ttf")


def faces_for(text: str) -> list[Face]:
    """The fonts that the text needs beside the base font."""
    return list(dict.fromkeys(face for letter in sorted(_foreign(text)) if (face := _face_with(letter))))


def lacks_font(text: str) -> bool:
    return any(_face_with(letter) is None for letter in _foreign(text))


def drawable(text: str) -> str:
    """Gives the text with a code point in place of each character that no font has.

    Empty boxes would make two names look alike.
    """
    absent = (letter for letter in _foreign(text) if _face_with(letter) is None)
    return text.translate({ord(letter): f"[U+{ord(letter):04X}]" for letter in absent})


def _foreign(text: str) -> set[str]:
    return {letter for letter in set(text) if not letter.isascii() and not _base().has(letter)}


@cache
def _base() -> Face:
    return Face(base_path(), 0, BASE_FAMILY, FT2Font(str(base_path())))


@cache
def _face_with(letter: str) -> Face | None:
    return next((face for face in _system_faces() if face.has(letter)), None)


def _system_faces() -> Iterator[Face]:
    return filter(None, map(_open, _system_paths()))


@cache
def _system_paths() -> list[Path]:
    """Gives the system's font files, the preferred first.

    It asks the system, since matplotlib's own list misses a font installed after its first use.
    """

    def rank(path: Path) -> tuple[int, str]:
        name = path.name.lower()
        return next((n for n, start in enumerate(_PREFERRED) if name.startswith(start)), 99), name

    return sorted(map(Path, font_manager.findSystemFonts()), key=rank)


@cache
def _open(path: Path) -> Face | None:
    try:
        first = FT2Font(str(path))
        fonts = [first, *(FT2Font(str(path), face_index=n) for n in range(1, first.num_faces))]
    except (OSError, RuntimeError):
        return None
    # A collection holds one face for each region, and Simplified Chinese is the likeliest.
    index = next((n for n, font in enumerate(fonts) if font.family_name.endswith(" SC")), 0)
    font = fonts[index]
    is_placeholder = "lastresort" in font.family_name.lower().replace(" ", "")
    if is_placeholder or FaceFlags.SCALABLE not in font.face_flags or FaceFlags.COLOR in font.face_flags:
        return None
    return Face(path, index, font.family_name, font)
