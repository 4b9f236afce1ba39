"""From the file to a Config whose paths are absolute."""

import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import ValidationError

from daemon.config.mistakes import explain
from daemon.config.model import Config
from daemon.config.saved_text import decode_text
from daemon.translations import NAMES, Language
from engine.errors import PeakwatchError
from engine.wording.language import _

DEFAULT_PATH = Path("config.toml")

_PATH_KEYS = (
    *("database", "folders.*.path", "samples.sheet", "products.*.purity.blank"),
    *("service.log_file", "service.backup_folder"),
)
_QUOTED_PATH = re.compile(
    rf"""\b((?:{"|".join(key.rpartition(".")[2] for key in _PATH_KEYS)})[ \t]*=[ \t]*)"([^"\n]*)\""""
)


class ConfigError(PeakwatchError):
    pass


def language_of(path: Path | None) -> Language:
    """The language that the config asks for, even if it has mistakes, or else English."""
    with suppress(ConfigError):
        asked = re.search(r"""(?m)^\s*language\s*=\s*["'](\w+)""", read_config(_file_at(path)))
        return next((code for code in NAMES if asked and code == asked[1]), "en")
    return "en"


def template() -> str:
    """The text of the commented config that `init` writes."""
    return Path(__file__).with_name("template.toml").read_text(encoding="utf-8")


def load_config(path: Path | str | None = None) -> Config:
    """Reads and checks a config, or with None config.toml in the current folder. Raises ConfigError."""
    path = _file_at(path)
    return config_from(read_config(path), path)


def _file_at(path: Path | str | None) -> Path:
    path = Path(path or DEFAULT_PATH).absolute()
    return path / DEFAULT_PATH if path.is_dir() else path


def config_from(text: str, path: Path) -> Config:
    """The Config that a text gives. Raises ConfigError.

    `path` is the file that holds the text, or that is to hold it.
    """
    table = _parse(text, path)
    try:
        for key in _PATH_KEYS:
            _anchor(table, key.split("."), path.parent, key)
        return Config.model_validate({"database": path.parent / "history.db"} | table).read_from(path)
    except ValidationError as error:
        mistakes = explain(error, Config)
    except ValueError as error:
        mistakes = [str(error)]
    raise ConfigError("\n  ".join([_("{path} needs correcting:").format(path=path), *mistakes]))


def read_config(path: Path) -> str:
    try:
        text = decode_text(path.read_bytes())
    except FileNotFoundError:
        hidden = path.with_name(path.name + ".txt")
        fix = _("Write one with `peakwatch init`, or name yours with `peakwatch --config FILE`.")
        if hidden.exists():
            fix = _("There is a {name}: remove the .txt from its name.").format(name=hidden.name)
        raise ConfigError(_("there is no config at {path}. {fix}").format(path=path, fix=fix)) from None
    except OSError as error:
        raise ConfigError(
            _("cannot read {path} ({error}). Check its permissions.").format(path=path, error=error.strerror)
        ) from error
    if text is None:
        raise ConfigError(
            _("{path} is in an unknown text encoding. In Notepad, use Save As and choose UTF-8.").format(
                path=path
            )
        )
    return text


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(strict_toml(text))
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
        # Only the key is quoted, since the value may be a secret.
        key = re.match(r"\s*([\w.-]+)\s*=", line)
        told = (
            _("{path}, key {key}, is not valid TOML ({error}).")
            if key
            else _("{path} is not valid TOML ({error}).")
        )
        told = told.format(path=path, key=key and key[1], error=error)
        raise ConfigError(f"{told}\n  {_syntax_fix(line, str(error))}") from None


def strict_toml(text: str) -> str:
    return _QUOTED_PATH.sub(_keep_backslashes, text)


def _keep_backslashes(assignment: re.Match[str]) -> str:
    r"""The assignment of a path, with its backslashes escaped.

    TOML would read "D:\new\tea" as holding a line break and a tab. It is taken as typed.
    """
    key, value = assignment.groups()
    if "\\" in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", value):
        value = value.replace("\\", "\\\\")
    return f'{key}"{value}"'


def _syntax_fix(line: str, complaint: str) -> str:
    if re.search("[“”‘’＝，【】［］\u3000\xa0]", line.partition("#")[0]):
        return _(
            'Retype the quotes, commas, brackets and spaces of that line with an English keyboard: " = , [ ]'
        )
    if "twice" in complaint or "overwrite" in complaint:
        return _("That key or heading is already there; remove one.")
    if line.lstrip().startswith("["):
        return _('Put a name with spaces or Chinese characters in quotes, as in [products."丹参片"].')
    if "\\" in line:
        return _("Put text that holds a backslash in single quotes.")
    return _('Write key = value, with text in quotes ("text") and a point as the decimal mark (2.5).')


def _anchor(table: Any, steps: list[str], base: Path, key: str) -> None:
    """Makes the paths at `steps` absolute, in place. What has the wrong shape is left for the model."""
    step, *rest = steps
    if step == "*":
        for entry in table.values() if isinstance(table, dict) else table if isinstance(table, list) else ():
            _anchor(entry, rest, base, key)
    elif isinstance(table, dict) and step in table:
        if rest:
            _anchor(table[step], rest, base, key)
        elif isinstance(table[step], str):
            table[step] = _absolute(table[step], base, key.replace(".*", ""))


def _absolute(written: str, base: Path, key: str) -> str:
    if not written.strip() or "\0" in written:
        raise ValueError(f"{key}: " + _("it names no path; fill it in or remove it"))
    if os.name != "nt":
        if PureWindowsPath(written).drive and not written.startswith("/"):
            raise ValueError(
                f"{key}: "
                + _("{written} is a Windows path; write where it is mounted on this computer").format(
                    written=written
                )
            )
        written = written.replace("\\", "/")
    return os.path.normpath(base / (Path(written).expanduser() if written[:2] in ("~/", "~\\") else written))
