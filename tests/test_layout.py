import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

import engine

ENGINE = Path(engine.__file__).parent


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.split(".")[0]


def test_the_engine_knows_no_daemon_database_or_network():
    imported = {name for path in ENGINE.rglob("*.py") for name in imported_packages(path)}
    assert "numba" in imported
    assert not imported & {"daemon", "sqlite3", "sqlite_utils", "socket", "apprise", "matplotlib", "time"}


def test_every_public_name_loads():
    inits = [path for name in ("engine", "daemon") for path in (ENGINE.parent / name).rglob("__init__.py")]
    packages = [import_module(".".join(path.parent.relative_to(ENGINE.parent).parts)) for path in inits]
    offered = [getattr(package, name) for package in packages for name in getattr(package, "__all__", ())]
    assert engine.analyse in offered
    assert not [each for each in offered if isinstance(each, ModuleType)]


def test_the_services_own_process_loads_no_analysis():
    code = "import sys, daemon.service.start_and_stop; print(sorted({'numba', 'scipy'} & set(sys.modules)))"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ENGINE.parent, text=True)
    assert loaded.strip() == "[]"
