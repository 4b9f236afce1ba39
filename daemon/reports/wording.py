"""Verdicts, findings, figures and times, in an analyst's words."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from urllib.parse import quote, urlencode

from daemon.reports.blocks import Cell, Tone
from daemon.store import History, ResultRow, StoreError
from daemon.text.lines import one_line
from daemon.text.verdicts import role_word as role_word
from engine.finding import Finding
from engine.wording.amounts import with_unit
from engine.wording.language import N_, _, pgettext

TONES: dict[str, Tone] = {
    **dict.fromkeys(("pass", "pure"), "good"),
    **dict.fromkeys(("fail", "error", "impure"), "bad"),
    "review": "doubt",
}
MEANINGS = {
    "pass": N_("This run is within its limits."),
    "fail": N_("This run is outside its limits."),
    "review": N_("This run could not be judged in full. A person must look at it."),
    "ungraded": N_("This run was not compared with a reference, so it has neither passed nor failed."),
    "invalid": N_("A supervisor has decided that this injection does not count."),
    "error": N_("This file could not be read, so the run has not been judged."),
}


def shown(text: object) -> str:
    """Gives the text on one line, without anything that is no character or would reorder its neighbours."""
    return one_line(text, 100_000)


def sentence(text: str) -> str:
    """Gives the text with quotes for backticks, and a capital if its first word is Peakwatch's own.

    Any other first word may be a product's or a peak's name, and stays as it is.
    """
    text = re.sub(r"`([a-z_ -]+)`", r"“\1”", text)  # commands and keys, as the terminal marks them
    first = text.partition(" ")[0]
    own = (
        "content",
        "similarity",
        "unevenness",
        "peak",
        "peaks",
        "new",
        "missing",
        "marker",
        "the",
        "a",
        "no",
        "amount",
        "mean",
        "only",
        "sequence",
        "standard",
        "characteristic",
        "carry-over",
    )
    return (
        text[0].upper() + text[1:]
        if first in (*own, "at", "its", "possible", "system", "whole-trace")
        else text
    )


def worded_reason(history: History, row: ResultRow) -> str:
    """Gives the result's weightiest reason, in the reader's language.

    A damaged record gives it in English, so that it does not hide a whole list.
    """
    if not row.reason:
        return ""
    with suppress(StoreError):
        for finding in history.summary(row.id)["findings"]:
            if finding["text"] == row.reason:
                return Finding(**finding).worded
    return row.reason


def badge(verdict: str, link: str | None = None) -> Cell:
    words = {
        "pass": _("Pass"),
        "fail": _("Fail"),
        "review": _("Review"),
        "open": _("Open"),
        "ungraded": _("Ungraded"),
        "error": _("Error"),
        "invalid": _("Invalid"),
        "pure": _("Pure"),
        "impure": _("Impure"),
        "not_assessable": _("Not assessable"),
    }
    return Cell(words.get(verdict, verdict), link, TONES.get(verdict, "plain"))


def verdict_of_test(verdict: str) -> Cell:
    """Gives a verdict's badge as a test report words it, against a specification."""
    words = {"pass": pgettext("test", "Pass"), "fail": pgettext("test", "Fail")}
    return replace(cell := badge(verdict), text=words.get(verdict, cell.text))


def verdict_of_sequence(verdict: str) -> Cell:
    words = {"pass": pgettext("sequence", "Pass"), "fail": pgettext("sequence", "Fail")}
    return replace(cell := badge(verdict), text=words.get(verdict, cell.text))


def about_similarities() -> str:
    return _(
        "Similarity S compares the proportions of the common peaks, or of a spectrum's points, and small "
        "ones count too. The cosine compares the whole curves, so the largest peaks rule it."
    )


def about_scheme(method: str) -> str:
    names = {
        "qufm": _("QUFM is the quantified fingerprint method."),
        "cqrfm": _("CQRFM is a fingerprint method that works with ratios to the reference."),
    }
    return (
        names[method]
        + " "
        + _("It grades a run from 1, the best, to 8. The worst of S, P and α sets the grade.")
    )


def limit_text(
    least: float | None, most: float | None, unit: str | None = None, decimals: int | None = None
) -> str:
    form = "g" if decimals is None else f".{decimals}f"
    if least is not None and most is not None:
        return with_unit(f"{least:{form}}–{most:{form}}", unit)
    if least is None and most is None:
        return ""
    return with_unit(f"≤ {most:{form}}" if least is None else f"≥ {least:{form}}", unit)


def figure(value: float | None, decimals: int = 0, unit: str = "") -> str:
    return "" if value is None or not math.isfinite(value) else f"{value:z,.{decimals}f}{unit}"


def amount(value: float | None) -> str:
    """Writes a value with four significant digits, or as a whole number from 1,000. None gives ""."""
    if value is None or not math.isfinite(value):
        return ""
    return figure(value) if abs(value) >= 1000 else f"{value:.4g}"


def local(moment: str | float | None, exact: bool = False) -> str:
    """Writes the store's UTC text, or seconds since 1970, as local time.

    `exact` adds the seconds and the zone.
    """
    if moment is None:
        return ""
    try:
        utc = (
            datetime.fromisoformat(moment) if isinstance(moment, str) else datetime.fromtimestamp(moment, UTC)
        )
        return utc.astimezone().strftime("%Y-%m-%d %H:%M:%S %z" if exact else "%Y-%m-%d %H:%M")
    except (ValueError, OverflowError, OSError):  # an instrument's clock can be anywhere
        return str(moment)


def address(path: str, **query: object) -> str:
    given = {name.rstrip("_"): value for name, value in query.items() if value is not None}
    return quote(path) + (f"?{urlencode(given, doseq=True)}" if given else "")


def product_cell(product: str | None) -> Cell | None:
    return Cell(product, address(f"/products/{product}")) if product else None
