"""`reference`: the numbered fingerprints that runs are graded against."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daemon.cli.block_view import print_fields, print_table
from daemon.cli.options import (
    current_config,
    force_option,
    json_option,
    open_history,
    reason_option,
    who_option,
)
from daemon.cli.outliers import BuildDialogue, outliers_option
from daemon.cli.reference_view import print_challenge, print_reference, print_warnings
from daemon.text.terminal import local_time, print_json, progress_bar, say, warn

if TYPE_CHECKING:
    from daemon.store import Event

_KIND = "reference"
_version_argument = click.argument("number", metavar="[VERSION]", type=int, required=False)
_dry_run_option = click.option("--dry-run", is_flag=True, help="Show the outcome, and store nothing.")


@click.group()
def reference() -> None:
    """Build and manage the references that runs are graded against."""


@reference.command()
@click.argument("product")
@click.argument("paths", metavar="PATH...", nargs=-1)
@click.option("--ids", metavar="IDS", help="Recorded results in place of files, as in 3-8,12.")
@reason_option
@who_option
@outliers_option
@_dry_run_option
@json_option
def build(
    product: str,
    paths: tuple[str, ...],
    ids: str | None,
    reason: str,
    who: str | None,
    outliers: str | None,
    dry_run: bool,
    as_json: bool,
) -> None:
    """Build a new version from runs of good batches, and activate it.

    A PATH is a run, a folder of runs, or a glob.
    """
    from daemon.actions.references import build_reference
    from daemon.cli.study.options import parse_ids

    result_ids = (parse_ids([ids]) or ()) if ids else ()
    if bool(paths) == bool(result_ids) or (paths and ids):
        raise click.UsageError("Give either the PATH of each run, or recorded results as in --ids 3-8,12.")
    config = current_config()
    with BuildDialogue(outliers, may_ask=not (dry_run or as_json)) as dialogue:
        record = build_reference(
            config,
            product,
            paths,
            who,
            reason,
            result_ids=result_ids,
            dry_run=dry_run,
            progress=dialogue.progress,
            leave_out=dialogue.leave_out,
        )
    _print_built(record, as_json)


@reference.command()
@click.argument("product")
@reason_option
@who_option
@outliers_option
@_dry_run_option
@json_option
def rebuild(
    product: str, reason: str, who: str | None, outliers: str | None, dry_run: bool, as_json: bool
) -> None:
    """Build a new version from the archived runs of the active one, and activate it.

    Use it after an upgrade, or after a change of the product's wavelength or time range.
    """
    from daemon.actions.references import rebuild_reference

    with BuildDialogue(outliers, may_ask=not (dry_run or as_json)) as dialogue:
        record = rebuild_reference(
            current_config(),
            product,
            who,
            reason,
            dry_run=dry_run,
            progress=dialogue.progress,
            leave_out=dialogue.leave_out,
        )
    _print_built(record, as_json)


@reference.command()
@click.argument("product")
@_version_argument
@click.option("--last", is_flag=True, help="Show the version's last challenge, and make no new one.")
@click.option("--pdf", type=click.Path(path_type=Path), metavar="FILE", help="Also write it as a PDF.")
@force_option
@who_option
@json_option
def challenge(
    product: str,
    number: int | None,
    last: bool,
    pdf: Path | None,
    force: bool,
    who: str | None,
    as_json: bool,
) -> None:
    """Find what a version stops and what it cannot. Default: the active one.

    It alters the version's own runs, each against a reference built without it, and stores the outcome.
    """
    from daemon.reports.challenge import challenge_record, last_challenge

    config = current_config()
    if pdf and (pdf.suffix.lower() != ".pdf" or pdf.is_dir()):
        raise click.UsageError("Give --pdf the name of a file that ends in .pdf.")
    if pdf and pdf.exists() and not force:
        raise click.UsageError(f"{pdf} already exists. Name another file, or add --force.")
    if last:
        with open_history() as history:
            event = last_challenge(history, history.version(_KIND, product, number))
        if event is None:
            raise click.UsageError(f"That version of {product} has not been challenged. Leave out --last.")
    else:
        from daemon.actions.references import challenge_reference

        with progress_bar() as progress:
            event = challenge_reference(config, product, who, number, progress)
    (print_json if as_json else print_challenge)(challenge_record(event, config))
    if pdf:
        _write_challenge(event, pdf, force)
        say(f"Wrote {pdf}", err=as_json)


def _write_challenge(event: "Event", path: Path, force: bool) -> None:
    from daemon.files.writing import writing
    from daemon.plots.fonts import FONT_ADVICE
    from daemon.reports.challenge import challenge_report
    from daemon.reports.pdf import as_pdf, lacks_font
    from daemon.translations import use_language

    config = current_config()
    with use_language(config.language), open_history() as history, writing(path, force) as temporary:
        report = challenge_report(history, event, config)
        temporary.write_bytes(as_pdf(report))
        if lacks_font(report):
            warn(FONT_ADVICE)


@reference.command("list")
@click.argument("product", required=False)
@json_option
def list_(product: str | None, as_json: bool) -> None:
    """List every version, and mark the active ones."""
    from daemon.references.describing import record_of
    from daemon.store import History, NoHistory

    config = current_config()
    try:
        with History.open(config.database) as history:
            versions = history.versions(_KIND, product)
    except NoHistory:
        versions = []
    if product and not versions:
        config.product(product)
    if as_json:
        for version in versions:
            print_json(record_of(version, config))
        return
    if versions:
        print_table(
            {
                "~Product": v.name,
                ">Version": v.version,
                "Active": "yes" * v.active,
                "Made": local_time(v.created_at),
                ">Runs": len(v.description["inputs"]),
                "~Why": v.why,
            }
            for v in versions
        )
    for name in [product] if product else config.products:
        if not any(version.name == name for version in versions):
            say(f"{name} has no reference yet, so its runs are not graded.")
    if not versions:
        say("`peakwatch reference build` makes one.")


@reference.command()
@click.argument("product")
@_version_argument
@json_option
def show(product: str, number: int | None, as_json: bool) -> None:
    """Show a version in full. Default: the active one."""
    from daemon.references.describing import record_of

    with open_history() as history:
        record = record_of(history.version(_KIND, product, number), current_config())
    if as_json:
        print_json(record)
        return
    say(f"{product}, version {record['version']}{' (active)' * record['active']}")
    origin = record.get("imported")
    print_fields(
        {
            "Made": f"{local_time(record['created_at'])} by {record['who']}",
            "Why": record["why"],
            "Imported": origin and f"from {origin['name']} version {origin['version']}, by {origin['who']}",
            "SHA-256": record["sha256"],
        }
    )
    say()
    print_reference(record, every_peak=True)


@reference.command()
@click.argument("product")
@click.argument("number", metavar="VERSION", type=int)
@reason_option
@who_option
def activate(product: str, number: int, reason: str, who: str | None) -> None:
    """Grade later runs against another stored version."""
    from daemon.actions.activate import activate as activate_version
    from daemon.references.describing import record_of

    config = current_config()
    version = activate_version(config, _KIND, product, number, who, reason)
    print_warnings(record_of(version, config))
    say(_now_active(product, number))


@reference.command("export")
@click.argument("product")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@click.option("--version", "number", type=int, metavar="N", help="Default: the active one.")
@force_option
def export_(product: str, path: Path, number: int | None, force: bool) -> None:
    """Write a version to a file, to import on another computer."""
    from daemon.references.exchanging import export_file

    with open_history() as history:
        if path.exists() and path.samefile(history.path):
            raise click.UsageError(f"{path} is the history itself. Choose another name.")
        version = history.version(_KIND, product, number)
        export_file(history, version, path, force)
    say(f"Wrote version {version.version} of {product} to {path}.")


@reference.command("import")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@click.option("--product", metavar="NAME", help="Default: the product that it was exported from.")
@reason_option
@who_option
def import_(path: Path, product: str | None, reason: str, who: str | None) -> None:
    """Store an exported reference as a new version, and activate it."""
    from daemon.actions.references import import_reference

    record = import_reference(current_config(), path, who, reason, product)
    print_warnings(record)
    say(_now_active(record["product"], record["version"]))


def _now_active(product: str, number: int) -> str:
    return f"Version {number} of {product} is now active. Earlier results keep their grades."


def _print_built(record: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(record)
        return
    print_reference(record, every_peak=False)
    say()
    say(_now_active(record["product"], record["version"]) if record["version"] else "Nothing was stored.")
    if record["version"] and 0 < 2 * sum(bool(run["outlier"]) for run in record["inputs"]) < len(
        record["inputs"]
    ):
        say("Later runs like the outliers will pass. `reference rebuild --outliers drop` leaves them out.")
    if record["version"] and len(record["inputs"]) > 1:
        say("`peakwatch reference challenge` shows what it stops, and what it cannot.")


COMMANDS = [reference]
