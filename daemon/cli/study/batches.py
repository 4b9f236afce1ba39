"""`study precision`, `compare`, `ic50` and `spectrum-effect`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daemon.cli.options import current_config, open_history
from daemon.cli.study import batch_view
from daemon.cli.study.options import (
    TABLE,
    Figure,
    Warnings,
    as_choice,
    give,
    output_options,
    percent_option,
    pop_notation,
    run_options,
    table_options,
)
from daemon.text.terminal import progress_bar

if TYPE_CHECKING:
    from daemon.studies.chosen_runs import Runs
    from engine.studies.selection import Variables

_VARIABLES = click.Choice(["trace", "peaks"])
_VARIABLES_HELP = "The aligned trace, or the common peaks' areas. Spectra are used whole."


def _chosen(given: dict[str, Any], warnings: list[str], or_standards: bool = False) -> "Runs":
    from daemon.studies.chosen_runs import batches, load, standards

    choice = as_choice(given)
    with open_history() as history, progress_bar() as progress:
        if or_standards and (rows := standards(history, choice, warnings)):
            return load(history, current_config(), rows, None, progress, graded=False)
        return load(history, current_config(), batches(history, choice, warnings), choice.against, progress)


@click.command()
@run_options
@click.option("--marker", metavar="NAME", help="For relative times and areas. Default: the largest peak.")
@click.option("--limit", type=Figure(), default=3.0, show_default=True, help="The largest RSD allowed, in %.")
@output_options
def precision(
    marker: str | None,
    limit: float,
    wavelength: float | None,
    plot: Path | None,
    force: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Find the RSDs of repeated runs: precision, repeatability or stability.

    Choose runs by ID, as in 3-8, or with filters. Exits 1 if an RSD is above the limit.
    """
    from daemon.studies.precision import study

    with Warnings() as warnings:
        outcome = study(_chosen(given, warnings, or_standards=True), marker, limit, wavelength, warnings)
    give(outcome, batch_view.print_precision, plot, force, as_json)
    sys.exit(0 if outcome.record["passed"] else 1)


@click.command()
@run_options
@click.option("--variables", type=_VARIABLES, default="trace", show_default=True, help=_VARIABLES_HELP)
@click.option("--components", type=click.IntRange(2), default=3, show_default=True, help="Of the PCA.")
@click.option(
    "--clusters", type=click.IntRange(1), default=2, show_default=True, help="To cut the tree into."
)
@output_options
def compare(
    variables: "Variables",
    components: int,
    clusters: int,
    wavelength: float | None,
    plot: Path | None,
    force: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Compare batches: similarity matrix, clusters and PCA.

    Choose runs by ID, as in 3-8, or with filters.
    """
    from daemon.studies.batch_comparison import study

    with Warnings() as warnings:
        outcome = study(_chosen(given, warnings), variables, wavelength, components, clusters, warnings)
    give(outcome, batch_view.print_comparison, plot, force, as_json)


@click.command()
@click.argument("table", type=TABLE)
@percent_option
@table_options
@output_options
def ic50(table: Path, percent: bool, plot: Path | None, force: bool, as_json: bool, **given: Any) -> None:
    """Find each batch's IC50 from a dose-inhibition table. Needs no config.

    The TABLE has the columns batch, concentration and inhibition, or concentration and one for each batch.
    Exits 1 if a batch has no IC50.
    """
    from daemon.studies.inhibition import study

    outcome = study(table, percent, pop_notation(given))
    give(outcome, batch_view.print_ic50s, plot, force, as_json)
    sys.exit(int(any(batch["ic50"] is None for batch in outcome.record["batches"])))


@click.command("spectrum-effect")
@click.argument("table", type=TABLE)
@run_options
@click.option("--activity", metavar="HEADING", help="Its column, if the table has several.")
@click.option("--hold-out", multiple=True, metavar="BATCH,...", help="Keep these out of the fit, for RMSEP.")
@click.option("--variables", type=_VARIABLES, default="peaks", show_default=True, help=_VARIABLES_HELP)
@click.option(
    "--orthogonal", type=click.IntRange(0), default=1, show_default=True, help="Components to remove."
)
@click.option("--scaling", type=click.Choice(["unit", "pareto", "centre"]), default="unit", show_default=True)
@click.option(
    "--folds", type=click.IntRange(2), default=7, show_default=True, help="Of the cross-validation."
)
@percent_option
@table_options
@output_options
def spectrum_effect(table: Path, plot: Path | None, force: bool, as_json: bool, **given: Any) -> None:
    """Find which peaks or wavelengths go with an activity, by OPLS.

    The TABLE has the columns batch (or sample, file or id) and the activity. A dose-inhibition table gives
    the IC50 as the activity.
    """
    from daemon.studies import spectrum_effect
    from daemon.studies.chosen_runs import batches, load

    keys = ("variables", "wavelength", "orthogonal", "scaling", "folds", "hold_out")
    options = spectrum_effect.Options(*map(given.pop, keys))
    reading = given.pop("activity"), given.pop("percent"), pop_notation(given)
    choice = as_choice(given)
    with Warnings() as warnings, open_history() as history, progress_bar() as progress:
        activities = spectrum_effect.read_activities(table, *reading, warnings)
        rows, names = spectrum_effect.with_activity(batches(history, choice, warnings), activities, warnings)
        runs = load(history, current_config(), rows, choice.against, progress)
        outcome = spectrum_effect.study(runs, activities, names, options, warnings)
    give(outcome, batch_view.print_effect, plot, force, as_json)
