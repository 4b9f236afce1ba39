"""What a build says of each of its runs, and its warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.building.inputs import name_of
from engine.comparison.ranges import checked_range, has_a_hump
from engine.finding import Finding
from engine.method import Method
from engine.purity import why_unchecked
from engine.reference.names import peak_names
from engine.reference.result import (
    FLOOR_RATIO,
    WIDEST_USEFUL_RATIO,
    Reference,
    ReferenceInput,
    ReferenceTrace,
    Span,
)
from engine.result import Result
from engine.run import Run
from engine.spectrum.reference_inputs import shape_warnings
from engine.wording.figures import peak_text
from engine.wording.language import _, ngettext

# These four decide only whether a build warns.
_ENOUGH_RUNS = 6  # the fewest that the published methods use
_WHOLE_SPAN = 0.98  # of the time range; less than 2% is lost to alignment alone
_LEAST_COMMON_PERCENT = 70.0  # of the area
_LARGE_PERCENT = 3.0  # of the area
# Where every run has one of these, the fault lies in the method or in its settings.
_OF_THE_METHOD = ("suitability", "undersampled", "purity_not_assessable", "impure_peak", "missing_marker")


def described(
    reference: Reference,
    runs: Sequence[Run],
    masses_mg: Sequence[float | None],
    batches: Sequence[str | None],
    trials: Mapping[int, Result],
    method: Method,
) -> Reference:
    """The reference with its inputs and warnings. `trials` holds each run's result against the others."""
    shared, outliers = _faults(trials)
    inputs = []
    for position, run in enumerate(runs):
        trial = trials.get(position, Result())
        inputs.append(
            ReferenceInput(
                file_name=name_of(runs, position),
                sample=run.info.sample,
                sha256=run.info.sha256,
                mass_mg=masses_mg[position],
                grade=trial.grade,
                verdict=trial.verdict if trials else None,
                reasons=tuple(trial.reasons),
                atypical=any(
                    finding.code.startswith(("atypical_", "unexplained_")) for finding in trial.findings
                ),
                batch=batches[position],
                injection_ul=run.info.injection_ul,
                outlier=outliers.get(position),
            )
        )
    warnings = []
    if len(runs) < _ENOUGH_RUNS:
        text = ngettext(
            "built from only one run; the papers use 6 injections or 10 batches",
            "built from only {count} runs; the papers use 6 injections or 10 batches",
            len(runs),
        )
        warnings.append(text.format(count=len(runs)))
    warnings += shape_warnings(reference.spectrum, method) if reference.spectrum else ()
    warnings += _volume_warnings(runs, reference.injection_ul) if reference.injection_ul else []
    warnings += _trial_warnings(shared, inputs)
    for trace in reference.traces:
        warnings += _peak_warnings(trace, runs, reference.unit, method)
        warnings += _range_warnings(trace, peak_names(reference, trace, method), method)
    if not all(batches) and any(trace.floor_ratio < FLOOR_RATIO for trace in reference.traces):
        text = _(
            "the ranges are narrowed because the runs agree closely, and some have no batch number; if they "
            "are repeats of one batch, give them its number and build again"
        )
        warnings.append(text)
    warnings += _span_warnings(reference.traces[0], runs, method) if reference.traces else []
    return replace(reference, inputs=tuple(inputs), warnings=(*warnings, *reference.warnings))


def _volume_warnings(runs: Sequence[Run], volume_ul: float) -> list[str]:
    text = _("{file} states no injection volume, so it is taken to be {volume_ul:g} µL")
    unstated = [position for position, run in enumerate(runs) if not run.info.injection_ul]
    warnings = [text.format(file=name_of(runs, position), volume_ul=volume_ul) for position in unstated]
    if {run.info.injection_ul for run in runs} - {None, volume_ul}:
        text = _("the runs differ in injection volume, so each is scaled to {volume_ul:g} µL")
        warnings.append(text.format(volume_ul=volume_ul))
    return warnings


def _faults(trials: Mapping[int, Result]) -> tuple[list[str], dict[int, str]]:
    """The faults that lie in the method; and the first other fault of each run that has one, by position."""

    def kind(finding: Finding) -> tuple[str, object]:
        return finding.code, (finding.values or {}).get("name")

    kinds = [{kind(each) for each in trial.findings} for trial in trials.values()]
    shared: dict[tuple[str, object], str] = {}
    for each in trials[0].findings if trials else ():
        if each.code in _OF_THE_METHOD and all(kind(each) in own for own in kinds):
            shared.setdefault(kind(each), each.text)
    # A name that was not carried has a warning of its own.
    own = {
        position: [f.text for f in trial.findings if kind(f) not in shared and f.code != "name_not_carried"]
        for position, trial in trials.items()
    }
    return list(shared.values()), {position: texts[0] for position, texts in own.items() if texts}


