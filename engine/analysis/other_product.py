"""Whether a run that is unlike its own product is another one, as a mislabelled vial would be."""

from collections.abc import Iterable
from contextlib import suppress

from engine.analysis.run_to_result import analyse
from engine.errors import PeakwatchError
from engine.finding import Finding
from engine.method import Method
from engine.reference.result import Reference
from engine.result import Result, Sample
from engine.run import Run

# The findings that another product would cause. A wrong amount or a trouble of the instrument is not one.
_UNLIKE = frozenset(
    {"similarity", "alpha", "cosine", "correlation", "shift", "shift_beyond_run", "atypical_shape"}
    | {"missing_peak", "missing_marker", "atypical_peak", "impure_peak"}
    | {"new_peak", "new_peak_in_spectra", "new_band", "unexplained_band"}
)


def other_product_findings(
    result: Result, run: Run, others: Iterable[tuple[str, Method, Reference]]
) -> list[Finding]:
    """A finding that names the one of the `others` that the run fits best, and better than its own.

    Each of the `others` is a product's name, method and reference. The amount does not count.
    """
    if not _is_unlike(result):
        return []
    fits = {}
    # Another product's damaged reference, or its longer method, must not cost this run its verdict.
    with suppress(PeakwatchError):
        for product, method, reference in others:
            with suppress(PeakwatchError):
                any_mass = method.model_copy(update={"mass_correction": False})
                tried = analyse(run, any_mass, reference, Sample())
                if _similarity(tried) > _similarity(result) and not _is_unlike(tried):
                    fits[product] = _similarity(tried)
    return [Finding.of("review", "other_product", product=max(fits, key=fits.__getitem__))] if fits else []


def _similarity(result: Result) -> float:
    """The cosine of the whole trace or spectrum, which unlike S also counts what the reference lacks."""
    graded = result.spectrum or next(iter(result.fingerprints), None)
    return (graded.cosine if graded and result.grade else None) or 0.0


def _is_unlike(result: Result) -> bool:
    return any(finding.code in _UNLIKE for finding in result.findings)
