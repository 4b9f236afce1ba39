"""Nothing stays open without a deadline, whatever the instrument and its clock do."""

import time
from datetime import datetime, timedelta

import pytest

from daemon.actions.follow_sequences import follow_sequences
from daemon.actions.record_run import record_run
from daemon.judging.pipeline import judge
from daemon.service.scheduled.digest import digest, digest_notice
from daemon.store import Store
from engine.readers import load
from tests.daemon.batches.days import STEADY

HOUR = 3600


class Live:
    """The service's steps on a clock of our own. Each run arrives 40 minutes after it began."""

    def __init__(self, day, clock_error_hours=0):
        self.day, self.error_seconds, self.done = day, clock_error_hours * HOUR, 0
        self.first_at = self.now = day.at.timestamp()

    def run(self, **options):
        config = self.day.lab.config
        with Store.open(config.database) as store:
            for name in list(self.day.files)[self.done :]:
                path = self.day.lab.write(name, self.day.files[name])
                judgement = judge(load(path), config, store.active_references(), folder=config.folders[0])
                self.now = self.first_at + (51 * self.done + 40) * 60 - self.error_seconds
                record_run(store, config, judgement, "new run", self.now)
                self.done += 1
                for seconds in (30, 3000):
                    follow_sequences(store, config, self.now + seconds, **options)
        return self

    def wait(self, hours, **options):
        with Store.open(self.day.lab.database) as store:
            follow_sequences(store, self.day.lab.config, self.now + hours * HOUR, **options)

    @property
    def alerts(self):
        return [event.why for event in self.day.lab.events("alert")]


def test_a_missing_opening_standard_alerts_once_it_can_no_longer_come(day):
    live = Live(day)
    day.standards(*STEADY[:4]).batch("B1", (1,))
    assert live.run().alerts == ["REVIEW: tea, system suitability of sequence day (hplc-1)"]
    assert day.verdicts == (["review"], {"B1": "review"})


def test_watch_once_does_not_wait_for_an_opening_standard_that_later_runs_have_overtaken(day):
    day.at = datetime.now().astimezone() - timedelta(hours=6)
    assert day.standards(*STEADY[:4]).batch("B1", (1, 1)).watch().verdicts[1] == {"B1": "review"}


def test_an_instrument_that_never_pauses_keeps_no_batch_open_and_status_names_what_is(day):
    day.configure(folder="max_open_hours = 3.4")
    live = Live(day)
    day.standards(*STEADY).batch("B1").batch("B2")
    live.run()
    assert day.verdicts[1] == {"B1": "review", "B2": "open"}
    assert "no closing standard" in day.lab.events("alert")[0].details["text"]
    assert "tea, B2, since 2025-03-03" in day.lab.command("status").output
    with Store.open(day.lab.database) as store:
        body = digest_notice(digest(day.lab.config, store, time.time())).body
    assert "Batches that are still open: 1\n- tea, B2: the closing standard of caffeine is still due" in body


def test_only_its_own_busy_folder_holds_a_sequence_up_and_not_for_ever(day):
    live = Live(day)
    day.standards(*STEADY).batch("B1")
    live.run().wait(4, busy={"hplc-1"})
    live.wait(49, busy={"hplc-1"}, caught_up=False)
    assert day.verdicts[1] == {"B1": "open"}
    live.wait(49, busy={"hplc-1"})
    assert day.verdicts[1] == {"B1": "review"}
    day.batch("B2")
    live.run().wait(4, busy={"hplc-2"})
    assert (day.verdicts[1]["B2"], "B2" in day.lab.events("alert")[-1].details["text"]) == ("review", True)


@pytest.mark.parametrize(("hours", "word"), [(-24, "25 h behind"), (24, "23 h ahead")])
def test_a_clock_that_is_a_day_off_is_named_and_ends_no_sequence_early(day, hours, word):
    live = Live(day, hours)
    day.standards(*STEADY).batch("B1").standards(1.0)
    assert live.run().alerts == ["Peakwatch: the clock of hplc-1 is wrong"]
    assert [event.details["verdict"] for event in day.lab.events("batch")] == ["open", "pass"]
    assert word in day.lab.command("status").output


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="Windows cannot change a process's time zone")
@pytest.mark.parametrize("minutes", [20, 25, 51])
def test_the_hour_that_repeats_in_autumn_reorders_nothing(day, monkeypatch, request, minutes):
    request.addfinalizer(time.tzset)
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Europe/Berlin")
        time.tzset()
        start = datetime.fromisoformat("2025-10-26T02:50+02:00").timestamp() - 4 * 60 * minutes
        steps = (
            [lambda: day.standards(1.0)] * 5
            + [lambda: day.batch("B1", (1,))] * 4
            + [lambda: day.standards(1.0)]
        )
        for n, step in enumerate(steps):
            day.at = datetime.fromtimestamp(start + n * 60 * minutes).astimezone()
            step()
        day.watch(list(day.files)[::-1])
        names = {row.id: row.file_name for row in day.lab.results}
        assert [names[id_] for id_ in day.listed("sequences")[0]["result_ids"]] == list(day.files)
        assert day.verdicts == (["pass"], {"B1": "pass"})