def _trial_warnings(shared: Sequence[str], inputs: Sequence[ReferenceInput]) -> list[str]:
    text = _("no run passes this check, so later runs will not either: {finding}")
    warnings = [text.format(finding=finding) for finding in shared]
    text = _(
        "{file} is an outlier against the other runs: {finding}; leave it out unless it is known to be good"
    )
    return warnings + [text.format(file=run.file_name, finding=run.outlier) for run in inputs if run.outlier]


def _range_warnings(trace: ReferenceTrace, names: dict[int, str], method: Method) -> list[str]:
    def is_useless(span: Span) -> bool:
        return span[0] < 1 / WIDEST_USEFUL_RATIO or span[1] > WIDEST_USEFUL_RATIO

    text = _(
        "the range of the peak at {peak} is ×{least:.2f} to ×{most:.2f} ({trace}), which checks almost "
        "nothing; leave out the odd batches, or name the peak and set its ratio_range"
    )
    warnings = [
        text.format(peak=peak_text(peak.rt_min, names.get(k)), trace=trace.label, least=span[0], most=span[1])
        for k, peak in enumerate(trace.peaks)
        if (span := checked_range(trace, k, names.get(k), method)) and is_useless(span)
    ]
    if (span := trace.hump_range) and is_useless(span) and has_a_hump(trace):
        text = _(
            "the range of the hump is ×{least:.2f} to ×{most:.2f} ({trace}), which checks almost nothing; "
            "leave out the odd batches"
        )
        warnings.append(text.format(trace=trace.label, least=span[0], most=span[1]))
    return warnings


def _span_warnings(trace: ReferenceTrace, runs: Sequence[Run], method: Method) -> list[str]:
    start_min, end_min = method.time_range or (
        min(run.time_min[0] for run in runs),
        max(run.time_min[-1] for run in runs),
    )
    if trace.time_min[-1] - trace.time_min[0] >= _WHOLE_SPAN * (end_min - start_min):
        return []
    shortest = min(range(len(runs)), key=lambda position: np.ptp(runs[position].time_min))
    text = _(
        "the reference covers only {first_min:.2f}–{last_min:.2f} min of {start_min:.2f}–{end_min:.2f} min, "
        "because {file} is no longer; peaks beyond are not graded"
    )
    covered = {"first_min": trace.time_min[0], "last_min": trace.time_min[-1]}
    return [text.format(**covered, start_min=start_min, end_min=end_min, file=name_of(runs, shortest))]


def _peak_warnings(trace: ReferenceTrace, runs: Sequence[Run], unit: str, method: Method) -> list[str]:
    """A warning for each large peak that later runs will not be fully checked on."""
    warnings = []
    for peak in trace.peaks:
        if peak.area_percent < _LARGE_PERCENT or not (peak.usual or (peak.distinct and peak.n_runs > 1)):
            continue
        fault: str | None
        if not peak.usual:
            fault = _(
                "is in only {count} of {total} runs, and later runs that have it will pass; leave those "
                "runs out unless they are known to be good"
            ).format(count=peak.n_runs, total=len(runs))
        elif not peak.distinct:
            fault = _("may be a hump of the gradient, so it is not graded")
        elif not peak.common:
            fault = _("is in only {count} of {total} runs, so it is not graded").format(
                count=peak.n_runs, total=len(runs)
            )
        elif unit == "mAU" and peak.height > method.purity.overload_mau:
            fault = _(
                "is beyond the detector's linear range, so an overdose reads too low; dilute the samples"
            )
        else:
            fault = why_unchecked(peak.spectra, peak.purity) if all(run.has_spectra for run in runs) else None
        if fault:
            text = _("the peak at {rt_min:.2f} min ({trace}) {why}")
            warnings.append(text.format(rt_min=peak.rt_min, trace=trace.label, why=fault))
    common_percent = sum(peak.area_percent for peak in trace.peaks if peak.common)
    if common_percent < _LEAST_COMMON_PERCENT:
        text = _(
            "the common peaks hold only {percent:.0f}% of the area ({trace}), so the grade sees little of "
            "the run; check that the runs are of one product"
        )
        warnings.append(text.format(percent=common_percent, trace=trace.label))
    return warnings
