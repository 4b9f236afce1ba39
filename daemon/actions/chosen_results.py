"""The results that a person means by numbers, ranges, a batch or a sequence."""

import re
from collections.abc import Iterable

from daemon.judging.stored_batches import batches_named
from daemon.judging.stored_sequences import sequence_of
from daemon.store import History
from daemon.store.injections import results_of_injection
from daemon.store.open_alerts import open_alerts, result_named
from engine.errors import PeakwatchError

_RANGE = re.compile(r"#?(\d{1,18})\s*(?:-|–|\.\.)\s*#?(\d{1,18})")


def to_acknowledge(
    history: History, typed: Iterable[str] = (), batch: str | None = None, sequence: int | None = None
) -> list[int]:
    """Gives the ids of the results to acknowledge.

    A single number is taken as it is. Of a range or a group, only the results whose alerts wait are taken.
    """
    single, ranged = _typed(history, typed)
    grouped = {
        row.id for id_ in _grouped(history, batch, sequence) for row in results_of_injection(history, id_)
    }
    waiting = {alert.result_id for alert in open_alerts(history)}
    return sorted({*single} | waiting & {*ranged, *grouped})


def to_reprocess(
    history: History, typed: Iterable[str] = (), batch: str | None = None, sequence: int | None = None
) -> list[int]:
    """Gives the ids of the results to reprocess.

    A single number is taken as it is. Of a range or a group, each injection's latest result is taken once.
    """
    single, ranged = _typed(history, typed)
    latest = [results_of_injection(history, id_)[-1].id for id_ in ranged]
    return list(dict.fromkeys([*single, *latest, *_grouped(history, batch, sequence)]))


def _typed(history: History, typed: Iterable[str]) -> tuple[list[int], list[int]]:
    single: list[int] = []
    ranged: list[int] = []
    for text in typed:
        if ends := _RANGE.fullmatch(text.strip()):
            first, last = (history.row(int(end)).id for end in ends.groups())
            if first > last:
                raise PeakwatchError(f"the range {text} runs backwards. Write it as {last}-{first}.")
            ranged += range(first, last + 1)
        else:
            single.append(result_named(history, text))
    return single, ranged


def _grouped(history: History, batch: str | None, sequence: int | None) -> list[int]:
    ids = [] if sequence is None else [row.id for row in sequence_of(history, sequence).rows]
    if batch is None:
        return ids
    found = batches_named(history, batch)
    if len(found) > 1:
        each = "; ".join(f"{its.product}: {' '.join(str(row.id) for row in its.rows)}" for its in found)
        raise PeakwatchError(f"several products have a batch {batch}. Give the results' numbers ({each}).")
    return ids + [row.id for row in found[0].rows]
