"""Making a product's reference, ready to be looked at and stored."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import engine
from daemon.config import Config
from daemon.judging import pipeline
from daemon.references.describing import describe
from daemon.references.inputs import Input, Inputs, Progress
from daemon.store import History, NoHistory
from daemon.store.provenance import software_versions
from daemon.store.rows import REFERENCE, Version
from daemon.store.writer import Store
from engine.building.carried_names import with_names
from engine.codec import encode
from engine.errors import PeakwatchError
from engine.method import Method, NamedPeak
from engine.reference.result import Reference
from engine.wording.language import _

# Given a line for each outlier among a reference's runs, it says whether to leave them out.
LeaveOut = Callable[[list[str]], bool]


@dataclass(frozen=True, eq=False)
class Draft:
    """A reference that is not stored yet. `description` is what `reference show --json` prints of it."""

    product: str
    data: bytes
    description: dict[str, Any]
    copies: dict[str, bytes] = field(default_factory=dict)

    def store_in(self, store: Store, who: str | None, why: str) -> Version:
        return store.add_version(REFERENCE, self.product, self.data, self.description, who, why, self.copies)


def draft_reference(
    config: Config,
    product: str,
    paths: Iterable[str],
    progress: Progress | None = None,
    leave_out: LeaveOut | None = None,
) -> Draft:
    config.product(product)
    inputs = Inputs(config, product, progress)
    return _draft(inputs, inputs.from_files(paths), leave_out)


def draft_from_results(
    config: Config,
    product: str,
    result_ids: Iterable[int],
    progress: Progress | None = None,
    leave_out: LeaveOut | None = None,
) -> Draft:
    config.product(product)
    inputs = Inputs(config, product, progress)
    with History.open(config.database) as history:
        runs = inputs.from_results(history, result_ids)
    return _draft(inputs, runs, leave_out)


def draft_again(
    config: Config, product: str, progress: Progress | None = None, leave_out: LeaveOut | None = None
) -> Draft:
    """Drafts a reference from the archived runs of the active version, with today's method and settings."""
    config.product(product)
    inputs = Inputs(config, product, progress)
    with History.open(config.database) as history:
        version = history.version(REFERENCE, product)
        if "imported" in version.description:
            raise PeakwatchError(
                f"version {version.version} of {product} was imported, so its runs are not in this history. "
                "Rebuild it where it was made and import it again, or use `peakwatch reference build`."
            )
        runs = inputs.from_reference(history, history.reference(version.id).reference)
    return _draft(inputs, runs, leave_out)


def _draft(inputs: Inputs, runs: list[Input], leave_out: LeaveOut | None = None) -> Draft:
    """`leave_out` is asked only if the outliers are a minority. Otherwise the product itself varies."""
    config, product = inputs.config, inputs.product
    if not runs:
        text = _("no run is left to build the reference of {product}.").format(product=product)
        raise PeakwatchError("\n  ".join([text, *inputs.remarks]))
    method = config.product(product)
    blank_source, blank = pipeline.load_blank(method, pipeline.read_options(runs[0].folder))
    masses_mg = [each.sample.mass_mg for each in runs]
    reference = engine.build_reference(
        [each.run for each in runs],
        method,
        masses_mg,
        inputs.progress,
        blank,
        _active(config, product),
        [each.sample.batch for each in runs],
    )
    odd = [f"{each.file_name}: {each.outlier}" for each in reference.inputs if each.outlier]
    if leave_out and 0 < 2 * len(odd) < len(runs) and leave_out(odd):
        inputs.remarks += [_("left out as an outlier: {outlier}").format(outlier=each) for each in odd]
        kept = [run for run, each in zip(runs, reference.inputs, strict=True) if not each.outlier]
        return _draft(inputs, kept)
    description = describe(reference, method) | {
        "warnings": [*inputs.remarks, *reference.warnings],
        "settings": method.model_dump(mode="json"),
        "software": software_versions(),
    }
    copies = {digest: data for each in runs for digest, data in each.copies.result().items()}
    return Draft(
        product, encode(reference), description, copies | pipeline.archive_copies(config, blank_source)
    )


def _active(config: Config, product: str) -> Reference | None:
    """The version whose names are carried over."""
    if not config.product(product).peaks:
        return None
    try:
        with History.open(config.database) as history:
            version = next((each for each in history.versions(REFERENCE, product) if each.active), None)
            reference = history.reference(version.id).reference if version else None
    except NoHistory:
        return None
    if version is None or reference is None or not reference.lacks_ranges:
        return reference
    # Format 1 holds no names, but its settings tell which rt_min has been edited since.
    keys = ("name", "rt_min", "window_min")
    peaks = [
        NamedPeak(**{key: each[key] for key in keys}) for each in version.description["settings"]["peaks"]
    ]
    return with_names(reference, None, Method(peaks=tuple(peaks)))
