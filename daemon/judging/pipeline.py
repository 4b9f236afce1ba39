"""The one way from a run's bytes to a record. No database in here, so a worker process can run it.

The analysis is imported only where it is called, so that the service's own process holds no numba
and no scipy.
"""

import hashlib
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import engine
from daemon.config import Config
from daemon.config.service import FolderConfig
from daemon.files.timeouts import within
from daemon.judging.corrections import corrected
from daemon.judging.second_exports import signal_points
from daemon.samples.identifying import Identity, identify
from daemon.samples.sheet import SHARE_SECONDS
from daemon.store.judgement import Judgement
from daemon.store.rows import ActiveReferences, StoredReference, calibration_name
from engine import readers
from engine.errors import CannotJudge, NotARun, ReadError, UnsupportedFormat
from engine.finding import Finding
from engine.method import Method, NamedPeak
from engine.note import Note
from engine.readers.options import ReadOptions
from engine.readers.source import Source
from engine.reference.names import carried_names
from engine.result import STANDARD_ROLES, Result, Role, Sample
from engine.run import Run, RunInfo
from engine.studies.assay import Calibration
from engine.wording.language import _

# Findings about where a run came from, which the service adds. They outlast reprocessing.
PROVENANCE_CODES = ("changed", "duplicate")

# The archive's copy is compressed and the signal hashed while the run is analysed. Both leave Python free.
_PACKER = ThreadPoolExecutor(1, "packing")


def judge(
    source: Source,
    config: Config,
    references: Mapping[str, StoredReference],
    *,
    path: Path | str | None = None,
    folder: FolderConfig | None = None,
    product: str | None = None,
    needs_product: bool = True,
    corrections: Mapping[str, Any] | None = None,
    amend: Callable[[Sample], Sample] = lambda sample: sample,
) -> Judgement:
    """Reads, identifies and analyses one run, and gives what the history records of it. Raises ReadError.

    `path` is only recorded, and `product` overrides the matching.
    `amend` adds facts that were recorded earlier, and a person's `corrections` go before all others.

    `references` is what `History.active_references` gives, which also holds the calibrations.
    """
    from engine.analysis.other_product import other_product_findings

    packing = archive_copies_later(config, source)
    options = read_options(folder)
    run = readers.parse(source, options)
    hashing = _PACKER.submit(signal_sha256, run)
    identity = identify(
        run.info, config, folder, product, needs_product=needs_product, corrections=corrections
    )
    identity = replace(identity, sample=corrected(amend(identity.sample), corrections or {}))
    product, role = identity.sample.product, identity.sample.role
    is_standard = role in STANDARD_ROLES
    method = config.products[product] if product else _method_for(run, role, config)
    # After a change of column, only the reference knows where a standard's peaks are.
    times_min = _carried_times_min(method, references.get(product or ""))
    stored = references.get(product or "") if role == "sample" or (is_standard and times_min) else None
    try:
        blank_source, blank = load_blank(method, options) if role == "sample" or is_standard else (None, None)
    except CannotJudge as error:
        blank_source = blank = None
        unusable = Finding.of("review", "blank", error=str(error))
        identity = replace(identity, findings=(*identity.findings, unusable))
    reference, calibrations = (
        stored.reference if stored else None,
        calibrations_of(references, product, method),
    )
    result = engine.analyse(run, method, reference, identity.sample, blank, calibrations)
    if role == "blank" or is_standard:
        identity = replace(
            identity, findings=(*identity.findings, *_like_a_batch(result, config, references))
        )
    if role == "sample" and stored:
        others = (
            (name, each, found.reference)
            for name, each in config.products.items()
            if name != product and each.kind == method.kind and (found := references.get(name))
        )
        mislabelled = other_product_findings(result, run, others)
        identity = replace(identity, findings=(*identity.findings, *mislabelled))
    settings = _settings(method, options, config, blank_source) | _corrected(corrections)
    if times_min:
        settings["peak_times_min"] = times_min
    if is_standard and not product and (served := _with_sequence_limits(config)):
        settings["standard_of"] = {
            name: {
                "product": each.model_dump(mode="json"),
                "peak_times_min": _carried_times_min(each, references.get(name)),
            }
            for name, each in served.items()
        }
    return Judgement(
        result=_identified(result, identity, has_reference=stored is not None),
        path=str(path or source.name),
        instrument=folder.label if folder else run.info.instrument,
        input_sha256=source.sha256,
        signal_sha256=hashing.result(),
        reference_id=stored.id if stored else None,
        reference_version=stored.version if stored else None,
        settings=settings,
        copies=packing.result() | archive_copies(config, blank_source),
        n_analysis_findings=len(result.findings),
        signal_points=signal_points(run),
    )


def judge_error(
    path: Path | str,
    error: Exception | str,
    config: Config | None = None,
    *,
    folder: FolderConfig | None = None,
    source: Source | None = None,
    product: str | None = None,
    corrections: Mapping[str, Any] | None = None,
) -> Judgement:
    """Gives the `error` result of a file that cannot be judged.

    With the config, the file's name may still tell its product and batch.
    """
    info = RunInfo(
        file_name=source.name if source else Path(path).name, sha256=source.sha256 if source else ""
    )
    sample = Sample(name=info.file_name)
    if config:
        sample = identify(info, config, folder, product, corrections=corrections).sample
        sample = corrected(sample, corrections or {})
    is_kept = not isinstance(error, UnsupportedFormat | NotARun)
    code = "incomplete" if isinstance(error, engine.IncompleteRun) else "unreadable"
    return Judgement(
        result=Result(sample, info, unit="", findings=(Finding.of("error", code, error=str(error)),)),
        path=str(path),
        instrument=folder.label if folder else None,
        input_sha256=source.sha256 if source else None,
        settings={"read": read_options(folder).model_dump(mode="json")} | _corrected(corrections),
        copies=archive_copies(config, source) if config and is_kept else {},
    )


