"""The service's health, for `status`, the digest and the dashboard. It is quick, and only reads."""

import shutil
import sqlite3
import time
from dataclasses import dataclass, replace
from pathlib import Path

from daemon.alerts.run_wording import duration, local_time
from daemon.config import Config
from daemon.config.service import FolderConfig
from daemon.service.status.lock import is_locked
from daemon.service.status.state_file import State, read_state
from daemon.store import ChainHead, History, NoHistory, StoreError
from daemon.store.batches import OpenTest, open_tests
from daemon.store.connection import explain
from daemon.store.deliveries import last_delivered_at, waiting_by_destination
from daemon.store.open_alerts import OpenAlert, count_open, open_alerts
from daemon.store.service_state import condition_texts, recall
from daemon.text.lines import storable
from engine.wording.language import _, ngettext

HEARTBEAT_SECONDS = 30.0
STUCK_SECONDS = 4 * HEARTBEAT_SECONDS
STALLED_SECONDS = 60.0
FOLDER_TROUBLES = ("lost", "unreadable", "silent")


@dataclass(frozen=True)
class FolderHealth:
    path: str
    instrument: str
    state: str  # "watched", "not watched", or one of FOLDER_TROUBLES
    last_run_at: float | None = None


@dataclass(frozen=True)
class DestinationHealth:
    name: str
    waiting: int = 0
    last_error: str | None = None  # of a message that still waits
    last_delivered_at: float | None = None


@dataclass(frozen=True)
class Health:
    """The state of the service, its folders and its alerts.

    Times are seconds since 1970. Each problem names its cause; a warning leaves the service healthy.
    """

    running: bool
    problems: tuple[str, ...]
    warnings: tuple[str, ...]
    folders: tuple[FolderHealth, ...]
    destinations: tuple[DestinationHealth, ...]
    free_disk_mb: float | None
    started_at: float | None = None
    heartbeat_at: float | None = None
    last_digest_at: float | None = None
    runs_waiting: int = 0
    runs_unfinished: int = 0
    unacknowledged: int = 0
    unrouted: int = 0  # of the unacknowledged: those that no destination took
    newest_unacknowledged: tuple[OpenAlert, ...] = ()
    chain_head: str | None = None
    last_backup_at: float | None = None  # by the service
    open_tests: tuple[OpenTest, ...] = ()

    @property
    def healthy(self) -> bool:
        return not self.problems


def free_disk_mb(database: Path) -> float | None:
    try:
        return shutil.disk_usage(database.parent).free / 1e6
    except OSError:
        return None


def health(
    config: Config, history: History | None = None, now: float | None = None, config_file: Path | None = None
) -> Health:
    """Gives the service's health. It opens the history itself, unless it is given one.

    It touches no watched folder, since a share can hang.
    """
    now = time.time() if now is None else now
    state, running = read_state(config.database), is_locked(config.database)
    if config_file and not state.failure:
        state = replace(state, failure=read_state(config_file).failure)
    if history is not None:
        return _health(config, history, state, running, now)
    try:
        with History.open(config.database) as opened:
            return _health(config, opened, state, running, now)
    except NoHistory:
        if state.head or running:
            problems = [gone_text(config.database) if state.head else _("The service is starting.")]
        else:
            problems = (
                [] if state.failure else [_("The service has never run. Start it with `peakwatch watch`.")]
            )
    except (StoreError, sqlite3.DatabaseError) as error:
        problems = [explain(error) if isinstance(error, sqlite3.Error) else str(error)]
    return Health(
        running=running,
        problems=(*([state.failure] if state.failure and not running else []), *problems),
        warnings=routing_warnings(config),
        folders=tuple(FolderHealth(str(each.path), each.label, "not watched") for each in config.folders),
        destinations=tuple(DestinationHealth(each.name) for each in config.alerts),
        free_disk_mb=free_disk_mb(config.database),
    )


def _health(config: Config, history: History, state: State, running: bool, now: float) -> Health:
    beat = recall(history, "heartbeat", {})
    conditions = condition_texts(history)
    found = Health(
        running=running,
        problems=(),
        warnings=routing_warnings(config),
        folders=tuple(_folder(history, folder, running, conditions) for folder in config.folders),
        destinations=_destinations(config, history),
        free_disk_mb=free_disk_mb(config.database),
        started_at=beat.get("started_at"),
        heartbeat_at=beat.get("at"),
        last_digest_at=recall(history, "digest", {}).get("sent_at"),
        runs_waiting=beat.get("waiting", 0) if running else 0,
        runs_unfinished=beat.get("unfinished", 0) if running else 0,
        unacknowledged=count_open(history),
        unrouted=count_open(history, unrouted_only=True),
        newest_unacknowledged=tuple(open_alerts(history, 10)),
        chain_head=str(history.chain_head()),
        last_backup_at=recall(history, "backup", {}).get("at"),
        open_tests=tuple(open_tests(history)),
    )
    # A failing destination is told from the outbox itself, and a stall from the heartbeat.
    lasting = [
        text for key, text in conditions.items() if key.partition(":")[0] not in ("delivery", "stalled")
    ]
    problems = [
        *_service_problems(found, state, beat.get("stalled", False), now),
        *lasting,
        *_alert_problems(found),
    ]
    if (head := ChainHead.parse(state.head)) and not history.holds(head):
        text = _("The history {path} was replaced by an older copy, or by another history.")
        problems.append(text.format(path=config.database))
    # A disk that is quite full leaves the service unable to store its own condition.
    free_mb = found.free_disk_mb
    if "disk" not in conditions and free_mb is not None and free_mb < config.service.low_disk_mb:
        problems.append(low_disk_text(config, free_mb))
    return replace(found, problems=tuple(problems))


