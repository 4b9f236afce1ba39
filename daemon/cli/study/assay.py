"""`study calibrate`, `study calibration` and `study recovery`: the marker assay."""

import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from daemon.cli.options import (
    as_filter,
    current_config,
    json_option,
    open_history,
    reason_option,
    run_filter_options,
    who_option,
)
from daemon.cli.study import assay_view
from daemon.cli.study.options import (
    TABLE,
    Figure,
    give,
    output_options,
    parse_ids,
    pop_notation,
    table_options,
    wavelength_option,
)
from daemon.store.rows import CALIBRATION, calibration_name
from daemon.text.terminal import print_json, progress_bar, say


@click.command()
@click.argument("product")
@click.argument("marker")
@click.argument("table", type=TABLE, required=False)
@click.option(
    "--standard",
    "pairs",
    type=(str, Figure(least=0)),
    multiple=True,
    metavar="RUN CONCENTRATION",
    help="A path, a result ID or a sample name. Repeat it for each standard.",
)
@click.option("--unit", metavar="UNIT", help="Of the concentrations, such as mg/mL.")
@wavelength_option
@click.option("--min-r", type=Figure(0, 1), default=0.99, show_default=True, help="Refuse a worse line.")
@table_options
@partial(run_filter_options, left_out=["product"])
@reason_option
@who_option
@click.option("--dry-run", is_flag=True, help="Show the outcome, and store nothing.")
@output_options
def calibrate(
    product: str, marker: str, table: Path | None, plot: Path | None, force: bool, as_json: bool, **given: Any
) -> None:
    """Calibrate a named peak from standards, and activate the calibration.

    List the standards with --standard, or in a TABLE with the columns file (or id, or sample) and
    concentration. The filters say among which recorded runs a name is sought.
    """
    from daemon.actions.calibrate import calibrate as calibrate_marker
    from daemon.studies import calibrating
    from daemon.studies.assay_plots import calibration_plot
    from daemon.studies.outcome import Outcome, save_plot

    if bool(table) == bool(given["pairs"]):
        raise click.UsageError("List the standards either in a TABLE or with --standard RUN CONCENTRATION.")
    config, unit = current_config(), (given["unit"] or "").strip()
    standards = [calibrating.Standard(*pair) for pair in given["pairs"]]
    if table:
        standards, unit = calibrating.read_standards(table, unit, pop_notation(given))

    def save(draft: dict[str, Any]) -> None:
        if plot:
            save_plot(calibration_plot(draft), plot, force)

    with progress_bar() as progress:
        record = calibrate_marker(
            config,
            product,
            marker,
            standards,
            unit,
            given["who"],
            given["reason"],
            where=as_filter(given, events=False),
            wavelength_nm=given["wavelength"],
            min_r=given["min_r"],
            dry_run=given["dry_run"],
            progress=progress,
            before_storing=save,  # so that a command that ends in an error has stored nothing
        )
    outcome = Outcome(record, calibration_plot(record), record["warnings"])
    give(outcome, assay_view.print_calibration, None, force, as_json)
    if plot and not as_json:
        say(f"Wrote the plot to {plot}.")
    if not as_json:
        say("Nothing was stored." if given["dry_run"] else _now_active(record))


def _now_active(record: dict[str, Any]) -> str:
    return "Version {version} is now active for {marker} in {product}. Earlier results stay.".format_map(
        record
    )


@click.group()
def calibration() -> None:
    """List, show and activate stored calibrations."""


