"""Small facts that the service keeps between starts, and the troubles that it has announced."""

import json
from typing import Any

from daemon.store.reader import History
from daemon.text.lines import storable


def recall(history: History, key: str, default: Any = None) -> Any:
    rows = history.query("SELECT value FROM service_state WHERE key = ?", [storable(key)])
    return json.loads(rows[0][0]) if rows else default


def remember(store: History, key: str, value: Any) -> None:
    store.db.execute("INSERT OR REPLACE INTO service_state VALUES (?, ?)", [storable(key), json.dumps(value)])


def forget(store: History, key: str) -> None:
    store.db.execute("DELETE FROM service_state WHERE key = ?", [storable(key)])


def condition(history: History, key: str) -> tuple[str, float] | None:
    """The text of a trouble that lasts, and when it began."""
    return next(
        iter(history.query("SELECT text, since FROM conditions WHERE key = ?", [storable(key)])), None
    )


def condition_texts(history: History) -> dict[str, str]:
    """Every trouble that lasts, by its key, the oldest first."""
    return dict(history.query("SELECT key, text FROM conditions ORDER BY since"))


def save_condition(store: History, key: str, text: str, now: float) -> None:
    """Stores a trouble that lasts. One that is there already keeps its beginning."""
    store.execute(
        "INSERT INTO conditions VALUES (?, ?, ?) ON CONFLICT (key) DO UPDATE SET text = excluded.text",
        [storable(key), storable(text), now],
    )


def remove_condition(store: History, key: str) -> None:
    store.execute("DELETE FROM conditions WHERE key = ?", [storable(key)])


def n_changes(store: History) -> int:
    """A count that rises with every row that this connection writes."""
    return store.db.total_changes
