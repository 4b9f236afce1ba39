"""Correlation optimized warping as published, on any two signals."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from engine.alignment.kernels import Lattice, Restraint, best_borders, segment_borders
from engine.alignment.result import Warp
from engine.support.arrays import Floats

# Of warps that score the same to within rounding, the one that stretches least wins.
_TIE_COST = 1e-12


def cow(target: ArrayLike, sample: ArrayLike, segment: int, slack: int, band: int | None = None) -> Warp:
    """Warp `sample` onto `target` (Nielsen 1998, in the layout of Tomasi 2004). Their lengths may differ.

    The target is cut into segments of `segment` points that share their border point, with the remainder
    in the last. Each segment of the sample may be up to `slack` points longer or shorter, and each border
    up to `band` points from its place (None is no limit). Both ends are fixed. The result has the largest
    sum of the segments' Pearson r. Raises ValueError for unusable signals or parameters.
    """
    target, sample = as_signal("target", target), as_signal("sample", sample)
    segment, slack = _whole("segment", segment, 3), _whole("slack", slack, 0)
    band = sample.size if band is None else min(_whole("band", band, 0), sample.size)
    if segment > target.size:
        raise ValueError(f"segment ({segment}) is longer than the target ({target.size} points); shorten it")
    if slack > segment - 2:
        raise ValueError(
            f"slack ({slack}) would let a segment of {segment} points vanish; use {segment - 2} or less"
        )

    borders = segment_borders(target.size, segment)
    places = np.rint(borders * ((sample.size - 1) / (target.size - 1))).astype(np.int64)
    if np.diff(places).min() < 1:
        raise ValueError(
            f"the sample ({sample.size} points) is too short for {borders.size - 1} segments; lengthen them"
        )
    from_start = np.arange(borders.size)
    reach = np.minimum(slack * np.minimum(from_start, from_start[::-1]), band)
    lattice = Lattice(
        borders, places, np.maximum(places - reach, 0), np.minimum(places + reach, sample.size - 1), slack
    )
    found, score = best_borders(_levelled(target), _levelled(sample), lattice, Restraint(step_cost=_TIE_COST))
    score += _TIE_COST * float(np.abs(np.diff(found - places)).sum())
    path = np.interp(np.arange(target.size), borders, found)
    return Warp(np.interp(path, np.arange(sample.size), sample), path, borders, found, score)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    wave = np.sin(np.arange(20.0))
    cow(wave, wave, 5, 1)


def as_signal(name: str, values: ArrayLike) -> Floats:
    """A finite row of float64, or a ValueError that says what is wrong with it."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        signal = np.ma.filled(values.astype(np.float64), np.nan) if np.ma.isMaskedArray(values) else values
        signal = np.array(signal, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a row of real numbers: {error}") from None
    if signal.ndim != 1 or signal.size < 2:
        raise ValueError(f"{name} must be one row of two or more numbers, but its shape is {signal.shape}")
    if not np.isfinite(signal).all():
        point = int(np.argmin(np.isfinite(signal)))
        raise ValueError(f"{name} has NaN or infinity at point {point}; remove or fill such points first")
    return signal


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of points, {least} or more, not {value!r}")
    return int(value)


def _levelled(signal: Floats) -> Floats:
    """r ignores offset and scale; without them no sum cancels or overflows."""
    middle = signal.size // 2
    centred = signal - np.partition(signal, middle)[middle]
    return np.asarray(np.ldexp(centred, -np.frexp(np.abs(centred).max())[1]))
