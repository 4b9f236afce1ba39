"""What the charts of a product's standards and contents show."""

from collections import defaultdict
from itertools import islice

from daemon.judging.stored_batches import newest_batches
from daemon.judging.stored_sequences import newest_sequences
from daemon.plots.assay import Group, assay_plot
from daemon.plots.plot import Plot
from daemon.store import Filter, History
from daemon.store.injections import latest_results
from daemon.store.rows import time_text
from engine.wording.language import _

SEQUENCES = 40
BATCHES = 80

Charts = dict[tuple[str, str], list[Group]]


def assay_charts(history: History, product: str) -> Plot | None:
    charts: Charts = defaultdict(list)
    sequences = list(islice(newest_sequences(history, Filter(product=product)), SEQUENCES))
    for sequence in sequences:
        responses: dict[tuple[str, str], list[float]] = defaultdict(list)
        for peak in sequence.outcome.standards:
            if peak.product == product and peak.area and peak.role != "suitability":
                # Each instrument has a response of its own.
                title = _("Response of the standard: {peak}").format(peak=peak.marker or _("the main peak"))
                where = ", ".join(filter(None, (peak.trace, sequence.stored.instrument)))
                unit = _("area per mg/mL") if peak.mg_ml else _("area")
                responses[f"{title} ({where})", unit].append(peak.area / (peak.mg_ml or 1))
        for key, values in responses.items():
            charts[key].append(Group(time_text(sequence.stored.first_at), sequence.verdict, values))
    for batch in islice(newest_batches(history, Filter(product=product)), BATCHES):
        for test in (each for each in batch.outcome.tests if each.study is None and not each.gave_way):
            for marker in (each for each in test.markers if each.values):
                values = [*marker.values.values()]
                group = Group(time_text(test.first_at), test.verdict, values, marker.least, marker.most)
                charts[_title(marker.name), marker.unit or ""].append(group)
    _add_runs_of_no_batch(history, product, charts)
    return assay_plot(charts) if charts else None


def _title(marker: str) -> str:
    return _("Content of {marker}").format(marker=marker)


def _add_runs_of_no_batch(history: History, product: str, charts: Charts) -> None:
    for row in latest_results(history, Filter(product=product), ("sample",), BATCHES):
        if not row.batch:
            for marker in history.markers(row.id):
                if marker["value"] is not None:
                    group = Group(row.run_at, row.verdict, [marker["value"]], marker["min"], marker["max"])
                    charts[_title(marker["name"]), marker["unit"] or ""].append(group)
