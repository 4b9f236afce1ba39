"""Acquisition times as instruments write them, to ISO 8601. A time that cannot be read never blocks a run."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from engine.note import Note
from engine.readers.faults import quote
from engine.readers.options import ReadOptions

_MONTHS = (
    *("jan|ene", "feb|fev|fév", "mar|mär|mrz", "apr|abr|avr", "may|mai", "jun"),
    *("jul", "aug|ago|aoû", "sep|set", "oct|okt|out", "nov", "dec|dez|dic|déc"),
)
# CST and IST are left out: each names several zones.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "hkt": 8, "sgt": 8, "jst": 9}
_ZONE_HOURS |= {"kst": 9, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?")
_COMPACT = re.compile(r"^(\d{4}),?(\d\d),?(\d\d),?(\d\d):?(\d\d):?(\d\d)")
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/.年])\s*(\d{1,2})\s*[-/.月]\s*(\d{1,4})")
_DAY_FIRST = re.compile(r"(?P<day>\d{1,2})\W+(?P<month>[^\W\d]{3,})\W+(?P<year>\d{2,4})")
_MONTH_FIRST = re.compile(r"(?P<month>[^\W\d]{3,})\W+(?P<day>\d{1,2})\W+(?P<year>\d{4})")


class _OpenOrder(Exception):
    """Day and month could be either way round."""


def acquisition_time(text: str, others: Sequence[str], options: ReadOptions) -> tuple[str | None, list[str]]:
    """The time in ISO 8601 or None, and notes. `others` are further dates from the same PC."""
    plain = _COMPACT.sub(r"\1-\2-\3 \4:\5:\6", text[:100].strip().lower())
    clock = _CLOCK.search(plain)
    try:
        day = _day(plain.replace(clock[0], " ") if clock else plain, others, options)
        if day.year <= 1970:  # a clock that was never set
            return None, []
        if not clock:
            return day.isoformat(), []
        zone = _zone(plain[clock.end() :]) or (ZoneInfo(options.timezone) if options.timezone else None)
        moment = datetime.combine(day, _time(clock, plain), zone)
    except _OpenOrder:
        return None, [Note.of("open_date_order", date=quote(text))]
    except ValueError:
        return None, [Note.of("unread_date", date=quote(text))]
    if moment.utcoffset() == moment.replace(fold=1).utcoffset():
        return moment.isoformat(), []
    return moment.isoformat(), [Note.of("ambiguous_hour", date=quote(text))]


def year_first(text: str) -> str:
    """The date with its year in four digits, for formats that always write year/month/day with two each."""
    return re.sub(r"^(\d\d)(?=([-/.])\d\d?\2\d\d?\b)", lambda year: str(_year(year[1])), text)


def _day(text: str, others: Sequence[str], options: ReadOptions) -> date:
    if numeric := _NUMERIC.search(text):
        readings = _readings(numeric)
        if not readings:
            raise ValueError(text)
        if options.date_order in readings:
            return readings[options.date_order]
        if numeric[2] == "." and "dmy" in readings:  # no country writes the month first with dots
            return readings["dmy"]
        for other in filter(None, map(_NUMERIC.search, others)):
            readings = {
                order: day for order, day in readings.items() if order in _readings(other)
            } or readings
        if len(set(readings.values())) > 1:
            raise _OpenOrder
        return next(iter(readings.values()))
    if named := _DAY_FIRST.search(text) or _MONTH_FIRST.search(text):
        for month, names in enumerate(_MONTHS, 1):
            if re.match(names, named["month"]):
                return date(_year(named["year"]), month, int(named["day"]))
    raise ValueError(text)


def _readings(numeric: re.Match[str]) -> dict[str, date]:
    """The real dates that three numbers can stand for, by their order."""
    readings = {}
    for order in ("dmy", "mdy", "ymd"):
        part = dict(zip(order, numeric.group(1, 3, 4), strict=True))
        with suppress(ValueError):
            if len(part["y"]) in (2, 4):
                readings[order] = date(_year(part["y"]), int(part["m"]), int(part["d"]))
    return readings


def _year(digits: str) -> int:
    year = int(digits)
    return year if year >= 100 else year + (1900 if year >= 80 else 2000)


def _time(clock: re.Match[str], text: str) -> time:
    hour = int(clock[1])
    if re.search(r"(?<![a-z])p\.?\s?m\b|下午|午後", text):
        hour = hour % 12 + 12
    elif re.search(r"(?<![a-z])a\.?\s?m\b|上午|午前", text):
        hour %= 12
    return time(hour, int(clock[2]), int(clock[3] or 0))


def _zone(text: str) -> tzinfo | None:
    if offset := re.search(r"([+-])(\d\d?)(?::?(\d\d)\b|\))", text):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-shift if offset[1] == "-" else shift) if shift else UTC
    hours = [_ZONE_HOURS[word] for word in re.findall("[a-z]+", text) if word in _ZONE_HOURS]
    return timezone(timedelta(hours=hours[0])) if hours else None
