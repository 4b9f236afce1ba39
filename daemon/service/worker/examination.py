"""One look at one run, in the worker process."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial
from pathlib import Path

import engine
from daemon.config import Config
from daemon.config.service import FolderConfig
from daemon.judging.corrections import Corrections, with_recorded_facts
from daemon.judging.pipeline import judge, judge_error
from daemon.service.folders import open_files
from daemon.service.folders.scan import Sighting, sight
from daemon.store import StoredReference
from daemon.store.judgement import Judgement
from engine import readers
from engine.errors import IncompleteRun, NotARun, ReadError, UnsupportedFormat
from engine.readers.paths import SIDE_FILES, WITNESSES, signal_files
from engine.readers.source import Source
from engine.result import Sample
from engine.wording.language import _

# These declare no length and have no end mark, so any whole number of rows reads as a run.
OPEN_ENDED_FORMATS = ("Plain table", "Agilent ChemStation CSV", "Waters Empower text")
FULL_LENGTH = 0.99
HEADER_BYTES = 4096

RunKind = tuple[str | None, str]  # product and role


class Found(Enum):
    GONE = auto()
    CHANGING = auto()
    SAME_BYTES = auto()
    NOT_A_RUN = auto()
    BLOCKED = auto()  # held by its writer, or the disk or share failed; this can end with no change to it
    INCOMPLETE = auto()
    UNREADABLE = auto()
    WORKER_FAILED = auto()
    MAY_GO_ON = auto()
    JUDGED = auto()


@dataclass(frozen=True)
class Recorded:
    """What a file's earlier result knew beyond the file. It still holds if the signal is the same."""

    signal_sha256: str | None
    sample: Sample
    corrections: Corrections


@dataclass(frozen=True)
class Job:
    sighting: Sighting
    folder: FolderConfig
    config: Config
    references: Mapping[str, StoredReference]
    recorded_sha256: str | None = None
    last_end_min: Mapping[RunKind, float] = field(default_factory=dict)  # of this folder's previous runs
    recorded: Recorded | None = None


@dataclass(frozen=True)
class Examination:
    found: Found
    judgement: Judgement | None = None  # an error's too
    sighting: Sighting | None = None  # of a run that is CHANGING
    members: dict[str, str] = field(default_factory=dict)
    n_bytes: int = 0
    end_min: float | None = None
    timed_out: bool = False


def prepare() -> None:
    engine.warm_up()


def examine(job: Job) -> Examination:
    """Reads and judges one run, or tells why it cannot be judged yet or at all."""
    path = job.sighting.path
    try:
        if moved := _moved_on(job):
            return moved
        source = readers.load(path)
        if moved := _moved_on(job):
            return moved
        if source.sha256 == job.recorded_sha256:
            return Examination(Found.SAME_BYTES)
        return _examined(job, source)
    except FileNotFoundError:
        return _gone(job)
    except OSError as error:
        why = _("another program holds it") if open_files.is_lock_error(error) else error.strerror or error
        text = _("It cannot be read ({why}). Check the disk, share and access rights.").format(why=why)
        return refusal(job, Found.BLOCKED, text)
    except ReadError as error:
        if isinstance(error.__cause__, FileNotFoundError) and not Path(path).exists():
            return _gone(job)
        return refusal(job, Found.BLOCKED if isinstance(error.__cause__, OSError) else _kind(error), error)


def _gone(job: Job) -> Examination:
    if job.folder.path.is_dir():
        return Examination(Found.GONE)
    return refusal(job, Found.BLOCKED, _("Its export folder cannot be reached. Check the share."))


def failure(job: Job, why: str) -> Examination:
    """The error of a run that the worker failed on. It reads no file, so the service itself may call it."""
    samples = job.config.samples.model_copy(update={"sheet": None})
    return refusal(
        replace(job, config=job.config.model_copy(update={"samples": samples})), Found.WORKER_FAILED, why
    )


def refusal(job: Job, found: Found, why: Exception | str, source: Source | None = None) -> Examination:
    """Gives the examination of a run that cannot be judged, with an `error` result that says why."""
    is_no_run = isinstance(why, NotARun | UnsupportedFormat)
    config = job.config.model_copy(update={"archive": False}) if is_no_run else job.config
    try:
        judgement = judge_error(job.sighting.path, why, config, folder=job.folder, source=source)
    except Exception:  # naming its product is a courtesy, and may be the very thing that failed
        judgement = judge_error(job.sighting.path, why, folder=job.folder, source=source)
    # A power cut leaves files of zeros, which are alike whatever runs they were to hold.
    n_bytes = sum(len(data.rstrip(b"\0")) for data in source.files.values()) if source else 0
    return Examination(found, judgement, n_bytes=n_bytes)


