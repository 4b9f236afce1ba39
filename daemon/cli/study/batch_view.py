"""Studies of batches for a person to read, from the objects that --json prints."""

import math
from bisect import bisect
from collections.abc import Iterable
from typing import Any

from daemon.cli.block_view import print_fields, print_table
from daemon.cli.study.assay_view import print_verdict
from daemon.text.terminal import count_of, figure, local_time, say
from engine.wording.amounts import significant, with_unit

_MATRIX_COLUMNS = 7
_LARGEST_MATRIX = 35
_RANKED = 10
_APART = {"trace": 0.01, "spectrum": 0.04}  # of the axis: nearer points belong to one peak or band


def _name(run: dict[str, Any]) -> str:
    batch = run["batch"]
    return str(run["sample"]) + (f", batch {batch}" if batch and batch not in run["sample"] else "")


def _heading(what: str, record: dict[str, Any]) -> None:
    trace = f", {record['trace']}" if record["trace"] else ""
    against = (
        f"reference version {record['reference_version']}" if record["reference_version"] else "standards"
    )
    say(f"{what} of {record['product'] or 'no product'} ({against}{trace})")
    say()


def print_precision(record: dict[str, Any]) -> None:
    _heading(f"Precision of {count_of(len(record['runs']), 'run')}", record)
    spreads = {{"qufm": "Pm %", "cqrfm": "Pr %"}.get(record["method"], "Area"): record["content"]}
    spreads |= {f"{each['name']} {each['unit']}": each for each in record["markers"]}
    rows = [
        {">ID": run["id"], "Run at": local_time(run["run_at"]), "~Sample": _name(run)}
        | {f">{name}": significant(each["values"][n]) for name, each in spreads.items()}
        for n, run in enumerate(record["runs"])
    ]
    means = {f">{name}": significant(each["mean"]) for name, each in spreads.items()}
    rsds = {f">{name}": figure(each["rsd_percent"], 2) for name, each in spreads.items()}
    print_table([*rows, {"~Sample": "Mean"} | means, {"~Sample": "RSD %"} | rsds])
    if record["peaks"]:
        say()
        say(f"RSD % of each peak; relative to the peak at {record['marker_rt_min']:.2f} min")
        keys = {
            ">Time": "rt_min",
            ">Area": "area",
            ">Rel. time": "relative_rt",
            ">Rel. area": "relative_area",
        }
        print_table(
            {
                ">Min": figure(peak["reference_rt_min"], 3),
                "~Name": peak["name"],
                ">Mean area": significant(peak["area"]["mean"]) or "missing",
            }
            | {
                heading: _rsd(peak[key]["rsd_percent"], record["limit_percent"])
                for heading, key in keys.items()
            }
            for peak in record["peaks"]
        )
    print_verdict(record, f"every RSD is {record['limit_percent']:g}% or less")


def _rsd(percent: float | None, limit_percent: float) -> str:
    return "*" * ((percent or 0) > limit_percent) + figure(percent, 2)


def print_comparison(record: dict[str, Any]) -> None:
    runs, explained = record["runs"], record["explained_percent"]
    digits = max(0, 3 - math.floor(math.log10(max(abs(run["scores"][0]) for run in runs) or 1)))
    _heading(f"{count_of(len(runs) - 1, 'run')} beside the reference", record)
    rows = [
        {
            ">ID": run["id"],
            "~Sample": _name(run),
            ">Cluster": run["cluster"],
            ">Cosine": figure(cosines[-1], 4),
        }
        | {f">PC{n}": figure(score, digits) for n, score in enumerate(run["scores"], 1)}
        for run, cosines in zip(runs, record["cosine"], strict=True)
    ]
    shares = {f">PC{n}": figure(share, 1) for n, share in enumerate(explained, 1)}
    print_table([*rows, {"~Sample": "Explained %"} | shares])
    say()
    say(f"Largest loadings, by {record['axis_unit']}")
    for n, loading in enumerate(record["loadings"], 1):
        ranked = sorted(zip(record["axis"], loading, strict=True), key=lambda pair: -abs(pair[1]))
        tops = _apart([{"position": at, "loading": value} for at, value in ranked], record["variables"], 4)
        say(f"  PC{n}  " + ", ".join("{position:.2f} ({loading:+.2f})".format_map(top) for top in tops))
    say()
    _print_matrix([str(run["id"] or "ref") for run in runs], record["cosine"])


