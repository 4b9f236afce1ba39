"""The table of docs/methods/speed.md. Exits 1 if a target is missed, or a part could not be measured."""

import argparse
import os
import platform
import re
import sys
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil

from daemon.store.provenance import package_version, software_versions
from tests.benchmarks.measuring import Skipped

# Each is a function of that name in the module, which yields rows.
PARTS = {
    "cow": "alignment",
    "scaling": "alignment",
    "verdict": "one_run",
    "analysis": "one_run",
    "reading": "one_run",
    "reference": "alignment",
    "latency": "service",
    "backlog": "service",
    "idle": "service",
    "commands": "commands",
    "start": "waiting",
    "memory": "waiting",
}
OUTCOMES = {True: "met", False: "MISSED", None: ""}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default: all")
    parser.add_argument(
        "--beside", default="", metavar="CHECKOUT", help="an earlier one, for start and memory"
    )
    arguments = parser.parse_args()
    names, os.environ["PEAKWATCH_BESIDE"] = arguments.parts or list(PARTS), arguments.beside
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"unknown part {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    # As in the service's worker, and alike for the peers. numpy reads these when it is first imported.
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "OMP", "MKL")})
    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)

    print(f"{_hardware()}\n{_versions()}\n\n| work | measured | target | |\n|---|---|---|---|")
    all_met, remarks = True, []
    for name in names:
        began, others_before = time.monotonic(), _others_cpu_seconds()
        all_met &= _print_part(name)
        if (cores := (_others_cpu_seconds() - others_before) / (time.monotonic() - began)) > 0.25:
            remarks.append(
                f"Other programs used {cores:.1f} cores during `{name}`, which may have slowed it."
            )
    print("", *remarks, sep="\n")
    return 0 if all_met else 1


def _print_part(name):
    met = True
    try:
        for row in getattr(import_module(f"tests.benchmarks.{PARTS[name]}"), name)():
            print(f"| {row.work} | {row.measured} | {row.target} | {OUTCOMES[row.met]} |")
            met &= row.met is None or bool(row.met)
    except Skipped as lack:
        print(f"| {name} | {lack} | | NOT MEASURED |")
        return False
    return met


def _others_cpu_seconds():
    """A running total for all programs but this one and its children that have ended."""
    machine = psutil.cpu_times()
    busy = sum(getattr(machine, kind, 0.0) for kind in ("user", "nice", "system", "steal"))
    return busy - sum(psutil.Process().cpu_times()[:4])


def _hardware():
    processor = platform.processor() or platform.machine()
    with suppress(OSError, TypeError):
        processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))[1]
    memory_gb = psutil.virtual_memory().total / 2**30
    return f"{processor}, {psutil.cpu_count()} cores, {memory_gb:.0f} GB"


def _versions():
    peers = {name: package_version(name) for name in ("cowarp", "mocca2")}
    listed = ", ".join(f"{name} {version}" for name, version in (software_versions() | peers).items())
    return listed + ("; bytecode is not being cached, which slows each start" * sys.dont_write_bytecode)


if __name__ == "__main__":
    sys.exit(main())
