"""A marker's content in words, from one entry of a record's `markers`."""

from collections.abc import Mapping
from typing import Any

from engine.wording.amounts import significant, with_unit

FLAG_WORDS = {
    "below_range": "below the linear range",
    "above_range": "above the linear range",
    "below_loq": "below the LOQ",
    "unresolved": "not resolved",
    "not_found": "peak not found",
    "no_mass": "no sample mass",
    "no_calibration": "no calibration",
    "other_trace": "calibrated at another wavelength",
    "other_unit": "calibrated in another unit",
    "impure": "impure peak",
    "shoulder": "peak with a shoulder",
    "saturated": "saturated peak",
    "cut_off": "peak cut off by an end of the run",
    "on_a_hump": "peak on a hump",
    "other_rule": "standard integrated by another rule",
    "other_time": "standard at another retention time",
    "by_sequence": "assayed with its batch",
}


def marker_text(marker: Mapping[str, Any]) -> str:
    """A content in words, as in "paeoniflorin: 2.131% (allowed 1.8% or more; calibration version 2)"."""
    unit, low, high, version = (marker[key] for key in ("unit", "min", "max", "calibration_version"))
    said = [] if marker["value"] is None else [with_unit(significant(marker["value"]), unit)]
    if marker["flag"]:
        said.append(FLAG_WORDS.get(marker["flag"], marker["flag"]))
    asides = []
    if low is not None and high is not None:
        asides.append(f"allowed {with_unit(f'{low:g}–{high:g}', unit)}")
    elif low is not None:
        asides.append(f"allowed {with_unit(f'{low:g}', unit)} or more")
    elif high is not None:
        asides.append(f"allowed {with_unit(f'{high:g}', unit)} or less")
    if version:
        asides.append(f"calibration version {version}")
    return f"{marker['name']}: {', '.join(said)}" + (f" ({'; '.join(asides)})" if asides else "")
