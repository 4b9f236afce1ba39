"""The [[folders]], [[alerts]] and [service] parts of config.toml."""

import re
from datetime import time
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, field_validator, model_validator

from daemon.config.secrets import PLACEHOLDER, secret
from engine.readers.options import ReadOptions
from engine.support.settings_base import Number, Positive, Settings, Whole
from engine.wording.language import _

Name = Annotated[str, Field(min_length=1)]
NotNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[Whole, Field(ge=1)]
NoticeKind = Literal["system", "digest", "trend"]
AlertVerdict = Literal["fail", "review", "error", "pass", "ungraded"]

ALERTING_VERDICTS: tuple[AlertVerdict, ...] = ("fail", "review", "error")


class FolderConfig(ReadOptions):
    path: Path
    instrument: Name | None = None
    product: Name | None = None  # every run here is of this product
    recursive: StrictBool = True
    ignore: tuple[Name, ...] = ()  # globs on a name, or on a path below the folder
    settle_seconds: NotNegative = 5.0
    pause_seconds: NotNegative = 30.0  # for a run that reads whole but looks as if it might go on
    incomplete_seconds: NotNegative | None = None  # counted from the last change; None: by the kind of run
    silent_hours: Positive | None = None
    sequence_gap_minutes: Positive = 180.0
    use_sequence_names: StrictBool = True
    max_open_hours: Positive = (
        48.0  # for a closing standard or further injections, if the instrument never pauses
    )

    @property
    def label(self) -> str:
        return self.instrument or self.path.name or str(self.path)


class AlertConfig(Settings):
    name: Name
    url: Annotated[str, Field(min_length=1, repr=False)]  # as written, with ${NAME} unexpanded
    products: tuple[Name, ...] | None = None  # None: all
    verdicts: tuple[AlertVerdict, ...] = ALERTING_VERDICTS
    notices: tuple[NoticeKind, ...] | None = None  # None: all, or none where the destination escalates
    attach_plot: StrictBool = True  # where the destination takes attachments
    per_batch: StrictBool = False
    remind_minutes: Positive | None = None
    max_reminders: Count = 3
    escalate_minutes: Positive | None = None  # hears of a run only if nobody acknowledges it in this time

    @model_validator(mode="after")
    def _some_product(self) -> Self:
        if self.products == ():
            raise ValueError(_("products = [] matches no run; list the products, or remove the key for all"))
        return self

    @property
    def notice_kinds(self) -> tuple[NoticeKind, ...]:
        if self.notices is not None:
            return self.notices
        return ("system", "digest", "trend") if self.escalate_minutes is None else ()

    def expanded_url(self, config_file: Path | None = None) -> str:
        """The URL with its secrets. It must reach neither the database nor the log."""
        values = iter(self.secrets(config_file))
        return PLACEHOLDER.sub(lambda _found: next(values), self.url)

    def secrets(self, config_file: Path | None = None) -> list[str]:
        """The value of each ${NAME} in the URL."""
        needed_by = _("the url of alert destination {name}").format(name=repr(self.name))
        return [secret(name, config_file, needed_by) for name in PLACEHOLDER.findall(self.url)]


def _clock_time(value: object) -> object:
    if isinstance(value, time):
        return f"{value:%H:%M}"
    if isinstance(value, str) and re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", value):
        return value.zfill(5)
    raise ValueError(_('write a local time of day, as in "07:00"'))


class ServiceConfig(Settings):
    workers: Annotated[Count, Field(le=32)] = 1
    low_priority: StrictBool = True
    analysis_seconds: Positive = 300.0
    scan_seconds: Positive = 10.0
    backlog_runs: Count = 20  # more old runs than this at once are reported in one summary
    digest: StrictBool = True
    digest_time: Annotated[str, BeforeValidator(_clock_time)] = "07:00"
    backup_folder: Path | None = None  # None: the service makes no backup
    backup_time: Annotated[str, BeforeValidator(_clock_time)] = "02:00"
    low_disk_mb: NotNegative = 500.0
    log_file: Path | None = None  # None: beside the database
    log_mb: Positive = 5.0
    log_copies: Count = 5

    @field_validator("log_file")
    @classmethod
    def _names_a_file(cls, path: Path | None) -> Path | None:
        if path is not None and not path.name:
            raise ValueError(_('name a file, as in "logs/peakwatch.log"'))
        return path
