"""Finding the runs that a command names."""

import glob
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from engine.readers.paths import is_ignored, is_run_folder


@dataclass(frozen=True)
class Found:
    path: Path
    named: bool  # by itself, and not as part of a folder or a glob


def find_runs(arguments: Iterable[str], leave_out: Iterable[Path | None] = ()) -> list[Found]:
    """Expands folders of runs, and globs, which Windows shells leave alone. A missing path stays."""
    unwanted = {path.resolve() for path in leave_out if path}
    found: dict[Path, Found] = {}
    for argument in arguments:
        for each in _expand(argument):
            if each.named or each.path.resolve() not in unwanted:
                found.setdefault(each.path.absolute(), each)
    return list(found.values())


def _expand(argument: str) -> list[Found]:
    argument = os.path.expanduser(argument)  # noqa: PTH111  (Path raises for Excel's "~$name")
    path = Path(argument)
    if os.path.lexists(path) or not any(wildcard in argument for wildcard in "*?["):
        inside = [] if _is_run(path) else [Found(run, False) for run in _runs_below(path, set())]
        return inside or [Found(path, True)]
    # Brackets are first taken as part of a name, and only then as a set of letters.
    tries = (glob.glob(each, recursive=True) for each in (argument.replace("[", "[[]"), argument))  # noqa: PTH207
    matches = sorted(map(Path, next(filter(None, tries), [])))
    outside = [match for match in matches if not any(map(is_run_folder, match.parents))]
    runs = [run for match in outside if not is_ignored(match) for run in _runs_below(match, set())]
    return [Found(run, False) for run in runs] or [Found(path, True)]


def _is_run(path: Path) -> bool:
    return not path.is_dir() or is_run_folder(path)


def _runs_below(path: Path, seen: set[Path]) -> Iterator[Path]:
    if _is_run(path):
        yield path
    elif path.resolve() not in seen:  # a link may lead in a circle
        seen.add(path.resolve())
        for entry in sorted(path.iterdir()):
            if not is_ignored(entry):
                yield from _runs_below(entry, seen)
