"""Package exports that load on first use, so that reading the config does not import numba."""

import ast
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


def exports(package: str) -> Callable[[str], Any]:
    """A package's `__getattr__`. It makes each import under `if TYPE_CHECKING:` when its name is first used.

    No such name may equal a submodule's.
    """

    def load(name: str) -> Any:
        if name not in import_module(package).__dict__["__all__"]:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        with _collector_paused():
            return getattr(import_module(_modules_by_name(package)[name]), name)

    return load


@cache
def _modules_by_name(package: str) -> dict[str, str]:
    source = ast.parse(Path(str(import_module(package).__file__)).read_bytes())
    imports = (node for node in ast.walk(source) if isinstance(node, ast.ImportFrom))
    return {alias.name: str(node.module) for node in imports for alias in node.names}


@contextmanager
def _collector_paused() -> Iterator[None]:
    """scipy, numba and pandas make objects that all stay, and each collection would walk them again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
