"""Lines of text in a PDF, in any mix of scripts. No text is ever read as markup or as a placeholder."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Literal

from fpdf import FPDF

from daemon.plots import fonts
from daemon.reports.blocks import Tone
from daemon.reports.wording import shown

Colour = tuple[int, int, int]

INK, QUIET, RULE = (31, 41, 51), (82, 96, 109), (217, 222, 228)
TONE_COLOURS: dict[Tone, tuple[Colour, Colour]] = {  # ink, paper
    "good": ((23, 107, 58), (233, 244, 236)),
    "bad": ((180, 35, 24), (253, 239, 237)),
    "doubt": ((138, 79, 0), (253, 244, 222)),
    "plain": (QUIET, (240, 242, 245)),
}
_MM_PER_PT = 25.4 / 72
# A line may break after a space or a path's slash, and beside a Chinese character, but not before a stop.
_PIECES = re.compile(r"（?(?:[^ /\\\u2e80-\U0010ffff]+[ /\\]*|.)[，。；：、）]*", re.DOTALL)


@dataclass(frozen=True)
class Line:
    text: str
    size_pt: float
    colour: Colour
    bold: bool

    @property
    def height(self) -> float:
        return 1.4 * self.size_pt * _MM_PER_PT


class Typesetter:
    """Wraps and sets lines of text, with lengths in mm.

    `all_text` is everything that will be set, so that only the fonts it needs are loaded.
    """

    def __init__(self, pdf: FPDF, all_text: str) -> None:
        self._pdf = pdf
        pdf.alias_nb_pages(None)  # type: ignore[arg-type]
        pdf.add_font("regular", fname=fonts.base_path())
        pdf.add_font("heavy", fname=fonts.base_path(bold=True))
        self._families: dict[str, str] = {}
        self._widths: dict[tuple[str, bool], float] = {}
        letters = set(all_text)
        for n, face in enumerate(fonts.faces_for(all_text)):
            pdf.add_font(f"other{n}", fname=face.path, collection_font_number=face.index)
            self._families |= {letter: f"other{n}" for letter in letters if fonts.faces_for(letter) == [face]}

    @staticmethod
    def cleaned(text: str) -> str:
        return text if text.isprintable() else shown(text)

    def wrap(
        self, text: str, width: float, size_pt: float, colour: Colour = INK, bold: bool = False
    ) -> list[Line]:
        lines, used = [""], 0.0
        room = width / size_pt
        for piece in _PIECES.findall(fonts.drawable(self.cleaned(text))):
            for part in [piece] if self._measure(piece.rstrip(), bold) <= room else piece:
                if lines[-1] and used + self._measure(part.rstrip(), bold) > room:
                    lines.append("")
                    used = 0.0
                lines[-1] += part
                used += self._measure(part, bold)
        return [Line(line.rstrip(), size_pt, colour, bold) for line in lines if line.strip()]

    def width(self, line: Line) -> float:
        return line.size_pt * self._measure(line.text, line.bold)

    def put(
        self, lines: Sequence[Line], x: float, y: float, side: Literal["left", "right"] = "left"
    ) -> float:
        """Sets the lines from `y` down, with their `side` at `x`, and gives the y of their bottom."""
        for line in lines:
            at = x - self.width(line) if side == "right" else x
            self._pdf.set_text_color(*line.colour)
            for family, letters in groupby(line.text, partial(self._family, bold=line.bold)):
                text = "".join(letters)
                self._pdf.set_font(family, size=line.size_pt)
                self._pdf.text(at, y + 0.74 * line.height, text)
                at += line.size_pt * self._measure(text, line.bold)
            y += line.height
        return y

    def forget_font(self) -> None:
        """Resets the font. Call it on going back to a page, whose last font fpdf2 does not remember."""
        self._pdf.set_font("regular", size=1)

    def _family(self, letter: str, bold: bool) -> str:
        # The bold font has fewer scripts than the regular one.
        return self._families.get(letter) or ("heavy" if bold and letter < "\u0500" else "regular")

    def _measure(self, text: str, bold: bool) -> float:
        """Gives the text's width in mm, at a size of 1 pt."""
        for letter in text:
            if (letter, bold) not in self._widths:
                font = self._pdf.fonts[self._family(letter, bold)]
                self._widths[letter, bold] = font.get_text_width(letter, 1, None)[1] * _MM_PER_PT
        return sum(self._widths[letter, bold] for letter in text)
