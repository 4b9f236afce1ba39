"""Bytes to text. Numbers are ASCII in every code page, so a wrong guess can only garble a name."""

import codecs
import re
from collections.abc import Callable
from itertools import islice

from engine.note import Note
from engine.readers.faults import cut_short
from engine.readers.options import ReadOptions
from engine.wording.language import _

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_LONE_RETURN = re.compile(r"\r(?!\n)")
_FOREIGN = re.compile(r"[^\x00-\x7f]+")


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or that UTF-16's zero bytes betray."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2], data[1:4096:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 8:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 8:
        return "utf-16-be"
    return None


def is_text(data: bytes) -> bool:
    head = data[:4096].decode(marked_encoding(data) or "latin-1", "replace")
    written = head.rstrip("\0")
    return bool(written) and len(CONTROL.findall(written)) <= len(written) / 100


def decode(data: bytes, options: ReadOptions, notes: list[str]) -> str:
    """The text of a whole file, with every line end as a line feed."""
    encoding = marked_encoding(data)
    if encoding and encoding.startswith("utf-16") and len(data) % 2:
        raise cut_short(_("the file ends in the middle of a character"))
    text = data.decode(encoding, "replace") if encoding else decode_field(data, options, notes)
    if text.endswith("\0\0"):
        raise cut_short(_("the end of the file is filled with zero bytes"))
    if "\r" in text:
        if text.endswith("\r") and "\r\n" in text[-10_000:]:
            raise cut_short(_("the file ends in the middle of a line end"))
        text = _LONE_RETURN.sub("\n", text).replace("\r", "")
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def decode_field(data: bytes, options: ReadOptions, notes: list[str]) -> str:
    """The text of bytes with no byte-order mark: UTF-8, or else the `encoding` setting, or else a guess."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        encoding, is_sure = (options.encoding, True) if options.encoding else _guess(data)
    if not is_sure:
        notes.append(Note.of("guessed_encoding", encoding=encoding))
    return data.decode(encoding, "replace")


def _guess(data: bytes) -> tuple[str, bool]:
    """The code page, and whether no other comes close."""
    # A header has too few foreign letters for statistics, so the three usual code pages are judged by rule.
    found = re.finditer(rb"[ -~]?[\x80-\xff][^\r\n]{0,200}", data[: 2**20])
    sample = b"\n".join(piece[0] for piece in islice(found, 100))
    as_utf8 = "".join(_FOREIGN.findall(sample.decode("utf-8", "replace")))
    if len(as_utf8) > 4 * as_utf8.count("\ufffd"):  # a stray byte, which must not garble the rest
        return "utf-8", False
    judges = {"cp1252": _western, "gb18030": _chinese, "cp932": _japanese}
    scores = {name: _score(sample.decode(name, "replace"), judge) for name, judge in judges.items()}
    best, second, _third = sorted(scores, key=scores.__getitem__, reverse=True)
    if scores[best] >= 0.5 or len(sample) < 32:
        is_clear = scores[best] >= 0.75 and scores[best] - scores[second] >= 0.25
        return best, is_clear and not _reads_as_cyrillic(sample)
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=[*judges, "cp1250", "cp1251", "cp949", "cp950"]).best()
    return (match.encoding if match else best), False


def _reads_as_cyrillic(sample: bytes) -> bool:
    """Whether the bytes spell words in cp1251.

    Its pairs of letters are also usual Chinese characters, but those seldom spell words in one case.
    """
    words = _FOREIGN.findall(sample.decode("cp1251", "replace"))
    return (
        all(word.isalpha() and word[1:].islower() for word in words) and max(map(len, words), default=0) > 2
    )


def _score(text: str, judge: Callable[[str, str, int], float]) -> float:
    """How usual the non-ASCII characters are for the language, from 0 to 1."""
    scores = []
    for run in _FOREIGN.finditer(text):
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        letters = sum(map(str.isalpha, beside))
        scores += [0.0 if char == "\ufffd" else judge(char, run[0], letters) for char in run[0]]
    return sum(scores) / max(len(scores), 1)


def _western(char: str, run: str, letters_beside: int) -> float:
    if len(run) == 1:
        return 0.9 if char.isalpha() or char in "°±²³®©–—‘’“”·×\xa0" else 0.4
    return 0.8 if len(run) == 2 and letters_beside and run.isalpha() else 0.1


def _chinese(char: str, run: str, letters_beside: int) -> float:
    code = char.encode("gb2312", "ignore")
    if not code:
        return 0.9 if char in "µ\xa0" else 0.2
    if len(run) == 1 and letters_beside and code[0] >= 0xB0:
        return 0.5 if letters_beside == 2 else 0.85
    return 1.0 if code[0] < 0xD8 else 0.75  # the rarer half holds many herbs' names


def _japanese(char: str, run: str, letters_beside: int) -> float:
    code = char.encode("shift_jis", "ignore")
    if len(code) < 2:
        return 0.3 if code else 0.0  # half-width kana, which any stray byte decodes to
    if len(run) == 1 and letters_beside and code[0] >= 0x88:
        return 0.5
    return 0.95 if code[0] < 0x99 else 0.4
