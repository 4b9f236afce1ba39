"""The waits, on a clock that the test turns. The files, the analysis and the database are real."""

import errno
import sqlite3
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import pytest

from daemon.alerts.conditions import Conditions
from daemon.service.folders import open_files
from daemon.service.folders.readiness import State
from daemon.service.folders.scan import Scanner, sight
from daemon.service.folders.watcher import Seen
from daemon.service.intake import into_history
from daemon.service.intake.waiting_runs import Clock, Intake
from daemon.service.worker.examination import examine, failure
from daemon.store import Store
from engine.readers import opening
from tests.daemon.service.lab import chromatogram, good, overdosed
from tests.real_data import DATA, needs_real_data

DAY = 86400


class Bench:
    def __init__(self, lab, store):
        self.lab, self.store = lab, store
        self.now = 0.0
        self.restart()

    def restart(self):
        self.config = self.lab.config
        self.intake = Intake(self.config, self.store, Clock(lambda: self.now, lambda: time.time() + self.now))
        self.caught_up = False

    def scan(self):
        (folder,) = self.config.folders
        sightings = list(Scanner(folder, lambda path: False).walk(str(folder.path)))
        self.intake.see(Seen(folder, sightings, whole=True, catch_up=not self.caught_up))
        self.caught_up = True

    def work(self, seconds=0.0, most=1000):
        self.now += seconds
        while most and (order := self.intake.next_job()):
            self.intake.conclude(*order, examine(order[1]))
            most -= 1
        self.intake.summarise_backlog()

    def wait(self, seconds):
        self.scan()
        self.work(seconds)

    @property
    def states(self):
        return [candidate.state for candidate in self.intake.readiness.candidates()]

    @property
    def messages(self):
        return self.lab.query("SELECT title, body FROM notices JOIN deliveries ON notice_id = notices.id")


@pytest.fixture
def bench(lab):
    lab.configure(settle=5, service="backlog_runs = 4")
    with Store.open(lab.database) as store:
        yield Bench(lab, store)


def test_each_change_starts_the_settle_time_anew(lab, bench):
    lab.write("tea.csv", good(1))
    bench.wait(4.9)
    assert bench.states == [State.SETTLING]
    lab.write("tea.csv", good(2))
    bench.work(1)  # no scan saw this change, so the worker must
    assert (bench.states, lab.results) == ([State.SETTLING], [])
    bench.wait(5)
    assert (bench.states, lab.verdicts) == ([], [("tea.csv", "pass")])


@pytest.mark.parametrize("cut", [0, 24, 25, 37, 60, 400, 3000, 3001, 3005, 7000, -200])
def test_a_writer_that_pauses_anywhere_gives_one_result(lab, bench, cut):
    lab.write("tea.csv", good()[:cut])
    bench.wait(20)
    assert (bench.states, lab.results) == ([State.UNFINISHED], [])
    lab.write("tea.csv", good())
    bench.wait(5)
    assert (lab.verdicts, bench.messages) == ([("tea.csv", "pass")], [])


def test_a_bare_header_is_given_the_pause_and_mere_junk_is_not(lab, bench):
    lab.write("tea.arw", b'"SampleName"\t"Channel"\r')
    lab.write("tea.csv", b"junk")
    bench.wait(29)
    assert lab.verdicts == [("tea.csv", "error")]
    bench.wait(2)
    assert lab.verdicts[1:] == [("tea.arw", "error")]


def test_a_whole_export_of_an_aborted_run_is_not_waited_for(lab, bench):
    rows = b"".join(good().splitlines(keepends=True)[1:301]).replace(b",", b"\t")
    head = "[LC Chromatogram(Detector A-Ch1)]\n# of Points\t300\nIntensity Units\tmAU\n"
    head += "Intensity Multiplier\t1\nWavelength(nm)\t254\nR.Time (min)\tIntensity\n"
    lab.write("tea.txt", head.encode() + rows)
    bench.wait(5)
    (row,) = lab.results
    assert (row.verdict, "ends at 2.99 min" in row.reason) == ("error", True)


def test_with_no_reference_the_previous_run_gives_the_length(lab, bench):
    lab.write("other 1.csv", good(1))
    bench.wait(5)
    lab.write("other 2.csv", b"".join(good(2).splitlines(keepends=True)[:300]))
    bench.wait(20)
    assert bench.states == [State.UNFINISHED]
    bench.wait(11)
    assert len(lab.results) == 2


