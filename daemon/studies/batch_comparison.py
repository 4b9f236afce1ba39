"""Similarity, clusters and PCA of recorded batches."""

import numpy as np

from daemon.studies import batch_plots
from daemon.studies.chosen_runs import Runs, described, trace_label
from daemon.studies.outcome import Outcome
from engine.studies.comparison import REFERENCE_NAME, compare_batches
from engine.studies.selection import Variables


def study(
    runs: Runs,
    variables: Variables,
    wavelength_nm: float | None,
    components: int,
    clusters: int,
    warnings: list[str],
) -> Outcome:
    trace = trace_label(wavelength_nm, runs)
    found = compare_batches(runs.results, variables, trace, components)
    reference = {"id": None, "sample": REFERENCE_NAME, "batch": None, "run_at": None}
    rows = zip([*map(described, runs.rows), reference], found.clusters(clusters), found.scores, strict=True)
    arrays = ("cosine", "correlation", "linkage", "leaf_order", "explained_percent", "loadings", "axis")
    record = runs.about() | {
        "trace": trace,
        "variables": variables if trace else "spectrum",
        "runs": [row | {"cluster": cluster, "scores": scores.tolist()} for row, cluster, scores in rows],
        **{name: np.asarray(getattr(found, name)).tolist() for name in arrays},
        "axis_unit": found.axis_unit,
    }
    as_bars = record["variables"] == "peaks"
    return Outcome(record, batch_plots.comparison_plot(found, runs.rows, as_bars), warnings)
