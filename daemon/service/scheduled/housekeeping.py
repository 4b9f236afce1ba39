"""What the service does by the clock: heartbeat, gaps, disk, silence, reminders, trends and the digest."""

import hashlib
import logging
import os
from datetime import UTC, datetime

from daemon.alerts import failing_destinations
from daemon.alerts.conditions import Conditions
from daemon.alerts.limit_changes import record_settings
from daemon.alerts.outbox import queue_notice, reroute_orphans
from daemon.alerts.reminders import queue_reminders, start_reminders
from daemon.alerts.run_wording import duration, local_time
from daemon.alerts.trends import announce_trends
from daemon.config import Config
from daemon.config.service import FolderConfig
from daemon.service.scheduled.digest import digest, digest_notice, next_time_of_day
from daemon.service.scheduled.disk_space import DiskSpace
from daemon.service.scheduled.missing_references import begin_checking, check_references
from daemon.service.status.health import FOLDER_TROUBLES, HEARTBEAT_SECONDS, STALLED_SECONDS
from daemon.service.status.outage import is_outage
from daemon.store import Store
from daemon.store.backlog import backlog_since
from daemon.store.provenance import software_versions
from daemon.store.rows import utc_text
from daemon.store.service_files import look_again
from daemon.store.service_state import recall, remember
from daemon.translations import use_language
from engine.wording.language import _

log = logging.getLogger(__name__)

LONG_GAP_SECONDS = 600.0
READERS_REVISION = 1  # raise it when a kind of file that was passed over or refused is now read or told of


