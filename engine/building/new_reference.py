"""A product's reference from the runs of good batches."""

from collections.abc import Sequence
from dataclasses import replace

from engine.analysis.run_to_result import analyse
from engine.building.carried_names import with_names
from engine.building.input_report import described
from engine.building.measured_runs import MeasuredRuns, Progress
from engine.errors import IncompleteRun
from engine.finding import Finding
from engine.method import Method
from engine.reference.result import Reference
from engine.result import Result, Sample
from engine.run import Run
from engine.wording.language import _

_OF_THE_ASSAY = ("marker_assay", "marker_content")


def build_reference(
    runs: Sequence[Run],
    method: Method | None = None,
    masses_mg: Sequence[float | None] | None = None,
    progress: Progress | None = None,
    blank: Run | None = None,
    previous: Reference | None = None,
    batches: Sequence[str | None] | None = None,
) -> Reference:
    """The reference of these runs, with each one's verdict against the others, and with warnings.

    The names of peaks are carried over from `previous`, the version that this one is to replace.
    `batches` names each run's batch, so that repeats of one are not taken for a steady product.
    Raises CannotJudge, naming the run at fault, where the runs make no reference.
    """
    method, progress = method or Method(), progress or (lambda text, done, total: None)
    masses_mg, batches = masses_mg or [None] * len(runs), batches or [None] * len(runs)
    measured = MeasuredRuns(runs, method, masses_mg, batches, blank, progress)
    reference = with_names(measured.reference(), previous, method)
    # An odd run bends the areas, the ranges and the spectra, so each is judged by what the others teach.
    trials: dict[int, Result] = {}
    for group in measured.groups():
        others = replace(measured.reference(without=group), names=reference.names)
        for position in group:
            trials[position] = judge_fingerprint(runs[position], method, others, masses_mg[position], blank)
            progress(_("Grading each run against the others"), len(trials), len(runs))
    return described(reference, runs, masses_mg, batches, trials, method)


def judge_fingerprint(
    run: Run, method: Method, reference: Reference, mass_mg: float | None, blank: Run | None
) -> Result:
    """The run's result as a later run would get it, less the markers' assay, which needs a standard."""
    try:
        result = analyse(run, method, reference, Sample(mass_mg=mass_mg), blank)
    except IncompleteRun as error:
        return Result(findings=(Finding.of("review", "cannot_judge", error=str(error)),))
    return replace(result, findings=tuple(each for each in result.findings if each.code not in _OF_THE_ASSAY))
