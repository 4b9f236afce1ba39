"""Baseline, noise, peak picking and integration."""

from typing import TYPE_CHECKING

from engine.support.lazy_exports import exports

if TYPE_CHECKING:
    from engine.peaks.picking import find_fingerprint
    from engine.peaks.result import Peak

__all__ = ["Peak", "find_fingerprint"]
__getattr__ = exports(__name__)
