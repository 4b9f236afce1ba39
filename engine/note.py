"""What is worth knowing about a run, and no cause for an alert: a code and its values, as a finding is."""

from collections.abc import Mapping
from typing import Any, Self

from engine.support.json_values import plain
from engine.wording.language import ENGLISH, _, in_language
from engine.wording.notes import NOTES
from engine.wording.sentences import word


class Note(str):
    """The note's English sentence, which also carries its `code` and `values`.

    It is text, because programs read `Result.notes` as text. A record of an earlier format has plain text.
    """

    code: str
    values: dict[str, Any]

    def __new__(cls, text: str, code: str, values: dict[str, Any]) -> Self:
        note = super().__new__(cls, text)
        note.code, note.values = code, values
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return str(self), self.code, self.values

    @classmethod
    def of(cls, code: str, /, **values: Any) -> Self:
        """Makes the note of this code.

        `values` are numbers and text. A value that is Peakwatch's own wording is another note.
        """
        values = {
            name: {"code": value.code, "values": value.values} if isinstance(value, Note) else plain(value)
            for name, value in values.items()
        }
        with in_language(ENGLISH):
            return cls(_sentence(code, values), code, values)


def worded(note: str) -> str:
    """The note in the language that is in force."""
    return _sentence(note.code, note.values) if isinstance(note, Note) else _(note)


def _sentence(code: str, values: Mapping[str, Any]) -> str:
    if code not in NOTES:  # a finding that is only reported
        return word(code, values)
    filled = {
        name: _sentence(**value) if isinstance(value, dict) else value for name, value in values.items()
    }
    return _(NOTES[code]).format(**filled)
