"""A day whose exports hold the vendor's peak tables, and the rule and the noise of its marker."""

import re
from dataclasses import replace

import numpy as np
import pytest

from daemon.web.app import create_app
from tests.daemon.batches.days import ASSAY, GOOD, LOW, STEADY, gaussian, text_of

AREA_PER_HEIGHT = 60 * 0.04 * np.sqrt(2 * np.pi)


def with_table(day, heights, factor=1.0):
    """Adds caffeine's line to the latest exports, with `factor` times its true area."""
    for name, height in zip([*day.files][-len(heights) :], heights, strict=True):
        row = f"1\t2.800\t{1000 * factor * height * AREA_PER_HEIGHT:.0f}\t{1000 * height:.0f}"
        table = (
            f"[Peak Table(Detector A-Ch1)]\n# of Peaks\t1\nPeak#\tR.Time\tArea\tHeight\n{row}\n\n[LC Chrom"
        )
        day.files[name] = day.files[name].replace(b"[LC Chrom", table.encode())


def test_a_batch_is_reviewed_where_only_one_integration_breaks_the_limit(day):
    day.configure(ASSAY)
    day.mass_mg = 250
    with_table(day.standards(*STEADY), [100 * each for each in STEADY[1:]])  # the first has no table
    cases = {"B1": (GOOD, 1.02), "B2": (GOOD, 0.9), "B3": (LOW, 1.1), "B4": (LOW, 1.01)}
    for number, (scales, factor) in cases.items():
        with_table(day.batch(number, scales), [300 * each for each in scales], factor)
    assert day.watch().verdicts[1] == {"B1": "pass", "B2": "review", "B3": "review", "B4": "fail"}
    (reason,) = day.batches["B2"]["reasons"]
    assert re.search(r"3\.00\d% by Peakwatch's areas and 2\.70\d% by", reason)

    report = day.lab.folder / "report.html"
    assert day.lab.command("report", "--batch", "B2", "--output", report).exit_code == 0
    text = text_of(report.read_text(encoding="utf-8"))
    assert text.count("Integration of the named peaks") == 2
    assert "ours differs by +11." in text
    assert "% by the vendor&#39;s areas" in text

    browser = create_app(day.lab.config).test_client()
    page = browser.get("/runs/6?height=4").text
    assert "/runs/6/integration.svg?trace=0&amp;height=4" in page
    assert "height=16" in page
    plots = [browser.get(f"/runs/6/{name}").data for name in ("integration.svg", "integration.svg?height=4")]
    assert b"area of a named peak" in plots[0]
    assert plots[0] != plots[1]
    assert b"area of this peak" in browser.get("/runs/6/peaks/3/integration.svg").data
    assert browser.get("/runs/6?height=0").status_code == 400


def test_a_saturated_standard_passes_no_batch(day):
    day.configure(ASSAY.replace("standard_mg_ml = 0.1", "standard_mg_ml = 3.5"))
    day.mass_mg = 250
    for scale in STEADY:
        day.inject("caffeine std", np.minimum(35 * scale * day.signals.standard, 2400))
    assert day.batch("B1", LOW).watch().verdicts[1] == {"B1": "review"}
    assert "in the standard (result 1), its peak is flat-topped" in day.batches["B1"]["reasons"][0]


@pytest.mark.parametrize(("stretch", "verdict"), [(1.02, "pass"), (1.06, "review")])
def test_a_marker_that_elutes_later_than_its_standard_gets_no_content(day, stretch, verdict):
    day.configure(ASSAY)
    day.mass_mg, old = 250, day.signals
    day.standards(*STEADY)
    day.signals = replace(old, teas=[np.interp(old.time_min / stretch, old.time_min, y) for y in old.teas])
    batch = day.batch("B1", GOOD).watch().batches["B1"]
    assert batch["verdict"] == verdict
    assert ("2.97 min in the sample and at 2.80 min" in " ".join(batch["reasons"])) == (verdict == "review")


def test_a_rule_needs_standards_that_were_integrated_by_it(day):
    day.configure(ASSAY)
    day.mass_mg = 250
    day.standards(*STEADY).watch().configure(ASSAY + 'integration = {{ rule = "valley" }}')
    assert day.batch("B1", GOOD).watch().verdicts[1] == {"B1": "review"}
    assert "by another rule" in day.batches["B1"]["reasons"][0]
    assert day.lab.command("reprocess", *"12345", "--reason", "the new rule").exit_code == 0
    assert day.verdicts[1] == {"B1": "pass"}


def test_a_standard_of_no_product_is_integrated_by_the_rule_of_the_product_that_it_serves(day):
    other = '[products.other]\nmatch = "*other*"\n[[products.other.peaks]]\nname = "caffeine"\nrt_min = 2.8'
    day.configure(ASSAY + 'integration = {{ rule = "drop", after_min = 0.05 }}\n' + other)
    day.mass_mg = 250
    assert day.standards(*STEADY).batch("B1", GOOD).watch().verdicts[1] == {"B1": "pass"}
    assert {each["product"] for each in day.listed("history") if each["role"] == "standard"} == {None}


@pytest.mark.parametrize("has_blank", [True, False])
def test_signal_to_noise_is_by_the_sequences_blank_or_says_that_it_is_not(day, has_blank):
    day.configure(ASSAY.replace("[products.tea.batch]", "min_signal_to_noise = 500\n[products.tea.batch]"))
    day.mass_mg, time_min = 250, day.signals.time_min
    if has_blank:  # only it has a ripple at the marker's time, of 1 mAU from top to bottom
        day.blank(0.5 * np.sin(100 * time_min) * (gaussian(time_min, 2.8, 1) > 1e-20))
    day.standards(*STEADY).batch("B1", GOOD).watch()
    (sequence,) = day.listed("sequences")
    values = [each["value"] for each in sequence["checks"] if each["code"] == "signal_to_noise"]
    assert values == pytest.approx([200 if has_blank else 4700] * 5, rel=0.25)
    assert day.verdicts[1] == {"B1": "review" if has_blank else "pass"}
    said = "by the blank (result 1)" if has_blank else "for lack of a blank"
    assert said in create_app(day.lab.config).test_client().get("/sequences/1").text
    assert day.lab.command("replay", day.lab.results[-1].id).exit_code == 0


def test_carry_over_in_a_closing_blank_is_no_noise(day):
    day.configure(ASSAY.replace("[products.tea.batch]", "min_signal_to_noise = 500\n[products.tea.batch]"))
    day.mass_mg = 250
    day.standards(*STEADY).batch("B1", GOOD).blank(gaussian(day.signals.time_min, 2.8, 0.5))
    assert day.watch().verdicts == (["pass"], {"B1": "pass"})
