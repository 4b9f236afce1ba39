"""The demo's batches, and what Peakwatch must say of each."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from daemon.demo.instrument import export
from engine.finding import Verdict
from engine.simulation.herbal_runs import Band, Compound, fia_run, hplc_run

PRODUCTS = {"hplc": "herbal-extract", "fia": "herbal-extract-fia"}

# Under the peak at 5 min, and small enough that neither the trace nor the grade gives it away.
HIDDEN = Compound("adulterant", 5.04, 30, (Band(225, 14, 0.4), Band(292, 20)), width_min=0.11)


@dataclass(frozen=True)
class Batch:
    technique: str  # a key of PRODUCTS
    number: int
    truth: str = "good batch"
    verdict: Verdict = "pass"
    finding: str | None = None  # the code of the finding that must explain the verdict
    sample: str = "Herbal extract"
    dose: float = 1.0
    drift_min: float = 0.0
    variation: float = 0.02  # of each compound
    extra: tuple[Compound, ...] = ()

    @property
    def name(self) -> str:
        return f"B{self.number}"

    @property
    def file_name(self) -> str:
        return f"{self.technique.upper()}_{self.name}.txt"

    def inject(self, parent: Path, acquired: datetime) -> Path:
        """Simulate the run, and export it to its instrument's folder under `parent`."""
        if self.technique == "fia":
            run = fia_run(self.number, dose=self.dose, variation=self.variation, extra=self.extra)
        else:
            run = hplc_run(self.number, dose=self.dose, drift_min=self.drift_min, extra=self.extra)
        path = parent / self.technique / self.file_name
        export(run, path, self.sample, self.name, acquired)
        return path


def reference_batches(technique: str) -> list[Batch]:
    """Ten good batches, the number that the papers ask for."""
    drifts_min = (0.0, 0.05, -0.04, 0.09, -0.08, 0.02, -0.11, 0.07, -0.02, 0.12)
    # A spectrum shows only the sum of the compounds, so its batches must differ more to show how they vary.
    variation = 0.08 if technique == "fia" else 0.02
    return [
        Batch(technique, 101 + n, drift_min=drift, variation=variation) for n, drift in enumerate(drifts_min)
    ]


ARRIVALS = (
    Batch("hplc", 201),
    Batch("hplc", 202, "good batch, peaks up to 0.15 min late", sample="草本提取物", drift_min=0.15),
    Batch("hplc", 203, "overdosed: 1.6 times the extract", "fail", "content", dose=1.6),
    Batch(
        "hplc", 204, "an adulterant hides under a peak", "fail", "impure_peak", "草本提取物", extra=(HIDDEN,)
    ),
    Batch("fia", 205, sample="草本提取物"),
    Batch("fia", 206, "diluted: 0.65 times the extract", "fail", "content", dose=0.65),
)
