"""The manual lists every finding code and every kind of audit event, each once, and no others."""

import ast
import re
from importlib import import_module
from pathlib import Path

from engine.wording.sentences import sentences

ROOT = Path(__file__).parents[2]
# These take the kind of an event as their first argument. All but the first hand it on to another of them.
RECORDERS = ("_chain", "record_event", "add_version", "_event", "Judged")


def first_column(text):
    cells = re.findall(r"(?m)^\| ([^|]*)\|", text)
    return sorted(name for cell in cells for name in re.findall(r"`(\w+)`", cell))


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def kinds(argument, function, module):
    """The strings that an argument can be. One that is only handed on gives none."""
    match argument:
        case ast.Constant(kind):
            return {kind}
        case ast.IfExp(_, either, other):
            return kinds(either, function, module) | kinds(other, function, module)
        case ast.Name(name) if name.isupper():
            return {getattr(import_module(module), name)}
        case ast.Name("kind") if function.name in RECORDERS:
            return set()
        case ast.Attribute(_, "kind"):  # of a Judged
            return set()
        case ast.Name(name):
            for node in ast.walk(function):
                if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name:
                    return kinds(node.value, function, module)
    raise AssertionError(f"cannot tell which event {module}.{function.name} records")


def recorded_kinds():
    found = set()
    for path in (ROOT / "daemon").rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        if not re.search(r"record_event\(|add_version\(", source):
            continue
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for function in ast.walk(ast.parse(source)):
            for call in ast.walk(function) if isinstance(function, ast.FunctionDef) else ():
                if isinstance(call, ast.Call) and ast.unparse(call.func).split(".")[-1] in RECORDERS:
                    found |= kinds(call.args[0], function, module)
    return found


def test_the_findings_page_lists_every_code():
    assert first_column(page("findings.md")) == sorted(sentences())


def test_the_history_page_lists_every_kind_of_event():
    section = page("history.md").split("\n## Events\n")[1].split("\n## ")[0]
    assert first_column(section) == sorted(recorded_kinds())
