"""What a person waits for, and what the idle service holds, beside another checkout of Peakwatch."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import psutil

from tests.benchmarks.measuring import Row, Skipped, duration, in_turns
from tests.benchmarks.one_run import BA_1, require_real_data
from tests.daemon.service.lab import CHECKOUT, wait_for

RUN = BA_1 / "DAD1.CSV"
CONFIG = """
[[folders]]
path = "exports"
product = "tea"
settle_seconds = 0.1
[products.tea]
"""


def _earlier_checkout():
    if not (folder := os.environ.get("PEAKWATCH_BESIDE")):
        raise Skipped("name another checkout with --beside")
    return Path(folder).resolve()


class _Installation:
    """One checkout's own config, reference and bytecode. An installed Peakwatch has its bytecode cached."""

    def __init__(self, checkout, folder):
        (folder / "exports").mkdir(parents=True)
        (folder / "config.toml").write_text(CONFIG, encoding="utf-8")
        paths = {"PYTHONPATH": str(checkout), "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
        self.folder = folder
        self._place = {"cwd": folder, "env": os.environ | paths | {"PYTHONDONTWRITEBYTECODE": ""}}
        self.run("reference", "build", "tea", RUN, "--reason", "benchmark")

    def run(self, *arguments):
        line = [sys.executable, "-m", "daemon", *arguments]
        done = subprocess.run(line, capture_output=True, encoding="utf-8", check=False, **self._place)
        assert done.returncode == 0, done.stdout + done.stderr

    @contextmanager
    def watching(self):
        """Gives the service and its worker, once they have recorded one run."""
        log = self.folder / "history.log"
        line = [sys.executable, "-m", "daemon", "watch"]
        with subprocess.Popen(line, stderr=subprocess.DEVNULL, **self._place) as service:
            try:
                wait_for(lambda: log.exists() and b"Ready for new runs" in log.read_bytes())
                (self.folder / "exports/new.csv").write_bytes(RUN.read_bytes())
                wait_for(lambda: b"new.csv" in log.read_bytes())
                yield [psutil.Process(service.pid), *psutil.Process(service.pid).children()]
            finally:
                service.kill()


@contextmanager
def _both():
    require_real_data()
    with tempfile.TemporaryDirectory() as folder:
        checkouts = {"now": CHECKOUT, "earlier": _earlier_checkout()}
        yield [_Installation(checkout, Path(folder, name)) for name, checkout in checkouts.items()]


def start():
    commands = {
        "`check` of one run": (0.6, "check", RUN, "--product", "tea"),
        "`reference build` from one run": (1, "reference", "build", "tea", RUN, "--reason", "benchmark"),
        "`watch --once` with nothing to do": (1, "watch", "--once"),
    }
    with _both() as installations:
        for work, (most, *arguments) in commands.items():
            calls = [partial(each.run, *arguments) for each in installations]
            in_turns(*calls, 1)  # it compiles the bytecode and the kernels
            now, earlier = (timing.seconds for timing in in_turns(*calls, 7))
            measured = f"{duration(now)}, {now / earlier:.0%} of the earlier {duration(earlier)}"
            yield Row(f"{work}, as a new process", measured, f"at most {most:.0%}", now <= most * earlier)


def memory():
    held_mb = []
    with _both() as installations:
        for each in installations:
            each.run("watch", "--once")  # compiling takes memory that no later start needs
            with each.watching() as processes:
                time.sleep(5)
                held_mb.append([process.memory_info().rss / 1e6 for process in processes])
    now, earlier = held_mb
    parts = " + ".join(f"{each:.0f}" for each in now)
    yield Row(
        "Memory of the idle service and its worker, after a run",
        f"{parts} = {sum(now):.0f} MB; earlier {sum(earlier):.0f} MB",
        "400 MB",
        sum(now) <= 400,
    )
