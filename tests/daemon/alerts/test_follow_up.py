"""Acknowledgement, reminders, the digest and the other things done by the clock, which the test turns."""

import json
import re
import subprocess
import sys
import time
from datetime import datetime

import pytest

from daemon.service.scheduled.digest import next_time_of_day
from daemon.service.scheduled.housekeeping import Housekeeping
from daemon.service.status.health import health
from daemon.service.status.lock import service_lock
from daemon.store import Store
from tests.daemon.service.lab import CHECKOUT, chromatogram, good, overdosed

HOUR = 3600


def later(lab, seconds):
    """The titles of what goes out when the clock is this far ahead."""
    before = len(lab.receiver.messages)
    with Store.open(lab.database) as store:
        Housekeeping(lab.config, store).check(time.time() + seconds, caught_up=True)
    lab.once()
    return lab.receiver.titles[before:]


def test_ack_is_recorded_with_person_and_comment(lab):
    lab.write("tea.csv", overdosed())
    lab.once()
    uid = re.search(r"pw-\w+", lab.receiver.bodies[0])[0]
    assert uid in lab.command("alerts", "list").output
    assert lab.command("ack", uid, "--who", "质检", "--comment", "重新进样").exit_code == 0
    (event,) = lab.events("acknowledgement")
    assert (event.who, event.why, event.result_id) == ("质检", "重新进样", 1)
    assert (health(lab.config).unacknowledged, lab.verdicts) == (0, [("tea.csv", "fail")])
    assert lab.command("verify").exit_code == 0


@pytest.mark.parametrize(
    ("ids", "comment", "complaint"),
    [
        (["1", "2"], "seen", "nothing to acknowledge"),
        (["1", "99"], "seen", "no result 99"),
        (["lot7"], "seen", "neither"),
        (["1"], " ", "comment"),
        ([], "seen", "--all"),
    ],
)
def test_a_faulty_ack_records_nothing(lab, ids, comment, complaint):
    lab.write("tea 1.csv", overdosed(), age_seconds=20)
    lab.write("tea 2.csv", good())
    lab.once()
    refused = lab.command("ack", *ids, "--who", "QC", "--comment", comment)
    assert (refused.exit_code, lab.events("acknowledgement")) == (2, [])
    assert complaint in refused.output


def test_reminders_come_until_their_limit_or_an_acknowledgement(lab):
    lab.configure(alert="remind_minutes = 60\nmax_reminders = 2")
    lab.write("tea 1.csv", overdosed(1), age_seconds=20)
    lab.write("tea 2.csv", overdosed(2))
    lab.once()
    assert later(lab, 0.9 * HOUR) == []
    assert len(later(lab, 1.1 * HOUR)) == 2
    lab.command("ack", 1, "--who", "QC", "--comment", "seen")
    assert later(lab, 2.2 * HOUR) == ["Reminder: FAIL: tea, tea 2 (hplc-1)"]
    assert later(lab, 9 * HOUR) == []


def test_escalation_hears_once_of_new_alerts_that_nobody_answered(lab):
    lab.write("tea 0.csv", overdosed(0))
    lab.once()
    head = lab.another_receiver()
    lab.configure(more=f'[[alerts]]\nname = "head"\nurl = "{head.url}"\nescalate_minutes = 60')
    lab.write("tea 1.csv", overdosed(1), age_seconds=20)
    lab.write("tea 2.csv", overdosed(2))
    lab.once()
    lab.command("ack", 2, "--who", "QC", "--comment", "seen")
    later(lab, 0.9 * HOUR)
    assert head.messages == []
    assert later(lab, 1.1 * HOUR) == later(lab, 5 * HOUR) == []
    assert head.titles == ["Escalation: FAIL: tea, tea 2 (hplc-1)"]
    assert lab.command("ack", "--all", "--who", "QC", "--comment", "seen").output.count("acknowledged") == 2


