"""Facts and outcomes as the JSON that the history holds, and back."""

import json
from dataclasses import fields, replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from daemon.store import StoreError
from engine.sequences.injection import Facts
from engine.sequences.result import BatchOutcome, SequenceOutcome
from engine.wording.language import _

_SequenceAndLists = tuple[SequenceOutcome, list[tuple[int, ...]]]


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


@cache
def _defaults(kind: type) -> list[tuple[str, Any]]:
    return [(item.name, item.default) for item in fields(kind)]


def _set_fields(record: Any) -> dict[str, Any]:
    return {
        name: value
        for name, default in _defaults(record.__class__)
        if (value := getattr(record, name)) != default
    }


def encoded(record: object) -> str:
    """Gives a dataclass as compact JSON.

    A field at its default is left out. Half a character, from a name in another code page, becomes "?".
    """
    text = json.dumps(record, default=_set_fields, ensure_ascii=False, separators=(",", ":"))
    return text.encode("utf-8", "replace").decode()


def _decoded(kind: Any, text: str) -> Any:
    try:
        return _adapter(kind).validate_json(text)
    except ValueError as error:
        raise StoreError(
            _("a stored verdict is damaged. Run `peakwatch verify`, and restore a backup.")
        ) from error


def decoded_facts(text: str) -> Facts:
    facts: Facts = _decoded(Facts, text)
    return facts


def decoded_batch(text: str) -> BatchOutcome:
    outcome: BatchOutcome = _decoded(BatchOutcome, text)
    return outcome


def encoded_sequence(outcome: SequenceOutcome) -> str:
    """Gives a sequence's outcome as compact JSON.

    Hundreds of checks may cover the same thousand samples, so each holds only the position of its list.
    """
    lists: dict[int, tuple[int, tuple[int, ...]]] = {}

    def listed(each: Any) -> dict[str, Any]:
        position, _covers = lists.setdefault(id(each.covers), (len(lists), each.covers))
        return _set_fields(each) | {"covers": [position]}

    short = _set_fields(outcome) | {
        name: [*map(listed, getattr(outcome, name))] for name in ("checks", "responses")
    }
    return encoded([short, [covers for _position, covers in lists.values()]])


def decoded_sequence(text: str | None, only_unmet: bool = False) -> SequenceOutcome:
    """Reads what `encoded_sequence` wrote.

    `only_unmet` leaves out the checks that passed, which no batch's verdict depends on.
    """
    if text is None:
        return SequenceOutcome()
    both: _SequenceAndLists = _decoded(_SequenceAndLists, text)
    outcome, lists = both
    checks = (each for each in outcome.checks if not only_unmet or each.state != "pass")
    return replace(
        outcome,
        checks=tuple(replace(each, covers=lists[each.covers[0]]) for each in checks),
        responses=tuple(replace(each, covers=lists[each.covers[0]]) for each in outcome.responses),
    )
