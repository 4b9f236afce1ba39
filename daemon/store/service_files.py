"""What the service last concluded about each path in the watched folders."""

import json
from dataclasses import dataclass, field
from typing import Literal

from daemon.store.reader import History
from daemon.text.lines import storable

# `failed`: the worker crashed or ran out of time, which need not be the file's fault.
Outcome = Literal["recorded", "duplicate", "passed_over", "error", "failed"]
LOOK_AGAIN = ""  # a signature that no file has


@dataclass(frozen=True)
class FileState:
    outcome: Outcome
    sha256: str | None = None
    result_id: int | None = None
    members: dict[str, str] = field(default_factory=dict)  # a run folder's signal files, with their hashes


def file_state(history: History, path: str) -> FileState | None:
    select = "SELECT outcome, sha256, result_id, detail FROM watched_files WHERE path = ?"
    for outcome, sha256, result_id, members in history.query(select, [storable(path)]):
        return FileState(outcome, sha256, result_id, json.loads(members or "{}"))
    return None


def save_file_state(
    store: History, path: str, folder: str, signature: str, state: FileState, now: float
) -> None:
    members = json.dumps(state.members) if state.members else None
    # `at` is when the conclusion was reached, so a file that was merely touched keeps it.
    store.db.execute(
        """INSERT INTO watched_files VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (path) DO UPDATE SET
            (folder, signature, outcome, sha256, result_id, detail) = (excluded.folder, excluded.signature,
                excluded.outcome, excluded.sha256, excluded.result_id, excluded.detail),
            at = CASE WHEN sha256 IS excluded.sha256 AND outcome = excluded.outcome
                THEN at ELSE excluded.at END""",
        [
            storable(path),
            storable(folder),
            signature,
            state.outcome,
            state.sha256,
            state.result_id,
            members,
            now,
        ],
    )


def signatures(history: History) -> dict[str, str]:
    return dict(history.query("SELECT path, signature FROM watched_files"))


def look_again(store: History, *outcomes: Outcome) -> None:
    """Makes the next scan read again each file that had one of these outcomes."""
    for outcome in outcomes:
        store.db.execute("UPDATE watched_files SET signature = ? WHERE outcome = ?", [LOOK_AGAIN, outcome])


def concluded_since(history: History, outcome: Outcome, since: float) -> list[str]:
    select = "SELECT path FROM watched_files WHERE at >= ? AND outcome = ? ORDER BY at"
    return [path for (path,) in history.query(select, [since, outcome])]


def results_recorded_as(history: History, sha256: str | None) -> list[int]:
    """The results of the paths that were last recorded with this content."""
    select = "SELECT result_id FROM watched_files WHERE sha256 = ? AND outcome = 'recorded'"
    return [id_ for (id_,) in history.query(select, [sha256])]