def test_the_digest_counts_the_day_and_carries_a_head_that_verifies(lab):
    lab.configure(
        service=f'digest = true\ndigest_time = "{time.strftime("%H:%M", time.localtime(time.time() + HOUR))}"'
    )
    lab.write("tea 1.csv", good())
    lab.write("tea 2.csv", overdosed())
    lab.write("blank.csv", chromatogram(3, dose=0))
    lab.write("print.out", b"%PDF-1.4")
    lab.once()
    assert "Passed over" in lab.log
    assert later(lab, 0.5 * HOUR) == []
    assert later(lab, 3 * HOUR) == ["Peakwatch daily digest: 3 runs (1 fail, 1 pass, 1 ungraded), 1 problem"]
    body = lab.receiver.bodies[-1]
    for fact in ("blank.csv (blank)", "not being runs: 1\n- print.out", "Not acknowledged: 1"):
        assert fact in body
    assert lab.command("verify", "--head", re.search(r"--head (\S+)", body)[1]).exit_code == 0
    assert later(lab, 4 * HOUR) == []
    quiet_day, after_the_clock_went_back = later(lab, 27 * HOUR)
    assert quiet_day.startswith("Peakwatch daily digest: 0 runs")
    assert after_the_clock_went_back.startswith("Peakwatch daily digest")


def test_the_next_digest_is_at_the_local_time_and_within_a_day():
    for hour in range(0, 24 * 366, 7):
        after = 1_750_000_000 + hour * HOUR
        due = next_time_of_day(after, "07:30")
        assert 0 < due - after <= 25 * HOUR
        assert f"{datetime.fromtimestamp(due).astimezone():%H:%M}" == "07:30"


def test_a_silent_instrument_alarms_once_and_recovers_with_its_next_run(lab):
    lab.configure(folder="silent_hours = 24")
    lab.once()
    with Store.open(lab.database) as store:
        chores = Housekeeping(lab.config, store)
        for hours, state in ((23, "not watched"), (25, "silent"), (26, "silent")):
            chores.check(time.time() + hours * HOUR, caught_up=True)
            assert health(lab.config).folders[0].state == state
    lab.write("tea.csv", good())
    lab.once()
    assert lab.receiver.titles == ["Peakwatch: hplc-1 is silent", "Peakwatch: hplc-1 is exporting again"]


def test_a_long_gap_after_a_crash_is_recorded_and_told(lab):
    with Store.open(lab.database) as store:
        Housekeeping(lab.config, store).begin(time.time() - 5 * HOUR, "watch")
    lab.once()
    assert lab.receiver.titles == ["Peakwatch is back after 5 h"]
    assert lab.events("gap")[0].details["seconds"] >= 5 * HOUR


def test_a_service_that_holds_its_lock_but_writes_nothing_is_unhealthy(lab):
    lab.once()
    with service_lock(lab.database):
        assert health(lab.config).healthy
        assert "written nothing for 60 min" in health(lab.config, now=time.time() + HOUR).problems[0]


def test_status_creates_no_database(real_lab):
    status = real_lab.command("status", "--json")
    assert (status.exit_code, json.loads(status.output)["healthy"]) == (1, False)
    assert not real_lab.database.exists()


def test_status_is_strict_json_and_imports_nothing_heavy(lab):
    lab.write("tea.csv", overdosed())
    lab.once()
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "daemon",
        "--config",
        lab.config_file,
        "status",
        "--json",
    ]
    done = subprocess.run(command, cwd=CHECKOUT, capture_output=True, encoding="utf-8", check=False)
    shown = json.loads(done.stdout)
    assert (done.returncode, shown["running"], shown["unacknowledged"]) == (1, False, 1)
    assert shown["destinations"][0]["last_delivered_at"].endswith("Z")
    assert not re.search(r"\| +(numpy|numba|pandas|apprise|sqlite_utils|watchdog)\b", done.stderr)