def _moved_on(job: Job) -> Examination | None:
    now = sight(job.sighting.path)
    return None if now.signature == job.sighting.signature else Examination(Found.CHANGING, sighting=now)


def _kind(error: ReadError) -> Found:
    if isinstance(error, NotARun):
        return Found.NOT_A_RUN
    return Found.INCOMPLETE if isinstance(error, IncompleteRun) else Found.UNREADABLE


def _examined(job: Job, source: Source) -> Examination:
    judged = partial(judge, source, job.config, job.references, path=job.sighting.path, folder=job.folder)
    try:
        judgement = judged()
        if (known := job.recorded) and known.signal_sha256 == judgement.signal_sha256:
            judgement = judged(
                corrections={
                    k: v for k, v in known.corrections.items() if k != "product" or v in job.config.products
                },
                amend=partial(with_recorded_facts, recorded=known.sample, only_from="sheet"),
            )
    except ReadError as error:
        return _refused(job, source, error)
    result = judgement.result
    open_ended = result.info.format in OPEN_ENDED_FORMATS
    if (open_ended or source.is_folder) and (unfinished := _still_written(job)):
        return unfinished
    end_min = float(result.fingerprints[0].time_min[-1]) if result.fingerprints else None
    may_go_on = _may_go_on(job, source, judgement, end_min)
    members = {
        name.lower(): hashlib.sha256(data).hexdigest()
        for name, data in source.files.items()
        if source.is_folder and name.lower() not in WITNESSES + SIDE_FILES
    }
    # Packed here, or the service's one recording thread would do it for every worker.
    judgement.packed  # noqa: B018
    return Examination(
        Found.MAY_GO_ON if may_go_on else Found.JUDGED, judgement, None, members, end_min=end_min
    )


def _still_written(job: Job) -> Examination | None:
    if not open_files.is_held(signal_files(job.sighting.path)):
        return _moved_on(job)  # the writer may have finished while we were reading
    why = _("Another program still has the run open for writing, so it may be incomplete. Close it there.")
    return refusal(job, Found.BLOCKED, IncompleteRun(why))


def _refused(job: Job, source: Source, error: ReadError) -> Examination:
    found = _kind(error)
    if found is Found.UNREADABLE:
        if unfinished := _still_written(job):
            return unfinished
        if _is_header(source):
            found = Found.MAY_GO_ON
    elif found is Found.INCOMPLETE and _is_whole_file(job, source):
        found = Found.UNREADABLE  # the injection itself was cut short, so waiting is of no use
    return refusal(job, found, error, source)


def _is_whole_file(job: Job, source: Source) -> bool:
    try:
        return (
            not source.is_folder and readers.parse(source, job.folder).info.format not in OPEN_ENDED_FORMATS
        )
    except ReadError:
        return False


def _is_header(source: Source) -> bool:
    """A few tab-separated fields and no table yet, which is how the vendors' text exports begin."""
    data = source.files.get(source.name, b"")
    return len(data) < HEADER_BYTES and re.match(rb"[^\0\t]{2,200}\t[^\0]*\Z", data) is not None


def _may_go_on(job: Job, source: Source, judgement: Judgement, end_min: float | None) -> bool:
    """Whether a run that reads whole has no proof of its end, and a sign that more is to come."""
    run_format = judgement.result.info.format
    names = {name.lower() for name in source.files} - set(SIDE_FILES)
    if source.is_folder and run_format == "Agilent ChemStation" and names.isdisjoint(WITNESSES):
        suffixes = {Path(name).suffix for name in names}
        if ".ch" in suffixes:
            return suffixes.isdisjoint(
                (".uv", ".csv")
            )  # the channels are copied, the spectra perhaps not yet
        return ".uv" not in suffixes and _is_short(job, judgement, end_min)
    return run_format in OPEN_ENDED_FORMATS and _is_short(job, judgement, end_min)


def _is_short(job: Job, judgement: Judgement, end_min: float | None) -> bool:
    """Whether it stops before the reference's runs, the judged range or the previous run of its kind does."""
    sample = judgement.result.sample
    if end_min is None:
        return any(finding.code == "cannot_judge" for finding in judgement.result.findings)
    ends_min = [job.last_end_min.get((sample.product, sample.role), 0.0)]
    if sample.product and sample.role == "sample":
        ends_min += (job.config.products[sample.product].time_range or ())[1:]
        if stored := job.references.get(sample.product):
            ends_min.append(stored.reference.run_end_min or 0.0)
    return end_min < FULL_LENGTH * max(ends_min)
