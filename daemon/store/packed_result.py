"""A result as the history holds it. Packing needs no database, so a worker process can do it."""

import json
import zlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from daemon.store.rows import utc_text
from engine.analysis.summary import summarise
from engine.codec import encode
from engine.result import Result

_WEIGHT = {"error": 0, "fail": 1, "review": 2}


@dataclass(frozen=True)
class PackedResult:
    columns: dict[str, Any]  # the few figures that are columns of their own, for lists and control charts
    summary: bytes
    record: bytes

    def columns_at(self, recorded_at: str) -> dict[str, Any]:
        return self.columns | {"recorded_at": recorded_at, "run_at": self.columns["run_at"] or recorded_at}


def pack_result(result: Result) -> PackedResult:
    summary = summarise(result)
    text = json.dumps(summary, allow_nan=False)
    return PackedResult(_columns(summary), zlib.compress(text.encode()), encode(result, compact=True))


def _columns(summary: dict[str, Any]) -> dict[str, Any]:
    grade = summary["grade"] or {}
    findings = sorted(summary["findings"], key=lambda finding: _WEIGHT[finding["severity"]])
    shift_min, plates = _main_peak(summary)
    return (
        {name: summary[name] for name in ("sample", "product", "batch", "role", "verdict")}
        | {name: grade.get(name) for name in ("method", "s", "p", "alpha", "grade")}
        | {"run_at": _in_utc(summary["acquired"])}
        | {"reason": findings[0]["text"] if findings else None, "shift_min": shift_min, "plates": plates}
    )


def _in_utc(acquired: str | None) -> str | None:
    with suppress(ValueError, OverflowError, OSError):  # Windows has no local time before 1970
        return utc_text(datetime.fromisoformat(acquired or ""))
    return None


def _main_peak(summary: dict[str, Any]) -> tuple[float | None, float | None]:
    """Gives the main peak's shift in minutes, and its plates.

    It is the reference's largest peak, so that a chart follows one compound. With no common peaks it is the
    run's largest, and has no shift.
    """
    peaks = summary["peaks"]
    if not summary["common_peaks"]:
        return None, max(peaks, key=lambda peak: peak["area"] or 0)["plates"] if peaks else None
    main = max(summary["common_peaks"], key=lambda peak: peak["reference_area"] or 0)
    if main["rt_min"] is None or not peaks:
        return None, None
    nearest = min(peaks, key=lambda peak: abs(peak["rt_min"] - main["rt_min"]))
    return main["rt_min"] - main["reference_rt_min"], nearest["plates"]
