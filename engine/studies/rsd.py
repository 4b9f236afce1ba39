"""The relative standard deviation. It needs no numpy, since the quick commands show it too."""

from collections.abc import Sequence
from statistics import fmean, stdev


def rsd_percent(values: Sequence[float]) -> float | None:
    """Gives the RSD in per cent, with n − 1, or None for fewer than two values or a mean of zero."""
    return 100 * stdev(values) / abs(mean) if len(values) > 1 and (mean := fmean(values)) else None
