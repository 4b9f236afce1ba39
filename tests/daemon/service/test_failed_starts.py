"""An edit that cannot be put in force, a start that fails, and systemd's watchdog."""

import logging
import socket
import sys
import threading

import pytest

from daemon.service.scheduled import housekeeping
from daemon.service.status import logs
from daemon.service.status.health import health
from tests.daemon.service.lab import overdosed, wait_for

pytestmark = pytest.mark.usefixtures("hurry")
NO_LOG = 'log_file = "config.toml/peakwatch.log"'


@pytest.mark.parametrize(("edit", "cause"), [(NO_LOG, "cannot write the log"), ("workers = 3", "unforeseen")])
def test_an_edit_that_cannot_be_put_in_force_leaves_the_old_settings(lab, monkeypatch, edit, cause):
    def begin(store, config, conditions, usual=housekeeping.begin_checking):
        if config.service.workers == 3:
            raise RuntimeError("unforeseen")
        usual(store, config, conditions)

    monkeypatch.setattr(housekeeping, "begin_checking", begin)
    with lab.watching() as service:
        lab.configure(service=edit)
        wait_for(lambda: lab.receiver.messages)
        assert cause in lab.receiver.bodies[0]
        assert cause in lab.command("status").output
        lab.write("tea.csv", overdosed())
        wait_for(lambda: len(lab.receiver.messages) == 2)
        assert (service.config.service.workers, len(lab.events("config"))) == (1, 1)
        lab.configure(service="workers = 2")
        wait_for(lambda: len(lab.receiver.messages) == 3 and health(lab.config).healthy)
    assert lab.receiver.titles[2] == "Peakwatch: the config is in order"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"service": NO_LOG}, "cannot write the log"),
        ({"url": "json://127.0.0.1/${PEAKWATCH_UNSET}"}, "PEAKWATCH_UNSET"),
        ({"top": 'database = "config.toml/history.db"'}, "cannot write to"),
        ({"top": 'database = "reference tea.csv"'}, "no database"),
        ({"service": "wrokers = 2"}, "wrokers"),
    ],
)
def test_a_start_that_fails_leaves_its_cause_in_a_log_and_in_status(lab, keys, cause):
    lab.configure(**keys)
    assert lab.command("watch").exit_code == 2
    assert any(cause in path.read_text(encoding="utf-8") for path in lab.folder.glob("*.log"))
    status = lab.command("status")
    assert (status.exit_code > 0, cause in status.output) == (True, True)
    lab.configure()
    assert lab.command("watch", "--once").exit_code == 0
    assert "service failed" not in lab.command("status").output


def test_a_log_that_hangs_holds_up_nothing_and_loses_no_line(lab, monkeypatch):
    def emit(handler, record, usual=logs._LogFile.emit):
        answers.wait()
        usual(handler, record)

    answers = threading.Event()
    monkeypatch.setattr(logs._LogFile, "emit", emit)
    monkeypatch.setattr(logs, "LINE_SECONDS", 0.05)
    with logs.logging_to_file(lab.config):
        for n in range(50):
            logging.getLogger("daemon.test").info("line %d", n)
    assert lab.log == ""
    answers.set()
    wait_for(lambda: lab.log.count("line") == 50)


@pytest.mark.skipif(sys.platform != "linux", reason="systemd is Linux's")
def test_the_main_loop_reports_to_the_watchdog(lab, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")  # the kernel picks a free abstract name
        systemd.settimeout(60)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + systemd.getsockname()[1:].decode())
        monkeypatch.setenv("WATCHDOG_USEC", "200000")
        heard = []
        listener = threading.Thread(target=lambda: heard.extend(iter(lambda: systemd.recv(64), b"READY=1")))
        listener.start()
        with lab.watching():
            listener.join()
            assert [systemd.recv(64) for _ in range(3)] == [b"WATCHDOG=1"] * 3
