"""The science: arrays in, frozen dataclasses out.

>>> reference = build_reference([read(path) for path in good_batches], Method(wavelength=254))
>>> analyse(read(new_batch), Method(wavelength=254), reference).verdict
"""

from typing import TYPE_CHECKING

from engine.support.lazy_exports import exports

if TYPE_CHECKING:
    from engine.alignment import cow
    from engine.analysis.run_to_result import analyse
    from engine.analysis.summary import summarise
    from engine.building.new_reference import build_reference
    from engine.building.warm_up import warm_up
    from engine.errors import CannotJudge, IncompleteRun, PeakwatchError, ReadError
    from engine.method import Method
    from engine.readers import read
    from engine.reference.result import Reference
    from engine.result import Result, Sample
    from engine.run import Run

__all__ = [
    "CannotJudge",
    "IncompleteRun",
    "Method",
    "PeakwatchError",
    "ReadError",
    "Reference",
    "Result",
    "Run",
    "Sample",
    "analyse",
    "build_reference",
    "cow",
    "read",
    "summarise",
    "warm_up",
]
__getattr__ = exports(__name__)
