"""The service's working state. Times are seconds since 1970, UTC.

These rows change as work proceeds. What an auditor needs of them is also written to the hash chain.
"""

import sqlite3
from typing import Protocol

MOVE_PENDING = "shrink"  # the key of `service_state` that stands until format 1's runs are in the archive


class _Executes(Protocol):
    def execute(self, sql: str, /) -> sqlite3.Cursor: ...


_STATEMENTS = (
    # What was last concluded about each path. A path is read again only when its signature changes.
    """CREATE TABLE watched_files (
        path TEXT PRIMARY KEY,
        folder TEXT NOT NULL,
        signature TEXT NOT NULL,
        outcome TEXT NOT NULL,
        sha256 TEXT,
        result_id INTEGER,
        detail TEXT,
        at REAL NOT NULL
    ) WITHOUT ROWID""",
    "CREATE INDEX watched_files_by_time ON watched_files (at)",
    "CREATE INDEX watched_files_by_hash ON watched_files (sha256)",
    # `routed`: some destination takes it. `summarised`: it goes out as a line of a backlog's summary.
    """CREATE TABLE notices (
        id INTEGER PRIMARY KEY,
        uid TEXT NOT NULL UNIQUE,
        kind TEXT NOT NULL,
        title TEXT NOT NULL,
        body TEXT NOT NULL,
        product TEXT,
        verdict TEXT,
        result_id INTEGER,
        routed INTEGER NOT NULL,
        summarised INTEGER NOT NULL DEFAULT 0,
        at REAL NOT NULL
    )""",
    "CREATE INDEX notices_by_result ON notices (result_id)",
    "CREATE INDEX notices_by_kind ON notices (kind, verdict, result_id)",
    "CREATE INDEX notices_unrouted ON notices (id) WHERE routed = 0",
    # The outbox: one row per notice and destination, which is known only by its name.
    """CREATE TABLE deliveries (
        id INTEGER PRIMARY KEY,
        notice_id INTEGER NOT NULL REFERENCES notices (id),
        destination TEXT NOT NULL,
        attempts INTEGER NOT NULL DEFAULT 0,
        last_error TEXT,
        delivered_at REAL,
        UNIQUE (notice_id, destination)
    )""",
    "CREATE INDEX deliveries_pending ON deliveries (destination, id) WHERE delivered_at IS NULL",
    "CREATE INDEX deliveries_by_time ON deliveries (destination, delivered_at)",
    """CREATE TABLE delivery_attempts (
        id INTEGER PRIMARY KEY,
        delivery_id INTEGER NOT NULL REFERENCES deliveries (id),
        error TEXT,
        at REAL NOT NULL
    )""",
    "CREATE INDEX delivery_attempts_by_delivery ON delivery_attempts (delivery_id)",
    # `notice_id` is the last alert about the result at the time, so that a later one is open again.
    """CREATE TABLE acknowledgements (
        id INTEGER PRIMARY KEY,
        result_id INTEGER NOT NULL,
        notice_id INTEGER NOT NULL,
        who TEXT NOT NULL,
        comment TEXT NOT NULL,
        at REAL NOT NULL
    )""",
    "CREATE INDEX acknowledgements_by_result ON acknowledgements (result_id)",
    # Results of old runs that wait for their summary.
    """CREATE TABLE backlog (
        result_id INTEGER PRIMARY KEY,
        product TEXT,
        verdict TEXT NOT NULL,
        line TEXT NOT NULL,
        at REAL NOT NULL
    )""",
    # Troubles that last, such as a lost folder. Each is announced when it begins and when it ends.
    "CREATE TABLE conditions (key TEXT PRIMARY KEY, text TEXT NOT NULL, since REAL NOT NULL)",
    "CREATE TABLE service_state (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
)


def create(db: _Executes) -> None:
    """Creates the service's tables through sqlite3 or sqlite-utils, and leaves the transaction open."""
    for statement in _STATEMENTS:
        db.execute(statement)


def create_receipts(db: _Executes) -> None:
    """Creates the table of the recipients who have had a message that has not yet reached them all."""
    db.execute(
        """CREATE TABLE receipts (
            delivery_id INTEGER NOT NULL REFERENCES deliveries (id),
            receipt TEXT NOT NULL,
            at REAL NOT NULL,
            PRIMARY KEY (delivery_id, receipt)
        ) WITHOUT ROWID"""
    )
