"""The hashes of passwords. Everything else about an account is in the hash chain, which is exported."""

from daemon.store.reader import History


def keep_hash(store: History, name: str, password_hash: str) -> None:
    store.execute("INSERT OR REPLACE INTO passwords VALUES (?, ?)", [name, password_hash])


def stored_hash(history: History, name: str) -> str | None:
    rows = history.query("SELECT hash FROM passwords WHERE name = ?", [name])
    return str(rows[0][0]) if rows else None
