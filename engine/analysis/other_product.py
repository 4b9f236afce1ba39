"""Whether a run that is unlike its own product is another one, as a mislabelled vial would be."""

from collections.abc import Iterable
from contextlib import suppress

from engine.analysis.run_to_result import analyse
from engine.errors import IncompleteRun, PeakwatchError
from engine.finding import Finding
from engine.method import Method
from engine.reference.result import Reference
from engine.result import Result, Sample
from engine.run import Run

_UNLIKE: tuple[str, ...] = ("similarity", "alpha", "cosine", "correlation", "shift", "atypical_shape")
_UNLIKE += ("missing_peak", "new_peak", "new_band")


def other_product_findings(
    result: Result, run: Run, others: Iterable[tuple[str, Method, Reference]]
) -> list[Finding]:
    """Names the one of the `others` that the run fits best. The amount does not count."""
    if not _is_unlike(result):
        return []
    fits = {}
    with suppress(PeakwatchError):  # another product's damaged reference must not cost this run its verdict
        for product, method, reference in others:
            with suppress(IncompleteRun):
                tried = analyse(
                    run, method.model_copy(update={"mass_correction": False}), reference, Sample()
                )
                if tried.grade and not _is_unlike(tried):
                    fits[product] = tried.grade.s or 0.0
    return [Finding.of("review", "other_product", product=max(fits, key=fits.__getitem__))] if fits else []


def _is_unlike(result: Result) -> bool:
    return any(finding.code in _UNLIKE for finding in result.findings)
