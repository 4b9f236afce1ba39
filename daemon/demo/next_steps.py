"""What to try after the demo, as commands that work when pasted into the shell that started it."""

import os
import re
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Literal

import psutil

from daemon.config import DEFAULT_PATH

Shell = Literal["posix", "cmd", "powershell"]


def next_steps(folder: Path, result_id: int, run: Path) -> list[tuple[str, str]]:
    """Each purpose with its command. `result_id` and `run` are of one failed batch."""
    program = _program()
    in_demo = [*program, "--config", _short(folder / DEFAULT_PATH)]
    ack = ["ack", str(result_id), "--who", "me", "--comment", '"batch put on hold"']
    steps: dict[str, Sequence[str | PurePath]] = {
        "Open the dashboard, with the plots; Ctrl-C stops it": [*in_demo, "serve"],
        "List the batches": [*in_demo, "batches"],
        "List the results": [*in_demo, "history"],
        "See a failed batch in full, peak by peak": [*in_demo, "history", str(result_id)],
        "Check its file again, recording nothing": [*in_demo, "check", _short(run)],
        "Acknowledge its alert": [*in_demo, *ack],
        "Check that no record was altered": [*in_demo, "verify"],
        "Set Peakwatch up for your own instrument": [*program, "init", "my-lab"],
    }
    shell = _shell()
    return [(purpose, command_line(words, shell)) for purpose, words in steps.items()]


def _program() -> list[str | PurePath]:
    """The words that start Peakwatch in this shell.

    Someone who came through deploy/run.py, or never activated the environment, has no `peakwatch`.
    """
    own = shutil.which("peakwatch", path=sysconfig.get_path("scripts"))
    on_path = shutil.which("peakwatch")
    if on_path and Path(on_path).samefile(own or on_path):
        return ["peakwatch"]
    return [_short(Path(own))] if own else [Path(sys.executable), "-m", "daemon"]


def _short(path: Path) -> Path:
    path, here = path.absolute(), Path.cwd()
    return path.relative_to(here) if path.is_relative_to(here) else path


def _shell() -> Shell:
    if sys.platform != "win32":
        return "posix"
    with suppress(psutil.Error, OSError):
        for process in psutil.Process().parents():
            if (name := process.name().lower()) in ("cmd.exe", "powershell.exe", "pwsh.exe"):
                return "cmd" if name == "cmd.exe" else "powershell"
    return "cmd" if "PROMPT" in os.environ else "powershell"  # cmd sets it, and its children inherit it


def command_line(words: Sequence[str | PurePath], shell: Shell) -> str:
    line = " ".join(word if isinstance(word, str) else _quoted(word, shell) for word in words)
    # PowerShell takes a line that starts with a quote for text, and not for a program.
    return f"& {line}" if shell == "powershell" and line.startswith("'") else line


def _quoted(path: PurePath, shell: Shell) -> str:
    if shell == "posix":
        return shlex.quote(str(path))
    written = str(path) if path.anchor else f".\\{path}"
    if re.fullmatch(r"[\w.:\\-]+", written):
        return written
    return f'"{written}"' if shell == "cmd" else "'" + re.sub("['‘’]", r"\g<0>\g<0>", written) + "'"
