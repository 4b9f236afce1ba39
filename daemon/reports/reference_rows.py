"""Rows about a reference's runs and names, which the terminal and the pages both show."""

from collections.abc import Iterable, Mapping
from typing import Any

from daemon.reports.blocks import Cell, Value
from daemon.text.terminal import figure
from engine.wording.language import _


def grade_cells(run: Mapping[str, Any]) -> dict[str, Value]:
    """The grade of one input against a reference made from the others."""
    grade = run["grade"] or {}
    return {
        ">" + _("Grade"): figure(grade.get("grade")),
        ">S": figure(grade.get("s"), 3),
        ">P %": figure(grade.get("p"), 1),
        ">α": figure(grade.get("alpha"), 3),
    }


def name_rows(names: Iterable[Mapping[str, Any]]) -> list[dict[str, Value]]:
    """Where each name was in the last version, and where it is in this one."""
    return [
        {
            "~" + _("Name"): each["name"],
            ">" + _("Before (min)"): figure(each["earlier_rt_min"], 2),
            ">" + _("Now (min)"): figure(each["rt_min"], 2) or Cell(_("not found"), tone="doubt"),
        }
        for each in names
    ]
