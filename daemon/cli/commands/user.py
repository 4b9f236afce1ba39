"""`user`: the accounts with which people act in the browser."""

import sys
from contextlib import suppress
from typing import Any

import click

from daemon.cli.block_view import print_table
from daemon.cli.options import current_config, json_option, reason_option, who_option
from daemon.text.terminal import local_time, print_json, say

_ROLES = click.Choice(["analyst", "supervisor"], case_sensitive=False)
_stdin_option = click.option(
    "--password-stdin", is_flag=True, help="Read the password from the first line of standard input."
)


@click.group()
def user() -> None:
    """Add and manage the accounts of the dashboard."""


def _password(from_stdin: bool) -> str:
    if from_stdin:
        # PowerShell puts a byte order mark before what it pipes.
        line = sys.stdin.buffer.readline().rstrip(b"\r\n")
        try:
            return line.decode("utf-8-sig")
        except UnicodeDecodeError:
            raise click.UsageError("The password on standard input is not UTF-8.") from None
    return str(click.prompt("Password", hide_input=True, confirmation_prompt=True))


@user.command()
@click.argument("name")
@click.option("--role", type=_ROLES, required=True, help="A supervisor also manages references and limits.")
@_stdin_option
@reason_option
@who_option
def add(name: str, role: Any, password_stdin: bool, reason: str, who: str | None) -> None:
    """Add an account, under the name that is to stand in the audit trail."""
    from daemon.actions.accounts import add_account

    account = add_account(current_config(), name, role, _password(password_stdin), who, reason)
    say(
        f"{account.name} can now sign in to the dashboard as {'a' if account.is_supervisor else 'an'} {role}."
    )


@user.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List every account, also the disabled ones."""
    from daemon.accounts import all_accounts
    from daemon.store import History, NoHistory

    accounts = []
    with suppress(NoHistory), History.open(current_config().database) as history:
        accounts = all_accounts(history)
    if as_json:
        for each in accounts:
            print_json({key: getattr(each, key) for key in ("name", "role", "enabled", "changed_at")})
    elif accounts:
        print_table(
            {
                "~Name": each.name,
                "Role": each.role,
                "State": "enabled" if each.enabled else "disabled",
                "Last changed": local_time(each.changed_at),
            }
            for each in accounts
        )
    else:
        say("There is no account, so the dashboard is read-only. `peakwatch user add` makes one.")


def _change(name: str, who: str | None, reason: str, **changes: Any) -> str:
    from daemon.actions.accounts import change_account

    return change_account(current_config(), name, who, reason, **changes).name


@user.command()
@click.argument("name")
@reason_option
@who_option
def disable(name: str, reason: str, who: str | None) -> None:
    """Stop an account from signing in, and end its sessions."""
    say(f"{_change(name, who, reason, enabled=False)} is disabled.")


@user.command()
@click.argument("name")
@reason_option
@who_option
def enable(name: str, reason: str, who: str | None) -> None:
    """Let a disabled account sign in again."""
    say(f"{_change(name, who, reason, enabled=True)} is enabled.")


@user.command()
@click.argument("name")
@click.argument("role", type=_ROLES)
@reason_option
@who_option
def role(name: str, role: str, reason: str, who: str | None) -> None:
    """Change an account's role."""
    say(f"The role of {_change(name, who, reason, role=role)} is now {role}.")


@user.command()
@click.argument("name")
@_stdin_option
@reason_option
@who_option
def password(name: str, password_stdin: bool, reason: str, who: str | None) -> None:
    """Set a new password, which also unlocks the account."""
    say(f"{_change(name, who, reason, password=_password(password_stdin))} has a new password.")


COMMANDS = [user]
