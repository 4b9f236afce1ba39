"""`reprocess` and `ack`: what a person does about results, one at a time or by the batch."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from daemon.cli.change_view import print_changes
from daemon.cli.options import current_config, json_option, open_history, reason_option, who_option
from daemon.cli.result_view import print_result
from daemon.text.terminal import print_json, progress_bar, say

F = TypeVar("F", bound=Callable[..., Any])


def _chosen_results(command: F) -> F:
    for option in (
        click.option("--sequence", type=int, metavar="ID", help="Every injection of this sequence."),
        click.option("--batch", metavar="NUMBER", help="Every injection of this batch."),
        click.argument("ids", metavar="[ID|FIRST-LAST]...", nargs=-1),
    ):
        command = option(command)
    return command


@click.command()
@_chosen_results
@reason_option
@click.option("--product", metavar="NAME", help="Judge them as this product, whatever their names.")
@who_option
@json_option
def reprocess(
    ids: tuple[str, ...],
    batch: str | None,
    sequence: int | None,
    reason: str,
    product: str | None,
    who: str | None,
    as_json: bool,
) -> None:
    """Judge recorded runs again, by today's config and references.

    Each gets a new result, linked to the earlier one, which stays. It lists every fact, limit and
    verdict that changes. Exits 0 once they are recorded, whatever their verdicts.
    """
    from daemon.actions.change_injections import Act, perform
    from daemon.actions.chosen_results import to_reprocess

    if not ids and batch is None and sequence is None:
        raise click.UsageError("Give IDs, a range such as 12-19, --batch or --sequence.")
    with open_history() as history:
        chosen = to_reprocess(history, ids, batch, sequence)
    with progress_bar() as progress:
        done = perform(current_config(), Act("reprocess", chosen, product=product), who, reason, progress)
    with open_history() as history:
        for old_id, new_id in zip(chosen, done.new_ids, strict=True):
            record = history.record(history.row(new_id))
            if as_json:
                print_json(record)
            else:
                print_result(record, peaks=False)
                before = history.row(old_id).verdict
                say(f"Recorded as result {new_id}. Result {old_id} ({before}) stays in the history.")
    print_changes(done.changes, err=as_json)


@click.command()
@_chosen_results
@click.option("--who", required=True, metavar="NAME", help="Your name, recorded beside the account's.")
@click.option("--comment", required=True, metavar="TEXT", help="What was found or done.")
@click.option("--all", "everything", is_flag=True, help="Every unacknowledged alert, instead of IDs.")
def ack(
    ids: tuple[str, ...], batch: str | None, sequence: int | None, who: str, comment: str, everything: bool
) -> None:
    """Acknowledge alerts, by result number or message id. It ends reminders and changes no verdict."""
    from daemon.actions.acknowledge import acknowledge
    from daemon.actions.chosen_results import to_acknowledge
    from daemon.store.open_alerts import open_alerts

    if everything == (bool(ids) or batch is not None or sequence is not None):
        raise click.UsageError(
            "Give either IDs, --batch or --sequence, or --all. `peakwatch status` lists the IDs."
        )
    with open_history() as history:
        if everything:
            result_ids = sorted({alert.result_id for alert in open_alerts(history)})
        else:
            result_ids = to_acknowledge(history, ids, batch, sequence)
    acknowledge(current_config(), result_ids, who, comment)
    for result_id in result_ids:
        say(f"Result {result_id} is acknowledged by {who}.")
    if not result_ids:
        say("No alert waits to be acknowledged.")


COMMANDS = [reprocess, ack]
