"""Waiting with a limit for a call that has none of its own, as any call on a share that hangs."""

import errno
import queue
import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import TypeVar

T = TypeVar("T")


def within(seconds: float, call: Callable[[], T]) -> T:
    """Makes the call, and returns or raises as it does.

    After `seconds` it raises TimeoutError, and leaves the call behind in its thread.
    """
    outcome: queue.SimpleQueue[tuple[T] | BaseException] = queue.SimpleQueue()

    def attempt() -> None:
        try:
            outcome.put((call(),))
        except BaseException as error:
            outcome.put(error)

    threading.Thread(target=copy_context().run, args=(attempt,), name="limited call", daemon=True).start()
    try:
        ended = outcome.get(timeout=seconds)
    except queue.Empty:
        raise TimeoutError(errno.ETIMEDOUT, f"no answer within {seconds:g} s") from None
    if isinstance(ended, BaseException):
        raise ended
    return ended[0]
