"""Spectrum–effect: OPLS of one activity on the fingerprints (Trygg and Wold 2002)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import PeakwatchError
from engine.studies.statistics import numbers
from engine.support.arrays import Floats, Ints

Scaling = Literal["unit", "pareto", "centre"]

# With fewer, cross-validation leaves too little to fit.
MIN_BATCHES = 6
_POWERS = {"unit": 1.0, "pareto": 0.5, "centre": 0.0}  # of the standard deviation that a variable is cut by
# A component this small is rounding error.
_NOTHING_LEFT = 1e-10


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted model: activity = fingerprint · coefficients + intercept, in the units that were given."""

    coefficients: Floats
    intercept: float
    weights: Floats  # of the predictive component, of length 1
    orthogonal: int  # components taken out; fewer than asked for if the fingerprints held no more

    def predict(self, fingerprints: ArrayLike) -> Floats:
        return np.asarray(np.asarray(fingerprints, dtype=np.float64) @ self.coefficients + self.intercept)


@dataclass(frozen=True, eq=False)
class SpectrumEffect:
    model: Model
    fitted: Floats  # one per training run
    cross_validated: Floats
    predicted: Floats | None  # one per held-out run
    r2y: float
    q2: float
    rmsee: float  # with n − 1 − components degrees of freedom
    rmsecv: float
    rmsep: float | None
    vip: Floats  # of the predictive component, one per variable; the mean square is 1
    ranking: tuple[int, ...]  # variables by falling VIP


def fit_opls(
    fingerprints: ArrayLike,
    activities: ArrayLike,
    *,
    orthogonal: int = 1,
    scaling: Scaling = "unit",
    folds: int = 7,
    batches: Sequence[str] | None = None,
    held_out: tuple[ArrayLike, ArrayLike] | None = None,
) -> SpectrumEffect:
    """Fits and cross-validates OPLS of `activities`, (runs,), on `fingerprints`, (runs, variables).

    `held_out` is more fingerprints and activities, for RMSEP. Give `batches`, a name per run, where there are
    replicates: they then stay in one fold, and cannot vouch for each other. Centring and scaling are fitted
    inside each fold.
    """
    x, y = _checked(fingerprints, activities)
    fold_of = _folds(y.size, batches, folds, orthogonal)
    model = _fit(x, y, orthogonal, scaling)
    if not model.weights.any():
        raise PeakwatchError("The activities or the fingerprints are all the same, so nothing links them.")
    fitted, crossed = model.predict(x), np.empty_like(y)
    for fold in np.unique(fold_of):
        out = fold_of == fold
        crossed[out] = _fit(x[~out], y[~out], orthogonal, scaling).predict(x[out])
    total, unfitted, press = (float(((y - guess) ** 2).sum()) for guess in (y.mean(), fitted, crossed))
    predicted, rmsep = _held_out(model, *held_out) if held_out else (None, None)
    vip = np.abs(model.weights) * np.sqrt(x.shape[1])
    return SpectrumEffect(
        model,
        fitted,
        crossed,
        predicted,
        r2y=1 - unfitted / total,
        q2=1 - press / total,
        rmsee=(unfitted / (y.size - 2 - model.orthogonal)) ** 0.5,
        rmsecv=(press / y.size) ** 0.5,
        rmsep=rmsep,
        vip=vip,
        ranking=tuple(np.argsort(-vip, kind="stable").tolist()),
    )


def _checked(fingerprints: ArrayLike, activities: ArrayLike) -> tuple[Floats, Floats]:
    x, y = numbers(fingerprints, "fingerprints' values"), numbers(activities, "activities")
    if x.ndim != 2 or not x.size or y.shape != x.shape[:1]:
        raise PeakwatchError(
            f"There are {y.size} activities for fingerprints of shape {x.shape}. Give one for each run."
        )
    return x, y


def _folds(n_runs: int, batches: Sequence[str] | None, folds: int, orthogonal: int) -> Ints:
    """Each run's fold, (runs,).

    Batches are dealt out in turn, so that the same input always gives the same Q².
    """
    if folds < 2 or orthogonal < 0:
        raise PeakwatchError("OPLS needs 2 or more folds, and 0 or more orthogonal components.")
    if batches is not None and len(batches) != n_runs:
        raise PeakwatchError(f"There are {len(batches)} batch names for {n_runs} runs. Give one for each.")
    names = [str(run) for run in range(n_runs)] if batches is None else batches
    number = {name: position for position, name in enumerate(dict.fromkeys(names))}
    if len(number) < (needed := max(MIN_BATCHES, 3 * (orthogonal + 1))):
        raise PeakwatchError(
            f"OPLS with {orthogonal + 1} component(s) needs at least {needed} batches, and there are "
            f"{len(number)}: with so few it would fit any activity. Add batches"
            + (", or use fewer orthogonal components." if len(number) >= MIN_BATCHES else ".")
        )
    return np.array([number[name] % folds for name in names], dtype=np.int64)


def _held_out(model: Model, fingerprints: ArrayLike, activities: ArrayLike) -> tuple[Floats, float]:
    x, y = _checked(fingerprints, activities)
    if x.shape[1] != model.coefficients.size:
        raise PeakwatchError("The held-out runs have other variables. Grade all against one reference.")
    predicted = model.predict(x)
    return predicted, float(np.sqrt(np.mean((y - predicted) ** 2)))


def _fit(x: Floats, y: Floats, orthogonal: int, scaling: Scaling) -> Model:
    sd = x.std(axis=0, ddof=1)
    varies = sd > _NOTHING_LEFT * np.abs(x).max(axis=0)  # scaling would blow rounding error up to a signal
    gain = varies / np.where(varies, sd, 1.0) ** _POWERS[scaling]
    z, centred_y = (x - x.mean(axis=0)) * gain, y - y.mean()
    weights = z.T @ centred_y
    if y.min() == y.max() or not weights.any():
        return Model(np.zeros_like(sd), float(y.mean()), np.zeros_like(sd), 0)
    weights /= np.linalg.norm(weights)

    removed: list[tuple[Floats, Floats]] = []
    for _ in range(orthogonal):
        loading = z.T @ (z @ weights)
        across = loading - (weights @ loading) * weights
        if np.linalg.norm(across) <= _NOTHING_LEFT * np.linalg.norm(loading):
            break
        across /= np.linalg.norm(across)
        scores = z @ across
        removed.append((across, z.T @ scores / (scores @ scores)))
        z = z - np.outer(scores, removed[-1][1])

    scores = z @ weights
    coefficients = weights * (scores @ centred_y) / (scores @ scores)
    for across, loading in reversed(removed):  # fold the filtering in, so that it applies to raw data
        coefficients = coefficients - across * (loading @ coefficients)
    coefficients = coefficients * gain
    return Model(coefficients, float(y.mean() - x.mean(axis=0) @ coefficients), weights, len(removed))
