"""Work that takes a while. It runs in a thread, its page shows the progress, and then what came of it.

Most tasks only prepare something, such as a reference. It is stored when their person confirms it.
"""

import logging
import secrets
import sqlite3
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

from flask import Blueprint, Response, abort, current_app, request
from werkzeug.datastructures import MultiDict

from daemon.accounts import Role
from daemon.plots.plot import Plot
from daemon.store.connection import explain
from daemon.web.forms import refusal
from daemon.web.sessions import go_to, needs, require, who
from daemon.web.site import page, picture
from engine.errors import PeakwatchError
from engine.wording.language import N_, _

log = logging.getLogger(__name__)
pages = Blueprint("tasks", __name__)

T = TypeVar("T")
Progress = Callable[[str, int, int], None]

FAULT = N_("Peakwatch met a fault of its own. The details are in its log or its terminal.")
_MOST_KEPT = 8  # a prepared reference holds a copy of each of its runs
_QUICK_SECONDS = 1.0  # what ends this soon needs no page of progress


@dataclass(eq=False)
class Task(Generic[T]):
    title: str  # marked with N_
    role: Role
    work: Callable[[Progress], T]  # it runs outside the request, and in English
    show: Callable[["Task[T]", T], Response]  # the page of its outcome, which may take a POST
    plot: Callable[[T], Plot] | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    person: str = field(default_factory=who)
    origin: str = field(default_factory=lambda: request.full_path)
    form: MultiDict[str, str] = field(default_factory=lambda: MultiDict(request.form))
    progress: tuple[str, int, int] = ("", 0, 0)
    outcome: T | None = None
    error: str | None = None
    ended: threading.Event = field(default_factory=threading.Event)
    _storing: threading.Lock = field(default_factory=threading.Lock)
    _stored: Response | None = None

    @property
    def path(self) -> str:
        return f"/tasks/{self.id}"

    @property
    def back(self) -> str:
        """The form that started it, as it was filled in."""
        path, _mark, query = self.origin.partition("?")
        kept = [pair for pair in query.split("&") if pair and not pair.startswith("again=")]
        return f"{path}?{'&'.join([*kept, f'again={self.id}'])}"

    def once(self, store: Callable[[], Response]) -> Response:
        """Calls `store` only the first time, and later redirects as it did, so a double click stores once."""
        with self._storing:
            if self._stored is None:
                self._stored = store()
                return self._stored
        return go_to(self._stored.location.removeprefix(request.script_root))

    def run(self) -> None:
        try:
            self.outcome = self.work(lambda *progress: setattr(self, "progress", progress))
        except PeakwatchError as error:
            self.error = str(error)
        except sqlite3.Error as error:
            self.error = explain(error)
        except Exception:
            log.exception("%s failed", self.title)
            self.error = FAULT
        finally:
            self.ended.set()


_LISTING = threading.Lock()


def _tasks() -> dict[str, Task[Any]]:
    return cast(dict[str, Task[Any]], current_app.extensions.setdefault("tasks", {}))


def start(task: Task[Any]) -> Response:
    with _LISTING:
        tasks = _tasks()
        for other in tasks.values():
            if other.person == task.person and not other.ended.is_set():
                if (other.origin, other.form) == (task.origin, task.form):  # a double click
                    return go_to(other.path)
                raise PeakwatchError(
                    _("your last request is still being worked on. Try again when it is done.")
                )
        for old in [each for each in tasks.values() if each.ended.is_set()][:-_MOST_KEPT]:
            del tasks[old.id]
        tasks[task.id] = task
    threading.Thread(target=task.run, name="task", daemon=True).start()
    task.ended.wait(_QUICK_SECONDS)
    return go_to(task.path)


def kept_form() -> MultiDict[str, str] | None:
    """What was typed, for a person who comes back from a task to its form."""
    task = _tasks().get(request.args.get("again", ""))
    return task.form if task and task.person == who() else None


def _own(key: str) -> Task[Any]:
    task = _tasks().get(key)
    if task is None or task.person != who():
        abort(404, _("This preview is no longer kept. Start again from the product's or the run's page."))
    require(task.role)
    return task


@pages.route("/tasks/<key>", methods=["GET", "POST"])
@needs("analyst")
def task_page(key: str) -> Response:
    task = _own(key)
    ended = task.ended.is_set()
    if ended and task.error is None:
        return task.show(task, task.outcome)
    problem = refusal(task.error) if ended and task.error else None
    return page("task.html", 400 if problem else 200, task=task, problem=problem)


@pages.get("/tasks/<key>/plot.svg")
@needs("analyst")
def task_plot(key: str) -> Response:
    task = _own(key)
    return picture(task.plot(task.outcome)) if task.plot and task.outcome is not None else abort(404)
