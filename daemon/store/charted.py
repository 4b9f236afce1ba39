"""The graded runs that stand on a product's control charts."""

import json
import zlib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from daemon.store.injections import COUNTS, ROW_COLUMNS
from daemon.store.reader import History
from daemon.store.rows import ResultRow

_CHARTED = f"SELECT {ROW_COLUMNS} FROM results r WHERE {{}} AND grade IS NOT NULL AND {COUNTS}"
_STUDY_KEY, _PEAKS_KEYS = '"study": ', ('"common_peaks": ', '"other_named_peaks": ')
INSTRUMENT_KEYS = ("broadening", "added_tailing", "wavelength_offset_nm", "plug_width")


class Followed(NamedTuple):
    """What a trend needs of a result, beyond its row."""

    study: str | None
    peaks: list[
        dict[str, Any]
    ]  # the common and the named ones of all traces, each with its `trace`'s position
    figures: dict[str, float | None]  # those of INSTRUMENT_KEYS, at the deciding trace


def last_of_product(history: History, product: str, instrument: str | None, most: int) -> list[ResultRow]:
    """Gives the product's last `most` charted runs on this instrument, oldest first."""
    return _rows(history, "product = ? AND instrument IS ?", [product, instrument], "DESC", most)[::-1]


def not_failed(
    history: History, reference_id: int, instrument: str | None, most: int, *, from_the_end: bool
) -> list[ResultRow]:
    """Gives the first or last `most` charted runs of a reference version that did not fail, oldest first."""
    where, values = "reference_id = ? AND instrument IS ? AND +verdict != 'fail'", [reference_id, instrument]
    rows = _rows(history, where, values, "DESC" if from_the_end else "ASC", most)
    return rows[::-1] if from_the_end else rows


def recent_against(history: History, reference_id: int, most: int) -> list[ResultRow]:
    """Gives the last `most` charted runs of a reference version, the last recorded first."""
    select = _CHARTED.format("reference_id = ?") + " ORDER BY id DESC LIMIT ?"
    return [ResultRow(*row) for row in history.query(select, [reference_id, most])]


def _rows(history: History, where: str, values: Sequence[object], order: str, most: int) -> list[ResultRow]:
    select = _CHARTED.format(where)
    rows = history.query(f"{select} ORDER BY run_at {order}, id {order} LIMIT {most}", values)
    return [ResultRow(*row) for row in rows]


def followed(history: History, result_id: int) -> Followed:
    """Reads what a trend needs from a result's summary.

    It parses no more than that, since hundreds are read. A damaged result has nothing.
    """
    with suppress(zlib.error, ValueError, TypeError):
        ((packed,),) = history.query("SELECT summary FROM result_details WHERE id = ?", [result_id])
        text, decoder = zlib.decompress(packed).decode(), json.JSONDecoder()
        study = decoder.raw_decode(text.partition(_STUDY_KEY)[2] or "null")[0]
        peaks = [
            peak | {"trace": n}
            for key in _PEAKS_KEYS
            for n, part in enumerate(text.split(key)[1:])
            for peak in decoder.raw_decode(part)[0]
        ]
        figures = {
            key: decoder.raw_decode(text.partition(f'"{key}": ')[2] or "null")[0] for key in INSTRUMENT_KEYS
        }
        return Followed(study, peaks, figures)
    return Followed(None, [], {})


def newest_result_id(history: History) -> int:
    return int(history.query("SELECT coalesce(max(id), 0) FROM results")[0][0])


def charts_with_new_runs(history: History, after_id: int, last_id: int) -> list[tuple[int, str | None]]:
    """Gives each pair of reference id and instrument among the results after `after_id`, up to `last_id`."""
    select = "SELECT DISTINCT +reference_id, instrument FROM results WHERE id > ? AND id <= ?"
    return history.query(select, [after_id, last_id])


def trend_states(history: History) -> list[dict[str, Any]]:
    """What was last announced of each chart."""
    stored = history.query("SELECT value FROM service_state WHERE key GLOB 'trend:*' ORDER BY key")
    return [json.loads(value) for (value,) in stored]
