"""One Apprise URL: how a message is fitted to its service, and which of its recipients have had it."""

import time
from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import apprise
from apprise.attachment.memory import AttachMemory

from daemon.alerts import receipts
from daemon.alerts.chat_text import Measure, defused, in_parts, json_bytes, utf8_bytes
from daemon.alerts.group_robots import ROBOTS, post
from daemon.alerts.receipts import PartReceipts
from daemon.alerts.web_answers import checked
from daemon.files.timeouts import within
from daemon.text.lines import one_line
from engine.wording.language import _

SEND_SECONDS = 60.0
MOST_PARTS = 4
LONGEST_PAUSE_SECONDS = 30.0
_LEAST_ROOM = 100
_PART_NUMBER = " [9/9]"
# Mail is sent as plain text, and these others are read by programs, which need each name as it was typed.
_VERBATIM = ("NotifyEmail", "NotifyJSON", "NotifyXML", "NotifyForm", "NotifySyslog", "NotifyMQTT")
# They take a request of 20 kB, where Apprise counts characters. The rest is for the JSON round the text.
_FEISHU, _FEISHU_MOST_BYTES = ("NotifyFeishu", "NotifyLark"), 19_000


@dataclass(frozen=True)
class Message:
    uid: str
    title: str
    body: str
    ending: str
    rest: str  # where to read what does not fit
    type: apprise.NotifyType
    own_address: str | None = None
    picture: tuple[str, bytes] | None = None  # its file name and PNG


@dataclass
class Attempt:
    """The outcome of one try at sending a message.

    A receipt stands for one part that one recipient has had.
    """

    receipts: set[str]
    refused: list[str] = field(default_factory=list)  # mail addresses
    errors: list[str] = field(default_factory=list)


class Channel:
    def __init__(self, service: Any, position: int, may_split: bool) -> None:
        self._service = service
        self._position = position
        self._kind = type(service).__name__
        self._robot = ROBOTS.get(self._kind)
        self._may_split = may_split or self._robot is not None or self._kind in _FEISHU
        self._sent_at: deque[float] = deque(maxlen=self._robot.most_per_minute if self._robot else 1)
        self._apprise = apprise.Apprise(asset=service.asset)
        self._apprise.add(service)
        self.takes_pictures: bool = service.attachment_support
        service.optional = False  # it would report a failure as a success
        service.retry = 0  # the outbox retries
        service.throttle = self._throttle
        receipts.keep_receipts_for(service)
        if may_split:
            service.overflow_mode = apprise.OverflowMode.SPLIT  # escaping may still make a part too long
        if self._kind == "NotifyEmail":  # as a copy, one refused address would fail everybody's mail
            copies = sorted({*service.cc, *service.bcc} - {address for _name, address in service.targets})
            service.targets += [(service.names.get(address, False), address) for address in copies]
            service.cc, service.bcc = set(), set()

    def send(self, message: Message, attempt: Attempt) -> None:
        """Sends what the receipts do not cover, and adds to them."""
        for number, (title, body) in enumerate(self._parts(message)):
            had = PartReceipts(attempt.receipts, repr((message.uid, self._kind, self._position, title, body)))
            try:
                error = self._send_part(message, title, body, number == 0, had)
            except TimeoutError:
                error = _("It did not answer within {seconds} s.").format(seconds=f"{SEND_SECONDS:g}")
            except Exception as fault:  # a fault in one of Apprise's plugins must not end the retries
                error = f"sending raised {type(fault).__name__}"
            had.end_attempt(reached_all=not error)
            if error:
                addresses = self._service.targets if self._kind == "NotifyEmail" else ()
                refused = [address for _name, address in addresses if repr(address) in had.lacking]
                attempt.refused += refused
                attempt.errors += [] if refused else [error]
                if not had.by_anyone:
                    return

    def _parts(self, message: Message) -> list[tuple[str, str]]:
        service, title, body = self._service, message.title, message.body
        if self._kind not in _VERBATIM:
            title, body = defused(title), defused(body, message.own_address)
        if not self._may_split:
            return [(title, f"{body}\n\n{message.ending}")]
        measure, limit = self._size_limit()
        if measure is not len or service.title_maxlen <= 0 or service.overflow_amalgamate_title:
            limit -= measure(f"{title}{_PART_NUMBER}\r\n")
        bodies = in_parts(body, message.ending, message.rest, max(limit, _LEAST_ROOM), MOST_PARTS, measure)
        if len(bodies) == 1:
            return [(title, bodies[0])]
        return [(f"{title} [{n}/{len(bodies)}]", part) for n, part in enumerate(bodies, 1)]

    def _size_limit(self) -> tuple[Measure, int]:
        if self._robot:
            return utf8_bytes, self._robot.most_bytes
        return (json_bytes, _FEISHU_MOST_BYTES) if self._kind in _FEISHU else (len, self._service.body_maxlen)

    def _send_part(
        self, message: Message, title: str, body: str, first: bool, had: PartReceipts
    ) -> str | None:
        if had.is_whole:
            return None
        if robot := self._robot:
            self._keep_to_rate(robot.most_per_minute)
            send = partial(post, robot, self._service, f"{title}\n{body}")
        else:
            picture = message.picture if first and self.takes_pictures else None
            send = partial(self._notify, title, body, message.type, picture, had)
        return within(SEND_SECONDS, lambda: checked(send, answers_in_json=self._kind in _FEISHU))

    def _notify(
        self,
        title: str,
        body: str,
        kind: apprise.NotifyType,
        png: tuple[str, bytes] | None,
        had: PartReceipts,
    ) -> str | None:
        receipts.in_use.set(had)
        with self._apprise.notify(
            title=title,
            body=body,
            attach=png and AttachMemory(png[1], png[0], "image/png"),  # type: ignore[no-untyped-call]
            body_format=apprise.NotifyFormat.TEXT,
            notify_type=kind,
        ) as outcome:
            if outcome:
                return None
            said = dict.fromkeys(one_line(entry.message) for entry in outcome.logs())
            return " ".join(said) or f"not delivered ({outcome.status.name.lower()})"

    def _keep_to_rate(self, most_per_minute: int) -> None:
        """Sleeps until one more part is within the rate. DingTalk shuts out a robot that goes beyond it."""
        if len(self._sent_at) == most_per_minute:
            time.sleep(max(0.0, self._sent_at[0] + 61 - time.monotonic()))
        self._sent_at.append(time.monotonic())

    def _throttle(self, last_io: object = None, wait: float | None = None) -> None:
        """Sleeps between two sends, by a steady clock.

        It replaces Apprise's own, which sleeps for as long as the computer's clock was set back.
        """
        if self._sent_at:
            usual = self._sent_at[-1] + self._service.request_rate_per_sec - time.monotonic()
            time.sleep(min(max(0.0, usual if wait is None else wait), LONGEST_PAUSE_SECONDS))
        self._sent_at.append(time.monotonic())
