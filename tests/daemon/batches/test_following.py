import shutil
import time
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from daemon.actions.follow_sequences import follow_sequences
from daemon.actions.record_run import Recorder
from daemon.judging.pipeline import judge
from daemon.judging.verdicts import Cause
from daemon.store import Store
from engine.readers import load
from tests.daemon.batches.days import LIMITS, LOOSE, STEADY, gaussian
from tests.daemon.bench import tamper

ONLY_BATCHES = "[products.tea.batch]\ninjections = 4"


def today(day):
    day.at = datetime.now().astimezone() - timedelta(hours=10)
    return day


def hours_later(day, hours):
    with Store.open(day.lab.database) as store:
        follow_sequences(store, day.lab.config, time.time() + 3600 * hours)
    day.lab.once()


def changes(day, kind):
    return [event.details["verdict"] for event in day.lab.events(kind)]


def test_loose_standards_alert_before_any_sample_and_once_more_for_the_batches_at_the_end(day):
    today(day).standards(*LOOSE, name="STD").watch()
    (alert,) = day.lab.receiver.bodies
    assert "consider stopping it" in alert
    day.batch("B1").standards(1.0, name="STD").watch()
    assert day.verdicts == (["fail"], {"B1": "review"})
    assert len(day.lab.receiver.bodies) == 1
    hours_later(day, 4)
    assert "Batches that need review: B1" in day.lab.receiver.bodies[1]


def test_a_batch_is_open_until_the_instrument_has_been_silent_and_a_late_file_corrects_it(day):
    today(day).standards(*STEADY).batch("B1").watch()
    hours_later(day, 2)
    assert day.verdicts == (["open"], {"B1": "open"})
    assert day.batches["B1"]["reasons"] == ["the closing standard of caffeine is still due"]
    hours_later(day, 4)
    assert day.lab.receiver.titles == ["REVIEW: tea, system suitability of sequence day (hplc-1)"]
    day.standards(1.0).watch()
    assert changes(day, "sequence") == changes(day, "batch") == ["open", "review", "pass"]


@pytest.mark.parametrize(
    ("names", "hours", "folder", "count"),
    [
        (("a", "a"), 8, "", 1),
        (("a", "a"), 15, "", 2),
        (("a", "b"), 0, "", 2),
        (("a", "b"), 0, "use_sequence_names = false", 1),
        ((None, None), 3, "", 2),
        ((None, None), 3, "sequence_gap_minutes = 300", 1),
    ],
)
def test_runs_are_grouped_by_the_files_sequence_or_by_gaps(day, names, hours, folder, count):
    day.configure("", folder=folder)
    for day.sequence in names:
        day.blank().at += timedelta(hours=hours)
    assert day.watch().verdicts[0] == ["ungraded"] * count


def test_a_late_file_joins_two_sequences(day):
    day.configure(ONLY_BATCHES, folder="sequence_gap_minutes = 60")
    day.sequence = None
    day.batch("B1", (1, 1, 1)).watch(["run01.txt", "run03.txt"])
    assert [each["result_ids"] for each in day.listed("sequences")] == [[1], [2]]
    assert [(each["id"], each["result_ids"]) for each in day.watch().listed("sequences")] == [(1, [1, 3, 2])]
    assert day.batches["B1"]["reasons"] == ["only 3 of 4 injections came before the sequence ended"]
    assert len(day.lab.receiver.titles) == 1


def test_a_destination_takes_one_alert_for_a_batch_and_another_only_for_news(day):
    each_run = day.lab.another_receiver()
    day.configure("", more=f'[[alerts]]\nname = "all"\nurl = "{each_run.url}"\nnotices = []')
    day.batch("B1", (1.5, 1.5, 1.5)).wash().watch()
    assert (len(day.lab.receiver.titles), len(each_run.titles)) == (1, 3)
    day.batch("B1", (1.5,), extra=gaussian(day.signals.time_min, 4.5, 200)).watch()
    assert "new peak" in day.lab.receiver.bodies[1]
    day.sequence = "second test"
    day.batch("B1", (1.5, 1.5)).watch()
    assert (len(day.lab.receiver.titles), len(each_run.titles)) == (3, 6)
    acknowledged = day.lab.command("ack", "--batch", "B1", "--who", "qa", "--comment", "held")
    assert acknowledged.output.count("is acknowledged") == 6


