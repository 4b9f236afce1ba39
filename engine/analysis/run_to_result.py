"""The one function that takes a run to its Result."""

from collections.abc import Sequence
from dataclasses import replace

from engine.analysis.blank import without_ghosts_of
from engine.analysis.chromatogram import UNMATCHED_CODES, judge_chromatogram
from engine.analysis.gaps import gap_findings
from engine.analysis.instrument_bounds import bound_findings, with_instrument_first
from engine.analysis.markers import with_markers
from engine.analysis.named_areas import with_named_areas
from engine.analysis.peak_checks import noise_notes
from engine.analysis.signal_scale import scale_findings
from engine.analysis.spikes import spike_report, without_spikes
from engine.analysis.volume import volume_correction
from engine.analysis.wavelength_map import absorbance_map
from engine.comparison.ghost_peaks import may_be_ghosts
from engine.errors import CannotJudge
from engine.finding import Finding
from engine.method import Method
from engine.monograph.findings import with_monograph
from engine.note import Note
from engine.reference.names import carried_names, with_carried_names
from engine.reference.result import Reference
from engine.result import METHOD_VERSION, STANDARD_ROLES, Result, Role, Sample
from engine.run import Run
from engine.spectrum import judge_spectrum
from engine.studies.assay import Calibration
from engine.wording.language import _

# AU, mAU and µAU differ a thousandfold, and no batch is off by anything like that.
_PLAUSIBLE_CONTENT_PERCENT = (1.0, 10_000.0)
# A run with this grade of similarity is another product, so its amount says nothing of its unit.
_WORST_GRADE = 8


def analyse(
    run: Run,
    method: Method | None = None,
    reference: Reference | None = None,
    sample: Sample | None = None,
    blank: Run | None = None,
    calibrations: Sequence[Calibration] = (),
) -> Result:
    """Check the run's peaks, assay its markers, and grade it if it is a sample and there is a reference.

    A run that does not fit the method or the reference is `review`. One that ends before the reference
    does raises IncompleteRun, as a cut file does, because it may still be growing. `blank` is the
    background of the purity test, and what it also has is no new peak of the batch.
    """
    method = method or Method()
    sample = sample or Sample(name=run.info.sample or run.info.file_name)
    sample = replace(sample, injection_ul=sample.injection_ul or run.info.injection_ul)
    is_graded = reference is not None and sample.role == "sample"
    lost = (
        [each.name for each in carried_names(method, reference).values() if each.rt_min is None]
        if reference
        else []
    )
    method = with_carried_names(method, reference) if reference else method
    run, spikes = without_spikes(run, reference)
    blank = blank and without_spikes(blank)[0]
    result = _graded(run, method, reference if is_graded else None, sample, blank)
    spiked, notes = spike_report(spikes, method, sample.role == "blank")
    result = replace(result, notes=result.notes + notes, spikes_min=tuple(each.rt_min for each in spikes))
    if sample.role == "wash":
        return replace(result, findings=())
    result = result.with_findings(*gap_findings(run, method.time_range))
    if any(finding.code in UNMATCHED_CODES for finding in result.findings):
        return result
    if blank is not None and may_be_ghosts(result.findings):
        result = without_ghosts_of(blank, result, run, method)
    if is_graded:
        result = result.with_findings(*(Finding.of("review", "name_not_carried", name=name) for name in lost))
    result = replace(result, notes=result.notes + noise_notes(result, method))
    result = with_markers(with_monograph(with_named_areas(result, method), method), method, calibrations)
    return with_instrument_first(result, bound_findings(result) + spiked)


