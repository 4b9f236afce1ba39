"""What is new alerts as usual, whatever else is waiting, and a lost archive spoils no later run."""

import shutil
import time
from datetime import datetime, timedelta

import pytest

from daemon.actions.follow_sequences import follow_sequences
from daemon.alerts.reminders import queue_reminders, start_reminders
from daemon.service.folders.readiness import State
from daemon.store import Store, archive
from tests.daemon.batches.days import ASSAY, GOOD, LOOSE, LOW, STEADY, gaussian
from tests.daemon.service.test_intake import DAY, Bench


def follow(bench, seconds=0.0):
    """As the main loop does it."""
    waiting = bench.intake.readiness.count_by_instrument
    busy, with_new = set(waiting(State.READY)), set(waiting(State.READY, backlog=False))
    now = time.time() + bench.now + seconds
    follow_sequences(bench.store, bench.config, now, busy=busy, busy_with_old=busy - with_new)
    queue_reminders(bench.store, bench.config.alerts, now)
    return [title for title, _body in bench.messages]


@pytest.mark.parametrize("how", ["arrives later", "is there at the start", "is copied in with the old"])
def test_todays_batch_alerts_and_escalates_while_old_sequences_wait_for_their_summary(day, how):
    head = f'[[alerts]]\nname = "head"\nurl = "{day.lab.receiver.url}"\nescalate_minutes = 1'
    day.configure(ASSAY, service="backlog_runs = 8", more=head)
    day.mass_mg = 250
    for day.sequence in "abcde":
        day.standards(*LOOSE[:2]).batch(f"old {day.sequence}", LOW[:1])
    for n, (name, content) in enumerate(day.files.items()):
        day.lab.write(name, content, age_seconds=0 if "copied" in how else 9 * DAY - n)
    day.sequence, day.at = "today", datetime.now().astimezone() - timedelta(hours=7)
    day.standards(*STEADY).batch("NEW", LOW).standards(1.0)
    with Store.open(day.lab.database) as store:
        bench = Bench(day.lab, store)
        start_reminders(store, bench.config.alerts)
        if how == "arrives later":
            bench.scan()
            bench.work(1, most=4)
        day.deliver()
        bench.scan()
        bench.work(1, most=23 if "copied" in how else 12)
        assert follow(bench)[-1:] == ["FAIL: tea, batch NEW (hplc-1)"]
        assert follow(bench, 90)[-1].startswith("Escalation: FAIL: tea, batch NEW")
        bench.work()
        titles = [follow(bench, seconds) for seconds in (100, 400, DAY)][-1]
    others = [title for title in titles if "NEW" not in title]
    assert len(others) <= 4 and all(title.startswith("Summary of") for title in others)
    assert all(f"old {name}" in str(bench.messages) for name in "abcde")


def test_a_failure_that_a_later_blank_of_the_backlog_lifts_is_not_told(day):
    day.configure("", service="backlog_runs = 2")
    ghost = gaussian(day.signals.time_min, 4.5, 30)
    day.batch("B1", (1, 1.01), extra=ghost).blank(ghost)
    for n, (name, content) in enumerate(day.files.items()):
        day.lab.write(name, content, age_seconds=DAY - n)
    day.lab.once()
    assert day.verdicts[1] == {"B1": "pass"}
    assert [title for title in day.lab.receiver.titles if "fail" in title.lower()] == []


@pytest.mark.parametrize("blank_first", [False, True])
def test_an_archive_lost_in_mid_sequence_gives_no_later_run_an_error(day, monkeypatch, blank_first):
    monkeypatch.setitem(archive.ARCHIVED, "result_details", archive.ArchivedColumn("record", ".bin", 1000))
    day.configure("")
    ghost = gaussian(day.signals.time_min, 4.5, 30)
    day.blank(ghost).batch("B1", (1,), extra=ghost).watch(["run01.txt" if blank_first else "run02.txt"])
    shutil.rmtree(day.lab.folder / "history-archive")
    assert sorted(day.watch().lab.verdicts) == [("run01.txt", "ungraded"), ("run02.txt", "fail")]


def test_a_summary_names_the_batches_that_a_sequence_sends_to_review(day):
    day.configure(ASSAY, service="backlog_runs = 1")
    day.mass_mg = 250
    for day.sequence in "abcd":
        day.standards(*LOOSE[:2]).batch(f"lot {day.sequence}", GOOD)
    (summary,) = day.watch().lab.receiver.bodies
    assert all(f"batch lot {name}" in summary for name in "abcd")


def test_a_run_that_failed_at_the_weekend_has_its_own_alert(day):
    day.configure(ASSAY, service="backlog_runs = 3")
    day.mass_mg, day.at = 250, datetime.now().astimezone() - timedelta(hours=60)
    day.standards(*STEADY).batch("B", GOOD, extra=gaussian(day.signals.time_min, 4.4, 400)).batch(
        "G", GOOD
    ).watch()
    assert [title[:5] for title in day.lab.receiver.titles] == ["FAIL:"]
