"""Which rows of the sample sheet are a run's, and which nearly are."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from pathlib import PureWindowsPath

from daemon.samples.headings import FACTS
from daemon.samples.names import has_name, lot_key, plain_words, stem, tidy
from daemon.samples.sheet import Row, Sheet
from engine.run import RunInfo

_FEWEST_LOT_DIGITS = 4  # a shorter number in a name is as often a vial or a replicate
_FEWEST_NAME_DIGITS = 3  # likewise, where the numbers are all that two names share
_ALIKE = 0.75  # of a word's letters: one slip in four
_COUNTER = re.compile(r"((?<![a-z\d])|(?<=prep)|(?<=rep)|(?<=inj))\d\d?\W*$|(?<![a-z])[a-z]\W*$")


def same_name(one: str | None, other: str | None) -> bool:
    return bool(one and other and _key(one) == _key(other))


def _key(name: str) -> str:
    return plain_words(tidy(name).lower())


@lru_cache(maxsize=2)
def _index(sheet: Sheet) -> dict[tuple[str, str], list[Row]]:
    index = defaultdict(list)
    for row in sheet.rows:
        files = [PureWindowsPath(text).name for column, text in row.names if column == "file"]
        # A row that names a file speaks of that file alone.
        keys = [key for name in files for key in (("file", name), ("stem", stem(name)))] or row.names
        for key in {(column, _key(text)) for column, text in keys}:
            index[key].append(row)
    return dict(index)


def own_rows(sheet: Sheet, info: RunInfo) -> list[list[Row]]:
    """The rows of its file, and then those of its sample, which several files may share.

    A data system's own file, run01.lcd, stands for its export, run01.txt.
    """
    index, name = _index(sheet), stem(info.file_name)
    of_file = [("file", info.file_name), ("stem", name)]
    of_sample = [
        ("sample", info.sample),
        ("id", info.sample_id),
        ("sample", name),
        ("sample", info.file_name),
    ]
    of_sample += [("id", info.sample), ("id", name)]
    found = (
        next(filter(None, (index.get((column, _key(text))) for column, text in keys if text)), None)
        for keys in (of_file, of_sample)
    )
    return [rows for rows in found if rows]


def row_of_its_name(sheet: Sheet, info: RunInfo, own: Row) -> Row | None:
    """The row with the run's sample name, if its file's row `own` has another: the list has then slipped."""
    if not own.text("file") or not own.text("sample") or same_name(own.text("sample"), info.sample):
        return None
    return next((row for row in sheet.rows if same_name(row.text("sample"), info.sample)), None)


def near_rows(sheet: Sheet, info: RunInfo) -> Iterator[tuple[Row, str]]:
    """Each row that may be meant for a run that is not listed, with the text that suggests so."""
    names = [name for name in (info.sample, stem(info.file_name), info.sample_id) if name]
    for row in sheet.rows:
        listed = [
            stem(PureWindowsPath(text).name) if column == "file" else text for column, text in row.names
        ]
        # A sample ID is often a mere count, so only the whole of it tells.
        near = [
            text for text in listed if any(_is_near(text, name) for name in names[: 1 + bool(info.sample)])
        ]
        unread = [cell.text for heading, cell in row.cells if heading.understood not in FACTS]
        near += [
            text for text in unread if not text.isdigit() and any(same_name(stem(text), n) for n in names)
        ]
        lot = row.text("batch")
        if len(lot) > 1 and any(lot_key(lot) == lot_key(name) or _holds(name, lot) for name in names):
            near.append(lot)
        if near:
            yield row, near[0]


def _holds(name: str, lot: str) -> bool:
    return (len(lot) >= _FEWEST_LOT_DIGITS or not lot.isdigit()) and _is_within(_pieces(lot), _pieces(name))


@lru_cache(maxsize=1 << 15)
def _pieces(name: str) -> tuple[str, ...]:
    """The name's words, Chinese characters and numbers, the last without their leading zeros."""
    text = re.sub(r"(?<=\d)o|o(?=\d)", "0", plain_words(name))
    return tuple(piece.lstrip("0") or "0" for piece in re.findall(r"[a-z]+|\d+|[^\W_]", text))


def _is_near(one: str, other: str) -> bool:
    """Whether one name holds the other, or they differ only in signs, zeros, order or spelling."""
    shorter, longer = sorted((_pieces(one), _pieces(other)), key=len)
    if _is_within(shorter, longer) or sorted(shorter) == sorted(longer):
        return bool(shorter)
    if [piece for piece in shorter if piece.isdigit()] != [piece for piece in longer if piece.isdigit()]:
        return False
    if "".join(shorter) == "".join(longer):
        return True
    slips = [pair for pair in zip(shorter, longer, strict=False) if pair[0] != pair[1]]
    return len(shorter) == len(longer) and all(
        SequenceMatcher(None, *pair).ratio() >= _ALIKE for pair in slips
    )


def _is_within(shorter: tuple[str, ...], longer: tuple[str, ...]) -> bool:
    rest = iter(longer)
    return not all(len(piece) < _FEWEST_NAME_DIGITS and piece.isdigit() for piece in shorter) and all(
        p in rest for p in shorter
    )


def same_solution_above(row: Row, info: RunInfo) -> list[Row]:
    """The rows just above that list earlier injections of the same vial, as merged cells do in CSV."""
    name, lot, rows = row.text("sample") or info.sample, lot_key(row.text("batch")), list[Row]()
    unnamed: list[Row] = []
    while row.above and (not lot or lot_key(row.above.text("batch")) in ("", lot)):
        row = row.above
        unnamed.append(row)
        if same_name(row.text("sample"), name):
            rows, unnamed = rows + unnamed, []
        if row.text("batch") or (row.text("sample") and unnamed):
            break
    return rows


def is_replicate(name: str, first: Row) -> bool | None:
    """Whether the name is that of another preparation of the first row's lot. None where nothing tells."""
    lot, its_name = first.text("batch"), first.text("sample") or first.text("id")
    if _holds(name, lot) or (its_name and has_name(its_name, lot)):
        return _holds(name, lot)
    if its_name and _pieces(_COUNTER.sub("", _key(name))) == _pieces(_COUNTER.sub("", _key(its_name))):
        return True
    return None
