"""Calibrations and recoveries for a person to read, from the objects that --json prints."""

from typing import Any

from daemon.cli.block_view import print_fields, print_table
from daemon.text.terminal import figure, local_time, say
from engine.wording.amounts import significant, with_unit


def print_calibration(record: dict[str, Any]) -> None:
    unit, (low, high), area_unit = record["unit"], record["linear_range"], record["signal_unit"] or "unit"
    version = f", version {record['version']}{' (active)' * record['active']}" if record["version"] else ""
    say(f"Calibration of {record['marker']} in {record['product']}{version}")
    print_fields(
        {
            "Made": record["version"] and f"{local_time(record['created_at'])} by {record['who']}",
            "Why": record.get("why"),
            "Trace": record["trace"],
            "Slope": f"{significant(record['slope'], 6)} {area_unit}·s per {unit}",
            "Intercept": f"{significant(record['intercept'])} {area_unit}·s",
            "r": figure(record["r"], 6),
            "Linear range": with_unit(f"{low:g}–{high:g}", unit),
            "LOD": with_unit(significant(record["lod"], 3), unit),
            "LOQ": with_unit(significant(record["loq"], 3), unit),
        }
    )
    say()
    print_table(
        {
            "~Standard": each["file_name"],
            ">ID": each["id"],
            ">Min": figure(each["rt_min"], 3),
            ">Area": significant(each["area"], 5),
            f">Given {unit}": f"{each['concentration']:g}",
            ">Found": significant(each["found"]),
            ">Error %": figure(each["error_percent"], 1),
        }
        for each in record["standards"]
    )


def print_versions(records: list[dict[str, Any]]) -> None:
    if not records:
        say("No calibration yet. `peakwatch study calibrate` makes one.")
        return
    print_table(
        {
            "~Product": each["product"],
            "~Marker": each["marker"],
            ">Version": each["version"],
            "Active": "yes" * each["active"],
            "Made": local_time(each["created_at"])[:10],
            ">r": figure(each["r"], 5),
            "~Why": each["why"],
        }
        for each in records
    )


def print_recovery(record: dict[str, Any]) -> None:
    unit, spread = record["unit"], record["recovery_percent"]
    say("Recovery of {marker} in {product}, by calibration version {calibration_version}".format_map(record))
    say()
    print_table(
        {
            ">ID": run["id"],
            "~Sample": run["sample"],
            f">Found {unit}": significant(run["content"]) + "?" * bool(run["flag"]),
            f">Added {unit}": significant(run["added"]),
            ">Recovery %": figure(run.get("recovery_percent"), 1),
        }
        for run in record["unspiked"] + record["spiked"]
    )
    say()
    print_fields(
        {
            "Unspiked mean": with_unit(significant(record["unspiked_mean"]), unit),
            "Mean recovery": f"{figure(spread['mean'], 1)}%",
            "RSD": None if spread["rsd_percent"] is None else f"{spread['rsd_percent']:.2f}%",
        }
    )
    print_verdict(record, "every recovery is within {:g}–{:g}%".format(*record["allowed_percent"]))


def print_verdict(record: dict[str, Any], when_passed: str) -> None:
    say()
    if record["passed"]:
        say(f"PASS  {when_passed}", "pass")
        return
    say("FAIL", "fail")
    shown = record["reasons"][:12]
    for reason in shown:
        say(f"  - {reason}")
    if more := len(record["reasons"]) - len(shown):
        say(f"  and {more} more, which --json lists")
