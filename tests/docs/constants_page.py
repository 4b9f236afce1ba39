"""Writes docs/methods/constants.md from the source: python -m tests.docs.constants_page"""

import ast
import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/methods/constants.md"
END_OF_PREFACE = "<!-- The tables below are written from the source. -->\n"

# In the order in which a run meets them.
STAGES = {
    "daemon/samples": "What was injected",
    "engine/analysis": "The whole run",
    "engine/peaks": "Baseline, peaks and areas",
    "engine/alignment": "Alignment",
    "engine/comparison": "Comparison with the reference",
    "engine/grading": "Grades",
    "engine/purity": "Peak purity",
    "engine/spectrum": "Spectra",
    "engine/monograph": "A monograph's tests",
    "engine/building": "Building a reference",
    "engine/reference": "What a reference holds",
    "engine/sequences": "Sequences and batches",
    "daemon/judging": "Which injections belong together",
    "engine/studies": "Calibrations, trends and studies",
}


class Constant(NamedTuple):
    path: str
    name: str
    value: str
    reason: str


def _is_numeric(value):
    """Whether an expression holds a number, and no call but of a function of math or numpy."""
    nodes = list(ast.walk(value))
    calls = [ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)]
    has_number = any(isinstance(node, ast.Constant) and type(node.value) in (int, float) for node in nodes)
    return has_number and all(call.startswith(("math.", "np.")) for call in calls)


def _comment(lines, statement):
    """The comment lines above a statement, and the comment at its end."""
    above = statement.lineno - 1
    while lines[above - 1].startswith("#"):
        above -= 1
    own = [*lines[above : statement.lineno - 1], lines[statement.end_lineno - 1]]
    return " ".join(found[1] for line in own if (found := re.search(r"(?:^|  )# (.*)", line)))


def constants_in(folder):
    for path in sorted((ROOT / folder).glob("*.py")):
        if path.name == "units.py":  # conversions, and no choices
            continue
        source = path.read_text(encoding="utf-8")
        for statement in ast.parse(source).body:
            if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
                target = statement.target if isinstance(statement, ast.AnnAssign) else statement.targets[0]
                name = ast.unparse(target).strip("()")
                if name.isupper() and _is_numeric(statement.value):
                    value = ast.unparse(statement.value)
                    yield Constant(path.name, name, value, _comment(source.split("\n"), statement))


def page_text():
    preface = PAGE.read_text(encoding="utf-8").partition(END_OF_PREFACE)[0]
    lines = [preface + END_OF_PREFACE.rstrip()]
    for folder, title in STAGES.items():
        rows = [
            f"| {each.path} | `{each.name}` | `{each.value}` | {each.reason.replace('|', '&#124;')} |"
            for each in constants_in(folder)
        ]
        if rows:
            lines += ["", f"## {title}", "", f"| In `{folder}` | Name | Value | Meaning and reason |"]
            lines += ["|---|---|---|---|", *rows]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8", newline="\n")
