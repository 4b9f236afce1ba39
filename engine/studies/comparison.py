"""Comparing batches: similarity, hierarchical clustering and PCA (Jiao et al. 2014)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.cluster import hierarchy

from engine.errors import PeakwatchError
from engine.result import CommonPeak, Result
from engine.studies.selection import Variables, fingerprint_table
from engine.support.arrays import Floats

REFERENCE_NAME = "reference"


@dataclass(frozen=True, eq=False)
class Comparison:
    """The similarities, clusters and principal components of some runs.

    The rows are the runs in the order given, and last the reference.
    """

    names: tuple[str, ...]
    cosine: Floats  # (rows, rows); NaN for a row with no signal
    correlation: Floats
    linkage: Floats  # Ward's method on Euclidean distance, as scipy's `dendrogram` takes it
    leaf_order: tuple[int, ...]  # the rows as a dendrogram shows them
    scores: Floats  # (rows, components)
    loadings: Floats  # (components, variables), each of length 1
    explained_percent: Floats  # (components,)
    axis: Floats  # each variable's time or wavelength
    axis_unit: str

    def clusters(self, count: int) -> tuple[int, ...]:
        """Each row's cluster, numbered from 1, when the tree is cut into at most `count`."""
        if count < 1:
            raise PeakwatchError(f"The number of clusters is {count}. Give 1 or more.")
        return tuple(hierarchy.fcluster(self.linkage, count, "maxclust").tolist())


def compare_batches(
    results: Sequence[Result], variables: Variables = "trace", trace: str | None = None, components: int = 3
) -> Comparison:
    """Compares two or more runs of one reference, with each other and with that reference.

    PCA is of the mean-centred, unscaled fingerprints. There are never more components than runs.
    """
    if len(results) < 2:
        raise PeakwatchError(f"A comparison needs at least 2 runs, not {len(results)}. Choose more.")
    if components < 1:
        raise PeakwatchError(f"The number of components is {components}. Give 1 or more.")
    table = fingerprint_table(results, variables, trace)
    rows = np.vstack([table.rows, table.reference])
    linkage = np.asarray(hierarchy.linkage(rows, "ward"), dtype=np.float64)
    return Comparison(
        (*table.names, REFERENCE_NAME),
        _cosines(rows),
        _cosines(rows - rows.mean(axis=1, keepdims=True)),
        linkage,
        tuple(hierarchy.leaves_list(linkage).tolist()),
        *_principal_components(rows, min(components, len(results))),
        table.axis,
        table.axis_unit,
    )


def peak_tables(runs: Sequence[Sequence[CommonPeak]]) -> tuple[Floats, Floats]:
    """The times in minutes and the areas, each (runs, peaks). A peak that a run lacks is NaN."""
    times = np.array([[peak.rt_min for peak in run] for run in runs], dtype=np.float64)
    areas = np.array([[peak.ratio * peak.reference_area for peak in run] for run in runs])
    areas[np.isnan(times)] = np.nan
    return times, areas


def relative_to_peak(table: Floats, position: int) -> Floats:
    """The table, (runs, peaks), with each row divided by its value at `position`."""
    with np.errstate(all="ignore"):
        return table / table[:, [position]]


def _cosines(rows: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        directions = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return np.asarray(np.clip(directions @ directions.T, -1.0, 1.0))


def _principal_components(rows: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    centred = rows - rows.mean(axis=0)
    _, sizes, directions = np.linalg.svd(centred, full_matrices=False)
    loadings = directions[:count]
    # The sign is arbitrary; fixing it keeps a plot from flipping when a run is added.
    loadings = loadings * np.sign(np.take_along_axis(loadings, np.abs(loadings).argmax(axis=1)[:, None], 1))
    differ = sizes[0] > 1e-12 * np.linalg.norm(rows)
    explained = 100 * sizes[:count] ** 2 / (sizes @ sizes) if differ else np.zeros(len(loadings))
    return centred @ loadings.T, loadings, explained
