"""The region in which the spectra of good batches lie, learned from a few of them."""

import math
from dataclasses import dataclass

import numpy as np

from engine.support.arrays import Floats

# Of the total variance. It stands for the directions in which no batch happened to vary.
_RIDGE = 1e-4
# A row's distance from the others needs two others.
FEWEST_ROWS = 3
# Of the rows' distances. A few odd spectra among the batches do not move it.
UPPER_QUARTILE = 0.75
# Standard deviations of the few rows that an assumed region reaches, as a control chart does.
_ASSUMED_DEVIATIONS = 3.0


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """Its radius is `rest` in every direction but those listed."""

    centre: Floats
    directions: Floats  # orthonormal rows
    radii: Floats
    rest: float

    def distance(self, row: Floats) -> tuple[float, Floats]:
        """The row's distance from the centre, in radii that way; and the part of `row` that causes it."""
        difference = row - self.centre
        unexplained = self.unexplained(difference)
        return math.sqrt(max(float(difference @ unexplained), 0.0)) / self.rest, unexplained

    def unexplained(self, differences: Floats) -> Floats:
        """One difference from the centre, or a row for each, less what lies along the longer radii."""
        along = differences @ self.directions.T
        return differences - (along * (1 - (self.rest / self.radii) ** 2)) @ self.directions


def learn_ellipsoid(
    rows: Floats,
    limit_per_quartile: float,
    least_radius: float,
    allowed: Floats | None = None,
    least_deviations: float = 0.0,
) -> Ellipsoid:
    """The region of `rows`, which is (spectra, points): a Mahalanobis distance with a ridge.

    Its limit is `limit_per_quartile` times the upper quartile of each row's distance from the others.
    Each row of `allowed` is a difference that is let through although no batch showed it.
    Where the batches did vary, a radius is at least `least_deviations` of their standard deviation.
    """
    n, centre = len(rows), rows.mean(axis=0)
    scores, sizes, directions = np.linalg.svd(rows - centre, full_matrices=False)
    variances = sizes**2 / (n - 1)
    ridge = _RIDGE * float(variances.sum())
    # Sherman–Morrison gives every leave-one-out distance from the one decomposition.
    leverages = n / (n - 1) * scores**2 @ (variances / (variances + ridge))
    distances = np.sqrt(n * (n - 2) / (n - 1) * leverages / (1 - leverages))
    limit = limit_per_quartile * float(np.quantile(distances, UPPER_QUARTILE))
    reaches = max(limit, least_deviations) * np.sqrt(variances)
    if allowed is not None:
        both = np.vstack([reaches[:, None] * directions, allowed])
        reaches, directions = np.linalg.svd(both, full_matrices=False)[1:]
    rest = math.sqrt(limit**2 * ridge + least_radius**2)
    return Ellipsoid(centre, directions, np.hypot(reaches, rest), rest)


def assumed_ellipsoid(rows: Floats, least_radius: float, allowed: Floats) -> Ellipsoid:
    """The region of rows that are too few to set a limit. The arguments are as for `learn_ellipsoid`."""
    centre = rows.mean(axis=0)
    seen = _ASSUMED_DEVIATIONS * (rows - centre) / math.sqrt(max(len(rows) - 1, 1))
    reaches, directions = np.linalg.svd(np.vstack([seen, allowed]), full_matrices=False)[1:]
    return Ellipsoid(centre, directions, np.hypot(reaches, least_radius), least_radius)
