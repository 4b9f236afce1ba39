"""`history` and `export`: reading what was recorded."""

import json
from collections import deque
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daemon.cli.block_view import print_fields, print_table
from daemon.cli.options import (
    as_filter,
    current_config,
    filter_options,
    force_option,
    json_option,
    open_history,
)
from daemon.cli.result_view import print_result
from daemon.text.terminal import count_of, figure, local_time, print_json, say
from engine.wording.amounts import significant, with_unit

if TYPE_CHECKING:
    from daemon.store import Event, Filter, History, ResultRow

_TABLE_ROWS = 50
_LINKS = {"reprocess": "reprocessed from", "changed": "changed since", "duplicate": "duplicate of"}


@click.command()
@click.argument("result_id", metavar="[ID]", type=int, required=False)
@filter_options
@click.option(
    "--last", type=click.IntRange(1), metavar="N", help=f"Only the last N. A table shows {_TABLE_ROWS}."
)
@click.option("--all-peaks", is_flag=True, help="With an ID, list every peak.")
@json_option
def history(
    result_id: int | None, events: bool, last: int | None, all_peaks: bool, as_json: bool, **given: Any
) -> None:
    """List recorded results, oldest first, or show one in full."""
    from daemon.store import History, NoHistory

    where = as_filter(given, events)
    if result_id is not None and (last or any(given.values())):
        raise click.UsageError("Give an ID or filters, not both.")
    try:
        recorded = History.open(current_config().database)
    except NoHistory as error:
        if result_id is not None:
            raise
        say(f"No results: {error}", err=as_json)
        return
    with recorded:
        if events:
            _list_events(recorded.events(result_id=result_id, during=where), last, as_json)
        elif result_id is not None:
            _show(recorded, recorded.row(result_id), all_peaks, as_json)
        elif as_json:
            for row in recorded.results(where, last):
                print_json(recorded.record(row))
        else:
            _list_results(recorded, where, last or _TABLE_ROWS)


def _list_results(recorded: "History", where: "Filter", last: int) -> None:
    rows = list(recorded.results(where, last))
    if not rows:
        say("No result matches." if recorded.newest(limit=1) else "No results yet.")
        return
    _print_rows(recorded, rows)
    if len(rows) == last and (total := recorded.count(where)) > last:
        say(f"These are the last {last} of {total:,}. --last N shows more.")
    say("`peakwatch history ID` shows a result with its reasons.")


def _contents(markers: list[dict[str, Any]]) -> str:
    """Words a result's contents for a table.

    A flagged value has a question mark, and a name is given only where there are several.
    """
    return ", ".join(
        f"{marker['name']} " * (len(markers) > 1)
        + with_unit(significant(marker["value"], 3), marker["unit"])
        + "?" * bool(marker["flag"])
        for marker in markers
        if marker["value"] is not None
    )


def _print_rows(recorded: "History", rows: list["ResultRow"]) -> None:
    from daemon.store.injections import shown_verdict, states_of

    def sample(row: "ResultRow") -> str:
        batch = f", batch {row.batch}" if row.batch and row.batch not in row.sample else ""
        link = f" ({_LINKS.get(row.link, row.link)} {row.linked_to})" if row.link else ""
        return row.sample + batch + link

    states = states_of(recorded, (row.id for row in rows))
    print_table(
        {
            ">ID": row.id,
            "Run at": local_time(row.run_at),
            "~Product": row.product,
            "~Sample": sample(row),
            "Verdict": shown_verdict(row, states[row.id]),
            ">Grade": row.grade,
            ">P %": figure(row.p, 1),
            "~Content": _contents(recorded.markers(row.id)),
        }
        for row in rows
    )


def _show(recorded: "History", row: "ResultRow", all_peaks: bool, as_json: bool) -> None:
    from daemon.store import Filter
    from daemon.store.injections import states_of

    record = recorded.record(row)
    if as_json:
        print_json(record)
        return
    print_result(record, all_peaks=all_peaks)
    say()
    say(f"Result {row.id}")
    state = states_of(recorded, [row.id])[row.id]
    invalid = recorded.event(state.invalid_event_id) if state.invalid_event_id else None
    print_fields(
        {
            "Invalid": invalid and f"{invalid.who}: {invalid.why}",
            "In its test": state.content_reason if state.latest_id == row.id else None,
            "Acquired": record["acquired"],
            "Instrument": row.instrument,
            "Input hash": row.input_sha256,
            "Record hash": record["record_hash"],
            "Software": f"Peakwatch {record['software']['peakwatch']}",
        }
    )
    say()
    _list_events(recorded.events(result_id=row.id), None, as_json=False)
    related = recorded.family(row.id)
    if row.batch:
        related += recorded.results(Filter(product=row.product, batch=row.batch), _TABLE_ROWS)
    if len(set(related)) > 1:
        say()
        say("Every result of this run and batch:")
        _print_rows(recorded, sorted(set(related), key=lambda each: each.id))


def _list_events(events: Iterable["Event"], last: int | None, as_json: bool) -> None:
    if as_json:
        for event in deque(events, last) if last else events:
            print_json(asdict(event))
        return
    shown = deque(events, (last or _TABLE_ROWS) + 1)
    if more := len(shown) == shown.maxlen:
        shown.popleft()
    print_table(
        {">Event": event.id, "At": local_time(event.at), "~Who": event.who, "~What": _what(event)}
        for event in shown
    )
    if more:
        say(f"These are the last {len(shown)}. --last N shows more.")


def _what(event: "Event") -> str:
    subject = ""
    if event.result_id is not None:
        subject = f" {event.result_id}" if event.kind == "result" else f" (result {event.result_id})"
    elif "version" in event.details and "name" in event.details:
        subject = f" {event.details['name']} version {event.details['version']}"
    changes = [
        f"; {change['key']} from {_brief(change['before'])} to {_brief(change['after'])}"
        for change in (event.details.get("changes", []) if event.kind == "config" else [])
    ]
    return f"{event.kind}{subject}: {event.why}{''.join(changes)}"


def _brief(value: Any) -> str:
    text = "unset" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 40 else text[:39] + "…"


@click.command()
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@filter_options
@click.option("--areas", is_flag=True, help="The common peaks' areas: a row a run, a column a peak.")
@click.option("--batches", is_flag=True, help="A row for each test of a batch, with its contents.")
@force_option
def export(path: Path, events: bool, areas: bool, batches: bool, force: bool, **given: Any) -> None:
    """Write results to a .csv, .xlsx, .json or .jsonl file."""
    from daemon.judging.period_tests import export_records, tests_in
    from daemon.store.exporting import export_areas, export_events, export_flat, export_results

    if events + areas + batches > 1:
        raise click.UsageError("--events, --areas and --batches write different tables. Choose one.")
    where = as_filter(given, events)
    with open_history() as recorded:
        if events:
            written = count_of(export_events(recorded.events(during=where), path, force), "event")
        elif batches:
            written = count_of(
                export_flat(list(export_records(tests_in(recorded, where))), path, force), "test"
            )
        else:
            write = export_areas if areas else export_results
            written = count_of(write(recorded, recorded.results(where), path, force), "result")
    say(f"Wrote {written} to {path}.")


COMMANDS = [history, export]
