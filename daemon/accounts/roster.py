"""The accounts. Each is its latest `account` event, so nobody gains a role without a trace in the chain."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from daemon.store import History
from engine.errors import PeakwatchError
from engine.wording.language import _

Role = Literal["analyst", "supervisor"]
ACCOUNT = "account"
_LONGEST_NAME = 60


class AccountError(PeakwatchError):
    pass


@dataclass(frozen=True)
class Account:
    name: str
    role: Role
    enabled: bool
    changed_at: str
    event_id: int  # of its last change

    @property
    def is_supervisor(self) -> bool:
        return self.role == "supervisor"


def folded(name: str) -> str:
    """The name without case, spaces or full-width letters. Names that are alike so are one person's."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def checked_name(typed: str) -> str:
    name = " ".join(typed.split())
    # The command line records "NAME (account@computer)", which no account may pass for.
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable() or re.search(r"\(.*@", folded(name)):
        text = _("write the person's name, in {count} characters or fewer.").format(count=_LONGEST_NAME)
        raise AccountError(text)
    return name


def all_accounts(history: History) -> list[Account]:
    """Every account, the disabled too, in the order in which they were added."""
    latest = {event.details["name"]: event for event in history.events(ACCOUNT)}
    return [
        Account(name, event.details["role"], event.details["enabled"], event.at, event.id)
        for name, event in latest.items()
    ]


def account_named(history: History, name: str) -> Account | None:
    return next((each for each in all_accounts(history) if folded(each.name) == folded(name)), None)


def role_word(role: str) -> str:
    return _("Supervisor") if role == "supervisor" else _("Analyst")
