"""Cosine and correlation, the two similarities that pharmacopoeial fingerprint methods ask for."""

import math

import numpy as np

from engine.support.arrays import Floats


def trace_similarity(x: Floats, y: Floats) -> tuple[float | None, float | None]:
    """The cosine and Pearson's r of two traces on one axis, each None where it has no value."""
    x, y = paired(x, y)
    angle = cosine(x, y)
    if math.isnan(angle):
        return None, None
    if x.min() == x.max() or y.min() == y.max():
        return angle, None
    correlation = cosine(x - x.mean(), y - y.mean())
    return angle, None if math.isnan(correlation) else correlation


def paired(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    x, y = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    if x.ndim != 1 or x.shape != y.shape:
        raise ValueError(f"sample and reference must be rows of one length, not {x.shape} and {y.shape}")
    return x, y


def cosine(x: Floats, y: Floats) -> float:
    """The uncentred cosine of two vectors, each (n,). NaN if either is empty, all zero or not finite."""
    x_size, y_size = np.abs(x).max(initial=0.0), np.abs(y).max(initial=0.0)
    if not (0 < x_size < math.inf and 0 < y_size < math.inf):
        return math.nan
    x, y = x / x_size, y / y_size  # so that no square overflows or vanishes
    return float(np.clip(x @ y / math.sqrt((x @ x) * (y @ y)), -1.0, 1.0))
