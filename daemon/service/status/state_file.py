"""What the service notes outside the database, for the times when the database cannot say it."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class State:
    head: str | None = None  # of the chain, as the service last saw it
    outage: str | None = None  # why the running service cannot use its history
    failure: str | None = None  # why the last start failed
    failure_told_at: float = 0.0


def state_path(beside: Path) -> Path:
    return beside.with_name(beside.name + ".state")


def read_state(beside: Path) -> State:
    """Reads the state file, and gives an empty state if it cannot.

    `beside` is the database, or the config where the database's folder cannot be written.
    """
    try:
        stored = json.loads(state_path(beside).read_bytes())
        return State(stored["head"], stored["outage"], stored["failure"], stored.get("failure_told_at", 0.0))
    except (OSError, ValueError, KeyError, TypeError):
        return State()


def write_state(beside: Path, **changes: Any) -> bool:
    """Saves changes to the state file. Gives False if it cannot, since that must never stop the service."""
    before, path = read_state(beside), state_path(beside)
    state = replace(before, **changes)
    if state == before:
        return True
    with suppress(OSError):
        temporary = path.with_name(f".{path.name}")
        temporary.write_text(json.dumps(asdict(state)), encoding="utf-8")
        temporary.replace(path)
        return True
    return False
