"""What the study commands share: choosing runs, and giving out an outcome."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daemon.cli.options import F, as_filter, force_option, json_option, run_filter_options
from daemon.text.terminal import print_json, say, warn

if TYPE_CHECKING:
    from daemon.studies.chosen_runs import Choice
    from daemon.studies.outcome import Outcome
    from daemon.studies.tables import Notation

_IDS = re.compile(r"([1-9][0-9]{0,14})(?:[-–]([0-9]{1,15}))?")  # 007 is a lot, not an ID
_LONGEST_RANGE = 10_000
TABLE = click.Path(exists=True, dir_okay=False, path_type=Path)


class Figure(click.ParamType[float]):
    """A finite number, above zero unless `least` allows it. A decimal comma is taken where it is plain."""

    name = "number"

    def __init__(self, least: float = math.ulp(0), most: float = math.inf) -> None:
        self.least, self.most = least, most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = str(value)
        try:
            number = float(text if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) else text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not (math.isfinite(number) and self.least <= number <= self.most):
            span = (
                "above 0"
                if self.least
                else "0 or more"
                if math.isinf(self.most)
                else f"from 0 to {self.most:g}"
            )
            self.fail(f'"{value}" is not a number {span}. Write it as in 0.95.', param, ctx)
        return number


def parse_ids(texts: Sequence[str]) -> tuple[int, ...] | None:
    """Gives the ids in texts such as "3", "3,5" and "3-8", or None if any is something else."""
    ids: list[int] = []
    for piece in re.split(r"[,，\s]+", " ".join(texts).strip(" ,")) if texts else ():
        if not (found := _IDS.fullmatch(piece)):
            return None
        first, last = int(found[1]), int(found[2] or found[1])
        if not 0 <= last - first < _LONGEST_RANGE:
            raise click.UsageError(f"{piece} is no range of IDs. Write the lower one first, as in 3-8.")
        ids += range(first, last + 1)
    return tuple(ids)


def _stacked(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _plot_path(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".svg"):
        raise click.BadParameter(f"the name {path.name} gives no format. End it with .png or .svg.")
    return path


def _encoding(context: click.Context, option: click.Parameter, name: str | None) -> str | None:
    try:
        "".encode(name or "utf-8")
    except LookupError:
        raise click.BadParameter(f'"{name}" is no text encoding. Write one such as gbk or cp1252.') from None
    return name


output_options = _stacked(
    click.option(
        "--plot", metavar="FILE", type=click.Path(path_type=Path), callback=_plot_path, help="A .png or .svg."
    ),
    force_option,
    json_option,
)
wavelength_option = click.option(
    "--wavelength", type=Figure(), metavar="NM", help="Which one, if the product has several."
)
table_options = _stacked(
    click.option("--decimal-mark", type=click.Choice([".", ","]), help="If the table leaves it in doubt."),
    click.option("--encoding", metavar="NAME", callback=_encoding, help="If the table's names look wrong."),
)
percent_option = click.option("--percent", is_flag=True, help="Inhibitions with no % sign are per cent.")
run_options = _stacked(
    click.argument("ids", metavar="[ID]...", nargs=-1),
    run_filter_options,
    click.option("--last", type=click.IntRange(1), metavar="N", help="Only the last N runs."),
    click.option("--against", metavar="PRODUCT", help="Compare them afresh with its active reference."),
    wavelength_option,
)


def pop_notation(given: dict[str, Any]) -> "Notation":
    from daemon.studies.tables import Notation

    return Notation(given.pop("decimal_mark"), given.pop("encoding"))


def as_choice(given: dict[str, Any]) -> "Choice":
    """Gives the choice of runs from the values of `run_options`, which must come without the wavelength."""
    from daemon.studies.chosen_runs import Choice

    ids = parse_ids(given["ids"])
    if ids is None:
        raise click.UsageError(
            f'"{" ".join(given["ids"])}" is no list of IDs, such as 3 5 7-9. For a product, use --product.'
        )
    if ids and any(value for name, value in given.items() if name not in ("ids", "against")):
        raise click.UsageError("Give IDs or filters, not both.")
    return Choice(ids, as_filter(given, events=False), given["last"], given["against"])


def give(
    outcome: "Outcome", view: Callable[[dict[str, Any]], None], plot: Path | None, force: bool, as_json: bool
) -> None:
    """Saves a study's plot if one is asked for, and prints its record as JSON or through `view`."""
    from daemon.studies.outcome import save_plot
    from engine.support.json_values import plain

    if plot:
        save_plot(outcome.plot, plot, force)
    record = plain(outcome.record | {"warnings": outcome.warnings})
    if as_json:
        print_json(record)
        return
    view(record)
    for warning in outcome.warnings:
        say(f"Warning: {warning}")
    if plot:
        say(f"Wrote the plot to {plot}.")


class Warnings(list[str]):
    """A study's warnings, which are printed if the `with` block raises.

    "Too few runs" makes sense only beside what was left out.
    """

    def __enter__(self) -> list[str]:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        for warning in self if kind else ():
            warn(warning)
