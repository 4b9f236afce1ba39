"""Signal and time units as files spell them, and the conversion to mAU and minutes."""

import re
import unicodedata

PER_MINUTE = {"min": 1.0, "s": 60.0, "ms": 60_000.0, "h": 1 / 60}

_SIGNAL_UNITS = {
    "mAU": r"mau|mabs|milli-?absorbance(units?)?",
    "AU": r"au|abs\.?|absorbance(units?)?|吸[光收][度值]|extinktion|absorbanz",
    "uAU": r"[uμ](au|abs)|micro-?au",
    "%T": r"%t|t%|%trans\w*|trans\w*%|透[过過射光][率比]%",
    "T": r"transmi(tt?[ae]n(ce|z)|ssion)|透[过過射光][率比]",
    "%R": r"%r|r%|%refl\w*|refl\w*%|反射[率比]%",
    "R": r"reflect(ance|ion|ivity)|反射[率比]",
    "log(1/R)": r"log(10)?\(?1/?r\)?",
    "Kubelka-Munk": r"kubelka-?munk|k-?m",
    "V": r"v|volts?",
    "mV": r"mv|mvolts?|millivolts?",
    "uV": r"[uμ]v|[uμ]volts?|microvolts?",
    "counts": r"counts?",
    "": r"a\.u\.?|arb.*|unknown|none|n/?a|-*",
}
_TIME_UNITS = {
    "ms": r"ms|msecs?|milliseconds?|毫秒",
    "min": r"mins?|minut[a-z]+|分钟|分鐘|分",
    "s": r"s|secs?|seconds?|sek|sekunden|秒",
    "h": r"h|hrs?|hours?|小时",
}


def fold(text: str) -> str:
    """The text in lower case, with full-width letters and the two Greek mus made alike."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def known_unit(text: str) -> str | None:
    """Our spelling of a signal unit: "" for one that says nothing, None for one that we do not know."""
    folded = fold(text).replace(" ", "")
    return next((unit for unit, forms in _SIGNAL_UNITS.items() if re.fullmatch(forms, folded)), None)


def time_unit_in(text: str) -> str | None:
    words = re.findall(r"[a-zß-ɏ]+|毫秒|分钟|分鐘|小时|[分秒]", fold(text))
    found = (unit for word in words for unit, forms in _TIME_UNITS.items() if re.fullmatch(forms, word))
    return next(found, None)
