"""How a product's limits differ between two configs, in an analyst's words."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from daemon.config.model import ProductConfig
from daemon.config.setting_list import (
    Setting,
    dotted,
    peak_settings,
    peak_time_setting,
    product_settings,
    sum_settings,
    switch,
    written,
)
from engine.method import NamedPeak
from engine.wording.language import _

Change = dict[str, Any]  # {key, before, after}

# These say which runs are a product's. Every other key of a product bears on how they are judged.
_NOT_LIMITS = ("match", "name_pattern")


def comparable_limits(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The limits of two recorded products, in forms that can be compared key by key.

    A key that a later version added, at its default, is then no difference. Peaks go by name, so that
    removing one is not taken for a change of all that follow it.
    """
    sides = [_with_defaults(before), _with_defaults(after)]
    peaks = [{peak["name"]: peak for peak in side.get("peaks", ())} for side in sides]
    absent = NamedPeak(name="-", rt_min=1).model_dump(mode="json") | {"rt_min": None}
    return [
        {key: value for key, value in side.items() if key not in _NOT_LIMITS}
        | {"peaks": {name: own.get(name, absent | {"name": name}) for name in peaks[0] | peaks[1]}}
        for side, own in zip(sides, peaks, strict=True)
    ]


def _with_defaults(product: Mapping[str, Any]) -> Mapping[str, Any]:
    with suppress(ValidationError):
        return ProductConfig.model_validate(product).model_dump(mode="json")
    return product


def worded_change(change: Change) -> tuple[str, str, str]:
    """A change's label, and its values before and after. A key that the browser lacks is its own label."""
    label, setting = _label(change["key"])
    return label, shown_value(change["before"], setting), shown_value(change["after"], setting)


def change_line(change: Change) -> str:
    if not change["key"]:
        return _("The product was added again.") if change["after"] else _("The product was removed.")
    label, before, after = worded_change(change)
    return f"{label}{'' if label == change['key'] else ' [{key}]'.format_map(change)}: {before} → {after}"


def _label(key: str) -> tuple[str, Setting | None]:
    if not key:
        whole = switch((), _("The product is in the settings"))
        return whole.label, whole
    bare, position = re.findall(r"(?s)^(.*?)((?:\[\d+\])*)$", key)[0]
    if bare.startswith("peaks."):
        for each in (peak_time_setting(), *peak_settings(0)):
            if bare.endswith(ending := f".{dotted(each.key[2:])}"):
                return f"{bare.removeprefix('peaks.').removesuffix(ending)}, {_of_part(each, position)}", each
    if of_sum := re.fullmatch(r"sums\[(\d+)\]\.(\w+)", bare):
        for each in sum_settings(0):
            if each.key[-1] == of_sum[2]:
                return f"{_('Sum {name}').format(name=of_sum[1])}, {_of_part(each, position)}", each
    known = next((each for each in product_settings() if dotted(each.key) == bare), None)
    return (_of_part(known, position) if known else key), known


def _of_part(setting: Setting, position: str) -> str:
    if setting.kind == "range" and position:
        return setting.end_labels[position == "[2]"]
    return setting.label + position


def shown_value(value: Any, setting: Setting | None = None) -> str:
    value = _set_part(value)
    if value is None:
        return _("not set")
    if isinstance(value, dict) or (isinstance(value, list) and isinstance(value[0], dict | list)):
        return json.dumps(value, ensure_ascii=False)
    text = written(value)
    return setting.choices.get(text, text) if setting else text


def _set_part(value: Any) -> Any:
    """The value without the keys that have no value. None where nothing is left."""
    if isinstance(value, dict):
        return {key: part for key, each in value.items() if (part := _set_part(each)) is not None} or None
    return [_set_part(each) for each in value] or None if isinstance(value, list) else value
