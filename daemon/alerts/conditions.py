"""Troubles that last, such as a lost folder: one alert when each begins, and one notice when it ends."""

import logging
from collections.abc import Iterable, Sequence

from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import Kind, Notice
from daemon.alerts.run_wording import duration, local_time
from daemon.config import Config
from daemon.config.service import AlertConfig
from daemon.store import Store
from daemon.store.service_state import condition, condition_texts, remove_condition, save_condition
from daemon.text.lines import one_line, storable
from daemon.translations import use_language
from engine.wording.language import _

log = logging.getLogger(__name__)


def system_notice(config: Config, kind: Kind, title: str, text: str, product: str | None = None) -> Notice:
    """Takes English, as the log and `status` show it, and gives it in the config's language, line by line."""
    with use_language(config.language):
        return Notice(kind, _(title), "\n".join(line and _(line) for line in text.split("\n")), product)


class Conditions:
    """The troubles that last now, by key.

    They are stored, so a restart repeats no alert. A key is a word, then perhaps a colon and a subject.
    """

    def __init__(self, store: Store, config: Config) -> None:
        self._store = store
        self._config = config

    def since(self, key: str) -> float | None:
        found = condition(self._store, key)
        return found[1] if found else None

    def subjects(self, word: str) -> list[str]:
        return [key.partition(":")[2] for key in condition_texts(self._store) if key.startswith(f"{word}:")]

    def begin(
        self,
        key: str,
        title: str,
        text: str,
        now: float,
        *,
        reword: bool = False,
        product: str | None = None,
        to: Sequence[AlertConfig] | None = None,
    ) -> None:
        """Stores a trouble and queues its alert, unless it is known already.

        `reword` keeps what `status` shows up to date while the trouble lasts, with no further alert.
        """
        if known := condition(self._store, key):
            if reword and known[0] != storable(text):
                save_condition(self._store, key, text, now)
                log.warning("%s", one_line(text))
            return
        with self._store.transaction():
            save_condition(self._store, key, text, now)
            self.tell("system", title, text, now, product, to)
        log.warning("%s", one_line(text))

    def end(
        self,
        key: str,
        title: str,
        text: str,
        now: float,
        *,
        product: str | None = None,
        to: Sequence[AlertConfig] | None = None,
    ) -> None:
        since = self.since(key)
        if since is None:
            return
        lasted = _("The trouble began at {time} and lasted {text}.").format(
            time=local_time(since), text=duration(max(0.0, now - since))
        )
        with self._store.transaction():
            self.drop(key)
            self.tell("recovery", title, f"{text}\n{lasted}", now, product, to)
            if key.startswith("lost:"):
                details = {"folder": key.partition(":")[2], "seconds": round(now - since)}
                self._store.record_event("gap", None, _("a watched folder could not be reached"), details)
        log.info("%s", one_line(text))

    def tell(
        self,
        kind: Kind,
        title: str,
        text: str,
        now: float,
        product: str | None = None,
        to: Sequence[AlertConfig] | None = None,
    ) -> None:
        """Queues a notice and stores no trouble, as for one that is over as soon as it is known."""
        notice = system_notice(self._config, kind, title, text, product)
        queue_notice(self._store, self._config.alerts if to is None else to, notice, now)

    def drop(self, key: str) -> None:
        remove_condition(self._store, key)

    def drop_all_but(self, word: str, subjects: Iterable[str]) -> None:
        """Forgets the troubles of this kind that are about other subjects, with no notice.

        A folder or a product that left the config can never recover.
        """
        for subject in set(self.subjects(word)).difference(map(storable, subjects)):
            self.drop(f"{word}:{subject}")
