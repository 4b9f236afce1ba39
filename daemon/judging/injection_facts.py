"""A result's facts, and stored injections as the engine takes them."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

from pydantic import ValidationError

from daemon.config import ProductConfig
from daemon.judging.stored_json import decoded_facts
from daemon.samples.names import compounds_named, stem
from daemon.store import History, ResultRow, StoreError, injections
from daemon.store.injections import InjectionRow
from engine.method import Method
from engine.result import STANDARD_ROLES, Sample
from engine.sequences.facts import facts_of
from engine.sequences.injection import Awaits, Facts, Injection, noise_blank
from engine.wording.language import _

SEQUENCE_BLANKS = "sequence_blanks"  # among a result's settings: the blanks that excused one of its peaks
_UNREADABLE = "damaged_record"  # the code, among an injection's findings, of one whose facts cannot be had


def limits_of(history: History, settings_id: int, product: str | None) -> Mapping[str, ProductConfig]:
    """The limits that were recorded with a result, by product: its own, or each that a standard may serve.

    Raises StoreError where this version does not accept them.
    """
    return _limits(history.document_text(settings_id), product)


@lru_cache(maxsize=256)
def _limits(document: str, product: str | None) -> Mapping[str, ProductConfig]:
    settings = json.loads(document)
    by_product = {product: settings} if product and "product" in settings else settings.get("standard_of", {})
    try:
        return {name: _method(each) for name, each in by_product.items()}
    except ValidationError as error:
        raise StoreError(
            _("this version does not accept the limits that it was recorded with: {error}").format(
                error=error
            )
        ) from error


def _method(recorded: dict[str, Any]) -> ProductConfig:
    settings, times_min = recorded["product"], recorded.get("peak_times_min", {})
    peaks = [
        peak | {"rt_min": times_min.get(peak["name"], peak["rt_min"])} for peak in settings.get("peaks", ())
    ]
    return ProductConfig.model_validate(settings | {"peaks": peaks})


def facts_of_result(history: History, row: ResultRow) -> tuple[Facts, dict[str, Any]]:
    """Gives a result's facts and its summary, from the hash-chained record alone.

    A damaged one gives facts that say so.
    """
    try:
        summary, methods = history.summary(row.id), limits_of(history, row.settings_id, row.product)
    except StoreError:  # it must not keep the rest of its batch from being recorded
        sample = Sample(row.sample, row.product, batch=row.batch)
        return Facts(sample, findings=(("error", _UNREADABLE),)), {}
    named: tuple[frozenset[str], bool] = frozenset(), False
    if row.role in STANDARD_ROLES:
        markers = {peak.name for method in methods.values() for peak in method.peaks}
        words = [word for name, method in methods.items() for word in (name, *(method.match or ()))]
        named = compounds_named((row.sample, stem(row.file_name)), markers, words)
    blank_ids = history.document(row.settings_id).get(SEQUENCE_BLANKS, ())
    return replace(facts_of(summary, methods, *named), excusing_blank_ids=tuple(blank_ids)), summary


def as_injections(history: History, rows: Sequence[InjectionRow]) -> list[Injection]:
    """Gives stored rows as the engine's injections, with their limits and any facts that the rows hold."""
    limits: dict[tuple[int, str | None], Mapping[str, Method]] = {}
    for key in {(row.settings_id, row.product) for row in rows}:
        try:
            limits[key] = limits_of(history, *key)
        except StoreError:  # its facts say so
            limits[key] = {}
    found = []
    for row in rows:
        each = Injection(
            *(row.id, row.result_id, row.at, row.file_name, row.role, row.verdict, row.product, row.batch),
            reason=row.reason,
            sequence_id=row.sequence_id,
            acquisition_id=row.acquisition_id,
            awaits=Awaits(row.awaits),
            is_valid=row.invalid_event_id is None,
            methods=limits[row.settings_id, row.product],
        )
        if row.facts:
            with_facts(history, each, decoded_facts(row.facts))
        found.append(each)
    return found


def with_facts(history: History, injection: Injection, facts: Facts) -> None:
    """Sets the injection's facts in place, and marks it if its blank is lost or its record is damaged."""
    injection.facts, injection.study = facts, facts.sample.study
    if blank_ids := facts.excusing_blank_ids:
        injection.lost_its_blank = injections.valid_blanks_among(history, blank_ids) != set(blank_ids)
    if ("error", _UNREADABLE) in facts.findings:
        _mark_damaged(injection)


def _mark_damaged(injection: Injection) -> None:
    injection.verdict = "error"
    injection.reason = _("result {id} is damaged. Run `peakwatch verify`.").format(id=injection.result_id)


def injections_of_batch(history: History, product: str | None, batch: str) -> list[Injection]:
    """Gives the batch's injections with their facts.

    One whose record has been damaged since is unreadable, so that no new verdict rests on it.
    """
    found = as_injections(history, injections.of_batch(history, product, batch))
    for each in found:
        try:
            history.markers(each.result_id)
        except StoreError:
            _mark_damaged(each)
    return found


def injections_of_sequence(history: History, sequence_id: int) -> list[Injection]:
    """Gives the sequence's injections, with the facts and the traces that `judge_sequence` needs.

    A sample has its facts only where a blank follows it.
    """
    found = as_injections(history, injections.of_sequence(history, sequence_id))
    needed = {a.id: a for a, b in pairwise(found) if a.role == "sample" and b.role == "blank"}
    for id_, text in injections.facts_by_id(history, needed).items():
        with_facts(history, needed[id_], decoded_facts(text))
    return with_noise_traces(history, found)


def with_noise_traces(history: History, found: list[Injection]) -> list[Injection]:
    """Gives a sequence's injections, after loading the traces of the blank that its noise is read from."""
    methods = {id(method): method for each in found for method in each.methods.values()}
    if any(each.limits_noise for each in methods.values()) and (blank := noise_blank(found)):
        with suppress(StoreError):  # each check then says that it rests on the standard's own noise
            traces = history.result(blank.result_id).fingerprints
            blank.traces = {each.label: (each.time_min, each.signal + each.baseline) for each in traces}
    return found
