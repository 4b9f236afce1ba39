"""The history: a SQLite file and the archive beside it. `History` reads it, and `Store` also writes it."""

from typing import TYPE_CHECKING

from daemon.store.connection import NoHistory, StoreError
from daemon.store.reader import History
from daemon.store.rows import ChainHead, Event, Filter, ResultRow, StoredReference, Version
from engine.support.lazy_exports import exports

if TYPE_CHECKING:
    from daemon.store.writer import Store

__all__ = [
    "ChainHead",
    "Event",
    "Filter",
    "History",
    "NoHistory",
    "ResultRow",
    "Store",
    "StoreError",
    "StoredReference",
    "Version",
]
# The writer imports sqlite-utils, and with it pandas.
__getattr__ = exports(__name__)
