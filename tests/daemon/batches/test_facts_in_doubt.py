"""No batch passes on a figure that is in doubt, or by leaving out what speaks against it."""

from datetime import timedelta

import pytest

from daemon.actions.change_injections import NeedsSupervisor, carry_out, prepare
from daemon.actions.typed_corrections import correction
from engine.errors import PeakwatchError
from engine.result import Weighing
from tests.daemon.batches.days import ASSAY, GOOD, LOW, STEADY, gaussian

SHEET = '[samples]\nsheet = "sheet.csv"'
WEIGHED = ASSAY.replace("standard_mg_ml = 0.1", "sequence_standard = true")
ROUNDED = ASSAY.replace("min = 2.85", "min = 2.9, decimals = 1")
TWO_MARKERS = f"""{ASSAY}[[products.tea.peaks]]
name = "EGCG"
rt_min = 1.9
content = {{{{ unit = "%", min = 3.8, volume_ml = 25, standard_mg_ml = 0.2 }}}}
"""


@pytest.fixture
def day(day):
    day.configure(ASSAY)
    day.mass_mg = 250
    return day


def with_sheet(day, limits, text):
    (day.lab.folder / "sheet.csv").write_text(text, encoding="utf-8")
    day.configure(limits, more=SHEET)
    return day


def as_analyst(day, typed):
    config = day.lab.config
    return carry_out(config, prepare(config, correction(config, typed)), "Li Na", "checked", may_lift=False)


def test_a_standard_with_a_refused_cell_gives_no_content_until_a_person_settles_that_cell(day):
    heading = "sample,mass_mg,volume_ml,purity_percent\n"
    with_sheet(day, WEIGHED, f"{heading}caffeine std,10,100,0.90\n")
    assert day.standards(*STEADY).batch("B", GOOD).watch().verdicts == (["review"], {"B": "review"})
    with_sheet(day, WEIGHED, f"{heading}caffeine std,11,100,99\n")  # tomorrow's
    done = as_analyst(day, {n: {"injection_ul": 10.0} for n in range(1, 8)})
    assert day.verdicts[1] == {"B": "review"}
    as_analyst(day, {n: {"purity_percent": 90.0} for n in done.new_ids[:5]})
    assert day.batches["B"]["markers"][0]["mean"] == pytest.approx(2.70, abs=0.01)
    assert day.verdicts == (["pass"], {"B": "fail"})


def test_a_mass_in_grams_passes_nothing_wherever_it_is_typed(day):
    day.mass_mg = 0.25
    assert day.standards(*STEADY).batch("B", LOW).watch().verdicts[1] == {"B": "review"}
    for typed in ({6: {"mass_mg": 0.25}}, {1: {"weighings": [Weighing("caffeine", 100, 0.1)]}}):
        with pytest.raises(PeakwatchError, match="is unlikely"):
            correction(day.lab.config, typed)
    for result_id in (6, 7):
        assert day.lab.command("correct", result_id, "--mass-mg", 0.25, "--reason", "sure").exit_code == 0
    assert day.verdicts[1] == {"B": "review"}
    assert "more than the sample" in day.batches["B"]["reasons"][0]


@pytest.mark.parametrize(
    "columns", ["concentration_mg_ml\nmixed std,0.2", "mass_mg,volume_ml\nmixed std,20,100"]
)
def test_one_figure_is_not_given_to_each_compound_of_a_mixed_standard(day, columns):
    with_sheet(day, TWO_MARKERS, f"sample,{columns}\n")
    for scale in STEADY:
        day.inject("mixed std", scale * (day.signals.standard + gaussian(day.signals.time_min, 1.9, 100)))
    assert day.batch("B", LOW).watch().verdicts[1] == {"B": "review"}
    assert not any(marker["mean"] for marker in day.batches["B"]["markers"])


