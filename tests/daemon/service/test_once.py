"""`watch --once`, and through it what is recorded for each kind of file."""

import os
import sys

import pytest

from daemon.store import Store
from engine import readers
from tests.daemon.service.lab import good, overdosed


def test_a_failure_alerts_a_pass_does_not_and_a_second_time_adds_nothing(lab, monkeypatch):
    lab.write("tea_lot1.csv", good(), age_seconds=20)
    source = lab.write("deep/er/tea_lot2.csv", overdosed())
    before = source.stat()

    assert lab.command("watch", "--once").exit_code == 0
    assert lab.verdicts == [("tea_lot1.csv", "pass"), ("tea_lot2.csv", "fail")]
    (alert,) = lab.receiver.bodies
    for fact in ("Product: tea", "File: tea_lot2.csv", "Instrument: hplc-1", "Verdict: fail", "Batch: 2"):
        assert fact in alert
    assert "of reference, allowed 80–120%" in alert

    monkeypatch.setattr(readers, "load", lambda path: pytest.fail("a recorded file was read again"))
    assert lab.command("watch", "--once").exit_code == 0
    assert (len(lab.results), len(lab.receiver.messages)) == (2, 1)
    assert (source.read_bytes(), source.stat().st_mtime_ns) == (overdosed(), before.st_mtime_ns)
    assert lab.command("verify").exit_code == 0


def test_old_files_do_not_wait_out_the_settle_time(lab):
    lab.configure(settle=3000)
    lab.write("tea.csv", good(), age_seconds=3001)
    lab.once()
    assert lab.verdicts == [("tea.csv", "pass")]


def test_an_unreadable_file_names_its_cause_and_the_next_run_is_processed(lab):
    lab.write("tea 1.lcd", bytes(range(256)) * 9, age_seconds=20)
    lab.write("tea 2.csv", good())
    lab.once()
    assert lab.verdicts == [("tea 1.lcd", "error"), ("tea 2.csv", "pass")]
    (alert,) = lab.receiver.bodies
    assert "Shimadzu data file" in alert


def test_an_incomplete_run_is_an_error_and_is_picked_up_when_it_completes(lab):
    lab.write("tea.csv", b"")
    lab.once()
    lab.once()
    assert lab.verdicts == [("tea.csv", "error")]
    assert "incomplete" in lab.receiver.bodies[0]
    lab.write("tea.csv", good())
    lab.once()
    error, whole = lab.results
    assert (whole.verdict, whole.link, whole.linked_to) == ("pass", "changed", error.id)
    assert len(lab.receiver.messages) == 1
    assert "Unacknowledged alerts: 0" in lab.command("status").output


def test_each_empty_export_is_a_lost_run_but_a_copy_of_a_damaged_one_is_not(lab):
    for name in ("tea 1.csv", "tea 2.csv"):
        lab.write(name, b"")
        lab.write(name.replace(".csv", ".lcd"), bytes(range(256)))
    lab.once()
    assert sorted(name.rpartition(".")[2] for name, _ in lab.verdicts) == ["csv", "csv", "lcd"]


def test_a_rename_or_a_touch_adds_no_result(lab):
    path = lab.write("tea_lot1.csv", overdosed())
    lab.once()
    os.utime(path, (1e9, 1e9))
    lab.once()
    path.rename(path.with_name("the same tea_lot1.csv"))
    lab.once()
    assert (len(lab.results), len(lab.receiver.messages)) == (1, 1)
    (noted,) = lab.events("duplicate")
    assert noted.result_id == 1
    assert noted.details["path"].endswith("the same tea_lot1.csv")


def test_a_folder_mounted_elsewhere_adds_no_result(lab):
    lab.write("tea_lot1.csv", overdosed())
    lab.once()
    lab.exports.rename(lab.folder / "moved")
    text = lab.config_file.read_text(encoding="utf-8")
    lab.config_file.write_text(text.replace('"exports"', '"moved"'), encoding="utf-8")
    lab.once()
    assert (len(lab.results), len(lab.receiver.messages)) == (1, 1)


@pytest.mark.parametrize("copy", [good(), good().replace(b"\n", b"\r\n")], ids=["bytes", "signal"])
def test_a_known_run_that_claims_another_batch_needs_review(lab, copy):
    lab.write("tea_lot1.csv", good())
    lab.once()
    path = lab.write("tea_lot2.csv", copy)
    lab.once()
    path.rename(path.with_name("again tea_lot2.csv"))
    lab.once()
    first, second = lab.results
    assert (second.verdict, second.link, second.linked_to) == ("review", "duplicate", first.id)
    (alert,) = lab.receiver.bodies
    assert "claims batch 2" in alert


@pytest.mark.parametrize("by_way_of_an_error", [False, True])
def test_a_failure_overwritten_by_a_good_signal_is_linked_and_alerts(lab, by_way_of_an_error):
    lab.write("tea.csv", overdosed())
    lab.once()
    if by_way_of_an_error:
        lab.write("tea.csv", b"")
        lab.once()
    lab.write("tea.csv", good())
    lab.once()
    *_, before, changed = lab.results
    assert (changed.verdict, changed.grade, changed.linked_to) == ("review", 1, before.id)
    assert "changed after it was recorded as result 1 (fail)" in lab.receiver.bodies[-1]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps no change time")
