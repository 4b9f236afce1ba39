"""A process that does the reading and the analysis, so that no file can hang or kill the service.

Requests and replies are pickles on its standard streams. It holds no database and no lock, and it ends as
soon as its input closes, which also happens when the service is killed.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar, cast

T = TypeVar("T")

_ONE_THREAD = ("OPENBLAS", "OMP", "MKL", "NUMBA", "NUMEXPR")
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; from "
    "daemon.service.worker.process import serve; serve(sys.argv[1])"
)
_CLOSED = object()


class WorkerFailed(Exception):
    """The call raised an exception in the worker. The text is its traceback."""


class WorkerDied(Exception):
    pass


class WorkerTimedOut(Exception):
    pass


def _pump(stream: IO[bytes], into: "queue.SimpleQueue[Any]") -> None:
    with suppress(Exception):  # a stream cut in the middle of a pickle can raise anything
        while True:
            into.put(pickle.load(stream))
    into.put(_CLOSED)


class Worker:
    """One worker process, which runs functions under a time limit.

    Call it from the thread that made it: Linux ends the process when that thread ends.
    """

    def __init__(self, low_priority: bool) -> None:
        threads = {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD} | {"VECLIB_MAXIMUM_THREADS": "1"}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, "low" if low_priority else "normal", *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | threads,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            start_new_session=True,  # Ctrl-C is the service's to handle
        )
        self._closed = False
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, name="worker replies", daemon=True).start()
        threading.Thread(target=self._speak, name="worker requests", daemon=True).start()

    def _speak(self) -> None:
        """Writes the requests. It has its own thread, since a write that nobody reads never returns."""
        with suppress(OSError), cast(IO[bytes], self._process.stdin) as stream:
            while request := self._requests.get():
                pickle.dump(request, stream)
                stream.flush()

    def _listen(self) -> None:
        with cast(IO[bytes], self._process.stdout) as stream:
            _pump(stream, self._replies)

    @property
    def alive(self) -> bool:
        """Whether the worker can still answer. One that is stuck on a share outlives its kill, but cannot."""
        return not self._closed and self._process.poll() is None

    def call(self, seconds: float, function: Callable[..., T], *arguments: Any) -> T:
        """Runs a module-level function in the worker. After a death or a timeout, make a new worker."""
        # Pickled twice, so that the worker's imports happen within the time limit and not in its pump.
        self._requests.put(pickle.dumps((function, arguments)))
        try:
            reply = self._replies.get(timeout=seconds)
        except queue.Empty:
            self.close()
            raise WorkerTimedOut from None
        if reply is _CLOSED:
            self.close()
            raise WorkerDied(f"exit code {self._process.returncode}")
        try:
            succeeded, value = pickle.loads(reply)
        except Exception:  # as when Peakwatch was upgraded under a running service
            succeeded, value = False, traceback.format_exc()
        if not succeeded:
            raise WorkerFailed(value)
        return cast(T, value)

    def close(self) -> None:
        """Ends the process at once. Any thread may call this."""
        self._replies.put(_CLOSED)
        if self._closed:
            return
        self._closed = True
        self._process.kill()
        self._requests.put(None)
        with suppress(subprocess.TimeoutExpired):  # stuck in the kernel, on a share that hangs
            self._process.wait(2)


def serve(priority: str) -> None:
    """Answers requests within the worker process, until its input closes."""
    for stop in (signal.SIGINT, signal.SIGTERM):  # systemd signals every process of the unit
        signal.signal(stop, signal.SIG_IGN)
    _die_with_parent()
    if priority == "low":
        _lower_priority()
    replies = os.fdopen(os.dup(1), "wb")
    incoming = os.fdopen(os.dup(0), "rb")
    # A library's print must not land among the replies, and on Windows loading a library can block
    # while another thread is reading the standard input.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        _pump(incoming, requests)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            pickle.dump(_answer(requests.get()), replies)
            replies.flush()
    os._exit(0)


def _answer(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps((True, function(*arguments)))
    except Exception:
        return pickle.dumps((False, traceback.format_exc()))


def _die_with_parent() -> None:
    """Has Linux kill the worker when its parent ends.

    This covers a library call that holds the interpreter, where the closed input would go unnoticed.
    """
    if sys.platform == "linux":
        import ctypes

        set_parent_death_signal = 1
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL))


def _lower_priority() -> None:
    import psutil

    with suppress(psutil.Error, OSError):
        process = psutil.Process()
        process.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", None) or max(10, process.nice()))
