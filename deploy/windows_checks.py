"""For install-windows.ps1: what works for the person who installs, and fails for a service account.

python [WHEELS]      checks this Python, and that the folder of wheels is for it
config FILE          checks that config
secrets FILE         checks that the service will find each secret that the config names
analysis             analyses a simulated run, in a process like the service's own
started FILE TIME    waits until a service that started after TIME (seconds since 1970) is ready for runs
has-history FILE     exits 0 if that config's database exists, and 3 if not
"""

from __future__ import annotations  # an old Python must get as far as its refusal

import ctypes
import importlib.util
import os
import re
import sys
import sysconfig
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path, PurePath, PureWindowsPath

_NO_SUCH_DRIVE, _NETWORK_DRIVE = 1, 4  # what GetDriveType returns
START_SECONDS = 900.0  # every kernel is compiled, perhaps on a slow computer
LAUNCH_SECONDS = 180.0  # a virus scanner may read every file of the new install first
POLL_SECONDS = 1.0
_FAILURES = "(?:The service failed|The analysis process did not start)"


def python_faults(version: tuple[int, int], platform: str, home: str, profiles: str) -> list[str]:
    if version < (3, 11):
        return ["Peakwatch needs Python 3.11 or newer. Install one, and give its path as -Python."]
    if platform != "win-amd64":
        return [
            f"This Python is for {'32-bit Windows' if platform == 'win32' else platform}. "
            "Peakwatch needs the 64-bit one (x64). Install that, and give its path as -Python."
        ]
    place = PureWindowsPath(home)
    if place.is_relative_to(profiles) or "WindowsApps" in place.parts:
        return [
            f"The Python in {home} belongs to one user, so a service account cannot run it. "
            "Install Python for all users, and give its path as -Python."
        ]
    return []


def wheel_faults(folder: Path, version: tuple[int, int]) -> list[str]:
    needed = ("peakwatch-*.whl", "numba-*-cp{}{}-*win_amd64.whl".format(*version))
    if all(any(folder.glob(pattern)) for pattern in needed):
        return []
    python = "{}.{}".format(*version)
    return [
        f"{folder} does not hold the wheels for this Python, {python}. On a computer with a network, write "
        f"them with `python3 deploy/run.py windows-wheels --python {python}`."
    ]


def path_faults(paths: Iterable[PurePath], drive_type: Callable[[str], int]) -> list[str]:
    """An administrator's shell may not see mapped letters either, so an absent drive counts as one."""
    return [
        f"{path} is on a mapped or missing drive, which a service cannot see. "
        r"In config.toml write its UNC path in single quotes, as in '\\server\share\hplc'."
        for path in paths
        if path.drive.endswith(":") and drive_type(f"{path.drive}\\") in (_NO_SUCH_DRIVE, _NETWORK_DRIVE)
    ]


def config_faults(config_path: Path) -> list[str]:
    from daemon.config import ConfigError, load_config

    try:
        config = load_config(config_path)
    except ConfigError as error:
        return [str(error)]
    paths = [config.database, config.samples.sheet, config.service.log_file]
    paths.append(getattr(config.service, "backup_folder", None))  # the version to be upgraded may lack it
    paths += [folder.path for folder in config.folders]
    blanks = [product.purity.blank for product in config.products.values()]
    return path_faults((Path(path) for path in (*paths, *blanks) if path), _drive_type)


def secret_faults(config_path: Path, shared_variables: Collection[str]) -> list[str]:
    """A variable that is set only for the person who installs does not count."""
    if not importlib.util.find_spec("daemon.config.secrets"):  # a version that is about to be upgraded
        return []
    from daemon.config import load_config
    from daemon.config.secrets import PLACEHOLDER, read_secrets, secrets_file
    from engine.errors import PeakwatchError

    try:
        config = load_config(config_path)
        needed = [name for alert in config.alerts for name in PLACEHOLDER.findall(alert.url)]
        if config.web.with_watch and (password := PLACEHOLDER.fullmatch(config.web.password or "")):
            needed.append(password[1])
        stored = read_secrets(secrets_file(config_path)) if needed else {}
    except PeakwatchError as error:
        return [str(error)]
    return [
        f"The config needs {name}. Write the line {name}=... in {secrets_file(config_path)}."
        for name in dict.fromkeys(needed)
        if not stored.get(name) and name.upper() not in shared_variables
    ]


def analysis_faults() -> list[str]:
    from daemon.service.worker.examination import prepare
    from daemon.service.worker.process import Worker, WorkerDied, WorkerFailed, WorkerTimedOut

    worker = Worker(low_priority=False)
    try:
        worker.call(START_SECONDS, prepare)  # builds a reference, and grades a run against it
    except (WorkerDied, WorkerFailed, WorkerTimedOut) as error:
        return [str(error).strip() or "It took too long.", "Peakwatch cannot analyse a run on this computer."]
    finally:
        worker.close()
    return []


def start_faults(config_path: Path, since: float) -> list[str]:
    """The service's own account may fail where the administrator did not."""
    from daemon.config import load_config
    from daemon.service.status.health import health
    from daemon.service.status.logs import log_path

    config, began = load_config(config_path), time.monotonic()
    while True:
        has_failed = _logged_at(log_path(config), _FAILURES) >= int(since)
        time.sleep(POLL_SECONDS)  # a failure reaches the log a moment before `health` knows of it
        found = health(config, config_file=config_path)
        if found.running and _logged_at(log_path(config), "Ready for new runs") >= int(since):
            return []
        if has_failed or time.monotonic() - began > (START_SECONDS if found.running else LAUNCH_SECONDS):
            return ["Peakwatch did not become ready for runs.", *found.problems]


def _logged_at(log: Path, text: str) -> float:
    with suppress(OSError, IndexError):
        stamps = re.findall(rf"^(\S+) [A-Z]+ +{text}", log.read_text("utf-8", "replace"), re.M)
        return datetime.fromisoformat(stamps[-1]).timestamp()
    return 0


def has_history(config_path: Path) -> bool:
    from daemon.config import load_config

    return load_config(config_path).database.exists()


def _drive_type(root: str) -> int:
    return int(getattr(ctypes, "windll").kernel32.GetDriveTypeW(root))  # noqa: B009  (Windows only)


def _system_variables() -> set[str]:
    names: set[str] = set()
    if sys.platform == "win32":
        import winreg

        path = r"SYSTEM\CurrentControlSet\Control\Session Manager\Environment"
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path) as key:
            names = {winreg.EnumValue(key, n)[0].upper() for n in range(winreg.QueryInfoKey(key)[1])}
    return names


def _python_faults(wheels: str | None = None) -> list[str]:
    profiles = PureWindowsPath(os.environ.get("PUBLIC", r"C:\Users\Public")).parent
    version = sys.version_info[:2]
    faults = python_faults(version, sysconfig.get_platform(), sys.base_prefix, str(profiles))
    return faults or (wheel_faults(Path(wheels), version) if wheels else [])


CHECKS: dict[str, Callable[..., list[str]]] = {
    "python": _python_faults,
    "config": lambda file: config_faults(Path(file)),
    "secrets": lambda file: secret_faults(Path(file), _system_variables()),
    "analysis": analysis_faults,
    "started": lambda file, since: start_faults(Path(file), float(since)),
}


def main(arguments: list[str]) -> None:
    if arguments[0] == "has-history":
        sys.exit(0 if has_history(Path(arguments[1])) else 3)
    sys.exit("\n".join(CHECKS[arguments[0]](*arguments[1:])) or 0)


if __name__ == "__main__":
    main(sys.argv[1:])