@calibration.command("list")
@click.argument("product", required=False)
@json_option
def list_(product: str | None, as_json: bool) -> None:
    """List every version, and mark the active ones."""
    from daemon.store import History, NoHistory
    from daemon.studies.calibrations import misfits, record_of

    config, versions = current_config(), []
    with suppress(NoHistory), History.open(config.database) as history:
        versions = history.versions(CALIBRATION)
    records = [record_of(each, config) for each in versions if product in (None, each.description["product"])]
    if product and not records:
        config.product(product)
    if as_json:
        for record in records:
            print_json(record)
        return
    assay_view.print_versions(records)
    for record in records:
        for misfit in misfits(record, config) if record["active"] else ():
            say(f"Warning: {misfit}")
    calibrated = {(record["product"], record["marker"]) for record in records}
    for name, method in config.products.items():
        for peak in method.peaks if product in (None, name) else ():
            is_assayed = (
                method.is_by_sequence(peak) or (name, peak.content.relative_to or peak.name) in calibrated
            )
            if peak.content.has_limit and not is_assayed:
                say(f"Warning: {peak.name} in {name} has a limit and no calibration, so no run can pass")


@calibration.command()
@click.argument("product")
@click.argument("marker")
@click.argument("number", metavar="[VERSION]", type=int, required=False)
@output_options
def show(
    product: str, marker: str, number: int | None, plot: Path | None, force: bool, as_json: bool
) -> None:
    """Show a version in full. Default: the active one."""
    from daemon.studies.assay_plots import calibration_plot
    from daemon.studies.calibrations import record_of
    from daemon.studies.outcome import Outcome

    with open_history() as history:
        version = history.version(CALIBRATION, calibration_name(product, marker), number)
    record = record_of(version, current_config())
    outcome = Outcome(record, calibration_plot(record), record["warnings"])
    give(outcome, assay_view.print_calibration, plot, force, as_json)


@calibration.command()
@click.argument("product")
@click.argument("marker")
@click.argument("number", metavar="VERSION", type=int)
@reason_option
@who_option
def activate(product: str, marker: str, number: int, reason: str, who: str | None) -> None:
    """Assay later runs with another stored version."""
    from daemon.actions.activate import activate as activate_version
    from daemon.studies.calibrations import record_of

    config = current_config()
    version = activate_version(config, CALIBRATION, calibration_name(product, marker), number, who, reason)
    record = record_of(version, config)
    for warning in record["warnings"]:
        say(f"Warning: {warning}")
    say(_now_active(record))


@click.command()
@click.argument("product")
@click.argument("marker")
@click.option("--unspiked", required=True, metavar="RUNS", help="IDs such as 3,5-7, or part of their names.")
@click.option("--spiked", required=True, metavar="RUNS", help="Likewise.")
@click.option(
    "--added", type=Figure(), required=True, multiple=True, help="Once for all spiked runs, or once for each."
)
@click.option("--unit", metavar="UNIT", help="Of --added, such as mg. Default: the content's unit.")
@click.option(
    "--allowed", type=Figure(), nargs=2, default=(90, 110), metavar="LOW HIGH", help="In %. Default: 90 110."
)
@partial(run_filter_options, left_out=["product", "search"])
@output_options
def recovery(product: str, marker: str, plot: Path | None, force: bool, as_json: bool, **given: Any) -> None:
    """Find how much of an added marker the assay recovers.

    Exits 1 if a recovery is outside its limits, or a content is flagged.
    """
    from daemon.studies.chosen_runs import Choice
    from daemon.studies.recovery import study

    if given["allowed"][0] >= given["allowed"][1]:
        raise click.UsageError("--allowed takes the lower limit first, as in 90 110.")
    where = as_filter(given, events=False)
    unspiked, spiked = (
        Choice(parse_ids([text]) or (), replace(where, product=product, search=text))
        for text in (given["unspiked"], given["spiked"])
    )
    if unspiked.ids and spiked.ids and where != type(where)():
        raise click.UsageError("Give IDs or filters, not both.")
    amounts = given["added"], given["unit"], given["allowed"]
    with open_history() as history:
        outcome = study(history, current_config(), product, marker, (unspiked, spiked), *amounts)
    give(outcome, assay_view.print_recovery, plot, force, as_json)
    sys.exit(0 if outcome.record["passed"] else 1)