def test_an_incomplete_run_times_out_once_and_is_picked_up_later(lab, bench):
    lab.write("tea.csv", b"")
    bench.wait(119)
    assert lab.results == []
    bench.wait(2)
    bench.restart()
    bench.wait(DAY)
    assert (lab.verdicts, len(bench.messages)) == ([("tea.csv", "error")], 1)
    lab.write("tea.csv", good())
    bench.wait(5)
    assert [row.verdict for row in lab.results] == ["error", "pass"]


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS does not list open files")
def test_a_file_still_open_for_writing_waits_until_it_is_closed(lab, bench):
    with lab.write("tea.csv", good()).open("ab"):
        bench.wait(600)
        assert bench.states == [State.UNFINISHED]
    bench.wait(10)
    assert lab.verdicts == [("tea.csv", "pass")]


def test_a_locked_file_is_held_and_one_being_read_is_not(lab):
    path = lab.write("tea.csv", good())
    with path.open("rb") as stream:
        assert not open_files.is_held([path])
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX)
            assert open_files.is_held([path])
    if sys.platform == "win32":
        with opened_without_sharing(path):
            assert open_files.is_held([path])


@contextmanager
def injected(number, winerror, path):
    def refuse(path):
        error = OSError(number, f"error {winerror}")
        error.winerror = winerror
        raise error

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(opening, "open_shared", refuse)
        yield


@contextmanager
def opened_without_sharing(path):
    import _winapi

    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


REFUSALS = {
    "in use": opened_without_sharing if sys.platform == "win32" else partial(injected, errno.EACCES, 32),
    "part locked": partial(injected, errno.EACCES, 33),  # Wine lets a locked part be read
    "network name gone": partial(injected, errno.EINVAL, 64),
    "timed out": partial(injected, errno.EINVAL, 121),
}


@pytest.mark.parametrize("refusal", REFUSALS)
@pytest.mark.parametrize(("seconds", "verdicts"), [(1000, ["pass"]), (2000, ["error", "pass"])])
def test_windows_refusals_are_waited_out(lab, bench, refusal, seconds, verdicts):
    with REFUSALS[refusal](lab.write("tea.csv", good())):
        for _ in range(20):
            bench.wait(seconds / 20)
    bench.wait(60)  # the file itself has not changed
    assert [row.verdict for row in lab.results] == verdicts
    assert len(bench.messages) == verdicts.count("error")


@needs_real_data
@pytest.mark.parametrize("order", ["by name", "reversed", "spectra first"])
def test_a_run_folder_filled_file_by_file_gives_one_result(lab, bench, order):
    files = sorted(
        (DATA / "aldehydes" / "2022-01-26_20-00-51_ba_0.5.D").iterdir(), key=lambda f: f.name.lower()
    )
    if order == "reversed":
        files.reverse()
    elif order == "spectra first":
        files.sort(key=lambda file: (file.suffix != ".UV", file.name == "acq.txt"))
    (lab.exports / "ba.D").mkdir()
    for file in files:
        bench.wait(10)
        lab.write(f"ba.D/{file.name}", file.read_bytes())
    bench.wait(10)
    (lab.exports / "ba.D").rename(lab.exports / "renamed.D")
    bench.wait(10)
    (row,) = lab.results
    assert any(peak["purity"] for peak in bench.store.summary(row.id)["peaks"])


