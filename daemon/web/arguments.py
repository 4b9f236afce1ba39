"""A request's query, checked. A mistake is answered with 400 and its fix."""

import math
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import get_args

from flask import abort, request

from daemon.plots.chromatogram import Span
from daemon.reports.wording import address
from daemon.store import Filter
from engine.finding import Verdict
from engine.wording.language import _

VERDICTS: tuple[str, ...] = get_args(Verdict)
FILTER_KEYS = ("search", "product", "batch", "instrument", "verdict", "since", "until")
LARGEST = 2**53


def text(name: str) -> str | None:
    return request.args.get(name, "").strip() or None


def whole(name: str, default: int, least: int, most: int = LARGEST) -> int:
    if (typed := text(name)) is None:
        return default
    if not (typed.isascii() and typed.isdecimal() and len(typed) < 20 and least <= int(typed) <= most):
        bounded = _("{name} must be a whole number from {least} to {most}.")
        told = bounded if most < LARGEST else _("{name} must be a whole number from {least} up.")
        abort(400, told.format(name=name, least=least, most=most))
    return int(typed)


def _midnight(name: str, days_on: int = 0) -> datetime | None:
    if (typed := text(name)) is None:
        return None
    try:
        return datetime.combine(date.fromisoformat(typed) + timedelta(days=days_on), time()).astimezone()
    except (ValueError, OverflowError, OSError):
        abort(400, _("{name} must be a date, written as in 2025-03-01.").format(name=name))


def run_filter(allowed: Sequence[str] = VERDICTS) -> Filter:
    """Gives the filter that the request's query asks for.

    Both dates are included, and are the server's local days.
    """
    verdicts = tuple(dict.fromkeys(filter(None, request.args.getlist("verdict"))))
    if not set(verdicts) <= set(allowed):
        abort(400, _("{name} must be one of {choices}.").format(name="verdict", choices=", ".join(allowed)))
    since, before = _midnight("since"), _midnight("until", days_on=1)
    if since and before and since >= before:
        abort(400, _("The first date is later than the last. Swap them."))
    if len(search := text("search") or "") > 200:
        abort(400, _("The search text is too long. Use 200 characters or fewer."))
    product, instrument = (request.args.get(name) or None for name in ("product", "instrument"))
    return Filter(product, text("batch"), instrument, verdicts, search or None, since, before)


def filtered(path: str, **more: object) -> str:
    """The path with this request's filters."""
    given = {key: values for key in FILTER_KEYS if (values := list(filter(None, request.args.getlist(key))))}
    return address(path, **{**given, **more})


def window(whole_run: Span) -> Span | None:
    """The times to show, kept within the run."""
    typed = text("from"), text("to")
    if typed == (None, None):
        return None
    try:
        ends = [
            float(each.replace(",", ".")) if each else end for each, end in zip(typed, whole_run, strict=True)
        ]
    except ValueError:
        ends = [math.nan]
    if not all(map(math.isfinite, ends)):
        abort(400, _("from and to must be times in minutes, as in 4.5."))
    start, end = max(min(ends), whole_run[0]), min(max(ends), whole_run[1])
    if end - start < 1e-3:
        between = _("Choose two different times between {first:.2f} and {last:.2f} min.")
        abort(400, between.format(first=whole_run[0], last=whole_run[1]))
    return start, end
