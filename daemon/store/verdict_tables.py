"""The tables of injections, sequences and batches. Times are seconds since 1970.

Their rows follow from the results and events of the hash chain, where each change of a verdict is
recorded too.
"""

import sqlite3
from typing import Any, Protocol

UPGRADE = "upgrade"  # the key of `service_state` that stands until an older history has been judged anew
GROWING_TABLES = ("result_facts", "result_signals")  # no row of theirs ever changes

# `outcome`: as JSON. `stale`: to be judged before the transaction ends. `announce_from`: since when it has
# had a change that staff may need to hear. `told`: what they have heard.
_JUDGED = """verdict TEXT, stale INTEGER NOT NULL DEFAULT 1, announce_from REAL,
    told TEXT NOT NULL DEFAULT '[]', outcome TEXT"""
_TABLES = {
    "injection_results": "result_id INTEGER PRIMARY KEY, injection_id INTEGER NOT NULL",
    # The id is that of its first result, `result_id` that of its latest, and its facts are of
    # `facts_result_id`.
    # `repeated_at`: the earlier of the two moments that a time in autumn's repeated hour can mean.
    "injections": """id INTEGER PRIMARY KEY, result_id INTEGER NOT NULL, sequence_id INTEGER, at REAL,
        acquisition_id INTEGER, awaits INTEGER NOT NULL DEFAULT 0, arrived_at REAL, invalid_event_id INTEGER,
        content_verdict TEXT, content_reason TEXT, is_timed INTEGER NOT NULL DEFAULT 0, repeated_at REAL,
        sequence_line INTEGER, facts_result_id INTEGER""",
    # Under a result's id. They are large, and a backup need not read them twice, so they stand apart.
    "result_facts": "id INTEGER PRIMARY KEY, facts TEXT NOT NULL",
    "result_signals": "id INTEGER PRIMARY KEY, signal_points TEXT NOT NULL",
    # The id is the lowest of its injections'.
    "sequences": f"""id INTEGER PRIMARY KEY, instrument TEXT, name TEXT, first_at REAL NOT NULL,
        last_at REAL NOT NULL, arrived_at REAL NOT NULL, ended INTEGER NOT NULL,
        has_limits INTEGER NOT NULL DEFAULT 0, {_JUDGED}""",
    # A run of no product has the product ''. A batch that has lost its last injection has no verdict.
    "batch_states": f"""product TEXT NOT NULL, batch TEXT NOT NULL, last_result_id INTEGER,
        has_open_test INTEGER NOT NULL DEFAULT 0, {_JUDGED}, PRIMARY KEY (product, batch)""",
}
_INDEXES = (
    "results_by_injection ON injection_results (injection_id)",
    "injections_by_result ON injections (result_id)",
    "injections_by_sequence ON injections (sequence_id, at)",
    "injections_by_acquisition ON injections (acquisition_id)",
    "injections_waiting ON injections (sequence_id, awaits) WHERE awaits",
    "injections_without_facts ON injections (result_id) WHERE facts_result_id IS NOT result_id",
    "sequences_by_time ON sequences (instrument, last_at)",
    "sequences_running ON sequences (id) WHERE NOT ended",
    "sequences_stale ON sequences (id) WHERE stale",
    "sequences_to_announce ON sequences (announce_from) WHERE announce_from NOTNULL",
    "batches_by_result ON batch_states (last_result_id, verdict)",
    "batches_open ON batch_states (last_result_id) WHERE has_open_test",
    "batches_stale ON batch_states (product) WHERE stale",
    "batches_to_announce ON batch_states (announce_from) WHERE announce_from NOTNULL",
)
# A later result replaces the one that it is linked to, unless another injection has overwritten the file.
_SAME_INJECTION = """(later.link = 'reprocess' OR later.link = 'changed' AND (earlier.verdict = 'error'
    OR later.signal_sha256 = earlier.signal_sha256 OR later.run_at = earlier.run_at))"""


class Database(Protocol):
    def execute(self, sql: str, parameters: Any = ..., /) -> sqlite3.Cursor: ...


def _columns(db: Database, schema: str, table: str) -> list[str]:
    return [row[1] for row in db.execute(f"PRAGMA {schema}.table_info({table})").fetchall()]


def _create(db: Database, schema: str, source_schema: str, source_prefix: str) -> None:
    """Creates the tables and indexes in `schema`, with what the source's tables hold of the same columns."""
    for table, columns in _TABLES.items():
        had = _columns(db, source_schema, source_prefix + table)
        db.execute(f"CREATE TABLE {schema}.{table} ({columns})")
        if shared := ", ".join(name for name in _columns(db, schema, table) if name in had):
            source = f"{source_schema}.{source_prefix}{table}"
            db.execute(f"INSERT INTO {schema}.{table} ({shared}) SELECT {shared} FROM {source}")
        if had and "outcome" not in had and "stale" in had:
            db.execute(f"UPDATE {schema}.{table} SET stale = 1")
    for index in _INDEXES:
        db.execute(f"CREATE INDEX {schema}.{index}")
    link_results(db)


def replace_those_of_format_2(db: Database) -> None:
    """Replaces format 2's tables of injections, sequences and batches.

    Its sequences, its verdicts and what staff were told carry over. The outcomes are still to be made.
    """
    for table in ("injections", "sequences", "batch_states"):
        db.execute(f"CREATE TEMP TABLE earlier_{table} AS SELECT * FROM {table}")
        db.execute(f"DROP TABLE main.{table}")
    _create(db, "main", "temp", "earlier_")
    for table in ("injections", "sequences", "batch_states"):
        db.execute(f"DROP TABLE temp.earlier_{table}")


def work_on_copies(db: Database) -> None:
    """Makes temporary copies of these tables, which the connection then uses. The file is left as it is."""
    if not _columns(db, "temp", "injections"):
        _create(db, "temp", "main", "")


def link_results(db: Database) -> None:
    """Gives each new result its injection, whose latest result it then is. Nothing else decides that."""
    select = f"""SELECT later.id, earlier.id FROM results later
        LEFT JOIN results earlier ON earlier.id = later.linked_to AND {_SAME_INJECTION}
        WHERE later.id > (SELECT coalesce(max(result_id), 0) FROM injection_results) ORDER BY later.id"""
    for result_id, earlier_id in db.execute(select).fetchall():
        known = "coalesce((SELECT injection_id FROM injection_results WHERE result_id = ?2), ?1)"
        db.execute(f"INSERT INTO injection_results VALUES (?1, {known})", [result_id, earlier_id])
        db.execute(
            f"""INSERT INTO injections (id, result_id) VALUES ({known}, ?1)
            ON CONFLICT (id) DO UPDATE SET result_id = ?1""",
            [result_id, earlier_id],
        )
