"""Adding and changing accounts. None is ever deleted, so a name in the history is always one person's."""

from daemon.accounts import Account, AccountError, Role, account_named, all_accounts
from daemon.accounts.passwords import hash_of
from daemon.accounts.roster import ACCOUNT, checked_name
from daemon.actions.transaction import transaction
from daemon.config import Config
from daemon.store import History, Store
from daemon.store.password_hashes import keep_hash
from engine.wording.language import _


def add_account(config: Config, name: str, role: Role, password: str, who: str | None, why: str) -> Account:
    name = checked_name(name)
    password_hash = hash_of(name, password)
    with transaction(config, who, why) as store:
        if taken := account_named(store, name):
            text = _("there is already an account named {name}. Choose another name, or change that account.")
            raise AccountError(text.format(name=taken.name))
        keep_hash(store, name, password_hash)
        return _record(store, name, role, True, ["added"], who, why)


def change_account(
    config: Config,
    name: str,
    who: str | None,
    why: str,
    *,
    role: Role | None = None,
    enabled: bool | None = None,
    password: str | None = None,
) -> Account:
    """Changes an account's role, state or password.

    What is None stays as it is. Any change ends the account's sessions, and unlocks it.
    """
    History.open(config.database).close()  # a mistake must not create a database
    password_hash = None if password is None else hash_of(name, password)
    with transaction(config, who, why) as store:
        before = account_named(store, name)
        if before is None:
            raise AccountError(f'there is no account named "{name}". `peakwatch user list` shows them all.')
        role, enabled = role or before.role, before.enabled if enabled is None else enabled
        changed = {
            "role": role != before.role,
            "enabled": enabled != before.enabled,
            "password": password_hash,
        }
        if not any(changed.values()):
            raise AccountError(_("that would change nothing."))
        supervisors = [each for each in all_accounts(store) if each.enabled and each.is_supervisor]
        if supervisors == [before] and not (enabled and role == "supervisor"):
            raise AccountError(
                _("{name} is the only supervisor. Add another first.").format(name=before.name)
            )
        if password_hash:
            keep_hash(store, before.name, password_hash)
        return _record(store, before.name, role, enabled, [key for key in changed if changed[key]], who, why)


def _record(
    store: Store, name: str, role: Role, enabled: bool, changed: list[str], who: str | None, why: str
) -> Account:
    details = {"name": name, "role": role, "enabled": enabled, "changed": changed}
    event = store.event(store.record_event(ACCOUNT, who, why, details))
    return Account(name, role, enabled, event.at, event.id)
