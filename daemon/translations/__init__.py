"""The languages of pages, plots, reports and alerts. Each but English has a gettext catalogue here."""

from contextlib import AbstractContextManager
from functools import cache
from gettext import NullTranslations
from pathlib import Path
from typing import Literal

from engine.wording.language import ENGLISH, in_language

Language = Literal["en", "zh"]

# Each under its own name, since a reader who looks for it may not know the one in force.
NAMES: dict[Language, str] = {"en": "English", "zh": "中文"}
FOLDER = Path(__file__).parent


def use_language(language: Language) -> AbstractContextManager[None]:
    """Gives a context in which `_` translates into this language, for this thread alone."""
    return in_language(translations(language))


@cache
def translations(language: Language) -> NullTranslations:
    if language == "en":
        return ENGLISH
    from daemon.translations.loading import load

    return load(FOLDER / f"{language}.po")
