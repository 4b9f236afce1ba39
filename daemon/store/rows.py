"""What the history hands out. Times are UTC text, 2025-03-01T08:30:00.000Z, which sorts as time does."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Literal

from daemon.text.lines import storable

if TYPE_CHECKING:
    from engine.reference.result import Reference
    from engine.studies.assay import Calibration

Link = Literal["reprocess", "changed", "duplicate"]
REFERENCE = "reference"
CALIBRATION = "calibration"


def calibration_name(product: str, marker: str) -> str:
    return f"{product}/{marker}"


def utc_text(moment: datetime | None = None) -> str:
    """Gives a moment, by default now, as UTC text. A time with no zone is taken as this computer's."""
    moment = (moment or datetime.now(UTC)).astimezone(UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def time_text(seconds: float) -> str:
    """The UTC text of so many seconds since 1970."""
    # fromtimestamp refuses times before 1970 on Windows, and an instrument's clock can be anywhere.
    return utc_text(datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds))


@dataclass(frozen=True)
class ChainHead:
    event_id: int
    hash: str

    def __str__(self) -> str:
        """The form that `verify --head` takes."""
        return f"{self.event_id}:{self.hash}"

    @classmethod
    def parse(cls, text: str | None) -> "ChainHead | None":
        number, _, digest = (text or "").strip().partition(":")
        return cls(int(number), digest) if number.isdecimal() else None


@dataclass(frozen=True)
class Event:
    id: int
    at: str
    kind: str
    who: str
    why: str
    result_id: int | None
    details: dict[str, Any]
    hash: str


@dataclass(frozen=True)
class ResultRow:
    """A row of `results`: enough for lists and control charts."""

    id: int
    recorded_at: str
    run_at: str  # when it was acquired, or recorded where the file does not say
    path: str
    file_name: str
    sample: str
    product: str | None
    batch: str | None
    role: str
    instrument: str | None
    verdict: str
    reason: str | None  # the weightiest one
    method: str | None
    s: float | None
    p: float | None
    alpha: float | None
    grade: int | None
    shift_min: float | None  # of the main peak, from the reference; later is positive
    plates: float | None  # of the main peak
    input_sha256: str | None
    signal_sha256: str | None
    reference_id: int | None
    reference_version: int | None
    settings_id: int
    software_id: int
    link: Link | None
    linked_to: int | None
    event_id: int


@dataclass(frozen=True)
class Version:
    """One numbered, immutable state of something that judges runs: a reference, or a calibration."""

    id: int
    kind: str
    name: str  # for a reference its product, and for a calibration product/marker
    version: int
    created_at: str
    who: str
    why: str
    sha256: str
    description: dict[str, Any]
    active: bool


@dataclass(frozen=True)
class StoredReference:
    """A reference version. It stays packed until it is used, so that it is cheap to send to a worker."""

    id: int
    product: str
    version: int
    data: bytes = field(repr=False)

    @property
    def reference(self) -> "Reference":
        return _unpacked(self.data)


@lru_cache(maxsize=16)
def _unpacked(data: bytes) -> "Reference":
    from engine.codec import decode
    from engine.reference.result import Reference

    return decode(Reference, data)


@dataclass(frozen=True)
class StoredCalibration:
    version: int
    data: bytes = field(repr=False)

    @property
    def calibration(self) -> "Calibration":
        from engine.codec import decode
        from engine.studies.assay import Calibration

        return replace(decode(Calibration, self.data), version=self.version)


class ActiveReferences(dict[str, StoredReference]):
    """The active references by product, with the calibrations, so that whoever judges a run has both."""

    def __init__(self) -> None:
        super().__init__()
        self.calibrations: dict[str, StoredCalibration] = {}  # by `calibration_name`


@dataclass(frozen=True)
class Filter:
    """A choice of results. A result must meet every field that is set."""

    product: str | None = None
    batch: str | None = None
    instrument: str | None = None
    verdicts: tuple[str, ...] = ()
    search: str | None = None  # part of the sample name, the file name or the batch
    since: datetime | None = None
    before: datetime | None = None
    time: Literal["run_at", "recorded_at"] = "run_at"  # what `since` and `before` apply to
    path: str | None = None
    input_sha256: str | None = None
    signal_sha256: str | None = None
    linked_to: int | None = None

    def sql(self) -> tuple[str, list[Any]]:
        """A condition on `results`, and its parameters."""
        exact = ("product", "batch", "instrument", "path", "input_sha256", "signal_sha256", "linked_to")
        terms = {f"{name} = ?": [value] for name in exact if (value := getattr(self, name)) is not None}
        if self.verdicts:
            terms[f"verdict IN ({', '.join('?' * len(self.verdicts))})"] = list(self.verdicts)
        if self.search:
            literal = self.search.replace("!", "!!").replace("%", "!%").replace("_", "!_")
            anywhere = " OR ".join(f"{name} LIKE ? ESCAPE '!'" for name in ("sample", "file_name", "batch"))
            terms[f"({anywhere})"] = [f"%{literal}%"] * 3
        if self.since:
            terms[f"{self.time} >= ?"] = [utc_text(self.since)]
        if self.before:
            terms[f"{self.time} < ?"] = [utc_text(self.before)]
        return " AND ".join(terms) or "1", [storable(value) for values in terms.values() for value in values]
