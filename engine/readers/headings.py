"""What a table's column headings say: the kind of axis, the unit, the wavelength."""

import re
from functools import lru_cache

from engine.readers import units
from engine.readers.cells import header_number
from engine.readers.recording import optics

_AXES = {
    "1/cm": r"wave ?numbers?|wellenzahl|1/cm|cm\^?[-−]1|波数",
    "time": r"time|(?<![a-z])(rt|tr|zeit|temps|tempo|tiempo)(?![a-z])|retention|时间|時間|^t(?![a-z%])",
    "nm": r"wave ?length|wellenl|lambda|λ|nanomet|^w?l?\W*nm\W*$|^wl$|波长|波長",
}
_BARE_WAVELENGTH = re.compile(
    r"(?:x|a|abs|wl|uv|nm|mau|au|λ)?[ _]?(\d{3,4}(?:[.,]\d+)?)(?:[ _]?nm)?(?:[ _]?m?au)?"
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_STATUS = re.compile(
    r"pressure|temperature|\btemp\b|\bflow\b|humidity|\b(bar|psi|mpa)\b|°c|%b\b|压力|温度|流速"
)
_OTHER_DETECTOR = re.compile(r"nc|na|pa|lu|eu|riu|nriu|μriu|lsu|μs|cps")
# Over a spectrum, a lone letter names the quantity.
_SYMBOLS = {"a": "AU", "t": "T", "r": "R"}
_SYMBOL = re.compile(r"(?:y\W*)?[(\[]?([atr])[)\]]?(?: ?[(\[](?:-|1|fraction)[)\]])?")
_UV_TO_NIR_NM = (150, 3500)


@lru_cache(maxsize=4096)
def axis_kind(heading: str) -> str | None:
    """The axis that a heading names: "time", "nm", "1/cm" or None."""
    folded = units.fold(heading)
    for kind, words in _AXES.items():
        if re.search(words, folded):
            return kind
    if re.fullmatch(r"(x\W+)?\W*\w+\W*", folded) and units.time_unit_in(folded):
        return "time"
    return None


def time_unit(heading: str) -> str | None:
    """The time unit in an axis heading. Brackets come first, as in "Time, 2 h extract (min)"."""
    if not axis_kind(heading):
        return None
    return next(
        filter(None, map(units.time_unit_in, [*_BRACKETS.findall(units.fold(heading)), heading])), None
    )


@lru_cache(maxsize=4096)
def wavelength_nm(heading: str) -> float | None:
    bare = _BARE_WAVELENGTH.fullmatch(_BRACKETS.sub("", units.fold(heading)).strip())
    value = header_number(bare[1] if bare else heading) or optics(units.fold(heading))[0]
    return value if value and _UV_TO_NIR_NM[0] <= value <= _UV_TO_NIR_NM[1] else None


@lru_cache(maxsize=4096)
def signal_unit(heading: str, is_spectrum: bool = False) -> str:
    """The unit that a heading names, or "".

    Over a spectrum the bare word "absorbance" means AU. Over a chromatogram it is as often mAU.
    """
    folded = units.fold(heading)
    if is_spectrum and (symbol := _SYMBOL.fullmatch(folded)):
        return _SYMBOLS[symbol[1]]
    for inside in _BRACKETS.findall(heading.replace("（", "(").replace("）", ")")):
        if _OTHER_DETECTOR.fullmatch(units.fold(inside)):
            return str(inside).strip()
        if (unit := units.known_unit(inside)) and units.fold(inside) != "uv":
            return unit
    words = re.findall(r"[a-zμ%]+|[^\W\da-z_]+", folded)
    for word in [re.sub(r"[\W_](?<!%)", "", folded), *reversed(words)]:
        bare_absorbance = word.startswith(("abs", "吸", "extink"))
        # "UV" names the detector far more often than microvolts, and a lone V may be a label.
        if word in ("uv", "v") or (bare_absorbance and not is_spectrum):
            continue
        if unit := units.known_unit(word):
            return unit
    return "uV" if "(uV)" in heading or "[uV]" in heading else ""


@lru_cache(maxsize=4096)
def is_status(heading: str) -> bool:
    """Whether the column is a pump's or an oven's reading, not a detector's."""
    return bool(_STATUS.search(units.fold(heading).replace("_", " "))) and not signal_unit(heading)