class Housekeeping:
    def __init__(self, config: Config, store: Store, once: bool = False) -> None:
        self.conditions = Conditions(store, config)
        self._config = config
        self._store = store
        self._once = once
        self._disk_space = DiskSpace(config, self.conditions)
        self._reminded_at = float("-inf")

    def begin(self, now: float, why: str, note_gap: bool = True) -> None:
        store = self._store
        with store.transaction():
            record_settings(store, self._config)
            reroute_orphans(store, self._config.alerts)
            start_reminders(store, self._config.alerts)
            if note_gap:
                self._note_gap(now)
            store.record_event("start", None, why, {"process": os.getpid(), "software": software_versions()})
            remember(store, "heartbeat", {"at": now, "started_at": now})
            for word in FOLDER_TROUBLES:
                self.conditions.drop_all_but(word, (str(folder.path) for folder in self._config.folders))
            self.conditions.drop_all_but(
                failing_destinations.KEY, (each.name for each in self._config.alerts)
            )
            begin_checking(store, self._config, self.conditions)
            self._retry_refusals()
            if recall(store, "digest") is None:
                remember(store, "digest", {"since": now})
            for folder in self._config.folders:
                if recall(store, f"watched_since:{folder.path}") is None:
                    remember(store, f"watched_since:{folder.path}", now)

    def end(self, now: float, why: str) -> None:
        with self._store.transaction():
            self._store.record_event("stop", None, why)
            beat = recall(self._store, "heartbeat", {})
            remember(self._store, "heartbeat", beat | {"at": now, "stopped": True})

    def _retry_refusals(self) -> None:
        """Has refused files read again after a change of settings or version, which may now read them.

        A file that the worker failed on is also tried at each start, except with `once`. The same fault adds
        no second row.
        """
        software = software_versions() | {"readers": READERS_REVISION}
        reading = repr((self._config.folders, self._config.service.analysis_seconds, software))
        digest_ = hashlib.sha256(reading.encode("utf-8", "replace")).hexdigest()
        if recall(self._store, "reading") != digest_:
            look_again(self._store, "error", "failed", "passed_over")
            remember(self._store, "reading", digest_)
        elif not self._once:
            look_again(self._store, "failed")

    def _note_gap(self, now: float) -> None:
        beat = recall(self._store, "heartbeat")
        if beat and not beat.get("stopped"):
            self._gap(
                beat["at"], now, _("the service ended without stopping: a crash, a kill or a power cut")
            )
        elif beat and not self._once and now - beat["at"] > HEARTBEAT_SECONDS:
            self._gap(beat["at"], now, _("the service was stopped"), tell=False)

    def _gap(self, since: float, now: float, why: str, tell: bool = True) -> None:
        ends = [utc_text(datetime.fromtimestamp(moment, UTC)) for moment in (since, now)]
        self._store.record_event(
            "gap", None, why, {"from": ends[0], "to": ends[1], "seconds": round(now - since)}
        )
        if tell and now - since >= LONG_GAP_SECONDS:
            title = _("Peakwatch is back after {text}").format(text=duration(now - since))
            text = _(
                "No run was checked from {start} to {end}, because {why}. Runs that arrived meanwhile are "
                "being checked now."
            ).format(start=local_time(since), end=local_time(now), why=why)
            self.conditions.tell("system", title, text, now)

    def beat(self, now: float, waiting: int, unfinished: int, stalled_seconds: float = 0.0) -> None:
        """Stores the heartbeat when it is due, and tells staff of a stall or a gap.

        `stalled_seconds` is how long runs have been ready with none of them getting further.
        """
        self._check_progress(now, stalled_seconds)
        beat = recall(self._store, "heartbeat")
        counts = {"waiting": waiting, "unfinished": unfinished, "stalled": stalled_seconds > STALLED_SECONDS}
        age_seconds = abs(now - beat["at"])
        if age_seconds >= HEARTBEAT_SECONDS or (age_seconds >= 2 and beat | counts != beat):
            with self._store.transaction():
                if now - beat["at"] >= LONG_GAP_SECONDS:
                    self._gap(
                        beat["at"],
                        now,
                        _("the computer slept, its clock was set, or the database was unusable"),
                    )
                remember(self._store, "heartbeat", beat | counts | {"at": now})

    def _check_progress(self, now: float, stalled_seconds: float) -> None:
        """Tells staff of a stall beyond a run's time limit. Until then, its own error is still to come."""
        if stalled_seconds > self._config.service.analysis_seconds + 2 * STALLED_SECONDS:
            if self.conditions.since("worker") is None:
                text = _(
                    "Runs are waiting, and none has been checked for {text}. See the log, and restart "
                    "the service."
                )
                title = _("Peakwatch is stuck")
                self.conditions.begin("stalled", title, text.format(text=duration(stalled_seconds)), now)
        elif stalled_seconds < STALLED_SECONDS:
            self.conditions.end(
                "stalled", _("Peakwatch is no longer stuck"), _("Runs are being checked."), now
            )

    def check(self, now: float, caught_up: bool) -> None:
        """Checks the disks, references and destinations, and queues the reminders and notices that are due.

        Silence and the digest wait until the runs that arrived during a stop have been read.
        """
        self._disk_space.check(now)
        check_references(self._store, self._config, self.conditions, now)
        failing_destinations.report_failing(self._store, self._config.alerts, self.conditions, now)
        minutes = [
            m for each in self._config.alerts for m in (each.remind_minutes, each.escalate_minutes) if m
        ]
        if minutes and abs(now - self._reminded_at) >= min(30, min(minutes) * 6):
            with use_language(self._config.language):
                queue_reminders(self._store, self._config.alerts, now)
            self._reminded_at = now
        if caught_up:
            for folder in self._config.folders:
                self._check_silence(folder, now)
            self._check_trends(now)
            self._send_digest(now)

    def _check_trends(self, now: float) -> None:
        """Announces new trends, except in the middle of a backlog, whose trends may be long over."""
        if backlog_since(self._store) is not None:
            return
        try:
            announce_trends(self._store, self._config, now)
        except Exception as error:  # an early warning must not be able to stop the checking of runs
            if is_outage(error):
                raise
            log.exception("Trends could not be followed")

    def _check_silence(self, folder: FolderConfig, now: float) -> None:
        key, store = f"silent:{folder.path}", self._store
        last = recall(store, f"last_run:{folder.path}") or recall(store, f"watched_since:{folder.path}")
        if folder.silent_hours is None or now - last < folder.silent_hours * 3600:
            title = _("Peakwatch: {instrument} is exporting again").format(instrument=folder.label)
            text = _("{instrument} no longer counts as silent.").format(instrument=folder.label)
            self.conditions.end(key, title, text, now)
        elif self.conditions.since(f"lost:{folder.path}") is None:
            title = _("Peakwatch: {instrument} is silent").format(instrument=folder.label)
            text = _(
                "No run has come from {instrument} since {time}; the limit is {hours} h. If it is in use, "
                "check that it still exports to {path}."
            ).format(
                instrument=folder.label,
                time=local_time(last),
                hours=f"{folder.silent_hours:g}",
                path=folder.path,
            )
            self.conditions.begin(key, title, text, now)

    def _send_digest(self, now: float) -> None:
        settings, since = self._config.service, recall(self._store, "digest")["since"]
        if since > now + 86400:  # the clock was once far ahead, which must not end the digests
            since = now - 86400
        if not settings.digest or now < next_time_of_day(since, settings.digest_time):
            return
        with self._store.transaction():
            day = digest(self._config, self._store, now)
            with use_language(self._config.language):
                notice = digest_notice(day)
            queue_notice(self._store, self._config.alerts, notice, now)
            remember(
                self._store, "digest", {"since": now, "sent_at": now, "last_result_id": day.last_result_id}
            )
