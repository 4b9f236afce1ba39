"""The simulated instrument: it exports runs as Shimadzu LabSolutions PDA 3D text."""

from datetime import datetime
from pathlib import Path

import numpy as np

from engine.run import Run


def export(run: Run, path: Path, sample: str, batch: str, acquired: datetime) -> None:
    """Writes the run as LabSolutions text.

    It is written in place, as instruments do, so a watcher may well meet the file half finished.
    """
    header = [
        "[Header]",
        "Application Name\tLabSolutions",
        "Comment\tSimulated by the Peakwatch demo. This is not a measurement.",
        "",
        "[Sample Information]",
        "Operator Name\tsimulator",
        f"Acquired\t{acquired:%Y/%m/%d %H:%M:%S}",
        "Sample Type\t0:Unknown",
        f"Sample Name\t{sample}",
        f"Sample ID\t{batch}",
        "",
        "[PDA 3D]",
        f"Start Time(min)\t{run.time_min[0]:.3f}",
        f"End Time(min)\t{run.time_min[-1]:.3f}",
        f"# of Wavelength Axis Points\t{run.wavelength_nm.size}",
        f"# of Time Axis Points\t{run.time_min.size}",
        "R.Time (min)",
        "".join(f"\t{nm * 100:.0f}" for nm in run.wavelength_nm),
    ]
    rows = np.column_stack([run.time_min, np.rint(run.absorbance_mau * 1000)])  # the format holds µAU
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        file.write("\n".join(header) + "\n")
        np.savetxt(file, rows, fmt=["%.5f"] + ["%d"] * run.wavelength_nm.size, delimiter="\t")
