"""What every page needs: the config, a connection to the history, and the templates."""

import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from flask import Response, current_app, g, request, send_file

from daemon.config import Config, ConfigError, load_config
from daemon.config.editing import ConfigText
from daemon.plots.drawing import DRAWING, render
from daemon.plots.plot import LEFT_IN, NARROW_IN, RIGHT_IN, WIDE_IN, Plot
from daemon.reports.blocks import Report
from daemon.reports.html import as_html, environment
from daemon.reports.wording import address
from daemon.reports.workbook import as_workbook
from daemon.store import History
from daemon.store.provenance import package_version
from daemon.translations import NAMES, Language
from daemon.web.access import PICTURE_POLICY, Guard
from engine.errors import PeakwatchError
from engine.wording.language import _, ngettext

LANGUAGE_COOKIE = "peakwatch-language"
_TYPES = {
    "pdf": "application/pdf",
    "html": "text/html",
    "png": "image/png",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class _CourteousHistory(History):
    """A history whose queries wait until no plot is being drawn.

    sqlite3 gives up the GIL at every row. Beside a thread that draws, getting it back takes 5 ms a row, and
    all that time the service could not commit.
    """

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with DRAWING:
            return super().query(sql, parameters)

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        with DRAWING, super().snapshot():
            yield


class Site:
    def __init__(self, config: Config, config_file: Path | None) -> None:
        self.guard = Guard(config.web, config.file)
        self.templates = environment(Path(__file__).with_name("templates"))
        self.templates.globals |= {
            "version": package_version("peakwatch"),
            "margins_in": (LEFT_IN, RIGHT_IN),
            "address": address,
            "languages": NAMES,
            "_": _,
            "ngettext": ngettext,
        }
        self._config = config
        self._file = config_file or config.file
        self._text = b""
        if self._file and not config_file:  # the config holds as it was given, until its file is edited
            with suppress(OSError):
                self._text = self._file.read_bytes()
        self._following = threading.Lock()

    def config_text(self) -> ConfigText:
        """The file as it is now, to be edited. Raises ConfigError where it is not the config in use."""
        if self._file is None:
            raise ConfigError(_("this dashboard was started without a config file, so it cannot change one."))
        text = ConfigText.read(self._file)
        if text.config.database != self._config.database:
            raise ConfigError(_("config.toml now names another database. Restart Peakwatch first."))
        return text

    @property
    def config(self) -> Config:
        """The config in use.

        It follows edits of the file, unless they are faulty or name another database.
        """
        with self._following, suppress(OSError, PeakwatchError):
            if self._file and (text := self._file.read_bytes()) != self._text:
                self._text = text
                if (edited := load_config(self._file)).database == self._config.database:
                    self._config = edited
        return self._config


def site() -> Site:
    return cast(Site, current_app.extensions["peakwatch"])


def history() -> History:
    """Gives this request's read-only history, which is closed with it. Raises NoHistory."""
    if "history" not in g:
        g.history = _CourteousHistory.open(site().config.database)
    return cast(History, g.history)


def close_history(error: BaseException | None) -> None:
    if opened := g.pop("history", None):
        opened.close()


def readers_language() -> Language:
    """Gives the language that the reader chose, or else the config's. Programs always get English."""
    if request.path.startswith(("/api/", "/healthz", "/metrics")):
        return "en"
    chosen = request.cookies.get(LANGUAGE_COOKIE)
    return next((code for code in NAMES if code == chosen), site().config.language)


def page(template: str, status: int = 200, **values: object) -> Response:
    values |= {"root": request.script_root, "request": request, "language": readers_language()}
    return Response(site().templates.get_template(template).render(values), status, mimetype="text/html")


def picture(plot: Plot) -> Response:
    data = render(plot, "svg", NARROW_IN if "narrow" in request.args else WIDE_IN)
    return Response(data, mimetype="image/svg+xml", headers={"Content-Security-Policy": PICTURE_POLICY})


def download(report: Report, kind: str) -> Response:
    from daemon.reports.pdf import as_pdf

    data = {"pdf": as_pdf, "html": as_html, "xlsx": as_workbook}[kind](report)
    return attachment(data, f"{report.name}.{kind}")


def attachment(data: bytes, name: str) -> Response:
    """Sends the bytes as a file to download.

    The type is stated, since the Windows registry may know none, or a wrong one.
    """
    return send_file(
        io.BytesIO(data), _TYPES[name.rpartition(".")[2]], as_attachment=True, download_name=name
    )
