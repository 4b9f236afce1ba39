"""Choosing the stored version of a reference or a calibration that later runs are judged with."""

from daemon.actions.transaction import transaction
from daemon.config import Config
from daemon.store import History, Version


def activate(config: Config, kind: str, name: str, number: int, who: str | None, why: str) -> Version:
    """Makes a stored version the active one, and gives it.

    `kind` is REFERENCE with a product's name, or CALIBRATION with a `calibration_name`.
    """
    History.open(config.database).close()  # a mistake must not create a database
    with transaction(config, who, why) as store:
        return store.activate(kind, name, number, who, why)
