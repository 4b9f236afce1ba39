"""Naming a reference's peaks and choosing the S peak, by clicking them."""

from collections.abc import Mapping
from typing import Any

from flask import Blueprint, Response, abort

from daemon.actions.settings import edit_product
from daemon.config import ProductConfig
from daemon.config.setting_list import Key
from daemon.plots.plot import Plot
from daemon.plots.reference import peaks_panel, span_of
from daemon.reports.blocks import Picture
from daemon.reports.wording import address
from daemon.store.rows import REFERENCE
from daemon.web import arguments, tasks
from daemon.web.forms import Field, Group, form_page, typed
from daemon.web.product_settings import (
    chosen_product,
    file_to_edit,
    product_page,
    require_unchanged,
    start_preview,
    version_field,
)
from daemon.web.sessions import needs
from daemon.web.setting_fields import naming_fields
from daemon.web.site import history, picture, site
from daemon.web.zoom import zoom_of
from engine.errors import PeakwatchError
from engine.reference.names import peak_names
from engine.reference.result import Reference, ReferenceTrace
from engine.wording.language import _

pages = Blueprint("peak_names", __name__)


def _chosen_trace(product: str) -> tuple[int, Reference, int]:
    """The active reference's id, the reference, and the position of the trace."""
    active = next((each for each in history().versions(REFERENCE, product) if each.active), None)
    if active is None or not (reference := history().reference(active.id).reference).traces:
        abort(404, _("Peaks are named in a product's reference. Build one from chromatograms first."))
    return active.id, reference, arguments.whole("trace", 0, least=0, most=len(reference.traces) - 1)


def _plot(reference: Reference, trace: ReferenceTrace, product: ProductConfig) -> Plot:
    names, window = peak_names(reference, trace, product), arguments.window(span_of([trace]))
    panel = peaks_panel(trace, reference.unit, names, product.s_peak, window)
    return Plot(_("The reference fingerprint"), (panel,))


@pages.get("/plots/peaks.svg")
def peaks_plot() -> Response:
    name = chosen_product()
    _id, reference, position = _chosen_trace(name)
    return picture(_plot(reference, reference.traces[position], site().config.products[name]))


@pages.route("/name-peaks", methods=["GET", "POST"])
@needs("supervisor")
def name_peaks() -> Response:
    name, file = chosen_product(), file_to_edit()
    product = file.config.product(name)
    reference_id, reference, position = _chosen_trace(name)
    trace = reference.traces[position]
    names = peak_names(reference, trace, product)
    peaks = {n: p for n, p in enumerate(trace.peaks) if (p.common or n in names) and trace.covers(p.rt_min)}

    found = {each for other in reference.traces for each in peak_names(reference, other, product).values()}
    lost = {n: peak.name for n, peak in enumerate(product.peaks) if peak.name not in found}

    def act() -> Response:
        require_unchanged(file)
        if typed("reference") != str(reference_id):
            raise PeakwatchError(_("another reference became active meanwhile. Open this page again."))
        wanted = {n: text for n in peaks if (text := typed(f"name.{n}", names.get(n, "")))}
        removed = {each for n, each in lost.items() if typed(f"lost.{n}") == "remove"}
        changes = _changes(product, trace, names, wanted, removed) | _s_peak(
            product, [*names.values(), *removed], wanted
        )
        with naming_fields(name, ()):
            return start_preview(edit_product(file, name, changes))

    choices = {"keep": _("Keep it"), "remove": _("Remove it")}
    unplaced = Group(
        _("Names that this reference has no peak for"),
        [Field(f"lost.{n}", each, "keep", "choice", choices=choices) for n, each in lost.items()],
        _("Type such a name beside its peak above, or remove it."),
    )
    hidden = Group("", [version_field(file), Field("reference", "", str(reference_id), "hidden")])
    others = [each for each in enumerate(reference.traces) if each[0] != position]
    zoom = zoom_of(span_of([trace]))
    link = address("/plots/peaks.svg", product=name, trace=position, **zoom.query)
    return form_page(
        act,
        "name_peaks.html",
        kept=tasks.kept_form(),
        above=name,
        title=_("Name the peaks"),
        about=_(
            "Click a peak, and type its name. Relative times and areas refer to the one marked as the S peak."
        ),
        plot=Picture(_plot(reference, trace, product), link, zoom),
        traces={each.label: address("/name-peaks", product=name, trace=n) for n, each in others},
        peaks=peaks,
        names=names,
        s_peak=next((str(n) for n in names if names[n] == product.s_peak), ""),
        groups=[unplaced, hidden] if lost else [hidden],
        button=_("Preview the change"),
        back=product_page(name),
    )


def _changes(
    product: ProductConfig,
    trace: ReferenceTrace,
    before: Mapping[int, str],
    wanted: Mapping[int, str],
    removed: set[str],
) -> dict[Key, Any]:
    """Gives the changes to the product's `peaks` that turn the names `before` into those `wanted`.

    A peak keeps its limits when it is renamed, and a name keeps them when it moves to another peak.
    """
    if len(set(wanted.values())) < len(wanted):
        raise PeakwatchError(_("two peaks have the same name. Give each its own."))
    entries = {peak.name: n for n, peak in enumerate(product.peaks)}
    dropped = {*before.values(), *removed} - set(wanted.values())
    changes: dict[Key, Any] = {}
    end = len(entries)
    for n, name in wanted.items():
        if name == before.get(n):
            continue
        if name in entries:
            entry = entries[name]
        elif before.get(n) in dropped:
            dropped.remove(before[n])
            entry = entries[before[n]]
        else:
            entry, end = end, end + 1
        changes |= {
            ("peaks", entry, "name"): name,
            ("peaks", entry, "rt_min"): round(trace.peaks[n].rt_min, 3),
        }
    # From the last one back, so that each position still holds.
    return changes | {
        ("peaks", entry): None for entry in sorted(map(entries.__getitem__, dropped), reverse=True)
    }


def _s_peak(product: ProductConfig, offered: list[str], wanted: Mapping[int, str]) -> dict[Key, Any]:
    chosen = next((name for n, name in wanted.items() if str(n) == typed("s_peak")), None)
    if typed("s_peak") and chosen is None:
        raise PeakwatchError(_("give the S peak a name."))
    is_elsewhere = chosen is None and product.s_peak not in offered  # on another trace
    return {} if is_elsewhere or chosen == product.s_peak else {("s_peak",): chosen}
