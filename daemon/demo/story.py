"""The demo from start to end, told as it happens."""

import os
import shutil
import textwrap
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import engine
from daemon.actions.references import build_reference
from daemon.config import Config
from daemon.demo import day
from daemon.demo.batches import ARRIVALS, PRODUCTS, reference_batches
from daemon.demo.folder import claimed, configured
from daemon.demo.next_steps import next_steps
from daemon.demo.outcome import Outcome, await_day, await_outcome, day_deviations, deviations
from daemon.demo.receiver import Message, Receiver, receiving
from daemon.judging.stored_batches import find_batch, newest_batches
from daemon.judging.stored_sequences import newest_sequences
from daemon.reports.documents import run_report, short_report
from daemon.reports.html import as_html
from daemon.service import Service
from daemon.service.status.logs import log_path
from daemon.store import Filter, History
from daemon.text.terminal import count_of, progress_bar, say


def run_demo(folder: Path) -> bool:
    """Whether every batch got the verdict and the alert that it should."""
    # A laboratory's proxy could not reach a receiver on this computer.
    os.environ["NO_PROXY"] = os.environ["no_proxy"] = "127.0.0.1"
    with claimed(folder) as earlier, receiving() as receiver, configured(folder, receiver.url) as config:
        _tell("Peakwatch demo. The runs are simulated; all the rest is the real thing.")
        say(f"Folder: {folder.absolute()}")
        if earlier:
            say(f"The last demo's files were moved to {earlier}")
        _build_references(config, folder)
        outcomes = _watch(config, folder, receiver)
    say()
    with History.open(config.database) as history:
        unexpected = deviations(outcomes, receiver) + day_deviations(history, receiver)
    if unexpected:
        say("The demo did NOT go as it should:", "fail")
        for deviation in unexpected:
            _tell(f"- {deviation}")
        say(f"The log is {log_path(config)}")
        return False
    _conclude(config, folder, outcomes)
    return True


def _build_references(config: Config, folder: Path) -> None:
    say()
    _tell("1. Building a reference for each product from batches known to be good.")
    _tell("The first time, compiling the numerical code can take a minute.", 3)
    with progress_bar() as progress:
        progress("Compiling", 0, 1)
        engine.warm_up()
    for technique, product in PRODUCTS.items():
        batches = reference_batches(technique)
        paths = [
            batch.inject(folder / "reference-runs", _now() - timedelta(days=len(batches) - n))
            for n, batch in enumerate(batches)
        ]
        _build(config, product, paths, technique)
    _build(config, day.PRODUCT, day.reference_runs(folder / "reference-runs", _now()), "hplc")


def _build(config: Config, product: str, paths: list[Path], technique: str) -> None:
    with progress_bar() as progress:
        why = "simulated batches for the demo"
        built = build_reference(config, product, map(str, paths), None, why, progress=progress)
    _tell(f"{product}: {len(paths)} {technique.upper()} runs, {_content(built)}", 3)
    for warning in built["warnings"]:
        _tell(f"Warning: {warning}", 3)


def _content(reference: dict[str, Any]) -> str:
    if spectrum := reference["spectrum"]:
        return "a spectrum of {first:g}–{last:g} {unit}".format_map(spectrum)
    return count_of(sum(peak["common"] for peak in reference["traces"][0]["peaks"]), "common peak")


def _watch(config: Config, folder: Path, receiver: Receiver) -> list[Outcome]:
    say()
    _tell("2. Watching the export folders while new batches arrive.")
    _tell("Alerts go through Apprise to a receiver on this computer, and are shown as they come in.", 3)
    _tell("Grade 1 is the best of 8, and grades 1 to 3 pass. Peakwatch is not told what is in brackets.", 3)
    outcomes = []
    with Service(config), History.open(config.database) as history:
        for batch in ARRIVALS:
            say()
            _tell(f"{batch.file_name}  {batch.sample} ({batch.truth})", 3)
            batch.inject(folder / "exports", _now())
            outcomes.append(outcome := await_outcome(batch, history, receiver))
            _show(outcome)
            if outcome.row is None:
                break
        shown = [*(outcome.alert for outcome in outcomes), *_run_day(folder, history, receiver)]
    for message in receiver.messages:
        if all(message is not each for each in shown):
            say()
            _show_message(message)
    return outcomes


