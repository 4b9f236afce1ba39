"""What `${NAME}` in the config stands for: an environment variable, or else a line of the secrets file."""

import os
import re
import stat
from collections.abc import Mapping
from pathlib import Path

from daemon.config.saved_text import decode_text
from engine.errors import PeakwatchError
from engine.wording.language import _

FILE_NAME = "secrets.txt"
PLACEHOLDER = re.compile(r"\$\{(\w+)\}")


def secrets_file(config_file: Path) -> Path:
    return config_file.with_name(FILE_NAME)


def secret(name: str, config_file: Path | None, needed_by: str) -> str:
    """The value of a secret, from the environment or else from the secrets file.

    The file is read only now, so an account that may not read it can still run the other commands.
    """
    file = config_file and secrets_file(config_file)
    if value := os.environ.get(name) or (file and read_secrets(file).get(name)):
        return value
    file = file or Path(FILE_NAME)
    raise PeakwatchError(
        _(
            "{what} needs {name}, which is not set; write the line {name}=... in {file}, or set that "
            "environment variable for the account that runs Peakwatch"
        ).format(what=needed_by, name=name, file=file)
    )


def read_secrets(file: Path) -> dict[str, str]:
    """The secrets file's values by name.

    A value is all that follows the first `=`, less the spaces and one pair of quotes round it.
    """
    secrets: dict[str, str] = {}
    for number, line in enumerate(_text(file).splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        # No message quotes the line, since it holds a secret.
        found = re.fullmatch(r"""\s*(\w+)\s*=\s*(["']?)(.*?)\2\s*""", line)
        if not found:
            raise PeakwatchError(
                _("{file}, line {number}: write NAME=value, with an English keyboard's =.").format(
                    file=file, number=number
                )
            )
        if found[1] in secrets:
            raise PeakwatchError(
                _("{file}, line {number}: that name is already set above; remove one line.").format(
                    file=file, number=number
                )
            )
        secrets[found[1]] = found[3]
    return secrets


def add_secrets(file: Path, secrets: Mapping[str, str]) -> None:
    """Adds NAME=value lines to the secrets file.

    A new file is for its owner alone. One that is there keeps its access rights.
    """
    lines = [*_text(file).splitlines(), *(f"{name}={value}" for name, value in secrets.items())]
    with open(file, "w", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as opened:
        opened.write("\n".join(lines) + "\n")


def _text(file: Path) -> str:
    try:
        data, mode = file.read_bytes(), file.stat().st_mode
    except FileNotFoundError:
        if (hidden := file.with_name(file.name + ".txt")).exists():
            raise PeakwatchError(
                _("there is no {file}, but a {name}: remove one .txt.").format(file=file, name=hidden.name)
            ) from None
        return ""
    except OSError as error:
        raise PeakwatchError(
            _("cannot read {file} ({error}). Run this as the service's account or an administrator.").format(
                file=file, error=error.strerror
            )
        ) from error
    if os.name != "nt" and mode & stat.S_IRWXO:
        raise PeakwatchError(
            _("{file} is open to every account on this computer. Run: chmod 600 {file}").format(file=file)
        )
    text = decode_text(data) if data.strip() else ""
    if text is None:
        raise PeakwatchError(_("{file} is in an unknown text encoding. Save it as UTF-8.").format(file=file))
    return text
