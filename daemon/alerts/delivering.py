"""One thread for each destination, so that a slow or dead one holds up nothing else."""

import logging
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from daemon.alerts import outbox
from daemon.alerts.routing import Notice, takes
from daemon.alerts.sending import Sender
from daemon.config.service import AlertConfig
from daemon.store import Store, StoreError, deliveries

log = logging.getLogger(__name__)

# Two attempts that each run into the limit of a minute still leave the retries under 5 min apart.
LONGEST_WAIT_SECONDS = 120.0
POLL_SECONDS = 1.0
LAST_ROUNDS = 3
UNSTORED_RETRY_SECONDS = 30.0


def back_off_seconds(failed_rounds: int) -> float:
    return min(2.0 ** min(failed_rounds - 1, 16), LONGEST_WAIT_SECONDS)


class DeliveryThread(threading.Thread):
    def __init__(
        self, destination: AlertConfig, sender: Sender, database: Path, picture: Callable[[int], bytes | None]
    ) -> None:
        """`picture` gives the PNG that goes with a result's alert, or None."""
        super().__init__(name=f"alert {destination.name}", daemon=True)
        self.destination = destination
        self._sender = sender
        self._database = database
        self._picture = picture
        self._wake = threading.Event()
        self._stopping = threading.Event()
        self._finishing = False
        self._unstored: deque[tuple[Notice, str, set[str]]] = deque(maxlen=10)
        # The back-off is not stored, so a restart tries everything at once.
        self._failed_rounds = 0
        self._retry_at = self._unstored_at = 0.0
        self._newest_tried = 0

    def wake(self) -> None:
        self._wake.set()

    def send_unstored(self, notice: Notice) -> None:
        """Has a notice sent without the outbox, as is needed when the database cannot be written."""
        if takes(self.destination, notice):
            self._unstored.append((notice, outbox.new_uid(), set()))
            self.wake()

    def finish(self) -> None:
        """Ends the thread once the outbox is empty, or after a few rounds that failed."""
        self._finishing = True
        self.wake()

    def stop(self) -> None:
        self._stopping.set()
        self.wake()

    def run(self) -> None:
        store = None
        self._wake.wait()  # until the service has made or upgraded the database, or has failed to
        while not self._stopping.is_set():
            self._wake.clear()
            last = self._finishing
            try:
                self._send_unstored()
                if store and store.is_moved():
                    store.close()
                    store = None
                store = store or Store.open(self._database, wait_seconds=2, as_it_is=True)
                left = self._deliver(store)
            except Exception as error:  # the alerts are still in the outbox, so carry on
                expected = isinstance(error, sqlite3.DatabaseError | StoreError)  # the service reports these
                log.log(logging.DEBUG if expected else logging.ERROR, "Outbox unusable", exc_info=True)
                self._failed_rounds += last
                left = True
            if last and (not left or self._failed_rounds >= LAST_ROUNDS):
                if left:
                    log.warning("What %s has not got will be sent at the next start", self.destination.name)
                break
            self._wake.wait(POLL_SECONDS)
        if store:
            store.close()

    def _send_unstored(self) -> None:
        if not self._unstored or time.monotonic() < self._unstored_at:
            return
        for entry in list(self._unstored):
            if self._send(*entry):
                self._unstored_at = time.monotonic() + UNSTORED_RETRY_SECONDS
            elif entry in self._unstored:
                self._unstored.remove(entry)

    def _deliver(self, store: Store) -> bool:
        """Makes a round if one is due, and tells whether anything is still waiting."""
        waiting = deliveries.pending(store, self.destination.name)
        if not waiting:
            self._failed_rounds, self._retry_at = 0, 0.0
            return False
        if time.monotonic() < self._retry_at and max(waiting) <= self._newest_tried:
            return True
        self._newest_tried = max(waiting)
        if self._round(store, waiting):
            self._failed_rounds, self._retry_at = 0, 0.0
            return False
        self._failed_rounds += 1
        self._retry_at = time.monotonic() + back_off_seconds(self._failed_rounds)
        return True

    def _round(self, store: Store, waiting: dict[int, int]) -> bool:
        """Tries each waiting message once, oldest first, and gives whether all were delivered.

        After a failure the least tried one goes next, in case the message was at fault. The round ends after
        two attempts in a row that reached nobody.
        """
        failures, in_vain, error = 0, 0, None
        while waiting and in_vain < 2 and not self._stopping.is_set():
            delivery_id = min(waiting, key=waiting.__getitem__) if error else next(iter(waiting))
            del waiting[delivery_id]
            delivery = deliveries.delivery(store, delivery_id)
            receipts = set(delivery.receipts)
            error = self._send(delivery.notice, delivery.uid, receipts, self._plot(delivery))
            self._record(store, delivery, error, frozenset(receipts))
            failures += error is not None
            in_vain = in_vain + 1 if error and receipts == delivery.receipts else 0
        return not failures and not waiting

    def _plot(self, delivery: deliveries.Delivery) -> bytes | None:
        """The PNG to attach, or None.

        Every second attempt goes without it, in case it is the attachment that is refused.
        """
        notice = delivery.notice
        is_wanted = notice.kind in ("run", "escalation") and notice.verdict in ("fail", "review")
        if is_wanted and notice.result_id and self._sender.takes_plots and delivery.attempts % 2 == 0:
            return self._picture(notice.result_id)
        return None

    def _send(self, notice: Notice, uid: str, receipts: set[str], png: bytes | None = None) -> str | None:
        error = self._sender.send(notice, uid, png, receipts)
        if error:
            log.warning(
                "Alert %s did not reach %s and will be sent again: %s", uid, self.destination.name, error
            )
        else:
            log.info("Alert %s sent to %s: %s", uid, self.destination.name, notice.title)
        return error

    def _record(
        self, store: Store, delivery: deliveries.Delivery, error: str | None, receipts: frozenset[str]
    ) -> None:
        """Records an attempt.

        It waits for the database, or a full disk would have the same message sent over and over.
        """
        now = time.time()
        while True:
            try:
                return outbox.record_attempt(store, delivery, error, now, receipts)
            except sqlite3.OperationalError:
                self._send_unstored()
                if self._stopping.wait(POLL_SECONDS) or self._finishing or store.is_moved():
                    raise
