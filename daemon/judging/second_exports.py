"""Whether two files hold one acquisition, which must then count once."""

from decimal import Decimal
from statistics import median
from typing import TYPE_CHECKING

from daemon.store.injections import Export

if TYPE_CHECKING:
    from engine.run import Run

# Enough that several lie on peaks, where two injections differ by far more than any rounding.
_POINTS = 128


def signal_points(run: "Run") -> str:
    """Gives the shape of a run's signal and up to 128 of its values, to seven digits, as text."""
    flat = run.absorbance_mau.reshape(-1)
    places = sorted({n * (flat.size - 1) // (_POINTS - 1) for n in range(_POINTS)})
    return f"{run.absorbance_mau.shape};" + " ".join(f"{value:.7g}" for value in flat[places].tolist())


def is_same_acquisition(one: Export, other: Export) -> bool:
    """Whether two exports state the same moment, or have signals that differ only by rounding.

    Identical signals that state different moments stay two, as the service has judged them for that already.
    """
    if one.sequence_line and other.sequence_line and one.sequence_line != other.sequence_line:
        return False
    are_timed = one.stated_at and other.stated_at
    is_same_moment = are_timed and one.stated_at == other.stated_at
    if is_same_moment and one.instrument == other.instrument and one.repeated_at is None:
        return True
    if one.signal_sha256 == other.signal_sha256:
        return bool(is_same_moment or not are_timed)
    if not (one.signal_points and other.signal_points):
        return False
    if one.signal_points == other.signal_points and are_timed:
        return bool(is_same_moment)
    return _differ_by_rounding(one.signal_points, other.signal_points)


def _differ_by_rounding(one: str, other: str) -> bool:
    (shape, ours), (its_shape, theirs) = one.split(";"), other.split(";")
    if shape != its_shape:
        return False
    sides = [[Decimal(text) for text in each.split()] for each in (ours, theirs)]
    steps = [_steps(side) for side in sides]
    # Both may have been rounded from a longer number, each by half its step. Equal steps round alike.
    is_same_form = median(steps[0]) == median(steps[1])
    return all(
        abs(a - b) <= (0 if is_same_form else (step + its_step) / 2)
        for a, b, step, its_step in zip(*sides, *steps, strict=True)
    )


def _steps(values: list[Decimal]) -> list[Decimal]:
    """Gives the last decimal place that each value was written to.

    A zero, having none, takes the usual one.
    """
    places = [Decimal(1).scaleb(int(value.as_tuple().exponent)) if value else None for value in values]
    known = sorted(place for place in places if place) or [Decimal(0)]
    return [place or known[len(known) // 2] for place in places]
