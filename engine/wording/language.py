"""The language in which sentences are made. It is English unless a caller asks for another."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from gettext import NullTranslations

ENGLISH = NullTranslations()
_current: ContextVar[NullTranslations] = ContextVar("translations", default=ENGLISH)


@contextmanager
def in_language(translations: NullTranslations) -> Iterator[None]:
    token = _current.set(translations)
    try:
        yield
    finally:
        _current.reset(token)


def _(message: str) -> str:
    """Translates a message into the language that is in force.

    Give it a whole sentence or phrase, with {named} places that `format` fills afterwards.
    """
    return message and _current.get().gettext(message)  # a catalogue answers "" with its own header


def ngettext(singular: str, plural: str, count: int) -> str:
    return _current.get().ngettext(singular, plural, count)


def pgettext(context: str, message: str) -> str:
    """Translates an English word that another language words differently in this `context`."""
    return _current.get().pgettext(context, message)


def N_(message: str) -> str:
    """Puts a message in the catalogue and leaves it in English, to be recorded now or translated later."""
    return message
