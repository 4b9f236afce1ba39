"""From an examined run to the history. Result, audit event, file state and alerts are one transaction."""

import logging
from dataclasses import dataclass, replace
from typing import Any

from daemon.actions.record_run import record_run, would_lift
from daemon.alerts.backlog import add_to_backlog
from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import Notice
from daemon.alerts.run_wording import run_line, run_title
from daemon.judging.injection_facts import facts_of_result
from daemon.service.worker.examination import Examination, Found, Job, Recorded
from daemon.store import Filter, ResultRow, Store
from daemon.store.injections import results_of_injection
from daemon.store.judgement import Judgement
from daemon.store.rows import Link
from daemon.store.service_files import (
    LOOK_AGAIN,
    FileState,
    Outcome,
    file_state,
    results_recorded_as,
    save_file_state,
)
from daemon.store.service_state import remember
from daemon.text.lines import one_line
from daemon.translations import use_language
from engine.analysis.summary import summarise
from engine.errors import PeakwatchError
from engine.finding import Finding
from engine.wording.language import N_, _

log = logging.getLogger(__name__)

# Two exports that broke off this early can be alike by chance, and each is a run that was lost.
STUB_BYTES = 4096
_JUDGED = ("pass", "fail", "review", "ungraded")
_SAME_JUDGEMENT = ("sample", "product", "batch", "verdict", "reasons", "grade", "peaks", "indices")


def record(store: Store, job: Job, examination: Examination, in_backlog: bool, now: float) -> None:
    """Writes all that follows from one examination to the history, in one transaction."""
    path = job.sighting.path
    with store.transaction():
        before = file_state(store, path)
        recording = _Recording(store, job, examination, before, in_backlog, now)
        state = recording.conclude()
        signature = LOOK_AGAIN if examination.found is Found.BLOCKED else job.sighting.signature
        save_file_state(store, path, str(job.folder.path), signature, state, now)
    if recording.said:
        log.info("%s", one_line(recording.said))


def recorded_as(store: Store, result_id: int) -> Recorded:
    """The signal, facts and corrections of the latest result of this result's injection."""
    latest = results_of_injection(store, result_id)[-1]
    corrections = store.document(latest.settings_id).get("corrections", {})
    return Recorded(latest.signal_sha256, facts_of_result(store, latest)[0].sample, corrections)


