"""Hashing and checking passwords. The Argon2id hashes are outside the hash chain, and so in no export."""

import unicodedata

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from daemon.accounts.common_passwords import is_common
from daemon.accounts.roster import AccountError, folded
from daemon.config.web import SHORTEST_PASSWORD
from daemon.store import History
from daemon.store.password_hashes import stored_hash
from engine.wording.language import _

_HASHER = PasswordHasher()


def _typed(password: str) -> bytes:
    """The password's bytes, after Unicode NFKC.

    A Chinese keyboard types full-width letters and digits in one mode and plain ones in another.
    """
    return unicodedata.normalize("NFKC", password).encode("utf-8", "backslashreplace")


def check_password(name: str, password: str) -> None:
    if len(password) < SHORTEST_PASSWORD:
        raise AccountError(_("a password needs {count} characters or more.").format(count=SHORTEST_PASSWORD))
    if folded(password) in ("", folded(name)):
        raise AccountError(_("a password cannot be blank, or the same as the name. Choose another."))
    if is_common(password, name):
        raise AccountError(
            _("that password is among the first that anyone would guess. Use a few words of your own.")
        )


def hash_of(name: str, password: str) -> str:
    """The Argon2id hash of a password that `check_password` accepts.

    It is slow by design, so call it before the transaction.
    """
    check_password(name, password)
    return _HASHER.hash(_typed(password))


def is_password(history: History, name: str, password: str) -> bool:
    try:
        stored = stored_hash(history, name)
        return stored is not None and _HASHER.verify(stored, _typed(password))
    except (VerificationError, InvalidHashError):
        return False
