"""What pages show of a reference, whether it is stored or only drafted."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

from daemon.config import ProductConfig
from daemon.plots.chromatogram import Span
from daemon.plots.plot import Panel, Plot
from daemon.plots.reference import Curve, overlay_panel, peaks_panel, ranges_panel, span_of
from daemon.reports.blocks import Block, Cell, Picture, Value, facts, table
from daemon.reports.reference_rows import grade_cells, name_rows
from daemon.reports.wording import badge, figure, sentence
from daemon.web import arguments
from daemon.web.zoom import zoom_of
from engine.reference.names import peak_names
from engine.reference.result import Reference
from engine.wording.language import _

Description = Mapping[str, Any]


def reference_plot(
    reference: Reference,
    description: Description,
    product: ProductConfig,
    curves: Sequence[Sequence[Curve]] = (),
) -> Plot:
    """Gives the plot of a reference's traces and learned ranges, or of its spectrum.

    `curves` are a draft's runs, for each trace. The times shown are those that the request asks for.
    """
    window = (arguments.window(whole) or whole) if (whole := _whole_span(reference)) else None

    def panels() -> Iterator[Panel | None]:
        if reference.spectrum:
            yield overlay_panel(reference, 0, curves[0] if curves else ())
        for n, trace in enumerate(reference.traces):
            if curves:
                yield overlay_panel(reference, n, curves[n], window)
            else:
                yield peaks_panel(
                    trace, reference.unit, peak_names(reference, trace, product), product.s_peak, window
                )
            yield ranges_panel(description["traces"][n], window)

    return Plot(_("The reference fingerprint"), tuple(filter(None, panels())))


def reference_picture(plot: Plot, reference: Reference, path: str, **query: object) -> Picture:
    """Gives a reference's plot as a picture that can be zoomed. `path` and `query` are its address."""
    zoom = zoom_of(whole) if (whole := _whole_span(reference)) else None
    return Picture(plot, f"{path}?" + urlencode(query | (zoom.query if zoom else {})), zoom)


def _whole_span(reference: Reference) -> Span | None:
    return span_of(reference.traces) if reference.traces else None


def input_cells(run: Description) -> dict[str, Value]:
    """How one run fares against a reference made from the others."""
    return {
        _("Verdict"): badge(run["verdict"]) if run["verdict"] else None,
        **grade_cells(run),
        "~" + _("Reason"): sentence(_(run["reasons"][0])) if run["reasons"] else None,
    }


def inputs_table(description: Description) -> Block:
    rows = [
        {"~" + _("Sample"): Cell(run["sample"] or run["file_name"], detail=run["file_name"])}
        | input_cells(run)
        for run in description["inputs"]
    ]
    return table(rows, fold=_("Its runs, each graded against the others"))


def peaks_table(description: Description, names: Sequence[Mapping[int, str]] = ()) -> list[Block]:
    """Gives the table of a reference's common peaks, and its other learned limits.

    `names` are today's, for each trace. Without them, those of the build are shown.
    """
    several = len(description["traces"]) > 1
    rows: list[dict[str, Value]] = [
        {
            _("Trace"): _(trace["trace"]) if several else None,
            ">" + _("Time (min)"): figure(peak["rt_min"], 2),
            _("Name"): names[n].get(k) if names else peak.get("name"),
            ">" + _("Area (%)"): figure(peak["area_percent"], 1),
            ">" + _("Learned range"): _range(peak.get("usual_range")),
        }
        for n, trace in enumerate(description["traces"])
        for k, peak in enumerate(trace["peaks"])
        if peak["common"]
    ]
    hump = _(
        "The broad absorbance beneath the peaks, from compounds that the column does not "
        "separate. Good batches lie in this range."
    )
    learned: dict[str, Value] = {
        _("Unresolved hump, {trace}").format(trace=_(trace["trace"])): Cell(
            _range(trace.get("hump_range")), detail=hump
        )
        for trace in description["traces"]
        if trace.get("hump_range")
    }
    if shape_limit := (description["spectrum"] or {}).get("shape_limit"):
        learned[_("Limit on the shape")] = _(shape_limit)
    blocks: list[Block] = [table(rows, fold=_("The common peaks as a table"))] if rows else []
    return blocks + ([facts(learned)] if any(learned.values()) else [])


def names_table(description: Description) -> list[Block]:
    rows = name_rows(description["names"])
    return [table(rows)] if rows else []


def _range(ends: Sequence[float] | None) -> str:
    return f"×{ends[0]:.2f} – ×{ends[1]:.2f}" if ends else ""


def warning_cells(texts: Sequence[str]) -> tuple[Cell, ...]:
    return tuple(Cell(sentence(_(text))) for text in texts)
