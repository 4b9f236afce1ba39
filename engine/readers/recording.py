"""What a format's reader finds, in the file's own units. `assemble` checks it and makes the Run."""

import re
from dataclasses import dataclass, field
from typing import Literal

from engine.run import VendorPeak
from engine.support.arrays import Floats

_WAVELENGTH = re.compile(
    r"(?:sig|wavelength|wvl)\s*[=:]\s*(\d{3,4}(?:\.\d+)?)(?:,(\d+(?:\.\d+)?))?|(?<![\d.])(\d{3,4}(?:[.,]\d+)?)[\s_]*nm",
    re.IGNORECASE,
)
_FLUORESCENCE = re.compile(r"\bfld|\bex\W?\d{3}|\bem\W?\d{3}", re.IGNORECASE)


@dataclass
class Trace:
    """One signal against time. An empty name or unit means that the file states none."""

    name: str
    time_min: Floats
    signal: Floats
    unit: str = ""
    wavelength_nm: float | None = None
    bandwidth_nm: float | None = None
    vendor_peaks: tuple[VendorPeak, ...] = ()


@dataclass
class Scans:
    """Spectra, (times, wavelengths). A lone spectrum is one row at time 0."""

    time_min: Floats
    wavelength_nm: Floats
    values: Floats
    unit: str = ""
    axis_unit: str = "nm"


@dataclass
class Recording:
    """What a reader found in one run. `fields` holds the header's text under the names of RunInfo."""

    format: str
    scans: Scans | None = None
    traces: list[Trace] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    other_dates: list[str] = field(default_factory=list)  # they may show which of day and month comes first
    date_order: Literal["dmy"] | None = None  # where the format fixes it


def optics(description: str) -> tuple[float | None, float | None]:
    """Absorbance wavelength and bandwidth in nm, from text like `DAD1A, Sig=254,4` or `PDA Ch1 254nm`."""
    found = _WAVELENGTH.search(description)
    if not found or _FLUORESCENCE.search(description):
        return None, None
    return float((found[1] or found[3]).replace(",", ".")), float(found[2]) if found[2] else None
