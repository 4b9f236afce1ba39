"""`batches` and `sequences`: the verdicts that a laboratory decides by."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

import click

from daemon.cli.block_view import print_table
from daemon.cli.options import as_filter, current_config, json_option, run_filter_options
from daemon.text.terminal import figure, local_time, print_json, say

if TYPE_CHECKING:
    from daemon.judging.stored_batches import JudgedBatch
    from daemon.judging.stored_sequences import JudgedSequence
    from daemon.store import Filter, History

F = TypeVar("F", bound=Callable[..., Any])
Judged = TypeVar("Judged", "JudgedBatch", "JudgedSequence")

_TABLE_ROWS = 30


def _options(command: F) -> F:
    verdicts = click.Choice(("pass", "fail", "review", "open", "ungraded"), False)
    for option in (
        json_option,
        click.option(
            "--last",
            type=click.IntRange(1),
            metavar="N",
            help=f"Only the last N. A table shows {_TABLE_ROWS}.",
        ),
        click.option("--verdict", type=verdicts, multiple=True, help="May be repeated."),
    ):
        command = option(command)
    return run_filter_options(command, left_out=("verdict",))


def _listed(
    newest: Callable[["History", "Filter"], Iterator[Judged]],
    last: int | None,
    as_json: bool,
    given: dict[str, Any],
) -> list[Judged]:
    """Gives the matching batches or sequences, oldest first.

    With `as_json` it prints them, and gives none.
    """
    from daemon.store import History, NoHistory

    where = as_filter(given, events=False)
    most = last or (None if as_json else _TABLE_ROWS)
    try:
        with History.open(current_config().database) as history:
            found = list(islice(newest(history, where), most and min(most, 2**31)))[::-1]
    except NoHistory as error:
        say(f"No results: {error}", err=as_json)
        return []
    if as_json:
        for each in found:
            print_json(each.record())
    elif not found:
        say("Nothing matches.")
    elif not last and len(found) == most:
        say(f"These are the last {most}. --last N shows more.")
    return [] if as_json else found


@click.command()
@_options
def batches(last: int | None, as_json: bool, **given: Any) -> None:
    """List batches with their verdicts, oldest first."""
    from daemon.judging.stored_batches import newest_batches

    found = _listed(newest_batches, last, as_json, given)
    if not found:
        return
    found.sort(key=lambda batch: batch.deciding_rows[-1].run_at)
    print_table(map(_batch_line, found))
    for batch in found:
        _explain(f"Batch {batch.batch}", batch.verdict, batch.reasons + batch.notes + _other_tests(batch))
    say()
    say("`peakwatch report --batch NUMBER` writes a batch's report.")


def _other_tests(batch: "JudgedBatch") -> list[str]:
    """A line for each test, where the table's one row does not show them all."""
    from daemon.reports.batch_tests import content_text
    from daemon.store.rows import time_text

    tests = batch.outcome.tests
    return [
        ", ".join(
            [
                f"test of {local_time(time_text(test.first_at))}",
                *filter(None, [test.study]),
                test.verdict,
                *(f"{each.name} {content_text(each)}" for each in test.markers if each.values),
                *test.reasons[: bool(test.study)],
            ]
        )
        for test in tests
        if len(tests) > 1 or test.study
    ]


def _batch_line(batch: "JudgedBatch") -> dict[str, object]:
    from daemon.reports.batch_tests import content_text

    amount = next((each.mean for each in batch.outcome.figures if each.name == "p"), None)
    contents = [f"{m.name} {content_text(m)}" for m in batch.outcome.markers if m.values]
    return {
        "Last run": local_time(batch.deciding_rows[-1].run_at),
        "~Product": batch.product,
        "~Batch": batch.batch,
        "Verdict": batch.verdict,
        ">Runs": len(batch.deciding_rows),
        ">P %": figure(amount, 1),
        "~Content": ", ".join(contents),
    }


@click.command()
@_options
def sequences(last: int | None, as_json: bool, **given: Any) -> None:
    """List sequences with their system suitability, oldest first."""
    from daemon.judging.stored_sequences import newest_sequences

    found = _listed(newest_sequences, last, as_json, given)
    if not found:
        return
    records = [sequence.record() for sequence in found]
    print_table(
        {
            ">ID": each["id"],
            "Begun": local_time(each["first_at"]),
            "~Instrument": each["instrument"],
            "~Name": each["name"],
            "Verdict": each["verdict"],
            ">Runs": len(each["result_ids"]),
            "~Batches": ", ".join(its["batch"] for its in each["batches"][:8])
            + ", …" * (len(each["batches"]) > 8),
        }
        for each in records
    )
    for each in records:
        _explain(f"Sequence {each['id']}", each["verdict"], each["reasons"] + each["notes"])


def _explain(subject: str, verdict: str, reasons: list[str]) -> None:
    if reasons:
        say()
        say(f"{subject}: {verdict}", verdict)
    for reason in reasons:
        say(f"  - {reason}")


COMMANDS = [batches, sequences]