def test_more_injections_do_not_clear_a_rounded_mean_that_failed(day):
    day.configure(ROUNDED)
    day.standards(*STEADY).batch("B", (0.94, 0.942, 0.975, 0.977)).batch("C", (0.94,)).watch()
    assert day.verdicts[1] == {"B": "fail", "C": "review"}
    assert "of the first 2 injections 2.8%" in day.batches["B"]["reasons"][0]
    day.sequence, day.at = "next", day.at + timedelta(hours=20)
    assert day.standards(*STEADY).batch("C", (0.975,)).watch().verdicts[1] == {"B": "fail", "C": "pass"}


@pytest.mark.parametrize(
    ("name", "scale"),
    [
        ("caffeine std", 1.12),
        ("caffeine check std", 1.12),
        ("caffeine std", 1.03),
        ("caffeine check std", 1.03),
    ],
)
def test_a_later_standard_that_plainly_differs_counts_with_no_limit_set(day, name, scale):
    day.standards(*STEADY).batch("A", GOOD).standards(scale, name=name).watch()
    assert day.verdicts[1] == {"A": "review" if scale > 1.05 else "pass"}


def test_a_lot_or_a_study_is_the_same_however_it_is_written(day):
    day.configure(ASSAY, more='[samples]\nname_pattern = "green tea @{study}"')
    day.standards(*STEADY).batch("B204", GOOD).batch("B2O4", LOW).batch("A", GOOD).batch(
        "A", LOW, name="green tea @放行"
    )
    day.batch("S", (1,), name="green tea @6M").batch("S", (1,), name="green tea @6 m").watch()
    assert (
        day.lab.command("correct", 8, "--batch", "b204", "--study", "Release", "--reason", "typed").exit_code
        == 0
    )
    assert day.verdicts[1] == {"B204": "fail", "B2O4": "fail", "A": "fail", "S": "ungraded"}
    assert [test["verdict"] for test in day.batches["S"]["tests"]] == ["pass"]


def test_an_analyst_cannot_call_the_injection_that_disagrees_a_wash(day):
    assert day.standards(*STEADY).batch("B", (1.0, 1.003, 1.09)).watch().verdicts[1] == {"B": "review"}
    with pytest.raises(NeedsSupervisor):
        as_analyst(day, {8: {"role": "wash"}})


def test_no_command_prints_a_pass_over_a_content_that_is_out_of_limits(day):
    day.standards(*STEADY).batch("B", LOW).watch()
    assert day.lab.command("correct", 6, "--mass-mg", 251, "--reason", "weighed").output.startswith("FAIL")
    day.configure(ROUNDED.replace(", standard_mg_ml = 0.1", ""))
    standards = []
    for mg_ml in (0.1, 0.2, 0.4):
        name = list(day.standards(10 * mg_ml).deliver().files)[-1]
        standards += ["--standard", day.lab.exports / name, mg_ml]
    day.lab.command("study", "calibrate", "tea", "caffeine", "--unit", "mg/mL", "--reason", "new", *standards)
    checked = day.lab.command("check", day.lab.exports / "run07.txt")
    assert checked.exit_code == 1 and "caffeine content 2.7" in checked.output


@pytest.mark.parametrize("until_min", [b"3.10", b"9.00"])
def test_a_blank_with_a_gap_or_an_early_end_meets_no_limit_of_carry_over(day, until_min):
    day.configure(ASSAY.replace("[products.tea.batch]", "max_carry_over_percent = 0.5\n[products.tea.batch]"))
    day.standards(*STEADY).blank(0.1 * day.signals.standard).batch("B", GOOD)
    lines = day.files["run06.txt"].split(b"\n")
    kept = [line for line in lines if not b"2.50" < line[:4] < until_min]
    day.files["run06.txt"] = b"\n".join(kept).replace(
        b"Points\t481", b"Points\t%d" % (481 - len(lines) + len(kept))
    )
    assert day.watch().verdicts == (["review"], {"B": "review"})
    assert "cannot be measured in the blank" in day.batches["B"]["reasons"][0]
