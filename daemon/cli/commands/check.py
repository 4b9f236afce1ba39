"""`inspect` and `check`: a look at runs that records nothing."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daemon.cli.block_view import print_fields
from daemon.cli.options import current_config, json_option, optional_config
from daemon.cli.result_view import print_result
from daemon.text.terminal import count_of, print_json, say, warn
from engine.errors import NotARun, PeakwatchError, ReadError

if TYPE_CHECKING:
    from daemon.config import Config
    from daemon.files.named_runs import Found
    from daemon.store.judgement import Judgement
    from engine.finding import Finding
    from engine.run import Run

_EXIT_CODES = {"pass": 0, "ungraded": 0, "fail": 1, "review": 1, "error": 2}


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@json_option
def inspect(paths: tuple[str, ...], as_json: bool) -> None:
    """Show what is read from a run or a sample sheet. Needs no config.

    Exits 2 if a run or a sheet cannot be read, or 1 if a sheet has a cell that is refused.
    """
    from daemon.cli.sheet_view import print_sheet
    from daemon.files.named_runs import find_runs
    from daemon.samples.spreadsheets import SheetError

    config = optional_config()
    n_read = n_unread = n_faults = 0
    for found in find_runs(paths, [config.samples.sheet]):
        try:
            contents = _run_or_sheet(found, config)
        except (ReadError, SheetError) as error:
            if found.named or not isinstance(error, NotARun):
                n_unread += 1
                say(f"Error: {found.path}: {error}", err=True)
            continue
        n_read, n_faults = n_read + 1, n_faults + len(contents.get("faults", ()))
        (print_json if as_json else print_sheet if "tables" in contents else _print_contents)(contents)
    if not n_read + n_unread:
        raise _no_runs(paths)
    sys.exit(2 if n_unread else 1 if n_faults else 0)


def _run_or_sheet(found: "Found", config: "Config") -> dict[str, Any]:
    """Gives the contents of a run or of a sample sheet, as `inspect --json` prints them.

    A sheet is the config's own, or a named file that is no run and begins like a list of runs.
    """
    from daemon.cli.sheet_view import is_a_list, sheet_contents
    from daemon.judging.pipeline import read_options
    from daemon.samples.spreadsheets import SheetError
    from engine.readers import read

    path = found.path
    if config.samples.sheet and config.samples.sheet.resolve() == path.resolve():
        return sheet_contents(path, config)
    try:
        return _contents(path, read(path, read_options(config.folder_of(path))))
    except ReadError:
        with suppress(SheetError):
            if found.named and is_a_list(path, config):
                return sheet_contents(path, config)
        raise


def _no_runs(paths: tuple[str, ...]) -> PeakwatchError:
    return PeakwatchError(
        f"there is no run in {', '.join(paths)}. Name the files that the instrument exported."
    )


def _contents(path: Path, run: "Run") -> dict[str, Any]:
    from dataclasses import asdict

    from engine.support.json_values import plain

    channels = [
        {"name": c.name, "wavelength_nm": c.wavelength_nm, "unit": c.unit or None} for c in run.channels
    ]
    extent = {
        "n_times": run.time_min.size,
        "n_wavelengths": run.wavelength_nm.size,
        "first_time_min": run.time_min[0],
        "last_time_min": run.time_min[-1],
        "first_wavelength_nm": run.wavelength_nm[0],
        "last_wavelength_nm": run.wavelength_nm[-1],
        "max_mau": run.absorbance_mau.max(),
        "unit": run.unit or None,
        "axis_unit": run.axis_unit,
    }
    return dict(plain({"path": str(path)} | asdict(run.info) | extent | {"channels": channels}))


def _print_contents(contents: dict[str, Any]) -> None:
    first, last, unit = contents["first_wavelength_nm"], contents["last_wavelength_nm"], contents["axis_unit"]
    axis = "1, not stated" if first is None else f"{first:g} {unit}"
    if contents["n_wavelengths"] > 1:
        axis = f"{contents['n_wavelengths']:,} from {first:g} to {last:g} {unit}"
    span = "{n_times:,} points from {first_time_min:.3f} to {last_time_min:.3f} min".format_map(contents)
    say(contents["path"])
    print_fields(
        {
            "Format": contents["format"],
            "Sample": contents["sample"],
            "Sample ID": contents["sample_id"],
            "Sample type": contents["sample_type"],
            "Amount": contents["sample_amount"],
            "Injected": contents["injection_ul"] and f"{contents['injection_ul']:g} µL",
            "Dilution": contents["dilution"] and f"{contents['dilution']:g}",
            **{key.capitalize(): contents[key] for key in ("acquired", "operator", "instrument", "method")},
            "Sequence": contents["sequence"],
            "Line": contents["sequence_line"],
            "Vial": contents["vial"],
            "Time": span if contents["n_times"] > 1 else "none: it is one spectrum",
            "Wavelengths": axis,
            "Channels": "; ".join(channel["name"] for channel in contents["channels"]),
            "Maximum": f"{contents['max_mau']:.6g} {contents['unit'] or '(unit not stated)'}",
            "SHA-256": contents["sha256"],
        }
    )
    for note in contents["notes"]:
        say(f"  Note: {note}")


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option("--product", metavar="NAME", help="Judge them as this product, whatever their names.")
@click.option("--all-peaks", is_flag=True, help="List every peak, even of several runs.")
@json_option
def check(paths: tuple[str, ...], product: str | None, all_peaks: bool, as_json: bool) -> None:
    """Analyse runs without recording them. Needs no config.

    A PATH is a run, a folder of runs, or a glob. Exits 0, or 1 if a run fails or needs review, or 2 if one
    cannot be read.
    """
    from daemon.files.named_runs import find_runs
    from engine.analysis.summary import summarise

    config = current_config() if product else optional_config()
    if product:
        config.product(product)
    runs = find_runs(paths, [config.samples.sheet])
    verdicts: Counter[str] = Counter()
    for judgement in _judge_all([(run.path, run.named) for run in runs], config, product):
        record = {"path": judgement.path} | summarise(judgement.result)
        record |= {"input_sha256": judgement.input_sha256, "reference_version": judgement.reference_version}
        if as_json:
            print_json(record)
        else:
            if verdicts:
                say()
            print_result(record, len(runs) == 1 or all_peaks, all_peaks)
        verdicts[judgement.verdict] += 1
    if not verdicts:
        raise _no_runs(paths)
    if verdicts.total() > 1 and not as_json:
        say()
        say(
            f"{count_of(verdicts.total(), 'run')}: {', '.join(f'{n} {name}' for name, n in verdicts.items())}"
        )
    sys.exit(max(_EXIT_CODES[verdict] for verdict in verdicts))


def _judge_all(runs: list[tuple[Path, bool]], config: "Config", product: str | None) -> Iterator["Judgement"]:
    from daemon.judging.pipeline import judge, judge_error
    from daemon.store import History, NoHistory
    from daemon.store.rows import ActiveReferences
    from engine.readers import load

    references = ActiveReferences()
    if config.products:
        with suppress(NoHistory), History.open(config.database) as history:
            references = history.active_references()
    config = config.model_copy(update={"archive": False})  # nothing is recorded, so nothing is packed
    for path, named in runs:
        about: dict[str, Any] = {"folder": config.folder_of(path), "product": product}
        try:
            judged = judge(
                load(path), config, references, path=path, needs_product=bool(config.products), **about
            )
            yield judged.with_findings(*_left_to_a_test(judged))
        except ReadError as error:
            if named or not isinstance(error, NotARun):
                yield judge_error(path, error, config, **about)
            else:
                warn(f"passed over {path}, which is not a run")


def _left_to_a_test(judgement: "Judgement") -> Iterator["Finding"]:
    """Yields a `review` finding for each content that is outside a rounded limit.

    A rounded limit waits for the mean of a test. None follows here, so breaking it is no pass.
    """
    from engine.finding import Finding
    from engine.grading.limits import is_between

    for each in judgement.result.markers:
        if each.verdict is None and each.value is not None and not is_between(each.value, each.min, each.max):
            limits = {"name": each.name, "unit": each.unit, "least": each.min, "most": each.max}
            yield Finding.of("review", "marker_content", value=each.value, **limits)


COMMANDS = [inspect, check]
