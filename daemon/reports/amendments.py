"""What people changed, and what came of it: tables for previews, pages and the sheet to sign."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from daemon.alerts.batch_wording import batch_path
from daemon.alerts.change_wording import change_text, subject_of, worded
from daemon.judging.changes import Change, injection_changes
from daemon.judging.stored_batches import JudgedBatch
from daemon.judging.stored_sequences import JudgedSequence
from daemon.reports.blocks import Cell, Value
from daemon.reports.wording import badge, local
from daemon.store import Event, History, batches, injections
from daemon.text.lines import one_line
from engine.result import STANDARD_ROLES
from engine.wording.language import _

Row = dict[str, Value]


def recorded_changes(event: Event) -> list[Change]:
    """Gives the changes that the event of a batch, a test, a sequence, an amendment or a request lists."""
    about: dict[str, Any] = {name: event.details.get(name) for name in ("product", "batch")}
    return [Change(**about | each) for each in event.details.get("changes", ())]


def change_table_rows(changes: Iterable[Change]) -> list[Row]:
    """Gives a table row for each change, the lifted failures first."""
    rows: list[Row] = []
    for change in sorted(changes, key=lambda each: not each.lifts):
        what, *sides = worded(change)
        is_verdict = change.of in ("batch", "test", "sequence", "injection")
        before, after = (
            badge(value) if is_verdict and value else Cell(one_line(text, 80))
            for value, text in zip((change.before, change.after), sides, strict=True)
        )
        link = f"/sequences/{change.id}" if change.of == "sequence" else change.id and f"/runs/{change.id}"
        link = link or (batch_path(change.product, change.batch) if change.batch else None)
        rows.append(
            {
                "~" + _("Of"): Cell(subject_of(change), link or None, detail=change.product or ""),
                "~" + _("What"): Cell(what, detail=_("a failure is lifted") if change.lifts else ""),
                _("Before"): before,
                _("After"): after,
            }
        )
    return rows


def amendment_rows(history: History, batch: JudgedBatch, sequences: Sequence[JudgedSequence]) -> list[Row]:
    """Gives a row for each act that corrected, invalidated or lifted something of the batch, newest first.

    The acts on its injections and on their standards both count.
    """
    acts: dict[tuple[str, str], tuple[Event, list[str]]] = {}
    for event, who, why, text in sorted(_amendments(history, batch, sequences), key=lambda each: each[0].id):
        acts.setdefault((who, why), (event, []))[1].append(text)
    return [
        {
            "~" + _("What was changed"): "; ".join(dict.fromkeys(texts)),
            "~" + _("Reason"): why,
            _("Who"): Cell(who, detail=local(event.at)),
        }
        for (who, why), (event, texts) in reversed(acts.items())
    ]


def _amendments(
    history: History, batch: JudgedBatch, sequences: Sequence[JudgedSequence]
) -> Iterator[tuple[Event, str, str, str]]:
    others = [row.id for each in sequences for row in each.rows if row.role != "sample"]
    own = injections.ever_of_batch(history, batch.product, batch.batch)
    ids = {*own, *(injections.injection_id_of(history, id_) for id_ in others)}
    same_for_standards: dict[tuple[Any, ...], list[int]] = {}
    for id_, rows in injections.results_of_injections(history, ids).items():
        for earlier, later in pairwise(rows):
            event = history.event(later.event_id)
            for change in injection_changes(history, earlier, later):
                if change.of == "fact" and change.name != "software" and later.role in STANDARD_ROLES:
                    key = (event.who, event.why, *worded(change))
                    same_for_standards.setdefault(key, [event.id]).append(earlier.id)
                elif (change.of == "fact" and change.name != "software") or (change.lifts and id_ in own):
                    yield (
                        event,
                        event.who,
                        event.why,
                        "{}: {} {} → {}".format(_results([earlier.id]), *worded(change)),
                    )
        for event in (each for row in rows for each in history.events("invalidation", result_id=row.id)):
            text = _("{what} was invalidated") if event.details["invalid"] else _("{what} counts again")
            yield event, event.who, event.why, text.format(what=_results([event.result_id or 0]))
    for (who, why, *words), (event_id, *result_ids) in same_for_standards.items():
        yield history.event(event_id), who, why, "{}: {} {} → {}".format(_results(result_ids), *words)
    for event in batches.change_events(history, (batch.product, batch.batch), ["batch", "test"]):
        changes, cause = recorded_changes(event), event.details.get("cause", {})
        for change in changes if any(each.lifts for each in changes) else ():
            who, why = (cause["who"], cause["why"]) if cause["who"] else ("Peakwatch", _(cause["why"]))
            yield event, who, why, change_text(change)


def _results(ids: Sequence[int]) -> str:
    return _("Result {id}").format(id=", ".join(map(str, ids)))
