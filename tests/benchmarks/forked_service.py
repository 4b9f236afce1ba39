"""The service, forked from a process that has its imports and kernels ready, so that it starts at once.

Its analysis runs in a thread, and not in a worker process. Not for Windows.
"""

import multiprocessing
import os
import runpy
from pathlib import Path

import engine
from daemon.config import load_config
from daemon.reports import attachment
from daemon.service import Service
from daemon.service.worker import thread as worker_thread
from tests.daemon.service.lab import InlineWorker

engine.warm_up()
attachment.prepare()


def _watch(config_file, site):
    os.environ["FAULT_TRIAL"] = str(config_file.parent)
    os.dup2(os.open(config_file.with_name("stderr.log"), os.O_WRONLY | os.O_APPEND | os.O_CREAT), 2)
    runpy.run_path(str(Path(site, "sitecustomize.py")))["step_datetime"]()
    worker_thread.Worker = InlineWorker
    Service(load_config(config_file), config_file=config_file).run()


class ForkedService:
    """As much of a Popen as the fault trial uses."""

    def __init__(self, config_file, site):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([__name__])
        self._process = context.Process(target=_watch, args=(config_file, site), daemon=True)
        self._process.start()
        self.pid, self.kill, self.wait = self._process.pid, self._process.kill, self._process.join

    def poll(self):
        return self._process.exitcode
