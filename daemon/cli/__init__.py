"""The `peakwatch` command. Each module of `commands` lists what it adds in `COMMANDS`."""

import atexit
import errno
import gc
import io
import os
import pkgutil
import sqlite3
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from daemon.cli import commands
from daemon.text.terminal import printable
from engine.errors import PeakwatchError
from engine.wording.language import _

_MODULES = [module.name for module in pkgutil.iter_modules(commands.__path__)]


class _Refusal(click.ClickException):
    exit_code = 2  # 1 is kept for a run that does not pass, so that a script can tell the two apart


class _Group(click.Group):
    """Imports a module of commands only when it is needed, so that the quick commands start quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        self._load(_MODULES)
        return super().list_commands(ctx)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        self._load([cmd_name] if cmd_name in _MODULES else [])
        if cmd_name not in self.commands:
            self._load(_MODULES)
        return super().get_command(ctx, cmd_name)

    def _load(self, modules: list[str]) -> None:
        for module in modules:
            for command in import_module(f"{commands.__name__}.{module}").COMMANDS:
                self.add_command(command)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except Exception as error:
            closed_pipe = isinstance(error, OSError) and error.errno == errno.EPIPE  # click ends quietly
            if closed_pipe or os.environ.get("PEAKWATCH_TRACEBACK"):
                raise
            raise _Refusal("\n".join(map(printable, _explain(error, ctx.obj).split("\n")))) from error


def _explain(error: Exception, config_path: Path | None) -> str:
    if isinstance(error, PeakwatchError):
        from daemon.config.loading import ConfigError, language_of
        from daemon.translations import use_language

        with use_language(language_of(config_path) if isinstance(error, ConfigError) else "en"):
            return _(str(error))
    if isinstance(error, sqlite3.Error):
        from daemon.store.connection import explain

        return explain(error)
    if isinstance(error, OSError) and error.filename:
        return f"cannot use {error.filename} ({error.strerror}). Check the path and its permissions."
    return (
        f"Peakwatch met a fault of its own ({type(error).__name__}: {error}). "
        "To report it, set PEAKWATCH_TRACEBACK=1 and run the command again."
    )


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--config",
    "config_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The settings. Default: config.toml in the current folder.",
)
@click.version_option(package_name="peakwatch", message="peakwatch %(version)s")
@click.pass_context
def peakwatch(context: click.Context, config_path: Path | None) -> None:
    """Check, grade and record HPLC and FIA fingerprints.

    New here? `peakwatch demo` shows the whole job on simulated runs, and `peakwatch init` sets up your own.
    """
    context.obj = config_path


class _WindowsPipe(io.FileIO):
    """An output that raises BrokenPipeError for a closed pipe, as click and rich expect.

    Windows calls such a write an invalid argument.
    """

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise


def main() -> None:
    # Otherwise pydantic searches every installed package for plugins, of which Peakwatch uses none.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Imports make objects that all stay, and each collection would walk them again.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # spares the interpreter a last walk through all that was imported
    if sys.platform == "win32" and sys.stdout is sys.__stdout__ and sys.stdout and not sys.stdout.isatty():
        pipe = _WindowsPipe(sys.stdout.fileno(), "w", closefd=False)
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(pipe), "utf-8", line_buffering=True)
    # On Windows a pipe has the ANSI code page, which holds neither α nor most sample names.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # The commands expand the globs of paths themselves. click would also expand a reason or a search.
    peakwatch(prog_name="peakwatch", windows_expand_args=False)
