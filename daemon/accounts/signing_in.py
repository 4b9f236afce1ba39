"""Checking a name and a password. Failures are counted from the history, so a restart forgets none."""

import math
import threading
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from daemon.accounts.passwords import is_password
from daemon.accounts.roster import Account, AccountError, account_named
from daemon.store import Filter, History
from engine.wording.language import N_, _

if TYPE_CHECKING:
    from daemon.store import Store

MOST_FAILURES = 5
LOCKED_FOR = timedelta(minutes=15)

# One at a time, or guesses sent together would all be tried before the first was counted.
_CHECKING = threading.Lock()


def sign_in(store: "Store", name: str, password: str, address: str | None) -> Account:
    """The account whose password this is, or else AccountError. The attempt is recorded.

    An unknown name is not recorded: it may be a password typed into the wrong box.
    """
    with _CHECKING:
        account = account_named(store, name)
        if account and (minutes := minutes_locked(store, account)):
            text = _(
                "this account is locked after {count} wrong passwords. Try again in {minutes} min, or ask a "
                "supervisor to set a new password."
            )
            raise AccountError(text.format(count=MOST_FAILURES, minutes=minutes))
        if account:
            details = {"address": address}
            right = is_password(store, account.name, password)
            if right and account.enabled:
                store.record_event("sign_in", account.name, N_("signed in"), details)
                return account
            why = N_("the account is disabled") if right else N_("wrong password")
            store.record_event("sign_in_failed", account.name, why, details)
            if right:
                raise AccountError(_("this account is disabled. Ask a supervisor."))
    raise AccountError(_("the name or the password is wrong."))


def minutes_locked(history: History, account: Account) -> int:
    """The minutes for which the account is still locked, or 0.

    Signing in, or any change of the account, starts the count again.
    """
    now = datetime.now(UTC)
    failures: list[datetime] = []
    for event in history.events("sign_in", "sign_in_failed", during=Filter(since=now - LOCKED_FOR)):
        at = datetime.fromisoformat(event.at)
        # A clock that was once far ahead must not lock an account for years.
        if event.who == account.name and event.id > account.event_id and at <= now + LOCKED_FOR:
            failures = [] if event.kind == "sign_in" else [*failures, at]
    if len(failures) < MOST_FAILURES:
        return 0
    return max(1, math.ceil((failures[-MOST_FAILURES] + LOCKED_FOR - now) / timedelta(minutes=1)))