def _run_day(folder: Path, history: History, receiver: Receiver) -> list[Message]:
    say()
    _tell(f"3. A day on a second instrument: one sequence of {day.N_RUNS} injections of {day.PRODUCT}.")
    _tell(
        "Each batch is prepared twice and injected four times, and is assayed against the day's standard.", 3
    )
    day.run_sequence(folder / "exports", _now())
    messages = await_day(history, receiver)
    say()
    for step in day.STEPS:
        batch = find_batch(history, day.PRODUCT, step.batch)
        _tell(f"{len(step.doses)} × {step.batch or step.sample} ({step.truth})", 3)
        if batch:
            contents = "".join(f", {m.name} {m.mean:.4f} {m.unit}" for m in batch.outcome.markers if m.mean)
            say(f"     {batch.verdict.upper()}{contents}", batch.verdict)
    for sequence in newest_sequences(history, Filter(instrument=day.INSTRUMENT)):
        say(f"   The sequence: {sequence.verdict.upper()}", sequence.verdict)
    for message in messages:
        say()
        _show_message(message)
    return messages


def _show(outcome: Outcome) -> None:
    if row := outcome.row:
        grade = f": grade {row.grade}, similarity {row.s:.3f}, amount {row.p:.1f}%" if row.grade else ""
        impure = ", but a peak is impure" if "impure_peak" in outcome.finding_codes else ""
        say(f"     {row.verdict.upper()}{grade}{impure}", row.verdict)
    if outcome.alert:
        _show_message(outcome.alert)


def _show_message(message: Message) -> None:
    say("     Alert received:")
    for line in [message.title, *message.body.splitlines()]:
        for part in _wrapped(line, 7) or [""]:
            say(f"     | {part}".rstrip())


def _conclude(config: Config, folder: Path, outcomes: list[Outcome]) -> None:
    failed = [(outcome.batch, outcome.row) for outcome in outcomes if outcome.row and outcome.alert]
    _tell(
        f"4. All went as it should: {len(outcomes) - len(failed)} good batches passed in silence, "
        f"{len(failed)} bad ones failed and raised an alert, "
        f"and the day's {len(day.ALERTS)} faults raised one each."
    )
    say()
    say("Each failed batch, and each batch of the day, has a report to open in a web browser:")
    (reports := folder / "reports").mkdir()
    with History.open(config.database) as history:
        for batch, row in failed:
            path = reports / f"{batch.name}.html"
            path.write_bytes(as_html(run_report(history, row.id)))
            say(f"   {path}")
        for judged in list(newest_batches(history, Filter(product=day.PRODUCT)))[::-1]:
            path = reports / f"{judged.batch}.html"
            path.write_bytes(as_html(short_report(history, [judged])))
            say(f"   {path}")
    say()
    say("The folder is yours to explore. Try next:")
    row = next(row for batch, row in failed if batch.extra)
    for purpose, command in next_steps(folder, row.id, Path(row.path)):
        say()
        say(f"   # {purpose}")
        say(f"   {command}")


def _tell(text: str, indent: int = 0) -> None:
    hanging = "   " if text[:1].isdigit() else ""
    for n, line in enumerate(_wrapped(text, indent + len(hanging))):
        say(" " * indent + (hanging if n else "") + line)


def _wrapped(text: str, margin: int) -> list[str]:
    width = max(30, min(shutil.get_terminal_size((110, 24)).columns, 110) - margin - 1)
    hanging = "  " if text.startswith("- ") else ""
    return textwrap.wrap(
        text, width, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False
    )


def _now() -> datetime:
    return datetime.now().astimezone()
