"""Each standard's response and each marker's content, over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from daemon.plots.plot import BAD, REFERENCE, VERDICT_MARKS, Panel, Plot
from daemon.text.terminal import local_time
from engine.wording.language import _

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 6


@dataclass(frozen=True)
class Group:
    """The injections of one sequence or one batch, which stand above one another."""

    at: str  # UTC text
    verdict: str
    values: Sequence[float]
    least: float | None = None
    most: float | None = None


def assay_plot(charts: Mapping[tuple[str, str], Sequence[Group]]) -> Plot:
    """Gives a plot with a panel for each chart. The keys of `charts` are a title and a unit."""
    panels = [Panel(title, partial(_draw, groups), 1.4, "", unit) for (title, unit), groups in charts.items()]
    return Plot(_("The standards' responses and the markers' contents, oldest on the left"), tuple(panels))


def _draw(unsorted: Sequence[Group], axes: "Axes") -> None:
    groups = sorted(unsorted, key=lambda group: group.at)
    means = [sum(group.values) / len(group.values) for group in groups]
    axes.plot(means, color=REFERENCE, linewidth=1, label=_("mean"))
    words = {"pass": _("pass"), "review": _("review"), "fail": _("fail"), "ungraded": _("no verdict")}
    for verdict, (marker, colour) in VERDICT_MARKS.items():
        own = [
            (n, value)
            for n, group in enumerate(groups)
            if (group.verdict if group.verdict in VERDICT_MARKS else "ungraded") == verdict
            for value in group.values
        ]
        if own:
            axes.plot(
                *zip(*own, strict=True), marker, color=colour, ms=5, mew=0, label=words[verdict], zorder=3
            )
    limits = [(n, limit) for n, group in enumerate(groups) for limit in (group.least, group.most) if limit]
    if limits:
        starts, ends = ([n + side for n, _limit in limits] for side in (-0.5, 0.5))
        axes.hlines([limit for _n, limit in limits], starts, ends, colors=BAD, linewidth=1, label=_("limit"))
    axes.set_xlim(-0.5, len(groups) - 0.5)
    axes.margins(y=0.2)
    axes.ticklabel_format(axis="y", useOffset=False)
    is_narrow = axes.figure.bbox.width < 5 * axes.figure.dpi
    ticks = range(0, len(groups), -(-len(groups) // (_MOST_TICKS // 2 if is_narrow else _MOST_TICKS)))
    axes.set_xticks(list(ticks), [local_time(groups[n].at)[:10] for n in ticks])