@dataclass
class _Recording:
    store: Store
    job: Job
    examination: Examination
    before: FileState | None
    in_backlog: bool
    now: float
    said: str = ""

    def conclude(self) -> FileState:
        judgement, before = self.examination.judgement, self.before
        if judgement is None:
            return before or FileState("passed_over")
        last = self.store.row(before.result_id) if before and before.result_id else None
        if self.examination.found is Found.NOT_A_RUN and last is None:
            self.said = f"Passed over {judgement.path}: {judgement.result.reasons[0]}"
            return FileState("passed_over", judgement.input_sha256)
        if judgement.verdict == "error":
            return self._error(judgement, last)
        return self._judged(judgement, last)

    def _error(self, judgement: Judgement, last: ResultRow | None) -> FileState:
        outcome: Outcome = "failed" if self.examination.found is Found.WORKER_FAILED else "error"
        sha256 = judgement.input_sha256
        if last and last.verdict == "error" and sha256 in (None, last.input_sha256):
            return FileState(outcome, last.input_sha256, last.id)
        is_stub = self.examination.found is Found.INCOMPLETE and self.examination.n_bytes < STUB_BYTES
        if sha256 and not last and not is_stub:
            for known in self.store.newest(Filter(input_sha256=sha256, verdicts=("error",)), 1):
                return replace(self._note_duplicate(judgement, known), outcome=outcome)
        return FileState(outcome, sha256, self._add(judgement, "changed" if last else None, last))

    def _judged(self, judgement: Judgement, last: ResultRow | None) -> FileState:
        """Records a run that could be read. `last` is the latest result of the same path, if it has one."""
        earlier = self._last_judged(last)
        if earlier and self._still_stands(judgement, earlier, is_latest=last == earlier):
            return self._state("recorded", judgement, earlier.id)
        signal_changed = earlier is not None and earlier.signal_sha256 != judgement.signal_sha256
        twins = list(self.store.results(Filter(signal_sha256=judgement.signal_sha256, verdicts=_JUDGED)))
        claim = _other_claim(judgement, twins)
        known = self._known(judgement)
        # A batch that was taken for a blank or a standard is graded once its name is corrected.
        now_a_batch = judgement.result.sample.role == "sample" and all(row.role != "sample" for row in twins)
        if known and not claim and not (twins and now_a_batch):
            if earlier:
                now_is = N_("It now has the bytes of {file} (result {id}, {text}).")
                about = {"file": one_line(known.file_name), "id": known.id, "text": known.verdict}
                self._alert_overwritten(earlier, _changed(earlier).text, now_is.format(**about))
            return self._note_duplicate(judgement, known)
        if claim:
            judgement = judgement.with_findings(claim)
        if earlier and signal_changed:
            judgement = judgement.with_findings(_changed(earlier))
        if last and last == earlier and would_lift(self.store, self.job.config, judgement, last.id, self.now):
            # Only a person lifts a failure, so the file counts as a second export, beside the first.
            if signal_changed:
                return self._state("recorded", judgement, self._add(judgement, None, None))
            what = N_("it was exported again with other details, which would lift the failure of result {id}")
            advice = N_("That result stands. If the new details are right, correct it.")
            self._alert_overwritten(last, what.format(id=last.id), advice)
            return self._state("recorded", judgement, self._add(judgement, "duplicate", last))
        link: Link | None = "changed" if last else "duplicate" if twins else None
        return self._state("recorded", judgement, self._add(judgement, link, last or next(iter(twins), None)))

    def _still_stands(self, judgement: Judgement, earlier: ResultRow, is_latest: bool) -> bool:
        """Whether the path's earlier result holds for its present bytes. New bytes get an audit event."""
        if earlier.input_sha256 == judgement.input_sha256:
            return True
        if self._only_gained_files(judgement, earlier):
            why = _("files arrived in the run's folder and left its result as it was")
            self._event("supplement", why, earlier)
            return True
        is_same_signal = is_latest and earlier.signal_sha256 == judgement.signal_sha256
        if is_same_signal and self._states_the_same(judgement, earlier):
            self._event("duplicate", _("it was exported again, with the same signal and details"), earlier)
            return True
        return False

    def _known(self, judgement: Judgement) -> ResultRow | None:
        """Gives a result of these very bytes, and prefers one of the same batch."""
        rows = list(self.store.results(Filter(input_sha256=judgement.input_sha256, verdicts=_JUDGED)))
        if not rows:  # a folder that gained files after its result
            rows = self.store.rows(results_recorded_as(self.store, judgement.input_sha256))
        return min(rows, key=lambda row: row.batch != judgement.result.sample.batch, default=None)

    def _last_judged(self, row: ResultRow | None) -> ResultRow | None:
        while row and row.verdict == "error":
            row = self.store.row(row.linked_to) if row.linked_to else None
        return row

    def _only_gained_files(self, judgement: Judgement, earlier: ResultRow) -> bool:
        had = self.before.members if self.before else {}
        if not had or not had.items() <= self.examination.members.items():
            return False
        was, now = self.store.summary(earlier.id), summarise(judgement.result)
        return all(was[key] == now[key] for key in _SAME_JUDGEMENT)

    def _states_the_same(self, judgement: Judgement, earlier: ResultRow) -> bool:
        """Whether the earlier result can stand for the file: the same header, and its own bytes archived."""
        try:
            stated = self.store.result(earlier.id).info, judgement.result.info
        except PeakwatchError:  # the archive has lost its traces, so the file gets a result of its own
            return False
        was, now = (replace(info, sha256="", notes=(), operator=None) for info in stated)
        return was == now and self.store.has_input_copy(earlier.input_sha256 or "")

    def _state(self, outcome: Outcome, judgement: Judgement, result_id: int) -> FileState:
        return FileState(outcome, judgement.input_sha256, result_id, self.examination.members)

    def _event(self, kind: str, why: str, about: ResultRow) -> None:
        judgement = self.examination.judgement
        details: dict[str, Any] = {"path": one_line(self.job.sighting.path, 4096)}
        details["input_sha256"] = judgement.input_sha256 if judgement else None
        self.store.record_event(kind, None, why, details, result_id=about.id)
        self.said = f"{self.job.sighting.path}: {why} (result {about.id})"

    def _note_duplicate(self, judgement: Judgement, known: ResultRow) -> FileState:
        self._event("duplicate", _("the same content as {file}").format(file=known.file_name), known)
        return self._state("duplicate", judgement, known.id)

    def _alert_overwritten(self, earlier: ResultRow, what: str, more: str) -> None:
        """Queues an alert about an overwritten run that gets no alerting result. Both texts are English."""
        with use_language(self.job.config.language):
            body = f"{one_line(self.job.sighting.path)}: {one_line(_(what))}.\n{_(more)}"
            notice = Notice("run", run_title(earlier, "changed"), body, earlier.product, "review", earlier.id)
        queue_notice(self.store, self.job.config.alerts, notice, self.now)

    def _add(self, judgement: Judgement, link: Link | None, linked: ResultRow | None) -> int:
        whys = {
            None: _("new run"),
            "changed": _("the file changed"),
            "duplicate": _("a known signal in another file"),
        }
        linked_to = linked.id if linked else None
        store, config, now = self.store, self.job.config, self.now
        row = record_run(
            store,
            config,
            judgement,
            whys[link],
            now,
            link=link,
            linked_to=linked_to,
            summarised=self.in_backlog,
        )
        remember(store, f"last_run:{self.job.folder.path}", now)
        if self.in_backlog:
            add_to_backlog(self.store, row, self.now)
        self.said = run_line(row)
        return row.id


def _changed(earlier: ResultRow) -> Finding:
    return Finding.of("review", "changed", result_id=earlier.id, verdict=earlier.verdict)


def _other_claim(judgement: Judgement, twins: list[ResultRow]) -> Finding | None:
    """Gives a finding if the signal is on record under another batch, product or sample name.

    One injection cannot be evidence for two batches. `twins` are the results of the same signal.
    """
    sample = judgement.result.sample
    if not twins or sample.role != "sample":
        return None
    claims: dict[str, tuple[str | None, list[str | None]]] = {
        "batch": (sample.batch, [row.batch for row in twins]),
        "product": (sample.product, [row.product for row in twins]),
        "sample": (judgement.result.info.sample, [row.sample for row in twins]),
    }
    for what, (claimed, recorded) in claims.items():
        if claimed is not None and claimed not in recorded:
            first = {"file_name": twins[0].file_name, "result_id": twins[0].id, "recorded": recorded[0]}
            return Finding.of("review", "duplicate", what=what, claimed=claimed, **first)
    return None
