"""Plots in alerts, trend notices, and the dashboard beside `watch`."""

import base64
import re
import socket
import threading

import psutil
import pytest

from daemon.reports import attachment
from daemon.web import own_process
from tests.daemon.service.conftest import lab, real_lab
from tests.daemon.service.lab import chromatogram, wait_for
from tests.daemon.web.browsing import fetch

__all__ = ["lab", "real_lab"]


def alert_of_a_failure(lab):
    lab.write("tea_lot1.csv", chromatogram(1, dose=2))
    lab.once()
    (message,) = lab.receiver.messages
    assert message["title"].startswith("FAIL")
    return message


def test_a_failure_carries_its_plot_and_its_link(lab):
    lab.configure(more='[web]\nurl = "http://localhost:8765/"')
    message = alert_of_a_failure(lab)
    (plot,) = message["attachments"]
    assert (plot["filename"], plot["mimetype"]) == ("result-1.png", "image/png")
    assert base64.b64decode(plot["base64"]).startswith(b"\x89PNG")
    assert "Dashboard: http://localhost:8765/runs/1\n" in message["message"]


def test_a_destination_can_do_without(lab):
    lab.configure(alert="attach_plot = false")
    assert alert_of_a_failure(lab)["attachments"] == []


def test_the_alert_goes_if_plotting_fails(lab, monkeypatch):
    monkeypatch.setattr("daemon.plots.drawing.render", lambda *_, **__: 1 / 0)
    assert alert_of_a_failure(lab)["attachments"] == []
    assert "The plot of result 1 failed" in lab.log


def test_the_alert_goes_if_plotting_hangs(lab, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(attachment, "LONGEST_DRAWING_SECONDS", 0.05)
    monkeypatch.setattr(attachment, "alert_picture", lambda *_: released.wait())
    try:
        assert alert_of_a_failure(lab)["attachments"] == []
    finally:
        released.set()


def test_the_alert_goes_if_its_attachment_is_refused(lab):
    lab.receiver.refuses = lambda message: bool(message["attachments"])
    assert alert_of_a_failure(lab)["attachments"] == []
    assert lab.receiver.refused == 1


def test_a_drift_is_told_once_while_every_batch_still_passes(lab):
    doses = [0.99, 1.01] * 6 + [1.08, 1.10, 1.12, 1.14, 1.16]
    for first, last in ((0, 12), (12, 16), (16, 17)):
        for n in range(first, last):
            lab.write(f"tea_lot{n:02}.csv", chromatogram(n, doses[n]), age_seconds=100 - n)
        lab.once()
        assert lab.receiver.titles == ["TREND: tea, amount P is rising (hplc-1)"] * (last > 12)
    assert {row.verdict for row in lab.results} == {"pass"}
    assert lab.receiver.messages[0]["type"] == "warning"


def test_a_fault_in_the_trends_stops_nothing(lab, monkeypatch):
    monkeypatch.setattr("daemon.alerts.trends.series_of", lambda *_: 1 / 0)
    alert_of_a_failure(lab)
    lab.once()
    assert lab.log.count("Trends could not be followed") == 1


def test_watch_serves_the_dashboard_which_ends_when_watch_is_killed(real_lab):
    real_lab.configure(more="[web]\nwith_watch = true\nport = 0")
    with real_lab.process() as process:
        url = wait_for(lambda: re.search(r"The dashboard is at (\S+)", real_lab.log))[1]
        assert '"healthy": true' in fetch(f"{url}healthz")
        children = psutil.Process(process.pid).children()

    def has_ended(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(has_ended, children)))


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_taken_port_is_logged_and_tried_again(real_lab, monkeypatch, caplog):
    monkeypatch.setattr(own_process, "RESTART_SECONDS", 0.0)
    caplog.set_level("INFO", "daemon")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        real_lab.configure(more=f"[web]\nport = {taken.getsockname()[1]}")
        with own_process.dashboard_beside(real_lab.config, None):
            wait_for(lambda: "there is no dashboard" in caplog.text)
            taken.close()
            wait_for(lambda: "The dashboard is at" in caplog.text)
