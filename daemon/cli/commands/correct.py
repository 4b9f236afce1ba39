"""`correct` and `invalidate`: a person's word on what was injected, and on whether it counts."""

from typing import Any

import click

from daemon.cli.change_view import print_changes
from daemon.cli.options import current_config, json_option, open_history, reason_option, who_option
from daemon.cli.result_view import print_result
from daemon.text.terminal import print_json, say

_ROLES = ("sample", "standard", "check", "suitability", "blank", "wash")


@click.command("correct")
@click.argument("result_id", metavar="ID", type=int)
@click.option("--product", metavar="NAME", help="The product that it really is.")
@click.option("--batch", metavar="NUMBER", help="Its true batch number.")
@click.option("--study", metavar="LABEL", help='The study that it belongs to, or "" for none.')
@click.option("--role", type=click.Choice(_ROLES), help="What was really injected.")
@click.option("--mass-mg", type=float, metavar="MG", help="The true mass of the sample or the standard.")
@click.option("--volume-ml", type=float, metavar="ML", help="What a standard was made up to.")
@click.option("--water-percent", type=float, metavar="PERCENT", help="The sample's water, for a dried basis.")
@click.option("--injection-ul", type=float, metavar="UL", help="Its true injection volume.")
@click.option("--dilution", type=float, metavar="FACTOR", help="Its dilution, in place of the config's.")
@click.option("--purity-percent", type=float, metavar="PERCENT", help="The purity of a standard.")
@reason_option
@who_option
@json_option
def correct_(result_id: int, reason: str, who: str | None, as_json: bool, **facts: Any) -> None:
    """Judge a run again with corrected details, by the limits and the reference that it had.

    It gets a new result, linked to the earlier one, which stays. The correction outlasts later reprocessing.
    """
    from daemon.actions.change_injections import perform
    from daemon.actions.typed_corrections import correction

    config, given = current_config(), {name: value for name, value in facts.items() if value is not None}
    done = perform(config, correction(config, {result_id: given}, is_sure=True), who, reason)
    with open_history() as history:
        record = history.record(history.row(done.new_ids[0]))
    if as_json:
        print_json(record)
        return
    print_result(record, peaks=False)
    say(f"Recorded as result {record['id']}. Result {result_id} stays in the history.")
    print_changes(done.changes)


@click.command()
@click.argument("ids", metavar="[ID|FIRST-LAST]...", nargs=-1)
@click.option("--sequence", type=int, metavar="ID", help="Every injection of this sequence.")
@click.option("--undo", is_flag=True, help="Let them count again.")
@reason_option
@who_option
def invalidate(ids: tuple[str, ...], sequence: int | None, undo: bool, reason: str, who: str | None) -> None:
    """Record a supervisor's decision that injections do not count.

    They stay on every page and report, with the name and the reason.
    """
    from daemon.actions.change_injections import Act, perform
    from daemon.actions.chosen_results import to_reprocess

    if not ids and sequence is None:
        raise click.UsageError("Give IDs, a range such as 12-19, or --sequence.")
    with open_history() as history:
        chosen = to_reprocess(history, ids, None, sequence)
    print_changes(
        perform(current_config(), Act("validate" if undo else "invalidate", chosen), who, reason).changes
    )


COMMANDS = [correct_, invalidate]