def test_an_edit_that_keeps_size_and_time_is_noticed(lab):
    path = lab.write("tea.csv", good())
    lab.once()
    before = path.stat()
    path.write_bytes(good().replace(b"\n1.90,1", b"\n1.90,2").replace(b"\n1.00,", b"\n1.00,1")[:-2] + b"\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    lab.once()
    assert [row.link for row in lab.results] == [None, "changed"]


def test_a_failure_overwritten_by_a_known_good_run_alerts_with_no_second_result(lab):
    lab.write("tea 1.csv", good(), age_seconds=20)
    lab.write("tea 2.csv", overdosed())
    lab.once()
    assert lab.command("ack", 2, "--who", "QC", "--comment", "seen").exit_code == 0
    lab.write("tea 2.csv", good())
    lab.once()
    assert len(lab.results) == 2
    assert lab.receiver.titles[-1].startswith("CHANGED: tea")
    assert "Unacknowledged alerts: 1" in lab.command("status").output


def test_a_run_replaced_by_something_that_is_no_run_is_an_error(lab):
    lab.write("tea.dat", good())
    lab.once()
    lab.write("tea.dat", b"SQLite format 3\0" + bytes(100))
    lab.once()
    assert [row.verdict for row in lab.results] == ["pass", "error"]


def test_an_error_is_read_again_when_the_settings_change(lab):
    lab.write("tea.csv", good().decode().replace("time", "时间").encode("gbk"))
    lab.configure(folder="channel = 999")
    lab.once()
    lab.configure(folder="channel = 998")
    lab.once()
    lab.configure(folder='encoding = "gbk"')
    lab.once()
    assert [row.verdict for row in lab.results] == ["error", "pass"]


def test_peakwatchs_own_files_and_ignored_ones_are_no_runs(lab):
    lab.configure(
        top='database = "exports/history.data"',
        folder='ignore = ["Old/*", "*wash*"]',
        service='log_file = "exports/service.txt"',
        more='[samples]\nsheet = "exports/batches.csv"',
    )
    lab.database = lab.exports / "history.data"
    lab.write("batches.csv", b"file,batch\ntea.csv,7\n")
    lab.write("service.txt.1", b"an older log")
    for name in ("tea.csv", "old/tea.csv", "Tea WASH.csv", "tea.csv.tmp"):
        lab.write(name, good())
    lab.once()
    assert [(row.file_name, row.batch) for row in lab.results] == [("tea.csv", "7")]
    assert len(lab.query("SELECT path FROM watched_files")) == 1


def test_a_folder_within_another_belongs_to_its_own_instrument(lab):
    lab.configure(
        more='[[folders]]\npath = "exports/b"\ninstrument = "hplc-2"\nrecursive = false\nsettle_seconds = 0'
    )
    for seed, name in enumerate(("tea a.csv", "b/tea b.csv", "b/below/tea c.csv")):
        lab.write(name, good(seed))
    lab.once()
    assert {(row.file_name, row.instrument) for row in lab.results} == {
        ("tea a.csv", "hplc-1"),
        ("tea b.csv", "hplc-2"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="needs links and names that are not UTF-8")
def test_links_are_followed_once_and_odd_names_are_recorded(lab):
    (lab.folder / "elsewhere").mkdir()
    (lab.folder / "elsewhere" / os.fsdecode("tea 丹参".encode("gbk") + b".csv")).write_bytes(overdosed())
    (lab.exports / "link").symlink_to(lab.folder / "elsewhere")
    (lab.exports / "loop").symlink_to(lab.exports)
    (lab.exports / "dangling.csv").symlink_to(lab.folder / "nothing")
    os.mkfifo(lab.exports / "pipe.csv")
    lab.once()
    lab.once()
    assert [row.verdict for row in lab.results] == ["fail"]
    assert (len(lab.receiver.messages), lab.events("duplicate")) == (1, [])


def test_a_missing_folder_alerts_once_and_its_return_is_announced(lab):
    lab.exports.rmdir()
    lab.once()
    lab.once()
    assert lab.receiver.titles == ["Peakwatch: folder of hplc-1 is lost"]
    lab.write("tea.csv", good())
    lab.once()
    assert lab.receiver.titles[1:] == ["Peakwatch: folder of hplc-1 is back"]
    assert lab.verdicts == [("tea.csv", "pass")]
    assert len(lab.events("gap")) == 1


def test_a_config_with_no_folder_is_refused(lab):
    lab.config_file.write_text("", encoding="utf-8")
    refused = lab.command("watch", "--once")
    assert refused.exit_code == 2
    assert "[[folders]]" in refused.output


@pytest.mark.parametrize(("are_traces_lost", "n_results"), [(False, 1), (True, 2)])
def test_a_run_that_is_exported_again_is_recorded_anew_only_if_its_traces_are_lost(
    lab, are_traces_lost, n_results
):
    lab.write("tea_lot1.csv", good())
    lab.once()
    if are_traces_lost:
        with Store.open(lab.database) as store:
            store.execute("DROP TRIGGER result_details_no_update")
            store.execute("UPDATE result_details SET record = ?", ["0" * 64])
    lab.write("tea_lot1.csv", good().replace(b"\n", b"\r\n"))
    lab.once()
    assert [row.verdict for row in lab.results] == ["pass"] * n_results
