"""The runs that a reference is built from: files, recorded results, or an earlier version's runs."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from daemon.config import Config
from daemon.config.service import FolderConfig
from daemon.files.named_runs import find_runs
from daemon.judging import pipeline
from daemon.judging.archived_inputs import find_source, source_of
from daemon.samples.identifying import identify
from daemon.store import Filter, History
from engine import readers
from engine.errors import NotARun, PeakwatchError, ReadError
from engine.readers.source import Source
from engine.reference.result import Reference
from engine.result import Sample
from engine.run import Run
from engine.wording.language import _

T = TypeVar("T")
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True, eq=False)
class Input:
    run: Run
    sample: Sample
    folder: FolderConfig | None
    matched: str | None  # the product that its name gives
    named: bool  # it was chosen by itself, and not as part of a folder
    copies: Future[dict[str, bytes]]  # compressed while the reference is built


@dataclass(eq=False)
class Inputs:
    """Gathers one product's runs, and remarks on those that it leaves out."""

    config: Config
    product: str
    progress: Progress | None = None
    remarks: list[str] = field(default_factory=list)

    def from_files(self, paths: Iterable[str]) -> list[Input]:
        inputs = []
        for found in self._counted(find_runs(paths, [self.config.samples.sheet])):
            try:
                inputs.append(
                    self._read(readers.load(found.path), self.config.folder_of(found.path), found.named)
                )
            except NotARun:
                self.remarks.append(_("left out {file}: it is not a run").format(file=found.path.name))
            except ReadError as error:
                raise _refusal(found.path.name, error) from error
        return self._usable(inputs)

    def from_results(self, history: History, result_ids: Iterable[int]) -> list[Input]:
        """The runs of these recorded results.

        The mass and the role are those on record, which a person may have corrected.
        """
        inputs = []
        for row in self._counted([history.row(result_id) for result_id in result_ids]):
            source, sample = source_of(history, row), history.result(row.id).sample
            try:
                inputs.append(self._read(source, self.config.folder_of(Path(row.path)), True, sample))
            except ReadError as error:
                raise _refusal(row.file_name, error) from error
            if row.verdict == "fail":
                text = _("{file} was used, though result {id} is a failure")
                self.remarks.append(text.format(file=row.file_name, id=row.id))
        return self._usable(inputs)

    def from_reference(self, history: History, reference: Reference) -> list[Input]:
        """The runs that a stored reference was built from.

        A reference does not say with which folder's settings its runs were read, so their unit decides.
        """
        inputs = []
        for each in self._counted(list(reference.inputs)):
            rows = history.newest(Filter(input_sha256=each.sha256), 1)
            path = rows[0].path if rows else each.file_name
            source = find_source(history, each.sha256, path)
            sample = Sample(
                each.sample or each.file_name,
                self.product,
                batch=each.batch,
                mass_mg=each.mass_mg,
                injection_ul=each.injection_ul,
            )
            folders = [self.config.folder_of(Path(path)) if rows else None, *self.config.folders]
            readable = self._readable(source, folders, sample)
            if (first := next(readable, None)) is None:
                raise _refusal(each.file_name, _("it can no longer be read with the settings of any folder"))
            if first.run.unit != reference.unit:
                first = next((other for other in readable if other.run.unit == reference.unit), first)
            inputs.append(first)
        return inputs

    def _readable(
        self, source: Source, folders: list[FolderConfig | None], sample: Sample
    ) -> Iterator[Input]:
        for folder in folders:
            with suppress(ReadError):
                yield self._read(source, folder, True, sample)

    def _counted(self, items: list[T]) -> Iterator[T]:
        for done, item in enumerate(items, 1):
            yield item
            if self.progress:
                self.progress(_("Reading"), done, len(items))

    def _read(
        self, source: Source, folder: FolderConfig | None, named: bool, recorded: Sample | None = None
    ) -> Input:
        run = readers.parse(source, pipeline.read_options(folder))
        matched = identify(run.info, self.config, folder).sample.product
        identity = identify(run.info, self.config, folder, self.product)
        sample = identity.sample
        if recorded:
            sample = replace(
                recorded, batch=recorded.batch or sample.batch, mass_mg=recorded.mass_mg or sample.mass_mg
            )
        elif identity.findings and self.config.products[self.product].mass_correction:
            raise _refusal(source.name, identity.findings[0].text)
        else:
            self.remarks += [f"{source.name}: {finding.text}" for finding in identity.findings]
        # The sheet or a person may know the volume better than the file does.
        injection_ul = sample.injection_ul or identity.sample.injection_ul
        run = replace(run, info=replace(run.info, injection_ul=injection_ul))
        return Input(run, sample, folder, matched, named, pipeline.archive_copies_later(self.config, source))

    def _usable(self, inputs: list[Input]) -> list[Input]:
        # Injections of a standard make a reference too, but not mixed with batches.
        role = "sample" if any(each.sample.role == "sample" for each in inputs) else "standard"
        # A folder may hold other things. Where names tell the product's runs apart, only those are meant.
        product = self.product
        meant = (product,) if any(each.matched == product for each in inputs) else (product, None)
        kept: dict[str, Input] = {}
        for each in inputs:
            signal, text = pipeline.signal_sha256(each.run), ""
            twin = kept[signal].run.info.file_name if signal in kept else None
            if each.sample.role != role:
                text = _("left out {file}: it is a {role}")
            elif each.matched not in meant and not each.named:
                text = (
                    _("left out {file}: it matches {other}")
                    if each.matched
                    else _("left out {file}: it matches no product")
                )
            elif twin:
                text = _("left out {file}: it is a copy of {twin}")
            else:
                kept[signal] = each
                if each.matched not in (product, None):
                    text = _("{file} was used, though it matches {other}")
            if text:
                about = {"role": each.sample.role, "other": each.matched, "twin": twin}
                self.remarks.append(text.format(file=each.run.info.file_name, **about))
        return list(kept.values())


def _refusal(file_name: str, cause: object) -> PeakwatchError:
    return PeakwatchError(
        _("no reference was built, because of {file}: {error}").format(file=file_name, error=cause)
    )
