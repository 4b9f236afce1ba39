"""The picture that goes with an alert. It has its own thread, since the alert must go even without it."""

import logging
import threading
from pathlib import Path

from daemon.translations import Language, use_language
from engine.wording.language import _

log = logging.getLogger(__name__)

LONGEST_DRAWING_SECONDS = 8.0


def alert_picture(database: Path, result_id: int, language: Language = "en") -> bytes | None:
    """Draws a result's alert plot as a PNG, or gives None if there is nothing to draw."""
    from daemon.alerts.run_wording import verdict_title
    from daemon.plots.drawing import render
    from daemon.plots.plot import PAPER_IN
    from daemon.plots.runs import alert_plot
    from daemon.reports.run_record import RunRecord
    from daemon.store import History

    with History.open(database) as history:
        record = RunRecord.read(history, result_id)
    with use_language(language):
        heading = verdict_title(record.row.verdict, record.title[:120], _("result {id}").format(id=result_id))
        plot = alert_plot(record.result, heading, record.limits.content_percent)
        return render(plot, "png", PAPER_IN, dpi=120) if plot else None


def prepare() -> None:
    """Loads matplotlib and the fonts, so that the first alert does not wait for them."""
    try:
        from daemon.plots.drawing import render
        from daemon.plots.plot import Panel, Plot

        render(Plot("", (Panel("中", lambda axes: None),)), "png", dpi=20)
    except Exception:
        log.warning("Plots cannot be drawn, so alerts will go without them", exc_info=True)


class AlertPictures:
    """Draws the alerts' pictures within a time limit. Each thread that sends has its own."""

    def __init__(self, database: Path, language: Language = "en") -> None:
        self._language = language
        self._database = database
        self._thread: threading.Thread | None = None
        self._last: tuple[int, bytes | None] | None = None

    def picture(self, result_id: int) -> bytes | None:
        """Gives the result's PNG, or None if drawing fails or takes too long.

        While one drawing hangs, no further alert waits at all.
        """
        if (self._last is None or self._last[0] != result_id) and not self._is_busy():
            self._thread = threading.Thread(target=self._draw, args=(result_id,), name="plot", daemon=True)
            self._thread.start()
            self._thread.join(LONGEST_DRAWING_SECONDS)
            if self._is_busy():
                log.warning("The plot of result %s takes too long, so its alert goes without it", result_id)
        last = self._last
        return last[1] if last and last[0] == result_id else None

    def _is_busy(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def _draw(self, result_id: int) -> None:
        try:
            self._last = result_id, alert_picture(self._database, result_id, self._language)
        except Exception:
            log.warning(
                "The plot of result %s failed, so its alert goes without it", result_id, exc_info=True
            )
