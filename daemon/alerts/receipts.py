"""Which recipients have had a part of a message. A receipt is a hash, because a recipient may be secret."""

import hashlib
from collections import Counter
from contextvars import ContextVar
from typing import Any


class PartReceipts:
    """Which recipients have had one part of a message.

    It adds to `receipts`, which holds those of all the message's parts from earlier attempts.
    """

    def __init__(self, receipts: set[str], part: str) -> None:
        self._receipts = receipts
        self._part = part
        # By the `repr` of each recipient. Apprise may split the part again, and then asks for each piece.
        self._asked: Counter[str] = Counter()
        self._taken: Counter[str] = Counter()
        self.by_anyone = self.is_whole

    @property
    def is_whole(self) -> bool:
        """Whether every recipient has had the part."""
        return self._receipt(None) in self._receipts

    @property
    def lacking(self) -> set[str]:
        """The `repr` of each recipient that was tried in vain."""
        return {name for name in self._asked if self._receipt(name) not in self._receipts}

    def end_attempt(self, reached_all: bool) -> None:
        n_pieces = max(self._asked.values(), default=1)
        served = [name for name, count in self._taken.copy().items() if count >= n_pieces]
        self._receipts.update(map(self._receipt, [*served, None] if reached_all else served))
        self.by_anyone |= reached_all or bool(served)

    def is_delivered(self, key: object, per_message: bool = False) -> bool:
        if per_message:  # such as an icon, which does no harm twice
            return False
        self._asked[repr(key)] += 1
        known = self._receipt(repr(key)) in self._receipts
        self.by_anyone |= known
        return known

    def mark_delivered(self, key: object, per_message: bool = False) -> None:
        if not per_message and type(key) is not object:  # a bare object is Apprise's mark for a whole piece
            self._taken[repr(key)] += 1

    def _receipt(self, recipient: str | None) -> str:
        text = repr((self._part, None if recipient is None else 0, recipient))  # receipts are stored so
        return hashlib.sha256(text.encode()).hexdigest()[:32]


# One for each thread, since a send that was given up may still be going on.
in_use: ContextVar[PartReceipts] = ContextVar("receipts")


def keep_receipts_for(service: Any) -> None:
    """Makes an Apprise plugin ask and tell the receipts in use, before and after each recipient.

    Otherwise a part would be retried for all of them.
    """
    service.is_delivered = lambda *args, **named: in_use.get().is_delivered(*args, **named)
    service.mark_delivered = lambda *args, **named: in_use.get().mark_delivered(*args, **named)
