"""The figures of merit of ACOW (Skov et al. 2006; Jiao et al. 2014). Traces are (runs, points)."""

import numpy as np

from engine.support.arrays import Floats

_LEAST_R = 1e-12  # keeps the logarithm finite for a flat run


def correlation(a: Floats, b: Floats) -> float | None:
    """Pearson r, or None where either signal is constant."""
    if np.ptp(a) == 0 or np.ptp(b) == 0:
        return None
    a, b = a - a.mean(), b - b.mean()
    return float(np.clip(a @ b / (np.linalg.norm(a) * np.linalg.norm(b)), -1, 1))


def similarity_indices(traces: Floats) -> Floats:
    """−log10 Π |r| of each run with the others. The smallest marks the most typical run."""
    centred = traces - traces.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(centred, axis=1, keepdims=True)
    units = centred / np.where(norms > 0, norms, 1.0)
    r = np.clip(np.abs(units @ units.T), _LEAST_R, 1.0)
    np.fill_diagonal(r, 1.0)
    return np.asarray(np.log10(1 / r).sum(axis=1))


def simplicity(traces: Floats) -> float:
    """Σσ⁴ of the traces scaled to unit norm: 1 where all have one shape. The Gram matrix spares the SVD."""
    gram = traces @ traces.T
    total = np.trace(gram)
    return float(((gram / total) ** 2).sum()) if total > 0 else 0.0


def peak_factor(raw: Floats, warped: Floats) -> float:
    """1 where warping left the norm of every run unchanged, falling to 0 as it distorts peaks."""
    before, after = np.linalg.norm(raw, axis=1), np.linalg.norm(warped, axis=1)
    change = np.abs(after - before) / np.where(before > 0, before, 1.0)
    return float(np.mean((1 - np.minimum(change, 1)) ** 2))
