"""A recorded run, analysed again: as it would be today, or as it was then."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from pydantic import ValidationError

import engine
from daemon.config import Config, ProductConfig
from daemon.judging import pipeline
from daemon.judging.archived_inputs import find_source, source_of
from daemon.judging.corrections import Corrections, corrected, with_recorded_facts
from daemon.judging.injection_facts import SEQUENCE_BLANKS, facts_of_result
from daemon.samples.identifying import identify, unsettled
from daemon.store import History, ResultRow, StoreError
from daemon.store.injections import results_of_injection
from daemon.store.judgement import Judgement
from engine import readers
from engine.errors import ReadError
from engine.readers.options import ReadOptions
from engine.result import STANDARD_ROLES, Result, Sample


def judge_again(
    history: History,
    row: ResultRow,
    config: Config,
    product: str | None = None,
    corrections: Corrections | None = None,
    keeps_facts: bool = False,
) -> Judgement:
    """Judges a result's bytes under today's config, sample sheet and references. The caller records it.

    What the sheet said of a run that it no longer lists still holds. With `keeps_facts`, every
    recorded fact does.
    """
    latest = results_of_injection(history, row.id)[-1]
    corrections = history.document(latest.settings_id).get("corrections", {}) | dict(corrections or {})
    if "product" in corrections:
        corrections["product"] = product = product or corrections["product"]
        config.product(corrections["product"])
    folder = config.folder_of(Path(row.path))
    source, recorded = source_of(history, row), history.result(row.id)
    if product is None and row.product in config.products:
        # It may have been given by hand, or by a folder that is gone. Today's matching still goes first.
        matched = identify(recorded.info, config, folder, corrections=corrections).sample.product
        product = None if matched else row.product
    amend = partial(_with_what_still_holds, facts_of_result(history, latest)[0].sample, keeps_facts)
    try:
        judgement = pipeline.judge(
            source,
            config,
            history.active_references(),
            path=row.path,
            folder=folder,
            product=product,
            corrections=corrections,
            amend=amend,
        )
    except ReadError as error:
        judgement = pipeline.judge_error(
            row.path, error, config, folder=folder, source=source, product=product, corrections=corrections
        )
    # That the file changed, or is a copy of another batch's, is as true as before.
    added = recorded.findings[history.n_analysis_findings(row.id) or 0 :]
    lasting = [finding for finding in added if finding.code in pipeline.PROVENANCE_CODES]
    copies = {sha256: data for sha256, data in judgement.copies.items() if not history.has_input_copy(sha256)}
    instrument = row.instrument or judgement.instrument
    return replace(judgement, instrument=instrument, copies=copies).with_findings(*lasting)


def _with_what_still_holds(recorded: Sample, keeps_facts: bool, sample: Sample) -> Sample:
    if keeps_facts:
        return with_recorded_facts(sample, recorded)
    is_listed = "sheet" in dict(sample.sources).values()
    return sample if is_listed else with_recorded_facts(sample, recorded, "sheet")


def judge_corrected(history: History, row: ResultRow, config: Config, corrections: Corrections) -> Judgement:
    """Judges a run with a person's corrections, under the limits and reference that it was recorded with.

    Only another product or another kind of role, of which those say nothing, takes today's.
    """
    stored, n_own = history.result(row.id), history.n_analysis_findings(row.id)
    roles = {row.role, corrections.get("role", row.role)}
    is_same_kind = len(roles) == 1 or roles <= set(STANDARD_ROLES)
    # A run that was taken for a blank or a standard is a sample once it is given a batch number.
    is_same_kind &= row.role == "sample" or "batch" not in corrections
    if n_own is None or not is_same_kind or corrections.get("product", row.product) != row.product:
        return judge_again(history, row, config, corrections=corrections, keeps_facts=True)
    settings = history.document(row.settings_id)
    settings.pop(SEQUENCE_BLANKS, None)  # they are asked again when it is recorded
    settings["corrections"] = settings.get("corrections", {}) | dict(corrections)
    added = unsettled(stored.findings[n_own:], corrections)
    result, _method = analysed_as_recorded(history, row, corrected(stored.sample, corrections))
    noted = replace(result, notes=tuple(dict.fromkeys(result.notes + stored.notes)))
    return Judgement.in_place_of(row, noted.with_findings(*added), settings, len(result.findings))


def analysed_as_recorded(history: History, row: ResultRow, sample: Sample) -> tuple[Result, ProductConfig]:
    """What `analyse` gives for this sample with the result's own input, settings and versions."""
    settings = history.document(row.settings_id)
    try:
        method = ProductConfig.model_validate(settings["product"])
        options = ReadOptions.model_validate(settings["read"])
    except ValidationError as error:
        raise StoreError(f"this version does not accept the settings of result {row.id}: {error}") from error
    run = readers.parse(source_of(history, row), options)
    blank = None
    if settings["blank_sha256"]:
        blank = readers.parse(
            find_source(history, settings["blank_sha256"], method.purity.blank or ""), options
        )
    reference = history.reference(row.reference_id).reference if row.reference_id else None
    standard_of = {named.name: named.content.relative_to for named in method.peaks if sample.role == "sample"}
    versions = {
        standard_of.get(marker["name"]) or marker["name"]: marker["calibration_version"]
        for marker in history.markers(row.id)
        if marker["calibration_version"]
    }
    calibrations = [history.calibration(row.product or "", *each).calibration for each in versions.items()]
    return engine.analyse(run, method, reference, sample, blank, calibrations), method
