"""The search of ACOW (Skov et al. 2006): a coarse grid, then a triangle that walks over whole numbers."""

from collections.abc import Callable

import numpy as np

Choice = tuple[int, int]  # segment, slack

# The published search first scores a grid of so many segments by so many slacks.
_GRID_SIDE = 5
# The published search then walks from so many of the grid's best points.
_STARTS = 3
# The published search ends a walk after so many steps.
_MOST_STEPS = 50


def grid_choices(segments: range, slacks: range) -> list[Choice]:
    """Up to 5 × 5 choices, spread evenly over both ranges."""
    return [(segment, slack) for segment in _spread(segments) for slack in _spread(slacks)]


def best_choice(score: Callable[[Choice], float], grid: list[Choice]) -> Choice:
    """The best choice met. `score` is −inf outside the search space, and is asked for a choice many times."""
    starts = sorted(grid, key=score, reverse=True)[:_STARTS]
    return max((_walk(score, start) for start in starts if score(start) > -np.inf), key=score)


def _spread(values: range) -> list[int]:
    return sorted({values[round(i)] for i in np.linspace(0, len(values) - 1, _GRID_SIDE)})


def _walk(score: Callable[[Choice], float], start: Choice) -> Choice:
    corners = [start, (start[0] + 1, start[1]), (start[0], start[1] + 1)]
    for _ in range(_MOST_STEPS):
        for corner in sorted(corners, key=score)[:2]:
            others = [other for other in corners if other != corner]
            flipped = _flip(corner, *others)
            if score(flipped) > score(corner):
                corners = [*others, flipped]
                break
        else:
            break
    return max(corners, key=score)


def _flip(corner: Choice, a: Choice, b: Choice) -> Choice:
    """The mirror image of `corner` in the side from a to b, so the triangle keeps its shape."""
    if a[0] == b[0]:
        return 2 * a[0] - corner[0], corner[1]
    if a[1] == b[1]:
        return corner[0], 2 * a[1] - corner[1]
    return a[0] + b[0] - corner[0], a[1] + b[1] - corner[1]
