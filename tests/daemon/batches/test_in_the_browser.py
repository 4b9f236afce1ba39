"""Previews, requests for a supervisor, and the form for the day's weighings."""

import re

import pytest

from daemon.alerts.limit_changes import LIMIT_CHANGE
from daemon.web.app import create_app
from tests.daemon.batches.days import ASSAY, GOOD, LOW, STEADY, text_of
from tests.daemon.web.people import ANALYST, SUPERVISOR, Person, add_people, quick_hashes  # noqa: F401


@pytest.fixture
def day(day):
    day.configure(ASSAY)
    day.mass_mg = 250
    day.standards(*STEADY).batch("A", GOOD).batch("B", LOW).watch()
    add_people(day.lab.config)
    app = create_app(day.lab.config)
    day.analyst, day.supervisor = Person(app, ANALYST), Person(app, SUPERVISOR)
    return day


def test_an_analysts_lower_masses_wait_for_a_supervisor_and_a_double_click_asks_once(day):
    analyst, supervisor = day.analyst, day.supervisor
    analyst.open("/sequences/1")
    preview = analyst.send({"mass_mg-8": "225", "mass_mg-9": "225"}, reason="misread the balance")
    assert "Batch B tea Verdict a failure is lifted ✕ Fail ✓ Pass" in text_of(preview)
    address, form = analyst.address, analyst.form
    for _click in range(2):
        analyst.client.post(address, data=form)
    (request,) = day.lab.events("request")
    assert (day.verdicts[1]["B"], len(day.lab.results)) == ("fail", 9)
    assert "waits for a supervisor" in supervisor.open("/batch?product=tea&batch=B")
    assert "waits for a supervisor" not in supervisor.open("/batch?product=tea&batch=A")
    analyst.open(f"/requests/{request.id}/approve", 403)
    supervisor.open(f"/requests/{request.id}/approve")
    supervisor.send(reason="the balance's slip agrees")
    address, form = supervisor.address, supervisor.form
    for _click in range(2):
        supervisor.client.post(address, data=form)
    assert (day.watch().verdicts[1]["B"], len(day.lab.results)) == ("pass", 11)
    assert all(
        each in day.lab.receiver.bodies[-1] for each in (SUPERVISOR, ANALYST, "misread", "slip agrees")
    )
    assert "No request is waiting" in analyst.open("/requests")


@pytest.mark.parametrize(
    "typed", [{"batch": "X"}, {"study": "3 months"}, {"role": "wash"}, {"dilution": "1.1"}]
)
def test_no_other_correction_lets_an_analyst_take_a_failure_out_of_a_batch(day, typed):
    day.analyst.open("/runs/8/correct")
    day.analyst.send(typed, reason="because")
    day.analyst.send()
    (request,) = day.lab.events("request")
    day.supervisor.open(f"/requests/{request.id}/decline")
    day.supervisor.send(reason="it is batch B")
    assert (day.batches["B"]["result_ids"], len(day.lab.results)) == ([8, 9], 9)


def test_reprocessing_shows_the_new_concentration_and_its_batches_first(day):
    day.configure(ASSAY.replace("= 0.1 ", "= 0.11 "))
    day.analyst.open("/reprocess?" + "&".join(f"run={n}" for n in range(1, 6)))
    shown = text_of(day.analyst.send(reason="new standard"))
    for part in (
        "Standard (mg/mL), caffeine 0.1 0.11",
        "Batch A tea Content of caffeine 3.00",
        "Ask a supervisor",
    ):
        assert part in shown
    assert len(day.lab.results) == 9


def test_a_preview_that_another_act_has_overtaken_records_nothing(day):
    day.analyst.open("/runs/6/correct")
    day.analyst.send(mass_mg="251", reason="typo")
    day.listed("correct", 6, "--mass-mg", 252, "--reason", "first")
    assert "meanwhile" in day.analyst.send(status=400)
    assert len(day.lab.results) == 10


def test_a_supervisor_invalidates_and_takes_it_back(day):
    for address, verdict in (("/invalidate?run=8&run=9", "review"), ("/invalidate?run=8&undo=1", "fail")):
        day.supervisor.open(address)
        day.supervisor.send(reason="the vial was empty")
        day.supervisor.send()
        assert day.verdicts[1]["B"] == verdict


def test_the_preview_of_a_limit_shows_the_batches_that_would_change(day):
    day.supervisor.open("/limits?product=tea")
    shown = text_of(day.supervisor.send({"peaks.0.content.min": "2.5"}))
    assert "Batch B tea Verdict a failure is lifted ✕ Fail ✓ Pass" in shown
    assert day.verdicts[1]["B"] == "fail"


def test_a_rule_of_integration_is_previewed_with_a_picture_and_saved_with_its_reason(day):
    supervisor = day.supervisor
    supervisor.open("/limits?product=tea")
    assert "before the apex" in supervisor.send({"peaks.0.integration.before_min": "-1"}, status=400)
    limits = {f"peaks.0.integration.{side}_min": "0.04" for side in ("before", "after")}
    shown = text_of(supervisor.send({"peaks.0.integration.rule": "drop", **limits}))
    assert re.search(r"The area of caffeine goes from 1,80\d to 1,2[23]\d", shown)  # 68% lies within one σ
    picture = supervisor.client.get(f"{supervisor.address}/plot.svg").text
    assert all(each in picture for each in ("as it is today", "after the change", "area of this peak"))
    assert "integration" not in day.lab.config_file.read_text(encoding="utf-8")
    supervisor.send(reason="as in our data system")
    saved = day.lab.config.products["tea"].peaks[0]
    assert saved.integration.label == "drop -0.04 +0.04"
    assert day.lab.events(LIMIT_CHANGE)[-1].why == "as in our data system"


def test_a_mistake_in_the_weighings_names_its_row_and_keeps_what_was_typed(day):
    day.analyst.open("/sequences/1")
    refused = day.analyst.send({"mass_mg-6": "251", "mass_mg-7": "0,250.3"}, reason="weighed", status=400)
    assert "green tea (result 7)" in refused
    assert day.analyst.form["mass_mg-6"] == "251"
    assert "its volume in mL" in day.analyst.send({"mass_mg-7": "250", "mass_mg-1-0": "10"}, status=400)
