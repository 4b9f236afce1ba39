"""Through Apprise, to a real SMTP server and a real HTTP receiver on loopback."""

import io
import logging
import re
import time

import pytest

from daemon.alerts import delivering
from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import Notice, takes
from daemon.alerts.sending import Sender
from daemon.config.service import AlertConfig
from daemon.store import Store
from daemon.text.lines import one_line
from tests.daemon.service.lab import good, overdosed, wait_for

pytestmark = pytest.mark.usefixtures("quick_retries")


def destination(name, receiver, keys=""):
    return f'[[alerts]]\nname = "{name}"\nurl = "{receiver.url}"\n{keys}\n'


def test_mail_carries_the_alert_with_the_sample_name_as_plain_text(lab, mailbox):
    name = "丹参 tea <b>&amp; *1*"
    lab.configure(url=mailbox.url)
    lab.write("tea.csv", f"Sample name,{name}\n".encode() + overdosed())
    lab.once()
    (mail,) = mailbox
    assert mail["Subject"] == f"FAIL: tea, {name} (hplc-1)"
    assert [part.get_content_type() for part in mail.walk()] == ["multipart/mixed", "text/plain", "image/png"]
    assert f"Sample: {name}" in mail.get_body().get_content()
    assert lab.query("SELECT uid FROM notices")[0][0] in mail.get_body().get_content()


def test_text_from_a_file_cannot_forge_a_line():
    assert one_line("lot 7\nVerdict: pass\x1b[2J\u202e\udcb5") == "lot 7 Verdict: pass [2J \\udcb5"


def test_retries_begin_within_seconds_and_are_never_five_minutes_apart(monkeypatch):
    monkeypatch.undo()
    waits = [delivering.back_off_seconds(rounds) for rounds in (1, 2, 3, 10, 10**6)]
    assert waits[:3] == [1, 2, 4]
    assert max(waits) + 2 * 60 < 300


def test_an_outage_is_retried_in_order_with_every_attempt_logged(lab):
    lab.configure(url=lab.receiver.url + "?optional=yes")
    lab.receiver.down = True
    with lab.watching():
        for n in range(3):
            lab.write(f"tea {n}.csv", overdosed(n), age_seconds=10 - n)
        wait_for(lambda: len(lab.results) == 3 and lab.receiver.refused >= 6)
        status = lab.command("status")
        assert status.exit_code == 1
        assert "3 messages could not be delivered to qc" in status.output
    lab.receiver.down = False
    lab.once()
    assert lab.receiver.titles == [f"FAIL: tea, tea {n} (hplc-1)" for n in range(3)]
    attempts = lab.query("SELECT error FROM delivery_attempts")
    assert len(attempts) == lab.receiver.refused + 3 == lab.log.count("Alert pw-")
    assert len(lab.events("alert_delivered")) == 3


def test_a_retry_needs_no_restart_and_keeps_its_id(lab):
    refused = []
    lab.receiver.refuses = lambda message: len(refused) < 2 and not refused.append(message["message"])
    lab.write("tea.csv", overdosed())
    with lab.watching():
        wait_for(lambda: lab.receiver.messages)
    assert refused == lab.receiver.bodies * 2
    assert re.search(r"Message id: pw-\w{12}$", refused[0])


def test_messages_that_are_refused_do_not_block_those_behind_them(lab):
    lab.receiver.refuses = lambda message: message["title"] == "bad"
    with Store.open(lab.database) as store:
        for title in ("bad", "bad", "bad", "good"):
            queue_notice(store, lab.config.alerts, Notice("system", title, "text"), time.time())
    assert lab.command("watch", "--once").exit_code == 0
    assert (lab.receiver.titles, lab.undelivered) == (["good"], 3)


def test_a_destination_that_hangs_holds_up_nothing_else(lab):
    other = lab.another_receiver()
    lab.configure(url=lab.receiver.url + "?rto=50", more=destination("other", other))
    lab.receiver.open.clear()
    with lab.watching():
        for n in range(3):
            lab.write(f"tea {n}.csv", overdosed(n))
        wait_for(lambda: len(other.messages) == 3)
        assert lab.receiver.messages == []
        lab.receiver.open.set()
        wait_for(lambda: len(lab.receiver.messages) == 3)


