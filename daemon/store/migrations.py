"""The stored format. A released migration never changes: add one, raise FORMAT, and add its fixture.

A migration may add tables, indexes and empty columns. It must not rewrite a recorded row, and must not use
`transform`, which drops triggers.
"""

from sqlite_utils import Database, Migrations

from daemon.store import service_tables, verdict_tables
from daemon.store.chain import GENESIS
from daemon.store.connection import APPLICATION_ID

migrations = Migrations("peakwatch")

_RECORDED = {
    "events": """at TEXT NOT NULL, kind TEXT NOT NULL, who TEXT NOT NULL, why TEXT NOT NULL,
        result_id INTEGER, details TEXT NOT NULL, covers TEXT NOT NULL,
        previous TEXT NOT NULL, hash TEXT NOT NULL""",
    "documents": "sha256 TEXT NOT NULL UNIQUE, content TEXT NOT NULL",
    "inputs": "sha256 TEXT NOT NULL UNIQUE, data BLOB NOT NULL",
    "versions": """kind TEXT NOT NULL, name TEXT NOT NULL, version INTEGER NOT NULL, created_at TEXT NOT NULL,
        who TEXT NOT NULL, why TEXT NOT NULL, sha256 TEXT NOT NULL, description TEXT NOT NULL,
        data BLOB NOT NULL, UNIQUE (kind, name, version)""",
    "activations": """version_id INTEGER NOT NULL REFERENCES versions (id), at TEXT NOT NULL,
        who TEXT NOT NULL, why TEXT NOT NULL""",
    "results": """recorded_at TEXT NOT NULL, run_at TEXT NOT NULL, path TEXT NOT NULL,
        file_name TEXT NOT NULL, sample TEXT NOT NULL, product TEXT, batch TEXT, role TEXT NOT NULL,
        instrument TEXT, verdict TEXT NOT NULL, reason TEXT, method TEXT, s REAL, p REAL, alpha REAL,
        grade INTEGER, shift_min REAL, plates REAL, input_sha256 TEXT, signal_sha256 TEXT,
        reference_id INTEGER REFERENCES versions (id), reference_version INTEGER,
        settings_id INTEGER NOT NULL REFERENCES documents (id),
        software_id INTEGER NOT NULL REFERENCES documents (id),
        link TEXT, linked_to INTEGER REFERENCES results (id), event_id INTEGER NOT NULL""",
    # One row for each result, under the same id.
    "result_details": "n_analysis_findings INTEGER, summary BLOB NOT NULL, record BLOB NOT NULL",
}
_INDEXES = {
    "events": ("kind", "at", "result_id"),
    "activations": ("version_id",),
    "results": (
        *("product", "batch", "instrument", "verdict", "recorded_at", "run_at", "product run_at"),
        *("path", "input_sha256", "signal_sha256", "linked_to"),
        *("product instrument run_at", "reference_id", "reference_id instrument run_at"),  # control charts
    ),
}
_FOLLOWED = (
    "verdict TEXT, stale INTEGER NOT NULL DEFAULT 0, announce_from REAL, told TEXT NOT NULL DEFAULT '[]'"
)
SEQUENCES_OF_FORMAT_2 = (
    "CREATE TABLE injections (id INTEGER PRIMARY KEY, result_id INTEGER "
    "NOT NULL, sequence_id INTEGER, at REAL)",
    f"""CREATE TABLE sequences (id INTEGER PRIMARY KEY, instrument TEXT, name TEXT, first_at REAL NOT NULL,
        last_at REAL NOT NULL, arrived_at REAL NOT NULL, ended INTEGER NOT NULL,
        has_limits INTEGER NOT NULL DEFAULT 0, digest TEXT, {_FOLLOWED})""",
    f"""CREATE TABLE batch_states (product TEXT NOT NULL, batch TEXT NOT NULL, {_FOLLOWED},
        PRIMARY KEY (product, batch))""",
)


@migrations()
def format_1(db: Database) -> None:
    for table, columns in _RECORDED.items():
        db.execute(f"CREATE TABLE {table} (id INTEGER PRIMARY KEY, {columns})")
        for action in ("update", "delete"):
            db.execute(
                f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} "
                "BEGIN SELECT RAISE(ABORT, 'the history is append-only'); END"
            )
    for table, indexes in _INDEXES.items():
        for index in indexes:
            db.table(table).create_index(index.split())
    # Without it, a chain whose last events were removed would still be a whole chain.
    db.execute(
        "CREATE TABLE chain_head (id INTEGER PRIMARY KEY, event_id INTEGER NOT NULL, hash TEXT NOT NULL)"
    )
    db.table("chain_head").insert({"id": 1, "event_id": 0, "hash": GENESIS})
    service_tables.create(db)
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute("PRAGMA user_version = 1")


@migrations()
def format_2(db: Database) -> None:
    """Adds the tables of receipts, passwords, sequences and batches.

    From here on a large cell may name a file of the archive. `shrink` moves the old ones there.
    """
    service_tables.create_receipts(db)
    db.execute("CREATE TABLE passwords (name TEXT PRIMARY KEY, hash TEXT NOT NULL)")
    for statement in SEQUENCES_OF_FORMAT_2:
        db.execute(statement)
    db.execute(
        "INSERT INTO service_state SELECT ?, 'true' FROM events LIMIT 1", [service_tables.MOVE_PENDING]
    )
    db.execute("PRAGMA user_version = 2")


@migrations()
def format_3(db: Database) -> None:
    """Makes injections keep their facts, and sequences and batches their outcomes.

    The next writer judges them.
    """
    verdict_tables.replace_those_of_format_2(db)
    db.execute("INSERT INTO service_state SELECT ?, '[]' FROM results LIMIT 1", [verdict_tables.UPGRADE])
    db.execute("PRAGMA user_version = 3")


def current_tables() -> list[str]:
    """The statement that creates each table of the current format."""
    db = Database(memory=True, execute_plugins=False)
    migrations.apply(db)
    statements = [table.schema for table in db.tables if not table.name.startswith("sqlite_")]
    db.close()
    return statements
