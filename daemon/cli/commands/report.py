"""`report`: a record to file or to hand to an auditor."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from daemon.cli.options import as_filter, current_config, force_option, open_history, run_filter_options
from daemon.text.terminal import say, warn

_FORMATS = ("html", "pdf", "xlsx")


@click.command()
@click.argument("result_id", metavar="[ID]", type=int, required=False)
@run_filter_options
@click.option("--full", is_flag=True, help="Add every injection and its whole record to a range of dates.")
@click.option("--short", is_flag=True, help="Of a batch, only the sheet to sign.")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Ending in .html, .pdf or .xlsx. Default: a name of its own in the current folder.",
)
@click.option("--format", "kind", type=click.Choice(_FORMATS, False), help="Default: by FILE, or else html.")
@force_option
def report(
    result_id: int | None,
    full: bool,
    short: bool,
    output: Path | None,
    kind: str | None,
    force: bool,
    **filters: Any,
) -> None:
    """Write a report on one result, on a --batch, or the review of the batches --since and --until a date.

    It is one self-contained HTML, PDF or Excel file.
    """
    from daemon.files.writing import writing
    from daemon.store import Filter

    where = as_filter(filters, events=False)
    if (result_id is None) == (where == Filter(time=where.time)):
        raise click.UsageError(
            "Give either a result's ID, or filters such as --batch B204 or --since 2025-03-01."
        )
    if short and (full or where != Filter(where.product, where.batch, time=where.time) or not where.batch):
        raise click.UsageError(
            "--short takes --batch NUMBER, with --product if need be, and no other filter."
        )
    kind = _format(output, kind)

    from daemon.judging.stored_batches import batches_named
    from daemon.reports.documents import is_period, period_report, run_report, selection_report, short_report
    from daemon.translations import use_language

    click.get_current_context().with_resource(use_language(current_config().language))
    laboratory = current_config().laboratory
    with open_history() as history:
        if short:
            made = short_report(history, batches_named(history, where.batch or "", where.product), laboratory)
        elif result_id is None and is_period(where) and (review := period_report(history, where, laboratory)):
            appendix = selection_report(history, where, full).chapters if full else ()
            made = replace(review, chapters=[*review.chapters, *appendix])
        elif result_id is None:
            made = selection_report(history, where, full or where.batch is not None, laboratory=laboratory)
        else:
            made = run_report(history, result_id)
    path = output or Path(f"{made.name}.{kind}")
    if path.is_file() and not force:
        raise click.UsageError(f"{path} already exists. Name another with -o, or add --force.")
    with writing(path, force) as temporary:
        if kind == "pdf":
            from daemon.plots.fonts import FONT_ADVICE
            from daemon.reports.pdf import as_pdf, lacks_font

            temporary.write_bytes(as_pdf(made))
            if lacks_font(made):
                warn(FONT_ADVICE)
        elif kind == "xlsx":
            from daemon.reports.workbook import as_workbook

            temporary.write_bytes(as_workbook(made))
        else:
            from daemon.reports.html import as_html

            temporary.write_bytes(as_html(made))
    say(f"Wrote {path}")


def _format(output: Path | None, kind: str | None) -> str:
    if output is None:
        return kind or "html"
    ending = output.suffix.lower().lstrip(".")
    if ending not in _FORMATS or kind not in (None, ending):
        raise click.UsageError(f"Name a file that ends in {f'.{kind}' if kind else '.html, .pdf or .xlsx'}.")
    return ending


COMMANDS = [report]
