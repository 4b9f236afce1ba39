"""Bringing a catalogue up to date with the text in the code and the templates."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

from daemon.translations import FOLDER

_ROOT = FOLDER.parents[1]
_N_MESSAGES = {"_": 1, "N_": 1, "ngettext": 2, "pgettext": 2}  # among a function's first arguments

Message = tuple[str | None, str | tuple[str, ...]]  # its context, and its text or texts


def _in_python(path: Path) -> Iterator[Message]:
    """Yields the messages in a Python file.

    Before Python 3.12, Babel's own extraction misses a call inside an f-string.
    """
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in _N_MESSAGES:
            given = node.args[: _N_MESSAGES[node.func.id]]
            if texts := [str(each.value) for each in given if isinstance(each, ast.Constant)]:
                context = texts.pop(0) if node.func.id == "pgettext" else None
                yield context, texts[0] if len(texts) == 1 else tuple(texts)


def _in_template(path: Path) -> Iterator[Message]:
    found = extract_from_file("jinja2.ext:babel_extract", path, options={"silent": "false"})
    return ((None, message) for _, message, *_ in found)


@cache
def messages_in_use() -> Catalog:
    found = Catalog()
    for pattern, extract in (("*.py", _in_python), ("*.html", _in_template)):
        for path in sorted(path for name in ("daemon", "engine") for path in (_ROOT / name).rglob(pattern)):
            for context, message in extract(path):
                found.add(message, locations=[(path.relative_to(_ROOT).as_posix(), 0)], context=context)
    return found


def updated(path: Path) -> Catalog:
    """Gives the file's catalogue with the new messages, and without those that are no longer used."""
    with path.open("rb") as file:
        catalogue = read_po(file)
    catalogue.update(messages_in_use(), no_fuzzy_matching=True, update_creation_date=False)
    return catalogue


def untranslated(catalogue: Catalog) -> list[str]:
    return [
        each.id if isinstance(each.id, str) else each.id[0]
        for each in catalogue
        if each.id and (each.fuzzy or not each.string or not all(each.string))
    ]


def save(catalogue: Catalog, path: Path) -> None:
    with path.open("wb") as file:
        write_po(file, catalogue, width=110, ignore_obsolete=True, include_lineno=False)
