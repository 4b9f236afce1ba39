"""Each test has a process of its own, since the import chooses the folder and loads numba."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[3]
# As Windows' access rights do: the folder looks writable, and each new file in it is refused.
REFUSING = """
import os, sys
def refuse(event, arguments):
    if event == "open" and os.path.basename(os.path.dirname(str(arguments[0]))) == sys.argv[1]:
        raise PermissionError(13, "Access is denied")
sys.addaudithook(refuse)
import engine.support.kernel_cache
print(os.environ["NUMBA_CACHE_DIR"])
"""


def python(*arguments, **variables):
    env = os.environ | {name: str(value) for name, value in variables.items()}
    command = [sys.executable, "-c", *arguments]
    return subprocess.run(command, cwd=CHECKOUT, env=env, capture_output=True, text=True, timeout=180)


@pytest.mark.parametrize("refusing", ["stated", "of one package"])
def test_a_cache_that_cannot_be_written_gives_way_to_the_next(tmp_path, refusing):
    (tmp_path / "stated" / "of one package").mkdir(parents=True)
    own = dict.fromkeys(("LOCALAPPDATA", "XDG_CACHE_HOME"), tmp_path)
    done = python(REFUSING, refusing, NUMBA_CACHE_DIR=tmp_path / "stated", **own)
    assert Path(done.stdout.strip()) == tmp_path / "peakwatch" / "kernels", done.stderr


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows needs the Visual C++ runtime")
def test_a_missing_runtime_is_named(tmp_path):
    done = python("import sys; sys.prefix = sys.argv[1]; import engine.support.kernel_cache", str(tmp_path))
    if done.returncode == 0:
        pytest.skip("this computer has a Visual C++ runtime of its own")
    assert "Visual C++ runtime" in done.stderr.splitlines()[-1]
