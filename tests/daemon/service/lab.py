"""A small laboratory for the service's tests and benchmarks: a folder, a config, runs and a receiver."""

import json
import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer

import numpy as np
from click.testing import CliRunner

from daemon.cli import peakwatch
from daemon.config import load_config
from daemon.service import Service
from daemon.service.worker.examination import prepare
from daemon.service.worker.process import WorkerFailed
from daemon.store import History, NoHistory

CHECKOUT = Path(__file__).resolve().parents[3]
PATIENCE_SECONDS = 180  # only a failing test waits this long; the first worker may have to compile


def wait_for(condition, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return value


def chromatogram(seed, dose=1.0):
    """Two columns of CSV, different for each seed."""
    time_min = np.arange(601) / 100
    signal = np.random.default_rng(seed).normal(0, 0.02, time_min.size)
    for rt_min, height in ((1.0, 80), (1.9, 200), (2.8, 120), (3.9, 60), (5.0, 150)):
        signal += dose * height * np.exp(-0.5 * ((time_min - rt_min) / 0.04) ** 2)
    rows = "".join(f"{t:.2f},{mau:.4f}\n" for t, mau in zip(time_min, signal, strict=True))
    return f"time (min),254 nm (mAU)\n{rows}".encode()


class Receiver:
    """A real HTTP server on loopback. It keeps its port while it is down, so no other program is called."""

    def __init__(self):
        self.messages = []
        self.refused = 0
        self.down = False
        self.refuses = lambda message: False
        self.open = threading.Event()  # cleared, it hangs
        self.open.set()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                receiver.open.wait()
                refused = receiver.down or receiver.refuses(message)
                if refused:
                    receiver.refused += 1
                else:
                    receiver.messages.append(message | {"at": time.monotonic()})
                if not receiver.down:  # down, it drops the connection
                    self.send_response(500 if refused else 200)
                    self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingTCPServer(("127.0.0.1", 0), Handler)
        self._server.daemon_threads = True
        self._server.handle_error = lambda *_: None  # a killed service leaves half a request
        self.url = f"json://127.0.0.1:{self._server.server_address[1]}/"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def titles(self):
        return [message["title"] for message in self.messages]

    @property
    def bodies(self):
        return [message["message"] for message in self.messages]

    def close(self):
        self.open.set()
        self._server.shutdown()
        self._server.server_close()


class InlineWorker:
    """Takes the worker process's place where a test is not about it, which saves seconds of imports."""

    alive = True

    def __init__(self, low_priority):
        pass

    def call(self, seconds, function, *arguments):
        if function is prepare:
            return None
        try:
            return pickle.loads(pickle.dumps(function(*pickle.loads(pickle.dumps(arguments)))))
        except Exception:
            raise WorkerFailed(traceback.format_exc()) from None

    def close(self):
        pass


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.exports = folder / "exports"
        self.exports.mkdir(parents=True)
        self.config_file = folder / "config.toml"
        self.database = folder / "history.db"
        self.receiver = Receiver()
        self._others = []
        self.configure()

    def another_receiver(self):
        self._others.append(Receiver())
        return self._others[-1]

    def close(self):
        for receiver in (self.receiver, *self._others):
            receiver.close()

    def configure(
        self, *, top="", folder="", product="", service="", alert="", more="", settle=0.05, url=None
    ):
        """Each argument is TOML for that block. `alert=None` leaves the destination out."""
        destination = f'[[alerts]]\nname = "qc"\nurl = "{url or self.receiver.url}"\n{alert}'
        quiet = ["digest = false", "low_disk_mb = 0"]
        blocks = [
            top,
            f'[[folders]]\npath = "exports"\ninstrument = "hplc-1"\nsettle_seconds = {settle}\n{folder}',
            "[products.tea]\n" + (product or 'match = "*tea*"\nname_pattern = "*_lot{batch}"'),
            "\n".join(["[service]", service, *(line for line in quiet if line.split()[0] not in service)]),
            "" if alert is None else destination,
            more,
        ]
        self.config_file.write_text("\n".join(blocks) + "\n", encoding="utf-8")

    @property
    def config(self):
        return load_config(self.config_file)

    def command(self, *arguments):
        return CliRunner().invoke(peakwatch, ["--config", str(self.config_file), *map(str, arguments)])

    def build_reference(self, *paths, dose=1.0):
        if not paths:
            paths = [self.folder / "reference tea.csv"]
            paths[0].write_bytes(chromatogram(10**6, dose))
        built = self.command("reference", "build", "tea", *paths, "--reason", "test")
        assert built.exit_code == 0, built.output

    def write(self, name, content, age_seconds=0):
        """The file appears whole, as with a temporary name and a rename."""
        path = self.exports / name
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(path.name + ".part")
        partial.write_bytes(content)
        if age_seconds:
            os.utime(partial, (time.time() - age_seconds,) * 2)
        return partial.replace(path)

    def once(self):
        Service(self.config, once=True).run()

    def watching(self):
        return Service(self.config, config_file=self.config_file)

    def start_process(self, *arguments, environment=None):
        command = [sys.executable, "-m", "daemon", "--config", self.config_file, "watch", *arguments]
        with (self.folder / "stderr.log").open("ab") as errors:
            return subprocess.Popen(
                command, cwd=CHECKOUT, stderr=errors, env=os.environ | (environment or {})
            )

    @contextmanager
    def process(self):
        """The real service, ready for runs."""
        before = self.log.count("Ready for new runs")
        process = self.start_process()
        try:
            wait_for(lambda: self.log.count("Ready for new runs") > before or process.poll() is not None)
            assert process.poll() is None, (self.folder / "stderr.log").read_text(encoding="utf-8")
            yield process
        finally:
            process.kill()
            process.wait()

    @property
    def log(self):
        path = self.database.with_suffix(".log")
        return path.read_text(encoding="utf-8") if path.exists() else ""

    def _read(self, reading):
        try:
            with History.open(self.database) as history:
                return reading(history)
        except NoHistory:
            return []

    def query(self, sql):
        return self._read(lambda history: history.query(sql))

    def events(self, *kinds):
        return self._read(lambda history: list(history.events(*kinds)))

    @property
    def results(self):
        return self._read(lambda history: list(history.results()))

    @property
    def verdicts(self):
        return [(row.file_name, row.verdict) for row in self.results]

    @property
    def undelivered(self):
        return len(self.query("SELECT id FROM deliveries WHERE delivered_at IS NULL"))


@cache
def good(seed=0):
    return chromatogram(seed)


@cache
def overdosed(seed=0):
    return chromatogram(seed, dose=2.0)