def test_a_destination_that_takes_passes_hears_once_when_the_batch_has_passed(day):
    day.configure(ONLY_BATCHES, alert='per_batch = true\nverdicts = ["pass", "fail"]')
    day.batch("B1").batch("B2", (1, 1.5, 1, 1)).watch()
    assert sorted(title[:4] for title in day.lab.receiver.titles) == ["FAIL", "PASS"]


def test_many_old_sequences_that_do_not_stand_send_one_summary(day):
    day.configure(service="backlog_runs = 2")
    day.watch()
    for day.sequence in "abc":
        day.batch(day.sequence, (1,))
    (title,) = day.watch().lab.receiver.titles
    assert title == "Summary of batches and sequences: 6"


def test_the_sheet_gives_the_standards_concentration_and_a_low_content_fails_the_batch(day):
    sheet = day.lab.folder / "sheet.csv"
    sheet.write_text("sample,batch,Caffeine (µg/mL)\ncaffeine std,,50\n", encoding="utf-8")
    day.configure(more='[samples]\nsheet = "sheet.csv"')
    day.standards(*STEADY).batch("B1").standards(1.0).watch()
    assert day.verdicts == (["pass"], {"B1": "fail"})
    assert day.batches["B1"]["markers"][0]["mean"] == pytest.approx(0.05 * 3 * 1.005, rel=0.01)
    assert day.lab.receiver.titles == ["FAIL: tea, batch B1 (hplc-1)"]
    sheet.write_text("sample,batch,concentration_mg_ml\ncaffeine std,,0.08\n", encoding="utf-8")
    assert len(day.listed("reprocess", "--sequence", 1, "--reason", "the standard's weight")) == 10
    assert day.verdicts == (["pass"], {"B1": "pass"})
    assert changes(day, "sequence") == ["open", "pass"]
    assert day.lab.command("replay", 11, 16).exit_code == 0


def test_a_reprocessed_pass_keeps_its_failure_in_view(day):
    day.configure("")
    day.batch("B1", (1.23, 1.0)).watch()
    day.configure("", product="max_grade = 4")
    assert [each["verdict"] for each in day.listed("reprocess", "1-2", "--reason", "new limit")] == [
        "pass"
    ] * 2
    batch = day.batches["B1"]
    assert (batch["verdict"], batch["result_ids"]) == ("pass", [3, 4])
    assert [each["verdict"] for each in batch["earlier_results"]] == ["fail", "pass"]
    assert "Result 1 failed before it was replaced by result 3" in day.lab.command("batches").output
    assert changes(day, "batch") == ["fail", "pass"]
    assert len(day.listed("reprocess", "1-4", "--reason", "each injection once")) == 2


def test_a_corrected_run_leaves_its_batch_for_good_and_in_view(day):
    day.configure("")
    day.batch("B1", (1.5, 1.0)).watch()
    day.listed("correct", 1, "--batch", "B2", "--reason", "mislabelled vial")
    day.listed("reprocess", 1, "--reason", "once more")
    assert day.verdicts[1] == {"B1": "pass", "B2": "fail"}
    assert "taken out of this batch" in day.lab.command("batches", "--batch", "B1").output


def test_an_overwritten_file_does_not_take_its_injection_out_of_the_batch(day):
    day.configure("")
    day.batch("B1", (1.5, 1.0)).watch(["run01.txt"])
    day.lab.write("run01.txt", day.files["run02.txt"])
    day.lab.once()
    assert (day.batches["B1"]["verdict"], day.batches["B1"]["result_ids"]) == ("fail", [1, 2])


def test_carry_over_is_noted_and_alerts_only_above_a_limit(day):
    day.configure(
        "[[products.tea.peaks]]" + LIMITS.partition("[[products.tea.peaks]]")[2].partition("content")[0]
    )
    day.blank().batch("B1", (1,)).blank(0.03 * day.signals.standard).watch()
    (sequence,) = day.listed("sequences")
    assert sequence["notes"][0].startswith("carry-over of caffeine in the blank (result 3): 1.0")
    assert (sequence["verdict"], day.lab.receiver.titles) == ("ungraded", [])