def test_result_event_file_state_and_alert_are_one_transaction(lab, bench, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    lab.write("tea.csv", overdosed())
    head = bench.store.chain_head()
    bench.scan()
    bench.now += 5
    candidate, job = bench.intake.next_job()
    examination = examine(job)
    with monkeypatch.context() as patch, pytest.raises(sqlite3.OperationalError):
        patch.setattr(into_history, "save_file_state", full)
        bench.intake.conclude(candidate, job, examination)
    assert (lab.results, bench.messages, bench.store.chain_head()) == ([], [], head)
    bench.intake.conclude(candidate, job, examination)
    assert (len(lab.results), len(bench.messages)) == (1, 1)


def write_old_runs(lab, count, age_seconds=DAY):
    for n in range(count):
        lab.write(f"tea {n}.csv", overdosed(n) if n % 2 else good(n), age_seconds and age_seconds - n)


def test_a_handful_of_old_runs_alert_one_by_one_however_many_reports_lie_beside_them(lab, bench):
    write_old_runs(lab, 4)
    for n in range(6):
        lab.write(f"print {n}.out", b"%PDF-1.4", DAY)
    bench.wait(5)
    assert [title.split(":")[0] for title, _ in bench.messages] == ["FAIL", "FAIL"]


@pytest.mark.parametrize("age_seconds", [DAY, 0])
def test_a_backlog_gives_one_summary_that_survives_a_kill_and_new_runs_go_first(lab, bench, age_seconds):
    write_old_runs(lab, 8, age_seconds)
    bench.scan()
    bench.work(5, most=2)
    time.sleep(0.02)  # file times are coarse
    lab.write("new tea.csv", overdosed(99))
    bench.scan()
    bench.work(5, most=4)
    assert lab.results[2].file_name == "new tea.csv"
    bench.restart()
    bench.wait(5)
    bench.wait(5)
    (new, _), (title, body) = bench.messages
    assert new.startswith("FAIL: tea, new tea")
    assert title == "Summary of 8 earlier runs: 4 fail, 4 pass"
    assert [n for n in range(8) if f"tea {n}.csv" in body] == [1, 3, 5, 7]
    assert "Unacknowledged alerts: 5" in lab.command("status").output


@pytest.mark.parametrize(("age_seconds", "messages"), [(0, 4), (DAY, 1)])
@pytest.mark.parametrize("restarted", [False, True])
def test_later_on_only_old_runs_make_a_backlog(lab, bench, age_seconds, messages, restarted):
    bench.wait(0)
    write_old_runs(lab, 8, age_seconds)
    if restarted:
        bench.restart()
    bench.wait(5)
    assert len(bench.messages) == messages


def test_a_cut_export_is_an_error_sooner_than_an_unfinished_run_folder(lab, bench):
    lab.write("tea.csv", good(1)[:-5])
    (lab.exports / "tea.D").mkdir()
    bench.wait(6)
    bench.wait(120)
    assert lab.verdicts == [("tea.csv", "error")]
    bench.wait(1800)
    assert lab.verdicts == [("tea.csv", "error"), ("tea.D", "error")]


def test_an_unfinished_run_that_is_removed_leaves_a_record(lab, bench):
    path = lab.write("tea.csv", good(1)[:-5])
    bench.wait(6)
    path.unlink()
    bench.wait(120)
    assert [event.details["path"] for event in lab.events("withdrawn")] == [str(path)]


def test_a_copy_under_another_lot_number_is_review_with_no_pattern_set(lab, bench):
    for name in ("tea lot 2421.csv", "tea lot 2421 - Copy.csv", "tea 批号2422.csv"):
        lab.write(name, good(1))
        bench.wait(6)
    assert [(row.batch, row.verdict) for row in lab.results] == [("2421", "pass"), ("2422", "review")]


def test_a_run_in_a_folder_with_a_files_ending_is_found(lab, bench):
    lab.write("lot 12.ok/tea.csv", good(1))
    bench.wait(6)
    assert lab.verdicts == [("tea.csv", "pass")]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps names as bytes")
def test_a_name_in_gbk_is_read_as_chinese(lab, bench):
    lab.write("绿茶 tea.csv".encode("gbk").decode("utf-8", "surrogateescape"), good(1))
    bench.wait(6)
    assert lab.verdicts == [("绿茶 tea.csv", "pass")]


def test_a_batch_named_as_a_blank_is_reviewed_and_then_graded_once_renamed(lab, bench):
    lab.write("tea blank 1.csv", chromatogram(3, dose=0.01))
    path = lab.write("tea blank 2.csv", overdosed(1))
    bench.wait(6)
    path.rename(path.with_name("tea 2.csv"))
    bench.wait(6)
    assert dict(lab.verdicts) == {
        "tea blank 1.csv": "ungraded",
        "tea blank 2.csv": "review",
        "tea 2.csv": "fail",
    }


def test_each_export_that_a_power_cut_filled_with_zeros_is_an_error(lab, bench):
    for name in ("tea 1.csv", "tea 2.csv"):
        lab.write(name, bytes(80_000))
    bench.wait(6)
    bench.wait(120)
    assert [row.verdict for row in lab.results] == ["error", "error"]


def test_a_writer_that_pauses_after_the_time_range_gives_one_result(lab, bench):
    lab.configure(settle=5, product="time_range = [0.5, 4.5]")
    lab.build_reference()
    bench.restart()
    lab.write("tea.csv", b"".join(good(1).splitlines(keepends=True)[:480]))
    bench.wait(6)
    lab.write("tea.csv", good(1))
    bench.wait(6)
    assert lab.verdicts == [("tea.csv", "pass")]


@pytest.mark.parametrize(("new_name", "alerts"), [("../elsewhere.csv", 1), ("tea lot 7.csv", 0)])
def test_a_run_moved_within_the_settle_time_leaves_an_event_and_alerts_if_it_is_gone(
    lab, bench, new_name, alerts
):
    path = lab.write("tea.csv", good())
    bench.wait(1)
    path.rename(lab.exports / new_name)
    bench.work(5)
    for _ in range(2):
        bench.wait(30)
        bench.intake.withdrawals.report(Conditions(bench.store, bench.config), bench.now, time.time())
    assert [event.details["path"] for event in lab.events("withdrawn")] == [str(path)]
    assert [str(path) in body for _, body in bench.messages] == [True] * alerts


@pytest.mark.parametrize(("is_cut_short", "alerts"), [(True, 0), (False, 1)])
def test_a_run_that_was_waited_for_and_is_taken_away_alerts_unless_it_was_cut_short(
    lab, bench, is_cut_short, alerts
):
    lab.write("other 1.csv", good(2))
    bench.wait(6)
    shorter = b"".join(good(1).splitlines(keepends=True)[:300])
    path = lab.write("other 2.csv", good(1)[:-5] if is_cut_short else shorter)
    bench.wait(6)
    assert bench.states == [State.UNFINISHED]
    path.unlink()
    for _ in range(2):
        bench.wait(120)
        bench.intake.withdrawals.report(Conditions(bench.store, bench.config), bench.now, time.time())
    assert sum(str(path) in body for _, body in bench.messages) == alerts


def test_a_folder_that_ran_out_of_time_lets_the_others_go_first_and_is_tried_again(lab, bench):
    (lab.folder / "other").mkdir()
    lab.configure(settle=0, more='[[folders]]\npath = "other"\nsettle_seconds = 0')
    bench.restart()
    stuck, other = bench.config.folders
    for name in ("tea 1.csv", "tea 2.csv", "../other/tea 3.csv"):
        path = lab.write(name, good(int(name[-5])), age_seconds=10 - int(name[-5])).resolve()
        bench.intake.see(Seen(other if "other" in name else stuck, [sight(str(path))]))
    candidate, job = bench.intake.next_job()
    bench.intake.conclude(candidate, job, replace(failure(job, "it ran out of time"), timed_out=True))
    bench.intake.readiness.set_slow(stuck, True)
    bench.work()
    bench.work(1200)
    assert [(name[4], verdict) for name, verdict in lab.verdicts] == [
        ("1", "error"),
        ("3", "pass"),
        ("2", "pass"),
        ("1", "pass"),
    ]


def test_an_unsupported_format_is_not_archived(lab, bench):
    lab.write("tea.lcd", bytes.fromhex("d0cf11e0a1b11ae1") + bytes(range(256)) * 40)
    bench.wait(6)
    (row,) = lab.results
    assert (row.verdict, bench.store.input_copy(row.input_sha256)) == ("error", None)


@pytest.mark.parametrize("age_seconds", [0, DAY])
def test_folders_take_turns_and_each_instrument_knows_what_it_waits_for(lab, bench, age_seconds):
    lab.configure(settle=5, service="backlog_runs = 4", more='[[folders]]\npath = "other"\n')
    bench.restart()
    for n in range(6):
        lab.write(f"tea {n}.csv", good(n), age_seconds + 60)
        lab.write(f"../other/tea {n + 6}.csv", good(n + 6), age_seconds)
    for folder in bench.config.folders:
        bench.intake.see(Seen(folder, list(Scanner(folder, lambda path: False).walk(str(folder.path)))))
    bench.work(5, most=11)
    assert [row.instrument for row in lab.results] == (["hplc-1", "other"] * 6)[:11]
    assert bench.intake.readiness.count_by_instrument(State.READY) == {"other": 1}


def test_a_run_of_today_is_no_part_of_the_backlog_at_the_first_scan(lab, bench):
    write_old_runs(lab, 8)
    lab.write("new tea.csv", overdosed(99), age_seconds=7200)
    bench.wait(5)
    assert [title[:18] for title, _ in bench.messages] == ["FAIL: tea, new tea", "Summary of 8 earli"]
