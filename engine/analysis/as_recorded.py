"""A restored run is judged, but a result shows the run as it was recorded: its trace, times and plates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.comparison.displaced_peaks import Move
from engine.finding import Finding
from engine.peaks.integration import as_table
from engine.result import Fingerprint

_AT_THE_REFERENCES_TIME = ("missing_peak", "shift_beyond_run")


def as_recorded(
    judged: Fingerprint, findings: list[Finding], recorded: Fingerprint, moves: Sequence[Move]
) -> tuple[Fingerprint, list[Finding]]:
    """The `judged` fingerprint with the `recorded` trace and peak table, and its findings at those times.

    Each line of that table takes the name and the purity of its restored peak.
    """
    lines, times_min = {}, {}
    apexes_min = np.array([peak.rt_min for peak in recorded.peaks])
    moved_min: dict[int | None, float] = {move.k: move.rt_min for move in moves}
    for peak in sorted(judged.peaks, key=lambda peak: (peak.reference_peak not in moved_min, -peak.height)):
        rt_min = times_min[peak.rt_min] = moved_min.get(peak.reference_peak, peak.rt_min)
        i = int(np.abs(apexes_min - rt_min).argmin()) if apexes_min.size else None
        if (
            i is not None
            and i not in lines
            and abs(apexes_min[i] - rt_min) <= recorded.peaks[i].width_min / 2
        ):
            line = recorded.peaks[i]
            lines[i] = replace(line, name=peak.name, reference_peak=peak.reference_peak, purity=peak.purity)
            times_min[peak.rt_min] = line.rt_min
    start_min, end_min = judged.alignment.source_time_min[[0, -1]] if judged.alignment else (0, np.inf)
    table = [
        lines.get(i, peak)
        for i, peak in enumerate(recorded.peaks)
        if i in lines or start_min <= peak.rt_min <= end_min
    ]
    shown = replace(
        judged,
        time_min=recorded.time_min,
        signal=recorded.signal,
        baseline=recorded.baseline,
        noise=recorded.noise,
        peaks=as_table(table),
        common_peaks=tuple(
            replace(peak, rt_min=peak.rt_min and times_min.get(peak.rt_min, peak.rt_min))
            for peak in judged.common_peaks
        ),
    )
    return shown, [_retimed(finding, times_min) for finding in findings]


def _retimed(finding: Finding, times_min: dict[float, float]) -> Finding:
    if finding.rt_min is None or finding.rt_min not in times_min or finding.code in _AT_THE_REFERENCES_TIME:
        return finding
    rt_min = times_min[finding.rt_min]
    return replace(finding, rt_min=rt_min).with_values(rt_min=rt_min)
