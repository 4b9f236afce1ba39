"""The demo's folder and its config. Nothing in it is ever deleted."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from daemon.config import DEFAULT_PATH, Config, load_config
from daemon.demo import day
from daemon.demo.batches import PRODUCTS
from daemon.service.status.lock import is_locked, service_lock
from engine.errors import PeakwatchError

_MARK = ".peakwatch-demo"  # the name of the demo's lock, and the sign that a folder is its own
_EARLIER = "earlier"
_DATABASE = "history.db"

_CONFIG = """\
# Written by `peakwatch demo`. Every run in this folder is simulated.
# For your own instrument, start in another folder with `peakwatch init`.

database = "{database}"

[[folders]]
path = "exports/hplc"
instrument = "simulated-hplc"
settle_seconds = 0.3             # leave this at 5 for a real instrument

[[folders]]
path = "exports/fia"
instrument = "simulated-fia"
settle_seconds = 0.3

[[folders]]
path = "exports/{day_folder}"
instrument = "{day_instrument}"
settle_seconds = 0.3

# The demo sets no limit and no parameter: these two products are judged by the defaults.
[products.{hplc}]
match = "HPLC_*"

[products.{fia}]
match = "FIA_*"
kind = "spectrum"

# This product is judged by the sequence and the batch. docs/batches.md explains the keys.
{day}
{alerts}"""

_ALERTS = '[[alerts]]\nname = "qc-team"\nurl = "{url}"\nper_batch = true\n'
_NO_ALERTS = """\
# The demo's receiver has closed. To get further alerts, remove each # below and give an Apprise URL.
# [[alerts]]
# name = "qc-team"
# url = "mailtos://peakwatch:${MAIL_PASSWORD}@example.com?to=qc@example.com"
# per_batch = true
"""


@contextmanager
def claimed(folder: Path) -> Iterator[Path | None]:
    """Make the folder ready and keep other demos out. Gives the place to which an earlier demo was moved."""
    mark = folder / _MARK
    if folder.exists() and not mark.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise PeakwatchError(
            f"{folder} was not made by the demo and is not an empty folder, so it was left alone. "
            "Name a new folder: peakwatch demo DIR"
        )
    if is_locked(mark) or is_locked(folder / _DATABASE):
        raise PeakwatchError(f"Peakwatch is running in {folder}. Stop it, or name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    mark.touch()
    with service_lock(mark):
        yield _set_aside(folder)


def _set_aside(folder: Path) -> Path | None:
    """Moves what the folder holds to a new place under `earlier`, and gives that place, or None.

    Whoever explored the last demo may have put runs or notes of their own in it.
    """
    entries = [e for e in folder.iterdir() if e.name != _EARLIER and not e.name.startswith(_MARK)]
    if not entries:
        return None
    place = next(p for p in (folder / _EARLIER / str(n) for n in count(1)) if not p.exists())
    place.mkdir(parents=True)
    for entry in entries:
        entry.rename(place / entry.name)
    return place


@contextmanager
def configured(folder: Path, receiver_url: str) -> Iterator[Config]:
    """Writes the demo's config, with the receiver as its destination.

    The receiver is taken out again at the end, since its port may then go to another program.
    """
    for name in (*PRODUCTS, day.FOLDER):
        (folder / "exports" / name).mkdir(parents=True)
    _write_config(folder, _ALERTS.format(url=receiver_url))
    try:
        yield load_config(folder / DEFAULT_PATH)
    finally:
        _write_config(folder, _NO_ALERTS)


def _write_config(folder: Path, alerts: str) -> None:
    text = _CONFIG.format(
        database=_DATABASE,
        alerts=alerts,
        day=day.SETTINGS,
        day_folder=day.FOLDER,
        day_instrument=day.INSTRUMENT,
        **PRODUCTS,
    )
    (folder / DEFAULT_PATH).write_text(text, encoding="utf-8")
