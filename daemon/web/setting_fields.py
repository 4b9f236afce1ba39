"""From a product's settings to the fields of a form, and from what was typed back to changes of keys."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pydantic import BaseModel

from daemon.config import ConfigError, ProductConfig
from daemon.config.limit_changes import Change, worded_change
from daemon.config.setting_list import Key, Setting, dotted, written
from daemon.reports.blocks import Block, Value, table
from daemon.web.forms import Field, FieldErrors, number, typed
from engine.errors import PeakwatchError
from engine.wording.language import _

_SEPARATORS = re.compile(r"[,;，；、]")


def _look_up(product: ProductConfig, key: Key) -> tuple[Any, bool]:
    """The value, and whether the file sets it."""
    value: Any = product
    is_set = True
    for step in key:
        is_set = is_set and (not isinstance(value, BaseModel) or step in value.model_fields_set)
        value = value[step] if isinstance(step, int) else getattr(value, step)
    return value, is_set


def _as_word(glob: str) -> str:
    inner = glob.removeprefix("*").removesuffix("*")
    return inner if glob == f"*{inner}*" and inner and not set("*?") & set(inner) else glob


def fields_of(setting: Setting, product: ProductConfig) -> list[Field]:
    """Gives the form's fields for one setting. A default stands in its empty field as a placeholder."""
    (value, is_set), name = _look_up(product, setting.key), dotted(setting.key)
    if setting.kind == "range":
        return [
            Field(
                f"{name}.{n}",
                label,
                written(end),
                "number",
                setting.hint * (n == 0),
            )
            for n, (label, end) in enumerate(zip(setting.end_labels, value or (None, None), strict=True))
        ]
    if setting.choices:
        return [Field(name, setting.label, written(value), "choice", setting.hint, setting.choices)]
    text = written(tuple(map(_as_word, value or ())) if setting.kind == "globs" else value)
    return [
        Field(
            name,
            setting.label,
            text if is_set else "",
            "number" if setting.kind == "number" else "text",
            setting.hint,
            placeholder=setting.default or ("" if is_set else text),
        )
    ]


def typed_changes(settings: Sequence[Setting], product: ProductConfig) -> dict[Key, Any]:
    """Gives the new value of each setting whose field was changed, so that the file's other lines stay."""
    changes, mistakes = {}, []
    for setting in settings:
        fields = fields_of(setting, product)
        texts = [typed(each.name, each.value) for each in fields]
        if texts != [each.value.strip() for each in fields]:
            try:
                changes[setting.key] = _value(setting, texts, _look_up(product, setting.key)[0])
            except PeakwatchError as error:
                mistakes.append((setting.label, str(error)))
    if mistakes:
        raise FieldErrors(mistakes)
    return changes


def _value(setting: Setting, texts: list[str], before: Any) -> Any:
    if not any(texts):
        return None
    if setting.kind == "range":
        if not all(texts):
            raise PeakwatchError(_("fill in both ends, or neither."))
        return list(map(_number, texts))
    parts = [part.strip() for part in _SEPARATORS.split(texts[0]) if part.strip()]
    if setting.kind == "numbers":
        numbers = [_number(each) for part in parts for each in part.split()]
        return numbers[0] if len(numbers) == 1 else numbers
    if setting.kind == "globs":
        kept = {_as_word(glob): glob for glob in before or ()}
        return [kept.get(part) or (part if set("*?") & set(part) else f"*{part}*") for part in parts]
    if setting.kind == "names":
        return parts
    if setting.kind == "switch":
        return texts[0] == "true"
    return _number(texts[0]) if setting.kind == "number" else texts[0]


def _number(text: str) -> float | None:
    value = number(text)
    return int(value) if value is not None and value.is_integer() and abs(value) < 1e15 else value


@contextmanager
def naming_fields(product: str, settings: Sequence[Setting]) -> Iterator[None]:
    """Raises a ConfigError within it as FieldErrors, by label, since the reader never saw the keys."""
    labels = {
        "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in each.key): each.label
        for each in settings
    }
    try:
        yield
    except ConfigError as error:
        about = rf'^  products\.{re.escape(product)}(\S*?)(?: = (?:".*"|\S+))?: (.*)$'
        if found := re.findall(about, str(error), re.MULTILINE):
            raise FieldErrors([(labels.get(key, key[1:] or product), fix) for key, fix in found]) from error
        raise


def change_table(changes: Sequence[Change]) -> Block:
    rows: list[dict[str, Value]] = [
        {"~" + _("Setting"): label, "~" + _("Change"): f"{before} → {after}"}
        for label, before, after in map(worded_change, changes)
    ]
    return table(rows, _("No limit changes."))
