"""From a finding's code and values to its sentence."""

from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, TypeVar

from engine import wording
from engine.wording.language import _

Sentence = TypeVar("Sentence", bound=Callable[..., str])

_BY_CODE: dict[str, Callable[..., str]] = {}


def sentence(function: Sentence) -> Sentence:
    """Registers a function as the sentence of the code that is its name.

    Its arguments are the finding's values. The values are stored with each result, so an argument that is
    added later needs a default.
    """
    _BY_CODE[function.__name__] = function
    return function


@cache
def sentences() -> Mapping[str, Callable[..., str]]:
    for module in iter_modules(wording.__path__, f"{wording.__name__}."):
        import_module(module.name)
    return _BY_CODE


def word(code: str, values: Mapping[str, Any]) -> str:
    """Gives a finding's sentence, in the language that is in force.

    Any finding may have the value `at_trace`, which says at which of several wavelengths it holds.
    """
    text = sentences()[code](**{name: value for name, value in values.items() if name != "at_trace"})
    if "at_trace" in values:
        return _("at {trace}: {finding}").format(trace=values["at_trace"], finding=text)
    return text
