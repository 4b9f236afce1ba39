"""Batches of a configured product that go ungraded, because it has no reference."""

from daemon.alerts.conditions import Conditions
from daemon.config import Config
from daemon.store import Store
from daemon.store.long_scans import first_without_reference
from daemon.store.service_state import recall, remember
from daemon.text.lines import one_line
from engine.wording.language import _

KEY = "reference"
_CHECKED = "references_checked"  # the last result that was looked at


def begin_checking(store: Store, config: Config, conditions: Conditions) -> None:
    """Prepares the check at the service's start. What an earlier version recorded is no news."""
    conditions.drop_all_but(KEY, config.products)
    if recall(store, _CHECKED) is None:
        remember(store, _CHECKED, store.last_id("results"))


def check_references(store: Store, config: Config, conditions: Conditions, now: float) -> None:
    """Tells staff when a product's batches go ungraded for lack of a reference, and when it has one.

    It goes by the recorded results, so that a kill cannot lose the alert.
    """
    checked, newest, lacking = recall(store, _CHECKED, 0), store.last_id("results"), conditions.subjects(KEY)
    if newest == checked and not lacking:
        return
    active = {version.name for version in store.versions() if version.active}
    for product in active.intersection(lacking):
        title = _("Peakwatch: {product} has a reference").format(product=product)
        text = _("New batches of {product} are graded. Grade the earlier ones with `peakwatch reprocess`.")
        conditions.end(f"{KEY}:{product}", title, text.format(product=product), now, product=product)
    for product, result_id, sample in first_without_reference(store, checked, newest):
        if product in config.products and product not in active:
            title = _("Peakwatch: batches of {product} are not being graded").format(product=product)
            text = _cause(product, one_line(sample, 80), result_id, sorted(active - config.products.keys()))
            conditions.begin(f"{KEY}:{product}", title, text, now, product=product)
    if newest != checked:
        remember(store, _CHECKED, newest)


def _cause(product: str, sample: str, result_id: int, unused: list[str]) -> str:
    lines = [
        _(
            "{product} has no reference, so its batches are not graded, and a bad one would go unnoticed. "
            "The first was {sample} (result {id})."
        ).format(product=product, sample=sample, id=result_id),
        _("Make one with `peakwatch reference build`. If it had one, restore the history from a backup."),
    ]
    if unused:
        renamed = _(
            "There is a reference for {names}, which the config lacks. If that heading was renamed, undo it."
        )
        lines.append(renamed.format(names=", ".join(unused)))
    return "\n".join(lines)
