"""Writing beside points without writing over other labels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING
from unicodedata import east_asian_width

import numpy as np

from daemon.plots.plot import INK
from daemon.text.lines import one_line
from engine.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE_PT = 8.0
_LINE_PT = 10.5
_LONGEST = 40


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    colour: str = INK
    important: bool = False  # it is moved, where another would be left out


def columns_of(text: str) -> int:
    """Gives the text's width in Latin letters."""
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)


def place_labels(
    axes: "Axes",
    labels: Iterable[Label],
    curves: Sequence[tuple[Floats, Floats]] = (),
    dots: Iterable[tuple[float, float]] = (),
) -> None:
    """Writes the labels clear of curves, dots and each other.

    The important ones go first, and the rest in the order given. Set the axes' limits before the call.
    """
    (x_low, x_high), (y_low, y_high) = axes.get_xlim(), axes.get_ylim()
    width_pt, height_pt = (72 * px / axes.figure.dpi for px in (axes.bbox.width, axes.bbox.height))
    # Each place that is taken: its centre, its foot, half its width, and its height.
    taken = [
        ((x - x_low) / (x_high - x_low) * width_pt, (y - y_low) / (y_high - y_low) * height_pt - 2, 2.0, 4.0)
        for x, y in dots
    ]
    for label in sorted(labels, key=lambda label: not label.important):
        x_pt = (label.x - x_low) / (x_high - x_low) * width_pt
        if not 0 <= x_pt <= width_pt:
            continue
        y = min(max(label.y, y_low), y_high)
        y_pt = (y - y_low) / (y_high - y_low) * height_pt
        text = one_line(label.text, _LONGEST)
        half_pt = 1.5 + sum(4.2 if east_asian_width(letter) in "WF" else 2.5 for letter in text)
        centre_pt = min(max(x_pt, half_pt), width_pt - half_pt)
        centre, half = (each / width_pt * (x_high - x_low) for each in (centre_pt, 0.85 * half_pt))
        clear_pt = (max(y, _highest(curves, x_low + centre, half)) - y_low) / (y_high - y_low) * height_pt
        if not label.important and clear_pt > y_pt + 1.5 * _LINE_PT:
            continue
        for step in (*range(5), *range(-2, -12, -1), *range(5, 12)) if label.important else (0,):
            base_pt = min(clear_pt + 4, height_pt - _LINE_PT) + step * _LINE_PT
            clash = any(abs(centre_pt - x) < half_pt + w and -9 < base_pt - at < h for x, at, w, h in taken)
            if not clash and 0 <= base_pt <= height_pt - _LINE_PT:
                taken.append((centre_pt, base_pt, half_pt, 10.0))
                _write(axes, label, text, y, (centre_pt - x_pt, base_pt - y_pt))
                break


def _highest(curves: Sequence[tuple[Floats, Floats]], centre: float, half: float) -> float:
    return max(
        (np.max(y, initial=-np.inf, where=abs(x - centre) <= half) for x, y in curves), default=-np.inf
    )


def _write(axes: "Axes", label: Label, text: str, y: float, offset_pt: tuple[float, float]) -> None:
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.6}
    leader = {"arrowstyle": "-", "color": label.colour, "linewidth": 0.5, "shrinkA": 0}
    axes.annotate(
        text,
        (label.x, y),
        offset_pt,
        textcoords="offset points",
        ha="center",
        va="bottom",
        size=_SIZE_PT,
        color=label.colour,
        bbox=backing if label.important else None,
        arrowprops=leader if abs(offset_pt[1]) > 16 else None,
    )