def signal_sha256(run: Run) -> str:
    digest = hashlib.sha256()
    channels = [array for channel in run.channels for array in (channel.time_min, channel.signal)]
    for array in (run.time_min, run.wavelength_nm, run.absorbance_mau, *channels):
        digest.update(repr(array.shape).encode())
        digest.update(array.astype("<f8", order="C", copy=False).data)
    return digest.hexdigest()


def read_options(folder: FolderConfig | None) -> ReadOptions:
    return ReadOptions.model_validate(
        folder.model_dump(include=set(ReadOptions.model_fields)) if folder else {}
    )


def load_blank(method: Method, options: ReadOptions) -> tuple[Source, Run] | tuple[None, None]:
    """The run that `purity.blank` names. Its fault must not pass for a fault of the run being judged."""
    if method.purity.blank is None:
        return None, None
    try:
        source = within(SHARE_SECONDS, partial(readers.load, method.purity.blank))
        return source, _parsed_blank(_ByContent(source.sha256, source), options)
    except (ReadError, TimeoutError) as error:
        text = _("the run that purity.blank names cannot be read: {error}")
        raise CannotJudge(text.format(error=error)) from error


@dataclass(frozen=True)
class _ByContent:
    sha256: str
    source: Source = field(compare=False)


@lru_cache(maxsize=2)
def _parsed_blank(blank: _ByContent, options: ReadOptions) -> Run:
    return readers.parse(blank.source, options)


def archive_copies(config: Config, *sources: Source | None) -> dict[str, bytes]:
    return {source.sha256: source.pack() for source in sources if source and config.archive}


def archive_copies_later(config: Config, source: Source) -> Future[dict[str, bytes]]:
    return _PACKER.submit(archive_copies, config, source)


def calibrations_of(
    references: Mapping[str, StoredReference], product: str | None, method: Method
) -> list[Calibration]:
    if product is None or not isinstance(references, ActiveReferences):
        return []
    found = (references.calibrations.get(calibration_name(product, peak.name)) for peak in method.peaks)
    return [stored.calibration for stored in found if stored]


def _carried_times_min(method: Method, stored: StoredReference | None) -> dict[str, float]:
    """Gives the retention time, by name, of each named peak that is no longer where the config has it."""
    carried = carried_names(method, stored.reference).values() if stored and method.peaks else ()
    return {
        each.name: each.rt_min for each in carried if each.rt_min and each.rt_min != each.configured_rt_min
    }


def _with_sequence_limits(config: Config) -> dict[str, Method]:
    return {name: method for name, method in config.products.items() if method.has_sequence_limits}


def _method_for(run: Run, role: Role, config: Config) -> Method:
    """Gives the method for a run of no product.

    A standard or a blank of no product is measured where and how the products that it may serve are.
    """
    if run.is_spectrum:
        return Method(kind="spectrum")
    served = dict.fromkeys(STANDARD_ROLES, _with_sequence_limits(config)) | {
        "blank": dict[str, Method](config.products)
    }
    wanted = {
        nm
        for method in served.get(role, {}).values()
        if method.kind != "spectrum"
        for nm in method.wavelength
    }
    ruled = {
        peak.name: NamedPeak(
            name=peak.name,
            rt_min=peak.rt_min,
            window_min=peak.window_min,
            marker=False,
            integration=peak.integration,
        )
        for method in served.get(role, {}).values()
        for peak in method.peaks
        if peak.integration.label and role != "blank"
    }
    if run.wavelength_nm.size == 1 and not run.channels[1:]:  # it has but one trace, which is measured anyway
        wanted = set()
    wavelengths_nm = tuple(nm for nm in sorted(wanted) if _has_trace(run, nm))
    return Method(wavelength=wavelengths_nm, peaks=tuple(ruled.values()))


def _has_trace(run: Run, wavelength_nm: float) -> bool:
    from engine.peaks.trace import wavelength_trace

    try:
        return wavelength_trace(run, wavelength_nm).wavelength_nm is not None
    except CannotJudge:
        return False


def _like_a_batch(result: Result, config: Config, references: Mapping[str, StoredReference]) -> list[Finding]:
    """Gives the findings that a blank or a standard looks like a batch, which would go ungraded.

    A run of no product is compared with every product's reference.
    """
    from engine.comparison.roles import batch_likeness

    own, labels = result.sample.product, {each.label for each in result.fingerprints}
    for product in [own] if own else config.products:
        if stored := references.get(product):
            reference = stored.reference
            is_comparable = own or reference.spectrum or labels & {trace.label for trace in reference.traces}
            if is_comparable and (findings := batch_likeness(result, reference)):
                return findings
    return []


def _corrected(corrections: Mapping[str, Any] | None) -> dict[str, Any]:
    return {"corrections": dict(corrections)} if corrections else {}


def _identified(result: Result, identity: Identity, has_reference: bool) -> Result:
    notes = identity.notes
    if result.sample.product and result.sample.role == "sample" and not has_reference:
        notes += (Note.of("no_reference_yet", product=result.sample.product),)
    return replace(result, notes=result.notes + notes).with_findings(*identity.findings)


def _settings(method: Method, options: ReadOptions, config: Config, blank: Source | None) -> dict[str, Any]:
    return {
        "product": method.model_dump(mode="json"),
        "read": options.model_dump(mode="json"),
        "samples": config.samples.model_dump(mode="json"),
        "blank_sha256": blank.sha256 if blank else None,
    }
