"""A sequence's checks as a table."""

from collections.abc import Collection, Sequence

from daemon.judging.stored_sequences import JudgedSequence
from daemon.reports.blocks import Cell, Value
from daemon.reports.wording import figure, limit_text, verdict_of_test
from engine.sequences.result import Check
from engine.wording.language import _

_DECIMALS = {"standard_count": 0, "plates": 0, "signal_to_noise": 0}
_IN_PERCENT = ("standard_rsd", "standard_agreement", "check_standard", "bracket", "carry_over")
_WEIGHT = {"fail": 3, "review": 2, "open": 1, "pass": 0}


def _name(check: Check) -> str:
    text = {
        "standard_count": _("Opening standards, {peak}"),
        "standard_peak": _("Peak in the standard, {peak}"),
        "standard_rsd": _("RSD of the opening standards, {peak}"),
        "standard_agreement": _("Range of the opening standards, {peak}"),
        "standard_product": _("The standard's product, {peak}"),
        "standard_review": _("Standard that needs no review, {peak}"),
        "check_standard": _("Check standard, {peak}"),
        "peak_to_valley": _("Peak to valley, {peak}"),
        "bracket": _("Bracketing standard, {peak}"),
        "closing_standard": _("Closing standard, {peak}"),
        "plates": _("Plates, {peak}"),
        "tailing": _("Tailing, {peak}"),
        "resolution": _("Resolution, {peak}"),
        "signal_to_noise": _("Signal to noise by the blank (result {id}), {peak}")
        if check.blank_id
        else _("Signal to noise by the run's own noise, for lack of a blank, {peak}"),
        "carry_over": _("Carry-over, {peak}"),
    }[check.code]
    return text.format(peak=check.marker or _("the main peak"), id=check.blank_id)


def _row(check: Check) -> dict[str, Value]:
    unit = "%" if check.code in _IN_PERCENT else ""
    limit = (
        f"±{check.most:g}%"
        if check.most and check.least == -check.most
        else limit_text(check.least, check.most, unit)
    )
    is_reported = check.code == "carry_over" and check.most is None
    ids = ", ".join(map(str, check.result_ids))
    return {
        "~" + _("Test"): _name(check),
        ">" + _("Limit"): _("reported") if is_reported else limit or _("present"),
        ">" + _("Result"): figure(check.value, _DECIMALS.get(check.code, 2), unit) or "–",
        _("Verdict"): None if is_reported else verdict_of_test(check.state),
        "~" + _("From results"): Cell(ids, f"/runs/{check.result_ids[-1]}") if ids else None,
    }


def _badness(check: Check) -> tuple[int, float]:
    value = check.value or 0.0
    return _WEIGHT[check.state], abs(value) if check.most is not None else -value


def _worst_of_each_kind(checks: Sequence[Check]) -> list[Check]:
    kinds = dict.fromkeys((check.product, check.marker, check.code) for check in checks)
    return [max((c for c in checks if (c.product, c.marker, c.code) == kind), key=_badness) for kind in kinds]


def rows_of_sequence(sequence: JudgedSequence) -> list[dict[str, Value]]:
    """Gives a row for each bracket, carry-over and unmet check, and for the worst of each other kind."""
    checks = sequence.outcome.checks
    worst = _worst_of_each_kind(checks)
    shown = [c for c in checks if c in worst or c.state != "pass" or c.code in ("bracket", "carry_over")]
    several = len({check.product for check in checks}) > 1
    return [{_("Product"): check.product * several} | _row(check) for check in shown]


def rows_covering(sequences: Sequence[JudgedSequence], result_ids: Collection[int]) -> list[dict[str, Value]]:
    """The worst of each kind among the checks that these samples rely on, the broken ones first."""
    found = [
        (sequence, check)
        for sequence in sequences
        for check in _worst_of_each_kind(
            [c for c in sequence.outcome.checks if set(c.covers) & set(result_ids)]
        )
    ]
    found.sort(key=lambda pair: -_WEIGHT[pair[1].state])
    return [
        {_("Sequence"): str(sequence.id) * (len(sequences) > 1)} | _row(check) for sequence, check in found
    ]
