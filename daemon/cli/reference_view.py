"""A reference's record, as the `reference` commands print it."""

from typing import Any

from daemon.cli.block_view import print_table
from daemon.reports.reference_rows import grade_cells, name_rows
from daemon.text.terminal import count_of, figure, local_time, say


def print_reference(record: dict[str, Any], every_peak: bool) -> None:
    """Prints a reference's record. Without `every_peak`, it lists only the peaks with a name or a range."""
    inputs = record["inputs"]
    if len(inputs) > 1:
        say("Each run, graded against a reference made from the others:")
    print_table(map(_input_row, inputs))
    if len(inputs) > 1 and "atypical" in inputs[0]:
        say(f"{sum(each['atypical'] for each in inputs)} of {len(inputs)} would be flagged as atypical.")
    if spectrum := record["spectrum"]:
        say()
        say("Spectrum: {n_points} points, {first:g}–{last:g} {unit}".format_map(spectrum))
        if "shape_limit" in spectrum:
            say(spectrum["shape_limit"])
    for trace in record["traces"]:
        _print_trace(trace, every_peak)
    if carried := [each for each in record.get("names", ()) if each["earlier_rt_min"] is not None]:
        say()
        say("Names carried over from the last version:")
        print_table(name_rows(carried))
    print_warnings(record)


def print_challenge(record: dict[str, Any]) -> None:
    from daemon.reports.challenge_wording import method_text, peak_advice, statements

    say(f"{record['product']}, version {record['version']}, challenged {local_time(record['made_at'])}")
    say(method_text(record))
    for heading, group in statements(record).items():
        say()
        say(heading)
        for each in group:
            say(f"  {'!' if each.is_doubt else '-'} {each.text}")
            if each.advice:
                say(f"      {each.advice}")
        if heading == "Single peaks":
            say(f"  {peak_advice(record)}")
    print_warnings(record)


def print_warnings(record: dict[str, Any]) -> None:
    for warning in record["warnings"]:
        say(f"Warning: {warning}")


def _print_trace(trace: dict[str, Any], every_peak: bool) -> None:
    common = [peak for peak in trace["peaks"] if peak["common"]]
    percent = sum(peak["area_percent"] for peak in common)
    say()
    say(f"{trace['trace']}: {count_of(len(common), 'common peak')}, holding {percent:.0f}% of the area")
    say(
        "Alignment: segment {segment}, slack {slack}, usual shift up to {max_shift_min:.2f} min".format_map(
            trace["alignment"]
        )
    )
    shown = [
        p for p in trace["peaks"] if p.get("name") or p.get("usual_range") or (every_peak and p["common"])
    ]
    print_table(map(_peak_row, shown))
    if trace.get("hump_range"):
        say(f"Usual range of the hump beneath the peaks: {_range(trace['hump_range'])}")


def _peak_row(peak: dict[str, Any]) -> dict[str, object]:
    return {
        ">Min": figure(peak["rt_min"], 3),
        "~Name": peak.get("name"),
        ">Area": figure(peak["area"], 1),
        ">%": figure(peak["area_percent"], 1),
        ">Height": figure(peak["height"], 1),
        "Usual range": _range(peak.get("usual_range")),
    }


def _range(span: list[float] | None) -> str:
    return f"×{span[0]:.2f} to ×{span[1]:.2f}" if span else ""


def _input_row(run: dict[str, Any]) -> dict[str, object]:
    return {"~File": run["file_name"], "~Sample": run["sample"], "Verdict": run["verdict"]} | grade_cells(run)
