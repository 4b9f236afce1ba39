"""From a Plot to SVG or PNG."""

import io
import re
import textwrap
import threading
import warnings
from functools import cache
from pathlib import Path
from typing import Any, Literal

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from daemon.plots import fonts
from daemon.plots.labels import columns_of
from daemon.plots.plot import INK, LEFT_IN, RIGHT_IN, WIDE_IN, Panel, Plot
from daemon.text.lines import one_line

# matplotlib's settings are global, so one thread draws at a time.
DRAWING = threading.RLock()

_LINE_IN = 0.21
_STYLE: dict[Any, Any] = {
    "font.family": [fonts.BASE_FAMILY],
    "font.size": 9,
    "text.parse_math": False,  # a $ in a name is a $
    "text.usetex": False,
    "svg.fonttype": "none",  # the browser sets the text, in fonts that this computer need not have
    "svg.hashsalt": "peakwatch",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#9aa5b1",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 8),
    "grid.color": "#edf0f3",
    "lines.linewidth": 1.2,
    **dict.fromkeys(("text.color", "axes.labelcolor"), INK),
    **dict.fromkeys(("xtick.color", "ytick.color"), "#52606d"),
}
_BROWSER_FONTS = b"system-ui, 'Segoe UI', 'Microsoft YaHei', 'Noto Sans CJK SC', sans-serif"

# Only an SVG is drawn with characters that have no font here, and its reader's browser supplies them.
warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from font")


def render(plot: Plot, kind: Literal["svg", "png"], width_in: float = WIDE_IN, dpi: int = 130) -> bytes:
    picture = io.BytesIO()
    with DRAWING, matplotlib.rc_context(_STYLE):
        figure = lay_out(plot, width_in)
        for text in _own_texts(figure):
            _set_in_fonts(text, as_pixels=kind == "png")
        if kind == "png":
            figure.savefig(picture, format="png", dpi=dpi, pil_kwargs={"compress_level": 3})
            return picture.getvalue()
        figure.savefig(picture, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format")))
    return re.sub(
        rb"(<text [^>]*?font-family: )[^;\"]*", lambda tag: tag[1] + _BROWSER_FONTS, picture.getvalue()
    )


def lay_out(plot: Plot, width_in: float) -> Figure:
    """Stacks the panels, each under its title and legend. Heights are in inches from the top."""
    figure = Figure(figsize=(width_in, 1), facecolor="white")
    inner_in = width_in - LEFT_IN - RIGHT_IN
    lines: list[tuple[float, Text]] = []
    placed: list[tuple[float, Axes, Panel]] = []
    depth_in = 0.06

    def write(words: str, size: float) -> None:
        nonlocal depth_in
        # Chinese has no spaces to break at, and each character is twice as wide.
        narrowing = len(words) / max(columns_of(words), 1)
        for line in textwrap.wrap(words, max(1, int((width_in - 0.2) * 115 / size * narrowing))):
            depth_in += _LINE_IN * size / 9.5
            lines.append((depth_in, figure.text(0.1 / width_in, 0, line, size=size, weight="bold")))

    write(plot.heading, 12)
    for panel in plot.panels:
        write(panel.title, 9.5)
        # The figure is still 1 inch high, so the axes have their true size while the panel places labels.
        axes = figure.add_axes((LEFT_IN / width_in, 0, inner_in / width_in, panel.height_in))
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
        axes.yaxis.set_label_coords(-(LEFT_IN - 0.17) / inner_in, 0.5)
        axes.locator_params(axis="y", nbins=5)
        axes.locator_params(axis="x", nbins=min(10, round(1.6 * inner_in)))
        panel.draw(axes)
        depth_in += 0.1 + _LINE_IN * _legend(axes, inner_in) + panel.height_in
        placed.append((depth_in, axes, panel))
        depth_in += 0.46 if axes.get_xlabel() else 0.28
    figure.set_figheight(depth_in)
    for at_in, text in lines:
        text.set_y(1 - (at_in - 0.04) / depth_in)
    for at_in, axes, panel in placed:
        bottom, height = 1 - at_in / depth_in, panel.height_in / depth_in
        axes.set_position((LEFT_IN / width_in, bottom, inner_in / width_in, height))
    return figure


def _legend(axes: Axes, inner_in: float) -> int:
    """Puts the legend above the axes, where it hides nothing, and gives how many lines it takes."""
    labels = axes.get_legend_handles_labels()[1]
    if not labels:
        return 0
    widths_in = sorted((0.42 + 0.066 * columns_of(label) for label in labels), reverse=True)
    columns = max((n for n in range(1, len(labels) + 1) if sum(widths_in[:n]) <= inner_in), default=1)
    spacing = {"borderaxespad": 0.2, "borderpad": 0, "columnspacing": 1.2, "handletextpad": 0.5}
    axes.legend(
        loc="lower left", bbox_to_anchor=(0, 1.01), ncols=columns, frameon=False, fontsize=8.5, **spacing
    )
    return -(-len(labels) // columns)


def _own_texts(figure: Figure) -> list[Text]:
    """Gives the figure's texts that may hold a user's words. Tick labels never do."""
    texts = list(figure.texts)
    for axes in figure.axes:
        legend = axes.get_legend()
        texts += [*axes.texts, axes.xaxis.label, axes.yaxis.label, *(legend.get_texts() if legend else ())]
    return texts


def _set_in_fonts(text: Text, as_pixels: bool) -> None:
    words = one_line(text.get_text()).replace("\ufffe", " ").replace("\uffff", " ")  # XML has neither
    text.set_text(fonts.drawable(words) if as_pixels else words)
    if faces := fonts.faces_for(words):
        for face in faces:
            _register(face.path)
        text.set_fontfamily([fonts.BASE_FAMILY, *(face.family for face in faces)])
        text.set_fontweight("normal")  # only the regular face is known to be there


@cache
def _register(path: Path) -> None:
    font_manager.fontManager.addfont(path)
