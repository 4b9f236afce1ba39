"""pydantic's errors in an analyst's words: the key, what is wrong, and the fix."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from engine.wording.language import N_, _

_SECRET_KEYS = {"url", "password"}
_NUMBER = N_("write a number without quotes or unit, as in 2.5")
_TABLE = N_("this is a group of keys; put them under a heading with single brackets")
_FIXES = {
    "missing": N_("this key is required; add it"),
    "float_type": _NUMBER,
    "float_parsing": _NUMBER,
    "finite_number": _NUMBER,
    **dict.fromkeys(
        ("int_type", "int_parsing", "int_from_float"), N_("write a whole number without quotes, as in 3")
    ),
    **dict.fromkeys(("bool_type", "bool_parsing"), N_("write true or false, without quotes")),
    "string_type": N_("write text in quotes"),
    "path_type": N_("write a path in quotes"),
    "string_too_short": N_("it is empty; fill it in or remove it"),
    "tuple_type": N_("write a list in square brackets"),
    "too_long": N_("the list has too many values; write {max_length}"),
    "literal_error": N_("write one of {expected}"),
    "greater_than": N_("write a number above {gt:g}"),
    "greater_than_equal": N_("write a number of {ge:g} or more"),
    "less_than": N_("write a number below {lt:g}"),
    "less_than_equal": N_("write a number of {le:g} or less"),
    "value_error": "{error}",
    "model_type": _TABLE,
    "dict_type": _TABLE,
}


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known word, with a leading space, or "" if none is near."""
    spellings = {name.casefold(): name for name in known}
    word = word.casefold()
    close = get_close_matches(word, spellings, n=1, cutoff=0.7) or [
        name for name in spellings if len(word) > 3 and (word in name or name in word)
    ]
    return " " + _('Did you mean "{name}"?').format(name=spellings[close[0]]) if close else ""


def explain(error: ValidationError, root: type[BaseModel]) -> list[str]:
    return list(dict.fromkeys(_line(detail, root) for detail in error.errors()))


def _line(detail: ErrorDetails, root: type[BaseModel]) -> str:
    place, kind, given = detail["loc"], detail["type"], detail["input"]
    names = [part for part in place if isinstance(part, str)]
    # A position is shown for a repeated table, and not for a value in a list.
    shown = place[: max((i + 1 for i, part in enumerate(place) if isinstance(part, str)), default=0)]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in shown).lstrip(".")
    if kind == "extra_forbidden":
        return f"{key}: " + _("unknown key.") + _where_it_belongs(names, root)
    if kind == "tuple_type" and _model_at(names, root):
        fix = _("write each entry under its own heading with double brackets, [[{heading}]]").format(
            heading=".".join(names)
        )
    elif kind == "model_type" and len(names) == 2 and names[0] == "products":
        fix = _("a product's keys go under a heading with its name, such as [products.green-tea]")
    elif kind == "missing" and isinstance(place[-1], int):
        fix = _("write two values, as in [3, 32]")
    else:
        fix = _(_FIXES[kind]).format(**detail.get("ctx", {})) if kind in _FIXES else detail["msg"]
    if isinstance(given, str | int | float) and not _SECRET_KEYS & set(names) and "://" not in str(given):
        key += " = " + (f'"{given}"' if isinstance(given, str) else str(given).lower())
    return f"{key}: {fix}" if key else fix


def _where_it_belongs(names: list[str], root: type[BaseModel]) -> str:
    model = _model_at(names[:-1], root)
    known = list(model.model_fields) if model else []
    homes = [heading for heading, keys in _headings(root) if names[-1] in keys]
    moved = ""
    if "" in homes:
        moved += " " + _("{key} belongs at the top, before the first heading.").format(key=names[-1])
    if headings := " / ".join(filter(None, homes)):
        moved += " " + _("{key} belongs under {headings}.").format(key=names[-1], headings=headings)
    return did_you_mean(names[-1], known) + moved or " " + _("Remove it, or use one of: {keys}.").format(
        keys=", ".join(known)
    )


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _model_at(names: list[str], root: type[BaseModel]) -> type[BaseModel] | None:
    if names[:1] == ["products"]:
        names = names[:1] + names[2:]  # the product's own name is no key
    model: type[BaseModel] | None = root
    for name in names:
        field = model.model_fields.get(name) if model else None
        model = _model_in(field.annotation) if field else None
    return model


def _headings(model: type[BaseModel], path: str = "", many: bool = False) -> Iterator[tuple[str, list[str]]]:
    heading = f"[[{path}]]" if many else f"[{path}]"
    yield heading if path else "", list(model.model_fields)
    for name, field in model.model_fields.items():
        if inner := _model_in(field.annotation):
            below = "products.NAME" if name == "products" else f"{path}.{name}".lstrip(".")
            yield from _headings(inner, below, ... in get_args(field.annotation))
