"""Challenging a stored reference with its archived runs."""

from typing import Any

from daemon.config import Config
from daemon.judging import pipeline
from daemon.references.inputs import Inputs, Progress
from daemon.reports.challenge import CHALLENGE
from daemon.store import History
from daemon.store.provenance import software_versions
from daemon.store.rows import REFERENCE
from engine.challenge.leave_one_out import challenge_reference
from engine.errors import PeakwatchError
from engine.result import METHOD_VERSION
from engine.support.json_values import plain
from engine.wording.language import _


def run_challenge(
    config: Config, product: str, number: int | None, progress: Progress | None
) -> dict[str, Any]:
    """The details of the event that records it. `number` is the version, or None for the active one."""
    method, inputs = config.product(product), Inputs(config, product, progress)
    with History.open(config.database) as history:
        version = history.version(REFERENCE, product, number)
        if "imported" in version.description:
            text = _(
                "version {number} of {product} was imported, so its runs are not in this history. Challenge "
                "it where it was made."
            )
            raise PeakwatchError(text.format(number=version.version, product=product))
        reference = history.reference(version.id).reference
        runs = inputs.from_reference(history, reference)
    blank = pipeline.load_blank(method, pipeline.read_options(runs[0].folder))[1]
    found = challenge_reference([each.run for each in runs], method, reference, blank, progress)
    return {
        "kind": REFERENCE,
        "name": product,
        "version": version.version,
        "sha256": version.sha256,
        "settings": method.model_dump(mode="json"),
        "software": software_versions(),
        "method_version": METHOD_VERSION,
        CHALLENGE: plain(found),
    }
