"""What a file may leave open, settled per folder. What a file does state always wins."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import StringConstraints, field_validator

from engine.support.settings_base import Positive, Settings

# "T" and "R" are transmittance and reflectance as fractions of 1.
SignalUnit = Literal["mAU", "AU", "uAU", "µAU", "%T", "T", "%R", "R", "V", "mV", "uV", "µV", "counts"]


class ReadOptions(Settings):
    unit: SignalUnit | None = None
    time_unit: Literal["min", "s", "ms"] | None = None
    axis: Literal["time", "nm", "1/cm"] | None = None  # what the first column of a table holds
    channel: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)] | Positive | None = None
    channel_wavelength: Positive | None = None  # nm, of a signal that states none
    decimal_mark: Literal[".", ","] | None = None
    encoding: str | None = None  # of text that is neither UTF-8 nor UTF-16
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                b"0".decode(name, "replace")
        except (LookupError, ValueError):
            raise ValueError('write a code page such as "gb18030", "shift_jis" or "cp1252"') from None
        return name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                ZoneInfo(name)
        except (LookupError, ValueError, OSError):
            raise ValueError('write a time zone such as "Asia/Shanghai" or "UTC"') from None
        return name
