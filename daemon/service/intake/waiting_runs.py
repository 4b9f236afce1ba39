"""Takes each run from its first sighting to its record, and decides how long to wait for it."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from daemon.alerts.backlog import send_backlog
from daemon.config import Config
from daemon.config.service import FolderConfig
from daemon.service.folders.readiness import Candidate, Readiness, State
from daemon.service.folders.scan import Sighting
from daemon.service.folders.watcher import LONGEST_REST_SECONDS, Seen
from daemon.service.intake.into_history import record, recorded_as
from daemon.service.intake.withdrawals import Withdrawals
from daemon.service.worker.examination import Examination, Found, Job, RunKind
from daemon.store import Store
from daemon.store.backlog import backlog_since
from daemon.store.service_files import file_state, signatures
from daemon.store.service_state import recall, remember
from daemon.text.lines import storable
from daemon.translations import use_language
from engine.readers.paths import is_run_folder
from engine.wording.language import _

log = logging.getLogger(__name__)

OLD_SECONDS = 3600.0
TODAY_SECONDS = 12 * 3600.0  # a shift, and more than most sequences take
WEEKEND_SECONDS = 3 * 86400.0  # a batch that failed since then may not have been released yet
SUMMARY_SECONDS = 3600.0  # a long backlog reports at least this often
BLOCKED_RETRY_SECONDS = 60.0  # once it has been given its error
ACQUISITION_SECONDS = 1800.0
EXPORT_SECONDS = 120.0
TIMEOUT_RETRIES = 2
ACTIVE = (State.SETTLING, State.READY, State.READING)


@dataclass(frozen=True)
class Clock:
    """The two clocks, in seconds. Waits are measured on the steady one, since the calendar can be set."""

    steady: Callable[[], float] = time.monotonic
    calendar: Callable[[], float] = time.time


class Intake:
    """Takes the runs that the watchers see to the workers, and their examinations to the history.

    Every method can be repeated after the database has failed in it.
    """

    def __init__(self, config: Config, store: Store, clock: Clock, once: bool = False) -> None:
        self.readiness = Readiness()
        self.settled = signatures(store)  # the watchers' threads read this
        self.withdrawals = Withdrawals(
            0 if once else min(config.service.scan_seconds, 60) + LONGEST_REST_SECONDS
        )
        self._config = config
        self._store = store
        self._clock = clock
        self._once = once
        self._began = clock.steady()
        self._last_end_min: dict[FolderConfig, dict[RunKind, float]] = defaultdict(dict)

    def see(self, seen: Seen) -> None:
        sightings = [each for each in seen.sightings if not self._is_settled(each)]
        old = self._backlog_among(seen, sightings)
        for sighting in sightings:
            # A file server's clock may be wrong, so a file's own time is believed only where it must be.
            believed = self._once or (seen.catch_up and sighting.path in old)
            quiet_seconds = max(0.0, self._clock.calendar() - sighting.touched_at) if believed else 0.0
            if self._is_news(sighting):
                self.withdrawals.see(sighting, self._clock.steady())
            self.readiness.see(seen.folder, sighting, self._clock.steady(), quiet_seconds)
        for path in old:
            if candidate := self.readiness.get(path):
                self.readiness.put_in_backlog(candidate)

    def _is_settled(self, sighting: Sighting) -> bool:
        return self.settled.get(storable(sighting.path)) == sighting.signature

    def _backlog_among(self, seen: Seen, sightings: list[Sighting]) -> set[str]:
        """Gives the paths that belong to a backlog, which is many old runs at once.

        Whatever is there at a folder's very first scan counts as old.
        """
        folder, now = seen.folder, self._clock.calendar()
        key, old_before = f"backlog:{folder.path}", now - OLD_SECONDS
        # The time of the newest run of a backlog under way; 0 with none, and None before the first scan.
        unfinished = recall(self._store, key) if seen.catch_up else 0
        if unfinished is None:
            old_before = float("inf")
        resumed = [each for each in sightings if unfinished and each.modified_at <= unfinished]
        old = {each.path: each for each in sightings if each.modified_at < old_before and self._is_news(each)}
        if old:  # a folder of old runs that is being copied in arrives a few at a time
            waiting = [each for each in self.readiness.candidates() if each.folder is folder]
            old |= {each.path: each.sighting for each in waiting if each.sighting.modified_at < old_before}
        few = self._config.service.backlog_runs
        # Today's runs are new beside older ones. Where most are of today, they were just copied or held up.
        earlier = {path: each for path, each in old.items() if each.modified_at < now - TODAY_SECONDS}
        if len(old) - len(earlier) <= max(few, len(earlier)):
            old = earlier
        members = [*resumed, *old.values()] if len(old) > few else resumed
        if members or unfinished is None:
            newest = max((each.modified_at for each in members), default=0)
            remember(self._store, key, max(newest, recall(self._store, key, 0)))
        return {each.path for each in members}

    def _is_news(self, sighting: Sighting) -> bool:
        candidate = self.readiness.get(sighting.path)
        return candidate is None or candidate.sighting.signature != sighting.signature

    def unfinished(self, folder: FolderConfig) -> list[str]:
        """Gives the paths of the folder's unfinished runs, for its watcher to poll.

        Any thread may call this.
        """
        waiting = self.readiness.candidates()
        return [each.path for each in waiting if each.folder is folder and each.state is State.UNFINISHED]

    def drop(self, folder: FolderConfig) -> None:
        """Forgets the runs of a lost folder. They are not at fault, and its return finds them again."""
        self.withdrawals.drop(folder)
        for candidate in self.readiness.candidates():
            if candidate.folder is folder:
                self.readiness.forget(candidate)

    def next_job(self) -> tuple[Candidate, Job] | None:
        candidate = self.readiness.take(self._clock.steady())
        if candidate is None:
            return None
        try:
            before = file_state(self._store, candidate.path)
            references = self._store.active_references()  # for each run, so a new one needs no restart
            recorded = recorded_as(self._store, before.result_id) if before and before.result_id else None
        except BaseException:
            self.readiness.postpone(candidate, self._clock.steady())
            raise
        known = before.sha256 if before and before.outcome in ("recorded", "duplicate") else None
        ends = dict(self._last_end_min[candidate.folder])
        job = Job(candidate.sighting, candidate.folder, self._config, references, known, ends, recorded)
        return candidate, job

    def conclude(self, candidate: Candidate, job: Job, examination: Examination) -> None:
        """Acts on an examination: records the run, waits longer for it, or notes that it has gone."""
        if not self.readiness.is_current(candidate):
            return
        now, found = self._clock.steady(), examination.found
        if found is Found.GONE:
            log.info("%s was moved or deleted before it could be read", candidate.path)
            why = _("a run was moved or deleted before it had a result")
            self._store.record_event("withdrawn", None, why, {"path": storable(candidate.path)})
            # An aborted injection that someone clears away is no loss, nor is a run that has its result.
            if not candidate.is_cut_short and storable(candidate.path) not in self.settled:
                self.withdrawals.add(candidate, now)
            self.readiness.forget(candidate)
        elif examination.sighting:
            self._see_again(candidate, examination.sighting)
        elif (due := self._wait_until(candidate, found)) > now:
            if not candidate.tries:
                log.info("Waiting for %s, which may not be finished", candidate.path)
            candidate.is_cut_short = found is Found.INCOMPLETE
            self.readiness.postpone(candidate, due)
        else:
            is_old = candidate.backlog and not self._is_recent(examination)
            record(self._store, job, examination, is_old, self._clock.calendar())
            self._recorded(candidate, examination)

    def _is_recent(self, examination: Examination) -> bool:
        """Whether the run is recent by the time that it states, which a copy does not change."""
        judgement = examination.judgement
        if not judgement or not (stated := judgement.packed.columns["run_at"]):
            return False
        age_seconds = abs(self._clock.calendar() - datetime.fromisoformat(stated).timestamp())
        return age_seconds < (WEEKEND_SECONDS if judgement.verdict == "fail" else TODAY_SECONDS)

    def _see_again(self, candidate: Candidate, sighting: Sighting) -> None:
        wait_seconds = max(30.0, 3 * candidate.folder.settle_seconds)
        if self._once and self._clock.steady() - self._began > wait_seconds and candidate.restarts:
            log.warning("%s is still being written, and is left for the next time", candidate.path)
            self.readiness.forget(candidate)
        else:
            self.readiness.see(candidate.folder, sighting, self._clock.steady())

    def _wait_until(self, candidate: Candidate, found: Found) -> float:
        """When to look again; a time that has passed means that the wait is over."""
        folder = candidate.folder
        # A run folder fills, or a lock is held, for as long as the injection lasts. An export is quick.
        is_slow = found is Found.BLOCKED or is_run_folder(candidate.path)
        incomplete_seconds = folder.incomplete_seconds
        if incomplete_seconds is None:
            incomplete_seconds = ACQUISITION_SECONDS if is_slow else EXPORT_SECONDS
        wait_seconds = {
            Found.MAY_GO_ON: min(folder.pause_seconds, incomplete_seconds),
            Found.INCOMPLETE: incomplete_seconds,
            Found.BLOCKED: incomplete_seconds,
        }
        if self._once or found not in wait_seconds:
            return float("-inf")
        if found is not Found.BLOCKED:
            return candidate.quiet_since + wait_seconds[found]
        # A lock says nothing of when the file was written, so it is timed from its first sighting.
        retry_at = self._clock.steady() + min(0.5 + candidate.tries / 10, 10)
        return min(candidate.seen_at + wait_seconds[found], retry_at)

    def _recorded(self, candidate: Candidate, examination: Examination) -> None:
        if examination.found is Found.BLOCKED and not self._once:
            retry_seconds = min(1.0 + candidate.tries, BLOCKED_RETRY_SECONDS)
            self.readiness.postpone(candidate, self._clock.steady() + retry_seconds)
            return
        if examination.timed_out and candidate.timeouts < TIMEOUT_RETRIES and not self._once:
            candidate.timeouts += 1  # the share may come back, and the run is still unjudged
            retry_seconds = self._config.service.analysis_seconds * 4**candidate.timeouts
            self.readiness.postpone(candidate, self._clock.steady() + retry_seconds)
            return
        self.settled[storable(candidate.path)] = candidate.sighting.signature
        self.readiness.forget(candidate)
        if examination.judgement and examination.end_min:
            sample = examination.judgement.result.sample
            self._last_end_min[candidate.folder][sample.product, sample.role] = examination.end_min

    def summarise_backlog(self) -> None:
        """Queues the backlog's summary once it is done, or has waited for SUMMARY_SECONDS.

        Call it only once every folder has been scanned, or found to be lost.
        """
        since, now = backlog_since(self._store), self._clock.calendar()
        done = not self.readiness.count(*ACTIVE, backlog=True)
        if since is not None and (done or now - since >= SUMMARY_SECONDS):
            with use_language(self._config.language):
                send_backlog(self._store, self._config.alerts, self._config.service.backlog_runs, now)
        for folder in self._config.folders if done else ():
            if recall(self._store, f"backlog:{folder.path}"):
                remember(self._store, f"backlog:{folder.path}", 0)
