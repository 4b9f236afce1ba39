"""A laboratory's day: one sequence with its standards, and what must be said of each batch."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from daemon.demo.instrument import export
from engine.run import Run
from engine.simulation.herbal_runs import EXTRACT, Detector, hplc_run

PRODUCT = "herbal-tablet"
FOLDER = "sequence"
INSTRUMENT = "simulated-hplc-2"
SETTINGS = f"""\
[products.{PRODUCT}]
match = "TAB_*"
wavelength = 230

[products.{PRODUCT}.suitability]
standard_injections = 5
max_standard_rsd_percent = 2.0
max_bracket_percent = 2.0

[products.{PRODUCT}.batch]
injections = 4
max_difference_percent = 5

[[products.{PRODUCT}.peaks]]
name = "glycoside"
rt_min = 5.0
content = {{ unit = "mg/mL", min = 0.08, standard_mg_ml = 0.1 }}
"""

_DETECTOR = Detector(first_nm=220, last_nm=340, step_nm=8, scans_per_min=80)
_COMPOUNDS = {"Tablet": EXTRACT[:4], "glycoside std": EXTRACT[3:4], "blank": (), "wash": EXTRACT[:2]}
_CYCLE = timedelta(minutes=8)


@dataclass(frozen=True)
class Step:
    """Injections of one kind, a dose for each."""

    sample: str
    doses: tuple[float, ...]
    truth: str
    batch: str = ""
    verdict: str | None = None


STEPS = (
    Step("blank", (1.0,), "a blank"),
    Step("glycoside std", (1.0, 1.004, 0.997, 1.002, 0.996), "five standards"),
    Step("Tablet", (1.0, 1.003, 1.012, 1.01), "a good batch", "B301", "pass"),
    Step("Tablet", (1.08, 1.083, 0.93, 0.928), "two preparations that disagree", "B302", "review"),
    Step("Tablet", (1.4, 1.403, 1.41, 1.408), "overdosed, in all four injections", "B303", "fail"),
    Step("glycoside std", (1.005,), "a good bracketing standard"),
    Step("Tablet", (1.0, 0.997, 0.99, 0.992), "a good batch, but see the next standard", "B304", "review"),
    Step("glycoside std", (0.7,), "a closing standard that is 30% low"),
    Step("wash", (1.0,), "a wash"),
)
N_RUNS = sum(len(step.doses) for step in STEPS)
# A word of each alert's title. The four failing injections of B303 send one.
ALERTS = ("B302", "B303", "suitability")


def _run(sample: str, seed: int, dose: float, variation: float = 0.0) -> Run:
    return hplc_run(
        seed, _COMPOUNDS[sample], dose=dose, variation=variation, duration_min=6, detector=_DETECTOR
    )


def reference_runs(parent: Path, now: datetime) -> list[Path]:
    paths = [parent / FOLDER / f"TAB_B{111 + n}.txt" for n in range(10)]
    for n, path in enumerate(paths):
        export(
            _run("Tablet", 111 + n, 1.0, 0.02), path, "Tablet", f"B{111 + n}", now - timedelta(days=10 - n)
        )
    return paths


def run_sequence(parent: Path, now: datetime) -> None:
    """Exports the whole day, which has just ended."""
    injections = [(step, dose) for step in STEPS for dose in step.doses]
    for n, (step, dose) in enumerate(injections, 1):
        name = f"TAB_{n:02}_{step.batch}.txt" if step.batch else f"{n:02} {step.sample}.txt"
        acquired = now - (N_RUNS - n) * _CYCLE
        export(_run(step.sample, 300 + n, dose), parent / FOLDER / name, step.sample, step.batch, acquired)
