"""Fingerprints that are spectra: flow injection, UV and FT-IR."""

from typing import TYPE_CHECKING

from engine.support.lazy_exports import exports

if TYPE_CHECKING:
    from engine.spectrum.averaging import average_spectra
    from engine.spectrum.from_run import take_spectrum
    from engine.spectrum.judging import judge_spectrum

__all__ = ["average_spectra", "judge_spectrum", "take_spectrum"]

__getattr__ = exports(__name__)