def gone_text(database: Path) -> str:
    return _(
        "The history {path} has vanished: it was deleted, moved or emptied, or its disk is gone. Put it "
        "back, or stop the service and run `peakwatch restore`."
    ).format(path=database)


def low_disk_text(config: Config, free_mb: float) -> str:
    return _(
        "Only {size} MB are free on the disk that holds {path}; the limit is {limit} MB. Free some space: "
        "on a full disk, runs wait unrecorded."
    ).format(size=f"{free_mb:,.0f}", path=config.database, limit=f"{config.service.low_disk_mb:,.0f}")


def _folder(
    history: History, folder: FolderConfig, running: bool, conditions: dict[str, str]
) -> FolderHealth:
    troubles = [word for word in FOLDER_TROUBLES if storable(f"{word}:{folder.path}") in conditions]
    state = troubles[0] if troubles else "watched" if running else "not watched"
    return FolderHealth(str(folder.path), folder.label, state, recall(history, f"last_run:{folder.path}"))


def _destinations(config: Config, history: History) -> tuple[DestinationHealth, ...]:
    """Gives the health of the config's destinations, and of any former one that a message waits for."""
    waiting = waiting_by_destination(history)
    return tuple(
        DestinationHealth(name, *waiting.get(name, (0, None)), last_delivered_at(history, name))
        for name in dict.fromkeys([*(each.name for each in config.alerts), *waiting])
    )


def _service_problems(found: Health, state: State, stalled: bool, now: float) -> list[str]:
    if not found.running:
        text = _("The service is not running, so no run is being checked. Start it with `peakwatch watch`.")
        if found.heartbeat_at:
            text = _(
                "The service is not running, so no run is being checked. It was last alive at {time}. "
                "Start it with `peakwatch watch`."
            ).format(time=local_time(found.heartbeat_at))
        return [text, *filter(None, [state.failure])]
    if state.outage:
        return [state.outage]
    if found.heartbeat_at is not None and now - found.heartbeat_at > STUCK_SECONDS:
        text = _(
            "The service has written nothing for {text}. The disk may be full or the database locked; "
            "see the log."
        )
        return [text.format(text=duration(now - found.heartbeat_at))]
    if stalled:
        return [
            _(
                "Runs are waiting, and none has been checked for over a minute. A share may be stuck; "
                "see the log."
            )
        ]
    return []


def _alert_problems(found: Health) -> list[str]:
    problems = [
        ngettext(
            "{count} message could not be delivered to {name} yet: {error} Try `peakwatch alerts test`.",
            "{count} messages could not be delivered to {name} yet: {error} Try `peakwatch alerts test`.",
            each.waiting,
        ).format(count=f"{each.waiting:,}", name=each.name, error=each.last_error)
        for each in found.destinations
        if each.last_error
    ]
    if found.unrouted:
        text = ngettext(
            "{count} alert went to nobody, since no [[alerts]] destination took it. "
            "Look at it, and acknowledge it with `peakwatch ack`.",
            "{count} alerts went to nobody, since no [[alerts]] destination took them. "
            "Look at them, and acknowledge them with `peakwatch ack`.",
            found.unrouted,
        )
        problems.append(text.format(count=f"{found.unrouted:,}"))
    return problems


def routing_warnings(config: Config) -> tuple[str, ...]:
    if not config.alerts:
        return (_("The config has no [[alerts]] destination, so nobody will be told of a failure."),)
    warnings = []
    for product in config.products:
        theirs = [each for each in config.alerts if each.products is None or product in each.products]
        if not any("fail" in each.verdicts and each.escalate_minutes is None for each in theirs):
            warnings.append(
                _("No destination is told at once when a run of {product} fails.").format(product=product)
            )
    if not any("system" in each.notice_kinds for each in config.alerts):
        warnings.append(_("No destination takes system notices, so nobody will be told of a lost folder."))
    return tuple(warnings)
