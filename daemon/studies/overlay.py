"""Chosen batches side by side: their overlay, their similarities, and their peaks relative to the S peak."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daemon.plots.plot import Plot
from daemon.plots.stacked import stacked_plot
from daemon.reports.blocks import Cell, Paragraph, Section, Value, table
from daemon.reports.wording import badge, figure
from daemon.studies.chosen_runs import Runs, label_of
from engine.result import CommonPeak
from engine.studies.comparison import compare_batches, peak_tables, relative_to_peak
from engine.studies.rsd import rsd_percent
from engine.studies.selection import FingerprintTable, Variables, fingerprint_table, trace_of
from engine.support.arrays import Floats
from engine.wording.language import _

Row = dict[str, Value]


@dataclass(frozen=True, eq=False)
class Overlay:
    runs: Runs
    trace: str | None  # its label; None for spectra
    s_peak: str | None  # the name that the product gives it

    @cached_property
    def names(self) -> list[str]:
        """A label for each run. Two runs of one batch are told apart by their results' numbers."""
        labels = [label_of(row) for row in self.runs.rows]
        counts = Counter([*labels, _("reference")])
        return [
            f"{its} ({row.id})" if counts[its] > 1 else its
            for its, row in zip(labels, self.runs.rows, strict=True)
        ]

    @cached_property
    def fingerprints(self) -> FingerprintTable:
        return fingerprint_table(self.runs.results, "trace", self.trace)

    @property
    def whole_span(self) -> tuple[float, float]:
        return float(self.fingerprints.axis[0]), float(self.fingerprints.axis[-1])

    @property
    def title(self) -> str:
        first = self.runs.rows[0]
        title = _("{product}, version {number}").format(product=first.product, number=first.reference_version)
        return f"{title} · {_(self.trace)}" if self.trace else title

    @cached_property
    def _peaks(self) -> list[tuple[CommonPeak, ...]]:
        """Each run's common peaks, in the order of their times."""
        return (
            [trace_of(result, self.trace).common_peaks for result in self.runs.results] if self.trace else []
        )

    @cached_property
    def _s_position(self) -> int:
        """The product's S peak, or else its largest named peak, or else the largest."""
        peaks = self._peaks[0]
        return max(
            range(len(peaks)),
            key=lambda n: (
                bool(name := peaks[n].name) and name == self.s_peak,
                bool(name),
                peaks[n].reference_area,
            ),
        )

    @property
    def _numbers(self) -> list[str]:
        return [
            f"{n + 1}{'(S)' * (n == self._s_position)}"
            for n in range(len(self._peaks[0]) if self._peaks else 0)
        ]

    def plot(self, window: tuple[float, float] | None = None) -> Plot:
        peaks = [
            (peak.reference_rt_min, number)
            for peak, number in zip(next(iter(self._peaks), ()), self._numbers, strict=True)
        ]
        unit = self.runs.results[0].unit
        return stacked_plot(self.title, self.fingerprints, self.names, peaks, unit, window or self.whole_span)

    def tables(self) -> list[Section]:
        over = (
            _("It is the cosine over the aligned trace.")
            if self.trace
            else _("It is the cosine over the spectrum.")
        )
        sections = [
            Section(_("Similarities"), [table(self._similarities("trace")), Paragraph(over)], "similarities")
        ]
        if not self._numbers:
            return sections
        times, areas = (relative_to_peak(each, self._s_position) for each in peak_tables(self._peaks))
        about = Paragraph(
            _(
                "Each value is over that of the peak marked S. A dash is left out "
                "of the RSD: the batch lacks that "
                "peak, or the S peak."
            )
        )
        return [
            *sections,
            Section(_("Cosine over the peaks"), [table(self._similarities("peaks"))], "cosines", folded=True),
            Section(_("Relative retention"), [table(self._relative(times)), about], "retention"),
            Section(_("Relative area"), [table(self._relative(areas)), about], "areas"),
            Section(_("Common peaks"), [table(self._peak_rows())], "peaks", folded=True),
        ]

    def _links(self) -> list[Cell]:
        return [
            Cell(name, f"/runs/{row.id}", detail="" if row.verdict == "pass" else badge(row.verdict).text)
            for name, row in zip(self.names, self.runs.rows, strict=True)
        ]

    def _similarities(self, variables: Variables) -> list[Row]:
        cosines = compare_batches(self.runs.results, variables, self.trace, components=1).cosine
        names = [*self.names, _("reference")]
        order = [len(self.names), *range(len(self.names))]  # the reference first, since it matters most
        return [
            {_("Batch"): link} | {f"> {names[k]}": figure(float(row[k]), 3) for k in order}
            for link, row in zip(self._links(), cosines, strict=False)
        ]

    def _relative(self, values: Floats) -> list[Row]:
        def row(label: Value, cells: Sequence[str]) -> Row:
            return {_("Batch"): label} | {
                f">{number}": cell for number, cell in zip(self._numbers, cells, strict=True)
            }

        known = [column[np.isfinite(column)].tolist() for column in values.T]
        return [
            *(
                row(link, [figure(each, 3) or "–" for each in own])
                for link, own in zip(self._links(), values.tolist(), strict=True)
            ),
            row(_("Mean"), [figure(float(np.mean(each)), 3) if each else "–" for each in known]),
            row("RSD, %", [figure(rsd_percent(each), 2) or "–" for each in known]),
        ]

    def _peak_rows(self) -> list[Row]:
        return [
            {_("Peak"): number, ">" + _("Time (min)"): figure(peak.reference_rt_min, 2), _("Name"): peak.name}
            for number, peak in zip(self._numbers, self._peaks[0], strict=True)
        ]