def _print_matrix(names: list[str], cosines: list[list[float | None]]) -> None:
    if len(names) > _LARGEST_MATRIX:
        say("The similarity matrix is too large to show. --json has it.")
        return
    say("Similarity (cosine)")
    for start in range(0, len(names), _MATRIX_COLUMNS):
        columns = range(start, min(start + _MATRIX_COLUMNS, len(names)))
        if start:
            say()
        print_table(
            {">ID": names[n]} | {f">{names[k]}": figure(cosines[n][k], 4) if k <= n else "" for k in columns}
            for n in range(start, len(names))
        )


def _apart(ranked: list[dict[str, Any]], variables: str, count: int) -> Iterable[dict[str, Any]]:
    """Gives the first `count` of the ranked points, less those beside a higher one, which are its flanks."""
    positions = [each["position"] for each in ranked]
    gap = -1 if variables == "peaks" else _APART[variables] * (max(positions) - min(positions))
    taken: list[dict[str, Any]] = []
    higher: list[float] = []
    for each, position in zip(ranked, positions, strict=True):
        place = bisect(higher, position)
        if all(abs(position - other) > gap for other in higher[max(place - 1, 0) : place + 1]):
            taken.append(each)
        if len(taken) == count:
            break
        higher.insert(place, position)
    return taken


def print_ic50s(record: dict[str, Any]) -> None:
    batches = record["batches"]
    print_table(
        {
            "~Batch": each["batch"],
            f">{with_unit('IC50', batches[0]['unit'])}": (significant(each["ic50"]) or "none")
            + "?" * bool(each["extrapolated"]),
            ">Slope": significant(each["slope"]),
            ">Intercept": figure(each["intercept"], 4),
            ">r": figure(each["r"], 4),
            ">Points": len(each["concentrations"]),
        }
        for each in batches
    )
    for each in batches:
        if each["reason"]:
            say(f"{each['batch']} has no IC50. {each['reason']}")


def print_effect(record: dict[str, Any]) -> None:
    _heading(f"OPLS of {record['activity']} on the {record['variables']}", record)
    model = "{n_batches} batches, 1 + {orthogonal} components, {scaling} scaling, {folds} folds"
    print_fields(
        {
            "Model": model.format_map(record),
            "R²Y": figure(record["r2y"], 3),
            "Q²": figure(record["q2"], 3),
            "RMSEE": significant(record["rmsee"], 3),
            "RMSEcv": significant(record["rmsecv"], 3),
            "RMSEP": significant(record["rmsep"], 3) or "none: --hold-out names batches to test it on",
        }
    )
    say()
    print_table(
        {
            ">ID": run["id"],
            "~Sample": _name(run),
            ">Measured": significant(run["activity"]),
            ">Predicted": significant(run["predicted"]),
            ">Cross-validated": "held out" if run["held_out"] else significant(run["cross_validated"]),
        }
        for run in record["runs"]
    )
    say()
    words = {1: "a higher value", -1: "a lower value", 0: ""}
    print_table(
        {
            f">{record['axis_unit']}": figure(each["position"], 2),
            "~Name": each["name"],
            ">VIP": figure(each["vip"], 2),
            "More of it goes with": words[each["direction"]],
        }
        for each in _apart(record["ranking"], record["variables"], _RANKED)
    )
    if len(record["ranking"]) > _RANKED:
        say(f"These rank highest of {len(record['ranking']):,}. --json lists all.")
