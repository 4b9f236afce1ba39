"""One result for a person to read, from the same object that --json prints."""

from typing import Any

from daemon.cli.block_view import print_fields, print_table
from daemon.text.markers import marker_text
from daemon.text.terminal import count_of, figure, say
from engine.wording.purity import second_compound

_SMALL_PERCENT = 1.0


def print_result(record: dict[str, Any], peaks: bool = True, all_peaks: bool = False) -> None:
    """Prints a result under its verdict, or under its test's where that finds a content out of limits."""
    of_content = record.get("content_verdict")
    verdict = of_content if of_content and record["verdict"] != "fail" else record["verdict"]
    verdict = "invalid" if record.get("invalid") else verdict
    say(f"{verdict.upper()}  {record['path']}", verdict)
    role = "" if record["role"] == "sample" else f" ({record['role']})"
    version, cosine = record.get("reference_version"), figure(record["cosine"], 4)
    print_fields(
        {
            "Sample": record["sample"] + role,
            "Product": f"{record['product']}, reference version {version}" if version else record["product"],
            "Batch": None if record["batch"] == record["sample"] else record["batch"],
            "Mass": record["mass_mg"] and f"{record['mass_mg']:g} mg",
            "Grade": _grades([record, *record["other_wavelengths"]]),
            "Whole trace": cosine and f"cosine {cosine}, correlation {figure(record['correlation'], 4)}",
            "Alignment": _alignment(record["alignment"]),
        }
    )
    for marker in record["markers"]:
        say(f"  Content of {marker_text(marker)}")
    for line in _monograph(record.get("monograph") or {}):
        say(f"  {line}")
    for reason in record["reasons"]:
        say(f"  - {reason}")
    if of_content:
        say(f"  - a content is outside its limit; see `peakwatch batches --batch {record['batch']}`")
    for note in record["notes"]:
        say(f"  Note: {note}")
    if peaks and record["peaks"]:
        _print_peaks(record, all_peaks)


def _grades(traces: list[dict[str, Any]]) -> str:
    return "; ".join(
        (f"{trace['trace']}: " if len(traces) > 1 else "")
        + f"{grade['grade']} by {grade['method'].upper()} (S {figure(grade['s'], 3) or '-'}, "
        + f"P {figure(grade['p'], 1) or '-'}%, α {figure(grade['alpha'], 3) or '-'})"
        for trace in traces
        if (grade := trace["grade"])
    )


def _monograph(monograph: dict[str, Any]) -> list[str]:
    lines = [
        f"Characteristic peak {peak['name']}: "
        + (
            f"relative retention {peak['relative_rt']:.3f}, relative area {peak['relative_area']:.3f}"
            if peak["relative_rt"]
            else "not found"
        )
        for peak in monograph.get("peaks", ())
    ]
    cosine = monograph.get("peak_cosine")
    return lines if cosine is None else [*lines, f"Cosine over the peaks: {cosine:.4f}"]


def _alignment(alignment: dict[str, Any] | None) -> str | None:
    if not alignment:
        return None
    before, after = (figure(alignment[key], 3) or "-" for key in ("r_before", "r_after"))
    return f"r {before} before, {after} after, shifted up to {figure(alignment['max_shift_min'], 2)} min"


def _print_peaks(record: dict[str, Any], all_peaks: bool) -> None:
    ratios = {peak["rt_min"]: peak["ratio"] for peak in record["common_peaks"]}
    shown = [peak for peak in record["peaks"] if all_peaks or _matters(peak)]
    rows = [
        {
            ">Min": figure(peak["rt_min"], 3),
            "~Name": peak["name"],
            ">Area": _amount(peak["area"]),
            ">%": figure(peak["area_percent"], 1),
            ">Height": _amount(peak["height"]),
            ">Ratio": figure(ratios.get(peak["rt_min"]), 2),
            ">Plates": figure(peak["plates"]),
            ">Tailing": figure(peak["tailing"], 2),
            ">Resol.": figure(peak["resolution"], 1),
            "~Purity": _purity(peak),
        }
        for peak in shown
    ]
    say()
    unit = record["unit"] or "unit"
    say(f"{count_of(len(record['peaks']), 'peak')} ({record['trace']}); areas in {unit}·s, heights in {unit}")
    print_table(rows)
    if hidden := len(record["peaks"]) - len(shown):
        say(f"Not shown: {hidden} under {_SMALL_PERCENT:g}% of the area. --all-peaks lists them.")
    if any(row["~Purity"].startswith("?") for row in rows):
        say("? Purity cannot be assessed, for the reason shown.")
    excuses = (peak["purity"]["no_alert_reason"] for peak in shown if _purity(peak).endswith("*"))
    for excuse in dict.fromkeys(excuses):
        say(f"* Does not fail the run: {excuse}")
    if any((peak["purity"] or {}).get("obstacle") == "no_spectra" for peak in record["peaks"]):
        say("Peak purity needs diode-array spectra, which this run lacks.")
    elif (percent := record.get("purity_checked_percent")) is not None:
        say(f"Purity was checked for {percent:.0f}% of the peak area.")
    for peak in shown:
        if second := (peak["purity"] or {}).get("second_compound"):
            text = second_compound(second["percent"], second["max_nm"], second["lower_bound"])
            say(f"{peak['rt_min']:.3f} min: {text}")


def _matters(peak: dict[str, Any]) -> bool:
    return bool(peak["name"] or (peak["area_percent"] or 0) >= _SMALL_PERCENT or _purity(peak) == "impure")


def _purity(peak: dict[str, Any]) -> str:
    purity = peak["purity"]
    if not purity or purity["obstacle"] == "no_spectra":
        return ""
    if purity["verdict"] == "not_assessable":
        return f"? {purity['obstacle'] or ''}".replace("_", " ")
    return str(purity["verdict"]) + "*" * bool(purity["no_alert_reason"])


def _amount(value: float | None) -> str:
    return figure(value, 1) if value is None or abs(value) >= 10 else f"{value:.3g}"