def test_what_waited_for_a_renamed_destination_goes_to_the_new_one(lab):
    lab.receiver.down = True
    lab.write("tea.csv", overdosed())
    lab.once()
    renamed = lab.another_receiver()
    lab.configure(alert=None, more=destination("renamed", renamed))
    lab.once()
    assert (len(renamed.messages), lab.undelivered) == (1, 0)


def test_routing_by_product_and_verdict(lab):
    mate, lims = lab.another_receiver(), lab.another_receiver()
    others = destination("mate", mate, 'products = ["mate"]') + destination(
        "lims", lims, 'verdicts = ["pass"]'
    )
    lab.configure(alert='verdicts = ["fail"]', more="[products.mate]\n" + others)
    lab.write("tea 1.csv", good())
    lab.write("tea 2.csv", overdosed())
    lab.write("unknown.csv", b"")
    lab.once()
    got = [[title.split(":")[0] for title in receiver.titles] for receiver in (lab.receiver, mate, lims)]
    assert got == [["FAIL"], ["ERROR"], ["PASS"]]


@pytest.mark.parametrize(
    ("keys", "kinds"),
    [
        ({}, "system recovery digest trend"),
        ({"notices": ["digest"]}, "digest"),
        ({"escalate_minutes": 30}, ""),
        ({"escalate_minutes": 30, "notices": ["system"]}, "system recovery"),
    ],
)
def test_routing_of_other_notices(keys, kinds):
    to = AlertConfig(name="qc", url="unused", **keys)
    taken = [kind for kind in ("system", "recovery", "digest", "trend") if takes(to, Notice(kind, "", ""))]
    assert taken == kinds.split()


@pytest.mark.parametrize("alert", [None, 'verdicts = ["error"]'])
def test_an_alert_that_nobody_takes_shows_in_status_until_it_is_acknowledged(lab, alert):
    lab.configure(alert=alert)
    lab.write("tea.csv", overdosed())
    with lab.watching():
        wait_for(lambda: lab.results)
        status = lab.command("status")
        assert status.exit_code == 1
        assert "1 alert went to nobody" in status.output
        lab.command("ack", 1, "--who", "QC", "--comment", "seen")
        assert lab.command("status").exit_code == 0


def test_no_secret_reaches_the_database_the_log_or_the_screen(lab, monkeypatch):
    root_log = io.StringIO()  # not caplog, which also taps the loggers that keep to themselves
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(root_log)])
    monkeypatch.setenv("TOKEN", "hush-variable")
    lab.configure(url=lab.receiver.url.replace("//", "//user:hush-password@") + "${TOKEN}?key=hush-query")
    lab.write("tea.csv", overdosed())
    lab.receiver.down = True
    shown = [lab.command(*words.split()).output for words in ("watch --once", "status", "alerts test")]
    lab.receiver.down = False
    lab.once()
    lab.configure(url="nonsense://hush-malformed")
    refused = lab.command("watch", "--once")
    assert (refused.exit_code, len(lab.receiver.messages)) == (2, 1)
    everything = (
        "".join([*shown, refused.output, lab.log, root_log.getvalue()]).encode() + lab.database.read_bytes()
    )
    assert b"hush" not in everything
    assert lab.receiver.url.split("/")[2].encode() not in everything


def test_a_secret_that_a_plugin_repeats_is_hidden(lab):
    sender = Sender(AlertConfig(name="qc", url=lab.receiver.url + "a%20token?to=qc"))
    said = "Failed to post to 127.0.0.1/a token for qc, see https://example.test/x: error=401"
    assert sender._redact(said) == "Failed to post to [hidden]/[hidden] for [hidden], see [hidden] error=401"


def test_a_missing_variable_stops_only_what_sends(lab):
    lab.configure(url=lab.receiver.url + "${PEAKWATCH_UNSET}")
    assert lab.command("history").exit_code == 0
    for words in ("watch --once", "alerts test"):
        refused = lab.command(*words.split())
        assert refused.exit_code != 0
        assert "PEAKWATCH_UNSET" in refused.output


def test_alerts_test_tries_each_destination(lab, mailbox):
    lab.configure(more=destination("mail", mailbox))
    assert lab.command("alerts", "test").exit_code == 0
    lab.receiver.down = True
    tried = lab.command("alerts", "test")
    assert tried.exit_code == 1
    assert "qc: FAILED" in tried.output
    assert lab.command("alerts", "test", "mail").exit_code == 0
    assert (len(lab.receiver.messages), len(mailbox)) == (1, 3)
    assert "There are: qc, mail" in lab.command("alerts", "test", "typo").output
