"""A message as a chat service must get it: in parts that it takes, and with nothing in it that it acts on."""

import json
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator

Measure = Callable[[str], int]

# A file's ending cannot be told from a domain's, so only these count as one where no path follows.
_DOMAINS = "com|net|org|edu|gov|info|biz|cn|hk|tw|jp|kr|ru|uk|de|eu|us|io|co|cc|me|ly|ai|app|dev|top|xyz|vip"
_DEFUSED = [
    (re.compile(pattern, re.IGNORECASE | re.ASCII), replacement)
    for pattern, replacement in (
        (r"@", "＠"),
        (r"<(?=[^\s\d=])", "＜"),  # <at>, <@U123>, <!channel>, <a href>
        (r"&(?=#?\w+;)", "＆"),
        (r"\](?=[(:\[])", "] "),  # [text](address), and Markdown's links by reference
        (r"://", "[:]//"),
        (rf"(?<=\bwww)\.|(?<=\w)\.(?=({_DOMAINS})(?![a-z\d]))", "[.]"),
        (r"(?<![\w/\\.-])([\w.-]+)\.(?=[a-z]{2,}/)", r"\1[.]"),
    )
]


def defused(text: str, own_address: str | None = None) -> str:
    """The text with no mention, tag or link. Only a link to the dashboard at `own_address` stays one."""
    own = rf"(?<![^\s：])({re.escape(own_address)}(?:/[\w/?=&%.~-]*)?)(?!\S)" if own_address else r"(?!)()"
    pieces = re.split(own, text, flags=re.ASCII)
    for pattern, replacement in _DEFUSED:
        pieces[::2] = [pattern.sub(replacement, piece) for piece in pieces[::2]]
    return "".join(pieces)


def utf8_bytes(text: str) -> int:
    return len(text.encode())


def json_bytes(text: str) -> int:
    """The size of the text as a JSON string. Its quotes leave room for the escaped line break after it."""
    return utf8_bytes(json.dumps(text, ensure_ascii=False))


def in_parts(body: str, ending: str, rest: str, room: int, most: int, measure: Measure = len) -> list[str]:
    """Splits a message into at most `most` parts that each fit `room`, as `measure` counts it.

    `ending` always goes. If lines must be left out, `rest` stands in their place.
    """
    lines = body.split("\n")

    def parts(n_kept: int) -> list[str]:
        return _packed([*lines[:n_kept], *([rest] if n_kept < len(lines) else []), "", ending], room, measure)

    if len(whole := parts(len(lines))) <= most:
        return whole
    fitting, too_many = 0, len(lines)
    while too_many - fitting > 1:
        middle = (fitting + too_many) // 2
        fitting, too_many = (middle, too_many) if len(parts(middle)) <= most else (fitting, middle)
    return parts(fitting)


def _packed(lines: list[str], room: int, measure: Measure) -> list[str]:
    parts: list[list[str]] = []
    used = room
    for piece in (piece for line in lines for piece in _pieces(line, room, measure)):
        used += 1 + measure(piece)
        if used > room:
            parts.append([])
            used = measure(piece)
        parts[-1].append(piece)
    return [text for part in parts if (text := "\n".join(part).strip("\n"))]


def _pieces(line: str, room: int, measure: Measure) -> Iterator[str]:
    """The line in pieces that each fit `room`, cut between letters."""
    while measure(line) > room:
        end = _longest_start(line, room, measure)
        yield line[:end]
        line = line[end:]
    yield line


def _longest_start(line: str, room: int, measure: Measure) -> int:
    return max(1, bisect_right(range(1, room + 1), room, key=lambda n: measure(line[:n])))
