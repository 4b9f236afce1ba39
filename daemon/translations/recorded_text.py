"""Translating text that was recorded in English, with its places already filled.

The message that it was made from is found, and its values are carried over. Text that fits no message, such
as that of an earlier version, is shown as it was recorded.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from gettext import NullTranslations
from string import Formatter

# A message with fewer letters of its own, such as "{count} runs", would fit text that it never made.
_FEWEST_LETTERS = 6
_LONGEST_TEXT = 2000
_JOINT = re.compile("[:;] ")  # between two messages that were recorded as one text
_STOP = re.compile("(?<=[.?]) ")
_JOINT_OR_STOP = re.compile(f"{_JOINT.pattern}|{_STOP.pattern}")
_CONFIG_KEY = re.compile(r'[\w-]+(?:[.\[][^:"=]*?)?(?: = (?:"[^"]*"|\S+))?: ')  # before its mistake
_NAME = rf"(?:(?!{_JOINT.pattern}).)*?"
_NUMBER = r"[-+]?(?:[\d.,]+(?:e[-+]?\d+)?%?|nan|inf)"
# Places that hold Peakwatch's own words. Any other may hold a user's, which are never translated.
_PLACES_OF_MESSAGES = {
    *("finding", "reason", "why", "cause", "error", "fault", "problem", "fix", "advice", "text", "duration"),
    *("what", "where", "kind", "role", "owner", "found", "trace", "label"),
}


@dataclass(frozen=True)
class _Message:
    english: str
    translated: str

    @cached_property
    def own_words(self) -> list[str]:
        return [words for words, *_ in Formatter().parse(self.english)]

    @cached_property
    def n_letters(self) -> int:
        return sum(map(str.isalpha, "".join(self.own_words)))

    @property
    def is_specific(self) -> bool:
        return self.n_letters >= _FEWEST_LETTERS or self.english.endswith(" at {rt_min:.2f} min")

    @property
    def wraps_finding(self) -> bool:
        """Whether the message ends in a finding.

        Such a one is tried first, or the finding's own message would take the words before it for a peak's
        name.
        """
        return self.english.endswith("{finding}")

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        parts, seen = [], set()
        for words, place, form, _ in Formatter().parse(self.english):
            parts.append(re.escape(words))
            if place:
                value = _NUMBER if form else ".*?" if place in _PLACES_OF_MESSAGES else _NAME
                parts.append(f"(?:{value})" if place in seen else f"(?P<{place}>{value})")
                seen.add(place)
        return re.compile("".join(parts), re.DOTALL)

    def values_in(self, text: str) -> dict[str, str] | None:
        found = all(words in text for words in self.own_words) and self.pattern.fullmatch(text)
        return found.groupdict() if found else None


class RecordedText(NullTranslations):
    """The fallback of a catalogue: it is asked for whatever is not one of the messages itself."""

    def __init__(self, translated: Mapping[str, str]) -> None:
        super().__init__()
        self._translated = translated

    @cached_property
    def _messages(self) -> list[_Message]:
        """The messages with places that a text can be matched to, the most specific first."""
        usable = [
            message
            for pair in self._translated.items()
            if "{" in pair[0] and ((message := _Message(*pair)).wraps_finding or message.is_specific)
        ]
        return sorted(usable, key=lambda each: (not each.wraps_finding, -each.n_letters))

    def gettext(self, message: str) -> str:
        if "\n" in message:
            return re.sub(r"\S.*", lambda line: self.gettext(line[0]), message)
        if len(message) > _LONGEST_TEXT:
            return message
        if (whole := self._whole(message)) is not None:
            return whole
        for joint in _JOINT_OR_STOP.finditer(message):
            if (first := self._whole(message[: joint.start()])) is not None:
                return first + joint[0] + self.gettext(message[joint.end() :])
        if (key := _CONFIG_KEY.match(message)) and " " in (rest := message[key.end() :]):
            return key[0] + " ".join(map(self.gettext, _STOP.split(rest)))
        return message

    def _whole(self, text: str) -> str | None:
        if text in self._translated:
            return self._translated[text]
        for each in self._messages:
            if (values := each.values_in(text)) is not None:
                return "".join(
                    words + (self._value(place, values) if place else "")
                    for words, place, *_ in Formatter().parse(each.translated)
                )
        return None

    def _value(self, place: str, values: Mapping[str, str]) -> str:
        is_own = place in _PLACES_OF_MESSAGES or (
            place == "peak" and values[place].endswith(" min")
        )  # no name
        return self.gettext(values[place]) if is_own else values[place]
