"""One recipient or destination fails, or the clock is set, and the others must not suffer."""

import time
from datetime import datetime, timedelta

import apprise.url
import pytest

from daemon.alerts import channel, failing_destinations
from daemon.alerts.routing import Notice
from daemon.alerts.sending import Sender
from daemon.config.service import AlertConfig
from tests.daemon.service.lab import overdosed, wait_for

pytestmark = pytest.mark.usefixtures("quick_retries", "hurry")
GOOD, STALE = "qc@example.test", "left@example.test"


def attempts(lab):
    return len(lab.query("SELECT 1 FROM delivery_attempts"))


@pytest.mark.parametrize("listed", [f",{STALE}", f"&cc={STALE}", f"&bcc={STALE}"])
def test_a_stale_address_is_named_and_the_others_get_each_mail_once(lab, mailbox, listed):
    mailbox.stale = {STALE}
    lab.configure(url=mailbox.url + listed, alert="attach_plot = false")
    for n in range(4):
        lab.write(f"tea {n}.csv", overdosed(n))
    lab.once()
    lab.once()
    assert len(mailbox.subjects_for(GOOD)) == len(mailbox) == 4
    status = lab.command("status").output
    assert (STALE in status, GOOD in status, lab.events("alert_delivered")) == (True, False, [])
    mailbox.stale = set()
    lab.once()
    assert sorted(mailbox.subjects_for(STALE)) == sorted(mailbox.subjects_for(GOOD))
    assert (len(mailbox), lab.undelivered, lab.query("SELECT * FROM receipts")) == (8, 0, [])


@pytest.mark.parametrize("how", ["acknowledged", "removed"])
def test_the_retries_for_a_stale_address_end(lab, mailbox, how):
    mailbox.stale = {STALE}
    lab.configure(url=f"{mailbox.url},{STALE}", alert="attach_plot = false")
    lab.write("tea.csv", overdosed())
    lab.once()
    if how == "removed":
        lab.configure(url=mailbox.url)
    else:
        lab.command("ack", 1, "--who", "QC", "--comment", "seen")
    lab.once()
    assert (len(mailbox), lab.undelivered) == (1, 0)
    assert len(lab.events("alert_abandoned")) == (how == "acknowledged")


def test_the_other_recipients_hear_of_a_stale_address_and_still_get_reminders(lab, mailbox, monkeypatch):
    monkeypatch.setattr(failing_destinations, "LEAST_SECONDS", 0)
    mailbox.stale = {STALE}
    keys = "attach_plot = false\nremind_minutes = 0.001\nmax_reminders = 1"
    lab.configure(url=f"{mailbox.url},{STALE}", alert=keys)
    lab.write("tea.csv", overdosed())
    with lab.watching():
        wait_for(lambda: len(mailbox) >= 3)
    assert sorted(subject.split(":")[0] for subject in mailbox.subjects_for(GOOD)) == [
        "FAIL",
        "Peakwatch",
        "Reminder",
    ]
    assert any(STALE in mail.get_content() for mail in mailbox)


@pytest.mark.parametrize(("keys", "told"), [("", 2), ("escalate_minutes = 99", 2), ("notices = []", 0)])
def test_a_destination_that_keeps_failing_is_reported_through_one_that_works(lab, monkeypatch, keys, told):
    monkeypatch.setattr(failing_destinations, "LEAST_SECONDS", 0)
    other = lab.another_receiver()
    lab.configure(more=f'[[alerts]]\nname = "other"\nurl = "{other.url}"\nverdicts = ["error"]\n{keys}')
    lab.receiver.down = True
    lab.write("tea.csv", overdosed())
    with lab.watching():
        wait_for(lambda: attempts(lab) > 10 and len(other.messages) == told / 2)
        lab.receiver.down = False
        wait_for(lambda: lab.receiver.messages and len(other.messages) == told)
    assert (
        other.titles
        == ["Peakwatch: alerts do not reach qc", "Peakwatch: no message waits for qc any more"][:told]
    )
    assert len(lab.receiver.messages) == 1


def test_of_two_urls_in_one_destination_only_the_failing_one_is_retried(lab):
    other = lab.another_receiver()
    lab.configure(url=f"{lab.receiver.url}, {other.url}")
    lab.receiver.down = True
    lab.write("tea.csv", overdosed())
    lab.once()
    lab.receiver.down = False
    lab.once()
    assert (len(lab.receiver.messages), len(other.messages), lab.undelivered) == (1, 1, 0)


def test_a_clock_set_back_delays_no_mail(mailbox, monkeypatch):
    class SetBack(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime.now(zone) - timedelta(minutes=10)

    sender, slept = Sender(AlertConfig(name="qc", url=mailbox.url)), []
    monkeypatch.setattr(channel, "LONGEST_PAUSE_SECONDS", 3600)
    monkeypatch.setattr(time, "sleep", slept.append)
    assert sender.send(Notice("test", "first", "text"), "pw-1") is None
    monkeypatch.setattr(apprise.url, "datetime", SetBack)
    assert sender.send(Notice("test", "second", "text"), "pw-2") is None
    assert (len(mailbox), sum(slept) <= 1) == (2, True)


def test_sends_that_were_given_up_hold_up_no_other_destination(lab, monkeypatch):
    other, notice = lab.another_receiver(), Notice("test", "title", "text")
    lab.receiver.open.clear()
    hanging = Sender(AlertConfig(name="qc", url=lab.receiver.url + "?rto=100"))
    with monkeypatch.context() as patch:
        patch.setattr(channel, "SEND_SECONDS", 0.005)
        assert all("did not answer" in hanging.send(notice, "pw-1") for _ in range(40))
    assert Sender(AlertConfig(name="other", url=other.url)).send(notice, "pw-1") is None