def test_a_history_of_the_first_format_is_listed_and_left_as_it_is(lab):
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "format_1.db", lab.database)
    before = lab.database.read_bytes()
    listed = [lab.command(name, "--json") for name in ("sequences", "batches")]
    assert [each.exit_code for each in listed] == [0, 0]
    assert listed[0].stdout
    assert lab.database.read_bytes() == before
    Store.open(lab.database).close()
    assert [lab.command(name, "--json").stdout for name in ("sequences", "batches")] == [
        e.stdout for e in listed
    ]


def test_a_mistaken_choice_is_refused_before_anything_is_recorded(day):
    day.batch("B1", (1, 1)).watch()
    mistakes = {"2-1": "runs backwards", "1-99": "no result 99", "--batch B9": "no batch", "": "Give IDs"}
    for arguments, told in mistakes.items():
        refused = day.lab.command("reprocess", *arguments.split(), "--reason", "test")
        assert (refused.exit_code, len(day.lab.results)) == (2, 2)
        assert told in refused.output


def test_a_damaged_record_sends_its_batch_to_review_and_stops_nothing(day):
    day.configure("")
    day.batch("B1", (1, 1)).watch(["run01.txt"])
    tamper(day.lab.database, "UPDATE result_details SET summary = x'00'", "UPDATE results SET plates = 1")
    assert day.watch().verdicts[1] == {"B1": "review"}
    assert [row.verdict for row in day.lab.results] == ["pass", "pass"]


def test_a_sequence_does_not_end_while_its_folder_is_lost(day):
    today(day).batch("B1", (1,)).watch()
    day.lab.exports.rename(day.lab.folder / "elsewhere")
    day.lab.command("watch", "--once")
    hours_later(day, 4)
    assert day.verdicts == (["open"], {"B1": "open"})


@pytest.mark.parametrize(
    ("blank_is_late", "in_the_blank", "verdict"), [(0, 1, "pass"), (1, 1, "pass"), (0, 0.1, "fail")]
)
def test_the_sequences_blank_excuses_a_ghost_peak_whenever_it_arrives(
    day, blank_is_late, in_the_blank, verdict
):
    day.configure("")
    ghost = gaussian(day.signals.time_min, 4.5, 30)
    day.blank(in_the_blank * ghost).batch("B1", (1,), extra=ghost)
    day.watch(["run02.txt"] * blank_is_late).watch()
    assert day.verdicts[1] == {"B1": verdict}
    assert len(day.lab.results) == 2 + blank_is_late
    assert day.lab.command("replay", day.lab.results[-1].id).exit_code == 0


def test_a_failure_that_a_blank_only_partly_excuses_in_the_same_act_still_alerts(day):
    day.configure("", alert="")
    ghost = gaussian(day.signals.time_min, 4.5, 30)
    day.inject("green tea", 2 * day.signals.teas[0] + 2 * ghost).blank(2 * ghost).deliver()
    config = day.lab.config
    with Store.open(config.database) as store, store.transaction():
        recorder = Recorder(store, config, Cause("together"), time.time())
        for path in sorted(day.lab.exports.iterdir()):
            recorder.add(
                judge(load(path), config, store.active_references(), path=path, folder=config.folders[0])
            )
        recorder.finish()
    assert [row.verdict for row in day.lab.results] == ["fail", "ungraded", "fail"]
    assert day.lab.query("SELECT result_id FROM notices WHERE kind = 'run'") == [(3,)]


def test_after_a_change_of_column_a_standard_is_named_where_the_new_reference_has_its_peak(day):
    old = day.signals
    later = [np.interp(old.time_min / 1.08, old.time_min, signal) for signal in (old.teas[0], old.standard)]
    day.signals = replace(old, teas=later[:1], standard=later[1])
    day.build_reference().standards(*STEADY).batch("B1").standards(1.0, name="STD").watch()
    assert day.verdicts == (["pass"], {"B1": "pass"})
    assert day.lab.command("replay", 1).exit_code == 0