def _graded(
    run: Run, method: Method, reference: Reference | None, sample: Sample, blank: Run | None
) -> Result:
    """The run's result, or one with a `review` finding that says why it could not be graded."""
    notes = run.info.notes
    if sample.role != "sample":
        notes += (_not_a_batch(sample.role),)
    unjudged = Result(
        sample,
        run.info,
        run.unit,
        notes=notes,
        absorbance_map=absorbance_map(run),
        method_version=METHOD_VERSION,
    )
    obstacles = scale_findings(run, reference)
    if obstacles and method.kind == "spectrum":
        return unjudged.with_findings(*obstacles)
    if not obstacles:
        try:
            return _judged(unjudged, run, method, reference, blank)
        except CannotJudge as error:
            obstacles = [Finding.of("review", "cannot_judge", error=str(error))]
    try:
        # Its peaks and their purity are still worth recording, and may already condemn it.
        return _judged(unjudged, run, method, None, blank).with_findings(*obstacles)
    except CannotJudge:
        return unjudged.with_findings(*obstacles)


def _not_a_batch(role: Role) -> str:
    if role in STANDARD_ROLES:
        return Note.of("standard_not_graded")
    return Note.of("blank_not_graded") if role == "blank" else Note.of("wash_not_graded")


def _judged(
    result: Result, run: Run, method: Method, reference: Reference | None, blank: Run | None
) -> Result:
    sample = result.sample
    if reference and reference.kind != method.kind:
        raise CannotJudge(
            _(
                "the product's kind is {kind}, but its reference is a {its_kind}; build the reference again"
            ).format(kind=method.kind, its_kind=reference.kind)
        )
    mass_factor = _mass_factor(sample, method, reference) if reference else 1.0
    volume_factor, volume_notes = volume_correction(run, sample, reference) if reference else (1.0, ())
    result = replace(result, notes=result.notes + volume_notes)
    if method.kind == "spectrum":
        stored, mass_mg = (reference.spectrum, reference.mass_mg) if reference else (None, None)
        spectrum, findings, notes = judge_spectrum(
            run, method, stored, sample.mass_mg, mass_mg, volume_factor
        )
        findings = () if sample.role in ("blank", "wash") else findings
        result = replace(result, spectrum=spectrum, findings=findings, notes=result.notes + notes)
    else:
        result = judge_chromatogram(result, run, method, reference, mass_factor * volume_factor, blank)
    if reference:
        _require_same_unit(result, reference)
    return result


def _mass_factor(sample: Sample, method: Method, reference: Reference) -> float:
    """The reference's sample mass over the run's, or 1 if the method does not correct for mass."""
    if not method.mass_correction:
        return 1.0
    if reference.mass_mg is None:
        raise CannotJudge(
            _("mass_correction is on, but the reference was built without masses; build it again")
        )
    if sample.mass_mg is None or not 0 < sample.mass_mg < float("inf"):
        raise CannotJudge(
            _(
                "the sample mass is missing, and the product has mass_correction on; add the mass to the "
                "sample sheet, then reprocess the run"
            )
        )
    return reference.mass_mg / sample.mass_mg


def _require_same_unit(result: Result, reference: Reference) -> None:
    """Raises CannotJudge if the units differ. Where one is not stated, the amount shows whether they do."""
    if result.unit and reference.unit:
        if result.unit != reference.unit:
            raise CannotJudge(
                _(
                    "the run is in {unit} and the reference in {its_unit}; export it as the reference runs "
                    "were, or correct the folder's unit"
                ).format(unit=result.unit, its_unit=reference.unit)
            )
        return
    low, high = _PLAUSIBLE_CONTENT_PERCENT
    content = next((grade.p for grade in result.grades if grade.method == "qufm"), None)
    similar = result.grade is not None and result.grade.s_grade < _WORST_GRADE
    if content and similar and not low <= content <= high:
        times = f"{content / 100:,.0f}" if content > high else f"{content / 100:.1g}"
        reason = _("the reference's runs state no unit") if result.unit else _("the file states no unit")
        text = _(
            "{reason}, and the run is about {times} times the reference, so their units may differ; "
            'set unit (such as "mAU" or "AU") for the folder'
        )
        raise CannotJudge(text.format(reason=reason, times=times))
