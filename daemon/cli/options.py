"""Options and steps that several commands share."""

import re
from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import click

from engine.finding import Verdict

if TYPE_CHECKING:
    from daemon.config import Config
    from daemon.store import Filter, History

F = TypeVar("F", bound=Callable[..., Any])


def current_config() -> "Config":
    from daemon.config import load_config

    return load_config(click.get_current_context().obj)


def optional_config() -> "Config":
    """Gives the config, or the defaults where none is named and the current folder has none."""
    from daemon.config import DEFAULT_PATH, Config

    return current_config() if click.get_current_context().obj or DEFAULT_PATH.exists() else Config()


def open_history() -> "History":
    from daemon.store import History

    return History.open(current_config().database)


def _needs_words(context: click.Context, option: click.Parameter, value: str | None) -> str | None:
    if value is not None and not value.strip():
        raise click.BadParameter("it is empty. It goes into the audit trail, so write it out.")
    return value and value.strip()


def _with_account(context: click.Context, option: click.Parameter, value: str | None) -> str | None:
    from daemon.store.provenance import current_user

    name = _needs_words(context, option, value)
    return name and f"{name} ({current_user()})"


ids_argument = click.argument("ids", metavar="ID...", type=int, nargs=-1, required=True)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
force_option = click.option("--force", is_flag=True, help="Replace the file if it exists.")
reason_option = click.option(
    "--reason", required=True, metavar="TEXT", callback=_needs_words, help="Why, for the audit trail."
)
who_option = click.option(
    "--who", metavar="NAME", callback=_with_account, help="Your name, recorded beside the account's."
)


def _moment(context: click.Context, option: click.Parameter, value: str | None) -> datetime | None:
    """Reads the value of `--since` or `--until` as local time.

    `--until` takes in the whole of the day or the minute that it names.
    """
    if value is None:
        return None
    try:
        moment = datetime.fromisoformat(value).astimezone()
        if option.name == "until":
            unit = (
                "days"
                if len(value) <= 10
                else "seconds"
                if re.search(r"[T ]\d\d:\d\d:", value)
                else "minutes"
            )
            return (datetime.fromisoformat(value) + timedelta(**{unit: 1})).astimezone()
    except (ValueError, OverflowError, OSError):
        raise click.BadParameter(f'write "{value}" as 2025-03-01 or "2025-03-01 14:30".') from None
    return moment


_FILTERS = {
    "product": click.option("--product", metavar="NAME", help="Only this product."),
    "batch": click.option("--batch", metavar="NUMBER", help="Every injection of this batch."),
    "instrument": click.option("--instrument", metavar="NAME", help="Only this instrument."),
    "verdict": click.option(
        "--verdict", type=click.Choice(get_args(Verdict), False), multiple=True, help="May be repeated."
    ),
    "search": click.option("--search", metavar="TEXT", help="Part of the sample name, file name or batch."),
    "since": click.option(
        "--since", metavar="DATE", callback=_moment, help="Acquired on or after this local date."
    ),
    "until": click.option(
        "--until", metavar="DATE", callback=_moment, help="Acquired on or before this local date."
    ),
    "recorded": click.option(
        "--recorded", is_flag=True, help="Apply the dates to the time of recording instead."
    ),
}


def run_filter_options(command: F, left_out: Collection[str] = ()) -> F:
    """Adds the filter options to a command, which hands their values to `as_filter`."""
    for name, option in reversed(_FILTERS.items()):
        if name not in left_out:
            command = option(command)
    return command


def filter_options(command: F) -> F:
    """Adds the filter options and `--events` to a command."""
    events = click.option("--events", is_flag=True, help="The audit trail instead of the results.")
    return run_filter_options(events(command))


def as_filter(given: dict[str, Any], events: bool) -> "Filter":
    from daemon.store import Filter

    exact = {name: given.get(name) for name in ("product", "batch", "instrument", "search")}
    if events and (given["verdict"] or any(exact.values())):
        raise click.UsageError("--events takes only the filters --since and --until.")
    if given["since"] and given["until"] and given["since"] >= given["until"]:
        raise click.UsageError("--since is later than --until. Swap them.")
    time: Any = "recorded_at" if given["recorded"] else "run_at"
    return Filter(**exact, verdicts=given["verdict"], since=given["since"], before=given["until"], time=time)
