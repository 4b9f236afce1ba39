"""Changing keys of config.toml, and leaving its comments and all its other lines as they are."""

import hmac
import os
import re
import secrets
import shutil
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from daemon.config.loading import ConfigError, config_from, read_config, strict_toml
from daemon.config.model import Config
from daemon.config.setting_list import Key
from engine.wording.language import _

# None removes its key, and a position just past a list's end adds an entry.
Changes = Mapping[Key, Any]

_VERSION_KEY = secrets.token_bytes()
# Comments after an empty line at the file's end, or all those above a heading.
_LAST_COMMENTS = re.compile(r"(?<=\n)[ \t]*\n(?:[ \t]*(?:#.*)?\n)*\Z")
_ABOVE_HEADING = re.compile(r"^((?:[ \t]*(?:#.*)?\n)+)([ \t]*\[.*)$", re.MULTILINE)


class ChangedMeanwhile(ConfigError):
    def __init__(self) -> None:
        super().__init__(
            _("the settings were changed by someone else meanwhile, so nothing was saved. Change them again.")
        )


@dataclass(frozen=True)
class ConfigText:
    """The text of config.toml at one moment, with its path."""

    path: Path
    text: str = field(repr=False)

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(path, read_config(path))

    @property
    def version(self) -> str:
        """A hash that changes with the text.

        It goes into pages, and the file may hold a password, so it is keyed.
        """
        return hmac.new(_VERSION_KEY, self.text.encode(), "sha256").hexdigest()

    @property
    def config(self) -> Config:
        """The Config that this text gives. Raises ConfigError."""
        return config_from(self.text, self.path)

    def changed(self, changes: Changes) -> Self:
        before = strict_toml(self.text)
        wanted = tomllib.loads(before)
        for key, value in changes.items():
            _change(wanted, key, value)
        # tomlkit cannot extend every way of writing a table, so what it wrote is read back.
        with suppress(TOMLKitError, tomllib.TOMLDecodeError, ValueError):
            bare, lifted = _lift_comments(before)
            document = tomlkit.parse(bare)
            for key, value in changes.items():
                _change(document, key, value)
            after = _put_back(tomlkit.dumps(document), lifted)
            if tomllib.loads(after) == wanted:
                return type(self)(self.path, after)
        text = _("this change does not fit the way that {path} is written. Make it in that file by hand.")
        raise ConfigError(text.format(path=self.path))

    def save_over(self, before: Self) -> None:
        """Writes the file as UTF-8, whole or not at all, and only while it still holds `before`."""
        target = self.path.resolve()
        temporary = target.with_name(f".{secrets.token_hex(6)}.partial")
        try:
            with target.open("r+b") as present:  # a file that was made read-only is meant to stay as it is
                line_end = "\r\n" if b"\r" in present.read() else "\n"
            temporary.touch(0o600)
            with temporary.open("wb") as file:
                file.write(self.text.replace("\n", line_end).encode())
                file.flush()
                os.fsync(file.fileno())
            shutil.copymode(target, temporary)
            if read_config(self.path) != before.text:
                raise ChangedMeanwhile
            temporary.replace(target)
        except OSError as error:
            text = _(
                "cannot write {path} ({error}). The account that runs Peakwatch must be allowed to write to "
                "it and to its folder."
            )
            raise ConfigError(text.format(path=self.path, error=error.strerror)) from error
        finally:
            with suppress(OSError):
                temporary.unlink()


def _lift_comments(text: str) -> tuple[str, dict[str, str]]:
    """The text with a mark for the comments above each heading, and those comments by their marks.

    tomlkit takes such comments for the end of the table before, and would add keys below them.
    """
    lifted = {}

    def lift(found: re.Match[str]) -> str:
        mark = f" #{secrets.token_hex(8)}"
        lifted[mark] = found[1]
        return found[2] + mark

    text = text.removesuffix("\n") + "\n"
    last = _LAST_COMMENTS.search(text)
    bare = _ABOVE_HEADING.sub(lift, text[: last.start()] if last else text)
    return bare, lifted | {"": last[0] if last else ""}


def _put_back(text: str, lifted: Mapping[str, str]) -> str:
    """Undoes `_lift_comments`. The comments of the file's end, and of a heading that was removed, go last."""
    for mark, comments in lifted.items():
        before, found, after = text.partition(mark) if mark else ("", "", "")
        if found:
            start = before.rfind("\n") + 1
            text = before[:start] + comments + before[start:] + after
        elif comments.strip():
            text += comments
    return text


def _change(table: Any, key: Key, value: Any) -> None:
    """Sets the key in place, or with None removes it, in a table of tomlkit's or a plain one."""
    step, rest = key[0], key[1:]
    is_there = step < len(table) if isinstance(step, int) else step in table
    if value is None and not is_there:
        return
    # A list goes with its last entry, since TOML has no way to write no [[heading]] at all.
    empties_list = value is None and rest == (0,) and len(table[step]) == 1
    if rest and is_there and not empties_list:
        _change(table[step], rest, value)
        return
    if value is None:
        del table[step]
        return
    for inner in reversed(rest):
        value = [value] if isinstance(inner, int) else {inner: value}
    if isinstance(step, int) and not is_there:
        table.append(_fitted(table, value))
    else:
        table[step] = _fitted(table, value)


def _fitted(table: Any, value: Any) -> Any:
    """The value in the form that the table takes: on one line, if the table is written on one."""
    if isinstance(table, InlineTable | Array) and not isinstance(table, AoT):
        return tomlkit.item([0, value])[1]
    return value
