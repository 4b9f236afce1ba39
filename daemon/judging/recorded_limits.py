"""The limits that a recorded run was judged by, from the settings stored with it."""

from dataclasses import dataclass

from pydantic import ValidationError

from daemon.store import History
from engine.grading.tables import Span, limits_of
from engine.method import Method


@dataclass(frozen=True)
class RunLimits:
    """The limits that a run was judged by. All are None for a run that was never analysed."""

    max_grade: int | None = None
    min_similarity: float | None = None
    content_percent: Span | None = None
    max_alpha: float | None = None
    min_plates: float | None = None  # only where it applies to the largest peak, which the charts follow


def recorded_limits(history: History, settings_id: int) -> RunLimits:
    settings = history.document(settings_id).get("product")
    if not settings:
        return RunLimits()
    try:
        keys = ("method", "max_grade", "grade_table", "suitability")
        method = Method.model_validate({key: settings[key] for key in keys if key in settings})
    except ValidationError:  # written by another version; the record can still be shown without its limits
        return RunLimits()
    table, row = limits_of(method.method, method), method.grade_limit - 1
    has_markers = any(peak.get("marker") for peak in settings.get("peaks", ()))
    min_plates = None if has_markers else method.suitability.min_plates
    if settings.get("decided_by") == "similarity":  # the grade is only reported
        return RunLimits(min_plates=min_plates)
    return RunLimits(
        method.grade_limit,
        table.similarity[row][0],
        table.content[row],
        table.alpha[row][1],
        min_plates,
    )
