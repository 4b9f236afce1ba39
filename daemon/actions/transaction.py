"""The transaction in which every action writes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from daemon.actions.record_run import bring_up_to_date
from daemon.alerts.limit_changes import record_settings
from daemon.config import Config
from daemon.store import Store
from engine.errors import PeakwatchError
from engine.wording.language import _


@contextmanager
def transaction(config: Config, who: str | None, why: str) -> Iterator[Store]:
    """Gives the store within one transaction, which first puts the config on record if it has changed.

    Raises PeakwatchError for an empty name or reason.
    """
    if who is not None and not who.strip():
        raise PeakwatchError(_("the name is empty. It goes into the audit trail, so write it out."))
    if not why.strip():
        raise PeakwatchError(_("the reason is empty. It goes into the audit trail, so write it out."))
    with Store.open(config.database) as store:
        bring_up_to_date(store, config, time.time())
        with store.transaction():
            record_settings(store, config)  # not under `who`, who need not be the one who edited the file
            yield store
