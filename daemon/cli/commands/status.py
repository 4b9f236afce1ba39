"""`status`: whether silence means that all is well."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from daemon.cli.block_view import print_fields
from daemon.cli.commands.watch import config_file
from daemon.cli.options import current_config, json_option
from daemon.text.terminal import local_time, print_json, say

if TYPE_CHECKING:
    from daemon.service.status.health import Health


@click.command()
@json_option
@click.pass_context
def status(context: click.Context, as_json: bool) -> None:
    """Show the health of the service, its folders and its alerts. Exits 1 when something is wrong."""
    from daemon.service.status.health import health

    state = health(current_config(), config_file=config_file(context.obj))
    if as_json:
        print_json({"healthy": state.healthy} | _with_utc_times(asdict(state)))
    else:
        _show(state)
    context.exit(0 if state.healthy else 1)


def _utc(seconds: float) -> str:
    from daemon.store.rows import time_text

    return time_text(seconds)


def _with_utc_times(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _with_utc_times(item, name) for name, item in value.items()}
    if isinstance(value, tuple):
        return [_with_utc_times(item) for item in value]
    return _utc(value) if value is not None and key.rpartition("_")[2] == "at" else value


def _when(seconds: float | None) -> str:
    return "never" if seconds is None else local_time(_utc(seconds))


def _show(state: "Health") -> None:
    say("HEALTHY" if state.healthy else "UNHEALTHY", "pass" if state.healthy else "fail")
    for problem in state.problems:
        for number, line in enumerate(problem.split("\n")):
            say(f"    {line}" if number else f"  Problem: {line}")
    for warning in state.warnings:
        say(f"  Warning: {warning}")
    say()
    say("Service")
    waiting = f"{state.runs_waiting:,} to read, {state.runs_unfinished:,} unfinished"
    print_fields(
        {
            "State": f"running since {_when(state.started_at)}" if state.running else "not running",
            "Runs waiting": waiting if state.running else None,
            "Last digest": _when(state.last_digest_at),
            "Last backup": state.last_backup_at and _when(state.last_backup_at),
            "Free disk": None if state.free_disk_mb is None else f"{state.free_disk_mb:,.0f} MB",
            "Chain head": state.chain_head,
        }
    )
    say("Folders")
    for folder in state.folders:
        say(f"  {folder.instrument}: {folder.state}, last run {_when(folder.last_run_at)}, {folder.path}")
    say("Alert destinations" + ("" if state.destinations else ": none"))
    for to in state.destinations:
        say(f"  {to.name}: {to.waiting:,} waiting, last delivery {_when(to.last_delivered_at)}")
    say(f"Open batches: {len(state.open_tests):,}")
    for test in state.open_tests:
        say(f"  {test.name}, since {_when(test.acquired_at)}: {'; '.join(test.awaited)}")
    _show_unacknowledged(state)


def _show_unacknowledged(state: "Health") -> None:
    say(f"Unacknowledged alerts: {state.unacknowledged:,}")
    for alert in state.newest_unacknowledged:
        nobody = "" if alert.routed else "  (sent to nobody)"
        say(f"  {alert.result_id:>5}  {_when(alert.at)}  {alert.title}{nobody}")
    if more := state.unacknowledged - len(state.newest_unacknowledged):
        say(f"  and {more:,} older; `peakwatch alerts list` shows all")
    if state.unacknowledged:
        say('  To acknowledge one: peakwatch ack ID --who NAME --comment "what was done"')


COMMANDS = [status]
